"""The ways in which the engine refuses its input."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

_SHOWN_ERRORS = 50


class InputError(ValueError):
    """Bad input. `field` is its path, spelt as in a run file; `cause` includes the fix.

    If it stands for several errors, `parts` has them all, and `cause` goes on to list the others.
    """

    parts: Sequence["InputError"] = ()

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(field, cause)
        self.field = field
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}"


class NoSolutionError(InputError):
    """The request is well formed, but the front has nothing to offer it."""


def together(errors: Sequence[InputError]) -> InputError:
    """One error that reports them all, under the field of the first."""
    parts = [part for error in errors for part in error.parts or [error]]
    if len(parts) == 1:
        return parts[0]
    lines = [parts[0].cause, *map(str, parts[1:_SHOWN_ERRORS])]
    if len(parts) > _SHOWN_ERRORS:
        lines.append(f"and {len(parts) - _SHOWN_ERRORS:,} more errors")
    whole = InputError(parts[0].field, "\n".join(lines))
    whole.parts = parts
    return whole


@contextmanager
def collected(errors: list[InputError]) -> Iterator[None]:
    """An InputError within the block ends the block, and joins `errors`."""
    try:
        yield
    except InputError as error:
        errors.append(error)


def quoted(text: str, limit: int = 60) -> str:
    """A user's text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def suggestion(name: str, known: Iterable[str]) -> str:
    """'; did you mean ...?' for the known name nearest to a wrong one, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold()[:100], by_folded, n=1, cutoff=0.5)
    return f"; did you mean {quoted(by_folded[nearest[0]])}?" if nearest else ""


def near_miss(name: str, known: Iterable[str]) -> str:
    """Like `suggestion`, but only for a slip of the hand, so never x2 for x3 or t_max for t_min."""
    folded = name.casefold()
    slips = [candidate for candidate in known if _is_slip(folded, candidate.casefold())]
    slips.sort(key=lambda candidate: candidate.casefold() != folded)
    return f"; did you mean {quoted(slips[0])}?" if slips else ""


def _is_slip(a: str, b: str) -> bool:
    """Whether they are equal, or a letter was dropped, added, changed or swapped with the next."""
    if a == b or abs(len(a) - len(b)) > 1 or max(len(a), len(b)) < 4:
        return a == b
    start = next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), None)
    start = min(len(a), len(b)) if start is None else start
    is_suffix = start == max(len(a), len(b)) - 1 and a[start - 1] == "_"
    a, b = a[start:], b[start:]
    if a[:1].isdigit() or b[:1].isdigit() or is_suffix:
        return False
    return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])
