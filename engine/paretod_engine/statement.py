"""A problem as a user states it, before it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass

from paretod_engine.arrays import Floats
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
class Statement:
    """`external` means that a client or a plug-in tells the values that have no formula.

    Without `scaled_tolerances`, an equality's default tolerance is 1e-4 and an inequality's is 0,
    whatever their terms. Runs that versions up to 0.2 stored have that meaning.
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
