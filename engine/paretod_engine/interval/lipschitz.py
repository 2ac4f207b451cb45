"""Lipschitz bounds for a problem's objectives, derived from their formulas."""

from dataclasses import dataclass, replace

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.errors import InputError, quoted
from paretod_engine.formula import ops
from paretod_engine.interval.arithmetic import at, magnitude
from paretod_engine.interval.enclosure import (
    BREAK,
    PARTIAL,
    ROUGH,
    Enclosure,
    enclose,
    new_enclosure,
)
from paretod_engine.interval.slopes import Slopes, differentiate, gradient, new_slopes
from paretod_engine.interval.tape import CONDITION, FIRST, OP, STEPS, Tape, record, whole_box
from paretod_engine.kernel import kernel
from paretod_engine.problem import Problem

# Subdivision ends when every bound is this close to a slope that was seen, or the effort is spent.
_TIGHT = 1.005
_NODE_VISITS = 2_000_000
_ROUNDS = 100
_SPLITS_PER_ROUND = 128


@dataclass(frozen=True)
class SlopeBounds:
    """For any two designs x and y, objective i differs by at most each of these:

    sum_j per_variable[i, j] * |x_j - y_j|,  and  max_norm[i] * max_j |x_j - y_j|.
    """

    per_variable: Floats
    max_norm: Floats


def slope_bounds(problem: Problem) -> SlopeBounds:
    """Raises InputError, naming the sub-expression, when an objective has no such bounds."""
    survey = _Survey(problem)
    whole = whole_box(problem.space)
    spans = np.maximum(whole[:, 1] - whole[:, 0], np.finfo(np.float64).tiny)
    boxes = whole[np.newaxis]
    bounds, seen = survey.bounds(boxes), survey.at_centres(boxes)
    affordable = _NODE_VISITS // (len(survey.tape.code) * (problem.objective_count + 1))
    for _ in range(_ROUNDS):
        widths = (boxes[:, :, 1] - boxes[:, :, 0]) / spans
        rows = _loosest(bounds, seen, widths)[: min(_SPLITS_PER_ROUND, affordable // 4)]
        if not len(rows):
            break
        affordable -= 4 * len(rows)
        slopes = bounds[rows, :, :-1].max(axis=1)
        unbounded = np.isinf(slopes)
        matters = np.where(unbounded.any(axis=1, keepdims=True), unbounded, slopes > 0)
        halves = _halves(boxes[rows], np.argmax(widths[rows] * matters, axis=1))
        boxes = np.concatenate([np.delete(boxes, rows, axis=0), halves])
        bounds = np.concatenate([np.delete(bounds, rows, axis=0), survey.bounds(halves)])
        seen = np.maximum(seen, survey.at_centres(halves))
    worst = bounds.max(axis=0)
    if np.isinf(worst).any():
        objective = int(np.argmax(np.isinf(worst).any(axis=1)))
        raise survey.refusal(objective, boxes[np.isinf(bounds[:, objective, -1])][-1])
    return SlopeBounds(per_variable=worst[:, :-1].copy(), max_norm=worst[:, -1].copy())


def _loosest(bounds: Floats, seen: Floats, widths: Floats) -> Ints:
    """Rows worth splitting, worst first. Of unbounded ones, the smallest locate the cause."""
    with np.errstate(all="ignore"):
        excess = np.where(bounds > 0, bounds / seen, 0.0).max(axis=(1, 2))
    order = np.lexsort((widths.sum(axis=1), -excess))
    return order[np.flatnonzero(excess[order] > _TIGHT)]


def _halves(boxes: Floats, sides: Ints) -> Floats:
    rows = np.arange(len(boxes))
    lower, upper = boxes.copy(), boxes.copy()
    lower[rows, sides, 1] = upper[rows, sides, 0] = boxes[rows, sides].mean(axis=1)
    return np.concatenate([lower, upper])


class _Survey:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.tape = record(replace(problem.graph, constraints=np.empty(0, np.int64)), problem.space)
        self._enclosure = new_enclosure(self.tape)
        self._slopes = new_slopes(self.tape, problem.variable_count)

    def bounds(self, boxes: Floats) -> Floats:
        """By box and objective: a bound for each variable, and last a bound on their sum."""
        count = self.problem.variable_count
        out = np.empty((len(boxes), len(self.tape.outputs), count + 1))
        _steepness(self.tape, boxes, self._enclosure, self._slopes, np.empty((count, 2)), out)
        with np.errstate(over="ignore"):
            out[:, :, -1] = out.sum(axis=2) * (1 + (count - 1) * 2.0**-51)
        return out

    def at_centres(self, boxes: Floats) -> Floats:
        bounds = self.bounds(boxes.mean(axis=2, keepdims=True).repeat(2, axis=2))
        steepest: Floats = np.where(np.isinf(bounds), 0.0, bounds).max(axis=0)
        return steepest

    def refusal(self, objective: int, box: Floats) -> InputError:
        self.bounds(box[np.newaxis])
        node, fault, mend = self._culprit(int(self.tape.outputs[objective]))
        return InputError(
            "epsilon_ga.lipschitz",
            f"cannot be derived for {quoted(self.problem.objective_names[objective])}: "
            f"{self.problem.graph.origins[node]} {fault} near "
            f"{self.problem.describe_design(box.mean(axis=1))}; {mend}, give divisions for the "
            "exact front of a grid, or use branch_and_bound, which needs no such constants",
        )

    def _culprit(self, output: int) -> tuple[int, str, str]:
        """The first break that reaches the output, or else the steepest node that does."""
        code, flags = self.tape.code, self._enclosure.flags
        steepness = np.abs(self._slopes.partials).max(axis=1).reshape(-1, 2)
        steepness[code[code[:, FIRST:CONDITION], OP] == ops.CONST] = 0
        reached = {output}
        for node in range(output, -1, -1):
            if node in reached and ops.ARITY[code[node, OP]] > 0:
                arguments = code[node, FIRST : CONDITION + 1].tolist()
                if code[node, OP] == ops.SELECT:
                    arguments = [arguments[2], *np.compress(steepness[node] > 0, arguments[:2])]
                reached.update(arguments)
        nodes = np.array(sorted(reached))
        narrow = "narrow the bounds to leave that out"
        if not flags[output] & ROUGH:
            return int(nodes[np.argmax(steepness[nodes].max(axis=1))]), _STEEP, narrow
        breaks = nodes[flags[nodes] & (BREAK | PARTIAL) != 0]
        node = int(breaks[0]) if len(breaks) else output
        if flags[node] & PARTIAL:
            return node, "may be undefined", narrow
        if code[node, OP] in (*STEPS, ops.ATAN2):
            return node, "may jump", "write it with min, max or abs if it is continuous"
        return node, "may be infinite", narrow


_STEEP = "has a slope with no bound that can be found"


@kernel
def _steepness(
    tape: Tape, boxes: Floats, enclosure: Enclosure, slopes: Slopes, scratch: Floats, out: Floats
) -> None:
    for row in range(len(boxes)):
        enclose(tape, boxes[row], enclosure)
        differentiate(tape, enclosure, slopes)
        for objective, node in enumerate(tape.outputs):
            gradient(tape, enclosure, slopes, node, scratch)
            for variable in range(len(scratch)):
                out[row, objective, variable] = abs(magnitude(at(scratch, variable)))
            out[row, objective, -1] = np.inf if enclosure.flags[node] & ROUGH else 0.0
