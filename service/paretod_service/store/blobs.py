"""A run's large values, in parts, since both databases cap one value at a gigabyte."""

import io

import numpy as np

from paretod_engine.arrays import State
from paretod_service.store.database import Connection

_PART_BYTES = 8 << 20


def put_bytes(db: Connection, run_id: str, name: str, data: bytes | memoryview) -> None:
    """Replaces the value. No bytes means no value."""
    db.execute("DELETE FROM blobs WHERE run_id = ? AND name = ?", (run_id, name))
    for part, start in enumerate(range(0, len(data), _PART_BYTES)):
        row = (run_id, name, part, data[start : start + _PART_BYTES])
        db.execute("INSERT INTO blobs VALUES (?, ?, ?, ?)", row)


def get_bytes(db: Connection, run_id: str, name: str) -> bytes:
    query = "SELECT data FROM blobs WHERE run_id = ? AND name = ? ORDER BY part"
    return b"".join(data for (data,) in db.execute(query, (run_id, name)))


def put_arrays(db: Connection, run_id: str, name: str, arrays: State) -> None:
    """As .npz, whose checksums catch damage that a database's own checks cannot see."""
    packed = io.BytesIO()
    if arrays:
        np.savez(packed, allow_pickle=False, **arrays)
    put_bytes(db, run_id, name, packed.getbuffer())


def get_arrays(db: Connection, run_id: str, name: str) -> State:
    if not (packed := get_bytes(db, run_id, name)):
        return {}
    with np.load(io.BytesIO(packed), allow_pickle=False) as arrays:
        return dict(arrays)
