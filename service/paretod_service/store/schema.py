"""The stored format. Its version is the number of migrations that have been applied.

A released migration is never edited: a change is a new one at the end, with a fixture in
tests/service/fixtures. Blobs are protobuf messages, or arrays as .npz without pickle.
"""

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
    """,
)
