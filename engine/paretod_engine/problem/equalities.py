"""Whether designs meet an equality only because its tolerance is wide beside its terms there.

The default tolerance comes from the bounds and the constants. For an equality with no constant
term, bounds that are far too loose can still make it too wide, and only designs show that. So can
terms that span decades along the front, as those of `k == A * exp(-E / T)` do.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.errors import quoted
from paretod_engine.formula import ops
from paretod_engine.formula.graph import EXACT, Graph
from paretod_engine.formula.interpreter import evaluate
from paretod_engine.formula.lowering import EQUALITY_TOLERANCE
from paretod_engine.formula.program import assemble
from paretod_engine.fronts.designs import Designs
from paretod_engine.notices import Notice
from paretod_engine.problem.checked import Problem
from paretod_engine.scale.objectives import FrontScale, ranges_or_sizes

# A share of an equality's largest term. Such a miss shows in the three digits an engineer reads.
_VISIBLE_SHARE = 0.002
# A share of its tolerance. A smaller miss is a solver's, as in the balance of an unused node.
_SOLVED_SHARE = 1e-10
# These bound the check's cost on a large model.
_MOST_DESIGNS, _MOST_EQUALITIES, _MOST_NODES = 100, 200, 100_000
_MOST_VARIABLES = 200
# A share of a variable's value, for differences.
_NUDGE = 1e-7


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

    def misleading(self, designs: Designs, scale: FrontScale | None = None) -> Bools:
        """Marks the feasible designs whose objectives would change visibly if equalities were met.

        Each design is judged by its own terms. A large share of those may still be missed without
        harm, as in the balance of an unused node. The default `scale` is that of these designs.
        """
        marks = np.zeros(len(designs), np.bool_)
        if not (self._equalities and len(designs)) or designs.variables.shape[1] > _MOST_VARIABLES:
            return marks
        differences, sizes = self._differences(designs.variables)
        misses = np.abs(differences)
        is_missed = ((misses > _VISIBLE_SHARE * sizes) & (misses <= self._tolerances)).any(axis=1)
        rows = np.flatnonzero(is_missed & (designs.violation == 0))
        if len(rows) == 0:
            return marks
        if scale is None:
            log, span = self._problem.log_axes(designs), ranges_or_sizes(designs.objectives)
        else:
            log, span = scale.log, scale.span
        ours = designs.objectives[rows]
        moved = np.array([self._halfway(design) for design in designs.variables[rows]])
        change = np.abs(self._problem.evaluate(moved).objectives - ours)
        marks[rows] = (change > _VISIBLE_SHARE / 2 * np.where(log, np.abs(ours), span)).any(axis=1)
        return marks

    def _halfway(self, design: Floats) -> Floats:
        """Half of a Newton step onto the equalities, the shortest in shares of each variable."""
        space = self._problem.space
        movable = np.where(space.free & ~space.discrete, design, 0.0)
        nudged = np.vstack([design, design + np.diag(_NUDGE * movable)])
        differences, sizes = self._differences(nudged)
        holds = np.abs(differences[0]) <= self._tolerances
        with np.errstate(all="ignore"):
            shares = differences[:, holds] / sizes[0, holds]
        shares[~np.isfinite(shares)] = 0.0
        step = np.linalg.lstsq((shares[1:] - shares[0]).T / _NUDGE, -shares[0], rcond=1e-6)[0]
        moved: Floats = design + movable * step / (2 * np.abs(step).max(initial=1.0))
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
