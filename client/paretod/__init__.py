"""The client of paretod, a service for multi-objective optimisation.

The messages that describe a run are here too. `paretod.v1` has all of them, and the raw stub.
"""

from paretod._display import show_picks_by_name as _show_picks_by_name
from paretod._evaluation import evaluation_id
from paretod._local import LocalClient, local
from paretod._pymoo import from_pymoo
from paretod.client import AsyncClient, Client
from paretod.common.values import EvaluationError
from paretod.errors import (
    FailedPreconditionError,
    InvalidArgumentError,
    NotFoundError,
    ParetodError,
    ResourceExhaustedError,
    RunFailedError,
    UnauthenticatedError,
    UnavailableError,
)
from paretod.results import ParetoFront, RunResult
from paretod.v1 import (
    BranchAndBound,
    Certify,
    Constraint,
    Definition,
    EpsilonGa,
    Evaluation,
    Front,
    Guarantee,
    GuaranteeKind,
    Knee,
    Limits,
    Nsga2,
    Objective,
    Output,
    Plan,
    Point,
    Preference,
    Problem,
    ReferencePoint,
    Requirement,
    Result,
    Run,
    RunSpec,
    RunState,
    Search,
    Snapshot,
    SnapshotOptions,
    Solution,
    Variable,
    Wmm,
    Wsfm,
)

__all__ = [
    "AsyncClient",
    "BranchAndBound",
    "Certify",
    "Client",
    "Constraint",
    "Definition",
    "EpsilonGa",
    "Evaluation",
    "EvaluationError",
    "FailedPreconditionError",
    "Front",
    "Guarantee",
    "GuaranteeKind",
    "InvalidArgumentError",
    "Knee",
    "Limits",
    "LocalClient",
    "NotFoundError",
    "Nsga2",
    "Objective",
    "Output",
    "ParetoFront",
    "ParetodError",
    "Plan",
    "Point",
    "Preference",
    "Problem",
    "ReferencePoint",
    "Requirement",
    "ResourceExhaustedError",
    "Result",
    "Run",
    "RunFailedError",
    "RunResult",
    "RunSpec",
    "RunState",
    "Search",
    "Snapshot",
    "SnapshotOptions",
    "Solution",
    "UnauthenticatedError",
    "UnavailableError",
    "Variable",
    "Wmm",
    "Wsfm",
    "evaluation_id",
    "from_pymoo",
    "local",
]

_show_picks_by_name()
