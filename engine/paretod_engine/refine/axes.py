"""The axes and ranges by which a pass aims its subproblems, as the front takes shape."""

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.fronts.designs import Designs
from paretod_engine.problem import Problem
from paretod_engine.scale.objectives import FrontScale, normalised, ranges

# A pass changes its axes this often at most, lest a front on the border never settle.
_MOST_CHANGES = 4
# A share of the spread. Until the ends are solved for, designs that span less are a mere cluster.
_CLUSTER = 1e-3
# An edge of a curve may hide decades if its ends are under the first share of one objective's
# largest value, and it covers the second share of the other's range. So many designs find out.
_LOW, _LONG, _PROBES = 1e-4, 0.1, 16


class Axes:
    """`spread` is that of random designs near the front. It stands in for a range of 0."""

    def __init__(self, problem: Problem) -> None:
        self._problem, count = problem, problem.objective_count
        self.spread, self.log = np.ones(count), np.zeros(count, np.bool_)
        self.changes = 0

    def choose(self, known: Designs) -> bool:
        """Returns whether they have changed."""
        log = self._problem.log_axes(known)
        if self.changes >= _MOST_CHANGES:
            log = self.scale(known, known).log
        is_new, self.log = bool((log != self.log).any()), log
        self.changes += is_new
        return is_new

    def probes(self, known: Designs) -> Floats:
        """Blends along a long edge that looks level, but may fall through many decades.

        A solve on linear axes sees no gain there, so nothing else would show that they are wrong.
        """
        found = [known.variables[:0]]
        if len(self.log) != 2 or len(known) < 3 or known.none_feasible:
            return found[0]
        for column in np.flatnonzero(~self.log).tolist():
            values = known.objectives[:, column] * self._problem.signs[column]
            low = np.argsort(values, kind="stable")[: (values < _LOW * values.max()).sum()]
            others = normalised(known.objectives)[low, 1 - column]
            if len(low) > 1 and values.min() > 0 and (steps := abs(np.diff(others))).max() > _LONG:
                first, second = known.variables[low[steps.argmax() :][:2]]
                shares = np.linspace(0, 1, _PROBES + 2)[1:-1, np.newaxis]
                blends = first + shares * (second - first)
                space = self._problem.space
                found.append(space.nearest(np.where(space.permuted, first, blends)))
        return np.vstack(found)

    def scale(self, known: Designs, solved: Designs) -> FrontScale:
        """`known` is the front of the `solved` designs and evolution's."""
        log = self.log & (known.objectives * self._problem.signs > 0).all(axis=0)
        scale = FrontScale.of(known.objectives, log, self.spread)
        if len(solved) < 2:
            is_cluster = ~log & (scale.span < _CLUSTER * self.spread)
            return scale._replace(span=np.where(is_cluster, self.spread, scale.span))
        # Evolution's strays tell what is noise, but would stretch the ranges.
        return scale._replace(span=ranges(scale.points(solved.objectives), scale.span))

    def save(self) -> State:
        arrays = {"spread": self.spread.copy(), "log": self.log.copy()}
        return arrays | {"log.changes": np.array(self.changes)}

    def load(self, state: State) -> None:
        self.spread, self.changes = state["spread"].copy(), int(state.get("log.changes", 0))
        self.log = np.zeros(len(self.spread), np.bool_) | state.get("log", False)
