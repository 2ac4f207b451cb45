"""Runs copies of a program, and sees that none of their processes is left behind."""

import contextlib
import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, NamedTuple

from paretod import EvaluationError
from paretod_service.cli.console import number

_KEPT_BYTES = 1 << 20
_DRAIN_SECONDS = 2.0


class CannotStart(BaseException):
    """Its arguments are a field and a cause.

    It is not an Exception, which would count as the design's failure and use up the run.
    """


class Ended(NamedTuple):
    """The end of what a program printed. `fault` says how it failed, and is empty if it did not."""

    stdout: str
    stderr: str
    fault: str


class Processes:
    def __init__(self, timeout: float) -> None:
        self.closed = False
        self._timeout = timeout
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._environment = {k: v for k, v in os.environ.items() if k != "PARETOD_TOKEN"}

    def run(
        self, command: Sequence[str], line: str, folder: Path | None, settings: Mapping[str, str]
    ) -> Ended:
        """Waits for the program, which has `line` on stdin and `settings` in its environment."""
        process = self._start(command, line, folder, settings)
        assert process.stdout and process.stderr
        output, complaints = _Tail(process.stdout), _Tail(process.stderr)
        timed_out = threading.Event()

        def expire() -> None:
            timed_out.set()
            _kill_group(process)

        timer = threading.Timer(min(self._timeout, threading.TIMEOUT_MAX / 2), expire)
        timer.daemon = True
        timer.start()
        status = process.wait()
        timer.cancel()
        _kill_group(process)  # What it left behind would hold its pipes open.
        with self._lock:
            self._running.discard(process)
        if status == 0:
            fault = ""
        elif timed_out.is_set():
            fault = f"was killed after {number(self._timeout)} s (--timeout)"
        elif status < 0:
            fault = f"died of signal {-status} ({signal.strsignal(-status)})"
        else:
            fault = f"exited with status {status}"
        return Ended(output.text(), complaints.text(), fault)

    def close(self) -> None:
        with self._lock:
            self.closed = True
            for process in self._running:
                _kill_group(process)

    def _start(
        self, command: Sequence[str], line: str, folder: Path | None, settings: Mapping[str, str]
    ) -> subprocess.Popen[bytes]:
        try:
            # A file, unlike a pipe, cannot fill up while the program is not reading.
            with tempfile.TemporaryFile() as given, self._lock:
                if self.closed:
                    raise EvaluationError("the worker is stopping")
                given.write(f"{line}\n".encode())
                given.seek(0)
                process = subprocess.Popen(
                    command,
                    stdin=given,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    cwd=folder,
                    env={**self._environment, **settings},
                    start_new_session=True,
                )
                self._running.add(process)
                return process
        except OSError as error:
            cause = (
                f"cannot be started: {error.strerror}; a script needs a first line, such as "
                "#!/bin/sh, that names an installed interpreter and has a Unix line end"
            )
            raise CannotStart(command[0], cause) from None


class _Tail:
    """Drains a pipe and keeps only its end, however much the program prints."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._kept = bytearray()
        self._reader = threading.Thread(target=self._drain, args=(pipe,), daemon=True)
        self._reader.start()

    def _drain(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := os.read(pipe.fileno(), 1 << 16):
                self._kept += chunk
                del self._kept[:-_KEPT_BYTES]

    def text(self) -> str:
        self._reader.join(_DRAIN_SECONDS)
        text = bytes(self._kept).decode("utf-8-sig", errors="replace")
        # The first line of a full buffer may have lost its beginning.
        return text.partition("\n")[2] if len(self._kept) >= _KEPT_BYTES else text


def _kill_group(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()
