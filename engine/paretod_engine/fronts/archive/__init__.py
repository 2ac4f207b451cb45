"""Every non-dominated design seen so far: the sets E_t of Rahmo and Studniarski's eq. 19 and 20."""

import numpy as np

from paretod_engine import limits
from paretod_engine.arrays import Floats, State
from paretod_engine.fronts.archive.members import Members, admit, house, tie_width
from paretod_engine.fronts.archive.tree import COUNT, ROOT
from paretod_engine.fronts.designs import Designs

_LEAST_ROOM = 1024


def kernel_arrays(designs: Designs) -> list[Floats]:
    """Its three arrays in the one layout that kernels are compiled for."""
    arrays = designs.variables, designs.objectives, designs.violation
    return [np.require(array, np.float64, ("C", "W")) for array in arrays]


class Archive:
    """Holds what `front_of` would keep of all that was added, but for near ties.

    Objectives are compared after rounding by `members.tie_key`, and stored as they came. The
    content does not depend on the order or grouping of additions. A design that comes again with
    other values keeps those it is held with. Used by one thread at a time.
    """

    def __init__(self, variable_count: int, objective_count: int) -> None:
        width = variable_count + objective_count
        self.limit = min(limits.MAX_ARCHIVE_SIZE, limits.MAX_ARCHIVE_VALUES // width)
        self._members = house(Designs.empty(variable_count, objective_count), _LEAST_ROOM)

    def __len__(self) -> int:
        return int(self._members.tree.nodes[ROOT, COUNT])

    @property
    def none_feasible(self) -> bool:
        return len(self) > 0 and bool(self._members.violation[0] > 0)

    def tie_widths(self) -> Floats:
        """For each objective, the most that a member can be worse than a design it kept out."""
        tree = self._members.tree
        if len(self) == 0:
            return np.zeros(tree.best.shape[1])
        return tie_width(np.maximum(-tree.best[ROOT], tree.worst[ROOT]))

    @property
    def full(self) -> bool:
        """Whether it has passed its limit. It still loses nothing; its owner should stop."""
        return len(self) > self.limit

    def add(self, designs: Designs) -> None:
        variables, objectives, violation = kernel_arrays(designs)
        entered = np.empty(len(designs), np.bool_)
        done = 0
        while done < len(designs):
            rest = variables[done:], objectives[done:], violation[done:], entered[done:]
            done += admit(self.reserve(1), *rest)

    def reserve(self, rows: int) -> Members:
        """The arrays for a kernel to `admit` into, with room for this many more rows."""
        if self._members.used[0] + rows > len(self._members.alive):
            self._members = house(self.front(), max(2 * rows, len(self) // 2, _LEAST_ROOM))
        return self._members

    def front(self) -> Designs:
        """A copy of the members, oldest first."""
        members = self._members
        rows = np.flatnonzero(members.alive[: members.used[0]])
        return Designs(
            members.variables.take(rows, axis=0),
            members.objectives.take(rows, axis=0),
            np.full(len(rows), members.violation[0]),
        )

    def save(self) -> State:
        return self.front().save("archive")

    def load(self, state: State) -> None:
        """Reads only the keys that `save` wrote."""
        self._members = house(Designs.load(state, "archive"), _LEAST_ROOM)
