"""NSGA-II with refinement: evolution explores, and passes of refinement finish the front."""

from functools import cached_property

import numpy as np

from paretod_engine.arrays import Bools, State
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.fronts.thinning import thin
from paretod_engine.notices import Notice
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.nsga2.guidance import Guide
from paretod_engine.problem import Problem
from paretod_engine.refine.choice import best_sample, fair_front, plain, without_misses
from paretod_engine.refine.diagnostics import diagnose
from paretod_engine.refine.loose_bounds import better_space, seems_loose
from paretod_engine.refine.refiner import Refiner, pass_evaluations
from paretod_engine.refine.repair import Repair
from paretod_engine.refine.settling import is_settled
from paretod_engine.scale.variables import ever_smaller
from paretod_engine.search import UNLIMITED, Plan, Search
from paretod_engine.selection import Preference
from paretod_engine.selection.stored import load_preference, save_preference
from paretod_engine.solvers.base import LEAST_EVALUATIONS, WORK_PER_SECOND
from paretod_engine.solvers.choice import local_solver
from paretod_engine.solvers.nonlinear.projection import PROJECTION_EVALUATIONS

# A constrained model gets a first pass after this generation, since evolution alone may be far off.
# So does any other whose bounds seem far too loose.
_FIRST_PASS = 20
# A run that may stop early does so after this generation, if that pass has settled its front.
_SETTLED_AT = 60
# A long run gets one at this generation and at each fourfold of it, in case it is stopped early.
_LONG_RUN = 1_000
# With a limit on evaluations, a pass starts when this many are left for each design, or half are.
_RESERVE = 60
# The work that repair may take for each child on average, and in one generation.
_REPAIR_WORK, _MOST_REPAIR_WORK = 5_000, WORK_PER_SECOND // 20
_PREFIX = "refine."
_VERSION = 1


