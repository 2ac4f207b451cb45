"""What others can see of a live run: its record and its snapshots, kept in step with the store."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from functools import partial

from paretod import v1
from paretod_engine.arrays import State
from paretod_engine.notices import Notice
from paretod_service.convert.notices import add_notices
from paretod_service.errors import ServiceError, stopping
from paretod_service.runs.feed import Feed
from paretod_service.runs.snapshots import Frame
from paretod_service.store.database import RunMoved, StoreError, StoreUnavailable
from paretod_service.store.run import SavedRun

_log = logging.getLogger(__name__)

_CHECKPOINT_SECONDS = 2.0
RETRY_SECONDS = 0.5
_WORK_PER_CHECKPOINT = 20  # A run works at least this many times as long as it checkpoints.


class Journal:
    """A store that cannot be written never stops a run: it warns, and is tried again."""

    def __init__(self, saved: SavedRun) -> None:
        self.stored = saved.stored
        self.feed = Feed(saved.history)
        self.state = saved.record.state
        self.durable = saved.record.durable
        # Kept apart from the record: a message that is overwritten again and again never shrinks.
        self.latest = saved.record.latest
        self.warnings: list[Notice] = []
        self.abandoned = False
        self.on_abandoned: Callable[[], None] = lambda: None
        self._record = saved.record
        self._saving = asyncio.Lock()  # Or an older record might overwrite a newer one.
        self._saved_sequence = self.latest.sequence
        self._next_checkpoint = time.monotonic() + _CHECKPOINT_SECONDS
        self._unstored_end: Callable[[], Awaitable[None]] | None = None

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

    @property
    def preference(self) -> v1.Preference:
        return self._record.preference

    async def save(
        self,
        checkpoint: State | None,
        *,
        sync: bool = False,
        preference: v1.Preference | None = None,
    ) -> None:
        """A new `preference` counts only once it is stored."""
        async with self._saving:
            started, record, history = time.monotonic(), self.record(), list(self.feed.history)
            if preference is not None:
                record.preference.CopyFrom(preference)
            try:
                await self.stored.save(record, history=history, checkpoint=checkpoint, sync=sync)
            finally:
                now = time.monotonic()
                pause = max(_CHECKPOINT_SECONDS, _WORK_PER_CHECKPOINT * (now - started))
                if checkpoint is not None:
                    self._next_checkpoint = now + pause
            self.warnings, self._saved_sequence = [], record.latest.sequence
            if preference is not None:
                self._record.preference.CopyFrom(preference)

    async def save_progress(self) -> None:
        """For other replicas' listings. A run that waits for results seldom checkpoints."""
        stale = self.checkpoint_due and self.latest.sequence != self._saved_sequence
        if stale and not (self._saving.locked() or self.end_unstored or self.abandoned):
            async with self._saving:
                self._saved_sequence = self.latest.sequence
                await self.stored.save(self.record())

    async def try_save(self, checkpoint: State | None, *, sync: bool = False) -> None:
        try:
            if not self.abandoned:
                await self.save(checkpoint, sync=sync)
        except StoreError as error:
            self.warn(error)

    def warn(self, error: StoreError) -> None:
        if isinstance(error, RunMoved):
            self.abandon()
        elif not self.warnings:
            _log.error(error.message, extra={"run_id": self._record.run_id})
        self.warnings = [
            Notice("not_stored", f"This run is not yet safely stored: {error.message}.")
        ]

    def note_failure(self, error: ServiceError) -> None:
        """Losing a shared store does not fail a run: a replica takes it up from its checkpoint."""
        if self.stored.shared and isinstance(error, RunMoved | StoreUnavailable):
            self.abandon()

    def abandon(self) -> None:
        """The run is no longer this server's. Nothing more of it is stored or shown."""
        if not self.abandoned:
            self.abandoned, self._unstored_end = True, None
            self.feed.close(RunMoved())
            self.on_abandoned()

    async def end(self, frame: Frame, checkpoint: State | None) -> None:
        """Stores the last snapshot before anyone sees it, and waits for a store that is down."""
        if self.abandoned:
            return
        record = self.record()
        record.state = frame.snapshot.state
        record.latest.CopyFrom(frame.summary)
        record.end_time.GetCurrentTime()
        self._unstored_end = partial(
            self.stored.save,
            record,
            history=[*self.feed.history, frame.snapshot],
            checkpoint=checkpoint,
            front=frame.front.designs if frame.front else None,
            sync=self.durable,
        )
        while isinstance(await self.store_end(), StoreUnavailable):
            await asyncio.sleep(RETRY_SECONDS)
        if self.abandoned:
            return
        last = frame.snapshot
        if self.end_unstored:
            last = v1.Snapshot.FromString(last.SerializeToString())
            add_notices(last, self.warnings)
        self._record, self.state, self.latest = record, record.state, frame.summary
        self.feed.publish(last, frame.size)
        self.feed.close()

    @property
    def end_unstored(self) -> bool:
        return self._unstored_end is not None

    @property
    def has_ended(self) -> bool:
        return self.end_unstored or self._record.HasField("end_time")

    async def store_end(self) -> StoreError | None:
        try:
            if self._unstored_end:
                await self._unstored_end()
        except StoreError as error:
            self.warn(error)
            return error
        self._unstored_end = None
        return None

    async def confirm_cancelled(self) -> None:
        """For a run that has ended. Raises unless it will stay so after a restart."""
        if self.abandoned:
            raise RunMoved
        if not self._record.HasField("end_time"):  # It was suspended first.
            raise stopping()
        if self.end_unstored:
            try:
                await self.stored.mark_cancelled()
            except StoreError as error:
                cause = f"the run has stopped, but would go on after a restart: {error.message}"
                raise ServiceError(error.code, error.reason, cause) from None
