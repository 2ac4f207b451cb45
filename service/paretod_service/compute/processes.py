"""The server's side of the fork server and of its worker processes. Only for Linux."""

import contextlib
import enum
import logging
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

from paretod_service.compute.shelf import Request

FORK, LOAD = b"fork", b"load"  # Any other order is the id of a process to wait for.


class Reply(enum.Enum):
    RESULT = enum.auto()
    ERROR = enum.auto()
    COMPILING = enum.auto()  # The result is still to come.


class ProcessGoneError(Exception):
    pass


class ForkServer:
    """Its methods block, so call them with `on_thread`. If it dies, the next fork restarts it."""

    def __init__(self) -> None:
        self.ready = False
        self._lock = threading.Lock()
        self._program: subprocess.Popen[bytes] | None = None
        self._control = socket.socket(socket.AF_UNIX)
        self._has_every_kernel = self._closed = False

    def start(self) -> bool:
        """Returns once it can do a default run, and says whether it has every kernel."""
        with self._lock:
            self._start()
            return self._has_every_kernel

    def _start(self) -> subprocess.Popen[bytes]:
        if self._program is None or self._program.poll() is not None:
            if self._closed:
                raise ProcessGoneError("the server is stopping")
            self.ready = False
            self._control.close()
            self._control, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
            level = logging.getLevelName(logging.getLogger("paretod_service").getEffectiveLevel())
            arguments = [str(theirs.fileno()), str(os.getpid()), level]
            with theirs:
                self._program = subprocess.Popen(
                    # -P keeps the working folder's files from being imported.
                    [sys.executable, "-P", "-m", "paretod_service.fork_server", *arguments],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    # The settings hold tokens and the database's password.
                    env={k: v for k, v in os.environ.items() if not k.startswith("PARETOD_")},
                )
            self._has_every_kernel, self.ready = bool(self._ask(None)), True
        return self._program

    def _ask(self, order: bytes | None, *descriptors: int) -> int:
        with contextlib.suppress(ConnectionError):
            if order:
                socket.send_fds(self._control, [order], descriptors)
            if answer := self._control.recv(32):
                return int(answer)
        assert self._program
        raise ProcessGoneError(f"the fork server {_fate(self._program.wait())}")

    def load_kernels(self) -> bool:
        """Gives later forks what has been compiled since, and says whether that is everything."""
        with self._lock:
            self._start()
            return bool(self._ask(LOAD))

    def fork(self) -> "Process":
        with self._lock:
            program = self._start()
            ours, theirs = socket.socketpair()
            with theirs:
                pid = self._ask(FORK, theirs.fileno())
            if pid < 0:
                ours.close()
                raise ProcessGoneError(f"no worker process could be started ({os.strerror(-pid)})")
            return Process(pid, ours, program)

    def reap(self, process: "Process") -> str:
        """Kills a process unless it is dead already, and says how it ended."""
        process.signal(signal.SIGKILL)
        with self._lock, contextlib.closing(process), contextlib.suppress(ProcessGoneError):
            if process.parent.poll() is None:
                return _fate(self._ask(b"%d" % process.pid))
        return "was killed"

    def close(self) -> None:
        """Its workers die with it."""
        self._closed = True
        if self._program:
            self._program.kill()
            self._program.wait()


class Process:
    """One worker process. `exchange` blocks, and the other methods do not."""

    def __init__(
        self, pid: int, connection: socket.socket, parent: subprocess.Popen[bytes]
    ) -> None:
        self.pid, self.parent = pid, parent
        self.has_compiled = False
        self.has_stragglers = False  # Its last call left threads at work.
        self._connection, self._replies = connection, connection.makefile("rb")
        self._inherited = self._own_bytes()

    def begin(self, request: Request) -> bytes:
        """Sends as much as goes without waiting, and returns the rest for `exchange`."""
        data = pickle.dumps(request, pickle.HIGHEST_PROTOCOL)
        with contextlib.suppress(OSError):
            return data[self._connection.send(data, socket.MSG_DONTWAIT) :]
        return data

    def exchange(self, request: Request | bytes, on_compile: Callable[[], None]) -> Any:
        try:
            if rest := request if isinstance(request, bytes) else self.begin(request):
                self._connection.sendall(rest)
            while (reply := pickle.load(self._replies))[0] is Reply.COMPILING:
                self.has_compiled = True
                on_compile()
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise ProcessGoneError from error
        kind, value, self.has_stragglers = reply
        if kind is Reply.ERROR:
            raise value
        return value

    @property
    def memory(self) -> int:
        """The bytes that it has taken since it was forked."""
        return max(self._own_bytes() - self._inherited, 0)

    @property
    def alive(self) -> bool:
        return self._own_bytes() > 0

    def _own_bytes(self) -> int:
        try:
            with open(f"/proc/{self.pid}/statm", "rb", buffering=0) as pages:  # noqa: PTH123
                resident, shared = pages.read(200).split()[1:3]
        except (OSError, ValueError):
            return 0
        return (int(resident) - int(shared)) * os.sysconf("SC_PAGE_SIZE")

    def signal(self, number: int) -> None:
        # Its id stays its own until it is reaped, or its parent dies.
        if self.parent.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def close(self) -> None:
        self._replies.close()
        self._connection.close()


def _fate(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    hint = ", perhaps for want of memory" * (status == -signal.SIGKILL)
    return f"died of signal {-status} ({signal.strsignal(-status)}){hint}"
