"""The readers' warnings, which are logged unless the caller collects them, and their wording."""

import contextlib
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar

from paretod import v1
from paretod.common.tables.errors import FileError

_log = logging.getLogger("paretod.files")
_MOST_COLLECTED = 20
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"[^"]*")(?!\w)"""

_collected: ContextVar[list[v1.Notice] | None] = ContextVar("collected", default=None)
_terms: ContextVar[Mapping[str, str] | None] = ContextVar("terms", default=None)


def warn(code: str, message: str) -> None:
    """`message` starts with the source and a colon, and names the flags of `paretod select`."""
    if terms := _terms.get():
        source, colon, cause = message.partition(": ")
        message = source + colon + _reworded(cause, terms)
    if (found := _collected.get()) is None:
        _log.warning("%s", message)
    elif len(found) < _MOST_COLLECTED:
        found.append(v1.Notice(code=code, message=message))


@contextlib.contextmanager
def collecting(*, log: bool = False) -> Iterator[list[v1.Notice]]:
    """Gathers the warnings for an answer. `log` logs them as well, when the block ends."""
    found: list[v1.Notice] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)
        for notice in found if log else ():
            _log.warning("%s", notice.message)


def add_to(pick: v1.SelectSolutionResponse, notices: Sequence[v1.Notice]) -> None:
    """A pick from a table carries the warnings from reading it, after its own."""
    pick.warnings.extend(notice.message for notice in notices)
    pick.notices.extend(notices)


@contextlib.contextmanager
def worded(terms: Mapping[str, str]) -> Iterator[None]:
    """For a caller who has no flags: warnings and refusals use these terms in place of the keys."""
    token = _terms.set(terms)
    try:
        yield
    except FileError as error:
        field = terms.get(error.field, error.field).rstrip("=")
        raise type(error)(field, _reworded(error.cause, terms)) from None
    finally:
        _terms.reset(token)


def _reworded(text: str, terms: Mapping[str, str]) -> str:
    """What stands in quotes is the user's own, and stays."""
    either = "|".join([_QUOTED, *map(re.escape, terms)])
    return re.sub(either, lambda found: terms.get(found[0], found[0]), text)
