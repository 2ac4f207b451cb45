"""What the readers of model files fill in, and how that becomes a Matrix."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paretod import v1
from paretod_engine import limits
from paretod_engine.errors import InputError, quoted, suggestion
from paretod_engine.notices import Notice

# Solvers write a bound this large where there is none.
_INFINITE = 1e20
_SUGGESTED_AMONG = 5_000


class ModelError(Exception):
    """A fault in a model file. Its text includes the line, if one is at fault."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(f"line {line}: {cause}" if line else cause)
        self.line = line


def unsupported(what: str, line: int) -> ModelError:
    cause = f"the model has {what}, which cannot be honoured; write them as linear constraints"
    return ModelError(f"{cause} with binary variables, or leave them out", line)


def as_bound(value: float) -> float:
    return value if abs(value) < _INFINITE else math.copysign(math.inf, value)


@dataclass(slots=True)
class Goal:
    """An objective's row. A file may give it a priority, a weight and two tolerances."""

    row: int
    maximize: bool = False
    offset: float = 0.0
    priority: float = 0.0
    weight: float = 1.0


class Model:
    """Objectives are rows too, until they are written out."""

    def __init__(self) -> None:
        self.columns: dict[str, int] = {}
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integers: set[int] = set()
        self.rows: dict[str, int] = {}
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.goals: dict[int, Goal] = {}
        self.entries = array("q"), array("q"), array("d")  # Rows, columns and values.
        self.notices: list[Notice] = []

    def column(self, name: str, line: int) -> int:
        """A new one runs from 0 upwards."""
        if (column := self.columns.get(name)) is None:
            column = self.columns[name] = len(self.lower)
            self.lower.append(0.0)
            self.upper.append(math.inf)
            _check(column, limits.MAX_LINEAR_VARIABLES, "variables", line)
        return column

    def add_row(self, name: str, lower: float, upper: float, line: int) -> int:
        if name in self.rows:
            raise ModelError(f"there is already a row called {quoted(name)}; rename one", line)
        row = self.rows[name] = len(self.row_lower)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        _check(row, limits.MAX_LINEAR_CONSTRAINTS, "rows", line)
        return row

    def add_entry(self, row: int, column: int, value: float, line: int) -> None:
        if not abs(value) < math.inf:
            raise ModelError(f"a coefficient is {value}; give a finite number", line)
        rows, columns, values = self.entries
        _check(len(values), limits.MAX_MATRIX_ENTRIES, "coefficients", line)
        rows.append(row)
        columns.append(column)
        values.append(value)

    def set_sense(self, *, maximize: bool) -> None:
        """That of the whole file, which an objective's negative weight turns round."""
        for goal in self.goals.values():
            goal.maximize = maximize != (goal.weight < 0)
        if len({(goal.priority, abs(goal.weight)) for goal in self.goals.values()}) > 1:
            text = (
                "The objectives' priorities and weights were left out; give weights when you pick."
            )
            self.notices.append(Notice("priorities_left_out", text))

    def choose_objectives(
        self, added: Sequence[str], maximize: Sequence[str], minimize: Sequence[str]
    ) -> None:
        """A constraint that becomes an objective loses its limits."""
        for name in added:
            row = self._row(name, self.rows, "objectives", "row")
            self.goals.setdefault(row, Goal(row))
        names = {name: row for name, row in self.rows.items() if row in self.goals}
        for field, given in (("maximize", maximize), ("minimize", minimize)):
            for name in given:
                self.goals[self._row(name, names, field, "objective")].maximize = (
                    field == "maximize"
                )
        if both := set(maximize) & set(minimize):
            raise InputError("minimize", f"{quoted(min(both))} is also to be maximised; keep one")

    @staticmethod
    def _row(name: str, rows: dict[str, int], field: str, kind: str) -> int:
        if name not in rows:
            # Writers wrap a row's name, as Pyomo does in c_u_NAME_.
            around = min((it for it in rows if name and name in it), key=len, default="")
            fix = f"; did you mean {quoted(around)}?" if around else ""
            fix = fix or suggestion(name, list(rows)[:_SUGGESTED_AMONG])
            fix = fix or "; spell it as the file does"
            raise InputError(field, f"there is no {kind} called {quoted(name)}{fix}")
        return rows[name]

    def write(self, matrix: v1.Matrix) -> None:
        rows, columns, values = (np.array(part) for part in self.entries)
        order, names = np.argsort(rows, kind="stable"), list(self.rows)
        rows, columns, values = rows[order], columns[order], values[order]
        kept = np.ones(len(names), np.bool_)
        for row, goal in self.goals.items():
            own, kept[row] = slice(*np.searchsorted(rows, [row, row + 1])), False
            terms = {"columns": columns[own].tolist(), "values": values[own].tolist()}
            matrix.objectives.add(
                name=names[row], maximize=goal.maximize, offset=goal.offset, **terms
            )
        matrix.variable_names.extend(self.columns)
        matrix.lower.extend(self.lower)
        matrix.upper.extend(self.upper)
        matrix.integers.extend(sorted(self.integers))
        matrix.constraint_names.extend(name for name, row in self.rows.items() if kept[row])
        matrix.constraint_lower.extend(np.array(self.row_lower)[kept].tolist())
        matrix.constraint_upper.extend(np.array(self.row_upper)[kept].tolist())
        matrix.row_starts.extend(
            [0, *np.cumsum(np.bincount(rows, None, len(names))[kept]).tolist()]
        )
        matrix.columns.extend(columns[kept[rows]].tolist())
        matrix.values.extend(values[kept[rows]].tolist())


def _check(count: int, limit: int, what: str, line: int) -> None:
    if count >= limit:
        raise ModelError(f"the model passes the limit of {limit:,} {what}; make it smaller", line)
