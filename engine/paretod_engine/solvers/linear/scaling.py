"""Units in which a program's numbers are near 1, because all of HiGHS's tolerances are absolute.

They follow from the entries and from the least demanding sides and bounds. So other units give the
same scaled program, and a loose bound, a big-M constant or a penalty has no say in it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.solvers.linear.program import OBJECTIVE, RELEASED, LinearProgram
from paretod_engine.solvers.linear.tightening import implied_bounds

# More sweeps would let the units drift along a recurrence, as 0.99^t does.
_SWEEPS = 10
# Binary digits. A hint at a size that lies this far above the small ones is a loose limit.
_LOOSE_BITS = 17
# A side that a shift leaves this share of its terms is rounding, and hints at no size.
_ROUNDING = 1e-9
# A term that stays below this share of its row's side has no effect on that row.
_NEGLIGIBLE = 1e-14
# The largest entry of a row, in its units: among its real columns, and among all.
_REAL_SPAN, _WHOLE_SPAN = 1e4, 1e9


class Scaling(NamedTuple):
    """A column's value is its origin, plus its unit times its scaled value."""

    origin: Floats
    units: Floats

    def applied(self, program: LinearProgram) -> LinearProgram:
        moved = program.activity(self.origin)
        return replace(
            program,
            lower=(program.lower - self.origin) / self.units,
            upper=(program.upper - self.origin) / self.units,
            entries=program.entries * self.units[program.columns],
            row_lower=program.row_lower - moved,
            row_upper=program.row_upper - moved,
            costs=program.costs * self.units,
            offsets=program.offsets + program.costs @ self.origin,
        )

    def values(self, scaled: Floats) -> Floats:
        return self.origin + self.units * scaled


def column_scaling(program: LinearProgram) -> Scaling:
    """Balances the real columns' entries (Curtis and Reid 1972), and sizes each linked group."""
    lower, upper = implied_bounds(program) or (program.lower, program.upper)
    near, count, row_count = np.clip(0.0, lower, upper), len(lower), len(program.owner)
    sides = np.array([program.row_lower, program.row_upper]) - program.activity(near)
    limiting = (np.isfinite(sides[0]) | np.isfinite(sides[1]))[program.rows]
    is_real = ~program.integer & program.free
    real = limiting & is_real[program.columns] & ~_negligible(program, lower, upper)
    rows, columns = program.rows[real], program.columns[real]
    logs, units = np.log2(np.abs(program.entries[real])), np.zeros(count)
    in_row, in_column = (
        np.bincount(at, None, n) for at, n in ((rows, row_count), (columns, count))
    )
    for _ in range(_SWEEPS):
        sizes = np.bincount(rows, logs + units[columns], row_count) / np.maximum(in_row, 1)
        units = np.bincount(columns, sizes[rows] - logs, count) / np.maximum(in_column, 1)
    links = coo_array((np.ones(len(rows)), (columns, count + rows)), (count + row_count,) * 2)
    groups = connected_components(links, directed=False)[1]

    # Each of these says how large a real term has to be before it matters.
    # The widths are the stated ones, since an implied one may be nothing but rounding.
    widths, noise = program.upper - program.lower, _ROUNDING * program.term_sizes(near)
    widths[widths <= _ROUNDING * np.abs(near)] = np.inf
    hints = [(groups[:count], widths, units)]
    hints += [(groups[count:], np.abs(side) * (np.abs(side) > noise), sizes) for side in sides]
    whole = limiting & program.integer[program.columns]
    rows = program.rows[whole]
    hints.append((groups[count + rows], np.abs(program.entries[whole]), sizes[rows]))
    owners, values, scales = (np.concatenate(part) for part in zip(*hints, strict=True))
    usable = (values > 0) & (values < RELEASED)
    levels = np.log2(values[usable]) - scales[usable]
    units += _usual_levels(owners[usable], levels, count + row_count)[groups[:count]]
    units = np.where(is_real, np.exp2(np.rint(np.minimum(units, np.log2(widths)))), 1.0)
    # Only an origin that is far away is worth the rounding that a shift brings.
    return Scaling(np.where((np.abs(near) > 16 * units) & ~program.integer, near, 0.0), units)


def _negligible(program: LinearProgram, lower: Floats, upper: Floats) -> Bools:
    """Marks the entries whose terms are lost in the rounding of what their row demands.

    A profile such as sin(pi)^2 leaves an output of 1e-32, whose unit must not spread to others.
    """
    idle = program.activity(np.clip(0.0, program.lower, program.upper))
    demands = np.maximum(program.row_lower - idle, idle - program.row_upper)
    terms = np.abs(program.entries) * np.maximum(-lower, upper)[program.columns]
    return (terms > 0) & (terms < _NEGLIGIBLE * demands[program.rows])


def _usual_levels(groups: Ints, levels: Floats, count: int) -> Floats:
    """The median of each group's levels, leaving out those far above its small ones."""
    order = np.lexsort((levels, groups))
    groups, levels = groups[order], np.append(levels[order], 0.0)
    sizes = np.bincount(groups, None, count)
    first = np.cumsum(sizes) - sizes
    small = levels[first + sizes // 20]
    kept = np.bincount(groups[levels[:-1] <= small[groups] + _LOOSE_BITS], None, count)
    return np.where(sizes > 0, levels[first + np.maximum(kept - 1, 0) // 2], 0.0)


def row_units(program: LinearProgram) -> Floats:
    """A power of two for each row, near its least entry, so that every term of it counts."""
    is_whole, sizes = program.integer[program.columns], np.abs(program.entries)
    least, most = program.entry_range(~is_whole)
    least_whole, most_whole = program.entry_range(is_whole & (sizes < RELEASED))
    span = np.where(program.owner == OBJECTIVE, _REAL_SPAN**2, _REAL_SPAN)
    units = np.where(most > 0, np.maximum(least, most / span), least_whole)
    units = np.maximum(np.where(units < np.inf, units, 1.0), most_whole / _WHOLE_SPAN)
    return np.asarray(np.exp2(np.rint(np.log2(units))))


def in_row_units(program: LinearProgram, units: Floats) -> LinearProgram:
    return replace(
        program,
        entries=program.entries / units[program.rows],
        row_lower=program.row_lower / units,
        row_upper=program.row_upper / units,
        tolerance=program.tolerance / units,
    )


def cost_unit(costs: Floats) -> float:
    """Midway between the least and the greatest cost, so that a penalty hides no other."""
    sizes = np.abs(costs[costs != 0])
    if len(sizes) == 0:
        return 1.0
    most = float(sizes.max())
    return float(np.sqrt(max(sizes.min(), most * 1e-14)) * np.sqrt(most))
