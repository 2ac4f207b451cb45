"""What one more unit of room in a constraint is worth at a design, and how its objectives trade.

Each is the least rate of change over the directions that the binding rows and bounds allow. A dual
value alone would overstate it at a corner, where the duals are not unique.
"""

import time
import weakref
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.cancellation import poll
from paretod_engine.problem import Problem
from paretod_engine.solvers.linear.branching import least_of_first
from paretod_engine.solvers.linear.highs import Highs, Status
from paretod_engine.solvers.linear.program import OBJECTIVE, LinearProgram
from paretod_engine.solvers.linear.scaling import (
    Scaling,
    column_scaling,
    cost_unit,
    in_row_units,
    row_units,
)
from paretod_engine.solvers.linear.subproblems import Runner

# A share of a row's terms, or of a variable's unit. With less room than this, it binds.
_BINDING = 1e-6
# A term with this share of its row's terms is no rounding, however small it is.
_TELLING = 1e-3
# In scaled units. A smaller dual value is rounding.
_NO_PRICE = 1e-9
# A pick waits for its prices, so each objective gets so long, and so many checks.
_SECONDS, _MOST_CHECKED = 4.0, 1_000
_SCALED: weakref.WeakKeyDictionary[Problem, tuple[Scaling, LinearProgram]] = (
    weakref.WeakKeyDictionary()
)


class Prices(NamedTuple):
    """In the engine's signs. NaN stands for what could not be worked out.

    `constraints` has a row for each constraint, with the change in each objective. `rates` has the
    change in each that pays for a fall of 1 in the first. Unless `is_exact`, time ran out, and a
    price may be a dual value that promises too much. `directions` has the change, 1 or -1, in the
    right-hand side that an equality's prices are for, and 0 for other constraints.
    """

    constraints: Floats
    rates: Floats
    is_exact: bool
    directions: Ints


def _scaled(problem: Problem, program: LinearProgram) -> tuple[Scaling, LinearProgram]:
    if problem not in _SCALED:
        scaling = column_scaling(program)
        _SCALED[problem] = scaling, scaling.applied(program)
    return _SCALED[problem]


def exact_binding_margins(problem: Problem, program: LinearProgram) -> Floats:
    """For a model that has no box to draw sample designs from. Its designs rest on their limits."""
    scaled, margins = _scaled(problem, program)[1], np.zeros(len(problem.constraint_names) + 1)
    sides = np.abs(np.where(program.row_upper < np.inf, program.row_upper, program.row_lower))
    real = scaled.term_sizes(~scaled.integer)
    np.maximum.at(margins, np.maximum(scaled.owner, -1), _BINDING * (real + sides * (real > 0)))
    return np.asarray(np.where(problem.equalities, 0.0, margins[:-1]) + problem.tolerances)


def prices_at(problem: Problem, program: LinearProgram, design: Floats) -> Prices | None:
    """None if nothing can move with the integers held, or if the design is not on the front."""
    scaling, scaled = _scaled(problem, program)
    if not (problem.space.free & ~problem.space.discrete).any():
        return None
    runner, count = Runner(), len(design)
    x = (design - scaling.origin[:count]) / scaling.units[:count]
    if (whole := _with_added_columns(scaled, x, runner)) is None:
        return None
    cone = _directions(scaled, whole)
    units, count = row_units(cone), problem.objective_count
    cone = in_row_units(cone, units)
    prices = np.full((len(problem.constraint_names), count), np.nan)
    rates, is_exact = np.append(-1.0, np.full(count - 1, np.nan)), True
    directions = np.zeros(len(prices), np.int64)
    for objective in range(count):
        solves = _Solves(cone, objective, runner)
        if solves.status == Status.UNBOUNDED:
            return None
        if solves.status == Status.OPTIMAL:
            if objective:
                first = np.flatnonzero(cone.owner == OBJECTIVE)[:1]
                rise = solves.change(first, -1 / units[first])
                rates[objective] = (
                    rise if rise < np.inf else -solves.change(first, 1 / units[first])
                )
            prices[:, objective] = solves.prices(len(prices), units)
            priced = problem.equalities & (prices[:, objective] < 0)
            directions[priced] = solves.directions(len(prices))[priced]
        is_exact &= solves.is_exact
    return Prices(prices + 0.0, np.where(np.isfinite(rates), rates, np.nan), is_exact, directions)


def _with_added_columns(program: LinearProgram, x: Floats, runner: Runner) -> Floats | None:
    """The values of the columns that rewriting added, after the variables' own."""
    if len(x) == len(program.lower):
        return x
    held = program.within(*(np.append(x, it[len(x) :]) for it in (program.lower, program.upper)))
    held = held.inward(-1e-8 * program.term_sizes(np.pad(np.abs(x), (0, len(held.lower) - len(x)))))
    total = sum(costs / cost_unit(costs) for costs in program.costs) * held.free
    held = replace(in_row_units(held, row_units(held)), costs=np.array([total]))
    return least_of_first(held, runner).x


