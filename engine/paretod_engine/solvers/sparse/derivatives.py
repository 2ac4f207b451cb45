"""A tape's Jacobian, and the Hessian of a weighted sum of its rows, as sparse matrices.

The Hessian is a sum over the curved operations: the weight that reaches one, times its own second
derivatives, times the gradients of its arguments. So one kind of sweep gives both matrices.
"""

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.graph import NO_NODE
from paretod_engine.formula.interpreter import apply
from paretod_engine.kernels import kernel
from paretod_engine.solvers.derivatives import (
    KEEP_ALL,
    Sweep,
    Tape,
    evaluate,
    find_partials,
    partials_of,
)
from paretod_engine.solvers.sparse.lifting import curved_nodes

# Sweeps may visit this many nodes in all, which takes about 100 MB and some seconds to lay out.
_MOST_VISITS = 6_000_000
# An operation's second derivatives are central differences of its exact first ones, over this share
# of the argument. Slopes that then differ by less than the second share have lost their digits.
_STEP, _CANCELLED = 1e-5, 1e-10


class TooDenseError(Exception):
    pass


class SparseDerivatives:
    """Entry k of `jacobian()` is at `rows[k]` and `columns[k]`. The Hessian is a lower triangle."""

    def __init__(self, tape: Tape) -> None:
        self.tape, self.sweep = tape, Sweep.allocate(tape)
        self._curved = np.flatnonzero(curved_nodes(tape))
        arguments, places = np.unique(tape.args[self._curved, :2], return_inverse=True)
        self._roots = np.concatenate([tape.rows, arguments])
        self._visits, self._starts = _sweep_orders(tape, self._roots)
        is_leaf = tape.column[self._visits] >= 0
        owners = np.repeat(np.arange(len(self._roots)), np.diff(self._starts))[is_leaf]
        leaf_columns = tape.column[self._visits[is_leaf]]
        self._gradients = np.zeros(len(owners))
        self.rows = owners[owners < len(tape.rows)]
        self.columns = leaf_columns[: len(self.rows)]

        # A term of the Hessian is one of four second derivatives, times two gradients' entries.
        sides = len(tape.rows) + places.reshape(-1, 2)
        term, left, right = _entry_pairs(owners, sides[:, [0, 0, 1, 1]], sides[:, [0, 1, 0, 1]])
        is_product = np.repeat(tape.op[self._curved] == ops.MUL, 4)[term]
        kept = (leaf_columns[left] >= leaf_columns[right]) & ~(is_product & (term % 4 % 3 == 0))
        self._term, self._left, self._right = term[kept], left[kept], right[kept]
        width = len(tape.scale)
        cells = leaf_columns[self._left] * width + leaf_columns[self._right]
        cells, self._cell = np.unique(cells, return_inverse=True)
        self.hessian_rows, self.hessian_columns = np.divmod(cells, width)
        self._point, self._has_gradients = np.full(width, np.nan), False

    @property
    def size(self) -> int:
        """The nodes and the terms that one Jacobian and one Hessian go through."""
        return len(self._visits) + len(self._term) + len(self.tape.op)

    def rescale(self, scale: Floats) -> None:
        self.tape.scale[:], self._point[:] = scale, np.nan

    def values(self, point: Floats) -> Floats:
        if not np.array_equal(point, self._point):
            self._point[:], self._has_gradients = point, False
            evaluate(self.tape, self.sweep, self._point, KEEP_ALL)
        return self.sweep.values[self.tape.rows]

    def jacobian(self, point: Floats) -> Floats:
        self.values(point)
        if not self._has_gradients:
            find_partials(self.tape, self.sweep)
            _gradients(self.tape, self.sweep, self._visits, self._starts, self._gradients)
            self._has_gradients = True
        return self._gradients[: len(self.rows)]

    def steepest(self, point: Floats) -> Floats:
        """The largest slope in each row."""
        steepest = np.zeros(len(self.tape.rows))
        np.fmax.at(steepest, self.rows, np.abs(self.jacobian(point)))
        return steepest

    def hessian(self, point: Floats, weights: Floats) -> Floats:
        self.jacobian(point)
        second = np.zeros((len(self._curved), 4))
        _weighted_curvatures(self.tape, self.sweep, weights, self._curved, second)
        with np.errstate(all="ignore"):
            terms = second.ravel()[self._term] * self._gradients[self._left]
            terms *= self._gradients[self._right]
        terms[~np.isfinite(terms)] = 0.0
        return np.bincount(self._cell, terms, len(self.hessian_rows)).astype(np.float64)


