"""Real servers for tests and benchmarks: on a thread, or as a child process."""

from contextlib import contextmanager

import grpc

from benchmarks.server_process import ServerProcess
from paretod import v1

__all__ = ["ServerProcess", "own_server"]


@contextmanager
def own_server(data_dir, **settings):
    """A stub for a server on a thread, for tests that need settings or a store of their own."""
    from paretod_service.server import embedded
    from paretod_service.settings import Settings

    chosen = Settings(**{"port": 0, "http_port": None, "data_dir": data_dir} | settings)
    with embedded(chosen) as server, grpc.insecure_channel(server.address) as channel:
        yield v1.OptimizerServiceStub(channel)
