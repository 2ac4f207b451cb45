"""Columns that say whether a row failed or is infeasible."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from paretod.common.tables.numerals import is_missing, readings
from paretod.common.tables.table import Table, folded
from paretod.common.tables.values import UNCALCULATED

FAILED, INFEASIBLE = "failed or unfinished", "infeasible"

_YES = {"true", "yes", "y", "t", "1", "1.0", "ok", "pass", "feasible", "wahr", "vrai", "ja", "oui"}
_NO = {"false", "no", "n", "f", "0", "0.0", "fail", "infeasible", "falsch", "faux", "nein", "non"}
_UNFINISHED = re.compile(
    r"(?i)(trialstate\.)?(fail(ed|ure)?|error|pruned|running|waiting|pending|queued|candidate"
    r"|abandoned|aborted|cancell?ed|crashed|diverged|time(d )?out|early.stopped|invalid)\b.*"
)
_FAILURE = re.compile(
    r"(?i)(fail(ed|ure|s)?|error|crash(ed)?|aborted|broken?|diverged|invalid|dnf)\b.*"
)
# For a column of yes and no: its name, the answers that rule a row out, and why.
_FLAGS = (
    (
        re.compile(
            r"(is)?(feasible|feasibility|feas|valid|constraints(met|ok)|meets\w*|pass(es|ed)?)\??"
        ),
        _NO,
        INFEASIBLE,
    ),
    (re.compile(r"(is)?(infeasible|unfeasible|invalid|violated)\??"), _YES, INFEASIBLE),
    (re.compile(r"(is)?(success|succeeded|converged|ok)\??"), _NO, FAILED),
    (re.compile(r"(is)?(failed|crashed)\??"), _YES, FAILED),
)
_STATES = "state", "status"
_VIOLATION = re.compile(r"(total|constraints?)?violations?(\(total\)|\d+)?")
# These are constraints only in a file whose objectives are called f1, obj_fn_1 or the like.
_CONSTRAINT = re.compile(r"cv|g\[?\d+\]?|nlnineqcon\d+")


@dataclass(frozen=True)
class Status:
    """A column, and the reason, if any, for which one of its cells rules a row out."""

    column: int
    reason: Callable[[str], str | None]


def says_failed(cell: str) -> bool:
    """Whether a cell has a word for failure in place of a result."""
    return bool(_FAILURE.fullmatch(cell))


def without_result(column: int) -> Status:
    """Rules out the rows in which a result's cell is empty, or says that it failed."""
    return Status(column, lambda cell: FAILED if not cell or says_failed(cell) else None)


def status_columns(table: Table, *, conventional: bool) -> list[Status]:
    """`conventional` says that the file names its objectives as optimisers do."""
    found = (_status(table, column, conventional) for column in range(len(table.names)))
    return [Status(column, reason) for column, reason in enumerate(found) if reason]


def _status(table: Table, column: int, conventional: bool) -> Callable[[str], str | None] | None:
    name = folded(table.names[column])
    flag = next((each for each in _FLAGS if each[0].fullmatch(name)), None)
    if flag or _VIOLATION.fullmatch(name) or name.endswith(_STATES):
        _refuse_uncalculated(table, column)
    if flag and _holds_answers([row.cells[column] for row in table.rows]):
        return _ruling_out(*flag[1:])
    if _VIOLATION.fullmatch(name) and column in table.numeric:
        return lambda cell: INFEASIBLE if any(readings(cell).values()) else None
    if conventional and _CONSTRAINT.fullmatch(name):
        _refuse_uncalculated(table, column)
        return lambda cell: INFEASIBLE if max(readings(cell).values(), default=0) > 0 else None
    if name.startswith("systemattrsconstraints"):  # Optuna's, as in "(-1.0, 0.5)".
        return _any_positive
    if column in table.numeric:
        return None
    if name in ("error", "errors", "errormessage"):
        return lambda cell: None if is_missing(cell) or cell.casefold() in _NO else FAILED
    return _state if name.endswith(_STATES) else None


def _refuse_uncalculated(table: Table, column: int) -> None:
    for row in table.rows:
        if row.cells[column] == UNCALCULATED:
            table.refuse(row, column, "")


def _holds_answers(cells: Sequence[str]) -> bool:
    return all(is_missing(cell) or cell.casefold() in _YES | _NO for cell in set(cells))


def _ruling_out(bad: set[str], reason: str) -> Callable[[str], str | None]:
    return lambda cell: reason if cell.casefold() in bad else None


def _state(cell: str) -> str | None:
    if cell.casefold() in ("infeasible", "unfeasible"):
        return INFEASIBLE
    return FAILED if _UNFINISHED.fullmatch(cell) else None


def _any_positive(cell: str) -> str | None:
    parts = re.split(r"[\s,()\[\]]+", cell)  # It may also be "[np.float64(-1.0), ...]".
    values = (readings(part).get("point", 0) for part in parts)
    return INFEASIBLE if any(value > 0 for value in values) else None
