"""What makes it safe for one of our processes to start others, or to wait for its owner."""

import os
import sys
from typing import TextIO

_FORK_SUPPORT = "GRPC_ENABLE_FORK_SUPPORT"
_withheld = {"PARETOD_TOKEN"}


def switch_off_fork_support() -> None:
    """For a process that is wholly ours, before it imports gRPC. The user's own setting stays.

    Where `subprocess` has no vfork it forks, and gRPC's handlers then abort some of the children.
    """
    if _FORK_SUPPORT not in os.environ:
        os.environ[_FORK_SUPPORT] = "0"
        _withheld.add(_FORK_SUPPORT)


def users_environment() -> dict[str, str]:
    """For a simulator or a plug-in: without our token, and with gRPC as the user had it."""
    return {name: value for name, value in os.environ.items() if name not in _withheld}


def take_stdin() -> TextIO:
    """Standard input under another descriptor, with the null device left in its place.

    On Windows, SciPy's libraries query standard input as they load, and would wait for ever behind
    a thread that is reading it.
    """
    taken = os.fdopen(os.dup(sys.stdin.fileno()), encoding="utf-8")
    null = os.open(os.devnull, os.O_RDONLY)
    os.dup2(null, sys.stdin.fileno())
    os.close(null)
    return taken