class RefinedNsga2(Search):
    """A step is a generation, or some milliseconds of refinement.

    Args:
        problem: a problem whose objectives and constraints are all formulas.
        settings: those of NSGA-II.
        seed: for both parts.
        budget: the run's limit on evaluations, of which a share is kept for refinement.
        stop_when_settled: whether evolution may end early, by the tests of `settling`.
    """

    _OWN_COUNTERS = (
        "_refined_at",
        "_repairs",
        "_debt",
        "_steered",
        "_news",
        "_reserve_used",
        "_stalled",
        "_refocus",
    )

    def __init__(
        self,
        problem: Problem,
        settings: Nsga2Settings,
        seed: int,
        budget: int = UNLIMITED,
        *,
        stop_when_settled: bool = False,
    ) -> None:
        super().__init__(problem)
        self._evolution = Nsga2(problem, settings, seed)
        self._settings, self._size, self._seed = settings, settings.population_size, seed
        self._budget, self._preference = budget, settings.preference
        self._has_equalities = problem.has_equalities
        self._refined_at = -1  # Evolution's steps when the last pass began.
        self._repairs = 0  # The evaluations that they took.
        self._debt = 0  # Work that repair has taken beyond its allowance so far.
        self._steered = 0
        self._news = 0  # Whether there are refined designs that evolution has not been given.
        self._reserve_used = 0
        self._stalled = 0
        self._refocus = 0  # Whether it was steered since the last pass.
        self._may_settle, self._settled = stop_when_settled, False

    @cached_property
    def _refiner(self) -> Refiner | None:
        solver = local_solver(self.problem, self._seed)
        return None if solver is None else Refiner(solver, self._size, self._seed)

    @cached_property
    def _repair(self) -> Repair | None:
        return Repair.of(self.problem, self._evolution.space) if self._refiner else None

    @property
    def _begun(self) -> Refiner | None:
        """The refiner, once a pass has begun. Until then it may not have been built."""
        return self._refiner if self._refined_at >= 0 else None

    @property
    def _is_refining(self) -> bool:
        return self._begun is not None and self._begun.is_busy

    @property
    def generation(self) -> int:
        return self._evolution.generation

    @property
    def _evolution_ended(self) -> str | None:
        return "completed" if self._stalled else self._evolution.stop_reason

    @property
    def stop_reason(self) -> str | None:
        if self._settled:
            return "completed"
        reason = self._evolution_ended
        is_due = reason == "completed" and self._refined_at < self._evolution.steps
        return None if is_due or self._is_refining else reason

    @property
    def progress(self) -> float:
        """The last pass counts for a tenth."""
        return 1.0 if self.stop_reason == "completed" else 0.9 * self._evolution.progress

    def plan(self) -> Plan:
        plan = self._evolution.plan()
        passes = len(self._pass_generations) + 1
        extra = passes * pass_evaluations(self.problem, self._size)
        if self.problem.has_equalities:
            extra += plan.evaluations * PROJECTION_EVALUATIONS
        evaluations = min(plan.evaluations + extra, UNLIMITED)
        early = " Evolution may stop early, once the front has settled." * self._may_settle
        return Plan(
            generations=plan.generations,
            evaluations=evaluations,
            extra_evaluations=max(evaluations - plan.evaluations, 0),
            advice=(
                "The front will be refined. The evaluations are an upper bound that a run seldom "
                "comes near, and the time is that of evolution alone." + early,
            ),
        )

    def guarantee(self) -> Guarantee:
        return self._evolution.guarantee()

    @property
    def _last_plain(self) -> int:
        """The generation after which a guided run's decision generations begin."""
        guided = self._settings.decision_generations if self._settings.preference else 0
        return self._evolution.plan().generations - guided

    @cached_property
    def _pass_generations(self) -> list[int]:
        """The generations after which a pass may begin, besides the last."""
        last = self._evolution.plan().generations
        wanted = {_FIRST_PASS, self._last_plain, *(_LONG_RUN * 4**power for power in range(12))}
        return sorted(generation for generation in wanted if generation < last)

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        """Returns after one step of refinement or repair, since those take the longest."""
        room = min(max_evaluations, self._budget) - self.evaluations
        if steps < 1 or room <= 0 or self.stop_reason:
            return
        if not self._is_refining and self._pass_is_due():
            self._begin_pass()
        elif self._is_refining and self._refiner:
            self._refiner.step(room, self._region if self._is_guided else None)
            self.steps += 1
        else:
            self._evolve(steps, room)
        solved = self._begun.solver.evaluations if self._begun else 0
        self.evaluations = self._evolution.evaluations + self._repairs + solved
        self.failed_evaluations = self._evolution.failed_evaluations

    @property
    def _reserve_from(self) -> int:
        """The count of evaluations at which the pass that the budget allows must begin."""
        if self._reserve_used:
            return UNLIMITED
        return self._budget - min(self._budget // 2, _RESERVE * max(self._size, 50))

    def _pass_is_due(self) -> bool:
        steps = self._evolution.steps
        if steps <= max(self._refined_at, 0):
            return False
        is_last = self._evolution_ended or self.evaluations >= self._reserve_from
        if is_last or self._refocus:
            return True
        if steps - 1 == _FIRST_PASS != self._last_plain and not self.problem.constraint_names:
            return seems_loose(self._evolution)
        return steps - 1 in self._pass_generations

    def _begin_pass(self) -> None:
        self._refined_at, self._refocus = self._evolution.steps, 0
        self._reserve_used |= self.evaluations >= self._reserve_from
        self.steps += 1
        is_hopeless = self._evolution.failed_evaluations == self._evolution.evaluations
        if (
            self._refiner
            and not is_hopeless
            and self._budget - self.evaluations > LEAST_EVALUATIONS
        ):
            self._refiner.begin(self._evolved(), refill=self._is_guided)
            self._news = 1

    def _evolve(self, steps: int, room: int) -> None:
        """Generations up to the next one that a pass or a repair follows."""
        evolution, before = self._evolution, self._evolution.steps
        allowance = _REPAIR_WORK * self._size * (4 if self.problem.space.discrete.any() else 1)
        may_repair = self._is_repaired and room > (1 + PROJECTION_EVALUATIONS) * self._size * 2
        refiner = self._refiner if self._news and room > self._size else None
        space = better_space(evolution, refiner) if refiner else None
        if space is not None:
            evolution.move_to(space)
            vars(self).pop("_repair", None)
        if space is not None or self._all_failed_at_first or (may_repair and self._debt <= 0):
            self._breed(room, repair=may_repair)
        else:
            stops = [*self._pass_generations, *[_SETTLED_AT] * self._may_settle]
            later = [one + 1 - before for one in stops if one + 1 > before]
            until_reserve = -(-(self._reserve_from - self.evaluations) // self._size)
            until_repair = -(-self._debt // allowance) if may_repair else steps
            count = min(steps if before else 1, *later, max(until_reserve, 1), until_repair)
            evolution.advance(count, evolution.evaluations + room)
        self._debt = max(self._debt - allowance * (evolution.steps - before), 0)
        self.steps += evolution.steps - before
        is_due = self._may_settle and before < evolution.steps == _SETTLED_AT + 1
        if is_due and self._begun and self._preference is None:
            self._settled = is_settled(self._begun, self._evolved(), self._size)

    @property
    def _is_repaired(self) -> bool:
        """Evolution cannot meet an equality by itself. The first population is left as it is."""
        return bool(self._evolution.steps and self._has_equalities and self._repair)

    @property
    def _all_failed_at_first(self) -> bool:
        """Loose bounds can make every random design overflow."""
        evolution = self._evolution
        return evolution.steps == 1 and evolution.failed_evaluations == evolution.evaluations

    def _breed(self, room: int, *, repair: bool) -> None:
        """One generation, which the refined designs join if they are new."""
        children, evaluations, work = self._evolution.ask().copy(), 0, 0
        if self._all_failed_at_first:
            small = ever_smaller(self._evolution.space, np.random.default_rng(self._seed))
            children[: len(small)] = small[: len(children)]
        if repair and self._repair:
            children, evaluations, work = self._repair(children, _MOST_REPAIR_WORK)
        if self._news and self._refiner:
            refined = self._refiner.designs
            shared = refined.variables[thin(refined.objectives, len(children) // 2)]
            children[len(children) - len(shared) :] = shared
        self._evolution.tell(self.problem.evaluate(children[:room]))
        self._repairs += evaluations
        self._debt, self._news = work, 0

    @property
    def _is_guided(self) -> bool:
        if self._preference is None or self._steered:
            return self._preference is not None
        is_late = self.generation > self._last_plain or self._evolution_ended
        return bool(is_late) or self._guide().from_start

    def _guide(self) -> Guide:
        assert self._preference is not None
        return Guide(self.problem, self._preference, "preference")

    def _region(self, front: Designs) -> Bools:
        """The preferred part of a whole front."""
        guide, inside = self._guide(), np.zeros(len(front), np.bool_)
        guide.fix_scale(front)
        rows = np.arange(len(front), dtype=np.float64)[:, np.newaxis]
        region = guide.narrow(Designs(rows, front.objectives, front.violation))
        inside[region.variables[:, 0].astype(np.int64)] = True
        return inside

    def _evolved(self) -> Designs:
        """Evolution's front, less the designs that lead only by missing an equality."""
        front = self._evolution.front()
        if not self._has_equalities or self._begun is None or len(self._begun.designs) == 0:
            return front
        return without_misses(front, self._begun.designs, self._begun.equalities)

    def front(self) -> Designs:
        given = self._evolved()
        if self._begun is None or len(self._begun.designs) == 0:
            return given
        solved = self._begun.designs
        front = fair_front(Designs.join(solved, plain(given)), self.problem)
        if self._settings.keep_archive:
            return self._begun.equalities.with_true_digits(front)
        if self._is_guided:
            front, given = front[self._region(front)], given[:0]
        front = best_sample(front, solved, given, self._size, self.problem.log_axes(front))
        return self._begun.equalities.with_true_digits(front)

    def steer(self, preference: Preference) -> None:
        self._evolution.steer(preference)
        self._preference, self._steered = preference, 1
        if self._begun:
            self._begun.refocus()
            self._refocus = not self._is_refining

    def skip_to_last_phase(self) -> bool:
        self._stalled = not self._evolution.skip_to_last_phase()
        return True

    def warnings(self) -> list[Notice]:
        return self.doubts() if self.stop_reason else []

    def doubts(self) -> list[Notice]:
        if self._settled:  # What evolution's own front lacks no longer matters.
            return []
        return diagnose(self._evolution, self._evolved(), self._begun, guided=self._is_guided)

    def save(self) -> State:
        counters = [*(getattr(self, name) for name in self._OWN_COUNTERS), _VERSION]
        own = super().save() | {"own": np.array(counters, np.int64)}
        own["settled"] = np.array(self._settled)
        own |= self._begun.save() if self._begun else {}
        if self._steered and self._preference:
            own |= save_preference(self._preference, "steered")
        return self._evolution.save() | {_PREFIX + key: value for key, value in own.items()}

    def load(self, state: State) -> None:
        self._evolution.load(state)
        vars(self).pop("_repair", None)  # It is made for the space that evolution searches.
        own = {key.removeprefix(_PREFIX): v for key, v in state.items() if key.startswith(_PREFIX)}
        super().load(own)
        for name, value in zip(self._OWN_COUNTERS, own["own"].tolist(), strict=False):
            setattr(self, name, value)
        self._settled = bool(own.get("settled", False))
        if self._steered:
            self._preference = load_preference(own, "steered")
        if self._begun:
            self._begun.load(own)
