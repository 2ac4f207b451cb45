"""What each algorithm supports. The command line reads this too, so it loads no engine code."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from paretod import v1


@dataclass(frozen=True, kw_only=True)
class Algorithm:
    """One field of RunSpec's `algorithm`. A request for what it lacks is refused by name."""

    name: str
    # "module:function" in this package. It makes a Search from an `Inputs`.
    builder: str
    # A client or a plug-in may evaluate. Its search is then a BlackBoxSearch.
    outside_evaluation: bool = False
    # It starts from `known`. Without this, `known` only spares outside evaluations.
    warm_starts: bool = False
    # SteerRun works, through `Search.steer`.
    steering: bool = False
    # `limits.stall_generations` may end it, because it promises nothing about its end.
    stalling: bool = False
    # It takes a problem with tolerances. What it promises must survive their rewriting.
    tolerances: bool = False
    # Its first steps take as long as the later ones, so PlanRun can estimate its time.
    steady_pace: bool = True
    # Its guarantee covers failed evaluations, so a run of nothing but failures still succeeds.
    proves: bool = False
    # The field of its message that names a run whose front it starts from.
    source_field: str = ""
    # Memory that it may come to need beyond its first arrays and its archive.
    growth_bytes: int = 0
    # Built-in problems, with settings, that between them reach every kernel that it uses.
    warm_ups: Sequence[tuple[str, Mapping[str, Any]]] = ()


_PROOF_BYTES = 256 << 20  # An allowance for the queue of boxes.
_SOLVER_BYTES = 64 << 20  # An allowance for HiGHS.
_MODEL_BYTES = 64 << 20  # Ten models of 500 results, twice over.

ALGORITHMS = (
    Algorithm(
        name="nsga2",
        builder="nsga2:build",
        tolerances=True,
        outside_evaluation=True,
        warm_starts=True,
        steering=True,
        stalling=True,
        source_field="continue_from",
        warm_ups=[
            ("constr", {"population_size": 8, "generations": 2, "keep_archive": True}),
            ("dtlz2", {"generations": 2, "decision_generations": 2, "preference": {}}),
            ("constr", {"population_size": 8, "generations": 0, "refine": True}),
        ],
    ),
    Algorithm(
        name="linear",
        builder="linear:build",
        tolerances=True,
        warm_starts=True,
        steering=True,
        stalling=True,
        source_field="continue_from",
        growth_bytes=_SOLVER_BYTES,
    ),
    Algorithm(
        name="bayesian",
        builder="bayesian:build",
        tolerances=True,
        outside_evaluation=True,
        warm_starts=True,
        steering=True,
        stalling=True,
        steady_pace=False,
        source_field="continue_from",
        growth_bytes=_MODEL_BYTES,
    ),
    Algorithm(
        name="epsilon_ga",
        builder="epsilon_ga:build",
        outside_evaluation=True,
        warm_ups=[
            ("fon", {"epsilon": [3], "search": search})
            for search in ("SEARCH_RANDOM", "SEARCH_GENETIC", "SEARCH_SWEEP")
        ],
    ),
    Algorithm(
        name="branch_and_bound",
        builder="proofs:build_branch_and_bound",
        proves=True,
        growth_bytes=_PROOF_BYTES,
        warm_ups=[("constr", {"epsilon": [0.5]})],
    ),
    Algorithm(
        name="certify",
        builder="proofs:build_certify",
        source_field="run_id",
        proves=True,
        growth_bytes=_PROOF_BYTES,
        warm_ups=[("sch", {"epsilon": [1], "front": {"solutions": [{"variables": [1]}]}})],
    ),
)
_BY_NAME = {algorithm.name: algorithm for algorithm in ALGORITHMS}


def algorithm_of(spec: v1.RunSpec) -> Algorithm:
    """A run of store format 1 that names none is NSGA-II. Later ones are stored with a name."""
    return _BY_NAME[spec.WhichOneof("algorithm") or "nsga2"]


def settings_of(spec: v1.RunSpec) -> Any:
    """The algorithm's own message."""
    return getattr(spec, algorithm_of(spec).name)


def those_with(ability: str) -> str:
    """The names of the algorithms that have it, for a message."""
    return " or ".join(algorithm.name for algorithm in ALGORITHMS if getattr(algorithm, ability))


def source_run(spec: v1.RunSpec) -> tuple[str, str]:
    """The run whose front the spec starts from, or "", and the field that names it."""
    algorithm = algorithm_of(spec)
    if not (field := algorithm.source_field):
        return "", ""
    return getattr(settings_of(spec), field), f"{algorithm.name}.{field}"


def preference_of(spec: v1.RunSpec) -> v1.Preference:
    """The preference that guides the search, or an empty one."""
    return getattr(settings_of(spec), "preference", v1.Preference())
