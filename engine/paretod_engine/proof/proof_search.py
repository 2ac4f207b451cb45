"""The course of a proof: what finding a front and certifying a given one have in common."""

import functools
import math
from abc import abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.proof import statements
from paretod_engine.proof.box_search import BoxSearch
from paretod_engine.proof.covers import scattered
from paretod_engine.proof.model import build_model
from paretod_engine.proof.monotonicity import MONOTONICITY_LOSS
from paretod_engine.proof.outer.structure import may_be_convex
from paretod_engine.proof.parallel import SUBSEARCHES, Helpers
from paretod_engine.proof.schedule import Schedule
from paretod_engine.proof.seeding import Seeding, part_of
from paretod_engine.proof.settings import ProofSettings, check_max_boxes, default_epsilon
from paretod_engine.proof.tally import QUERY_WORK, STEP_WORK
from paretod_engine.search import UNLIMITED, Search

if TYPE_CHECKING:
    from paretod_engine.proof.outer.approximation import OuterApproximation

# Without max_boxes, the limit is this over the graph's size plus 50: a few minutes.
_DEFAULT_BOXES_TIMES_SIZE = 3_000_000_000
# Doubles tell objectives apart only to about this share of their size.
_RESOLUTION = 2.0**-48
# Branch and bound works alone for this long, about 0.2 s, in which most small problems are proved.
# A model that looks convex skips that, unless it has so few variables that boxes are quicker.
_HEAD_START, _FEW_VARIABLES = 64 * STEP_WORK, 3
# After this much work, the boxes are dealt to subsearches, which other threads can take.
_WIDE_FROM = 32 * STEP_WORK
# With fewer evaluations left than this, a local solve might not finish.
_LEAST_ROOM = 1_000
# Checkpoints without this key are of format 1.
_FORMAT_KEY, _FORMAT = "proof.format", 2


