"""Lipschitz bounds for a problem's objectives, derived from their formulas."""

from dataclasses import dataclass, replace

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.errors import InputError, quoted
from paretod_engine.formula import ops
from paretod_engine.interval.enclosure import (
    BREAK,
    PARTIAL,
    ROUGH,
    Enclosure,
    enclose,
    new_enclosure,
)
from paretod_engine.interval.slopes import Slopes, differentiate, gradient, new_slopes
from paretod_engine.interval.tape import (
    CONDITION,
    FIRST,
    OP,
    SECOND,
    SIDE,
    STEPS,
    Tape,
    record,
    whole_box,
)
from paretod_engine.kernels import kernel
from paretod_engine.kernels.intervals import at, magnitude
from paretod_engine.problem import Problem

# Subdivision ends when every bound is this close to a slope that was seen, or the effort is spent.
_TIGHT = 1.005
_NODE_VISITS = 2_000_000
# Boxes are split in batches, so that Python's share of the time is small.
_ROUNDS = 100
_SPLITS_PER_ROUND = 128
_NEXT = np.array([0.0, 1.0])


@dataclass(frozen=True)
class SlopeBounds:
    """For two designs x and y that agree in the `held` variables, objective i differs by at most

    sum_j per_variable[i, j] * |x_j - y_j|,  and by at most  max_norm[i] * max_j |x_j - y_j|.

    For a real variable on a log scale, x_j and y_j stand for the natural logarithms.
    """

    per_variable: Floats
    max_norm: Floats
    held: Bools


def slope_bounds(problem: Problem, may_hold: Bools | None = None) -> SlopeBounds:
    """Raises InputError, naming the sub-expression, when an objective has no such bounds.

    Options are always held. A variable marked in `may_hold` is held if a formula jumps with it, as
    with an index into data, and there are no bounds otherwise.
    """
    survey = _Survey(problem, problem.space.unordered)
    try:
        return _subdivide(survey)
    except InputError:
        if may_hold is None or not (more := may_hold & survey.feeds_jumps() & ~survey.held).any():
            raise
    return _subdivide(_Survey(problem, survey.held | more))


