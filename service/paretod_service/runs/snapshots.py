"""When a snapshot is due, and what goes into it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from paretod import v1
from paretod_engine.fronts.designs import Designs
from paretod_engine.problem.equalities import loose_equality_warnings
from paretod_engine.search import UNLIMITED, Search
from paretod_service.convert.hypervolume import quick_hypervolume, reference_beyond
from paretod_service.convert.notices import add_notices
from paretod_service.convert.whole_front import MeasuredSource, WholeFront
from paretod_service.limits import PAYLOAD_BYTES

_DEFAULT_INTERVAL = 0.1
_WORK_PER_SNAPSHOT = 8  # By default a run works at least this many times as long as it reports.
_MILESTONE_RATIO = 3
_HISTORY_BYTES = 64 << 10
_HISTORY_SOLUTIONS = 50  # Rather than show fewer, the history leaves out the variables.
_COUNTEREXAMPLE_BYTES = 256 << 10


@dataclass(frozen=True)
class Frame:
    snapshot: v1.Snapshot
    summary: v1.Snapshot  # Without names and designs.
    history_entry: v1.Snapshot | None  # Small enough for the history.
    front: WholeFront | None
    size: int
    for_watchers: bool = True


class Reporter:
    """Makes one run's snapshots. `previous` is the last one of its earlier life, if any."""

    def __init__(
        self, run_id: str, spec: v1.RunSpec, previous: v1.Snapshot, results: MeasuredSource
    ) -> None:
        self._results = results
        self.sequence = previous.sequence
        self._run_id, self._seed, self._options = run_id, spec.seed, spec.snapshots
        self._reference = (
            spec.snapshots.hypervolume_reference[:] or previous.hypervolume_reference[:]
        )
        self._not_before = -math.inf
        self._reported_steps = -1
        self._next_milestone = _MILESTONE_RATIO

    def steps_to_next(self, search: Search) -> int:
        """How far the search may go before a snapshot could be due."""
        if search.steps == 0:
            return 1
        if every := self._options.every_generations:
            return every - search.generation % every
        return max(self._next_milestone - search.generation, 1)

    def due(self, search: Search) -> bool:
        if search.steps == 0 and not search.problem.external:
            return False
        # Always the first population; and before it, the run id that evaluators need.
        if self._reported_steps < min(search.steps, 1):
            return True
        every = self._options.every_generations
        if every and (search.populations == self._reported_steps or search.generation % every):
            return False
        return time.monotonic() >= self._not_before

    def _next_summary(self) -> v1.Snapshot:
        self.sequence += 1
        return v1.Snapshot(run_id=self._run_id, sequence=self.sequence, seed=self._seed)

    def bare_frame(self, facts: v1.Snapshot) -> Frame:
        """For a run whose search could not be built or read."""
        summary = self._next_summary()
        summary.guarantee.kind = v1.GUARANTEE_KIND_NONE
        summary.MergeFrom(facts)
        return Frame(summary, summary, None, None, 0)

    def frame(self, search: Search, facts: v1.Snapshot, *, keep: bool) -> Frame:
        """`facts` has what the search does not know, and overrides what it does."""
        started = time.monotonic()
        frame = self._compose(search, facts, keep)
        self._reported_steps = search.populations
        self._not_before = time.monotonic() + self._interval(time.monotonic() - started)
        return frame

    def milestone(self, search: Search, facts: Callable[[], v1.Snapshot]) -> Frame | None:
        """For the history alone. Most of a front's growth can pass between two timed snapshots."""
        if self._options.every_generations or search.generation < self._next_milestone:
            return None
        return replace(self._compose(search, facts(), keep=True), for_watchers=False)

    def _compose(self, search: Search, facts: v1.Snapshot, keep: bool) -> Frame:
        summary, problem = self._next_summary(), search.problem
        front = WholeFront.of(problem, self._results, problem.report(search.front()), self.sequence)
        counterexamples = self._describe(search, front.designs, summary)
        if problem.external:  # The search also counts the repeats that the ledger answered.
            summary.evaluations = summary.failed_evaluations = 0
        if facts.state == v1.RUN_STATE_SUCCEEDED and not search.stop_reason:  # A limit ended it.
            add_notices(summary, search.doubts())
        if facts.state == v1.RUN_STATE_SUCCEEDED and not front.designs.none_feasible:
            add_notices(summary, loose_equality_warnings(problem, front.designs.variables))
        summary.MergeFrom(facts)

        parts = {"variables": not self._options.omit_variables, "details": self._options.details}
        count = min(
            front.capacity(budget=PAYLOAD_BYTES, **parts), self._options.max_solutions or UNLIMITED
        )
        snapshot = _with_front(summary, front, count, **parts)
        snapshot.guarantee.counterexamples.extend(counterexamples.solutions)
        size = 1024 + min(count, len(front.designs)) * front.solution_bytes(**parts)
        history_entry = None
        if keep:
            fits = size <= _HISTORY_BYTES
            history_entry = (
                snapshot if fits else _for_history(summary, front, count, parts["variables"])
            )
        self._next_milestone = _MILESTONE_RATIO * max(search.generation, 1)
        return Frame(snapshot, summary, history_entry, front, size)

    def _interval(self, cost: float) -> float:
        if self._options.HasField("min_interval_seconds") or self._options.every_generations:
            return self._options.min_interval_seconds
        return max(_DEFAULT_INTERVAL, _WORK_PER_SNAPSHOT * cost)

    def _describe(self, search: Search, front: Designs, out: v1.Snapshot) -> v1.Front:
        """Fills in all but the designs, and returns the guarantee's counterexamples."""
        problem, guarantee = search.problem, search.guarantee()
        out.generation, out.boxes, out.progress = search.generation, search.boxes, search.progress
        out.evaluations, out.failed_evaluations = search.evaluations, search.failed_evaluations
        out.total_solutions = len(front)
        out.detail_count = len(problem.constraint_names) + len(problem.output_names)
        out.front.none_feasible = front.none_feasible
        add_notices(out, search.warnings())
        out.guarantee.kind = getattr(v1, f"GUARANTEE_KIND_{guarantee.kind.name}")
        out.guarantee.epsilon.extend(guarantee.epsilon)
        out.guarantee.confidence, out.guarantee.statement = (
            guarantee.confidence,
            guarantee.statement,
        )

        if len(front) and not front.none_feasible:
            minimised = front.objectives * problem.signs
            if not self._reference:
                self._reference = (reference_beyond(minimised) * problem.signs).tolist()
            volume = quick_hypervolume(minimised, np.array(self._reference) * problem.signs)
            if volume is not None:
                out.hypervolume = volume
        out.hypervolume_reference.extend(self._reference)

        counterexamples = v1.Front()
        if guarantee.counterexamples:
            shown = WholeFront.of(
                problem, self._results, problem.report(guarantee.counterexamples), 0
            )
            budget = _COUNTEREXAMPLE_BYTES + shown.header.ByteSize()
            shown.write(counterexamples, shown.evenly(shown.capacity(budget=budget)))
        return counterexamples


def _with_front(
    summary: v1.Snapshot, front: WholeFront, count: int, *, variables: bool, details: bool = False
) -> v1.Snapshot:
    snapshot = v1.Snapshot()
    snapshot.CopyFrom(summary)
    front.write(snapshot.front, front.evenly(count), variables=variables, details=details)
    return snapshot


def _for_history(
    summary: v1.Snapshot, front: WholeFront, count: int, variables: bool
) -> v1.Snapshot:
    budget = _HISTORY_BYTES + front.header.ByteSize()
    variables = variables and front.capacity(budget=budget) >= _HISTORY_SOLUTIONS
    count = min(count, front.capacity(variables=variables, budget=budget))
    return _with_front(summary, front, count, variables=variables)
