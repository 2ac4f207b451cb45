"""One stored run."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from paretod import v1
from paretod_engine.arrays import State
from paretod_engine.fronts.designs import Designs
from paretod_engine.search.warm_start import Known, WarmStart
from paretod_service.convert.notices import with_notices
from paretod_service.errors import run_not_found
from paretod_service.store import batches, blobs
from paretod_service.store.database import MAX_INTEGER, Connection
from paretod_service.store.evaluations import StoredEvaluations, kept_leases
from paretod_service.store.run_access import RunAccess

UNFINISHED = f"state IN ({v1.RUN_STATE_QUEUED}, {v1.RUN_STATE_RUNNING})"


@dataclass(frozen=True)
class SavedRun:
    """All that a run needs in order to start, or to go on."""

    stored: "StoredRun"
    record: v1.Run
    spec: v1.RunSpec
    start: WarmStart  # Copied from the run that the spec names, which may be deleted.
    memory: int
    checkpoint: State = field(default_factory=dict)
    history: Sequence[v1.Snapshot] = ()
    design_leases: dict[int, float] = field(default_factory=dict)
    cancelled: bool = False
    crashes: int = 0


class StoredRun:
    """Comes from `Runs`, which has checked that the caller may reach it."""

    def __init__(self, access: RunAccess) -> None:
        self.run_id, self.shared = access.run_id, access.database.shared
        self._access, self._read, self._write = access, access.database.read, access.write

    @cached_property
    def evaluations(self) -> StoredEvaluations:
        return StoredEvaluations(self._access)

    async def spec(self) -> v1.RunSpec:
        return await self._read(lambda db: _spec(db, self.run_id))

    async def known(self) -> Known:
        return await self._read(lambda db: _known(db, self.run_id))

    async def front(self) -> Designs | None:
        """The front with which it last ended."""
        arrays = await self._read(lambda db: blobs.get_arrays(db, self.run_id, "front"))
        return Designs(**arrays) if arrays else None

    async def snapshot_after(self, sequence: int) -> v1.Snapshot | None:
        query = (
            "SELECT snapshot FROM snapshots WHERE run_id = ? AND sequence > ? "
            "ORDER BY sequence LIMIT 1"
        )

        def following(db: Connection) -> v1.Snapshot | None:
            row = db.execute(query, (self.run_id, min(sequence, MAX_INTEGER))).fetchone()
            return _snapshot(row[0]) if row else None

        return await self._read(following)

    async def load(self) -> SavedRun:
        return await self._read(lambda db: load(db, self._access))

    async def save(
        self,
        record: v1.Run,
        *,
        history: Sequence[v1.Snapshot] | None = None,
        checkpoint: State | None = None,
        front: Designs | None = None,
        sync: bool = True,
    ) -> None:
        """Whatever is None stays as it was. A record with an `end_time` ends the run."""

        def update(db: Connection) -> None:
            put_record(db, record)
            if history is not None:
                _replace_history(db, self.run_id, history)
            if checkpoint is not None:
                blobs.put_arrays(db, self.run_id, "checkpoint", checkpoint)
            if front is not None:
                blobs.put_arrays(db, self.run_id, "front", vars(front))

        await self._write(update, sync=sync)

    async def mark_cancelled(self) -> None:
        """For a run whose end there is no room to store. It is then loaded as `cancelled`."""
        query = "UPDATE runs SET cancelled = 1 WHERE run_id = ?"
        await self._write(lambda db: db.execute(query, (self.run_id,)).rowcount, urgent=True)

    async def count_crash(self, change: int = 1) -> int:
        """Returns how often it has now crashed since it was created or resumed."""

        def count(db: Connection) -> int:
            query = "UPDATE runs SET crashes = crashes + ? WHERE run_id = ?"
            db.execute(query, (change, self.run_id))
            query = "SELECT crashes FROM runs WHERE run_id = ?"
            return int(db.execute(query, (self.run_id,)).fetchone()[0])

        return await self._write(count)

    async def reopen(self, holder: str | None) -> SavedRun:
        """Queues a run that has ended, in a new epoch.

        One that failed for want of one good evaluation starts again: its evaluator was broken.
        """
        run_id = self.run_id

        def reopened(db: Connection) -> SavedRun:
            record = get_record(db, run_id)
            latest = record.latest
            if record.state == v1.RUN_STATE_FAILED and batches.forget_if_all_failed(db, run_id):
                latest.CopyFrom(
                    v1.Snapshot(run_id=run_id, sequence=latest.sequence, seed=latest.seed)
                )
                blobs.put_arrays(db, run_id, "checkpoint", {})
            record.state, latest.state = v1.RUN_STATE_QUEUED, v1.RUN_STATE_RUNNING
            record.durable, latest.stop_reason, latest.error = True, "", ""
            record.ClearField("end_time")
            put_record(db, record)
            _replace_history(db, run_id, _running_snapshots(db, run_id))
            db.execute("UPDATE runs SET crashes = 0, cancelled = 0 WHERE run_id = ?", (run_id,))
            db.execute("DELETE FROM design_leases WHERE run_id = ?", (run_id,))
            return load(db, replace(self._access, epoch=new_epoch(db, run_id, holder)))

        return await self._write(reopened)

    async def delete(self) -> None:
        """With all that belongs to it, in whichever epoch it is."""
        query = "DELETE FROM runs WHERE run_id = ?"
        if not await self._access.database.write(
            lambda db: db.execute(query, (self.run_id,)).rowcount, key=self.run_id, urgent=True
        ):
            raise run_not_found(self.run_id)


def to_record(stored: bytes) -> v1.Run:
    record = v1.Run.FromString(stored)
    if record.latest.warnings:
        with_notices(record.latest)
    return record


def get_record(db: Connection, run_id: str) -> v1.Run:
    if row := db.execute("SELECT record FROM runs WHERE run_id = ?", (run_id,)).fetchone():
        return to_record(row[0])
    raise run_not_found(run_id)


def put_record(db: Connection, record: v1.Run) -> None:
    end_time = record.end_time.ToMilliseconds() / 1000 if record.HasField("end_time") else None
    db.execute(
        "UPDATE runs SET state = ?, end_time = ?, record = ? WHERE run_id = ?",
        (record.state, end_time, record.SerializeToString(), record.run_id),
    )


def put_beginning(db: Connection, run_id: str, spec: v1.RunSpec, start: WarmStart) -> None:
    blobs.put_bytes(db, run_id, "spec", spec.SerializeToString())
    if start.front is not None:
        blobs.put_arrays(db, run_id, "designs", {"variables": start.front})
    if len(given := start.known):
        blobs.put_arrays(
            db,
            run_id,
            "known",
            {"variables": given.variables, "told": given.told, "pending": given.pending},
        )


def new_epoch(db: Connection, run_id: str, holder: str | None) -> int:
    db.execute("UPDATE runs SET epoch = epoch + 1, holder = ? WHERE run_id = ?", (holder, run_id))
    return int(db.execute("SELECT epoch FROM runs WHERE run_id = ?", (run_id,)).fetchone()[0])


def load(db: Connection, access: RunAccess) -> SavedRun:
    run_id = access.run_id
    record = get_record(db, run_id)
    query = "SELECT memory, cancelled, crashes FROM runs WHERE run_id = ?"
    memory, cancelled, crashes = db.execute(query, (run_id,)).fetchone()
    return SavedRun(
        StoredRun(access),
        record,
        _spec(db, run_id),
        WarmStart(blobs.get_arrays(db, run_id, "designs").get("variables"), _known(db, run_id)),
        memory,
        blobs.get_arrays(db, run_id, "checkpoint"),
        _running_snapshots(db, run_id),
        kept_leases(db, run_id),
        bool(cancelled),
        crashes,
    )


def _spec(db: Connection, run_id: str) -> v1.RunSpec:
    if not (stored := blobs.get_bytes(db, run_id, "spec")):
        raise run_not_found(run_id)
    return v1.RunSpec.FromString(stored)


def _known(db: Connection, run_id: str) -> Known:
    return Known(**blobs.get_arrays(db, run_id, "known"))


def _snapshot(stored: bytes) -> v1.Snapshot:
    return with_notices(v1.Snapshot.FromString(stored))


def _running_snapshots(db: Connection, run_id: str) -> list[v1.Snapshot]:
    """Its history, without the snapshot that ended it."""
    query = "SELECT snapshot FROM snapshots WHERE run_id = ? ORDER BY sequence"
    snapshots = [_snapshot(stored) for (stored,) in db.execute(query, (run_id,))]
    return [snapshot for snapshot in snapshots if snapshot.state == v1.RUN_STATE_RUNNING]


def _replace_history(db: Connection, run_id: str, history: Sequence[v1.Snapshot]) -> None:
    rows = db.execute("SELECT sequence FROM snapshots WHERE run_id = ?", (run_id,))
    stored = {sequence for (sequence,) in rows}
    dropped = stored - {snapshot.sequence for snapshot in history}
    db.executemany(
        "DELETE FROM snapshots WHERE run_id = ? AND sequence = ?", [(run_id, s) for s in dropped]
    )
    db.executemany(
        "INSERT INTO snapshots VALUES (?, ?, ?)",
        ((run_id, s.sequence, s.SerializeToString()) for s in history if s.sequence not in stored),
    )
