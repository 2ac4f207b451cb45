"""Outer approximation in objective space (Benson 1998; Niebling and Eichfelder 2019).

To prove a gap of `level`, every corner that the archive leaves uncovered is lowered by that much,
and must then lie below a plane of the outer bound. Where one does not, either a local solve finds a
design that splits the corner, or that design is optimal and its tangents give the plane. Where
neither happens the model is not convex, and this goes on only as a source of good designs.
"""

import bisect
import math

import numpy as np

from paretod_engine.arrays import Floats, Ints, State
from paretod_engine.kernels.blas import one_thread
from paretod_engine.proof.box_search import BoxSearch
from paretod_engine.proof.covers import nearest_rows
from paretod_engine.proof.local_solves import LocalSolver
from paretod_engine.proof.outer.bound import OuterBound
from paretod_engine.proof.outer.corners import MIXED, STUCK, UNTRIED, Corners
from paretod_engine.proof.outer.lifted import NoRelaxationError
from paretod_engine.proof.tally import STEP_WORK
from paretod_engine.scale.objectives import ranges
from paretod_engine.search import UNLIMITED

# One round needs at most this many evaluations, besides those of its local solves.
_EVALUATIONS_PER_ROUND = 300
_BATCH = 128
# A round looks at every open corner, so where they are many it solves at several.
_CORNERS_PER_SOLVE, _SOLVES_PER_ROUND = 48, 6
# Work is in visits to a node. By profile, this is Python's share of a round, and of adding a point.
_ROUND_WORK, _POINT_WORK = 15_000, 6_000
# A step starts HiGHS anew, so it is longer than a step of branch and bound.
_STEP_WORK = 8 * STEP_WORK
# The first level needs about this many designs along each objective.
_FIRST_DIVISIONS = 16
# Cuts are given up after this many corners that they could not close, and local solves after this
# many in a row that found nothing. Convex models have neither, but for a rare failed solve.
_BOUND_PATIENCE, _SOLVE_PATIENCE = 4, 16
# A level beyond epsilon only lets the front be thinned, and may multiply the work by this.
_REFINING_FACTOR = 6
# Past these sizes, the lists that Python keeps are slower than branch and bound.
_MOST_POINTS, _MOST_CORNERS = 30_000, 30_000
# When a level fails, these multiples of it are tried on the planes at hand.
_FALLBACKS = 1.15 ** np.arange(1, 50)
# Shares of the way from a feasible design to the relaxation's solution, which is only just outside.
_BLENDS = np.array([[0.999], [0.9], [0.5]])
_NUMBERS = ("gap", "work", "finished", "_level", "_unclosed", "_fruitless", "_most_work")


