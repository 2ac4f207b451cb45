"""A problem as a user states it, before it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass

from paretod_engine.arrays import Floats, Ints
from paretod_engine.space import Variable


@dataclass(frozen=True, kw_only=True)
class Data:
    """Named constants: an array, or `values` row by row with their `shape`."""

    name: str
    values: Sequence[float] | Floats = ()
    shape: Sequence[int] = ()
    plus_minus: float | None = None
    plus_minus_percent: float | None = None


@dataclass(frozen=True, kw_only=True)
class Definition:
    """With `for_each`, such as "t in 1..24", a definition or a constraint is a family."""

    name: str
    formula: str
    for_each: str = ""
    plus_minus: float | None = None
    plus_minus_percent: float | None = None


@dataclass(frozen=True, kw_only=True)
class Objective:
    name: str = ""
    formula: str = ""
    maximize: bool = False
    log: bool | None = None  # None: logarithmic for spreading and plots, if the front calls for it.
    worst_case: bool = False


@dataclass(frozen=True, kw_only=True)
class Constraint:
    name: str = ""
    formula: str = ""
    tolerance: float | None = None
    for_each: str = ""


@dataclass(frozen=True, kw_only=True)
class Output:
    name: str = ""
    formula: str = ""


@dataclass(frozen=True, kw_only=True)
class WeightedSum:
    """The offset, plus each value times its column."""

    columns: Ints
    values: Floats
    offset: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Matrix:
    """The fields of `Matrix` in problem.proto. Its objectives are named by the statement's."""

    variable_names: Sequence[str]
    lower: Floats
    upper: Floats
    integers: Ints
    objectives: Sequence[WeightedSum]
    constraint_names: Sequence[str]
    constraint_lower: Floats
    constraint_upper: Floats
    row_starts: Ints
    columns: Ints
    values: Floats


@dataclass(frozen=True, kw_only=True)
class Statement:
    """`external` means that a client or a plug-in tells the values that have no formula.

    Without `scaled_tolerances`, an equality's default tolerance is 1e-4 and an inequality's is 0,
    whatever their terms. Runs that versions up to 0.2 stored have that meaning.

    With `linear_limits`, it may be as large as a linear model may, and leave bounds out. A `matrix`
    takes the place of the variables and of all formulas.
    """

    variables: Sequence[Variable]
    objectives: Sequence[Objective]
    definitions: Sequence[Definition] = ()
    constraints: Sequence[Constraint] = ()
    outputs: Sequence[Output] = ()
    data: Sequence[Data] = ()
    name: str = ""
    external: bool = False
    scaled_tolerances: bool = True
    linear_limits: bool = False
    matrix: Matrix | None = None

    def variable_names(self) -> list[str]:
        """One for each column of a design."""
        if (matrix := self.matrix) is not None:
            return list(matrix.variable_names) or [f"x{j + 1}" for j in range(len(matrix.lower))]
        return [name for variable in self.variables for name in variable.element_names()]
