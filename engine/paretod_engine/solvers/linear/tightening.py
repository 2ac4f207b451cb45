"""Bounds that the rows imply, and the least big-M constants that say the same (Savelsbergh 1994).

HiGHS takes 1e-7 for a whole 0, so `x <= 1e9 * y` would let x reach 100 while y is off.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.solvers.linear.program import RELEASED, STRICT, LinearProgram

# Visits to entries in all rounds together, which take about half a second.
_MOST_VISITS, _MOST_ROUNDS = 5_000_000, 30
# A share of a row's terms. Every bound is widened by it, for the rounding on the way there.
_ROUNDING = 1e-12
# A round that leaves every column this share of its width is the last.
_SETTLED = 0.9
# A switch's entry this far above its row's real ones says nothing until the switch is fixed.
_USELESS = 1e9
# A strict comparison holds by this share of its least term, which is well above any tolerance.
_STRICT_MARGIN = 1e-5


class _Halves(NamedTuple):
    """Each finite side of a row, written as: the sum of its entries times columns <= side."""

    rows: Ints
    columns: Ints
    entries: Floats
    sides: Floats

    @classmethod
    def of(cls, program: LinearProgram) -> "_Halves":
        sides = np.append(program.row_upper, -program.row_lower)
        rows = np.append(program.rows, program.rows + len(program.owner))
        entries, kept = np.append(program.entries, -program.entries), sides[rows] < np.inf
        return cls(rows[kept], np.tile(program.columns, 2)[kept], entries[kept], sides)

    def room(self, near: Floats, far: Floats, sign: float) -> Floats:
        """For each entry, its row's side less the other terms, erring in the direction of `sign`.

        A column with a positive entry is taken at `near`, and any other at `far`.
        """
        terms = self.entries * np.where(self.entries > 0, near[self.columns], far[self.columns])
        endless = np.abs(terms) > RELEASED
        terms[endless] = 0.0
        total, size, count = (
            np.bincount(self.rows, values, len(self.sides))[self.rows]
            for values in (terms, np.abs(terms), endless)
        )
        sides = self.sides[self.rows]
        room = sides - total + terms + sign * _ROUNDING * (size + np.abs(sides))
        return np.where(count > endless, sign * np.inf, room)


def implied_bounds(program: LinearProgram) -> tuple[Floats, Floats] | None:
    """Bounds that keep a design for every point of the front. None if nothing is feasible.

    A column that no objective gains from is also cut off where its rows cease to ask for more.
    """
    halves, lower, upper = _Halves.of(program), program.lower, program.upper
    rising, columns = halves.entries > 0, halves.columns
    wants_less, wants_more = (program.costs >= 0).all(axis=0), (program.costs <= 0).all(axis=0)

    def extremes(values: Floats) -> tuple[Floats, Floats]:
        """Each column's greatest value over its negative entries, and its least over the others."""
        low, high = np.full(len(lower), -np.inf), np.full(len(lower), np.inf)
        np.maximum.at(low, columns[~rising], values[~rising])
        np.minimum.at(high, columns[rising], values[rising])
        return low, high

    def whole(values: Floats, rounding: Callable[[Floats], Floats]) -> Floats:
        return np.where(program.integer, rounding(values), values)

    for _ in range(min(max(_MOST_VISITS // (len(columns) + 1), 2), _MOST_ROUNDS)):
        width = upper - lower
        low, high = extremes(halves.room(lower, upper, 1.0) / halves.entries)
        lower = np.maximum(lower, whole(low, lambda values: np.ceil(values - 1e-9)))
        upper = np.minimum(upper, whole(high, lambda values: np.floor(values + 1e-9)))
        if (lower > upper).any():
            return None
        enough, harmless = extremes(halves.room(upper, lower, -1.0) / halves.entries)
        enough = np.maximum(whole(enough, np.ceil), lower)
        upper = np.where(wants_less & (enough > -np.inf), np.minimum(upper, enough), upper)
        harmless = np.minimum(whole(harmless, np.floor), upper)
        lower = np.where(wants_more & (harmless < np.inf), np.maximum(lower, harmless), lower)
        if (upper - lower >= _SETTLED * width).all():
            break
    return lower + 0.0, upper + 0.0


def tightened(program: LinearProgram) -> LinearProgram | None:
    """A program with the same front, and no integer's entry larger than its row needs."""
    if (bounds := implied_bounds(program)) is None:
        return None
    program = program.within(*bounds)
    rows, columns, (lower, upper) = program.rows, program.columns, bounds
    signs = np.where(program.row_upper < np.inf, 1.0, -1.0)
    sides = np.where(signs > 0, program.row_upper, -program.row_lower)
    one_sided = np.isinf(program.row_lower) != np.isinf(program.row_upper)
    entries = program.entries * signs[rows]
    most = entries * np.where(entries > 0, upper[columns], lower[columns])
    with np.errstate(invalid="ignore"):
        # By how much the row could be missed at worst. No switch needs to release more.
        excess = program.row_sums(most) - sides + _ROUNDING * program.row_sums(np.abs(most))
    idle = one_sided & (excess <= 0)
    is_switch = (program.integer & (lower == 0))[columns] & ((entries < 0) | (upper[columns] == 1))
    cut = is_switch & (one_sided & ~idle)[rows] & (np.abs(entries) > excess[rows])
    smaller = np.where(cut, np.copysign(excess[rows], entries), entries)
    # The side falls by a little less, since what is left of it may be as small as its rounding.
    sides = sides - (1 - 2.0**-51) * program.row_sums(np.where(entries > 0, entries - smaller, 0.0))
    return replace(
        program,
        entries=smaller * signs[rows],
        row_lower=np.where(one_sided & (signs < 0), -sides, program.row_lower),
        row_upper=np.where(one_sided & (signs > 0), sides, program.row_upper),
    ).only(~idle)


def with_strict_margins(program: LinearProgram) -> LinearProgram:
    least = program.entry_range(np.abs(program.entries) < RELEASED)[0]
    margins = _STRICT_MARGIN * np.where(least < np.inf, least, 1.0)
    return program.inward(np.where(program.owner == STRICT, margins, 0.0))


def useless_entries(program: LinearProgram) -> Bools:
    """Marks the entries of switches that are too large for a solver to make use of."""
    most = program.entry_range(~program.integer[program.columns])[1]
    is_switch = (program.integer & (program.upper - program.lower == 1))[program.columns]
    limit = np.where(most > 0, _USELESS * most, RELEASED)[program.rows]
    return np.asarray(is_switch & (np.abs(program.entries) > limit))


def without_useless_rows(program: LinearProgram) -> LinearProgram:
    dropped = program.row_sums(useless_entries(program)) > 0
    return program.only(~dropped) if dropped.any() else program
