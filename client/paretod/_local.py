"""A private server in a child process, so that this package needs none of its code."""

import collections
import contextlib
import importlib.util
import json
import os
import secrets
import subprocess
import sys
import threading
import weakref
from typing import IO

from paretod._transport import log
from paretod.client import Client
from paretod.errors import UnavailableError

_SERVER = (sys.executable, "-P", "-X", "utf8", "-m", "paretod_service.private")
_STOP_SECONDS = 20.0


class LocalClient(Client):
    """A Client with a server of its own, which stops when this is closed or the program ends.

    Attributes:
        address: Where the server takes gRPC calls.
        token: What another Client needs to call it, as from a worker process.
        dashboard_url: Opens the server's dashboard. It holds the token.
    """

    def __init__(self, data_dir: str | os.PathLike[str] | None = None) -> None:
        if importlib.util.find_spec("paretod_service") is None:
            raise UnavailableError(
                "local() needs the whole of paretod, and only its client is installed; install "
                "paretod, or give paretod.Client the address of a server"
            )
        # Loopback is open to every user of this machine, so even this server has a token.
        self.token = secrets.token_urlsafe()
        pipe = subprocess.PIPE
        # With close_fds Python may fork, and gRPC's handlers can abort the child of a fork.
        process = subprocess.Popen(
            _SERVER, stdin=pipe, stdout=pipe, stderr=pipe, encoding="utf-8", close_fds=False
        )
        self._stop = weakref.finalize(self, _stop, process, os.getpid())
        try:
            self.address, http = _start(process, self.token, data_dir)
        except BaseException:
            self._stop()
            raise
        self.dashboard_url = f"http://{http}/?token={self.token}"
        super().__init__(self.address, token=self.token, reconnect_seconds=0)

    def close(self) -> None:
        super().close()
        self._stop()


def local(data_dir: str | os.PathLike[str] | None = None) -> LocalClient:
    """Starts a private server on this machine, and gives a client of it.

    Use it in a `with` block, or keep it for as long as a notebook lasts.

    Args:
        data_dir: A folder in which runs are kept. Without one they end with the server.
    """
    return LocalClient(data_dir)


def _start(
    process: subprocess.Popen[str], token: str, data_dir: str | os.PathLike[str] | None
) -> tuple[str, str]:
    """The server's gRPC and HTTP addresses, once it takes calls."""
    assert process.stdin and process.stdout
    said: collections.deque[str] = collections.deque(maxlen=1)
    relay = threading.Thread(target=_relay, args=(process.stderr, said), daemon=True)
    relay.start()
    with contextlib.suppress(OSError):  # It has ended already, and its last words say why.
        folder = None if data_dir is None else os.fspath(data_dir)
        print(json.dumps({"token": token, "data_dir": folder}), file=process.stdin, flush=True)
    with process.stdout:
        answer = json.loads(process.stdout.readline() or "{}")
    if "grpc" not in answer:
        relay.join(_STOP_SECONDS)
        raise UnavailableError(f"the server did not start: {answer.get('error') or ''.join(said)}")
    return answer["grpc"], answer["http"]


def _relay(lines: IO[str], said: collections.deque[str]) -> None:
    """A notebook does not show what a child process writes."""
    with lines:
        for line in lines:
            said.append(line.rstrip())
            log.warning("paretod: %s", line.rstrip())


def _stop(process: subprocess.Popen[str], owner: int) -> None:
    if os.getpid() != owner:  # A forked worker is ending.
        return
    assert process.stdin
    with contextlib.suppress(OSError), process.stdin:
        process.stdin.write("stop\n")  # Closing is not enough while a forked worker has the pipe.
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
