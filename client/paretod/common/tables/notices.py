"""The readers' warnings. They are logged, unless the caller collects them."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar

from paretod import v1

_log = logging.getLogger("paretod.files")
_MOST_COLLECTED = 20

_collected: ContextVar[list[v1.Notice] | None] = ContextVar("collected", default=None)
_for_data = ContextVar("for_data", default=False)


def warn(code: str, message: str, *, for_data: str = "") -> None:
    """`message` names the flags of `paretod select`, and `for_data` the keys of a data entry."""
    if _for_data.get():
        message = for_data or message
    if (found := _collected.get()) is None:
        _log.warning("%s", message)
    elif len(found) < _MOST_COLLECTED:
        found.append(v1.Notice(code=code, message=message))


@contextlib.contextmanager
def collecting() -> Iterator[list[v1.Notice]]:
    """For a file that a caller sent: its warnings belong to that caller, and not in the log."""
    found: list[v1.Notice] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


@contextlib.contextmanager
def reading_data() -> Iterator[None]:
    token = _for_data.set(True)
    try:
        yield
    finally:
        _for_data.reset(token)
