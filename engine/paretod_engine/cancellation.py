"""Lets the caller of long Python work, such as writing out a formula, pause it or stop it.

The work calls `poll()` every few milliseconds, at points where it holds no lock.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_on_poll: ContextVar[Callable[[], None] | None] = ContextVar("on_poll", default=None)


class Abandoned(BaseException):
    """Nobody waits for this work any more. Like Ctrl-C, it passes through `except Exception`."""


def poll() -> None:
    """Does nothing, unless `supervised` is in force. Then it may wait, or raise Abandoned."""
    if on_poll := _on_poll.get():
        on_poll()


@contextmanager
def supervised(on_poll: Callable[[], None]) -> Iterator[None]:
    """Within the block, each `poll()` on this thread calls `on_poll`."""
    token = _on_poll.set(on_poll)
    try:
        yield
    finally:
        _on_poll.reset(token)
