"""The front of any linear model, by epsilon-constraint solves in the zones that are still open.

To close a zone, one objective is minimised with all the others strictly below its corner. That
gives a new point or shows that there is none (Tamby and Vanderpooten 2021). To spread designs, the
others are held further down, so that the point falls in the middle of the zone.
"""

import numpy as np

from paretod_engine.arrays import Bools, Floats, State
from paretod_engine.fronts.axes import on_axes
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.thinning import thin
from paretod_engine.linear.planner import Coverage, Planner, Region, Task
from paretod_engine.linear.settings import LinearSettings
from paretod_engine.linear.zones import Zones, excess
from paretod_engine.problem import Problem
from paretod_engine.scale.objectives import ranges
from paretod_engine.solvers.linear.highs import NO_BASIS, Status
from paretod_engine.solvers.linear.program import LinearProgram
from paretod_engine.solvers.linear.steps import objective_steps
from paretod_engine.solvers.linear.subproblems import ALL_NODES, Answer, Subproblem

# A share of a range, or of a value if that is less. Real objectives that differ by less are tied.
_RESOLUTION = 1e-6
# What `complete` meets where a front has no end of points: for two objectives, and for more.
_CURVE_GAP, _SURFACE_GAP = 1e-3, 2e-2
# A zone is left open after this many solves in it, or after one that was not finished.
_MOST_MISSES = 40
# The nodes for one design that is only spread, and the same once a few solves have run out of them.
NODES, _FEW_NODES, _HARD_SOLVES = 5_000, 500, 4
# A complete search halves its widest zone once in this many solves, in case it is cut short.
_SOLVES_PER_HALVING = 12
_NARROW = 0.5  # A share of the widest zone.
# One sum can rank two objectives while its costs stay below this many steps.
_MOST_WEIGHT = 1e8
# Where solves are cheap, a surface is sampled this many times too finely, and then thinned evenly.
_OVERSAMPLING, _CHEAP_ENTRIES = 4, 5_000
_SAVED = (
    *("points", "designs", "apexes", "basis", "spans", "is_guided"),
    *("solves", "halvings", "unfinished", "left_out"),
)


