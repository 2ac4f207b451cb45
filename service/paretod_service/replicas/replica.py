"""One replica among others: it keeps its lease, and sees that every run has a holder."""

import asyncio
import logging
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import suppress

import numpy as np

from paretod import v1
from paretod.arrays import solution_arrays
from paretod_engine.arrays import Floats
from paretod_engine.fronts.designs import Designs
from paretod_service.caller import Caller
from paretod_service.errors import ServiceError, StartError
from paretod_service.replicas.lease import Lease
from paretod_service.replicas.peer import Peer
from paretod_service.runs.host import Host, Placement
from paretod_service.store.database import RunMoved, StoreError
from paretod_service.store.replicas import Member, Replicas

_log = logging.getLogger(__name__)

_BEATS_PER_LEASE = 10
_LONGEST_BEAT_SECONDS = 0.5
_FRESH_SHARE = 0.75  # A replica with less of its lease left may be dead, and gets no new runs.


class Replica(Placement):
    def __init__(self, host: Host, port: int) -> None:
        self._host, self._scheduler = host, host.scheduler
        self._replicas = Replicas(host.store.database)
        self.name: str = self._replicas.name
        self.lease = Lease(self._replicas, host.context.settings, port, self._drop_all)
        self._peers: dict[str, Peer] = {}
        self._tasks: list[asyncio.Task[None]] = []

    async def start(self) -> None:
        try:
            for member in await self._replicas.members():
                if member.address == self.lease.address:  # Our predecessor: we have its port.
                    await self._replicas.expel(member.name, even_if_leased=True)
            await self.lease.renew()
            self.lease.check()
        except StoreError as error:
            raise StartError(f"the replica cannot join the others: {error.message}") from error
        _log.info("replica joined", extra={"replica": self.name, "advertise": self.lease.address})
        self._tasks = [asyncio.create_task(self._repeat(w)) for w in (self.lease.renew, self._tend)]

    async def set_ready(self, ready: bool) -> None:
        self.lease.ready = ready
        if ready:
            await self.lease.renew()

    async def leave(self) -> None:
        """Call it once the runs are suspended. The others then take them at once."""
        for task in self._tasks:
            task.cancel()
        with suppress(StoreError):
            await self._replicas.leave()

    async def close(self) -> None:
        for peer in self._peers.values():
            await peer.close()

    async def choose_holder(self) -> str:
        return self._least_loaded(self._loads(await self._survey()))

    async def peer_with(self, run_id: str, caller: Caller) -> Peer | None:
        """The other replica that computes the run. One that nobody computes is taken up here."""
        self.lease.check()
        if run_id in self._scheduler.runs:
            return None
        try:
            found = await self._host.store.runs(caller).find(run_id)
        except ServiceError as error:
            if isinstance(error, StoreError):
                raise
            return None  # The handler says what is wrong with the id.
        if found.record.HasField("end_time"):
            return None
        if found.holder != self.name and found.holder not in self._peers:
            await self._survey()
        if peer := self._peers.get(found.holder or ""):
            if caller.relayed:  # Only one hop, so that a wrong address cannot make a loop.
                raise RunMoved
            return peer
        self._scheduler.check_not_stopping()
        if not await asyncio.shield(self._take(run_id)):
            raise RunMoved
        return None

    async def front_elsewhere(self, run_id: str, caller: Caller) -> tuple[Designs, int] | None:
        if not (peer := await self.peer_with(run_id, caller)):
            return None
        request = v1.GetFrontRequest(run_id=run_id)
        pages: list[tuple[Floats, Floats, Floats]] = []
        while not pages or request.page_token:
            page = await peer.unary("GetFront", request, caller)
            pages.append(await self._host.context.request_pool(solution_arrays, page.front))
            request.page_token = page.next_page_token
        return Designs(*map(np.concatenate, zip(*pages, strict=True))), page.sequence

    async def _repeat(self, work: Callable[[], Awaitable[None]]) -> None:
        while True:
            try:
                await work()
            except StoreError:
                pass  # The lease reports an outage.
            except Exception:
                _log.exception("internal error")
            await asyncio.sleep(min(self.lease.seconds / _BEATS_PER_LEASE, _LONGEST_BEAT_SECONDS))

    async def _tend(self) -> None:
        self.lease.check()
        members = await self._survey()
        for member in members:
            overdue = member.seconds_left < 0 and member.name != self.name and self.lease.is_steady
            if overdue and await self._replicas.expel(member.name):
                _log.warning("replica expelled", extra={"replica": member.name})
                members = await self._survey()
        if self._scheduler.stopping:
            return
        loads, here = self._loads(members), list(self._scheduler.runs.values())
        listed = dict(await self._replicas.own_and_orphaned())
        # A run can change hands unnoticed, as when the answer to a commit is lost. One that waits
        # for results makes no write that would show it.
        for run in here:
            if not (listed.get(run.run_id) or run.journal.has_ended):
                run.journal.abandon()
        for run_id, own in listed.items():
            if run_id not in self._scheduler.runs:
                with suppress(StoreError):  # One run's trouble must not hold up the rest.
                    await self._place(run_id, own, loads)
        await self._share_queue(loads)
        for run in list(self._scheduler.runs.values()):
            await run.journal.save_progress()

    async def _place(self, run_id: str, own: bool, loads: Counter[str]) -> None:
        holder = self.name if own else self._least_loaded(loads)
        if not own:
            loads[holder] += 1
        if holder == self.name:
            await self._take(run_id)
        else:
            async with self._host.changing:  # A call may have brought it here meanwhile.
                if run_id not in self._scheduler.runs:
                    await self._replicas.assign(run_id, holder)

    async def _take(self, run_id: str) -> bool:
        """Says whether calls about the run can now be answered here."""
        host = self._host
        async with host.changing:
            if run_id in self._scheduler.runs or run_id in host.unreadable:
                return True
            try:
                saved = await self._replicas.take(run_id)
            except StoreError as error:
                if error.reason != "STORE_DAMAGED":
                    raise
                host.give_up(run_id, error)
                return True
            if saved:
                host.go_on_with(saved)
            return saved is not None

    async def _share_queue(self, loads: Counter[str]) -> None:
        """Gives queued runs to replicas with less to do. A run that has started stays."""
        for run in list(self._scheduler.runs.values()):
            idlest = self._least_loaded(loads)
            if loads[self.name] - loads[idlest] < 2:
                return
            queued = run.journal.state == v1.RUN_STATE_QUEUED and run.journal.durable
            if queued and await self._replicas.assign(run.run_id, idlest):
                run.journal.abandon()
                loads.update({self.name: -1, idlest: 1})

    def _drop_all(self) -> None:
        for run in list(self._scheduler.runs.values()):
            run.journal.abandon()

    async def _survey(self) -> list[Member]:
        members = await self._replicas.members()
        others = {member.name: member for member in members if member.name != self.name}
        gone = [self._peers.pop(name) for name in self._peers.keys() - others.keys()]
        self._peers |= {name: Peer(others[name]) for name in others.keys() - self._peers.keys()}
        self.replica_count = 1 + len(others)
        for peer in gone:
            await peer.close()
        return members

    def _loads(self, members: list[Member]) -> Counter[str]:
        """Of the replicas that may be given runs. This one comes first, and so wins a tie."""
        least_left = _FRESH_SHARE * self.lease.seconds
        own = {self.name: sum(it.load for it in members if it.name == self.name)}
        others = {it.name: it.load for it in members if it.ready and it.seconds_left > least_left}
        return Counter(own | others if self.lease.ready or not others else others)

    @staticmethod
    def _least_loaded(loads: Counter[str]) -> str:
        return min(loads, key=loads.__getitem__)
