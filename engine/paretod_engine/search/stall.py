"""Noticing that a front has stopped improving."""

import moocore
import numpy as np

from paretod_engine.arrays import Bools, Floats, State
from paretod_engine.fronts.axes import on_axes
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.thinning import thin
from paretod_engine.scale.objectives import normalised, ranges
from paretod_engine.search import UNLIMITED, Search

# The least gain that counts: too small to see on a plot of the front. It is chosen, not tuned.
_GAIN = 1e-3
# These only bound the cost of watching.
_CHECKS_PER_PERIOD = 10
_MOST_DESIGNS = 2000
_EXACT_UP_TO = 4  # Objectives. Beyond it, exact hypervolume grows too costly.
_SAMPLES = 4096


class StallWatch:
    """Ends a search once `generations` of them have gained less than 0.1% of hypervolume.

    It looks only at fixed generations, so a seed stops at the same one however it is sliced.
    """

    def __init__(self, generations: int) -> None:
        self.stalled = False
        self._goes_on = False  # The search had a last phase to go to.
        self._period = generations
        self._next_check = 0 if generations else UNLIMITED
        self._last_gain = 0
        self._best = Designs.empty(0, 0)

    @property
    def ends_search(self) -> bool:
        return self.stalled and not self._goes_on

    def steps_to_next(self, search: Search) -> int:
        """How far the search may go before the next `check`."""
        return max(self._next_check + 1 - search.populations, 1)

    def check(self, search: Search) -> None:
        if search.populations <= self._next_check or search.stop_reason:
            return
        front, generation = search.front(), search.generation
        rows = thin(front.objectives, _MOST_DESIGNS) if len(front) > _MOST_DESIGNS else slice(None)
        front = Designs(front.variables[:, :0], front.objectives, front.violation)[rows]
        if _improves_on(front, self._best, search.problem.log_axes(front)):
            self._best, self._last_gain = front, generation
        deadline = self._last_gain + self._period
        self._next_check = min(generation + max(self._period // _CHECKS_PER_PERIOD, 1), deadline)
        if generation >= deadline:
            self.stalled, self._next_check = True, UNLIMITED
            self._goes_on = search.skip_to_last_phase()

    def save(self) -> State:
        if not self._period:
            return {}
        counters = [self.stalled, self._goes_on, self._next_check, self._last_gain]
        return self._best.save("stall") | {"stall.counters": np.array(counters, np.int64)}

    def load(self, state: State) -> None:
        if "stall.counters" in state:
            stalled, goes_on, self._next_check, self._last_gain = state["stall.counters"].tolist()
            self.stalled, self._goes_on = bool(stalled), bool(goes_on)
            self._best = Designs.load(state, "stall")


def _improves_on(front: Designs, earlier: Designs, log: Bools) -> bool:
    if not (len(front) and len(earlier)):
        return len(front) > 0
    if front.none_feasible or earlier.none_feasible:
        return bool(front.violation[0] < (1 - _GAIN) * earlier.violation[0])
    both = Designs.join(front, earlier).objectives
    points = on_axes(both, log & (np.sign(both) == np.sign(both[0])).all(axis=0))
    scaled = normalised(points)
    if len(front) == 1:  # A lone design gains nothing by moving in its last digits.
        scaled *= ranges(points, 0.0) > _GAIN**2 * np.abs(points[0])
    return _volume(scaled[: len(front)]) > (1 + _GAIN) * _volume(scaled[len(front) :])


def _volume(scaled: Floats) -> float:
    reference = np.full(scaled.shape[1], 1.1)
    if len(reference) <= _EXACT_UP_TO:
        return float(moocore.hypervolume(scaled, ref=reference))
    return float(
        moocore.hv_approx(scaled, ref=reference, nsamples=_SAMPLES, seed=0, method="DZ2019-MC")
    )
