"""A PostgreSQL server of our own, on loopback and in a temporary folder."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Self

import psycopg

from benchmarks.server_process import free_port


def _program(name: str) -> str:
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    if not (found := shutil.which(name) or (debian and debian[-1])):
        raise RuntimeError(f"{name} was not found; install PostgreSQL")
    return str(found)


class PostgresProcess:
    """Ready when the constructor returns."""

    def __init__(self) -> None:
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="paretod-postgres-")), free_port()
        self.url = f"postgresql://paretod@127.0.0.1:{self.port}/postgres"
        self._schemas = itertools.count(1)
        self._as_its_user: list[str] = []
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(self.folder, "postgres")
            # Popen's own `user` needs a full fork, which can die in gRPC's fork handlers.
            self._as_its_user = ["setpriv", "--reuid=postgres", "--regid=postgres", "--init-groups"]
        command = [_program("initdb"), "data", "--username=paretod", "--auth=trust", "--no-sync"]
        command += ["--encoding=UTF8", "--no-locale"]
        subprocess.run(
            [*self._as_its_user, *command], check=True, stdout=subprocess.DEVNULL, cwd=self.folder
        )
        self.start()

    def start(self) -> None:
        command = [_program("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", str(self.port)]
        command += ["-c", "unix_socket_directories="]
        with (self.folder / "log").open("a") as log:
            self._process = subprocess.Popen(
                [*self._as_its_user, *command], stderr=log, cwd=self.folder
            )
        while self._process.poll() is None:
            try:
                return psycopg.connect(self.url).close()
            except psycopg.OperationalError:
                time.sleep(0.02)
        logged = (self.folder / "log").read_text()
        raise RuntimeError(f"PostgreSQL ended with status {self._process.returncode}:\n{logged}")

    def stop(self, *, crash: bool = False) -> None:
        """After a crash it recovers from its log, and has lost what it had not flushed."""
        self._process.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
        self._process.wait()

    def new_store(self) -> str:
        """The URL of an empty schema."""
        schema = f"store_{next(self._schemas)}"
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(f"CREATE SCHEMA {schema}")
        return f"{self.url}?options=-csearch_path%3D{schema}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(crash=True)
        shutil.rmtree(self.folder)
