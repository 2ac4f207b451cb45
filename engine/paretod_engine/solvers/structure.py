"""What a graph's shape says: its constraints one by one, and which way each kink bends."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.dependence import feeding
from paretod_engine.formula.graph import EXACT, NO_NODE, Graph
from paretod_engine.solvers.derivatives import KEEP_ALL, Sweep, Tape, evaluate, find_partials
from paretod_engine.solvers.formulation import Formulation
from paretod_engine.space import Space

# Whether the outputs rise with a node, fall with it, or both.
_RISING, _FALLING, _MIXED = 1, 2, 3
_SAMPLES = 24


class Limit(NamedTuple):
    """Part of a constraint: node <= bound, or |node| <= bound if it is `two_sided`.

    An `exact` one is an equality, which solvers meet without using up its tolerance. A wider
    tolerance than the default is room that the user means to be used.
    """

    constraint: int
    node: int
    bound: float
    two_sided: bool
    exact: bool


class Kink(NamedTuple):
    """A max, min or abs, with the size of its arguments' range."""

    arguments: list[int]
    spread: float


def limits_of(problem: Formulation) -> list[Limit]:
    """A constraint on a maximum, as in 0 <= x <= 1, is a limit on each argument."""
    graph, limits = problem.graph, list[Limit]()
    for constraint, root in enumerate(graph.constraints.tolist()):
        waiting = [(root, 0.0)]
        while waiting:
            node, bound = waiting.pop()
            op, (a, b, _) = graph.op[node], graph.args[node].tolist()
            if op == ops.SUB and graph.op[b] == ops.CONST and graph.op[a] in (ops.MAX, ops.ABS):
                waiting.append((a, bound + float(graph.value[b])))
            elif op == ops.MAX and len(waiting) + len(limits) < len(graph):
                waiting += [(b, bound), (a, bound)]
            elif op == ops.ABS:
                limits.append(Limit(constraint, a, bound, True, bool(graph.value[node] == EXACT)))
            else:
                limits.append(Limit(constraint, node, bound, False, False))
    return limits


def stepped_variables(graph: Graph, count: int) -> Bools:
    """Marks the variables that reach a comparison or a rounding, where slopes say nothing."""
    below = feeding(graph.args, np.flatnonzero(ops.TRAITS[graph.op] & ops.STEP))
    stepped = np.zeros(count, np.bool_)
    stepped[graph.value[below & (graph.op == ops.VAR)].astype(np.int64)] = True
    return stepped


def use_counts(graph: Graph) -> Ints:
    """How many nodes and outputs read each node."""
    read = np.concatenate([graph.args[graph.args != NO_NODE], graph.objectives, graph.constraints])
    return np.bincount(read, minlength=len(graph))


def plain_tape(graph: Graph, space: Space) -> Tape:
    """The graph as it is. A point is a design, with logarithms for the variables on a log axis."""
    column = np.where(graph.op == ops.VAR, graph.value, -1).astype(np.int64)
    rows = np.concatenate([graph.objectives, graph.constraints])
    axes = np.ones(len(space.lower)), space.log & ~space.discrete, space.lower, space.upper
    return Tape(graph.op, graph.args, graph.value, column, rows, *axes)


def power_of_two(sizes: Floats) -> Floats:
    """Scales that change no digits: the nearest powers of two, and 1 for a size of 0."""
    usable = np.where((sizes > 1e-290) & (sizes < np.inf), sizes, 1.0)
    scales: Floats = np.exp2(np.rint(np.log2(usable)))
    return scales


def convex_kinks(problem: Formulation, objectives: Ints, limits: list[Limit]) -> dict[int, Kink]:
    """Each max or abs that a solver gains by lowering, and each min that it gains by raising.

    Such a node can become a variable that its arguments bound. max(max(a, b), c) is one kink.
    """
    graph = problem.graph
    kinked = np.isin(graph.op, (ops.MAX, ops.MIN, ops.ABS))
    roots = np.array([*objectives, *(limit.node for limit in limits)], np.int64)
    if not kinked.any() or not (kinked & feeding(graph.args, roots)).any():
        return {}
    signs = [0] * (len(graph) + 1)
    for node in roots.tolist():
        signs[node] = _RISING
    for limit in limits:
        signs[limit.node] |= _MIXED * limit.two_sided
    slopes, spread = _sample(graph, problem.space)
    _propagate(graph, slopes, signs)
    convex = kinked & (np.array(signs[:-1]) == np.where(graph.op == ops.MIN, _FALLING, _RISING))
    groups = _groups(graph, convex)
    return {node: Kink(group, float(spread[group].max())) for node, group in groups.items()}


def _sample(graph: Graph, space: Space) -> tuple[Ints, Floats]:
    """The signs of each node's partial derivatives, and the range of its value, at some designs.

    A sign that the sample misses costs a poor step and no more: the formulas judge every result.
    """
    tape = plain_tape(graph, space)
    sweep = Sweep.allocate(tape)
    designs = space.from_unit(np.random.default_rng(0).random((_SAMPLES, len(space.lower))))
    rising, falling = np.zeros((2, len(graph), 3), np.bool_)
    least, most = np.full((2, len(graph)), np.nan)
    for point in np.log(designs, out=designs, where=tape.log):
        evaluate(tape, sweep, point, KEEP_ALL)
        find_partials(tape, sweep)
        rising |= sweep.partials > 0
        falling |= sweep.partials < 0
        least, most = np.fmin(least, sweep.values), np.fmax(most, sweep.values)
    slopes: Ints = _RISING * rising + _FALLING * falling
    slopes[~(rising | falling)] = _MIXED
    slopes[np.isin(graph.op, (ops.MAX, ops.MIN))] = _RISING
    slopes[graph.op == ops.SELECT] = _MIXED, _RISING, _RISING
    slopes[graph.op == ops.ABS] = _MIXED
    # A square of max(0, x) rises with it, even if the sample only met it at 0.
    slopes[(graph.op == ops.POWI) & ~falling[:, 0]] = _RISING
    with np.errstate(invalid="ignore", over="ignore"):
        return slopes, np.nan_to_num(most - least, posinf=0.0)


def _propagate(graph: Graph, slopes: Ints, signs: list[int]) -> None:
    """Carries the outputs' `signs` down to every node, through the signs of the partials."""
    arguments, partials = graph.args.tolist(), slopes.tolist()
    for node in reversed(range(len(graph))):
        if sign := signs[node]:
            through = (0, sign, sign if sign == _MIXED else _MIXED - sign, _MIXED)
            for argument, slope in zip(arguments[node], partials[node], strict=True):
                signs[argument] |= through[slope]


def _groups(graph: Graph, chosen: Bools) -> dict[int, list[int]]:
    inner = chosen & (use_counts(graph) == 1) & (graph.op != ops.ABS)
    groups: dict[int, list[int]] = {}
    for node in np.flatnonzero(chosen).tolist():
        op = graph.op[node]
        parts = [
            groups.pop(argument) if inner[argument] and graph.op[argument] == op else [argument]
            for argument in graph.args[node, : ops.ARITY[op]].tolist()
        ]
        parts.sort(key=len)
        groups[node] = parts.pop()
        groups[node] += parts[0] if parts else []
    return groups
