"""This server's runs, whoever owns them. Calls reach them only through `registry.py`."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from paretod import v1
from paretod_engine.fronts.designs import Designs
from paretod_service.caller import Caller
from paretod_service.errors import at_capacity
from paretod_service.runs.context import Context
from paretod_service.runs.fronts import FrontCache
from paretod_service.runs.live import LiveRun
from paretod_service.runs.scheduler import Scheduler
from paretod_service.store.database import StoreError
from paretod_service.store.run import SavedRun
from paretod_service.store.run_access import SEQUENCE_GAP
from paretod_service.store.store import Store

_log = logging.getLogger(__name__)


class Placement:
    """Where runs are computed. This is for a server that has its store to itself."""

    name: str | None = None  # This server's, as the holder of a run.
    replica_count = 1

    async def choose_holder(self) -> str | None:
        return self.name

    async def front_elsewhere(self, run_id: str, caller: Caller) -> tuple[Designs, int] | None:
        """The front, and its snapshot's sequence, of a run that another replica computes."""
        return None


class Host:
    def __init__(self, store: Store, context: Context) -> None:
        self.store, self.context = store, context
        self.placement = Placement()
        self.fronts = FrontCache()
        self.scheduler = Scheduler(context, self._on_stored)
        self.changing = asyncio.Lock()  # Held while a run is added, resumed or deleted.
        self.unreadable: dict[str, StoreError] = {}  # Unfinished runs that cannot go on, and why.
        self._watchers: Counter[str] = Counter()
        context.metrics.watchers.set_function(self._watchers.total)

    def _on_stored(self, run: LiveRun) -> None:
        if run.front:
            self.fronts.put(run.run_id, run.front)

    async def recover(self) -> None:
        """Takes up the runs that an earlier server left unfinished."""
        for stored in await self.store.unfinished_runs():
            try:
                saved = await stored.load()
            except StoreError as error:
                self.give_up(stored.run_id, error)
            else:
                saved.record.latest.sequence += SEQUENCE_GAP
                self.go_on_with(saved)

    def go_on_with(self, saved: SavedRun) -> None:
        run = self.scheduler.start(saved)
        if saved.cancelled or not saved.record.durable:
            run.cancel()  # Its caller is gone. It ends with the front of its checkpoint.

    def give_up(self, run_id: str, error: StoreError) -> None:
        self.unreadable[run_id] = error
        _log.error("run cannot be resumed: %s", error.message, extra={"run_id": run_id})

    def check_watcher_room(self, user: str) -> None:
        if self._watchers[user] >= (limit := self.context.settings.max_watchers):
            raise at_capacity(
                f"{limit} snapshot streams are open, the limit set by --max-watchers; close one"
            )

    @contextmanager
    def watcher(self, user: str) -> Iterator[None]:
        self.check_watcher_room(user)
        self._watchers[user] += 1
        try:
            yield
        finally:
            self._watchers[user] -= 1

    async def count_runs(self) -> None:
        """For the metrics, which keep their last counts while the store is down."""
        with suppress(StoreError):
            counts = await self.store.count_runs()
            for name, state in v1.RunState.items()[1:]:
                gauge = self.context.metrics.runs.labels(name.removeprefix("RUN_STATE_").lower())
                gauge.set(counts.get(state, 0))

    def note_deleted(self, run_id: str) -> None:
        self.fronts.forget(run_id)
        _log.info("run deleted", extra={"run_id": run_id})

    async def enforce_retention(self, days: float) -> None:
        """Deletes runs once they have been finished for so long, until cancelled."""
        while True:
            cutoff = time.time() - days * 86400
            try:
                while run_id := await self.store.delete_a_run_ended_before(cutoff):
                    self.note_deleted(run_id)
            except StoreError as error:
                _log.warning("retention will try again: %s", error.message)
            await asyncio.sleep(min(max(days * 86400 / 10, 0.1), 3600))
