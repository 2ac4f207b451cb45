"""Matrices as rows of little-endian doubles, the form in which designs and results travel.

A row that is a `bytes` costs far less to make, queue and join than an array or a message does.
"""

from collections.abc import Sequence

import numpy as np

from paretod.arrays import Floats


def pack(matrix: Floats) -> list[bytes]:
    return split(matrix.astype("<f8", copy=False).tobytes(), len(matrix))


def unpack(rows: Sequence[bytes], width: int) -> Floats:
    """A new matrix, which may be written to."""
    return np.frombuffer(b"".join(rows), "<f8").reshape(len(rows), width).astype(np.float64)


def numbers(row: bytes) -> list[float]:
    values: list[float] = np.frombuffer(row, "<f8").tolist()
    return values


def split(joined: bytes, count: int) -> list[bytes]:
    """`count` parts of equal length."""
    if count <= 1 or not joined:
        return [joined] * count
    parts: list[bytes] = np.frombuffer(joined, (np.void, len(joined) // count)).tolist()
    return parts
