"""The stored format. Its version is the number of SQLite migrations that have been applied.

A released migration is never edited: a change is a new one at the end, another in
`postgres_schema.py`, and a fixture in tests/service/fixtures.

Blobs are protobuf messages, arrays as .npz without pickle, or rows of little-endian doubles.
"""

import sqlite3
import struct
from contextlib import suppress

from google.protobuf.message import DecodeError

from paretod import v1

APPLICATION_ID = int.from_bytes(b"PRTD")

MIGRATIONS = (
    """
    CREATE TABLE runs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        run_id TEXT NOT NULL UNIQUE,
        request_id TEXT UNIQUE,
        request_digest BLOB,
        state INTEGER NOT NULL,
        end_time REAL,
        told INTEGER NOT NULL DEFAULT 0,
        told_failed INTEGER NOT NULL DEFAULT 0,
        record BLOB NOT NULL  -- a Run, without its spec
    );
    CREATE INDEX runs_by_state ON runs (state, number);

    -- 'spec' is a RunSpec. 'designs' (taken from another run), 'checkpoint' and 'front' are arrays.
    CREATE TABLE blobs (
        run_id TEXT NOT NULL REFERENCES runs (run_id) ON DELETE CASCADE,
        name TEXT NOT NULL,
        part INTEGER NOT NULL,
        data BLOB NOT NULL,
        PRIMARY KEY (run_id, name, part)
    );

    CREATE TABLE snapshots (
        run_id TEXT NOT NULL REFERENCES runs (run_id) ON DELETE CASCADE,
        sequence INTEGER NOT NULL,
        snapshot BLOB NOT NULL,
        PRIMARY KEY (run_id, sequence)
    );

    CREATE TABLE evaluations (
        run_id TEXT NOT NULL REFERENCES runs (run_id) ON DELETE CASCADE,
        id INTEGER NOT NULL,
        digest BLOB NOT NULL,
        variables BLOB NOT NULL,  -- little-endian doubles
        result BLOB,  -- a Result, or NULL until one is told
        PRIMARY KEY (run_id, id),
        UNIQUE (run_id, digest)
    );
    """,
    # A run may also have the arrays 'known', and a checkpoint has a 'version'.
    """
    -- The bytes that the run is expected to need, or 0 until that is known.
    ALTER TABLE runs ADD COLUMN memory INTEGER NOT NULL DEFAULT 0;
    -- Ids up to this were of an attempt in which every evaluation failed, and are not used again.
    ALTER TABLE runs ADD COLUMN retired_ids INTEGER NOT NULL DEFAULT 0;
    -- Designs with later ids are not yet in the table of digests.
    ALTER TABLE runs ADD COLUMN indexed_ids INTEGER NOT NULL DEFAULT 0;

    -- Designs with consecutive ids. Each blob has an equal part for each design.
    CREATE TABLE batches (
        run_id TEXT NOT NULL REFERENCES runs (run_id) ON DELETE CASCADE,
        first_id INTEGER NOT NULL,
        answered BLOB NOT NULL,  -- one byte, which is 1 once there is a result
        told BLOB NOT NULL,  -- doubles, NaN unless the evaluation succeeded; or empty if none has
        digests BLOB NOT NULL,
        variables BLOB NOT NULL,  -- doubles
        PRIMARY KEY (run_id, first_id)
    );

    CREATE TABLE failures (
        run_id TEXT NOT NULL REFERENCES runs (run_id) ON DELETE CASCADE,
        id INTEGER NOT NULL,
        result BLOB NOT NULL,  -- a Result with an error
        PRIMARY KEY (run_id, id)
    );

    CREATE TABLE digests (
        run_id TEXT NOT NULL REFERENCES runs (run_id) ON DELETE CASCADE,
        digest BLOB NOT NULL,
        id INTEGER NOT NULL,
        PRIMARY KEY (run_id, digest)
    ) WITHOUT ROWID;

    INSERT INTO batches
        SELECT run_id, id, CASE WHEN result IS NULL THEN x'00' ELSE x'01' END,
            coalesce(told_values(result), x''), digest, variables
        FROM evaluations;
    INSERT INTO failures
        SELECT run_id, id, result FROM evaluations
        WHERE result IS NOT NULL AND told_values(result) IS NULL;
    INSERT INTO digests SELECT run_id, digest, id FROM evaluations;
    UPDATE runs SET indexed_ids =
        (SELECT coalesce(max(id), 0) FROM evaluations WHERE evaluations.run_id = runs.run_id);
    DROP TABLE evaluations;
    """,
    # A checkpoint may also say that its search is still to be steered.
    """
    CREATE TABLE new_runs (
        number INTEGER PRIMARY KEY,  -- orders the runs
        run_id TEXT NOT NULL UNIQUE,
        owner TEXT NOT NULL DEFAULT '',
        request_id BLOB,
        request_digest BLOB,
        proves TEXT,  -- the run that a certify run is about
        state INTEGER NOT NULL,
        end_time REAL,
        memory INTEGER NOT NULL DEFAULT 0,
        holder TEXT,  -- the replica that is to compute it
        epoch INTEGER NOT NULL DEFAULT 0,
        crashes INTEGER NOT NULL DEFAULT 0,
        cancelled INTEGER NOT NULL DEFAULT 0,  -- 1 if there was no room to store its end
        told INTEGER NOT NULL DEFAULT 0,
        told_failed INTEGER NOT NULL DEFAULT 0,
        retired_ids INTEGER NOT NULL DEFAULT 0,
        indexed_ids INTEGER NOT NULL DEFAULT 0,
        record BLOB NOT NULL,
        UNIQUE (owner, request_id)
    );
    INSERT INTO new_runs (
        number, run_id, request_id, request_digest, state, end_time, memory, told, told_failed,
        retired_ids, indexed_ids, proves, record
    ) SELECT
        number, run_id, CAST(request_id AS BLOB), request_digest, state, end_time, memory, told,
        told_failed, retired_ids, indexed_ids, proved_run(spec), with_preference(record, spec)
    FROM (
        SELECT *, (
            SELECT joined(part, data) FROM blobs WHERE blobs.run_id = runs.run_id AND name = 'spec'
        ) AS spec FROM runs
    );
    DROP TABLE runs;
    ALTER TABLE new_runs RENAME TO runs;
    CREATE INDEX runs_by_state ON runs (state, number);
    CREATE INDEX runs_by_owner ON runs (owner, number);
    CREATE INDEX runs_by_proved ON runs (proves);

    CREATE TABLE design_leases (
        run_id TEXT PRIMARY KEY REFERENCES runs (run_id) ON DELETE CASCADE,
        time REAL NOT NULL,
        leases BLOB NOT NULL  -- doubles: each design's id, and the seconds that it had left
    );

    CREATE TABLE campaigns (
        number INTEGER PRIMARY KEY,
        campaign_id TEXT NOT NULL UNIQUE,
        owner TEXT NOT NULL,
        request_id BLOB,
        revision INTEGER NOT NULL,  -- the latest
        create_time REAL NOT NULL,
        UNIQUE (owner, request_id)
    );
    CREATE INDEX campaigns_by_owner ON campaigns (owner, number);

    CREATE TABLE revisions (
        campaign_id TEXT NOT NULL REFERENCES campaigns (campaign_id) ON DELETE CASCADE,
        revision INTEGER NOT NULL,
        author TEXT NOT NULL,
        time REAL NOT NULL,
        request_id BLOB NOT NULL,
        summary BLOB NOT NULL,
        body BLOB NOT NULL,
        PRIMARY KEY (campaign_id, revision)
    );
    """,
)

