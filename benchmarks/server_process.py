"""`paretod serve` as a child process on loopback, for benchmarks and for tests."""

import os
import re
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

import grpc
import psutil

from paretod import v1


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment_of(checkout: Path | None) -> dict[str, str]:
    """In which a child process runs the code of another checkout, or else of this one."""
    if checkout is None:
        return dict(os.environ)
    packages = (str(checkout / name) for name in ("engine", "client", "service"))
    return os.environ | {"PYTHONPATH": os.pathsep.join(packages)}


class ServerProcess:
    """On free ports, and ready when the constructor returns. `log` is its stderr."""

    def __init__(self, data_dir: Path, *flags: str, **popen: Any) -> None:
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

    def megabytes(self, *, peak: bool = False, workers: bool = True) -> float:
        """Resident memory, on Linux. With `workers`, pages that processes share count once."""
        server, total = psutil.Process(self.process.pid), 0
        for process in [server, *(server.children(recursive=True) if workers else ())]:
            with suppress(psutil.Error, OSError, IndexError):  # It has just ended.
                status = Path(f"/proc/{process.pid}/status").read_text()
                most, now = (int(status.partition(it)[2].split()[0]) for it in ("HWM:", "VmRSS:"))
                held = process.memory_full_info().pss // 1024 if workers else now
                total += held + peak * (most - now)
        return total / 1000

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def terminate(self) -> int:
        self.process.terminate()
        return self.process.wait(30)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.channel.close()
        self.kill()


@contextmanager
def fresh_server(*flags: str, checkout: Path | None = None) -> Iterator[ServerProcess]:
    with (
        tempfile.TemporaryDirectory() as folder,
        ServerProcess(Path(folder, "store"), *flags, env=environment_of(checkout)) as it,
    ):
        yield it
