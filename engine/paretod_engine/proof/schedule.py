"""How far a proof has come, what it aims at next, and where it is likely to end.

Gaps are in units of epsilon, and work is in visits to a node.
"""

import math

import numpy as np

from paretod_engine.arrays import State
from paretod_engine.proof.tally import STEP_WORK
from paretod_engine.search import UNLIMITED

# Once the gap that was asked for is met, smaller gaps are tried in stages, since they let the front
# be thinned. A stage may multiply the work so far by this factor.
_REFINING_FACTOR = 8
# About a tenth of a second. A stage may always take this much, and only a proof that has taken
# less begins a second stage.
_QUICK_WORK = 24 * STEP_WORK
# The gap is noted each time the work doubles, from this much on, and the last few notes are kept.
# The first forecast then comes after about a second.
_FIRST_NOTE, _NOTES = 64 * STEP_WORK, 3


class Schedule:
    """`gap` is the least that has been proved, and `work` is what branch and bound has done."""

    _NUMBERS = ("gap", "work", "stage", "refine_until", "first_gap", "progress")

    def __init__(self) -> None:
        self.gap = self.first_gap = self.stage = math.inf
        self.work, self.refine_until, self.progress = 0, UNLIMITED, 0.0
        self._notes = np.empty((0, 3))  # Work, boxes and gap.

    def goal(self, needed: float, finest: float) -> float:
        """The gap to aim at: `needed` until it is met, and then stages down to `finest`."""
        if self.gap > needed:
            return needed
        if self.gap <= self.stage and (self.stage == math.inf or self.work < _QUICK_WORK):
            # A stage that is cut short gains nothing, so it goes only two thirds of the way.
            far = self.gap > finest + 0.3
            self.stage = finest + (self.gap - finest) / 3 if far else finest
            self.allow_a_stage()
        return max(finest, self.stage)

    def allow_a_stage(self) -> None:
        self.refine_until = _REFINING_FACTOR * self.work + _QUICK_WORK

    def note(self, gap: float, needed: float, boxes: int) -> None:
        """Takes in a gap that is proved. For progress, each halving of it counts the same."""
        self.gap = min(self.gap, gap)
        if self.first_gap == math.inf:
            self.first_gap = self.gap
        if 0 < needed < self.first_gap < math.inf:
            left = math.log(max(self.gap, needed) / needed) / math.log(self.first_gap / needed)
            self.progress = max(self.progress, 0.95 * (1 - left))
        if self.work >= (2 * self._notes[-1, 0] if len(self._notes) else _FIRST_NOTE):
            self._notes = np.vstack([self._notes, [self.work, boxes, self.gap]])[-_NOTES:]

    def forecast(self, max_boxes: int) -> float | None:
        """The gap at `max_boxes`, if it goes on falling as a power of the boxes, or None."""
        if len(self._notes) < _NOTES:
            return None
        (_, early_boxes, early_gap), (_, boxes, gap) = self._notes[[0, -1]].tolist()
        if not (0 < gap <= early_gap < math.inf and 0 < early_boxes < boxes):
            return None
        rate = math.log(early_gap / gap) / math.log(boxes / early_boxes)
        return min(float(gap * (boxes / max(max_boxes, boxes)) ** rate), self.gap)

    def save(self) -> State:
        numbers = {name: np.array(getattr(self, name)) for name in self._NUMBERS}
        return numbers | {"notes": self._notes.copy()}

    def load(self, state: State) -> None:
        for name in self._NUMBERS:
            setattr(self, name, state[name].item())
        self._notes = state["notes"].copy()