class OuterApproximation:
    """Works on the archive of `tree`. `gap` is the least that it has proved.

    Args:
        tree: Holds the model, the archive and the front.
        solver: Finds designs.
        finest: The last level. For a given front, how far above a gap that is shown the level is.
    """

    def __init__(self, tree: BoxSearch, solver: LocalSolver, finest: float) -> None:
        self._tree, self._solver, self._finest = tree, solver, finest
        variables, points = tree.found
        try:
            with np.errstate(all="ignore"), one_thread():
                ends = variables[points.argmin(axis=0)] if len(points) else variables
                self._bound: OuterBound | None = OuterBound(tree.model, ends)
        except NoRelaxationError:
            self._bound = None
        self.gap, self.work, self.finished = math.inf, 0, False
        self._unclosed, self._fruitless, self._most_work = 0, 0, UNLIMITED
        self._level = finest
        span = float(ranges(points, 0.0).max())
        while not tree.is_given and self._level * self._refinement * _FIRST_DIVISIONS < span:
            self._level *= self._refinement
        self._begin_level()

    @property
    def _refinement(self) -> float:
        """The ratio of one level to the next, which then needs about four times the designs."""
        return 4.0 if self._tree.model.objective_count == 2 else 2.0

    @property
    def is_bounding(self) -> bool:
        """Whether the relaxation has been tight so far."""
        return self._bound is not None and self._unclosed < _BOUND_PATIENCE

    @property
    def has_saddles(self) -> bool:
        return self._bound is None or self._bound.has_saddles

    def _begin_level(self) -> None:
        model = self._tree.model
        self._corners = Corners(model.objective_count, model.variable_count)
        self._ceilings = np.empty((0, model.objective_count))

    def step(self, evaluations: int) -> None:
        """Does a little work, with at most so many evaluations."""
        tally, stop = self._tree.tally, self.work + _STEP_WORK
        last = tally["evaluations"] + evaluations - _EVALUATIONS_PER_ROUND
        with np.errstate(all="ignore"), one_thread():
            while not self.finished and self.work < stop and tally["evaluations"] <= last:
                self._round(int(last - tally["evaluations"]))
                self.work += _ROUND_WORK + self._solver.take_work() + self._tree.take_work()
                self.work += self._bound.take_work() if self._bound else 0
        if self._bound:
            self._bound.close()

    def _round(self, evaluations: int) -> None:
        corners = self._corners
        if self._tree.is_given:
            level = float(self._tree.tally["shown"]) + self._finest
            if level > self._level:
                self._level, self._ceilings = level, self._ceilings[:0]
        room = self._drop_closed()
        open_rows = np.flatnonzero(corners.tried != STUCK)
        too_many = len(corners.points) > _MOST_POINTS or len(corners) > _MOST_CORNERS
        given_up = too_many or self._fruitless >= _SOLVE_PATIENCE or self.work > self._most_work
        if not given_up and self._take_from_archive():
            return
        if given_up or len(open_rows) == 0:
            self._end_level(given_up=given_up)
        elif not self._mix():
            # The deepest corner, and others from all over if there are many.
            deepest_first = open_rows[np.argsort(-room[open_rows], kind="stable")]
            for row in deepest_first[::_CORNERS_PER_SOLVE][:_SOLVES_PER_ROUND].tolist():
                self._work_at(row, evaluations // _SOLVES_PER_ROUND)

    def _lowered(self, points: Floats, level: float) -> Floats:
        assert self._bound is not None
        return self._bound.ceilings(np.nextafter(points - level, np.inf))

    def _drop_closed(self) -> Floats:
        """Returns how far above the planes each remaining corner is."""
        corners = self._corners
        if self._bound is None:
            return -np.arange(len(corners), dtype=np.float64)
        if len(new := corners.points[len(self._ceilings) :]):
            self._ceilings = np.concatenate([self._ceilings, self._lowered(new, self._level)])
        room = self._bound.room(corners.look_up(self._ceilings))
        self.work += len(corners) * (20 + len(self._bound.planes))
        corners.keep(room >= 0)
        return room[room >= 0]

    def _take_from_archive(self) -> bool:
        """Splits corners with the front's points that lie well below them, if there are any."""
        corners, tree = self._corners, self._tree
        gaps, rows = nearest_rows(tree.front, corners.look_up(corners.points))
        rows = np.unique(rows[gaps < (0.0 if tree.is_given else -self._level / 2)])[:_BATCH]
        designs = np.zeros((len(rows), tree.model.variable_count))
        if len(rows):
            corners.add(tree.front.points[rows], designs if tree.is_given else tree.found[0][rows])
        self.work += len(rows) * (_POINT_WORK + 4 * len(corners)) + 50 * len(corners)
        return len(rows) > 0

    def _mix(self) -> bool:
        """Offers the means of corners' designs, where the planes show them to be nearly optimal.

        In a convex model such a mean is feasible, and far cheaper than a solve.
        """
        corners, problem = self._corners, self._solver.problem
        if self._bound is None or self._tree.is_given or not self.is_bounding:
            return False
        rows: Ints = np.flatnonzero((corners.tried == UNTRIED) & (corners.sources > 0).any(axis=1))
        if len(rows := rows[:_BATCH]) == 0:
            return False
        corners.tried[rows] = MIXED
        designs, points = self._solver.evaluate(problem.space.nearest(corners.means(rows)))
        self._tree.offer_beyond(
            designs[self._bound.room(self._lowered(points, self._level / 2)) < 0], self._level / 2
        )
        return True

    def _work_at(self, row: int, evaluations: int) -> None:
        corner = self._corners.look_up(self._corners.points)[row]
        start = self._solver.start_for(corner)
        if self._bound and self.is_bounding:
            ceilings = self._corners.look_up(self._ceilings)[row]
            if self._bound.room(ceilings[np.newaxis])[0] < 0:
                return
            solved = self._close_or_split(self._bound, corner, ceilings, start, evaluations)
        else:
            found = self._solver.improve(corner, start, self._level, evaluations)
            solved = self._gains(found, corner)
        self._fruitless = 0 if solved else self._fruitless + 1
        if not solved:
            self._corners.tried[row] = STUCK
            self._unclosed += 1

    def _close_or_split(
        self, bound: OuterBound, corner: Floats, ceilings: Floats, start: Floats, evaluations: int
    ) -> bool:
        """Tries the archive's best start, and then the relaxation's own solution."""
        if bound.rules_out(ceilings):
            return True
        for _ in range(2):
            found = self._solver.improve(corner, start, self._level, evaluations // 2)
            gained = self._gains(found, corner)
            if (len(found) and bound.tighten(ceilings, found[0])) or gained:
                return True
            if bound.tighten(ceilings, None):
                return True
            # The solvers meet an equality exactly, while the relaxation uses all its tolerance.
            inside = found[0] if len(found) else start
            start = bound.relaxed_design(start)
            blends = self._solver.problem.space.nearest(inside + _BLENDS * (start - inside))
            if self._gains(self._solver.evaluate(np.nan_to_num(blends))[0], corner):
                return True
        return False

    def _gains(self, designs: Floats, corner: Floats) -> bool:
        """Offers designs, and says whether they split the corner or show a larger gap."""
        tree, shown = self._tree, float(self._tree.tally["shown"])
        tree.offer_beyond(designs, self._level / 8)
        if tree.is_given:
            return bool(tree.tally["shown"] > shown + self._finest / 2)
        return bool(nearest_rows(tree.front, corner[np.newaxis])[0][0] < -self._level / 2)

    def _end_level(self, *, given_up: bool) -> None:
        corners, tree = self._corners, self._tree
        if len(corners) == 0:
            # With no point at all, the one corner was infinite, so nothing is feasible.
            self.gap = min(self.gap, self._level if len(corners.points) > 1 else -math.inf)
        elif self._bound:
            # Corners that were closed stay so at any higher level.
            limits = corners.look_up(corners.points)
            levels = (self._level * _FALLBACKS).tolist()
            place = bisect.bisect(levels, False, key=lambda level: self._closes(limits, level))
            self.gap = min([self.gap, *levels[place : place + 1]])
        last = self._finest if self.is_bounding else 1.0
        self.finished = given_up or tree.is_given or self._level <= last or self.gap == -math.inf
        if not self.finished:
            self._level /= self._refinement
            if self.gap < 1:
                self._most_work = _REFINING_FACTOR * self.work + 8 * _STEP_WORK
            self._begin_level()

    def _closes(self, limits: Floats, level: float) -> bool:
        assert self._bound is not None
        return bool((self._bound.room(self._lowered(limits, level)) < 0).all())

    def save(self) -> State:
        numbers = {name.lstrip("_"): np.array(getattr(self, name)) for name in _NUMBERS}
        bound = self._bound.save() if self._bound else {}
        return numbers | self._corners.save() | self._solver.save() | bound

    def load(self, state: State) -> None:
        for name in _NUMBERS:
            setattr(self, name, state[name.lstrip("_")].item())
        self._begin_level()
        self._corners.load(state)
        self._solver.load(state)
        if self._bound:
            self._bound.load(state)
