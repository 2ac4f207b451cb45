"""A Dask scheduler and workers as child processes on loopback, for benchmarks and for tests."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self

# Even without a dashboard each process serves HTTP, by default on every interface.
LOOPBACK_FLAGS = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_START_SECONDS = 120


class LocalCluster:
    def __init__(self, folder: Path, environment: Mapping[str, str] | None = None) -> None:
        self._folder = folder
        self._environment = {**os.environ, **(environment or {})}
        self._processes: list[subprocess.Popen[bytes]] = []
        self.address = "tcp://127.0.0.1:0"

    def start_scheduler(self) -> subprocess.Popen[bytes]:
        """It listens at `address`, so a later scheduler takes the place of the first."""
        contact = self._folder / f"scheduler-{len(self._processes)}.json"
        protocol, _, port = self.address.split(":")
        place = ("--protocol", protocol, "--port", port)
        arguments = ("scheduler", *place, "--scheduler-file", str(contact))
        process = self._start(arguments, lambda _: contact.exists() and contact.stat().st_size > 0)
        self.address = json.loads(contact.read_text())["address"]
        return process

    def start_worker(self, threads: int = 1) -> subprocess.Popen[bytes]:
        options = ("--no-nanny", "--nthreads", str(threads), "--local-directory", str(self._folder))
        return self._start(("worker", self.address, *options), lambda log: "Registered to" in log)

    def _start(
        self, arguments: Sequence[str], ready: Callable[[str], bool]
    ) -> subprocess.Popen[bytes]:
        log = self._folder / f"{arguments[0]}-{len(self._processes)}.log"
        with log.open("w") as output:
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK_FLAGS]
            process = subprocess.Popen(command, stdout=output, stderr=output, env=self._environment)
        self._processes.append(process)
        deadline = time.monotonic() + _START_SECONDS
        while not ready(log.read_text()):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"Dask did not start:\n{log.read_text()}")
            time.sleep(0.05)
        return process

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
            process.wait()
