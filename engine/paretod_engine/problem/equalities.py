"""Whether designs meet an equality only because its tolerance is wide beside its terms there.

The default tolerance comes from the bounds and the constants. For an equality with no constant
term, bounds that are far too loose can still make it too wide, and only designs show that. So can
terms that span decades along the front, as those of `k == A * exp(-E / T)` do.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.errors import quoted
from paretod_engine.formula import ops
from paretod_engine.formula.graph import EXACT, Graph
from paretod_engine.formula.interpreter import evaluate
from paretod_engine.formula.lowering import EQUALITY_TOLERANCE
from paretod_engine.formula.program import assemble
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.notices import Notice
from paretod_engine.problem.checked import Problem
from paretod_engine.scale.objectives import FrontScale, ranges, ranges_or_sizes

# A share of an equality's largest term. Such a miss shows in the three digits an engineer reads.
_VISIBLE_SHARE = 0.002
# A share of its tolerance. A smaller miss is a solver's, as in the balance of an unused node.
_SOLVED_SHARE = 1e-10
# These bound the check's cost on a large model.
_MOST_DESIGNS, _MOST_EQUALITIES, _MOST_NODES = 100, 200, 100_000
_MOST_VARIABLES, _MOST_KEPT, _MOST_VALUES = 200, 5_000, 500_000
# A share of a variable's value, for differences.
_NUDGE = 1e-7
_HUGE = 1e290  # A larger share would overflow as a slope.
_MOST_MENDED, _NEWTON_STEPS = 20, 3


class _Equality(NamedTuple):
    constraint: int
    difference: int
    tolerance: float
    terms: list[int]


class EqualityCheck:
    """For a problem of formulas. An equality with a wider tolerance than usual is left out."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._equalities = problem, list[_Equality]()
        if problem.external or not problem.has_equalities or problem.graph_size > _MOST_NODES:
            return
        graph = problem.graph
        # A lone term is compared with 0, which gives no scale.
        self._equalities = [it for it in _equalities(graph) if len(it.terms) > 1][:_MOST_EQUALITIES]
        nodes = [node for it in self._equalities for node in (it.difference, *it.terms)]
        needed = graph.pruned(nodes, [])
        self._program = assemble(needed, needed.objectives)
        self._starts = np.cumsum([0, *(1 + len(it.terms) for it in self._equalities)])[:-1]
        self._width, self._known = len(nodes), dict[bytes, Floats]()
        self._tolerances = np.array([it.tolerance for it in self._equalities])

    def _misses(self, variables: Floats, share: float) -> list[tuple[_Equality, Floats, float]]:
        """Each equality missed by that share: the designs' misses or 0, and its terms' size."""
        if not self._equalities or not len(variables):
            return []
        values, found = np.abs(evaluate(self._program, variables).objectives), []
        parts = np.split(values, self._starts[1:], axis=1)
        for it, columns in zip(self._equalities, parts, strict=True):
            misses, size = columns[:, 0], float(columns[:, 1:].max())
            least = max(share * size, _SOLVED_SHARE * it.tolerance)
            # Beyond its tolerance, it is a part of an `or` that does not hold.
            if (is_visible := (least < misses) & (misses <= it.tolerance)).any():
                found.append((it, misses * is_visible, size))
        return found

    def missed(self, variables: Floats, share: float = _VISIBLE_SHARE) -> Bools:
        """Marks the designs that use an equality's tolerance, past a share of its terms."""
        marks = [misses > 0 for _, misses, _ in self._misses(variables, share)]
        return np.asarray(np.any([np.zeros(len(variables), np.bool_), *marks], axis=0))

    def _differences(self, variables: Floats) -> tuple[Floats, Floats]:
        """For each design and equality: one side less the other, and the largest term."""
        values = evaluate(self._program, variables).objectives
        return values[:, self._starts], np.maximum.reduceat(np.abs(values), self._starts, axis=1)

    def _missing(self, designs: Designs) -> Ints:
        """The feasible rows that miss an equality by a visible share of their own terms."""
        if not (self._equalities and len(designs)) or designs.variables.shape[1] > _MOST_VARIABLES:
            return np.empty(0, np.int64)
        differences, sizes = self._differences(designs.variables)
        misses = np.abs(differences)
        is_missed = ((misses > _VISIBLE_SHARE * sizes) & (misses <= self._tolerances)).any(axis=1)
        return np.flatnonzero(is_missed & (designs.violation == 0))

    def with_true_digits(self, front: Designs) -> Designs:
        """Mends the designs that a miss leaves right on the axes, but wrong in their own digits.

        A solver leaves such misses where a term is tiny beside its range. A Newton step in shares
        of the front's ranges removes them, and is kept if it does nothing else that shows.
        """
        if len(rows := self._missing(front)[:_MOST_MENDED]) == 0:
            return front
        space, designs = self._problem.space, front.variables[rows]
        units = np.where(space.free & ~space.discrete, ranges(front.variables, 0.0), 0.0)
        for _ in range(_NEWTON_STEPS):
            misses, slopes = self._linearised(designs, np.broadcast_to(units, designs.shape))
            norms = np.abs(slopes).max(axis=1, keepdims=True)
            norms[norms == 0] = 1.0
            steps = (-misses / norms @ np.linalg.pinv(slopes / norms, 1e-6))[:, 0]
            designs = (designs + units * steps).clip(space.lower, space.upper) + 0.0
        moved = self._problem.evaluate(designs)
        change = np.abs(moved.objectives - front.objectives[rows])
        is_kept = (change <= _VISIBLE_SHARE * ranges_or_sizes(front.objectives)).all(axis=1)
        is_kept &= moved.violation == 0
        is_kept[self._missing(moved)] = False
        mended = Designs.join(front)
        mended.variables[rows[is_kept]] = designs[is_kept]
        mended.objectives[rows[is_kept]] = moved.objectives[is_kept]
        return front_of(mended)

    def misleading(self, designs: Designs, scale: FrontScale | None = None) -> Bools:
        """Marks the feasible designs whose objectives would change visibly if equalities were met.

        Each design is judged by its own terms. A large share of those may still be missed without
        harm, as in the balance of an unused node. The default `scale` is that of these designs.
        """
        marks, rows = np.zeros(len(designs), np.bool_), self._missing(designs)
        if len(rows) == 0:
            return marks
        if scale is None:
            log, span = self._problem.log_axes(designs), ranges_or_sizes(designs.objectives)
        else:
            log, span = scale.log, scale.span
        ours = designs.objectives[rows]
        change = np.abs(self._when_met(designs.variables[rows]) - ours)
        marks[rows] = (change > _VISIBLE_SHARE / 2 * np.where(log, np.abs(ours), span)).any(axis=1)
        return marks

    def _when_met(self, variables: Floats) -> Floats:
        """The objectives at `_halfway`. They are kept, since a front is checked again and again."""
        if len(self._known) > _MOST_KEPT:
            self._known.clear()
        keys = [design.tobytes() for design in variables]
        new = [row for row, key in enumerate(keys) if key not in self._known]
        size = max(_MOST_VALUES // (variables.shape[1] * (variables.shape[1] + self._width)), 1)
        for rows in (new[first : first + size] for first in range(0, len(new), size)):
            objectives = self._problem.evaluate(self._halfway(variables[rows])).objectives
            self._known.update(zip([keys[row] for row in rows], objectives, strict=True))
        return np.array([self._known[key] for key in keys])

    def _linearised(self, designs: Floats, units: Floats) -> tuple[Floats, Floats]:
        """For each design, a row of misses in shares of the terms, and a row for each variable of
        their slopes by its unit. An equality that does not hold has zeros.
        """
        count = designs.shape[1]
        moves = np.eye(count + 1, count, -1) * (_NUDGE * units[:, np.newaxis])
        nudged = (designs[:, np.newaxis] + moves).reshape(-1, count)
        differences, sizes = (
            it.reshape(len(designs), count + 1, -1) for it in self._differences(nudged)
        )
        holds = np.abs(differences[:, :1]) <= self._tolerances
        with np.errstate(all="ignore"):
            shares = differences / sizes[:, :1]
            shares[~(holds & (np.abs(shares) < _HUGE))] = 0.0
        return shares[:, :1], (shares[:, 1:] - shares[:, :1]) / _NUDGE

    def _halfway(self, designs: Floats) -> Floats:
        """Half of a Newton step onto the equalities, the shortest in shares of each variable."""
        space = self._problem.space
        movable = np.where(space.free & ~space.discrete, designs, 0.0)
        misses, slopes = self._linearised(designs, movable)
        steps = (-misses @ np.linalg.pinv(slopes, 1e-6))[:, 0]
        longest = np.abs(steps).max(axis=1, initial=1.0, keepdims=True)
        moved: Floats = designs + movable * steps / (2 * longest)
        return moved

    def _misleading_misses(self, variables: Floats) -> list[tuple[_Equality, Floats, float]]:
        """As `_misses`, for the largest share that a misleading design misses."""
        if not self._equalities:
            return []
        variables = variables[self.misleading(self._problem.evaluate(variables))]
        if len(variables) == 0:
            return []
        differences, sizes = self._differences(variables)
        misses = np.where(np.abs(differences) <= self._tolerances, np.abs(differences), 0.0)
        shares = misses / np.where(sizes > 0, sizes, 1.0)
        row, column = np.unravel_index(shares.argmax(), shares.shape)
        return [(self._equalities[column], misses[[row], column], float(sizes[row, column]))]

    def warnings(self, variables: Floats) -> list[Notice]:
        designs = np.ascontiguousarray(variables[:: len(variables) // _MOST_DESIGNS + 1])
        names = self._problem.constraint_names
        found = self._misses(designs, _VISIBLE_SHARE) or self._misleading_misses(designs)
        return [
            Notice(
                "loose_equality",
                f"Designs miss the equality {quoted(names[it.constraint])} "
                f"by up to {misses.max():.2g}, though its terms are only about {size:.2g}. The "
                f"tolerance of {it.tolerance:g} allows that. Give a smaller one, such as "
                f"tolerance: {EQUALITY_TOLERANCE * size:.0e}.",
            )
            for it, misses, size in found[:1]
        ]


def loose_equality_warnings(problem: Problem, variables: Floats) -> list[Notice]:
    """For the feasible designs of a front, a row for each."""
    return EqualityCheck(problem).warnings(variables)


def _equalities(graph: Graph) -> list[_Equality]:
    """Those within `and` and `or` too."""
    found, seen = [], set()
    for constraint, root in enumerate(graph.constraints.tolist()):
        waiting = [(root, 0.0)]
        while waiting:
            node, tolerance = waiting.pop()
            if (node, tolerance) in seen:
                continue
            seen.add((node, tolerance))
            op, (a, b, _) = graph.op[node], graph.args[node].tolist()
            if op == ops.SUB and graph.op[b] == ops.CONST:
                waiting.append((a, tolerance + float(graph.value[b])))
            elif op in (ops.MAX, ops.MIN):
                waiting += [(a, tolerance), (b, tolerance)]
            elif op == ops.ABS and graph.value[node] == EXACT:
                found.append(_Equality(constraint, a, tolerance, _terms(graph, a)))
    return found


def _terms(graph: Graph, difference: int) -> list[int]:
    """The nodes that are added or subtracted within it."""
    waiting, seen, terms = [difference], set(), []
    while waiting:
        if (node := waiting.pop()) in seen:
            continue
        seen.add(node)
        if graph.op[node] in (ops.ADD, ops.SUB, ops.NEG):
            waiting += graph.args[node, : 1 if graph.op[node] == ops.NEG else 2].tolist()
        elif graph.op[node] != ops.CONST or graph.value[node]:
            terms.append(node)
    return terms
