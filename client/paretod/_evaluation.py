"""Workers that lease designs, call the user's function on them and tell the results."""

import collections
import contextlib
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from paretod._transport import Job, Transport, log
from paretod.arrays import Floats
from paretod.errors import InvalidArgumentError, ParetodError
from paretod.v1 import (
    RUN_STATE_QUEUED,
    RUN_STATE_RUNNING,
    AskRequest,
    Candidate,
    Problem,
    RenewLeasesRequest,
    Result,
    TellRequest,
)

Evaluate = Callable[[Floats], Any]

LIVE_STATES = (RUN_STATE_QUEUED, RUN_STATE_RUNNING)
LEASE_SECONDS = 30.0
MAX_WORKERS = 1024
# Quick evaluations travel in batches worth about this much work, so that round trips and disk
# writes do not dominate them. Slower ones go singly, and each is on disk as soon as it ends.
_BATCH_SECONDS = 0.05
_MAX_BATCH = 256
_MAX_ERROR_LENGTH = 1000
_MAX_WARNINGS = 5


class EvaluationError(Exception):
    """Raise it from `evaluate` to report a failed evaluation with no traceback in the log."""


def check_workers(problem: Problem, evaluate: Evaluate, workers: int) -> None:
    if not callable(evaluate):
        raise InvalidArgumentError("evaluate: give a function of one design", field="evaluate")
    if not isinstance(workers, int) or not 1 <= workers <= MAX_WORKERS:
        cause = f"workers: is {workers!r}; give a whole number from 1 to {MAX_WORKERS}"
        raise InvalidArgumentError(cause, field="workers")
    if not problem.client_evaluated:
        raise InvalidArgumentError(
            "problem.client_evaluated: is not set, so the server evaluates this run by itself",
            field="problem.client_evaluated",
        )


def split_values(values: Any, objectives: int, constraints: int) -> tuple[Floats, Floats]:
    """Reads objectives followed by constraints, or the pair (objectives, constraints)."""
    wanted = f"{objectives} objectives" + (f", then {constraints} constraints" * bool(constraints))
    try:
        paired = isinstance(values, tuple | list) and len(values) == 2 and np.size(values[0]) > 1
        parts = [np.asarray(part, np.float64).ravel() for part in (values if paired else [values])]
    except (TypeError, ValueError, OverflowError):
        parts = []
    if not parts or values is None:
        raise EvaluationError(f"gave {values!r:.100}; expected numbers: {wanted}")
    if [len(part) for part in parts] not in ([objectives + constraints], [objectives, constraints]):
        counts = " and ".join(str(len(part)) for part in parts)
        raise EvaluationError(f"gave {counts} value(s); expected {wanted}")
    flat = np.concatenate(parts)
    return flat[:objectives], flat[objectives:]


class Crew:
    """The workers of one run in this process. They may be threads or tasks."""

    def __init__(
        self, transport: Transport, run_id: str, problem: Problem, evaluate: Evaluate
    ) -> None:
        self._transport = transport
        self._run_id = run_id
        self._counts = len(problem.objectives), len(problem.constraints)
        self._evaluate = evaluate
        self._unstarted: collections.deque[Candidate] = collections.deque()
        self._held: set[int] = set()  # Leased, and not yet told.
        self._failures = 0
        self.first_failure: Exception | None = None
        self.dismissed = False

    def jobs(self, workers: int) -> list[Job[None]]:
        return [self._renew_leases(), *(self._work() for _ in range(workers))]

    async def dismiss(self) -> None:
        """Stops the workers and frees their designs. Otherwise, the leases just run out."""
        self.dismissed = True
        if self._held:
            with contextlib.suppress(ParetodError):
                await self._transport.call("RenewLeases", self._renewal(0))

    async def _work(self) -> None:
        batch = 1
        while not self.dismissed:
            if not self._unstarted:
                await self._lease(batch)
            began, results = time.monotonic(), []
            while not self.dismissed and time.monotonic() - began < _BATCH_SECONDS:
                try:
                    candidate = self._unstarted.popleft()
                except IndexError:
                    break
                results.append(await self._result(candidate))
            if results:
                fitting = len(results) * _BATCH_SECONDS / max(time.monotonic() - began, 1e-6)
                batch = int(max(1, min(fitting, 2 * batch, _MAX_BATCH)))
                await self._tell(results)

    async def _lease(self, count: int) -> None:
        # A restarted server has forgotten its leases, and offers designs that we have in hand.
        in_hand = self._held.copy()
        request = AskRequest(run_id=self._run_id, max_count=count, lease_seconds=LEASE_SECONDS)
        response = await self._transport.insist("Ask", request)
        for candidate in response.candidates:
            if candidate.id not in in_hand and candidate.id not in self._held:
                self._held.add(candidate.id)
                self._unstarted.append(candidate)
        if self.dismissed:
            await self.dismiss()
        elif response.state not in LIVE_STATES:
            await self._transport.sleep(0.1)

    async def _tell(self, results: list[Result]) -> None:
        if self.dismissed:
            # A failure now may be only the effect of stopping, and must not count for good.
            results = [result for result in results if not result.error]
        if results:
            await self._transport.insist("Tell", TellRequest(run_id=self._run_id, results=results))
            self._held.difference_update([result.id for result in results])

    async def _result(self, candidate: Candidate) -> Result:
        try:
            values = await self._transport.apply(self._evaluate, np.array(candidate.variables[:]))
            objectives, constraints = split_values(values, *self._counts)
        except Exception as failure:
            return Result(id=candidate.id, error=self._report(candidate, failure))
        return Result(
            id=candidate.id, objectives=objectives.tolist(), constraints=constraints.tolist()
        )

    def _report(self, candidate: Candidate, failure: Exception) -> str:
        foreseen = isinstance(failure, EvaluationError)
        reason = str(failure) if foreseen else f"{type(failure).__name__}: {failure}"
        reason = reason[:_MAX_ERROR_LENGTH].encode(errors="replace").decode() or "failed"
        self._failures += 1
        if self._failures <= _MAX_WARNINGS and not self.dismissed:
            last = " (later failures are only counted)" * (self._failures == _MAX_WARNINGS)
            traceback = None if foreseen or self.first_failure else failure
            log.warning(
                "evaluation %d failed: %s%s", candidate.id, reason, last, exc_info=traceback
            )
        self.first_failure = self.first_failure or failure
        return reason

    async def _renew_leases(self) -> None:
        while True:
            await self._transport.sleep(LEASE_SECONDS / 6)
            if self.dismissed:
                return
            if self._held:
                await self._transport.insist("RenewLeases", self._renewal(LEASE_SECONDS))

    def _renewal(self, seconds: float) -> RenewLeasesRequest:
        return RenewLeasesRequest(run_id=self._run_id, ids=list(self._held), lease_seconds=seconds)
