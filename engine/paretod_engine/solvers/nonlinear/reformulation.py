"""A problem's graph as a smooth program.

An equality becomes two inequalities. A `max` that the solver gains by lowering becomes a variable
bounded below by each argument, and likewise `min` and `abs`. The other kinks bend the other way,
so no minimum rests on them, and the derivative of the branch taken serves.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.dependence import depending, feeding
from paretod_engine.formula.graph import NO_NODE
from paretod_engine.solvers.derivatives import Tape
from paretod_engine.solvers.formulation import Formulation
from paretod_engine.solvers.structure import (
    Kink,
    Limit,
    convex_kinks,
    limits_of,
    plain_tape,
    power_of_two,
)

_MOST_EXTRA_COLUMNS = 500
# A projection aims at this share of an equality's tolerance.
_EQUALITY_SLACK = 1e-3
_TINY = 1e-300


class SmoothModel(NamedTuple):
    """The tape's rows are the objectives, then constraints that hold at `slack` and below.

    Its columns are the variables, the extra variables and a last one for the solver's own use.
    `conditions` are the extra columns that hold an `if` to one branch. `condition_rows` keep the
    design on that side of the comparison.
    """

    tape: Tape
    slack: Floats
    conditions: Ints
    condition_rows: Ints


def reformulate(
    problem: Formulation,
    *,
    objectives: bool = True,
    hold_conditions: bool = False,
    is_sparse: bool = False,
) -> SmoothModel:
    """The smooth program of a problem.

    Args:
        problem: as `formulate` gives it.
        objectives: whether to keep them. A projection needs only the constraints.
        hold_conditions: whether comparisons of continuous values become constraints.
        is_sparse: whether the solver can take any number of extra columns.
    """
    builder, limits = _Builder(problem), limits_of(problem)
    kept = problem.graph.objectives[: None if objectives else 0]
    for node in kept.tolist():
        builder.add_row(node, np.inf)
    for limit in limits:
        builder.add_limit(limit)
    kinks = convex_kinks(problem, kept, limits)
    if is_sparse or len(kinks) <= _MOST_EXTRA_COLUMNS:
        for node, kink in kinks.items():
            builder.add_kink(node, kink)
    nodes = continuous_conditions(problem) if hold_conditions else []
    return builder.finish([(node, builder.hold(node)) for node in nodes])


def continuous_conditions(problem: Formulation) -> list[int]:
    """The comparisons that a continuous variable can turn, unless there are too many to hold."""
    graph = problem.graph
    compared = np.isin(graph.op, (ops.LT, ops.LE))
    if compared.any():
        compared &= depending(graph, np.flatnonzero(~problem.space.discrete))
    nodes: list[int] = np.flatnonzero(compared).tolist()
    return nodes if len(nodes) <= _MOST_EXTRA_COLUMNS else []


class _Builder:
    def __init__(self, problem: Formulation) -> None:
        self._graph, self._space = problem.graph, problem.space
        self._added: list[tuple[int, int, int, float]] = []
        self._rows: list[int] = []
        self._slack: list[float] = []
        self._extras: dict[int, float] = {}  # The nodes that get a column, with its scale.

    def _node(self, op: int, a: int = NO_NODE, b: int = NO_NODE, value: float = 0.0) -> int:
        self._added.append((op, a, b, value))
        return len(self._graph) + len(self._added) - 1

    def _constant(self, value: float) -> int:
        return self._node(ops.CONST, value=value)

    def add_row(self, node: int, slack: float = 0.0) -> None:
        self._rows.append(node)
        self._slack.append(slack)

    def add_limit(self, limit: Limit) -> None:
        for side in [limit.node, *([self._node(ops.NEG, limit.node)] if limit.two_sided else [])]:
            if limit.exact:
                self.add_row(side, max(_EQUALITY_SLACK * limit.bound, _TINY))
            elif limit.bound:
                self.add_row(self._node(ops.SUB, side, self._constant(limit.bound)))
            else:
                self.add_row(side)

    def add_kink(self, node: int, kink: Kink) -> None:
        op, arguments = self._graph.op[node], kink.arguments
        self._extras[node] = kink.spread
        if op == ops.ABS:
            arguments = [*arguments, self._node(ops.NEG, arguments[0])]
        for argument in arguments:
            pair = (node, argument) if op == ops.MIN else (argument, node)
            self.add_row(self._node(ops.SUB, *pair), _TINY)  # It needs no margin.

    def hold(self, node: int) -> int:
        """Makes a comparison a column of 0 or 1. Returns the row that keeps it true."""
        self._extras[node] = 1.0
        side = self._node(ops.SUB, node, self._constant(0.5))
        excess = self._node(ops.MUL, side, self._node(ops.SUB, *self._graph.args[node, :2]))
        # A tie is on the wrong side of a strict comparison, and the tiny term keeps it out.
        is_less = self._graph.op[node] == ops.LT
        strict = node if is_less else self._node(ops.SUB, self._constant(1.0), node)
        tie = self._node(ops.MUL, strict, self._constant(_TINY))
        self.add_row(self._node(ops.ADD, excess, tie))
        return len(self._rows) - 1

    def finish(self, conditions: list[tuple[int, int]]) -> SmoothModel:
        plain, added = plain_tape(self._graph, self._space), np.reshape(self._added, (-1, 4))
        op = np.concatenate([plain.op, added[:, 0]]).astype(np.int64)
        added_args = np.column_stack([added[:, 1:3], np.full(len(added), NO_NODE)])
        args = np.concatenate([plain.args, added_args]).astype(np.int64)
        column = np.concatenate([plain.column, np.full(len(added), -1)])
        column[list(self._extras)] = len(plain.scale) + np.arange(len(self._extras))
        rows = np.array(self._rows, np.int64)
        kept = feeding(args, rows)
        renumber = np.append(np.cumsum(kept) - 1, NO_NODE)
        extra = power_of_two(np.array([*self._extras.values(), 1.0]))
        tape = Tape(
            op[kept],
            renumber[args[kept]],
            np.concatenate([plain.value, added[:, 3]])[kept],
            column[kept],
            renumber[rows],
            np.concatenate([plain.scale, extra]),
            np.concatenate([plain.log, np.zeros(len(extra), np.bool_)]),
            np.concatenate([plain.lower, -np.inf * extra]),
            np.concatenate([plain.upper, np.inf * extra]),
        )
        nodes, held_rows = np.array(conditions, np.int64).reshape(-1, 2).T
        return SmoothModel(tape, np.array(self._slack), column[nodes], held_rows)
