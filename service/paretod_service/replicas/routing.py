"""Taking each call about a run to the replica that computes it, and following a run that moves."""

import asyncio
import time
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing
from typing import Any

from google.protobuf.message import Message

from paretod import v1
from paretod_service.caller import Caller
from paretod_service.replicas.peer import Peer
from paretod_service.replicas.replica import Replica
from paretod_service.store.database import RunMoved

_LEASES_OF_PATIENCE = 2  # A takeover takes a little over one.
_SLOWEST_FAILURE = 5.0  # An attempt that lasted for more seconds was a quiet stream that broke.
_PATIENCE_ALONE = 1.0  # Without replicas, a run moves only when it is created or resumed.


class Router:
    """A request is about the run in its field `run_id`, so a new RPC needs nothing here."""

    def __init__(self, replica: Replica | None = None) -> None:
        self._replica = replica

    async def unary(
        self, method: str, request: Any, caller: Caller, handle: Callable[[Any], Awaitable[Message]]
    ) -> Message:
        patience = self._patience(caller)
        while True:
            try:
                peer = await self._peer(getattr(request, "run_id", ""), caller)
                response: Message = await (
                    peer.unary(method, request, caller) if peer else handle(request)
                )
                return response
            except RunMoved as error:
                await patience.wait(error)

    async def watch(
        self,
        request: v1.WatchRunRequest,
        caller: Caller,
        handle: Callable[[Any], AsyncGenerator[v1.Snapshot]],
    ) -> AsyncGenerator[v1.Snapshot]:
        rest = v1.WatchRunRequest(run_id=request.run_id, after_sequence=request.after_sequence)
        patience = self._patience(caller)
        while True:
            try:
                peer = await self._peer(rest.run_id, caller)
                async with aclosing(peer.watch(rest, caller) if peer else handle(rest)) as stream:
                    async for snapshot in stream:
                        rest.after_sequence = snapshot.sequence
                        patience.renew()
                        yield snapshot
                return
            except RunMoved as error:
                await patience.wait(error)

    async def _peer(self, run_id: str, caller: Caller) -> Peer | None:
        return await self._replica.peer_with(run_id, caller) if self._replica and run_id else None

    def _patience(self, caller: Caller) -> "_Patience":
        if caller.relayed:
            return _Patience(0)  # The replica that was called does the waiting.
        if self._replica:
            return _Patience(_LEASES_OF_PATIENCE * self._replica.lease.seconds)
        return _Patience(_PATIENCE_ALONE)


class _Patience:
    """Pauses between attempts, until they have kept failing for so long."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._first_failure = self._last_failure = -float("inf")

    def renew(self) -> None:
        self._last_failure = -float("inf")

    async def wait(self, error: RunMoved) -> None:
        now = time.monotonic()
        if now - self._last_failure > max(self._seconds, _SLOWEST_FAILURE):
            self._first_failure = now
        self._last_failure = now
        if (waited := now - self._first_failure) >= self._seconds:
            raise error
        await asyncio.sleep(min(0.01 + waited / 4, 0.25))
