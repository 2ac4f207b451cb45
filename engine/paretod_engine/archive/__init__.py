"""Every non-dominated design seen so far: the sets E_t of Rahmo and Studniarski's eq. 19 and 20."""

import numpy as np

from paretod_engine import limits
from paretod_engine.archive.members import SIZE, USED, Members, admit, house
from paretod_engine.arrays import State
from paretod_engine.designs import Designs

_LEAST_ROOM = 256


class Archive:
    """Holds what `front_of` would keep of all that was added, but for near ties.

    Objectives are compared after rounding by `members.tie_key`, and stored as they came. The
    content does not depend on the order or grouping of additions. A design that comes again with
    other values keeps those it is held with. Used by one thread at a time.
    """

    def __init__(self, variable_count: int, objective_count: int) -> None:
        width = variable_count + objective_count
        self.limit = min(limits.MAX_ARCHIVE_SIZE, limits.MAX_ARCHIVE_VALUES // width)
        self._members: Members | None = None  # Made on first use, since that runs a kernel.
        self._initial = Designs.empty(variable_count, objective_count)

    def __len__(self) -> int:
        return len(self._initial) if self._members is None else int(self._members.counts[SIZE])

    @property
    def full(self) -> bool:
        """Whether it has passed its limit. It still loses nothing; its owner should stop."""
        return len(self) > self.limit

    def add(self, designs: Designs) -> None:
        variables, objectives, violation = (
            np.require(array, np.float64, ("C", "W"))
            for array in (designs.variables, designs.objectives, designs.violation)
        )
        entered = np.empty(len(designs), np.bool_)
        done = 0
        while done < len(designs):
            rest = variables[done:], objectives[done:], violation[done:], entered[done:]
            done += admit(self.reserve(1), *rest)

    def reserve(self, rows: int) -> Members:
        """The arrays for a kernel to `admit` into, with room for this many more rows."""
        members = self._members
        if members is None or members.counts[USED] + rows > len(members.alive):
            front = self.front()
            self._members = members = None  # Frees the old arrays before the new are filled.
            self._members = members = house(front, max(2 * rows, len(front) // 2, _LEAST_ROOM))
            self._initial = Designs.empty(front.variables.shape[1], front.objectives.shape[1])
        return members

    def front(self) -> Designs:
        """A copy of the members, oldest first."""
        members = self._members
        if members is None:
            return Designs.join(self._initial)
        rows = np.flatnonzero(members.alive[: members.counts[USED]])
        return Designs(
            members.variables.take(rows, axis=0),
            members.objectives.take(rows, axis=0),
            np.full(len(rows), members.violation[0]),
        )

    def save(self) -> State:
        return self.front().save("archive")

    def load(self, state: State) -> None:
        """Reads only the keys that `save` wrote."""
        self._initial = Designs.load(state, "archive")
        self._members = None
