"""A user's function, with the form in which it takes designs and gives their values."""

import collections
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from paretod import v1
from paretod._transport import log
from paretod.arrays import Floats
from paretod.common.shapes import index_lengths
from paretod.common.values import (
    Evaluate,
    ValueNames,
    read_matrix,
    read_row,
    truth_warning,
    truths_in,
)
from paretod.errors import InvalidArgumentError
from paretod.v1 import Problem, Variable

# After this many designs, a constraint that was only ever 0 or 1 is probably a truth value.
_ENOUGH_DESIGNS = 10


class Function:
    """Raises InvalidArgumentError if `evaluate` cannot serve the problem.

    `options` has the values that were given for variables' options, where they are known.
    """

    def __init__(
        self,
        problem: Problem,
        evaluate: Evaluate,
        *,
        vectorized: bool,
        named: bool,
        options: Mapping[str, list[Any]] | None = None,
    ) -> None:
        if not callable(evaluate):
            raise InvalidArgumentError("evaluate: give a function of one design", field="evaluate")
        if not problem.client_evaluated:
            raise InvalidArgumentError(
                "problem.client_evaluated: is not set, so the server evaluates this run by itself",
                field="problem.client_evaluated",
            )
        self.evaluate, self.vectorized = evaluate, vectorized
        self._variables = list(problem.variables) if named else None
        self._options = {
            it.name: _option_values(it, (options or {}).get(it.name, []))
            for it in self._variables or ()
            if it.options
        }
        self._value_names = ValueNames.of(problem)
        self.counts = self._value_names.counts
        if problem.objectives and not any(self.counts):
            raise InvalidArgumentError(
                "evaluate: has nothing to compute, since every value has a formula; remove the "
                "formulas of the values that it gives, or leave evaluate out",
                field="evaluate",
            )
        repeated = [
            name for name, n in collections.Counter(self._value_names.names).items() if n > 1
        ]
        if named and repeated:
            cause = f"{repeated[0]!r} names two values, and a dict holds only one; rename one"
            raise InvalidArgumentError(f"named: {cause}", field="named")
        self._warnings: dict[int, v1.Notice] = {}
        self._only_0_or_1 = set(range(self.counts.constraints))
        self._ever_1: set[int] = set()
        self._designs = 0

    def argument(self, designs: Floats) -> Any:
        """What to call it with. Unless it is vectorized, `designs` has one row."""
        if self._variables is None:
            return designs if self.vectorized else designs[0]
        columns = _by_name(self._variables, self._options, designs)
        if self.vectorized:
            return dict(columns)
        return {name: it[0] if it.ndim == 2 else it.item(0) for name, it in columns}

    def hint(self, failure: Exception) -> str:
        """For a function that failed because it expected its design in another form."""
        if self._variables is None and isinstance(failure, IndexError):
            if "valid indices" in str(failure):  # NumPy's words for an index that is text.
                return "; to get the variables by name, pass named=True"
        elif isinstance(failure, TypeError) and "required positional argument" in str(failure):
            return "; evaluate is called with one argument, which holds all the variables"
        return ""

    def rows(self, values: Any, count: int) -> Floats:
        """What it returned for `count` designs, as a row for each. Raises EvaluationError."""
        if isinstance(values, Mapping) or (self._variables and hasattr(values, "keys")):
            values = self._value_names.in_order(values)
        if self.vectorized:
            rows = read_matrix(values, count, self.counts)
        else:
            rows = np.array([row := read_row(values, self.counts)])
            for column in truths_in(values, row, self.counts):
                self._warn(column)
        self._note_zeros_and_ones(rows)
        return rows

    def warnings(self) -> list[v1.Notice]:
        """Call it at the end. Inside an array of numbers, a truth value is just a 0 or a 1."""
        if self._designs >= _ENOUGH_DESIGNS:
            for column in sorted(self._only_0_or_1 & self._ever_1):
                self._warn(column, "was only ever 0 or 1, as True and False are")
        return list(self._warnings.values())

    def _note_zeros_and_ones(self, rows: Floats) -> None:
        self._designs += len(rows)
        for column in list(self._only_0_or_1):
            values = rows[:, self.counts.objectives + column].tolist()
            seen = {value for value in values if value == value}  # NaN is a failure.
            if not seen <= {0, 1}:
                self._only_0_or_1.discard(column)
            elif 1 in seen:
                self._ever_1.add(column)

    def _warn(self, column: int, *given: str) -> None:
        warning = truth_warning(self._value_names.constraints[column], *given)
        if self._warnings.setdefault(column, warning) is warning:
            log.warning("%s", warning.message)


class _FalseText(str):
    """An option that a run file wrote as false. Plain text would be true in an `if`."""

    def __bool__(self) -> bool:
        return False


def _option_values(variable: Variable, given: list[Any]) -> Any:
    values = [_FalseText(it) if it.casefold() == "false" else it for it in variable.options]
    if len(given) != len(values) or all(isinstance(value, str) for value in given):
        return np.array(values, object)
    return np.array(given, None if len(set(map(type, given))) == 1 else object)


def _by_name(
    variables: list[Variable], options: Mapping[str, Any], designs: Floats
) -> Iterator[tuple[str, Any]]:
    """Each variable's values in all the designs, in the type that its kind suggests."""
    start = 0
    for variable in variables:
        stop = start + math.prod(lengths := index_lengths(variable))
        values: Any = designs[:, start:stop].reshape(len(designs), *lengths)
        if variable.options:
            values = options[variable.name][values.astype(int) - 1]
        elif variable.integer or variable.permutation:
            values = values.astype(np.int64)
        yield variable.name, values
        start = stop