def _sweep_orders(tape: Tape, roots: Ints) -> tuple[Ints, Ints]:
    """The varying nodes below each root, from the top down, and where each list starts."""
    varies = np.append(tape.op != ops.CONST, False)
    below = np.where((tape.column < 0)[:, np.newaxis] & varies[tape.args], tape.args, NO_NODE)
    arguments, visits, starts = below.tolist(), list[int](), [0]
    for root in roots.tolist():
        waiting, seen = [root] * bool(varies[root]), {NO_NODE}
        while waiting:
            if (node := waiting.pop()) not in seen:
                seen.add(node)
                waiting += arguments[node]
        visits += sorted(seen, reverse=True)[:-1]
        starts.append(len(visits))
        if len(visits) > _MOST_VISITS:
            raise TooDenseError
    return np.array(visits, np.int64), np.array(starts, np.int64)


def _entry_pairs(owners: Ints, left: Ints, right: Ints) -> tuple[Ints, Ints, Ints]:
    """For each pair of roots, every pair of their gradients' entries, with the pair's place."""
    left, right = left.ravel(), right.ravel()
    first_left, first_right = np.searchsorted(owners, left), np.searchsorted(owners, right)
    across = np.searchsorted(owners, right, side="right") - first_right
    counts = (np.searchsorted(owners, left, side="right") - first_left) * across
    if counts.sum() > _MOST_VISITS:
        raise TooDenseError
    pair = np.repeat(np.arange(len(counts)), counts)
    down, along = np.divmod(np.arange(len(pair)) - (np.cumsum(counts) - counts)[pair], across[pair])
    return pair, first_left[pair] + down, first_right[pair] + along


@kernel(inline=True)
def _pass_down(tape: Tape, sweep: Sweep, node: int) -> float:
    """Hands a node's adjoint to its arguments, clears it, and returns it."""
    adjoint: float = sweep.adjoints[node]
    sweep.adjoints[node] = 0.0
    for place in range(ops.ARITY[tape.op[node]] if tape.column[node] < 0 and adjoint else 0):
        argument = tape.args[node, place]
        if tape.op[argument] != ops.CONST:
            sweep.adjoints[argument] += adjoint * sweep.partials[node, place]
    return adjoint


@kernel
def _gradients(tape: Tape, sweep: Sweep, visits: Ints, starts: Ints, gradients: Floats) -> None:
    entry = 0
    for root in range(len(starts) - 1):
        if starts[root] < starts[root + 1]:
            sweep.adjoints[visits[starts[root]]] = 1.0
        for node in visits[starts[root] : starts[root + 1]]:
            adjoint = _pass_down(tape, sweep, node)
            if tape.column[node] >= 0:
                gradients[entry], entry = adjoint * tape.scale[tape.column[node]], entry + 1


@kernel
def _weighted_curvatures(
    tape: Tape, sweep: Sweep, weights: Floats, curved: Ints, second: Floats
) -> None:
    """Row k of `second` gets the second derivatives of `curved[k]`, times its adjoint."""
    for row in range(len(weights)):
        sweep.adjoints[tape.rows[row]] += weights[row]
    k = len(curved) - 1
    for node in range(len(tape.op) - 1, -1, -1):
        adjoint, op = _pass_down(tape, sweep, node), tape.op[node]
        if k < 0 or node != curved[k]:
            continue
        if op == ops.MUL:
            second[k, 1] = second[k, 2] = adjoint
        else:
            for place in range(ops.ARITY[op] if adjoint else 0):
                by_a, by_b = _second_partials(tape, sweep, node, place)
                second[k, 2 * place], second[k, 2 * place + 1] = adjoint * by_a, adjoint * by_b
        k -= 1


@kernel
def _second_partials(tape: Tape, sweep: Sweep, node: int, place: int) -> tuple[float, float]:
    """How both partial derivatives change with one argument."""
    op, n = tape.op[node], tape.value[node]
    a, b = sweep.values[tape.args[node, 0]], sweep.values[tape.args[node, 1]]
    step, changes = _STEP * abs(b if place else a), (0.0, 0.0)
    for _ in range(2):
        da, db = step * (1 - place), step * place
        up = partials_of(op, n, a + da, b + db, apply(op, n, a + da, b + db))
        down = partials_of(op, n, a - da, b - db, apply(op, n, a - da, b - db))
        changes = (up[0] - down[0]) / (2 * step), (up[1] - down[1]) / (2 * step)
        for side in range(2):
            if abs(up[side] - down[side]) > _CANCELLED * abs(up[side]):
                return changes
        step = max(step, _STEP)
    return changes
