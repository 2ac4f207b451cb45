"""What others can see of a live run: its record and its snapshots, kept in step with the store."""

import logging
import time
from functools import partial

from paretod import v1
from paretod_engine.arrays import State
from paretod_engine.notices import Notice
from paretod_service.convert.notices import add_notices
from paretod_service.runs.feed import Feed
from paretod_service.runs.snapshots import Frame
from paretod_service.store import runs
from paretod_service.store.database import Database, StoreError

_log = logging.getLogger(__name__)

_CHECKPOINT_SECONDS = 2.0
_WORK_PER_CHECKPOINT = 20  # A run works at least this many times as long as it checkpoints.


class Journal:
    """A store that cannot be written never stops a run: it warns, and is tried again."""

    def __init__(self, saved: runs.SavedRun, database: Database) -> None:
        self.feed = Feed(saved.history)
        self.state = saved.record.state
        self.durable = saved.record.durable
        # Kept apart from the record: a message that is overwritten again and again never shrinks.
        self.latest = saved.record.latest
        self.warnings: list[Notice] = []
        self._record, self._database = saved.record, database
        self._next_checkpoint = time.monotonic() + _CHECKPOINT_SECONDS
        self._unstored_end: partial[None] | None = None

    def record(self) -> v1.Run:
        record = v1.Run()
        record.CopyFrom(self._record)
        record.state = self.state
        if self.latest.sequence:
            record.latest.CopyFrom(self.latest)
        return record

    def publish(self, frame: Frame) -> None:
        self.latest = frame.summary
        self.feed.remember(frame.history_entry)
        if frame.for_watchers:
            self.feed.publish(frame.snapshot, frame.size)

    @property
    def checkpoint_due(self) -> bool:
        return time.monotonic() >= self._next_checkpoint

    async def save(self, checkpoint: State | None, *, sync: bool = False) -> None:
        started, history = time.monotonic(), list(self.feed.history)
        update = partial(runs.update, record=self.record(), history=history, checkpoint=checkpoint)
        try:
            await self._database.write(update, sync=sync)
            self.warnings = []
        finally:
            now = time.monotonic()
            pause = max(_CHECKPOINT_SECONDS, _WORK_PER_CHECKPOINT * (now - started))
            self._next_checkpoint = now + pause

    async def try_save(self, checkpoint: State | None, *, sync: bool = False) -> None:
        try:
            await self.save(checkpoint, sync=sync)
        except StoreError as error:
            self.warn(error)

    def warn(self, error: StoreError) -> None:
        if not self.warnings:
            _log.error(error.message, extra={"run_id": self._record.run_id})
        self.warnings = [
            Notice("not_stored", f"This run is not yet safely stored: {error.message}.")
        ]

    async def end(self, frame: Frame, checkpoint: State | None) -> None:
        """Stores the last snapshot before anyone sees it."""
        record = self.record()
        record.state = frame.snapshot.state
        record.latest.CopyFrom(frame.summary)
        record.end_time.GetCurrentTime()
        self._unstored_end = partial(
            runs.update,
            record=record,
            history=[*self.feed.history, frame.snapshot],
            checkpoint=checkpoint,
            front=frame.front.designs if frame.front else None,
        )
        last = frame.snapshot
        if not await self.store_end():
            last = v1.Snapshot.FromString(last.SerializeToString())
            add_notices(last, self.warnings)
        self._record, self.state, self.latest = record, record.state, frame.summary
        self.feed.publish(last, frame.size)
        self.feed.close()

    @property
    def end_unstored(self) -> bool:
        return self._unstored_end is not None

    async def store_end(self) -> bool:
        try:
            if self._unstored_end:
                await self._database.write(self._unstored_end, sync=self.durable)
        except StoreError as error:
            self.warn(error)
            return False
        self._unstored_end = None
        return True
