"""A linear program that HiGHS solves, and whose bounds do not depend on its being right.

HiGHS only proposes multipliers. Any multipliers give a true bound, once what they leave of the
costs is bounded over the columns' ranges (Neumaier and Shcherbina 2004).
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints, State
from paretod_engine.proof.outer.structure import power_of_two_above
from paretod_engine.solvers.linear.highs import NO_BASIS, Highs, Status

_OPTIONS: dict[str, Any] = {
    "presolve": "off",  # It would discard the basis, and the ray that shows infeasibility.
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
# One solve may pivot on this many entries in all, which takes about a second.
_MOST_PIVOT_ENTRIES = 1_000_000_000


class Row(NamedTuple):
    """Says that lower <= entries . z[columns] <= upper, in exact arithmetic."""

    columns: Ints
    entries: Floats
    lower: float
    upper: float

    def excess(self, point: Floats) -> float:
        """How far a point is from meeting it."""
        value = self.entries @ point[self.columns]
        return float(max(self.lower - value, value - self.upper))


class Solution(NamedTuple):
    """Every z that meets the rows has weights . inner(z) >= level. `point` is one, if any is."""

    weights: Floats
    level: float
    point: Floats | None


def rounding_of(terms: Any, size: Any) -> Any:
    """Above the error of a sum of so many products, whose magnitudes add up to `size`."""
    return (terms + 4) * 2.0**-52 * size + 1e-200


class LinearProgram:
    """Minimises s, subject to the rows and to inner(z) <= ceilings + s * units.

    Args:
        bounds: The low and high end of each column z.
        columns: The column of each objective's inner value.
        signs: 1 or -1: inner(z) is signs * z[columns].
        units: A typical change in each inner value.
    """

    def __init__(self, bounds: Floats, columns: Ints, signs: Floats, units: Floats) -> None:
        self._bounds, self._inner, self._signs, self._units = bounds, columns, signs, units
        widths = np.nan_to_num(np.diff(bounds).ravel(), posinf=1.0)
        # HiGHS's tolerances are absolute, so narrow ranges are stretched and wide ones shrunk some.
        self._scale = power_of_two_above(np.minimum(widths, np.sqrt(widths)))
        self._row_of, self._columns = np.empty((2, 0), np.int64)
        self._entries, self._sides = np.empty(0), np.empty((0, 2))
        self._row_scale = np.empty(0)
        self._highs: Highs | None = None
        self._basis = NO_BASIS
        self.work = 0  # In visits to a node.

    @property
    def size(self) -> int:
        return len(self._entries)

    def add(self, rows: Sequence[Row]) -> None:
        """Leaves out rows that say nothing, or that have an entry which is not finite."""
        rows = [
            row
            for row in rows
            if row.lower <= row.upper
            and min(abs(row.lower), abs(row.upper)) < 1e200
            and np.abs(row.entries).max() < 1e100
        ]
        if not rows:
            return
        first, first_entry = len(self._sides), self.size
        row_of = np.repeat(first + np.arange(len(rows)), [len(row.columns) for row in rows])
        self._row_of = np.concatenate([self._row_of, row_of])
        self._columns = np.concatenate([self._columns, *(row.columns for row in rows)])
        self._entries = np.concatenate([self._entries, *(row.entries for row in rows)])
        self._sides = np.concatenate([self._sides, [(row.lower, row.upper) for row in rows]])
        if self._highs is not None:
            self._pass_rows(self._highs, first, first_entry)

    def _pass_rows(self, highs: Highs, first: int, first_entry: int) -> None:
        columns, row_of = self._columns[first_entry:], self._row_of[first_entry:]
        entries = self._entries[first_entry:] * self._scale[columns]
        starts = np.searchsorted(row_of, np.arange(first, len(self._sides)))
        scale = power_of_two_above(np.maximum.reduceat(np.abs(entries), starts))
        self._row_scale = np.concatenate([self._row_scale[:first], scale])
        lower, upper = self._sides[first:].T / scale
        entries /= self._row_scale[row_of]
        highs.add_rows(lower, upper, starts, columns, entries)

    def _open(self) -> Highs:
        highs, count, objectives = Highs(_OPTIONS), len(self._bounds), len(self._inner)
        lower, upper = self._bounds.T / self._scale
        highs.add_columns(np.append(lower, -np.inf), np.append(upper, np.inf))
        highs.set_costs(np.append(np.zeros(count), 1.0))
        columns = np.column_stack([self._inner, np.full(objectives, count)])
        entries = self._signs * self._scale[self._inner] / self._units
        entries = np.column_stack([entries, -np.ones(objectives)])
        sides = np.full(objectives, -np.inf), np.zeros(objectives)
        highs.add_rows(*sides, 2 * np.arange(objectives), columns.ravel(), entries.ravel())
        if self.size:
            self._pass_rows(highs, 0, 0)
        if len(self._basis):
            highs.set_basis(self._basis)
        self.work += 30_000 + 10 * self.size + 100 * (count + len(self._sides))
        return highs

    def close(self) -> None:
        """Keeps only the basis, so that the next solve is the same after a save and a load."""
        if self._highs is not None:
            self._basis, self._highs = self._highs.basis(), None

    def solve(self, ceilings: Floats) -> Solution | None:
        """None if HiGHS has nothing to propose."""
        highs = self._highs = self._highs or self._open()
        objectives = len(ceilings)
        if highs.row_count != objectives + len(self._sides):
            return None  # It refuses numbers past 1e20.
        highs.set_sides(np.arange(objectives), np.full(objectives, -np.inf), ceilings / self._units)
        size = self.size + len(self._bounds) + len(self._sides)
        highs.set_options({"simplex_iteration_limit": max(_MOST_PIVOT_ENTRIES // size, 1_000)})
        status = highs.run()
        self.work += 30_000 + size * (3 + highs.iterations // 8)
        scale = self._row_scale[: len(self._sides)]
        if status == Status.INFEASIBLE:
            if (ray := highs.dual_ray()) is None:
                return None
            weights = np.zeros(objectives)
            return Solution(weights, self.level(weights, ray[objectives:] / scale), None)
        if not highs.has_duals:
            return None
        duals = np.nan_to_num(highs.row_duals())
        weights = np.maximum(-duals[:objectives], 0.0) / self._units
        point = highs.values()[:-1] * self._scale
        return Solution(weights, self.level(weights, duals[objectives:] / scale), point)

    def level(self, weights: Floats, multipliers: Floats) -> float:
        """A lower bound on weights . inner(z) over the rows, for any multipliers of the rows."""
        sides = np.where(multipliers > 0, self._sides[:, 0], self._sides[:, 1])
        usable = np.isfinite(sides) & (np.abs(multipliers) > 1e-100)
        multipliers, sides = np.where(usable, multipliers, 0.0), np.where(usable, sides, 0.0)
        columns = np.concatenate([self._inner, self._columns])
        terms = np.concatenate([weights * self._signs, -multipliers[self._row_of] * self._entries])
        costs = np.bincount(columns, terms, len(self._bounds))
        sizes = np.bincount(columns, np.abs(terms), len(self._bounds))
        counts = np.bincount(columns, minlength=len(self._bounds))
        involved = np.zeros(len(costs), np.bool_)
        involved[columns[np.append(weights != 0, usable[self._row_of])]] = True
        low, high = self._bounds[involved].T
        costs, doubt = costs[involved], rounding_of(counts, sizes)[involved]
        errors = doubt * np.maximum(-low, high)
        parts = np.concatenate(
            [multipliers * sides, np.minimum(costs * low, costs * high), -errors]
        )
        level = parts.sum() - rounding_of(len(parts), np.abs(parts).sum())
        return float(level) if level < np.inf else -np.inf

    def save(self) -> State:
        """Call `close` first."""
        names = ("row_of", "columns", "entries", "sides", "basis")
        return {f"program.{name}": getattr(self, f"_{name}").copy() for name in names}

    def load(self, state: State) -> None:
        self._highs = None
        for name in self.save():
            setattr(self, name.replace("program.", "_"), state[name].copy())