class ProofSearch(Search):
    """Seeds an archive, and then proves its gap by branch and bound or by outer approximation.

    The two share the archive and take turns. Each proves a gap of its own, and the lesser counts.
    Gaps are in units of epsilon.

    Args:
        problem: It must have formulas.
        settings: Only its `max_boxes` is read here.
        field: Names the algorithm in messages.
        epsilon: The unit of each objective. None means 1% of its range over the seeds.
        given: The feasible designs of a fixed front, if there is one.
        seed: Starts the random generator of the seeding run.
        helpers: Threads that may share the boxes. They change only the speed.
    """

    def __init__(
        self,
        problem: Problem,
        settings: ProofSettings,
        field: str,
        epsilon: Floats | None,
        given: Floats | None,
        seed: int,
        helpers: Helpers | None,
    ) -> None:
        super().__init__(problem)
        problem.refuse_permutations(field)
        check_max_boxes(settings, field)
        self._field, self._asked, self._helpers = field, epsilon, helpers
        self._fixed_front = given is not None
        self._given = np.empty((0, problem.variable_count)) if given is None else given
        self._given = self._given[scattered(len(self._given))]
        size = len(problem.graph) + problem.variable_count
        self._max_boxes = settings.max_boxes or _DEFAULT_BOXES_TIMES_SIZE // (size + 50)
        self._seeding = Seeding(problem, seed, find_ends=epsilon is None)
        self._offered = 0
        self._schedule = Schedule()
        self._outer: OuterApproximation | None = None
        self._outer_finished = False
        self._stop_reason: str | None = None

    @abstractmethod
    def _goals(self) -> tuple[float, float]:
        """The gap that completes the proof, and the smallest that is worth refining it to."""

    @abstractmethod
    def _finest_level(self) -> float:
        """The `finest` of an OuterApproximation."""

    @functools.cached_property
    def _seeds(self) -> Designs:
        return self._seeding.front()

    @functools.cached_property
    def _epsilon(self) -> Floats:
        return default_epsilon(self._seeds.objectives) if self._asked is None else self._asked

    @functools.cached_property
    def _tree(self) -> BoxSearch:
        """Made in the first step that needs it, since that may compile kernels."""
        given = len(self._given) if self._fixed_front else None
        return BoxSearch(build_model(self.problem, self._epsilon), given, self._helpers)

    @functools.cached_property
    def _looks_convex(self) -> bool:
        space = self.problem.space
        many = np.count_nonzero(space.free) > _FEW_VARIABLES
        return bool(many and not space.discrete.any() and may_be_convex(self._tree.model.tape))

    @functools.cached_property
    def _margin(self) -> float:
        """What is added to a gap before it is claimed.

        Half is for what the monotonicity test may lose, and half far exceeds a gap's own rounding.
        It is larger where epsilon is near the objectives' last digits, so that such a proof ends.
        """
        with np.errstate(over="ignore"):
            typical = np.median(np.abs(self._seeds.objectives), axis=0) if len(self._seeds) else 0.0
            rounding = _RESOLUTION * float(np.max(typical / self._epsilon))
        return min(max(2 * MONOTONICITY_LOSS, rounding), 1e100)

    @property
    def _proving(self) -> bool:
        """`_offered` counts the given designs and then the seeds, and passes them at the end."""
        return self._offered > 0 and self._offered > len(self._given) + len(self._seeds)

    @property
    def stop_reason(self) -> str | None:
        return self._stop_reason

    @property
    def progress(self) -> float:
        return 1.0 if self._stop_reason == "completed" else self._schedule.progress

    def warnings(self) -> list[Notice]:
        if self._stop_reason == "max_boxes":
            return [statements.out_of_boxes(self._field, self._max_boxes)]
        if self._stop_reason == "resolution":
            return [statements.UNDECIDED_BOXES]
        reach = None if self._stop_reason else self._schedule.forecast(self._max_boxes)
        if reach is not None and reach > self._goals()[0]:
            return [statements.out_of_reach(self.problem, self._field, reach * self._epsilon)]
        return []

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        """A parallel step uses up one of `steps` for each subsearch, since it takes as long."""
        while steps > 0:
            steps -= SUBSEARCHES if self._is_wide else 1
            if self._stop_reason or not self._take_step(max_evaluations):
                return
            self.steps += 1

    @property
    def _is_wide(self) -> bool:
        return self._schedule.work >= _WIDE_FROM

    def _take_step(self, max_evaluations: int) -> bool:
        seeding = self._seeding
        if not seeding.finished:
            whole = seeding.step(max_evaluations)
            self.evaluations = seeding.evaluations
            self.failed_evaluations = seeding.failed_evaluations
            return whole
        tree, allowed = self._tree, min(max_evaluations - seeding.evaluations, UNLIMITED)
        room, whole = allowed - int(tree.tally["evaluations"]), True
        if not self._proving:
            whole = self._offer_batch(room)
        elif room >= _LEAST_ROOM and self._is_outers_turn():
            self._outer = self._outer or self._new_outer()
            self._outer.step(room)
        else:
            whole = tree.work(min(self._max_boxes, UNLIMITED), allowed, wide=self._is_wide)
        self.boxes = int(tree.tally["boxes"])
        self.evaluations = seeding.evaluations + int(tree.tally["evaluations"])
        self.failed_evaluations = seeding.failed_evaluations + int(tree.tally["failed_evaluations"])
        if whole:
            self._schedule.work += tree.end_step()
        if whole and self._proving:
            self._review()
        return whole

    def _offer_batch(self, room: int) -> bool:
        tree, seeds = self._tree, self._seeds
        count = STEP_WORK // (len(tree.model.tape.code) + QUERY_WORK) + 1
        first_seed = self._offered - len(self._given)
        if first_seed < 0:
            batch = self._given[self._offered :][:count]
            count = len(batch)
        else:
            batch = seeds.variables[first_seed:][:count][seeds.violation[first_seed:][:count] == 0]
        if len(batch) > room:
            return False
        tree.offer(batch, given=first_seed < 0)
        self._offered += count
        return True

    def _new_outer(self) -> "OuterApproximation":
        # Imported here, so that a quick proof never loads the solvers.
        from paretod_engine.proof.local_solves import LocalSolver
        from paretod_engine.proof.outer.approximation import OuterApproximation

        solver = self._seeding.fresh_solver()
        local = LocalSolver(self.problem, self._tree, self._epsilon, self._seeds, solver)
        return OuterApproximation(self._tree, local, self._finest_level())

    def _is_outers_turn(self) -> bool:
        """It runs alone while it does well. Otherwise it gets a third of the work."""
        outer, schedule = self._outer, self._schedule
        if self._outer_finished:
            return False
        if outer is None:
            leads, spent = self._looks_convex, 0
        else:
            convex = self._looks_convex and not outer.has_saddles
            ahead = convex or outer.gap <= schedule.gap < math.inf
            leads, spent = outer.is_bounding and ahead, outer.work
        unmet = schedule.gap > self._goals()[0]
        return leads or (unmet and schedule.work >= _HEAD_START + 2 * spent)

    def _review(self) -> None:
        """Takes stock of what is proved, and sets the next step's goal or ends the search."""
        tree, schedule, outer = self._tree, self._schedule, self._outer
        needed, finest = self._goals()
        schedule.note(min(tree.gap, outer.gap if outer else math.inf), needed, self.boxes)
        tree.aim_at(schedule.goal(needed, finest), needed, finest)
        proved_by_outer = False
        if outer and outer.finished:
            self._outer, self._outer_finished, proved_by_outer = None, True, outer.gap <= needed

        if proved_by_outer or tree.reached_goal or schedule.work >= schedule.refine_until:
            self._stop_reason = "resolution"
        elif self.boxes >= self._max_boxes:
            self._stop_reason = "max_boxes"
        elif tree.archive_full:
            self._stop_reason = "archive_full"
        met = schedule.gap <= needed and (self._margin < 0.5 or schedule.gap == -math.inf)
        if self._stop_reason and met:
            self._stop_reason = "completed"

    def _guarantee(
        self, gap: float, no_front: str | None, counterexamples: Designs | None = None
    ) -> Guarantee:
        """For a front that is within `gap`, unless `no_front` says why nothing can be."""
        if not self._proving:
            return statements.unproved("the proof has not begun")
        if self._schedule.gap == -math.inf and not (self.front().violation == 0).any():
            return statements.NOTHING_FEASIBLE
        if no_front:
            return statements.unproved(no_front, counterexamples)
        if not self._archive_is_as_evaluated():
            return statements.unproved(statements.DISAGREEMENT)
        with np.errstate(over="ignore"):
            epsilon = self._claimed(gap) * self._epsilon
        if not (self._tree.has_front and np.isfinite(epsilon).all()):
            reason = "the objectives have no known bound in part of the design space"
            return statements.unproved(reason, counterexamples)
        return statements.proved(self.problem, epsilon, self._epsilon, counterexamples)

    def _archive_is_as_evaluated(self) -> bool:
        """A proof reads the graph and a run evaluates a program, which must agree exactly."""
        variables, points = self._tree.found
        designs = self.problem.evaluate(variables.copy())
        feasible = bool((designs.violation == 0).all())
        return feasible and bool((designs.objectives / self._epsilon <= points).all())

    def _claimed(self, gap: float) -> float:
        return gap + max(self._margin, gap * 2.0**-40)

    def save(self) -> State:
        outer = self._outer.save() if self._outer else {}
        return {
            **super().save(),
            **self._seeding.save(),
            **self._schedule.save(),
            **(self._tree.save() if self._offered else {}),
            **{f"outer.{key}": value for key, value in outer.items()},
            "outer_finished": np.array(self._outer_finished),
            "offered": np.array(self._offered),
            "stop_reason": np.frombuffer((self._stop_reason or "").encode(), np.uint8).copy(),
            _FORMAT_KEY: np.array(_FORMAT),
        }

    def load(self, state: State) -> None:
        super().load(state)
        for cached in ("_seeds", "_epsilon", "_tree", "_margin"):
            vars(self).pop(cached, None)
        self._seeding.load(state)
        self._offered, self._schedule = int(state["offered"]), Schedule()
        self._outer, self._outer_finished, self._stop_reason = None, False, None
        if _FORMAT_KEY not in state:
            # Format 1 could discard a design that meets a constraint to the last digit.
            if self._offered:
                self._tree.load_designs_only(state)
            return
        self._schedule.load(state)
        self._outer_finished = bool(state["outer_finished"])
        self._stop_reason = state["stop_reason"].tobytes().decode() or None
        if self._offered:
            self._tree.load(state)
        if outer := part_of(state, "outer."):
            self._outer = self._new_outer()
            self._outer.load(outer)
