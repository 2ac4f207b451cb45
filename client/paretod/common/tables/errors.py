"""How a file is refused. The client may not import the engine, so it has an error of its own."""

import difflib
from collections.abc import Iterable

from paretod.errors import FailedPreconditionError, InvalidArgumentError


class FileError(InvalidArgumentError):
    """`field` is the file or the flag at fault, and `cause` includes the fix."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(f"{field}: {cause}", field=field)
        self.cause = cause


class NoRowsError(FileError, FailedPreconditionError):
    """The table is well formed, but every row is failed or infeasible."""

    code = FailedPreconditionError.code


def quoted(text: str, limit: int = 60) -> str:
    """A user's text for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def suggestion(name: str, known: Iterable[str]) -> str:
    """'; did you mean ...?' for the known name nearest to a wrong one, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold()[:100], by_folded, n=1, cutoff=0.5)
    return f"; did you mean {quoted(by_folded[nearest[0]])}?" if nearest else ""
