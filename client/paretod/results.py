"""Fronts as NumPy arrays, and what a finished run gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from paretod._display import front_view, result_view
from paretod._frames import to_frame
from paretod.common.front_arrays import FrontArrays
from paretod.common.wording import named_value as named_value
from paretod.v1 import Front, Margin, SelectSolutionResponse, Snapshot

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ParetoFront(FrontArrays):
    """A row for each design, in the caller's own signs and units.

    Attributes:
        variables: A column for each of `variable_names`. An option is its position, from 1.
        objectives: A column for each of `objective_names`.
        violation: By how much each design misses its constraints in all.
        maximize: For each objective, whether larger is better.
        none_feasible: No design meets the constraints, and these miss them by the least.
        constraints: A column for each of `constraint_names`. A constraint holds where its value is
            at most its entry in `constraint_tolerances`.
        outputs: A column for each of `output_names`.
        binding_margins: A constraint binds where its margin is at most its entry here.
        variable_options: The names of the options, for each variable that has them.
        log: For each objective, whether picks use its logarithm. Empty means that none does.
        log_axes: For each objective, whether plots give it a logarithmic axis.
        sampled_rows: The rows that are not proved to hold throughout the problem's tolerances.
    """

    def design(self, row: int) -> dict[str, float | str]:
        """The variables of the design in this row, from 0, by name. An option is its text."""
        pairs = zip(self.variable_names, self.variables[row].tolist(), strict=True)
        return {name: named_value(self.variable_options.get(name, ()), x) for name, x in pairs}

    def margins(self, row: int) -> list[Margin]:
        """How far the design in `row` is from breaking each constraint, and which ones bind."""
        return margins_of(self, self.constraints[row].tolist())

    def to_pandas(self, *, directions: bool = False) -> "DataFrame":
        """A row for each design: its variables, then its objectives, constraints and outputs.

        Options appear by name. `select` takes the frame back, filtered or sorted as you like.

        Args:
            directions: End each objective's heading in (min) or (max), as a saved file needs.
        """
        return to_frame(self, directions=directions)

    def plot(
        self,
        pick: SelectSolutionResponse | None = None,
        *,
        title: str = "",
        figure: "Figure | None" = None,
        without_tolerances: "ParetoFront | None" = None,
    ) -> "Figure":
        """A matplotlib figure: a scatter, four views of three objectives, or parallel axes.

        A notebook shows it. Elsewhere, call its `savefig`.

        Args:
            pick: What `select` gave, to be marked with its region.
            title: A heading.
            figure: An empty figure to draw on, such as `pyplot.figure()` for a window.
            without_tolerances: A front to draw faintly behind this one.
        """
        if not isinstance(pick, SelectSolutionResponse | None):
            raise TypeError("pick: give what select returns; to write a file, call plot().savefig")
        if not len(self):
            raise ValueError("this front has no designs to plot")
        try:
            from paretod._plot import draw
        except ModuleNotFoundError:
            raise ImportError("plot needs matplotlib; run: pip install matplotlib") from None
        return draw(self, pick, title, figure, without_tolerances)

    def __repr__(self) -> str:
        return front_view(self).text()

    def _repr_html_(self) -> str:
        return front_view(self).html()


def margins_of(front: Front | ParetoFront, values: Sequence[float]) -> list[Margin]:
    """The margins of a design of `front` whose constraints have these `values`."""
    zeros = [0.0] * len(values)
    limits = front.constraint_tolerances or zeros, front.binding_margins or zeros
    return [
        Margin(name=name, margin=tolerance - value, binds=0 <= tolerance - value <= binding)
        for name, value, tolerance, binding in zip(
            front.constraint_names, values, *limits, strict=False
        )
    ]


@dataclass(frozen=True, eq=False)
class RunResult:
    """A run that has ended. `front` is whole, even where the last `snapshot` was thinned."""

    snapshot: Snapshot
    front: ParetoFront

    @property
    def run_id(self) -> str:
        return self.snapshot.run_id

    @property
    def front_without_tolerances(self) -> ParetoFront | None:
        """For a problem with tolerances: the objectives that the search reaches without them."""
        drawn = self.snapshot.front_without_tolerances
        return ParetoFront.from_message(drawn) if drawn.solutions else None

    def with_missing(self) -> ParetoFront:
        """A proof's front with the designs that it found missing, less those that they dominate."""
        front, found = self.front, self.snapshot.guarantee.counterexamples
        if not found:
            return front
        message = front.to_message()
        for design in found:
            added = message.solutions.add(variables=design.variables, objectives=design.objectives)
            # Earlier versions stored these designs without their details.
            added.constraints.extend(design.constraints or [np.nan] * front.constraints.shape[1])
            added.outputs.extend(design.outputs or [np.nan] * front.outputs.shape[1])
        both = ParetoFront.from_message(message)
        values = np.where(front.maximize, -both.objectives, both.objectives)
        kept = both.violation == 0
        for new in values[len(front) :]:
            kept &= ~((new <= values).all(axis=1) & (new < values).any(axis=1))
        rows = [row for row in np.lexsort(both.objectives.T[::-1]).tolist() if kept[row]]
        parts = "variables", "objectives", "violation", "constraints", "outputs"
        arrays = {name: getattr(both, name)[rows] for name in parts}
        return replace(both, **arrays, none_feasible=False)

    def to_pandas(self, *, directions: bool = False) -> "DataFrame":
        """The front as a table. See `ParetoFront.to_pandas`."""
        return self.front.to_pandas(directions=directions)

    def plot(
        self,
        pick: SelectSolutionResponse | None = None,
        *,
        title: str = "",
        figure: "Figure | None" = None,
    ) -> "Figure":
        """The front as a matplotlib figure. See `ParetoFront.plot`."""
        drawn = self.front_without_tolerances
        return self.front.plot(pick, title=title, figure=figure, without_tolerances=drawn)

    def __repr__(self) -> str:
        return result_view(self.snapshot, self.front).text()

    def _repr_html_(self) -> str:
        return result_view(self.snapshot, self.front).html()