def _directions(program: LinearProgram, x: Floats) -> LinearProgram:
    """The moves from x that break nothing which binds, and make no objective worse."""
    x = np.where(program.integer, np.rint(x), x)
    program = program.within(
        *(np.where(program.integer, x, it) for it in (program.lower, program.upper))
    )
    activity = program.activity(x)
    near = _BINDING * (program.term_sizes(x) + row_units(program)) + program.tolerance
    row_lower = np.where(activity - program.row_lower <= near, 0.0, -np.inf)
    row_upper = np.where(program.row_upper - activity <= near, 0.0, np.inf)
    cone = replace(
        program,
        lower=np.where(_rests(program, x, x - program.lower), 0.0, -np.inf),
        upper=np.where(_rests(program, x, program.upper - x), 0.0, np.inf),
        integer=np.zeros_like(program.integer),
        row_lower=row_lower,
        row_upper=row_upper,
        costs=program.costs * program.free,
    ).only((row_lower == 0) | (row_upper == 0))
    return cone.with_rows(cone.costs, np.zeros(len(cone.costs)))


def _rests(program: LinearProgram, x: Floats, room: Floats) -> Bools:
    """Marks the columns whose room to a bound is only rounding.

    In `output <= 1e-16 * size`, a tiny output is real. At rest it would keep the size from falling.
    """
    rests, terms = room <= _BINDING, _TELLING * program.term_sizes(x)
    is_sized = program.term_sizes(x * (np.abs(x) > _BINDING)) > terms
    tells = np.abs(program.entries) * room[program.columns] > terms[program.rows]
    rests[program.columns[tells & is_sized[program.rows]]] = False
    return rests


class _Solves:
    """Minimises one objective over the directions, with the others held."""

    def __init__(self, cone: LinearProgram, objective: int, runner: Runner) -> None:
        row_upper = cone.row_upper.copy()
        row_upper[objective - len(cone.costs)] = np.inf
        self._cone, self._runner = replace(cone, row_upper=row_upper), runner
        self._costs, self._unit = cone.costs[objective], cost_unit(cone.costs[objective])
        self._deadline, self.is_exact = time.monotonic() + _SECONDS, True
        options = {"dual_feasibility_tolerance": _NO_PRICE, "simplex_dual_edge_weight_strategy": 1}
        self._highs: Highs = runner.open(self._cone, options, far=True)
        self._highs.set_costs(self._costs / self._unit)
        self._highs.set_start(np.zeros(len(cone.lower)))  # It gives HiGHS most of a basis.
        self.status = self._run()
        self._duals = self._highs.row_duals()

    def _run(self) -> Status:
        poll()
        seconds = self._deadline - time.monotonic()
        status = self._runner.run(self._highs, self._cone, seconds) if seconds > 0 else Status.LIMIT
        if status == Status.FAILED:  # A given basis rules out presolve, which tames wide entries.
            self._highs.drop_basis()
            status = self._runner.run(self._highs, self._cone, seconds)
        self.is_exact &= status not in (Status.LIMIT, Status.FAILED)
        return status

    def change(self, rows: Ints, room: Floats) -> float:
        """With so much more room in these rows. Infinite if no direction is left."""
        cone, size = self._cone, float(np.abs(room).max())
        sides = cone.row_lower[rows], cone.row_upper[rows]
        self._highs.set_sides(rows, sides[0] - room / size, sides[1] + room / size)
        status = self._run()
        change = (
            float(self._costs @ self._highs.values()) * size if status == Status.OPTIMAL else np.nan
        )
        self._highs.set_sides(rows, *sides)
        return np.inf if status == Status.INFEASIBLE else change

    def directions(self, count: int) -> Ints:
        """Whether it helps to raise or to lower the sides of each constraint."""
        owned = self._cone.owner >= 0
        duals = np.bincount(self._cone.owner[owned], self._duals[owned], count)
        return np.where(duals < 0, 1, -1)

    def prices(self, count: int, units: Floats) -> Floats:
        """Only a constraint that has a dual value can have a price."""
        owner = self._cone.owner
        priced = np.flatnonzero((owner >= 0) & (np.abs(self._duals) > _NO_PRICE))
        gains = np.abs(self._duals[priced]) * self._unit / units[priced]
        prices = -np.bincount(owner[priced], gains, count).astype(np.float64)
        self.is_exact &= int(np.count_nonzero(prices)) <= _MOST_CHECKED
        for constraint in np.flatnonzero(prices).tolist() if self.is_exact else ():
            rows = np.flatnonzero(owner == constraint)
            change = self.change(rows, 1 / units[rows])
            if not self.is_exact:
                break
            prices[constraint] = change if change < 1e-9 * prices[constraint] else 0.0
        return prices
