"""A part of a formula whose worst case is searched for, and the scenarios that stand in for it."""

import itertools
from functools import cached_property

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula.graph import Graph
from paretod_engine.formula.interpreter import evaluate
from paretod_engine.formula.program import Program, assemble
from paretod_engine.interval.enclosure import new_enclosure
from paretod_engine.interval.slopes import new_slopes
from paretod_engine.interval.tape import Tape, record_anywhere
from paretod_engine.tolerances.maximise import ATTAINED, Scratch, maximise

# One design's search may visit so many nodes, which takes some milliseconds.
_WORK, _LEAST_BOXES, _MOST_BOXES = 40_000, 12, 1_500
# With so few, all corners join a worst case that lies inside. At a jump, a design's worst case is
# just past the last scenario, and rounds would only creep towards the corner that decides.
_FEW_DEVIATIONS = 2


class Subproblem:
    """The greatest value of a graph, whose inputs stand for these `columns` of the problem's."""

    def __init__(self, graph: Graph, columns: Ints, first_deviation: int) -> None:
        self.graph, self.columns = graph, columns
        self.deviates = columns >= first_deviation

    @cached_property
    def _tape(self) -> Tape:
        return record_anywhere(self.graph)

    @cached_property
    def _program(self) -> Program:
        return assemble(self.graph, self.graph.objectives)

    def solve(self, boxes: Floats, *, quickly: bool = False) -> tuple[Floats, Floats]:
        """For boxes over the problem's inputs: the results of `maximise`, and the worst points."""
        tape, width = self._tape, len(self.columns)
        most = int(np.clip(0 if quickly else _WORK // len(self.graph), _LEAST_BOXES, _MOST_BOXES))
        work = Scratch(
            tape._replace(as_evaluated=True),
            new_enclosure(tape),
            new_slopes(tape, width),
            gradient=np.zeros((width, 2)),
            point=np.zeros((width, 2)),
            queue=np.zeros((most + 2, width, 2)),
            bounds=np.zeros(most + 2),
        )
        results, points = np.empty((len(boxes), 3)), np.empty((len(boxes), width))
        maximise(tape, work, np.ascontiguousarray(boxes[:, self.columns]), results, points)
        return results, points

    def extended(self, scenarios: Floats, boxes: Floats, most: int, *, quickly: bool) -> Floats:
        """Adds the worst cases of up to `most` of these designs, those that help most first.

        A scenario is a value for each of its deviations. This is the pessimising step of Mutapcic
        and Boyd (2009).
        """
        results, points = self.solve(boxes, quickly=quickly)
        found = np.unique(points[:, self.deviates], axis=0)
        values = self._values(points, np.vstack([0 * found[:1], scenarios, found]))
        drawn, worst = values[:, :1], results[:, ATTAINED, np.newaxis]
        with np.errstate(all="ignore"):
            # For each design and scenario, the share of the way to its worst case that is missed.
            missed = np.where(values >= worst, 0.0, (worst - values) / (worst - drawn))
        missed = np.where(np.isfinite(drawn), np.nan_to_num(missed, nan=1.0).clip(0, 1), 0.0)
        left = missed[:, 1 : 1 + len(scenarios)].min(axis=1, initial=1.0)
        missed, chosen = missed[:, 1 + len(scenarios) :], list[int]()
        while len(chosen) < most and left.max() > (1e-2 if quickly else 1e-4):
            remaining = np.minimum(missed, left[:, np.newaxis])
            best = int((remaining**2).sum(axis=0).argmin())
            if (chosen or len(scenarios)) and np.array_equal(remaining[:, best], left):
                break
            chosen.append(best)
            left = remaining[:, best]
        more = found[chosen]
        if not quickly and (np.abs(more) < 1).any() and more.shape[1] <= _FEW_DEVIATIONS:
            more = np.vstack([more, list(itertools.product([-1.0, 1.0], repeat=more.shape[1]))])
        every = np.vstack([scenarios, more])
        return every[np.sort(np.unique(every, axis=0, return_index=True)[1])]

    def _values(self, points: Floats, scenarios: Floats) -> Floats:
        """A row for each design and a column for each scenario. What is not finite is infinite."""
        inputs = np.repeat(points, len(scenarios), axis=0)
        inputs[:, self.deviates] = np.tile(scenarios, (len(points), 1))
        values = evaluate(self._program, inputs).objectives.reshape(len(points), -1)
        return np.where(np.isfinite(values), values, np.inf)
