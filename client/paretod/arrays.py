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
_SOLUTIONS = b"\x2a"
_TAGS = {
    "variables": b"\x0a",
    "objectives": b"\x12",
    "violation": b"\x19",
    "constraints": b"\x22",
    "outputs": b"\x2a",
}


def _varint(number: int) -> bytes:
    if number < 0x80:
        return bytes([number])
    return bytes([number & 0x7F | 0x80]) + _varint(number >> 7)


@functools.lru_cache(maxsize=64)
def _layout(*counts: int) -> tuple[bytes, "np.dtype[Any]"]:
    """One solution's bytes with all its values zero, and where those values lie.

    `counts` says how many values each field of `_TAGS` has.
    """
    body, offsets = b"", []
    for (name, tag), count in zip(_TAGS.items(), counts, strict=True):
        if count:
            body += tag if name == "violation" else tag + _varint(8 * count)
        offsets.append(len(body))
        body += bytes(8 * count)
    head = _SOLUTIONS + _varint(len(body))
    return head + body, np.dtype(
        {
            "names": list(_TAGS),
            "formats": [("<f8", (count,)) for count in counts],
            "offsets": [len(head) + offset for offset in offsets],
            "itemsize": len(head + body),
        }
    )


def solution_bytes(variables: int, objectives: int, constraints: int = 0, outputs: int = 0) -> int:
    """The most that one solution with so many values adds to the size of a Front."""
    return len(_layout(variables, objectives, 1, constraints, outputs)[0])


def add_solutions(
    front: Front,
    variables: Floats,
    objectives: Floats,
    violation: Floats,
    constraints: Floats | None = None,
    outputs: Floats | None = None,
) -> None:
    """Appends to `front` a solution for each row of the arrays."""
    if len(violation) == 0:
        return
    violated = violation[:, np.newaxis] if violation.any() else None
    parts = variables, objectives, violated, constraints, outputs
    blank, layout = _layout(*(0 if part is None else part.shape[1] for part in parts))
    wire = bytearray(blank * len(violation))
    rows = np.frombuffer(wire, layout)
    for name, part in zip(_TAGS, parts, strict=True):
        if part is not None:
            rows[name] = part
    front.MergeFromString(bytes(wire))


def solution_arrays(front: Front) -> tuple[Floats, Floats, Floats]:
    """Variables, objectives and violations, a row for each solution.

    Raises ValueError when the solutions differ in length.
    """
    return detailed_arrays(front)[:3]


def detailed_arrays(front: Front) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """As `solution_arrays`, followed by constraints and outputs, which may have no columns."""
    solutions, rows = front.solutions, _uniform_rows(front)

    def values(part: str) -> Floats:
        if not solutions:
            return np.empty((0, len(getattr(front, f"{part[:-1]}_names"))))
        if rows is None:
            return np.array([getattr(solution, part)[:] for solution in solutions], np.float64)
        return rows[part].copy()

    if rows is None:
        violation = np.array([solution.violation for solution in solutions], np.float64)
    else:
        violation = rows["violation"].sum(axis=1)
    return (
        values("variables"),
        values("objectives"),
        violation,
        values("constraints"),
        values("outputs"),
    )


def _uniform_rows(front: Front) -> NDArray[Any] | None:
    """The solutions as they lie in the front's wire form, if each is laid out as the first is."""
    if not (count := len(front.solutions)):
        return None
    first = front.solutions[0]
    counts = len(first.variables), len(first.objectives), int(first.violation != 0)
    blank, layout = _layout(*counts, len(first.constraints), len(first.outputs))
    # Fields are written in the order of their numbers, and these come before the solutions.
    start = Front(
        variable_names=front.variable_names,
        objective_names=front.objective_names,
        maximize=front.maximize,
        none_feasible=front.none_feasible,
    ).ByteSize()
    wire = front.SerializeToString()[start : start + count * len(blank)]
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
