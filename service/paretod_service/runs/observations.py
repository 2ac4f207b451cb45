"""What a worker reads from its search for a snapshot, and at which steps it does so."""

import time
from typing import NamedTuple

import numpy as np

from paretod import v1
from paretod_engine.fronts.designs import Designs
from paretod_engine.problem.equalities import loose_equality_warnings
from paretod_engine.search import Search
from paretod_engine.search.earlier import notices_of
from paretod_engine.search.warm_start import Known
from paretod_service.convert.hypervolume import quick_hypervolume, reference_beyond
from paretod_service.convert.notices import add_notices
from paretod_service.convert.tolerances import add_tolerances

_MILESTONE_RATIO = 3
_MOST_IN_CONFLICT = 1000
# A run whose worker is killed ends with its last observation, so that must not grow too old.
_SPARE_SECONDS, _WORK_PER_SPARE = 1.0, 20


class Observation(NamedTuple):
    """A search at one moment. Designs are in the caller's signs.

    Attributes:
        summary: What the search knows, without names and designs.
        designs: Its whole front.
        counterexamples: Those of its guarantee.
        time: When it was begun, by `time.monotonic`, which all processes share.
        seconds: The processor time that it took.
        shown: It becomes a snapshot. Otherwise it is only kept in reserve.
        for_watchers: Otherwise its snapshot is only for the history.
    """

    summary: v1.Snapshot
    designs: Designs
    counterexamples: Designs | None = None
    time: float = 0.0
    seconds: float = 0.0
    shown: bool = True
    for_watchers: bool = True


class Readiness(NamedTuple):
    """Whether the search is at a step that a snapshot may show, and whether one must."""

    allowed: bool
    required: bool

    def is_due(self, not_before: float) -> bool:
        return self.required or (self.allowed and time.monotonic() >= not_before)


class Observer:
    """`reference` is the hypervolume's, if the run has had one before."""

    def __init__(
        self, search: Search, options: v1.SnapshotOptions, reference: list[float], known: Known
    ) -> None:
        self._notices = [*search.problem.notices, *notices_of(search.problem, known)]
        self._search, self._every = search, options.every_generations
        self._reference = options.hypervolume_reference[:] or reference
        self._reported_steps = -1
        self._next_milestone = _MILESTONE_RATIO
        self._next_spare = time.monotonic() + _SPARE_SECONDS

    def steps_to_next(self) -> int:
        """How far the search may go before a snapshot could be due."""
        search = self._search
        if search.steps == 0:
            return 1
        if every := self._every:
            return every - search.generation % every
        return max(self._next_milestone - search.generation, 1)

    def readiness(self) -> Readiness:
        search, every = self._search, self._every
        if search.steps == 0 and not search.problem.external:
            return Readiness(allowed=False, required=False)
        between = every and (
            search.populations == self._reported_steps or search.generation % every
        )
        # Always the first population; and before it, the run id that evaluators need.
        return Readiness(allowed=not between, required=self._reported_steps < min(search.steps, 1))

    def if_due(self, not_before: float) -> Observation | None:
        search = self._search
        if search.stop_reason and search.steps > 1:
            return None  # The last one comes next.
        if self.readiness().is_due(not_before):
            self._reported_steps = search.populations
            observation = self.observe()
        elif not self._every and search.generation >= self._next_milestone:
            # Most of a front's growth can pass between two timed snapshots.
            observation = self.observe()._replace(for_watchers=False)
        else:
            return self.spare() if search.steps and time.monotonic() >= self._next_spare else None
        self._next_milestone = _MILESTONE_RATIO * max(search.generation, 1)
        return observation

    def spare(self) -> Observation:
        """It leaves the hypervolume's reference alone, which must not depend on the clock."""
        reference = self._reference
        observation = self.observe()._replace(shown=False, for_watchers=False)
        self._reference = reference
        return observation

    def last(self, *, succeeded: bool) -> Observation:
        search, observation = self._search, self.observe()
        if succeeded and not search.stop_reason:  # A limit ended it.
            add_notices(observation.summary, search.doubts())
        if succeeded and not observation.designs.none_feasible:
            variables = observation.designs.variables
            add_notices(observation.summary, loose_equality_warnings(search.problem, variables))
        return observation

    def observe(self) -> Observation:
        search, problem = self._search, self._search.problem
        started, used = time.monotonic(), time.thread_time()
        front, guarantee = problem.report(search.front()), search.guarantee()
        out = v1.Snapshot(
            generation=search.generation, boxes=search.boxes, progress=search.progress
        )
        if not problem.external:  # There the search also counts repeats, which cost nothing.
            out.evaluations, out.failed_evaluations = search.evaluations, search.failed_evaluations
        out.total_solutions = len(front)
        out.detail_count = len(problem.constraint_names) + len(problem.output_names)
        out.front.none_feasible = front.none_feasible
        add_notices(out, [*self._notices, *search.warnings()])
        out.guarantee.kind = getattr(v1, f"GUARANTEE_KIND_{guarantee.kind.name}")
        out.guarantee.epsilon.extend(guarantee.epsilon)
        out.guarantee.asked_epsilon.extend(guarantee.asked)
        out.guarantee.confidence = guarantee.confidence
        out.guarantee.statement = guarantee.statement
        if guarantee.gap is not None:
            out.guarantee.gap = guarantee.gap
        out.guarantee.complete = guarantee.complete
        out.conflict.extend(search.conflict()[:_MOST_IN_CONFLICT])
        add_tolerances(out, search, front)
        self._measure(front, out)
        missing = problem.report(guarantee.counterexamples) if guarantee.counterexamples else None
        cost = time.thread_time() - used
        self._next_spare = time.monotonic() + max(_SPARE_SECONDS, _WORK_PER_SPARE * cost)
        return Observation(out, front, missing, started, cost)

    def _measure(self, front: Designs, out: v1.Snapshot) -> None:
        signs = self._search.problem.signs
        if len(front) and not front.none_feasible:
            minimised = front.objectives * signs
            if not self._reference:
                self._reference = (reference_beyond(minimised) * signs).tolist()
            volume = quick_hypervolume(minimised, np.array(self._reference) * signs)
            if volume is not None:
                out.hypervolume = volume
        out.hypervolume_reference.extend(self._reference)
