"""Workers that lease designs, call the user's function on them and tell the results."""

import collections
import contextlib
import math
import time
from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np
from google.protobuf.message import Message

from paretod._function import Function
from paretod._transport import Job, Transport, log
from paretod.common.packing import numbers, pack, split, unpack
from paretod.common.values import EvaluationError, clear_row_count
from paretod.errors import InvalidArgumentError, ParetodError
from paretod.v1 import (
    RUN_STATE_QUEUED,
    RUN_STATE_RUNNING,
    AskRequest,
    AskResponse,
    RenewLeasesRequest,
    Run,
    TellRequest,
)

Item = TypeVar("Item")
Design = tuple[int, bytes]  # An id and its packed variables.
Outcome = tuple[int, bytes | str]  # An id and its packed values, or why it failed.

LIVE_STATES = (RUN_STATE_QUEUED, RUN_STATE_RUNNING)
LEASE_SECONDS = 30.0
MAX_WORKERS = 1024
# Quick evaluations travel in batches worth about this much work, so that round trips and disk
# writes do not dominate them. Slower ones go singly, and each is on disk as soon as it ends.
_BATCH_SECONDS = 0.05
_MAX_BATCH = 256
_TELL_BYTES = 900_000  # Within the megabyte that nginx lets through by default.
_DEFAULT_POPULATION = 100
_MAX_ERROR_LENGTH = 1000
_MAX_WARNINGS = 5
_FULL_DISK_SECONDS = 1.0

_evaluation_id: ContextVar[int] = ContextVar("evaluation_id")


def evaluation_id() -> int:
    """Inside an `evaluate` function: the id of its design, or of the first of its designs.

    It is unique within the run, so it can name a folder or a log. Raises RuntimeError elsewhere.
    """
    if found := _evaluation_id.get(0):
        return found
    raise RuntimeError("evaluation_id() is known only inside the function given as `evaluate`")


def check_workers(workers: int) -> None:
    if not isinstance(workers, int) or not 1 <= workers <= MAX_WORKERS:
        cause = f"workers: is {workers!r}; give a whole number from 1 to {MAX_WORKERS}"
        raise InvalidArgumentError(cause, field="workers")


