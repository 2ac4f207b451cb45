"""Fronts as NumPy arrays, and what a finished run gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from paretod._display import front_view, result_view
from paretod._frames import to_frame
from paretod.arrays import Floats, add_solutions, detailed_arrays
from paretod.common.wording import named_value as named_value
from paretod.v1 import Front, Margin, SelectSolutionResponse, Snapshot, VariableOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


def _no_columns() -> Floats:
    return np.empty((0, 0))


@dataclass(frozen=True, kw_only=True, eq=False)
class ParetoFront:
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
    """

    variables: Floats
    objectives: Floats
    violation: Floats
    variable_names: tuple[str, ...] = ()
    objective_names: tuple[str, ...] = ()
    maximize: tuple[bool, ...] = ()
    none_feasible: bool = False
    constraints: Floats = field(default_factory=_no_columns)
    outputs: Floats = field(default_factory=_no_columns)
    constraint_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()
    constraint_tolerances: tuple[float, ...] = ()
    binding_margins: tuple[float, ...] = ()
    variable_options: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for part in ("constraints", "outputs"):
            if getattr(self, part).shape[1] == 0:
                object.__setattr__(self, part, np.empty((len(self), 0)))

    def __len__(self) -> int:
        return len(self.objectives)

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
    ) -> "Figure":
        """A matplotlib figure: a scatter, four views of three objectives, or parallel axes.

        A notebook shows it. Elsewhere, call its `savefig`.

        Args:
            pick: What `select` gave, to be marked with its region.
            title: A heading.
            figure: An empty figure to draw on, such as `pyplot.figure()` for a window.
        """
        if not isinstance(pick, SelectSolutionResponse | None):
            raise TypeError("pick: give what select returns; to write a file, call plot().savefig")
        if not len(self):
            raise ValueError("this front has no designs to plot")
        try:
            from paretod._plot import draw
        except ModuleNotFoundError:
            raise ImportError("plot needs matplotlib; run: pip install matplotlib") from None
        return draw(self, pick, title, figure)

    def __repr__(self) -> str:
        return front_view(self).text()

    def _repr_html_(self) -> str:
        return front_view(self).html()

    @classmethod
    def from_message(cls, front: Front, *further_pages: Front) -> Self:
        """Reads a Front, or the pages of one."""
        pages = [detailed_arrays(page) for page in (front, *further_pages)]
        arrays = map(np.concatenate, zip(*pages, strict=True))
        fields: dict[str, Any] = dict(zip(_ARRAYS, arrays, strict=True))
        fields |= {name: tuple(getattr(front, name)) for name in _LISTS}
        return cls(
            **fields,
            none_feasible=front.none_feasible,
            variable_options={it.variable: tuple(it.options) for it in front.variable_options},
        )

    def to_message(self) -> Front:
        front = Front(
            **{name: getattr(self, name) for name in _LISTS},
            none_feasible=self.none_feasible,
            variable_options=[
                VariableOptions(variable=name, options=options)
                for name, options in self.variable_options.items()
            ],
        )
        add_solutions(front, *(getattr(self, name) for name in _ARRAYS))
        return front


_ARRAYS = ("variables", "objectives", "violation", "constraints", "outputs")
_LISTS = (
    "variable_names",
    "objective_names",
    "maximize",
    "constraint_names",
    "output_names",
    "constraint_tolerances",
    "binding_margins",
)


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
        return self.front.plot(pick, title=title, figure=figure)

    def __repr__(self) -> str:
        return result_view(self).text()

    def _repr_html_(self) -> str:
        return result_view(self).html()