def _subdivide(survey: "_Survey") -> SlopeBounds:
    problem = survey.problem
    whole = whole_box(problem.space)
    spans = np.maximum(survey.widths(whole[np.newaxis]), np.finfo(np.float64).tiny)
    # A slope in ln x is overestimated by the ratio of a side's ends, however long the whole axis.
    spans = np.where(survey.log, np.minimum(spans, 1.0), spans)
    boxes = whole[np.newaxis]
    bounds, seen = survey.bounds(boxes), survey.at_centres(boxes)
    affordable = _NODE_VISITS // (len(survey.tape.code) * (problem.objective_count + 1))
    for _ in range(_ROUNDS):
        widths = survey.widths(boxes) / spans
        rows = _loosest(bounds, seen, widths)[: min(_SPLITS_PER_ROUND, affordable // 4)]
        if not len(rows):
            break
        affordable -= 4 * len(rows)
        slopes = bounds[rows, :, :-1].max(axis=1)
        unbounded = np.isinf(slopes)
        matters = np.where(unbounded.any(axis=1, keepdims=True), unbounded, slopes > 0)
        sides = np.argmax(widths[rows] * (matters | survey.held), axis=1)
        halves = survey.halves(boxes[rows], sides)
        boxes = np.concatenate([np.delete(boxes, rows, axis=0), halves])
        bounds = np.concatenate([np.delete(bounds, rows, axis=0), survey.bounds(halves)])
        seen = np.maximum(seen, survey.at_centres(halves))
    worst = bounds.max(axis=0)
    if np.isinf(worst).any():
        objective = int(np.argmax(np.isinf(worst).any(axis=1)))
        raise survey.refusal(objective, boxes[np.isinf(bounds[:, objective, -1])][-1])
    return SlopeBounds(worst[:, :-1].copy(), worst[:, -1].copy(), survey.held)


def _loosest(bounds: Floats, seen: Floats, widths: Floats) -> Ints:
    """Rows worth splitting, worst first. Of unbounded ones, the smallest locate the cause."""
    with np.errstate(all="ignore"):
        excess = np.where(bounds > 0, bounds / seen, 0.0).max(axis=(1, 2))
    order = np.lexsort((widths.sum(axis=1), -excess))
    return order[np.flatnonzero(excess[order] > _TIGHT)]


class _Survey:
    def __init__(self, problem: Problem, held: Bools) -> None:
        self.problem = problem
        self.held = held
        self.log = problem.space.log & ~problem.space.integer
        self.tape = record(replace(problem.graph, constraints=np.empty(0, np.int64)), problem.space)
        self._enclosure = new_enclosure(self.tape)
        self._slopes = new_slopes(self.tape, problem.variable_count)
        self._moves = _moving_nodes(self.tape, held)

    def widths(self, boxes: Floats) -> Floats:
        ends = np.log(boxes, out=boxes.copy(), where=self.log[:, np.newaxis])
        return ends[:, :, 1] - ends[:, :, 0]

    def centres(self, boxes: Floats) -> Floats:
        """A held variable's is a value that it can take."""
        centres: Floats = boxes.mean(axis=2)
        centres[:, self.log] = np.sqrt(boxes[:, self.log]).prod(axis=2)
        if self.held.any():
            centres = np.where(self.held, self.problem.space.nearest(centres), centres)
        return centres.clip(boxes[:, :, 0], boxes[:, :, 1])

    def halves(self, boxes: Floats, sides: Ints) -> Floats:
        """A held variable is cut between two of its values, and what lies between is dropped."""
        space, rows = self.problem.space, np.arange(len(boxes))
        lower, upper = boxes.copy(), boxes.copy()
        lower[rows, sides, 1] = upper[rows, sides, 0] = self.centres(boxes)[rows, sides]
        for row in np.flatnonzero(self.held[sides]).tolist():
            side = sides[row]
            (low, high), choices = boxes[row, side], space.choices_of(side)
            if low < high:
                middle = min((low + high) / 2, np.nextafter(high, low))
                above = np.searchsorted(choices, middle, side="right")
                cut = choices[above - 1 : above + 1] if len(choices) else np.floor(middle) + _NEXT
                lower[row, side, 1], upper[row, side, 0] = cut
        return np.concatenate([lower, upper])

    def feeds_jumps(self) -> Bools:
        self.bounds(whole_box(self.problem.space)[np.newaxis])
        return self._slopes.pinned.copy()

    def bounds(self, boxes: Floats) -> Floats:
        """By box and objective: a bound for each variable, and last a bound on their sum."""
        count = self.problem.variable_count
        out = np.empty((len(boxes), len(self.tape.outputs), count + 1))
        scratch = self._enclosure, self._slopes, np.empty((count, 2))
        _steepness(self.tape, self._moves, boxes, *scratch, out)
        out[:, :, np.flatnonzero(self.held)] = 0.0
        with np.errstate(over="ignore"):
            # The slope in ln x is x times the slope in x. The product is rounded up.
            log = np.flatnonzero(self.log)
            steep = out[:, :, log]
            scaled = np.nextafter(steep * boxes[:, np.newaxis, log, 1], np.inf)
            out[:, :, log] = np.where(steep > 0, scaled, 0.0)
            out[:, :, -1] = out.sum(axis=2) * (1 + (count - 1) * 2.0**-51)
        return out

    def at_centres(self, boxes: Floats) -> Floats:
        bounds = self.bounds(self.centres(boxes)[:, :, np.newaxis].repeat(2, axis=2))
        steepest: Floats = np.where(np.isinf(bounds), 0.0, bounds).max(axis=0)
        return steepest

    def refusal(self, objective: int, box: Floats) -> InputError:
        self.bounds(box[np.newaxis])
        centre = self.centres(box[np.newaxis])[0]
        node, fault, fix = self._culprit(int(self.tape.outputs[objective]))
        return InputError(
            "epsilon_ga.lipschitz",
            f"cannot be derived for {quoted(self.problem.objective_names[objective])}: "
            f"{self.problem.graph.origins[node]} {fault} near "
            f"{self.problem.describe_design(centre)}; {fix}, give divisions for the "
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


def _moving_nodes(tape: Tape, held: Bools) -> Bools:
    """The nodes that may differ between two designs that agree in the held variables."""
    if not held.any():
        return np.ones(len(tape.code), np.bool_)
    moves: list[bool] = []
    for op, first, second, condition, side in tape.code[
        :, [OP, FIRST, SECOND, CONDITION, SIDE]
    ].tolist():
        if op in (ops.VAR, ops.CONST):
            moves.append(op == ops.VAR and not held[side])
        else:
            moves.append(moves[first] or moves[second] or moves[condition])
    return np.array(moves)


@kernel(inline=True)
def _excuse_held_jumps(tape: Tape, moves: Bools, enclosure: Enclosure) -> None:
    """A finite node that does not move is the same in both designs, however much it jumps."""
    code, flags = tape.code, enclosure.flags
    for node in range(len(code)):
        if flags[node] & PARTIAL or magnitude(at(enclosure.ranges, node)) == np.inf:
            continue
        arguments = flags[code[node, FIRST]] | flags[code[node, SECOND]]
        inherits = (arguments | flags[code[node, CONDITION]]) & ROUGH
        if not (moves[node] and (flags[node] & BREAK or inherits)):
            flags[node] &= ~(BREAK | ROUGH)


@kernel
def _steepness(
    tape: Tape,
    moves: Bools,
    boxes: Floats,
    enclosure: Enclosure,
    slopes: Slopes,
    scratch: Floats,
    out: Floats,
) -> None:
    for row in range(len(boxes)):
        enclose(tape, boxes[row], enclosure)
        _excuse_held_jumps(tape, moves, enclosure)
        differentiate(tape, enclosure, slopes)
        for objective, node in enumerate(tape.outputs):
            gradient(tape, enclosure, slopes, node, scratch)
            for variable in range(len(scratch)):
                out[row, objective, variable] = abs(magnitude(at(scratch, variable)))
            out[row, objective, -1] = np.inf if enclosure.flags[node] & ROUGH else 0.0
