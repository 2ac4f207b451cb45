"""What proving a new front and certifying a given one have in common."""

import functools
import math
from abc import abstractmethod

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.designs import Designs
from paretod_engine.guarantee import Guarantee
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.proof import statements
from paretod_engine.proof.box_loop import MAX_GAP
from paretod_engine.proof.box_search import MAX_UNSPLITTABLE, STEP_WORK, BoxSearch
from paretod_engine.proof.covers import scattered
from paretod_engine.proof.model import build_model
from paretod_engine.proof.monotonicity import MONOTONICITY_LOSS
from paretod_engine.proof.settings import ProofSettings, check_max_boxes
from paretod_engine.proof.tally import QUERY_WORK
from paretod_engine.search import UNLIMITED, Search

# Without max_boxes, the limit is this over the graph's size plus 50: a few minutes.
_DEFAULT_BOXES_TIMES_SIZE = 3_000_000_000
_SEEDING_EFFORT = 30_000_000
_SEEDING_GENERATIONS = 100
# A met goal is refined in stages. The first may multiply the work by this; others must start early.
_REFINING_FACTOR = 8
_EARLY = 24 * STEP_WORK
# Beside a box that cannot be split and misses the goal, others are refined only to about its gap.
_BESIDE_UNSPLITTABLE = 1.05
# The archive is kept finer than the gap, so that it is never what holds the proof up.
_SPACINGS_PER_GAP = 8
# Doubles tell objectives apart only to about this share of their size.
_RESOLUTION = 2.0**-48
# Checkpoints without this key are of format 1.
_FORMAT_KEY, _FORMAT = "proof.format", 2


