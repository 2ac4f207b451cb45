"""The part of a run that its worker holds: the search, and whatever looks at it between steps."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats, State
from paretod_engine.problem import Problem
from paretod_engine.problem.margins import sample_designs
from paretod_engine.search import UNLIMITED, AsynchronousSearch, BlackBoxSearch, Candidates
from paretod_engine.search.stall import StallWatch
from paretod_engine.search.warm_start import WarmStart
from paretod_service.algorithms.building import to_search
from paretod_service.algorithms.table import algorithm_of
from paretod_service.compute.cores import Cores
from paretod_service.convert.problem import to_problem
from paretod_service.convert.selection import to_preference
from paretod_service.runs.exchange import Exchange
from paretod_service.runs.ledger import Answer
from paretod_service.runs.memory import memory_needed
from paretod_service.runs.observations import Observation, Observer, Readiness
from paretod_service.runs.slices import Slicer

_LIGHT_BYTES, _LIGHT_OPERATIONS = 64 << 20, 2000
_STEER_DUE = "steer_due"  # In a checkpoint from just before the search was steered.


class Status(NamedTuple):
    """What the server needs to know of a search between two calls."""

    stop_reason: str | None  # Also where a stall or max_evaluations has ended it.
    completed: bool  # The search itself has ended, so it needs no more checkpoints.
    readiness: Readiness
    all_failed: bool = False
    asynchronous: bool = False
    exhausted: bool = False  # An asynchronous search has suggested all that it ever will.
    refusal: str = ""  # Why the first design that was screened out could not be handed out.


class Orders(NamedTuple):
    seconds_left: float
    not_before: float  # The time of the next snapshot.
    spare_threads: int


class Turn(NamedTuple):
    status: Status
    observations: Sequence[Observation] = ()
    suggested: Candidates | None = None


class Built(NamedTuple):
    """`is_light` marks a small genetic search on outside evaluations, which stays in the server.

    It takes microseconds for each design and then waits, perhaps for days. A process for each
    would cost more than it could guard against.
    """

    problem: Problem
    memory: int
    is_light: bool
    turn: Turn


class Earlier(NamedTuple):
    """What a run goes on from."""

    checkpoint: State
    preference: v1.Preference
    reference: list[float]


class Computation:
    def __init__(
        self, spec: v1.RunSpec, problem: Problem, start: WarmStart, cores: Cores, earlier: Earlier
    ) -> None:
        self.search = to_search(spec, problem, start, cores)
        self._memory = memory_needed(spec, self.search)
        self._spec, self._start, self._cores = spec, start, cores
        self._stall = StallWatch(spec.limits.stall_generations)
        if checkpoint := earlier.checkpoint:
            self.search.load(checkpoint)
            self._stall.load(checkpoint)
            if _STEER_DUE in checkpoint:
                self.steer(earlier.preference)
        self._observer = Observer(self.search, spec.snapshots, earlier.reference, start.known)

    def built(self) -> Built:
        kept = [self._observer.spare()] if self.search.steps else []
        problem = self.search.problem
        is_small = self._memory < _LIGHT_BYTES and problem.cost < _LIGHT_OPERATIONS
        is_light = is_small and problem.external and algorithm_of(self._spec).steady_pace
        return Built(problem, self._memory, is_light, Turn(self.status(), kept))

    def status(self) -> Status:
        reason = self.search.stop_reason
        stalled = self._stall.stalled and reason == "completed"
        if stalled or (self._stall.ends_search and not reason):
            reason = "stalled"
        return Status(reason, bool(self.search.stop_reason), self._observer.readiness())

    def report(self, orders: Orders) -> Turn:
        observation = self._observer.if_due(orders.not_before)
        return Turn(self.status(), [observation] if observation else [])

    def state(self) -> State:
        return self.search.save() | self._stall.save()

    def state_to_steer(self, message: v1.Preference) -> State:
        """Refuses a preference that `steer` would."""
        to_preference(message).for_search(self.search.problem, "preference")
        return self.state() | {_STEER_DUE: np.array(True)}

    def steer(self, message: v1.Preference) -> None:
        self.search.steer(to_preference(message))

    def finish(self, answers: Sequence[Answer], succeeded: bool) -> Observation:
        """`answers` are the results that the search has not been given yet."""
        return self._observer.last(succeeded=succeeded)


class FormulaComputation(Computation):
    _slicer: Slicer | None = None

    def status(self) -> Status:
        status, search = super().status(), self.search
        spent = "max_evaluations" if self._slicer and self._slicer.out_of_evaluations else None
        return status._replace(
            stop_reason=status.stop_reason or spent,
            all_failed=0 < search.evaluations == search.failed_evaluations,
        )

    def take_turn(self, orders: Orders, slice_seconds: float) -> Turn:
        """A turn has a cost, so a short one goes on unless a watcher waits for its snapshot."""
        self._cores.spare, began = orders.spare_threads, time.monotonic()
        observations: list[Observation] = []
        while True:
            self.one_slice(slice_seconds, orders.seconds_left - (time.monotonic() - began))
            status, fresh, _ = self.report(orders)
            observations += fresh
            is_long = time.monotonic() - began >= min(slice_seconds / 2, orders.seconds_left)
            if is_long or status.stop_reason or any(it.for_watchers for it in fresh):
                return Turn(status, observations)

    def one_slice(self, slice_seconds: float, seconds_left: float) -> None:
        if self._slicer is None:
            most = min(self._spec.limits.max_evaluations or UNLIMITED, UNLIMITED)
            self._slicer = Slicer(
                self.search, most, slice_seconds, divisible=not is_sweep(self._spec)
            )
        steps = min(self._observer.steps_to_next(), self._stall.steps_to_next(self.search))
        self._slicer.work(steps, seconds_left)
        self._stall.check(self.search)

    def first_failure(self) -> str:
        fresh = to_search(self._spec, self.search.problem, self._start, self._cores)
        if isinstance(fresh, BlackBoxSearch):
            return fresh.problem.explain_failure(fresh.suggest(1).variables[0])
        return fresh.problem.explain_failure(sample_designs(fresh.problem)[0])


class ExternalComputation(Computation):
    def __init__(
        self, spec: v1.RunSpec, problem: Problem, start: WarmStart, cores: Cores, earlier: Earlier
    ) -> None:
        super().__init__(spec, problem, start, cores, earlier)
        assert isinstance(self.search, BlackBoxSearch)  # The table of algorithms has seen to it.
        self._exchange = Exchange(self.search, start.known, short_numbers=self._spec.short_numbers)

    def status(self) -> Status:
        exchange = self._exchange
        return (
            super()
            .status()
            ._replace(
                asynchronous=exchange.asynchronous,
                exhausted=exchange.exhausted,
                refusal=exchange.refusal,
            )
        )

    def trade(self, orders: Orders, answers: Sequence[Answer], wanted: int, least: int) -> Turn:
        self._exchange.give(answers)
        self._stall.check(self.search)
        goes_on = wanted and orders.seconds_left > 0 and not self.status().stop_reason
        suggested = self._exchange.take(wanted, least) if goes_on else None
        return self.report(orders)._replace(suggested=suggested)

    def catch_up(self, later: Sequence[Floats]) -> Turn:
        assert isinstance(self.search, AsynchronousSearch)
        suggested = self._exchange.catch_up(self.search, later)
        return Turn(self.status(), (), suggested)

    def finish(self, answers: Sequence[Answer], succeeded: bool) -> Observation:
        self._exchange.give(answers)
        self._exchange.search.conclude()
        return super().finish(answers, succeeded)


def is_sweep(spec: v1.RunSpec) -> bool:
    return spec.epsilon_ga.search == v1.SEARCH_SWEEP


def build(
    spec: v1.RunSpec,
    problem: Problem | None,
    start: WarmStart,
    cores: Cores,
    earlier: Earlier | None = None,
) -> tuple[Computation, Built]:
    # `scaled_tolerances` is unset if they are the usual ones, or the run is old.
    problem = problem or to_problem(spec.problem, scaled_tolerances=spec.scaled_tolerances)
    kind = ExternalComputation if problem.external else FormulaComputation
    computation = kind(spec, problem, start, cores, earlier or Earlier({}, v1.Preference(), []))
    return computation, computation.built()
