"""Its arguments are the folder that holds the designs' folders, and the timeout in seconds."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import IO, Any

from paretod_service.children import take_stdin
from paretod_service.launcher.folders import SCRATCH_VARIABLE, remove_folders
from paretod_service.launcher.tree import end_processes

_KEPT_BYTES = 1 << 20
_DRAIN_SECONDS = 2.0
# A pipe that is open this long after the program has ended is held by something that it started.
_HELD_SECONDS = 0.25


class _Tail:
    """Drains a pipe and keeps only its end, however much the program prints."""

    def __init__(self, pipe: IO[bytes] | None) -> None:
        self._kept = bytearray()
        self._reader = threading.Thread(target=self._drain, args=(pipe,), daemon=True)
        self._reader.start()

    def _drain(self, pipe: IO[bytes]) -> None:
        with pipe:
            while chunk := os.read(pipe.fileno(), 1 << 16):
                self._kept += chunk
                del self._kept[:-_KEPT_BYTES]

    def ends_within(self, seconds: float) -> bool:
        self._reader.join(seconds)
        return not self._reader.is_alive()

    def text(self) -> str:
        self.ends_within(_DRAIN_SECONDS)
        text = bytes(self._kept).decode("utf-8-sig", errors="replace")
        # The first line of a full buffer may have lost its beginning.
        return text.partition("\n")[2] if len(self._kept) >= _KEPT_BYTES else text


class _Launcher:
    def __init__(self, root: Path, timeout: float) -> None:
        self._root, self._timeout = root, min(timeout, threading.TIMEOUT_MAX / 2)
        self._lock = threading.Lock()
        self._sessions: set[int] = set()  # Each program leads one, which has its process id.
        self._closed = False

    def start(self, job: dict[str, Any]) -> None:
        try:
            # A file, unlike a pipe, cannot fill up while the program is not reading.
            with tempfile.TemporaryFile() as given:
                given.write(f"{job['line']}\n".encode())
                given.seek(0)
                process = subprocess.Popen(
                    job["command"],
                    stdin=given,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    cwd=job["cwd"],
                    env=os.environ | job["settings"],
                    start_new_session=True,
                )
        except OSError as error:
            return self._answer(job, error=error.strerror)
        with self._lock:
            self._sessions.add(process.pid)
        return threading.Thread(target=self._finish, args=(job, process), daemon=True).start()

    def close(self) -> None:
        with self._lock:
            # What a program prints on being told to stop is no result.
            self._closed, sessions = True, set(self._sessions)
        end_processes(self._root, sessions)
        remove_folders(self._root)

    def _finish(self, job: dict[str, Any], process: subprocess.Popen[bytes]) -> None:
        tails, timed_out = (_Tail(process.stdout), _Tail(process.stderr)), threading.Event()
        folder = Path(job["settings"][SCRATCH_VARIABLE])

        def expire() -> None:
            timed_out.set()
            end_processes(folder, {process.pid})

        timer = threading.Timer(self._timeout, expire)
        timer.daemon = True
        timer.start()
        status = process.wait()
        timer.cancel()
        timer.join()
        # Searching every process takes longer than a quick program does, so it needs a reason.
        if _has_group(process.pid) or not all(tail.ends_within(_HELD_SECONDS) for tail in tails):
            end_processes(folder, {process.pid})
        with self._lock:
            self._sessions.discard(process.pid)
        stdout, stderr = (tail.text() for tail in tails)
        self._answer(job, status=status, timed_out=timed_out.is_set(), stdout=stdout, stderr=stderr)

    def _answer(self, job: dict[str, Any], **answer: object) -> None:
        with self._lock, contextlib.suppress(OSError):  # The worker may have died.
            if not self._closed:
                print(json.dumps({"id": job["id"], **answer}), flush=True)


def _has_group(leader: int) -> bool:
    try:
        os.killpg(leader, 0)
    except (OSError, AttributeError):  # Windows has no groups.
        return False
    return True


def main() -> None:
    # Signals for the worker's group, SIGKILL among them, must not reach this process too.
    if hasattr(os, "setsid"):
        os.setsid()
    # Handlers, since the programs would inherit a signal that is ignored. The worker says when.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: None)
    launcher = _Launcher(Path(sys.argv[1]), float(sys.argv[2]))
    try:
        for line in take_stdin():
            if line.endswith("\n"):  # Or the worker died while it wrote.
                launcher.start(json.loads(line))
    finally:
        launcher.close()
    os._exit(0)  # Python would complain of an answer that a dead worker never took.


if __name__ == "__main__":
    main()
