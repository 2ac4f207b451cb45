"""A problem's formulas as built: what a search is given, and the truth about a design."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Bools, Floats
from paretod_engine.errors import together
from paretod_engine.formula.builder import GraphBuilder
from paretod_engine.formula.dependence import depending
from paretod_engine.formula.deviations import has_tolerance
from paretod_engine.formula.expansion import expanded, expanded_size
from paretod_engine.formula.graph import Graph
from paretod_engine.formula.interpreter import evaluate
from paretod_engine.formula.lowering import Formulas
from paretod_engine.formula.program import Program, assemble
from paretod_engine.fronts.designs import FAILED, Designs, Results
from paretod_engine.scale.tightening import narrowed, tightened
from paretod_engine.space import Space
from paretod_engine.statement import Statement
from paretod_engine.tolerances.bounds import Greatest, Maxima
from paretod_engine.tolerances.checks import formula_errors
from paretod_engine.tolerances.directions import MOST_WORK, too_large
from paretod_engine.tolerances.rewriting import copied, worst_cases
from paretod_engine.tolerances.subproblems import Subproblem

# For each subproblem, a row for each of its scenarios.
Scenarios = Sequence[Floats]

# Multiples of a tolerance. Where a real variable can make room, a proof covers a little more than
# was asked for, which outweighs the rounding of whoever checks it. A search aims further still, so
# that it stops short of a limit or a jump. Discrete designs get neither, and may touch a limit.
_PROVED_REACH, _AIMED_REACH = 1 + 1e-10, 1 + 1e-8
SAMPLES = 4096  # Parts that are tried where there is no proof. Half of them are corners.
_FIRST_DESIGNS, _FIRST_SCENARIOS, _MORE_SCENARIOS = 32, 6, 10
_VALUES_AT_ONCE = 1 << 21


class Verdict(NamedTuple):
    """Designs with their worst values. Each is a bound where the design is `proved`.

    Elsewhere it is the worst value found, and `bounds` has what could be proved of each constraint.
    `slack` is how far each objective's bound may be above its true worst case.
    """

    results: Results
    proved: Bools
    bounds: Floats
    slack: Floats


def greatest(maxima: Maxima, has_room: Bools, inputs: Floats) -> Greatest:
    """Over the tolerances as a proof takes them."""
    if has_room.all():
        return maxima.over(inputs, _PROVED_REACH)
    exact = maxima.over(inputs, 1.0)
    if not has_room.any():
        return exact
    return Greatest(*np.where(has_room, maxima.over(inputs, _PROVED_REACH), exact))


class AsBuilt:
    """`objectives` and `constraints` are the rows whose values as built differ, and count."""

    def __init__(
        self, statement: Statement, space: Space, drawn: Formulas, built: Formulas
    ) -> None:
        assert built.deviations is not None
        self.space, self.drawn, self.built = space, drawn, built
        self.first, self.owners = built.deviations
        self.moves_variables = any(map(has_tolerance, statement.variables))
        self._is_external, graph = statement.external, built.graph
        moved = depending(graph, self.first + np.arange(len(self.owners)))
        wanted = np.array([objective.worst_case for objective in statement.objectives])
        self.objectives = np.flatnonzero(moved[graph.objectives] & wanted)
        self.constraints = np.flatnonzero(moved[graph.constraints])
        nodes = [*graph.objectives[self.objectives], *graph.constraints[self.constraints]]
        self._held = graph.pruned(nodes, [])
        if errors := formula_errors(statement, built, self._held):
            raise together(errors)
        self._maxima = self.maxima_of(self._held)
        self._has_room = self.with_room(self._held)

    def with_room(self, graph: Graph) -> Bools:
        """Marks a graph's objectives that depend on a real variable, or on a told value."""
        real = np.ones(self.first, np.bool_)
        real[: len(self.space.lower)] = self.space.free & ~self.space.discrete
        return depending(graph, np.flatnonzero(real))[graph.objectives]

    def maxima_of(self, graph: Graph) -> Maxima:
        """For the objectives of any graph over the inputs as built."""
        if expanded_size(graph) > MOST_WORK // 3:
            raise too_large()
        return Maxima(expanded(graph), self.space, self.first, len(self.owners))

    @cached_property
    def first_scenarios(self) -> Scenarios:
        """The worst cases of some random designs."""
        parts = self._subproblems()
        none = [np.empty((0, np.count_nonzero(part.deviates))) for part in parts]
        return self.extended(none, self._random_inputs(), first=True) if parts else []

    def _subproblems(self) -> list[Subproblem]:
        return [self._maxima.subproblems[side] for side in self._maxima.structure.subproblems]

    def _random_inputs(self) -> Floats:
        space = narrowed(self.space, tightened(self.drawn.graph, self.space))
        near = np.clip(0.0, space.lower, space.upper)
        span = 10 * np.maximum(np.abs(near), 1.0)  # For a linear model's missing bounds.
        lower = np.where(np.isfinite(space.lower), space.lower, near - span)
        upper = np.where(np.isfinite(space.upper), space.upper, near + span)
        unit = np.random.default_rng(0).random((_FIRST_DESIGNS, self.first))
        designs = space._replace(lower=lower, upper=upper).from_unit(unit[:, : len(lower)])
        return np.hstack([designs, unit[:, len(lower) :]])

    def extended(self, scenarios: Scenarios, inputs: Floats, *, first: bool = False) -> Scenarios:
        """With the worst cases of these designs, as far as they add to what is there."""
        boxes, parts = self._maxima.boxes(inputs, 1.0), self._subproblems()
        sizes = [len(part.graph) for part in parts]
        room = MOST_WORK // 3 - sum(map(int.__mul__, sizes, map(len, scenarios)))
        most = min(_FIRST_SCENARIOS if first else _MORE_SCENARIOS, room // max(sum(sizes), 1))
        extended = []
        for part, known in zip(parts, scenarios, strict=True):
            cancellation.poll()
            extended.append(part.extended(known, boxes, max(most, first), quickly=first))
        return extended

    def rewritten(self, scenarios: Scenarios) -> Formulas:
        """The formulas as drawn, with worst cases in place of `objectives` and `constraints`."""
        builder, drawn = GraphBuilder(), self.drawn.graph
        outputs = np.array(copied(builder, drawn))[np.append(drawn.objectives, drawn.constraints)]
        places = np.append(self.objectives, len(drawn.objectives) + self.constraints)
        by_side = dict(zip(self._maxima.structure.subproblems, scenarios, strict=True))
        for chosen, reach in ((self._has_room, _AIMED_REACH), (~self._has_room, 1.0)):
            some = np.flatnonzero(chosen).tolist()
            with np.errstate(all="ignore"):
                values = worst_cases(builder, self._maxima, some, by_side, reach)
            outputs[places[some]] = [builder.node(value) for value in values]
        tolerances = np.array(self.drawn.tolerances)
        tolerances[self.constraints] = np.array(self.built.tolerances)[self.constraints]
        graph = builder.finish().pruned(*np.split(outputs, [len(drawn.objectives)]))
        return self.drawn._replace(graph=graph, tolerances=tolerances.tolist())

    def verdict(self, inputs: Floats, estimated: Results) -> Verdict:
        """Corrects the results that the rewritten formulas gave for these inputs.

        Beside a simulator only bounds count, so a design that is not proved is not feasible.
        """
        count, is_known = len(self.objectives), np.isfinite(inputs)
        bound, attained = greatest(self._maxima, self._has_room, inputs)
        is_proved = np.hstack([bound[:, :count] < np.inf, bound[:, count:] <= 0])
        proved = is_proved.all(axis=1)
        if not self._is_external:
            is_open = (attained < np.inf).all(axis=1) & (attained[:, count:] <= 0).all(axis=1)
            for row in np.flatnonzero(is_open & ~proved).tolist():
                for parts in self.parts(self._program, inputs[row], SAMPLES, corners=True):
                    values = parts.objectives
                    seen = np.where(np.isfinite(values), values, np.inf).max(axis=0)
                    attained[row] = np.maximum(attained[row], seen)
        worst = np.where(is_proved | self._is_external, bound, attained)
        objectives, constraints = estimated.objectives.copy(), estimated.constraints.copy()
        given = np.hstack([objectives[:, self.objectives], constraints[:, self.constraints]])
        worst[np.isnan(given) & ~is_known.all(axis=1, keepdims=True)] = np.nan
        bounds, slack = constraints.copy(), np.zeros_like(objectives)
        objectives[:, self.objectives], constraints[:, self.constraints] = np.hsplit(worst, [count])
        bounds[:, self.constraints] = bound[:, count:]
        with np.errstate(all="ignore"):
            slack[:, self.objectives] = (worst - attained)[:, :count]
            is_finite = np.isfinite(objectives).all(axis=1) & np.isfinite(constraints).all(axis=1)
            violation = np.where(is_finite, np.maximum(constraints, 0.0).sum(axis=1), FAILED)
        results = Results(estimated.variables, objectives, violation, constraints)
        return Verdict(results, proved & (violation == 0), bounds, slack)

    @cached_property
    def _program(self) -> Program:
        return assemble(self._held, self._held.objectives)

    def parts(
        self, program: Program, design: Floats, count: int, *, corners: bool = False
    ) -> Iterator[Designs]:
        """A program's results for random parts built to one design, some rows at a time."""
        rng, width = np.random.default_rng(0), len(self.owners)
        block = max(_VALUES_AT_ONCE // (self.first + width + program.objective_count), 2)
        for start in range(0, count, block):
            cancellation.poll()
            deviations = rng.uniform(-1, 1, (min(block, count - start), width))
            if corners:
                deviations[::2] = np.sign(deviations[::2])
            inputs = np.hstack([np.tile(design, (len(deviations), 1)), deviations])
            yield evaluate(program, inputs)
