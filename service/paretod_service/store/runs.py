"""Queries on runs. Each function is the body of one transaction."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from sqlite3 import Connection

from paretod import v1
from paretod_engine.arrays import State
from paretod_engine.fronts.designs import Designs
from paretod_engine.search.warm_start import Known, WarmStart
from paretod_service.errors import run_not_found
from paretod_service.store import blobs


@dataclass(frozen=True)
class SavedRun:
    """All that a run needs in order to start, or to go on."""

    record: v1.Run
    spec: v1.RunSpec
    # Copied from the run that the spec names, which may be deleted.
    start: WarmStart = field(default_factory=WarmStart)
    memory: int = 0
    checkpoint: State = field(default_factory=dict)
    history: Sequence[v1.Snapshot] = ()


def insert(db: Connection, run: SavedRun, request_id: str, request_digest: bytes) -> None:
    run_id = run.record.run_id
    db.execute(
        "INSERT INTO runs (run_id, request_id, request_digest, state, record, memory) "
        "VALUES (?, ?, ?, ?, ?, ?)",
        (
            run_id,
            request_id or None,
            request_digest,
            run.record.state,
            run.record.SerializeToString(),
            run.memory,
        ),
    )
    blobs.put_bytes(db, run_id, "spec", run.spec.SerializeToString())
    if run.start.front is not None:
        blobs.put_arrays(db, run_id, "designs", {"variables": run.start.front})
    if len(given := run.start.known):
        blobs.put_arrays(db, run_id, "known", {"variables": given.variables, "told": given.told})


def update(
    db: Connection,
    record: v1.Run,
    *,
    history: Sequence[v1.Snapshot] | None = None,
    checkpoint: State | None = None,
    front: Designs | None = None,
) -> None:
    """Whatever is None stays as it was."""
    run_id = record.run_id
    end_time = record.end_time.ToMilliseconds() / 1000 if record.HasField("end_time") else None
    db.execute(
        "UPDATE runs SET state = ?, end_time = ?, record = ? WHERE run_id = ?",
        (record.state, end_time, record.SerializeToString(), run_id),
    )
    if history is not None:
        _replace_history(db, run_id, history)
    if checkpoint is not None:
        blobs.put_arrays(db, run_id, "checkpoint", checkpoint)
    if front is not None:
        blobs.put_arrays(db, run_id, "front", vars(front))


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


def delete(db: Connection, run_id: str) -> v1.Run:
    deleted = record(db, run_id)
    db.execute("DELETE FROM runs WHERE run_id = ?", (run_id,))
    return deleted


def record(db: Connection, run_id: str, field: str = "run_id") -> v1.Run:
    row = db.execute("SELECT record FROM runs WHERE run_id = ?", (run_id,)).fetchone()
    if row is None:
        raise run_not_found(run_id, field)
    return v1.Run.FromString(row[0])


def spec(db: Connection, run_id: str, field: str = "run_id") -> v1.RunSpec:
    if not (stored := blobs.get_bytes(db, run_id, "spec")):
        raise run_not_found(run_id, field)
    return v1.RunSpec.FromString(stored)


def front(db: Connection, run_id: str) -> Designs | None:
    arrays = blobs.get_arrays(db, run_id, "front")
    return Designs(**arrays) if arrays else None


def known(db: Connection, run_id: str) -> Known:
    return Known(**blobs.get_arrays(db, run_id, "known"))


def memory(db: Connection, run_id: str) -> int:
    return int(db.execute("SELECT memory FROM runs WHERE run_id = ?", (run_id,)).fetchone()[0])


def next_snapshot(db: Connection, run_id: str, after: int) -> v1.Snapshot | None:
    row = db.execute(
        "SELECT snapshot FROM snapshots WHERE run_id = ? AND sequence > ? "
        "ORDER BY sequence LIMIT 1",
        (run_id, min(after, 2**63 - 1)),
    ).fetchone()
    return v1.Snapshot.FromString(row[0]) if row else None


def running_snapshots(db: Connection, run_id: str) -> list[v1.Snapshot]:
    """Its history, without the snapshot that ended it."""
    rows = db.execute(
        "SELECT snapshot FROM snapshots WHERE run_id = ? ORDER BY sequence", (run_id,)
    )
    snapshots = [v1.Snapshot.FromString(snapshot) for (snapshot,) in rows]
    return [snapshot for snapshot in snapshots if snapshot.state == v1.RUN_STATE_RUNNING]


def load(db: Connection, run_id: str) -> SavedRun:
    return SavedRun(
        record(db, run_id),
        spec(db, run_id),
        WarmStart(blobs.get_arrays(db, run_id, "designs").get("variables"), known(db, run_id)),
        memory(db, run_id),
        blobs.get_arrays(db, run_id, "checkpoint"),
        running_snapshots(db, run_id),
    )


def by_request(db: Connection, request_id: str) -> tuple[str, bytes] | None:
    """The run that a request id made, and the digest of the spec that it came with."""
    query = "SELECT run_id, request_digest FROM runs WHERE request_id = ?"
    row = db.execute(query, (request_id,)).fetchone()
    return (row[0], row[1]) if row else None


def newest(db: Connection, before: int, state: int, count: int) -> list[tuple[int, v1.Run]]:
    """Runs with their numbers. State 0 means any."""
    rows = db.execute(
        "SELECT number, record FROM runs WHERE number < ? AND ? IN (0, state) "
        "ORDER BY number DESC LIMIT ?",
        (before, state, count),
    )
    return [(number, v1.Run.FromString(stored)) for number, stored in rows]


def unfinished(db: Connection) -> list[str]:
    query = "SELECT run_id FROM runs WHERE state IN (?, ?) ORDER BY number"
    return [run_id for (run_id,) in db.execute(query, (v1.RUN_STATE_QUEUED, v1.RUN_STATE_RUNNING))]


def ended_before(db: Connection, time: float) -> list[str]:
    return [
        run_id for (run_id,) in db.execute("SELECT run_id FROM runs WHERE end_time < ?", (time,))
    ]


def count_by_state(db: Connection) -> dict[int, int]:
    return dict(db.execute("SELECT state, count(*) FROM runs GROUP BY state").fetchall())
