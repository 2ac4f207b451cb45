"""The fork server, and the worker processes that it forks.

It loads the kernels once and never starts gRPC, so a fork is safe, takes milliseconds and shares
most of its memory. Its arguments are its socket, the server's process id and the level of its log.
"""

import contextlib
import ctypes
import gc
import logging
import os
import pickle
import signal
import socket
import sys
import threading
from pathlib import Path

_PR_SET_PDEATHSIG = 1


def _die_with(parent: int) -> None:
    """The kernel sees to it, so it holds for a process that is paused or stuck in a solver."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def _work(connection: socket.socket) -> None:
    from paretod_service.compute.processes import Reply
    from paretod_service.compute.shelf import Shelf
    from paretod_service.errors import as_service_error

    with contextlib.suppress(OSError):  # If memory runs out, a worker goes before the server.
        Path("/proc/self/oom_score_adj").write_text("1000", "ascii")
    shelf, requests, replies = Shelf(), connection.makefile("rb"), connection.makefile("wb")

    def send(kind: Reply, value: object = None) -> None:
        stragglers = any(thread.daemon for thread in threading.enumerate())
        replies.write(pickle.dumps((kind, value, stragglers), pickle.HIGHEST_PROTOCOL))
        replies.flush()

    while requests.peek(1):
        try:
            send(Reply.RESULT, shelf.perform(pickle.load(requests), lambda: send(Reply.COMPILING)))
        except Exception as error:
            send(Reply.ERROR, as_service_error(error))


def _fork(control: socket.socket, descriptor: int) -> int:
    """Returns the new process's id, or else minus the number of the error."""
    parent = os.getpid()
    try:
        child = os.fork()
    except OSError as error:
        child = -(error.errno or 1)
    if child:
        os.close(descriptor)
        return child
    try:
        _die_with(parent)
        control.close()
        _work(socket.socket(fileno=descriptor))
    finally:
        os._exit(1)


def _serve(control: socket.socket) -> None:
    from paretod_service.compute.cores import stop_shard_threads
    from paretod_service.compute.processes import FORK, LOAD
    from paretod_service.runs import computation, preparation  # noqa: F401  For every fork.
    from paretod_service.warmup import runs as warmup

    answer: int = warmup.get_ready()
    while True:
        stop_shard_threads(1)  # The warm-up's. Only a process with one thread can fork safely.
        gc.freeze()  # A collection would write to every shared page.
        control.send(b"%d" % answer)
        order, descriptors, _, _ = socket.recv_fds(control, 32, 1)
        if not order:
            return
        if order == FORK:
            answer = _fork(control, descriptors[0])
        elif order == LOAD:
            answer = warmup.load_all()
        else:
            answer = os.waitstatus_to_exitcode(os.waitpid(int(order), 0)[1])


def main() -> None:
    descriptor, server, level = sys.argv[1:]
    _die_with(int(server))
    # These may be sent to a whole service. The server then saves its runs, and needs them for it.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    gc.set_threshold(100_000)  # Start-up makes many objects and almost no garbage.
    from paretod_service.kernels.compiling import announce_compiling
    from paretod_service.logs import configure_logging

    configure_logging(level)
    announce_compiling(logging.getLogger("paretod_service.fork_server").info)
    with contextlib.suppress(ConnectionError):
        _serve(socket.socket(fileno=int(descriptor)))
    os._exit(0)


if __name__ == "__main__":
    main()
