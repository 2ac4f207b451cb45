"""The axes and ranges by which a pass aims its subproblems, as the front takes shape."""

import numpy as np

from paretod_engine.arrays import State
from paretod_engine.fronts.designs import Designs
from paretod_engine.problem import Problem
from paretod_engine.scale.objectives import FrontScale, ranges

# A pass changes its axes this often at most, lest a front on the border never settle.
_MOST_CHANGES = 4
# A share of the spread. Until the ends are solved for, designs that span less are a mere cluster.
_CLUSTER = 1e-3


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