def _largest_batch(run: Run, function: Function, workers: int) -> int:
    if run.algorithm == "bayesian":
        return 1  # Each design is chosen from the results so far, so none is taken early.
    settings = getattr(run.spec, run.algorithm, None)
    population = getattr(settings, "population_size", 0) or _DEFAULT_POPULATION
    wanted = math.ceil(population / workers) if function.vectorized else min(population, _MAX_BATCH)
    return max(1, min(wanted, _TELL_BYTES // (8 * sum(function.counts) + 24)))


class WorkerPool:
    """The workers of one run in this process. They may be threads or tasks."""

    def __init__(self, transport: Transport, run: Run, function: Function, count: int) -> None:
        self._transport = transport
        self._run_id = run.run_id
        self._function = function
        self._count = count
        self._largest_batch = _largest_batch(run, function, count)
        self._held: set[int] = set()  # Leased, and not yet told.
        self._started: set[int] = set()  # Those of them that are, or have been, evaluated.
        self._unstarted: collections.deque[Design] = collections.deque()
        self._untold: collections.deque[Outcome] = collections.deque()
        self._server_packs = False  # A server of version 0.1.0 does not.
        self._leased_at = 0.0
        self._failures = 0
        self._disk_is_full = False
        self.first_failure: Exception | None = None
        self.dismissed = False

    def jobs(self) -> list[Job[None]]:
        return [self._tend_leases(), *(self._work() for _ in range(self._count))]

    async def dismiss(self) -> None:
        """Stops the workers and frees their designs. Otherwise, the leases just run out."""
        self.dismissed = True
        with contextlib.suppress(ParetodError):
            await self._tell()
            if self._held:
                await self._transport.call("RenewLeases", self._renewal(list(self._held), 0))

    async def _work(self) -> None:
        vectorized = self._function.vectorized
        at_once = batch = self._largest_batch if vectorized else 1
        while not self.dismissed:
            began, done = time.perf_counter(), 0
            while not self.dismissed and time.perf_counter() - began < _BATCH_SECONDS:
                if not (designs := _take(self._unstarted, at_once)):
                    break
                self._started.update([design_id for design_id, _ in designs])
                await self._evaluate(designs)
                done += 1
            if done and not vectorized:
                fitting = done * _BATCH_SECONDS / max(time.perf_counter() - began, 1e-6)
                batch = int(max(1, min(fitting, 2 * batch, self._largest_batch)))
            if not await self._tell(then_ask=batch) and not (self._unstarted or self.dismissed):
                in_hand = self._started.copy()
                await self._accept(await self._insist("Ask", self._ask(batch)), in_hand)

    async def _insist(self, method: str, request: Message) -> Any:
        """Waits out a full disk too, however long that takes: results may have cost days."""
        while True:
            try:
                response = await self._transport.insist(method, request)
            except ParetodError as error:
                if error.reason != "STORE_UNWRITABLE" or self.dismissed:
                    raise
                if not self._disk_is_full:
                    log.warning("%s. The results are kept here, and will be sent again", error)
                self._disk_is_full = True
                await self._transport.sleep(_FULL_DISK_SECONDS)
            else:
                self._disk_is_full &= method != "Tell"
                return response

    def _ask(self, count: int) -> AskRequest:
        return AskRequest(
            run_id=self._run_id, max_count=count, lease_seconds=LEASE_SECONDS, packed=True
        )

    async def _accept(self, response: AskResponse, in_hand: set[int]) -> None:
        """A restarted server has forgotten its leases, and offers designs that we had in hand."""
        self._server_packs = response.HasField("packed")
        ids = response.packed.ids[:]
        designs = list(zip(ids, split(response.packed.variables, len(ids)), strict=True))
        designs += [(c.id, pack(np.array([c.variables[:]]))[0]) for c in response.candidates]
        if fresh := [it for it in designs if it[0] not in in_hand and it[0] not in self._held]:
            self._leased_at = time.monotonic()
            self._held.update([design_id for design_id, _ in fresh])
            self._unstarted.extend(fresh)
        if self.dismissed:
            await self.dismiss()
        elif response.state not in LIVE_STATES:
            await self._transport.sleep(0.1)

    async def _tell(self, then_ask: int = 0) -> bool:
        """If no design is left, the last call also asks for so many. Returns whether it did."""
        while outcomes := _take(self._untold, self._largest_batch):
            if self.dismissed:
                # A failure now may be only the effect of stopping, and must not count for good.
                outcomes = [outcome for outcome in outcomes if isinstance(outcome[1], bytes)]
                if not outcomes:
                    continue
            request, in_hand = self._telling(outcomes), self._started.copy()
            idle = not (self._unstarted or self._untold or self.dismissed)
            if asks := bool(then_ask and idle and self._server_packs):
                request.ask.CopyFrom(self._ask(then_ask))
            send = self._transport.call if self.dismissed else self._insist
            response = await send("Tell", request)
            told = [design_id for design_id, _ in outcomes]
            self._held.difference_update(told)
            self._started.difference_update(told)
            if asks:
                await self._accept(response.ask, in_hand)
                return True
        return False

    def _telling(self, outcomes: list[Outcome]) -> TellRequest:
        request, ids, rows = TellRequest(run_id=self._run_id), [], []
        for design_id, outcome in outcomes:
            if isinstance(outcome, str):
                request.results.add(id=design_id, error=outcome)
            elif self._server_packs:
                ids.append(design_id)
                rows.append(outcome)
            else:
                f, g, outputs = self._function.counts.split(numbers(outcome))
                request.results.add(id=design_id, objectives=f, constraints=g, outputs=outputs)
        if ids:
            request.packed.ids.extend(ids)
            request.packed.values = b"".join(rows)
        return request

    async def _evaluate(self, designs: list[Design]) -> None:
        function, count = self._function, len(designs)
        if (clear := clear_row_count(count, function.counts)) < count:
            return await self._evaluate_apart(designs, clear)
        ids, rows = zip(*designs, strict=True)
        argument = function.argument(unpack(rows, len(rows[0]) // 8))
        _evaluation_id.set(ids[0])
        try:
            values = await self._transport.apply(function.evaluate, argument)
        except Exception as failure:
            if count == 1:
                return self._fail(ids, failure)
        else:
            return self._keep(ids, values)
        # One bad design must not fail the others that shared its call.
        return await self._evaluate_apart(designs, count // 2)

    async def _evaluate_apart(self, designs: list[Design], first: int) -> None:
        for part in (designs[:first], designs[first:]):
            if not self.dismissed:
                await self._evaluate(part)

    def _keep(self, ids: Sequence[int], values: object) -> None:
        try:
            rows = self._function.rows(values, len(ids))
        except Exception as failure:
            self._fail(ids, failure)
            return
        self._untold.extend(list(zip(ids, pack(rows), strict=True)))

    def _fail(self, ids: Sequence[int], failure: Exception) -> None:
        foreseen = isinstance(failure, EvaluationError)
        reason = str(failure) if foreseen else f"{type(failure).__name__}: {failure}"
        reason += self._function.hint(failure)
        reason = reason[:_MAX_ERROR_LENGTH].encode(errors="replace").decode() or "failed"
        self._failures += 1
        if self._failures <= _MAX_WARNINGS and not self.dismissed:
            last = " (later failures are only counted)" * (self._failures == _MAX_WARNINGS)
            traceback = None if foreseen or self.first_failure else failure
            log.warning("evaluation %d failed: %s%s", ids[0], reason, last, exc_info=traceback)
        self.first_failure = self.first_failure or failure
        self._untold.extend([(design_id, reason) for design_id in ids])

    async def _tend_leases(self) -> None:
        renewed_at = time.monotonic()
        while True:
            await self._transport.sleep(_BATCH_SECONDS)
            if self.dismissed:
                return
            if time.monotonic() - self._leased_at > 2 * _BATCH_SECONDS:
                await self._end_overdue_batch()
            if self._held and time.monotonic() - renewed_at > LEASE_SECONDS / 6:
                renewed_at = time.monotonic()
                renewal = self._renewal(list(self._held), LEASE_SECONDS)
                await self._insist("RenewLeases", renewal)

    async def _end_overdue_batch(self) -> None:
        """Evaluations have turned slow, so the rest of a batch must not wait behind one."""
        if ids := [design_id for design_id, _ in _take(self._unstarted, len(self._unstarted))]:
            self._held.difference_update(ids)
            await self._insist("RenewLeases", self._renewal(ids, 0))
        await self._tell()

    def _renewal(self, ids: list[int], seconds: float) -> RenewLeasesRequest:
        return RenewLeasesRequest(run_id=self._run_id, ids=ids, lease_seconds=seconds)


def _take(queue: collections.deque[Item], most: int) -> list[Item]:
    """Other threads may take from the queue at the same time."""
    taken: list[Item] = []
    with contextlib.suppress(IndexError):
        while len(taken) < most:
            taken.append(queue.popleft())
    return taken
