"""The stored format. Its version is the number of migrations that have been applied.

A released migration is never edited: a change is a new one at the end, with a fixture in
tests/service/fixtures. Blobs are protobuf messages, arrays as .npz without pickle, or rows of
little-endian doubles.
"""

import struct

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
)


def told_values(stored: bytes | None) -> bytes | None:
    """For the second migration: the values of a Result, or None if it is missing or failed."""
    if stored is None or (result := v1.Result.FromString(stored)).error:
        return None
    values = [*result.objectives, *result.constraints, *result.outputs]
    return struct.pack(f"<{len(values)}d", *values)
