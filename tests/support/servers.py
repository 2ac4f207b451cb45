"""Real servers for tests and benchmarks: on a thread, or as a child process."""

from collections import defaultdict
from contextlib import contextmanager
from dataclasses import replace

import grpc
import pytest

from benchmarks.server_process import ServerProcess
from paretod import v1

__all__ = ["ServerProcess", "folders_in_postgres", "own_server"]


@contextmanager
def own_server(data_dir, **settings):
    """A stub for a server on a thread, for tests that need settings or a store of their own."""
    from paretod_service.server import embedded
    from paretod_service.settings import Settings

    chosen = Settings(**{"port": 0, "http_port": None, "data_dir": data_dir} | settings)
    with embedded(chosen) as server, grpc.insecure_channel(server.address) as channel:
        yield v1.OptimizerServiceStub(channel)


@contextmanager
def folders_in_postgres(postgres):
    """Servers on threads and in processes get a schema in place of each data folder."""
    from paretod_service import server

    urls = defaultdict(postgres.new_store)
    open_store, start = server.open_store, ServerProcess.__init__

    def open_schema(settings):
        return open_store(replace(settings, database_url=urls[settings.data_dir]))

    def start_on_schema(self, data_dir, *flags, **popen):
        shared = "--database-url", urls[data_dir], "--replica-lease", "3"
        start(self, data_dir, *flags, *shared, **popen)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(server, "open_store", open_schema)
        patch.setattr(ServerProcess, "__init__", start_on_schema)
        yield
