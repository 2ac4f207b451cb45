"""Proved bounds on the greatest values of formulas, as a design's deviations run over a box.

Each subproblem is bounded by branch and bound. One pass of interval arithmetic then takes those
bounds, and the deviations' own ranges, through the rest. That pass is sound whatever is left to it,
and `structure.py` leaves it only what it bounds tightly.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.formula.graph import Graph
from paretod_engine.interval.enclosure import PARTIAL, enclose, new_enclosure
from paretod_engine.interval.tape import Tape, record_anywhere
from paretod_engine.kernels.intervals import EMPTY, ENTIRE
from paretod_engine.kernels.rounding import LARGEST
from paretod_engine.space import Space
from paretod_engine.tolerances.maximise import ATTAINED, BOUND, FLOOR
from paretod_engine.tolerances.structure import Side, Structure
from paretod_engine.tolerances.subproblems import Subproblem

_VALUES_AT_ONCE = 1 << 21


class Greatest(NamedTuple):
    """A row for each design, and a column for each formula.

    A formula is defined throughout the box and never above its `bound`, unless that is infinite.
    It comes to `attained` somewhere in the box, or is undefined somewhere if that is infinite.
    """

    bound: Floats
    attained: Floats


class Maxima:
    """Those of a scalar graph's objectives. Its last `count` inputs, from `first`, deviate."""

    def __init__(self, graph: Graph, space: Space, first: int, count: int) -> None:
        self.structure = structure = Structure(graph, space, first)
        self._first, self._count, nodes = first, count, structure.nodes
        searched = list(dict.fromkeys(node for node, _ in structure.subproblems))
        self._column_of = {node: first + count + place for place, node in enumerate(searched)}
        self.subproblems: dict[Side, Subproblem] = {}
        for node, sign in [side for side in structure.steps if side[0] in self._column_of]:
            with np.errstate(all="ignore"):
                output = node if sign > 0 else nodes.add(ops.NEG, node)
            self.subproblems[node, sign] = Subproblem(*nodes.extracted([output], {}, {}), first)
        rest, self._columns = nodes.extracted(nodes.outputs, structure.rewritten, self._column_of)
        self._tape = record_anywhere(rest)

    def boxes(self, inputs: Floats, reach: Floats | float) -> Floats:
        """Each design's inputs as points, then its deviations from -reach to reach."""
        high = np.hstack([inputs, np.broadcast_to(reach, (len(inputs), self._count))]) + 0.0
        low = np.hstack([inputs, -high[:, self._first :]]) + 0.0
        return np.stack([low, high], axis=2)

    def over(self, inputs: Floats, reach: Floats | float) -> Greatest:
        """A told input may be NaN or infinite. `reach` may have a row for each design."""
        found = np.empty((2, len(inputs), len(self._tape.outputs)))
        reaches = np.broadcast_to(reach, (len(inputs), self._count))
        block = max(_VALUES_AT_ONCE // (self._first + self._count + len(self._column_of)), 1)
        for start in range(0, len(inputs), block):
            rows = slice(start, start + block)
            proved, seen = self._with_subproblems(self.boxes(inputs[rows], reaches[rows]))
            found[0, rows] = self._highs(self._tape, proved)
            found[1, rows] = self._highs(self._tape._replace(as_evaluated=True), seen)
        return Greatest(np.maximum(*found), found[1])

    def _with_subproblems(self, boxes: Floats) -> tuple[Floats, Floats]:
        """The boxes with a side for each subproblem: once as proved, and once as attained."""
        more = np.zeros((len(boxes), len(self._column_of), 2))
        proved = np.concatenate([boxes, more + ENTIRE], axis=1)
        seen = np.concatenate([boxes, more + EMPTY], axis=1)
        for (node, sign), subproblem in self.subproblems.items():
            cancellation.poll()
            is_finite = np.isfinite(boxes[:, subproblem.columns]).all(axis=(1, 2))
            results, column = np.full((len(boxes), 3), np.inf), self._column_of[node]
            results[is_finite] = subproblem.solve(boxes[is_finite])[0]
            ends = sign * results[:, [FLOOR, BOUND][::sign]]
            ends[results[:, BOUND] == np.inf] = ENTIRE
            proved[:, column, 0] = np.maximum(proved[:, column, 0], ends[:, 0])
            proved[:, column, 1] = np.minimum(proved[:, column, 1], ends[:, 1])
            value = sign * results[:, ATTAINED]
            seen[:, column, 0] = np.minimum(seen[:, column, 0], value)
            seen[:, column, 1] = np.maximum(seen[:, column, 1], value)
        return proved, seen

    def _highs(self, tape: Tape, boxes: Floats) -> Floats:
        enclosure, outputs = new_enclosure(tape), tape.outputs
        ranges, flags = np.empty((len(boxes), len(outputs), 2)), []
        boxes = boxes[:, self._columns]
        # An input may be infinite, but a subproblem without a bound may be undefined.
        is_input = (self._columns < self._first)[:, np.newaxis]
        is_void = np.where(is_input, np.isnan(boxes), ~np.isfinite(boxes)).any(axis=2)
        boxes = np.ascontiguousarray(boxes.clip((-np.inf, -LARGEST), (LARGEST, np.inf)))
        boxes[is_void] = EMPTY
        for row, box in enumerate(boxes):
            cancellation.poll()
            enclose(tape, box, enclosure)
            ranges[row] = enclosure.ranges[outputs]
            flags.append(enclosure.flags[outputs])
        is_sure = np.isfinite(ranges).all(axis=2) & (np.array(flags) & PARTIAL == 0)
        return np.where(is_sure, ranges[:, :, 1], np.inf)