# Each comes after the tables that it refers to.
TABLES = (
    "runs",
    "blobs",
    "snapshots",
    "batches",
    "failures",
    "digests",
    "design_leases",
    "campaigns",
    "revisions",
)


def define_functions(db: sqlite3.Connection) -> None:
    """Those that the migrations call."""
    db.create_function("told_values", 1, _told_values)
    db.create_function("proved_run", 1, lambda spec: _spec(spec).certify.run_id or None)
    db.create_function("with_preference", 2, _with_preference)
    db.create_aggregate("joined", 2, _Joined)  # type: ignore[arg-type]


def _told_values(stored: bytes | None) -> bytes | None:
    """The values of a Result, or None if it is missing or failed."""
    if stored is None or (result := v1.Result.FromString(stored)).error:
        return None
    values = [*result.objectives, *result.constraints, *result.outputs]
    return struct.pack(f"<{len(values)}d", *values)


def _spec(stored: bytes | None) -> v1.RunSpec:
    """One damaged run must not keep the others from being migrated."""
    with suppress(DecodeError):
        return v1.RunSpec.FromString(stored or b"")
    return v1.RunSpec()


def _with_preference(record: bytes, stored_spec: bytes | None) -> bytes:
    spec = _spec(stored_spec)
    for search in (spec.nsga2, spec.bayesian):
        if search.HasField("preference"):
            return record + v1.Run(preference=search.preference).SerializeToString()
    return record


class _Joined:
    def __init__(self) -> None:
        self._parts: dict[int, bytes] = {}

    def step(self, part: int, data: bytes) -> None:
        self._parts[part] = data

    def finalize(self) -> bytes:
        return b"".join(data for _, data in sorted(self._parts.items()))
