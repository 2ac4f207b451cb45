"""Real servers for tests and benchmarks: on a thread, or as a child process."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager

import grpc

from paretod import v1


@contextmanager
def own_server(data_dir, **settings):
    """A stub for a server on a thread, for tests that need settings or a store of their own."""
    from paretod_service.server import embedded
    from paretod_service.settings import Settings

    chosen = Settings(**{"port": 0, "http_port": None, "data_dir": data_dir} | settings)
    with embedded(chosen) as server, grpc.insecure_channel(server.address) as channel:
        yield v1.OptimizerServiceStub(channel)


class ServerProcess:
    """`paretod serve` on free ports, ready when the constructor returns. `log` is its stderr."""

    def __init__(self, data_dir, *flags, **popen):
        self.log = data_dir.with_name(data_dir.name + ".log")
        command = [sys.executable, "-m", "paretod_service", "serve", "--data-dir", str(data_dir)]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [*command, "--port", "0", "--http-port", "0", *flags],
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                **popen,
            )
        with self.process.stdout as stdout:
            addresses = re.findall(r"127\.0\.0\.1:\d+", stdout.readline())
        if not addresses:
            self.kill()
            raise RuntimeError(f"the server did not start:\n{self.log.read_text()}")
        self.address, self.http_address = [*addresses, None][:2]
        self.channel = grpc.insecure_channel(self.address, [("grpc.use_local_subchannel_pool", 1)])
        self.stub = v1.OptimizerServiceStub(self.channel)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def terminate(self):
        """Returns the exit code."""
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(30)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.channel.close()
        self.kill()