class Boxes(Planner):
    """`program` is the scaled one."""

    def __init__(self, problem: Problem, settings: LinearSettings, program: LinearProgram) -> None:
        self._problem, self._spread, self._program = problem, settings.spread, program
        count, space = problem.objective_count, problem.space
        self._steps, self._shown = objective_steps(program), settings.spread
        if self._spread and not program.is_mixed and len(program.entries) <= _CHEAP_ENTRIES:
            self._spread *= _OVERSAMPLING
        is_discrete = not (space.free & ~space.discrete).any()
        self.is_finite = is_discrete or np.count_nonzero(self._steps == 0) <= 1
        self.gap = settings.gap or 0.0
        if not (self.gap or self.is_finite or self._spread):
            self.gap = _CURVE_GAP if count == 2 else _SURFACE_GAP
        sizes = np.where(program.free, np.abs(program.costs), 0.0)
        self._least_costs = np.nan_to_num(
            sizes.min(axis=1, initial=np.inf, where=sizes > 0), posinf=1
        )
        self._most_costs = sizes.max(axis=1)
        with np.errstate(invalid="ignore"):
            ends = np.where(program.costs > 0, program.upper, program.lower) * program.costs
        self._worst = np.where(program.costs == 0, 0.0, ends).sum(axis=1) + program.offsets
        self._zones, self._apexes = Zones.whole(count), np.empty((0, count))
        self._points, self._basis = np.empty((0, count)), NO_BASIS
        self._designs: list[Floats] = []
        self._spans, self._is_guided = self._least_costs, False
        self._solves = self._halvings = self._unfinished = self._left_out = 0

    def __len__(self) -> int:
        return len(self._designs)

    @property
    def given_up(self) -> int:
        return int(np.count_nonzero(self._is_open(self.gap) & (self._zones.misses >= _MOST_MISSES)))

    def _slack(self, corners: Floats, gap: float = 0.0) -> Floats:
        """How far below a corner a point must lie to be worth finding."""
        spans, values = self._spans, np.where(corners < np.inf, np.abs(corners), 0.0)
        tied = (
            _RESOLUTION * np.minimum(spans, np.maximum(values, self._least_costs)) + 1e-13 * values
        )
        least: Floats = np.where(self._steps > 0, self._steps / 2, tied)
        return np.asarray(np.maximum(least, 0.999 * gap * spans))

    def _reach(self, corners: Floats, gap: float = 0.0) -> Floats:
        return corners - 1.001 * self._slack(corners, gap)

    def _is_open(self, gap: float = 0.0) -> Bools:
        return np.asarray((self._reach(self._zones.corners, gap) > self._zones.apexes).any(axis=1))

    def absorb(self, task: Task, answer: Answer) -> None:
        asked, found = task.subproblem, answer.found
        is_exact = answer.status in (Status.OPTIMAL, Status.INFEASIBLE)
        self._solves, self._unfinished = self._solves + 1, self._unfinished + (not is_exact)
        favoured = int(task.place[-1]) if len(task.place) else int(asked.weights.argmax())
        apex, others = (
            asked.ceilings.copy(),
            (asked.weights > 0) & (np.arange(len(asked.weights)) != favoured),
        )
        rest = asked.weights[others] @ np.minimum(apex, self._worst)[others]
        apex[favoured] = (answer.bound - rest) / asked.weights[favoured]
        if is_exact and found is not None:
            apex[favoured] = found.objectives[0, favoured]
        self._apexes = np.vstack([self._apexes, apex])
        self._zones = self._zones.above(apex[np.newaxis], self._reach, self._spans)
        if (row := self._zones.find(task.place[:-1]) if len(task.place) else None) is not None:
            self._zones.misses[row] += 1 if is_exact else _MOST_MISSES
        if found is not None:
            self._basis = answer.basis
            self._add(found.variables[0], found.objectives[0])
        self._zones = self._zones[self._is_open()]

    def _add(self, design: Floats, point: Floats) -> None:
        slack = self._slack(point) / 2
        if (self._points <= point + slack).all(axis=1).any():
            return
        if self._spread and len(self) >= self._spread and not self._is_guided:
            self._left_out += 1
            return
        kept = ~np.asarray((point <= self._points + slack).all(axis=1))
        self._designs = (
            [it for it, keep in zip(self._designs, kept, strict=True) if keep]
            if not kept.all()
            else self._designs
        )
        self._designs.append(design)
        self._points = np.vstack([self._points[kept], point])
        self._spans = ranges(self._points, self._least_costs)
        self._zones = self._zones.without_point(point, self._apexes, self._reach, self._spans)

    def plan(self, pending: list[Task], count: int, region: Region | None) -> list[Task]:
        zones, points, self._is_guided = self._zones, self._points, region is not None
        due, known = self._is_open(self.gap) & (zones.misses < _MOST_MISSES), len(points)
        if region is not None and known:
            inside = points[region(points)]
            due &= _touching(zones.corners, inside)
            known = len(inside)
        if self._spread is not None:
            # With one point more than was asked for, it knows that they are not all.
            surplus = self.is_finite and region is None and not self._left_out
            count = min(count, self._spread + int(surplus) - known - len(pending))
            count *= self._solves < 10 * self._spread + 100
        is_free = due.copy()
        for task in pending:
            is_free &= (zones.corners != task.place[:-1]).any(axis=1)
        if count <= 0 or not known or not is_free.any():
            return []
        rows = np.flatnonzero(due if self._spread else is_free)
        sizes, objectives, halves = self._halving(zones[rows], region is not None)
        places, tasks = np.argsort(-sizes, kind="stable"), []
        if self._spread:  # The halves of a wide zone must get their designs before a narrow one.
            places = places[is_free[rows[places]] & (sizes[places] >= _NARROW * sizes.max())]
        for place in places[:count].tolist():
            row, halved = rows[place], self._halvings
            halves_it = (
                self._spread is not None or _SOLVES_PER_HALVING * halved <= self._solves + 12
            )
            # After a miss, a zone that is likely to be empty is closed with one solve.
            is_slight = sizes[place] < 0.2 / (self._spread or 1)
            if halves_it and not (zones.misses[row] and (self.is_finite or is_slight)):
                self._halvings += 1
                tasks.append(self._task(zones.corners[row], int(objectives[place]), halves[place]))
            else:
                closing = int(self._steps.argmin()) if self.is_finite else int(objectives[place])
                tasks.append(self._task(zones.corners[row], closing, zones.corners[row]))
        return tasks

    def _halving(self, zones: Zones, is_guided: bool) -> tuple[Floats, Floats, Floats]:
        """Each zone's size on a plot, the objective to minimise, and the others' ceilings."""
        points = self._points
        log = self._problem.log_axes(Designs(points[:, :0], points, np.zeros(len(points))))
        low, high = points.min(axis=0), points.max(axis=0)

        def plotted(values: Floats) -> Floats:
            held = np.where(log & (values < np.inf), values.clip(low, high), values)
            return on_axes(held, log)

        spans = ranges(on_axes(points, log), self._least_costs)
        corners, depths = plotted(zones.corners), np.full(len(zones), 0.5)
        sides = (corners - plotted(np.maximum(zones.floors, low))) / spans
        # Sizes are rounded, so that noise does not decide between equals.
        if len(spans) == 2:
            sides = np.where(sides < np.inf, sides, 0.0)
            sizes, objectives = np.hypot(*sides.T).round(6), sides.round(6).argmin(axis=1)
            if self._spread and not is_guided:  # Whole spacings on both sides come out even.
                chain = np.diff(plotted(points[points[:, 0].argsort()]), axis=0) / spans
                whole = sizes.sum() if len(points) > 8 else np.hypot(*chain.T).sum()
                parts = np.maximum(
                    np.rint(
                        sizes * max(self._spread - len(points) + len(sizes), 1) / (whole or 1.0)
                    ),
                    2,
                )
                depths = (parts // 2) / parts
            drops = depths[:, np.newaxis] * sides
        else:
            sizes = excess(corners, plotted(zones.apexes), spans).round(6)
            objectives = sides.round(6).argmax(axis=1)
            drops = (depths * np.minimum(sizes, 1.0))[:, np.newaxis]
        ceilings, signs = corners - drops * spans, np.sign(low)
        with np.errstate(over="ignore", invalid="ignore"):
            ceilings = np.where(
                log & (ceilings < np.inf), signs * np.exp(signs * ceilings), ceilings
            )
        return sizes, objectives, ceilings

    def _task(self, corner: Floats, favoured: int, ceilings: Floats) -> Task:
        nearest = corner - self._slack(corner, self.gap)
        ceilings, steps, own = (
            np.minimum(ceilings, nearest),
            self._steps,
            np.eye(len(corner))[favoured],
        )
        lowest = self._points.min(axis=0)
        # A ceiling on a step would leave it to rounding whether that step is allowed.
        with np.errstate(invalid="ignore", divide="ignore"):
            between = lowest + (np.floor((ceilings - lowest) / steps + 0.01) + 0.5) * steps
        ceilings = np.where(steps > 0, np.fmax(between, ceilings), ceilings)
        ceilings[favoured], most = np.inf, nearest[favoured]
        nodes = (
            ALL_NODES
            if not self._spread
            else NODES
            if self._unfinished < _HARD_SOLVES
            else _FEW_NODES
        )
        asked = Subproblem(
            own, ceilings, (1 - own) / self._spans, most, steps[favoured], nodes, self._basis
        )
        if (steps > 0).all():
            # One step of the favoured objective outweighs all that the others can gain.
            highest = np.minimum(ceilings, self._worst)
            floor = np.where(
                (self._apexes < np.inf).sum(axis=1, keepdims=True) == 1, self._apexes, -np.inf
            )
            floor = np.where(floor < np.inf, floor, -np.inf).max(axis=0)
            rooms = np.delete(np.ceil((highest - floor) / steps), favoured).clip(0)
            weights = np.where(own, 2 * rooms.sum() + 2, 1.0) / steps
            if (weights * self._most_costs).max() <= _MOST_WEIGHT:
                cutoff = float(weights @ np.where(own, most, highest))
                asked = Subproblem(weights, ceilings, cutoff=cutoff, resolution=1.0, nodes=nodes)
        return Task(asked, np.append(corner, favoured))

    def front(self, region: Region | None, *, is_last: bool) -> tuple[Designs, Coverage]:
        points, spans = self._points, self._spans
        rows = np.arange(len(points)) if region is None else np.flatnonzero(region(points))
        rows = rows[thin(points[rows], self._shown or len(rows))]
        designs = np.array([self._designs[row] for row in rows.tolist()])
        gap = float(excess(self._zones.corners, self._zones.apexes, spans).max(initial=0.0))
        if region is None:  # A point that is left out is matched only so closely by the rest.
            left_out = np.delete(points, rows, axis=0)
            gap += max((excess(points[rows], it, spans).min() for it in left_out), default=0.0)
        is_whole = len(self._zones) == 0 and len(rows) == len(points)
        return Designs(designs, points[rows], np.zeros(len(rows))), Coverage(
            gap * spans, gap, is_whole
        )

    def save(self) -> State:
        state = {f"boxes.{name}": np.array(getattr(self, f"_{name}")) for name in _SAVED}
        return state | {f"zones.{name}": array.copy() for name, array in vars(self._zones).items()}

    def load(self, state: State) -> None:
        for name in _SAVED:
            value = state[f"boxes.{name}"]
            setattr(self, f"_{name}", value.copy() if value.ndim else value.item())
        self._designs = list(self._designs)
        self._zones = Zones(*(state[f"zones.{name}"].copy() for name in vars(self._zones)))


def _touching(corners: Floats, points: Floats) -> Bools:
    """Marks the zones that border on any of the points."""
    touching = np.zeros(len(corners), np.bool_)
    for point in points:
        touching |= (point <= corners).all(axis=1)
    return touching
