"""Any program as an evaluator: one process for each design, numbers in and numbers out."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Annotated

import typer

from paretod import EvaluationError
from paretod.arrays import Floats
from paretod_engine.errors import InputError, quoted
from paretod_service.cli.console import number
from paretod_service.files.numerals import exact

_KEPT_BYTES = 1 << 20
_DRAIN_SECONDS = 2.0


@dataclass(frozen=True, kw_only=True)
class Program:
    command: Annotated[
        list[str] | None,
        typer.Argument(metavar="[-- PROGRAM ARGUMENTS...]", help="Evaluates each design."),
    ] = None
    workers: Annotated[
        int, typer.Option(metavar="N", min=1, max=1024, help="Copies of the program at once.")
    ] = 1
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="Kill an evaluation after this long.")
    ] = 3600.0

    def check(self) -> None:
        if not self.timeout > 0:
            raise InputError("--timeout", f"is {self.timeout}; give seconds above 0, or inf")
        if not self.command:
            raise InputError("PROGRAM", "is missing; end the command with `-- ./simulator`")
        program = self.command[0]
        if shutil.which(program):
            return
        if not Path(program).is_file():
            mend = "no such program; there is no shell, so give each argument as its own word"
        elif os.access(program, os.X_OK):
            mend = f"is not on the PATH; write ./{program}"
        else:
            mend = "is not executable; run chmod +x on it, or put its interpreter first"
        raise InputError(program, mend)

    @contextlib.contextmanager
    def running(self) -> Iterator["Simulator"]:
        """No process of the program outlives the block."""
        simulator = Simulator(self.command or [], self.timeout)
        try:
            yield simulator
        except _CannotStart as fault:
            raise InputError(*fault.args) from None
        finally:
            simulator.close()


class _CannotStart(BaseException):
    """Not an Exception, which would count as the design's failure and use up the run."""


class Simulator:
    def __init__(self, command: Sequence[str], timeout: float) -> None:
        self._command = command
        self._timeout = timeout
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self._closed = False
        self._environment = {k: v for k, v in os.environ.items() if k != "PARETOD_TOKEN"}

    def __call__(self, design: Floats) -> list[float]:
        process = self._start(" ".join(map(exact, design.tolist())))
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
            return _values(output.last_line())
        if timed_out.is_set():
            fate = f"was killed after {number(self._timeout)} s (--timeout)"
        elif status < 0:
            fate = f"died of signal {-status} ({signal.strsignal(-status)})"
        else:
            fate = f"exited with status {status}"
        reason = complaints.last_line()[-300:]
        raise EvaluationError(f"the program {fate}" + (f": {reason}" if reason else ""))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._running:
                _kill_group(process)

    def _start(self, line: str) -> subprocess.Popen[bytes]:
        try:
            # A file, unlike a pipe, cannot fill up while the program is not reading.
            with tempfile.TemporaryFile() as given, self._lock:
                if self._closed:
                    raise EvaluationError("the worker is stopping")
                given.write(f"{line}\n".encode())
                given.seek(0)
                process = subprocess.Popen(
                    self._command,
                    stdin=given,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    env=self._environment,
                    start_new_session=True,
                )
                self._running.add(process)
                return process
        except OSError as error:
            cause = (
                f"cannot be started: {error.strerror}; a script needs a first line, such as "
                "#!/bin/sh, that names an installed interpreter and has a Unix line end"
            )
            raise _CannotStart(self._command[0], cause) from None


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

    def last_line(self) -> str:
        self._reader.join(_DRAIN_SECONDS)
        lines = bytes(self._kept).decode("utf-8-sig", errors="replace").strip().splitlines()
        return lines[-1].strip() if lines else ""


def _kill_group(process: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def _values(line: str) -> list[float]:
    if not line:
        raise EvaluationError("the program printed nothing; print the values on its last line")
    words = re.findall(r"[^\s,;\[\]()]+", line)
    try:
        # Fortran writes 1.0D-3.
        return [float(re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", word)) for word in words]
    except ValueError:
        raise EvaluationError(f"the program's last line is not numbers: {quoted(line)}") from None
