"""A run that a client or a plug-in evaluates. While it waits it holds no thread."""

import math
import time
from collections.abc import Sequence
from functools import partial

import numpy as np

from paretod import v1
from paretod_engine.arrays import State
from paretod_engine.search import UNLIMITED, Candidates
from paretod_service.convert.notices import add_notices
from paretod_service.errors import all_failed, as_service_error
from paretod_service.runs.computation import ExternalComputation
from paretod_service.runs.context import Context
from paretod_service.runs.ledger import Answer, Leased, Ledger
from paretod_service.runs.live import LiveRun
from paretod_service.runs.plugin_calls import PluginCalls
from paretod_service.runs.prepared import Prepared
from paretod_service.store.database import StoreError
from paretod_service.store.run import SavedRun

_ASK_WAIT_SECONDS = 1.0
_RETRY_SECONDS = 1.0
_HOPELESS = 200  # This many failures and no success mean that the evaluator is broken.
_MOST_AT_ONCE = 1024  # What an asynchronous search suggests in one turn.


class ExternalRun(LiveRun):
    """A generation is posted whole. An asynchronous search suggests only for a waiting worker."""

    def __init__(self, saved: SavedRun, prepared: Prepared | None, context: Context) -> None:
        super().__init__(saved, prepared, context)
        self.ledger = Ledger(saved.stored.evaluations, saved.design_leases, context, self._changed)
        self.ledger.last_id = int(saved.checkpoint.get("ledger.last_id", 0))
        self._max_evaluations = min(saved.spec.limits.max_evaluations or UNLIMITED, UNLIMITED)
        self._has_known = bool(saved.start.known)
        self._asynchronous = False
        self._asks: list[int] = []  # How many designs each waiting worker has asked for.
        self._surplus = 0  # Grows while an asynchronous search suggests only repeats.
        self._truths: dict[int, v1.Notice] = {}

    async def ask(self, count: int, lease_seconds: float) -> Leased:
        deadline = time.monotonic() + _ASK_WAIT_SECONDS
        self._asks.append(count)
        self._changed.fire()
        try:
            while not (self._stop_reason or self.ended.is_set() or self.ledger.leases.any_free()):
                if time.monotonic() >= deadline:
                    return {}
                await self._changed.wait(deadline - time.monotonic())
        finally:
            self._asks.remove(count)
        if self._stop_reason or self.ended.is_set():
            await self.ended.wait()
            return {}
        if self._asks:
            self._changed.fire()  # The others may need more designs than are left.
        return self.ledger.lease(count, lease_seconds)

    def posts_after(self, results: int) -> bool:
        """Whether an ask that follows so many new results is likely to store new designs."""
        if self._asynchronous:
            return not self.ledger.leases.any_free()
        return results >= len(self.ledger.leases)

    def renew(self, ids: list[int], seconds: float) -> None:
        self.ledger.leases.renew(ids, seconds)
        if seconds == 0:
            self._changed.fire()

    async def _search_on(self) -> str:
        assert self.problem
        backend, problem = self._context.backend, self.spec.problem
        evaluate = partial(backend.evaluate, self.run_id, problem, self._truths)
        plugin = PluginCalls(evaluate, self.ledger, self.problem, self._fail)
        self._asynchronous = self._search.status.asynchronous
        await self.ledger.load_tally()
        try:
            if self._asynchronous:
                await self._catch_up()
                if problem.plugin:
                    plugin.keep_workers_busy(backend, partial(self.ask, 1, math.inf))
            return await self._exchange_until_done(plugin)
        finally:
            plugin.stop()

    async def _catch_up(self) -> None:
        """Posts again what was out at the checkpoint, and what was handed out after it."""
        later = await self.ledger.stored.designs_after(self.ledger.last_id)
        async with self._turn:
            turn = await self._search.take_turn(ExternalComputation.catch_up, later)
            assert turn.suggested
            await self._post(turn.suggested)

    async def _exchange_until_done(self, plugin: PluginCalls) -> str:
        ledger = self.ledger
        hopeless = ledger.tally.failed + _HOPELESS
        while not (reason := self._must_stop()):
            if self.failure:
                raise self.failure
            wanted, waiting = self._wanted(), len(ledger.leases)
            behind = ledger.tally.told != self.journal.latest.evaluations
            if wanted and ledger.tally.told == ledger.tally.failed >= hopeless:
                return "failed"
            if wanted or (ledger.answers and (self._asynchronous or not waiting)):
                posted = await self._trade(wanted)
                if posted and self.spec.problem.plugin and not self._asynchronous:
                    name, backend = self.spec.problem.plugin, self._context.backend
                    plugin.evaluate_in_batches(backend.batch_sizes(name, len(ledger.leases)))
            elif not waiting and self._out_of_evaluations():
                return "max_evaluations"
            elif (behind or self.front is None) and self._snapshot_is_due:
                await self._take_turn(ExternalComputation.report)
                await self._publisher.finish()
            else:
                await self._changed.wait(min(self._seconds_left, 1 if behind else 3600))
        return reason

    @property
    def _snapshot_is_due(self) -> bool:
        return self._search.status.readiness.is_due(self._reporter.not_before)

    def _out_of_evaluations(self) -> bool:
        # A generation may still be made of repeats, which cost nothing.
        return self.ledger.cut_short or (self._asynchronous and self._room <= 0)

    @property
    def _room(self) -> int:
        return self._max_evaluations - self.ledger.tally.told - len(self.ledger.leases)

    def _wanted(self) -> int:
        """How many designs the search should suggest now."""
        leases = self.ledger.leases
        if self._out_of_evaluations():
            return 0
        if not self._asynchronous:
            return 0 if leases else UNLIMITED
        if leases.any_free() or self._search.status.exhausted or not self._asks:
            return 0
        return min(sum(self._asks) + self._surplus, self._room, _MOST_AT_ONCE)

    async def _trade(self, wanted: int) -> bool:
        """Gives the search its results and posts what it suggests. Says if new designs wait."""
        ledger = self.ledger
        answers, ledger.answers = ledger.answers, []
        least = min(self._asks, default=0) if self._asynchronous else 0
        suggested = await self._take_turn(ExternalComputation.trade, answers, wanted, least)
        await self._publisher.finish()
        if suggested is None:
            return False
        last_id = ledger.last_id
        if len(suggested.ids):
            await self._post(suggested)
        self._surplus = 0 if ledger.last_id > last_id else min(2 * self._surplus + 1, _MOST_AT_ONCE)
        return bool(ledger.leases)

    async def _post(self, candidates: Candidates) -> None:
        """A store that cannot be written is tried until it can, or the run must stop."""
        assert self.problem
        while not self._stop_reason and self._seconds_left > 0:
            try:
                return await self.ledger.post(candidates, self.problem, self._max_evaluations)
            except StoreError as error:
                self.journal.warn(error)
                await self._changed.wait(_RETRY_SECONDS)
        return None

    def _fail(self, error: Exception) -> None:
        self.failure = self.failure or as_service_error(error)
        self._changed.fire()

    async def _check_some_succeeded(self) -> None:
        assert self.problem
        (told, failed), refusal = self.ledger.tally, self._search.status.refusal
        if 0 < told == failed:
            first = await self.ledger.first_failure(self.problem)
            raise all_failed(first, "Fix that and resume the run, or change the bounds")
        if told == 0 and refusal and not self._has_known:
            raise all_failed(refusal, "Relax that constraint, or change the bounds")

    def _facts(self) -> v1.Snapshot:
        facts = super()._facts()
        facts.evaluations, facts.failed_evaluations = self.ledger.tally
        add_notices(facts, self._truths.values())
        return facts

    def _own_state(self) -> State:
        return {"ledger.last_id": np.array(self.ledger.last_id)}

    def _untold(self) -> Sequence[Answer]:
        return self.ledger.answers

    def _start_over(self) -> None:
        last_id = int(self._checkpoint.get("ledger.last_id", 0))
        # A client goes on with the designs that it holds, but a plug-in's calls were stopped.
        self.ledger.start_over(last_id, keep_leases=not self.spec.problem.plugin)
