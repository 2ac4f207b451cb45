"""Solutions to NumPy arrays and back, through their wire format.

Within one front every solution has the same layout on the wire, so NumPy can read or write all of
them at once, many times faster than a loop over messages.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretod.v1 import Front

Floats = NDArray[np.float64]

# A field's number and wire type, as the byte that stands before it.
_SOLUTIONS, _VARIABLES, _OBJECTIVES, _VIOLATION = b"\x2a", b"\x0a", b"\x12", b"\x19"


def _varint(number: int) -> bytes:
    if number < 0x80:
        return bytes([number])
    return bytes([number & 0x7F | 0x80]) + _varint(number >> 7)


@functools.lru_cache(maxsize=64)
def _layout(variables: int, objectives: int, violated: bool) -> tuple[bytes, "np.dtype[Any]"]:
    """One solution's bytes with all its values zero, and where those values lie."""
    body, offsets = b"", []
    for tag, count in ((_VARIABLES, variables), (_OBJECTIVES, objectives)):
        body += tag + _varint(8 * count) if count else b""
        offsets.append(len(body))
        body += bytes(8 * count)
    body += _VIOLATION if violated else b""
    offsets.append(len(body))
    body += bytes(8 * violated)
    head = _SOLUTIONS + _varint(len(body))
    return head + body, np.dtype(
        {
            "names": ["variables", "objectives", "violation"],
            "formats": [("<f8", (count,)) for count in (variables, objectives, int(violated))],
            "offsets": [len(head) + offset for offset in offsets],
            "itemsize": len(head + body),
        }
    )


def solution_bytes(variables: int, objectives: int) -> int:
    """The most that one solution adds to the size of a Front."""
    return len(_layout(variables, objectives, True)[0])


def add_solutions(front: Front, variables: Floats, objectives: Floats, violation: Floats) -> None:
    """Appends a solution for each row."""
    if len(violation) == 0:
        return
    violated = bool(violation.any())
    blank, layout = _layout(variables.shape[1], objectives.shape[1], violated)
    wire = bytearray(blank * len(violation))
    rows = np.frombuffer(wire, layout)
    rows["variables"], rows["objectives"] = variables, objectives
    if violated:
        rows["violation"] = violation[:, np.newaxis]
    front.MergeFromString(bytes(wire))


def solution_arrays(front: Front) -> tuple[Floats, Floats, Floats]:
    """Variables, objectives and violations, a row for each solution.

    Raises ValueError when the solutions differ in length.
    """
    solutions = front.solutions
    if not solutions:
        widths = len(front.variable_names), len(front.objective_names)
        return np.empty((0, widths[0])), np.empty((0, widths[1])), np.empty(0)
    rows = _uniform_rows(front)
    if rows is None:
        return (
            np.array([solution.variables[:] for solution in solutions], np.float64),
            np.array([solution.objectives[:] for solution in solutions], np.float64),
            np.array([solution.violation for solution in solutions]),
        )
    return rows["variables"].copy(), rows["objectives"].copy(), rows["violation"].sum(axis=1)


def _uniform_rows(front: Front) -> NDArray[Any] | None:
    """The solutions, which end a Front's wire form, if each is laid out as the first is."""
    first, count = front.solutions[0], len(front.solutions)
    blank, layout = _layout(len(first.variables), len(first.objectives), first.violation != 0)
    header = Front(
        variable_names=front.variable_names,
        objective_names=front.objective_names,
        maximize=front.maximize,
        none_feasible=front.none_feasible,
    ).ByteSize()
    wire = front.SerializeToString()[header:]
    if len(wire) != count * len(blank):
        return None
    # Only the tags and lengths are not zero in the blank, and they fix the rest of the layout.
    for offset in _marks(blank):
        if wire[offset :: len(blank)] != blank[offset : offset + 1] * count:
            return None
    return np.frombuffer(wire, layout)


@functools.lru_cache(maxsize=64)
def _marks(blank: bytes) -> list[int]:
    return [offset for offset, byte in enumerate(blank) if byte]
