"""Reads what a user's function returns: objectives, then constraints, then outputs."""

import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from paretod import v1
from paretod.arrays import Floats
from paretod.v1 import Problem

Evaluate = Callable[[Any], Any]

_NOT_NUMBERS = TypeError, ValueError, OverflowError


class EvaluationError(Exception):
    """Raise it from `evaluate` to report a failed evaluation with no traceback in the log."""


class Counts(NamedTuple):
    objectives: int
    constraints: int
    outputs: int

    def __str__(self) -> str:
        return ", then ".join(f"{n} {part}" for part, n in self._asdict().items() if n)

    def split(self, row: list[float]) -> tuple[list[float], list[float], list[float]]:
        first, second = self.objectives, self.objectives + self.constraints
        return row[:first], row[first:second], row[second:]

    def fit(self, sizes: list[int]) -> bool:
        """Whether groups of these sizes are all the values, or one group for each part."""
        return sizes == [sum(self)] or [*filter(None, sizes)] == [*filter(None, self)]


class ValueNames(NamedTuple):
    """The names of the values that have no formula, which a client or a plug-in must give."""

    objectives: tuple[str, ...]
    constraints: tuple[str, ...]
    outputs: tuple[str, ...]

    @classmethod
    def of(cls, problem: Problem) -> Self:
        def without_formula(items: Any, letter: str) -> tuple[str, ...]:
            numbered = enumerate(items, 1)
            return tuple(it.name or f"{letter}{n}" for n, it in numbered if not it.formula)

        # An output that only names a definition reports that definition.
        defined = {unicodedata.normalize("NFC", it.name) for it in problem.definitions}
        outputs = without_formula(problem.outputs, "")
        return cls(
            without_formula(problem.objectives, "f"),
            without_formula(problem.constraints, "g"),
            tuple(name for name in outputs if unicodedata.normalize("NFC", name) not in defined),
        )

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.objectives, *self.constraints, *self.outputs)

    @property
    def counts(self) -> Counts:
        return Counts(*map(len, self))

    def in_order(self, values: Mapping[str, Any]) -> list[Any]:
        if missing := [name for name in self.names if name not in values]:
            given = f"{[*values.keys()]!r:.200}"
            raise EvaluationError(f"gave no value for {missing[0]!r}; its keys are {given}")
        return [values[name] for name in self.names]


def read_row(values: Any, counts: Counts) -> list[float]:
    """One design's values, from one sequence, or from a sequence for each part."""
    try:
        groups = [np.asarray(group, np.float64).ravel() for group in _groups(values, counts)]
    except _NOT_NUMBERS:
        groups = []
    if not groups or values is None:
        raise EvaluationError(f"gave {values!r:.100}; expected numbers: {counts}")
    if not counts.fit(sizes := [len(group) for group in groups]):
        raise EvaluationError(f"gave {' and '.join(map(str, sizes))} value(s); expected {counts}")
    return [value for group in groups for value in group.tolist()]


def _groups(values: Any, counts: Counts) -> Any:
    grouped = (
        isinstance(values, tuple | list)
        and 2 <= len(values) <= 2 + bool(counts.outputs)
        and any(not isinstance(group, float) and np.size(group) != 1 for group in values)
    )
    return values if grouped else [values]


def truths_in(values: Any, row: list[float], counts: Counts) -> list[int]:
    """The constraints that are True or False in `values`, which `read_row` read as `row`."""
    constraints = counts.split(row)[1]
    if 0 not in constraints and 1 not in constraints:
        return []
    given = [it for group in _groups(values, counts) for it in np.array(group, object).ravel()]
    return [j for j, it in enumerate(counts.split(given)[1]) if isinstance(it, bool | np.bool_)]


def truth_warning(name: str, given: str = "was given as True or False") -> v1.Notice:
    message = (
        f"constraint {name!r} {given}. A constraint holds at 0 and below, so True (1) is read as "
        "violated, and False (0) as satisfied. If you meant it the other way round, the front is "
        "wrong. Return by how much the limit is passed, as in `stress - limit`, which also "
        "guides the search."
    )
    return v1.Notice(code="true_or_false_constraint", message=message)


def clear_row_count(most: int, counts: Counts) -> int:
    """How many designs to pass at once, so that no square result could be read in two ways."""
    while most > 1 and most in (*counts, sum(counts)):
        most -= 1
    return most


def read_matrix(values: Any, rows: int, counts: Counts) -> Floats:
    """The values of `rows` designs, a number that `clear_row_count` gave.

    They come as a matrix either way round, or as columns and blocks of columns side by side.
    """
    width = sum(counts)
    try:
        if isinstance(values, tuple | list) and (
            rows == 1 or len(values) != rows or _ragged(values)
        ):
            blocks = [np.asarray(block, np.float64) for block in values if np.size(block)]
        else:
            blocks = [np.asarray(values, np.float64)]
    except _NOT_NUMBERS:
        blocks = []
    if not blocks or values is None:
        raise EvaluationError(f"gave {values!r:.100}; expected numbers: {counts}")
    columns = [part for block in blocks if (part := _as_columns(block, rows)) is not None]
    if len(columns) < len(blocks) or sum(part.shape[1] for part in columns) != width:
        shapes = " and ".join(str(block.shape) for block in blocks)
        raise EvaluationError(
            f"gave an array of shape {shapes:.100} for {rows} designs; expected {(rows, width)}: "
            f"a row for each design, with {counts}"
        )
    return np.hstack(columns)


def _ragged(values: Any) -> bool:
    """Whether a sequence as long as there are designs holds blocks, and not their rows."""
    return any(np.ndim(item) == 2 for item in values[:4])


def _as_columns(block: Floats, rows: int) -> Floats | None:
    if rows == 1 or block.shape == (rows,):
        return block.reshape(rows, -1)
    if block.ndim == 2 and rows in block.shape:
        return block if len(block) == rows else block.T
    return None
