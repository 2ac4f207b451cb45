"""Snapshots, made from a worker's observations, and the time at which the next may come."""

import math
import time
from dataclasses import dataclass

from paretod import v1
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED
from paretod_service.convert.whole_front import MeasuredSource, WholeFront
from paretod_service.limits import PAYLOAD_BYTES
from paretod_service.runs.observations import Observation

_DEFAULT_INTERVAL = 0.1
_WORK_PER_SNAPSHOT = 8  # By default a run works at least this many times as long as it reports.
_HISTORY_BYTES = 64 << 10
_HISTORY_SOLUTIONS = 50  # Rather than show fewer, the history leaves out the variables.
_COUNTEREXAMPLE_BYTES = 256 << 10
_FEW_VALUES = 7000  # Up to this many, a snapshot costs less than handing it to a thread would.


@dataclass(frozen=True)
class Frame:
    snapshot: v1.Snapshot
    summary: v1.Snapshot  # Without names and designs.
    history_entry: v1.Snapshot | None  # Small enough for the history.
    front: WholeFront | None
    size: int
    for_watchers: bool = True


class Reporter:
    """Makes one run's snapshots. `sequence` is that of the last one before, if there was any."""

    def __init__(
        self, run_id: str, spec: v1.RunSpec, sequence: int, results: MeasuredSource
    ) -> None:
        self.not_before = -math.inf
        self._run_id, self._seed, self._options = run_id, spec.seed, spec.snapshots
        self._sequence, self._results = sequence, results

    def is_quick(self, observation: Observation) -> bool:
        """Whether `frame` may be called on the event loop."""
        count, width = observation.designs.variables.shape
        if self._options.details or self._options.max_solutions or observation.counterexamples:
            return False
        values: int = (count + 10) * (width + observation.designs.objectives.shape[1])
        return values <= _FEW_VALUES

    def bare_frame(self, facts: v1.Snapshot) -> Frame:
        """For a run whose search could not be built or read."""
        summary = self._next_summary()
        summary.guarantee.kind = v1.GUARANTEE_KIND_NONE
        summary.MergeFrom(facts)
        return Frame(summary, summary, None, None, 0)

    def frame(
        self, problem: Problem, observation: Observation, facts: v1.Snapshot, keep: bool
    ) -> Frame:
        """`facts` has what the search does not know, and overrides what it does."""
        summary, started = self._next_summary(), time.thread_time()
        summary.MergeFrom(observation.summary)
        summary.MergeFrom(facts)
        whole = WholeFront.of(problem, self._results, observation.designs, self._sequence)
        front = whole.objectives_only() if whole.is_wide else whole
        parts = {"variables": not self._options.omit_variables, "details": self._options.details}
        count = min(
            front.capacity(budget=PAYLOAD_BYTES, **parts), self._options.max_solutions or UNLIMITED
        )
        snapshot = _with_front(summary, front, count, **parts)
        if observation.counterexamples:
            missing = WholeFront.of(problem, self._results, observation.counterexamples, 0)
            snapshot.guarantee.counterexamples.extend(_counterexamples(missing).solutions)
        size = 1024 + min(count, len(front.designs)) * front.solution_bytes(**parts)
        history_entry = None
        if keep:
            fits = size <= _HISTORY_BYTES
            history_entry = (
                snapshot if fits else _for_history(summary, front, count, parts["variables"])
            )
        if observation.for_watchers:
            self.pause_after(observation.seconds + time.thread_time() - started)
        return Frame(snapshot, summary, history_entry, whole, size, observation.for_watchers)

    def _next_summary(self) -> v1.Snapshot:
        self._sequence += 1
        return v1.Snapshot(run_id=self._run_id, sequence=self._sequence, seed=self._seed)

    def pause_after(self, cost: float) -> None:
        """Sets the time of the next snapshot, after one that took `cost` seconds of work."""
        interval = max(_DEFAULT_INTERVAL, _WORK_PER_SNAPSHOT * cost)
        if self._options.HasField("min_interval_seconds") or self._options.every_generations:
            interval = self._options.min_interval_seconds
        self.not_before = time.monotonic() + interval


def _counterexamples(missing: WholeFront) -> v1.Front:
    budget = _COUNTEREXAMPLE_BYTES + missing.header.ByteSize() + missing.source.header.ByteSize()
    rows = missing.evenly(missing.capacity(budget=budget, details=True))
    missing.write(shown := v1.Front(), rows, details=True)
    return shown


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
