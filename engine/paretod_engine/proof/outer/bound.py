"""A lower bound on the whole front: planes that every feasible design's inner values lie above."""

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.proof.model import Model
from paretod_engine.proof.outer.lifted import Lifted
from paretod_engine.proof.outer.linear_program import LinearProgram, rounding_of
from paretod_engine.proof.outer.structure import power_of_two_above

# Rounds of cuts for one corner: at the best design, and then at the program's own solutions. One
# round at an optimal design is enough for each level of nesting in a convex formula.
_ROUNDS_AT_DESIGN, _ROUNDS_AT_SOLUTION = 4, 20
# The program stops growing at about 50 MB.
_MOST_ENTRIES = 2_000_000


class OuterBound:
    """Row k of `planes` is weights and a level. Raises NoRelaxationError.

    Args:
        model: The problem.
        designs: Good designs, or none. They only set the scale of each objective.
    """

    def __init__(self, model: Model, designs: Floats) -> None:
        lifted = self._lifted = Lifted(model)
        self.has_saddles = not lifted.polynomials.are_semidefinite
        self._inner_bounds = lifted.bounds[lifted.inner]
        least, most = np.sort(lifted.signs[:, np.newaxis] * self._inner_bounds).T
        seen = np.array([lifted.columns_at(design)[lifted.inner] for design in designs])
        spread = np.ptp(seen, axis=0) if len(designs) else 0 * least
        self._set_units(np.where(spread > 1e-6 * (most - least), spread, most - least))
        self._program.add(lifted.first_rows())
        self.planes = np.column_stack([np.diag(1 / self._units), least / self._units])
        self.planes[:, -1] -= rounding_of(0, np.abs(self.planes[:, -1]))
        self._solution: Floats | None = None

    def _set_units(self, sizes: Floats) -> None:
        lifted = self._lifted
        self._units = power_of_two_above(np.maximum(sizes, 1e-100))
        self._program = LinearProgram(lifted.bounds, lifted.inner, lifted.signs, self._units)

    def ceilings(self, limits: Floats) -> Floats:
        """For each row of limits, bounds on the inner values of the designs that are below it."""
        parts = zip(self._lifted.outer, limits.T, self._inner_bounds, strict=True)
        return np.column_stack([outer.ceilings(limit, bounds) for outer, limit, bounds in parts])

    def room(self, ceilings: Floats) -> Floats:
        """How far above the planes each row is. If negative, no design is at or below it."""
        weights, levels = self.planes[:, :-1].T, self.planes[:, -1]
        # Raising each ceiling allows for the rounding of the sums, since no weight is negative.
        heights = (ceilings + rounding_of(len(weights), np.abs(ceilings))) @ weights + 1e-200
        room: Floats = np.fmin.reduce(heights - levels, axis=1, initial=np.inf)
        return room

    def rules_out(self, ceilings: Floats) -> bool:
        """Adds the best plane for these ceilings that the program has. Says if it is above them."""
        self._solution = None
        if (solution := self._program.solve(ceilings)) is None:
            return False
        self._solution = solution.point
        if abs(solution.level) < np.inf and (solution.weights < 1e100).all():
            self.planes = np.vstack([self.planes, [*solution.weights, solution.level]])
        return bool(self.room(ceilings[np.newaxis])[0] < 0)

    def tighten(self, ceilings: Floats, design: Floats | None) -> bool:
        """After `rules_out` has failed, adds cuts and tries again. Returns the last answer.

        The cuts are tight at `design`, or without one at the program's own solutions (Kelley 1960).
        """
        at_design = None if design is None else self._lifted.columns_at(design)
        for _ in range(_ROUNDS_AT_SOLUTION if design is None else _ROUNDS_AT_DESIGN):
            if (solution := self._solution) is None or self._program.size > _MOST_ENTRIES:
                break
            self._program.work += 30_000 + 40 * len(self._lifted.structure.tape.code)
            if not (
                cuts := self._lifted.cuts(solution, solution if at_design is None else at_design)
            ):
                break
            self._program.add(cuts)
            self.planes = self.planes[: max(len(self.planes) - 1, len(ceilings))]  # It is outdone.
            if self.rules_out(ceilings):
                return True
        return False

    def relaxed_design(self, otherwise: Floats) -> Floats:
        """The variables of the program's last solution, which may not be a legal design."""
        if self._solution is None:
            return otherwise
        return self._lifted.design_at(self._solution, otherwise)

    def close(self) -> None:
        """Call it at the end of each step."""
        self._program.close()

    def take_work(self) -> int:
        """In visits to a node, since the last call."""
        work, self._program.work = self._program.work, 0
        return work

    def save(self) -> State:
        return self._program.save() | {"planes": self.planes.copy(), "units": self._units.copy()}

    def load(self, state: State) -> None:
        self._set_units(state["units"] / 2)
        self._program.load(state)
        self.planes = state["planes"].copy()
