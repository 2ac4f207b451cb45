"""The ways in which the engine refuses its input."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. `field` is its path, spelt as in a run file; `cause` includes the mend."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(field, cause)
        self.field = field
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}"


class NoSolutionError(InputError):
    """The request is well formed, but the front has nothing to offer it."""


def quoted(text: str, limit: int = 60) -> str:
    """A user's text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def suggestion(name: str, known: Iterable[str]) -> str:
    """'; did you mean ...?' for the known name nearest to a wrong one, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold()[:100], by_folded, n=1, cutoff=0.5)
    return f"; did you mean {quoted(by_folded[nearest[0]])}?" if nearest else ""