class ProofSearch(Search):
    """Seeds an archive with NSGA-II, brings every box to the goal, then refines while it is cheap.

    Gaps are in units of epsilon. `_gap` is the least that has been proved.
    """

    _NUMBERS = ("_offered", "_work", "_stage", "_refine_until", "_gap", "_first_gap", "_progress")

    def __init__(
        self,
        problem: Problem,
        settings: ProofSettings,
        field: str,
        epsilon: Floats,
        given: Floats | None,
        seed: int,
    ) -> None:
        """`given` are the feasible designs of a fixed front, if there is one."""
        super().__init__(problem)
        problem.refuse_permutations(field)
        check_max_boxes(settings, field)
        self._field, self._epsilon, self._fixed_front = field, epsilon, given is not None
        self._given = np.empty((0, problem.variable_count)) if given is None else given
        self._given = self._given[scattered(len(self._given))]
        size = len(problem.graph) + problem.variable_count
        self._max_boxes = settings.max_boxes or _DEFAULT_BOXES_TIMES_SIZE // (size + 50)
        population = 100 if size < 20_000 else 20
        generations = min(_SEEDING_EFFORT // (population * size), _SEEDING_GENERATIONS)
        seeding = Nsga2Settings(population_size=population, generations=generations)
        self._seeder = Nsga2(problem, seeding, seed)
        self._generations_per_step = max(2 * STEP_WORK // (population * (size + 100)), 1)
        self._offered = 0
        self._work = 0
        self._refine_until = UNLIMITED
        self._gap = self._first_gap = self._stage = math.inf
        self._progress = 0.0
        self._stop_reason: str | None = None

    @abstractmethod
    def _goals(self) -> tuple[float, float]:
        """The gap that completes the proof, and the smallest that is worth refining it to."""

    @functools.cached_property
    def _box_search(self) -> BoxSearch:
        """Made in the first step that needs it, since that may compile kernels."""
        given = len(self._given) if self._fixed_front else None
        tree = BoxSearch(build_model(self.problem, self._epsilon), given)
        tree.tally["spacing"] = 1 / _SPACINGS_PER_GAP
        return tree

    @functools.cached_property
    def _seeds(self) -> Designs:
        return self._seeder.front()

    @property
    def _proving(self) -> bool:
        """`_offered` counts the given designs and then the seeds, and passes them at the end."""
        return self._offered > 0 and self._offered > len(self._given) + len(self._seeds)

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
    def stop_reason(self) -> str | None:
        return self._stop_reason

    @property
    def progress(self) -> float:
        return 1.0 if self._stop_reason == "completed" else self._progress

    def warnings(self) -> list[str]:
        if self._stop_reason == "max_boxes":
            return [
                f"The proof stopped at its limit of {self._max_boxes:,} boxes; raise "
                f"{self._field}.max_boxes or {self._field}.epsilon to go further."
            ]
        if self._stop_reason == "resolution":
            return [
                "Some boxes are too small to split and still undecided. The usual causes are a "
                "pole, 0 / 0, an equality without a tolerance, or an epsilon near rounding error."
            ]
        return []

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        for _ in range(steps):
            if self._stop_reason or not self._take_step(max_evaluations):
                return
            self.steps += 1

    def _take_step(self, max_evaluations: int) -> bool:
        seeder = self._seeder
        if not seeder.stop_reason:
            per_step = self._generations_per_step
            goal = (seeder.steps // per_step + 1) * per_step
            seeder.advance(goal - seeder.steps, max_evaluations)
            self.evaluations, self.failed_evaluations = (
                seeder.evaluations,
                seeder.failed_evaluations,
            )
            return seeder.steps == goal or seeder.stop_reason is not None
        tree, room = self._box_search, max_evaluations - seeder.evaluations
        if self._proving:
            whole = tree.work(min(self._max_boxes, UNLIMITED), min(room, UNLIMITED))
        else:
            whole = self._offer_batch(room - int(tree.tally["evaluations"]))
        self.boxes = int(tree.tally["boxes"])
        self.evaluations = seeder.evaluations + int(tree.tally["evaluations"])
        self.failed_evaluations = seeder.failed_evaluations + int(tree.tally["failed_evaluations"])
        if whole:
            self._work += tree.end_step()
        if whole and self._proving:
            self._review()
        return whole

    def _offer_batch(self, room: int) -> bool:
        tree, seeds = self._box_search, self._seeds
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

    def _review(self) -> None:
        """Takes stock of what is proved, and sets the next step's goal or ends the search."""
        tree, tally = self._box_search, self._box_search.tally
        queued, unsplittable = tree.queued_gap, tree.unsplittable_gap
        settled = float(tally["settled"]) if tree.has_front else -math.inf
        self._gap = min(self._gap, max(queued, unsplittable, settled))
        needed, finest = self._goals()
        met = self._gap <= needed
        if met and self._gap <= self._stage:
            self._begin_stage(finest)
        goal = max(finest, self._stage) if met else needed
        if tree.has_front or tally["unsplittable"] >= MAX_UNSPLITTABLE:
            goal = max(
                goal, unsplittable * (_BESIDE_UNSPLITTABLE if unsplittable > needed else 1), settled
            )
        goal = goal if goal <= MAX_GAP else math.inf  # The queue takes such a gap for unbounded.
        tally["goal"], tally["finest"] = goal, finest
        tally["spacing"] = min(max(self._gap, finest), 1.0) / _SPACINGS_PER_GAP
        self._note_progress(needed)

        if queued <= goal or self._work >= self._refine_until:
            self._stop_reason = "resolution"
        elif self.boxes >= self._max_boxes:
            self._stop_reason = "max_boxes"
        elif tree.archive_full:
            self._stop_reason = "archive_full"
        if self._stop_reason and met and (self._margin < 0.5 or self._gap == -math.inf):
            self._stop_reason = "completed"

    def _begin_stage(self, finest: float) -> None:
        """A stage that is cut short gains nothing, as the largest gap is what counts."""
        if self._stage == math.inf or self._work < _EARLY:
            self._stage = finest + (self._gap - finest) / 3 if self._gap > finest + 0.3 else finest
            self._refine_until = _REFINING_FACTOR * self._work + _EARLY

    def _note_progress(self, needed: float) -> None:
        """Halving the gap counts the same at every stage."""
        if self._first_gap == math.inf:
            self._first_gap = self._gap
        if 0 < needed < self._first_gap < math.inf:
            left = math.log(max(self._gap, needed) / needed) / math.log(self._first_gap / needed)
            self._progress = max(self._progress, 0.95 * (1 - left))

    def _guarantee(
        self, gap: float, no_front: str | None, counterexamples: Designs | None = None
    ) -> Guarantee:
        """For a front that is within `gap`, unless `no_front` says why nothing can be."""
        if not self._proving:
            return statements.unproved("the proof has not begun")
        if self._gap == -math.inf and not (self.front().violation == 0).any():
            return statements.NOTHING_FEASIBLE
        if no_front:
            return statements.unproved(no_front, counterexamples)
        with np.errstate(over="ignore"):
            epsilon = self._claimed(gap) * self._epsilon
        if not (self._box_search.has_front and np.isfinite(epsilon).all()):
            reason = "the objectives have no known bound in part of the design space"
            return statements.unproved(reason, counterexamples)
        return statements.proved(self.problem, epsilon, counterexamples)

    def _claimed(self, gap: float) -> float:
        return gap + max(self._margin, gap * 2.0**-40)

    def save(self) -> State:
        return {
            **super().save(),
            **{f"seeder.{key}": value for key, value in self._seeder.save().items()},
            **{name.lstrip("_"): np.array(getattr(self, name)) for name in self._NUMBERS},
            **(self._box_search.save() if self._offered else {}),
            _FORMAT_KEY: np.array(_FORMAT),
            "stop_reason": np.frombuffer((self._stop_reason or "").encode(), np.uint8).copy(),
        }

    def load(self, state: State) -> None:
        super().load(state)
        seeder = {key[7:]: value for key, value in state.items() if key.startswith("seeder.")}
        self._seeder.load(seeder)
        for name in self._NUMBERS:
            setattr(self, name, state[name.lstrip("_")].item())
        for cached in ("_box_search", "_seeds", "_margin"):
            vars(self).pop(cached, None)
        self._stop_reason = state["stop_reason"].tobytes().decode() or None
        if self._offered and _FORMAT_KEY in state:
            self._box_search.load(state)
        elif self._offered:
            # Format 1 could discard a design that meets a constraint to the last digit.
            self._box_search.load_designs_only(state)
            self._gap = self._first_gap = self._stage = math.inf
            self._work, self._refine_until, self._stop_reason = 0, UNLIMITED, None
