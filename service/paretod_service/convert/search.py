"""A RunSpec to the search that it describes. Proofs and grids are imported when they are used."""

import math

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.search import Search
from paretod_service.backends import Backend
from paretod_service.convert.fields import set_fields
from paretod_service.convert.front import variables_of
from paretod_service.convert.problem import to_problem
from paretod_service.convert.selection import to_preference


def algorithm_of(spec: v1.RunSpec) -> str:
    return spec.WhichOneof("algorithm") or "nsga2"


def source_run(spec: v1.RunSpec) -> tuple[str, str]:
    """The run whose front the spec starts from, or "", and the field that names it."""
    if spec.HasField("certify"):
        return spec.certify.run_id, "certify.run_id"
    return spec.nsga2.continue_from, "nsga2.continue_from"


def to_search(spec: v1.RunSpec, source_designs: Floats | None, backend: Backend) -> Search:
    """Validates the whole spec."""
    problem = to_problem(spec.problem)
    _check_options(spec, problem)
    if spec.problem.plugin:
        backend.check_plugin(spec.problem.plugin)
    match algorithm_of(spec):
        case "nsga2":
            return _nsga2(spec, problem, source_designs)
        case "epsilon_ga":
            return _epsilon_ga(spec, problem, backend)
    return _proof(spec, problem, source_designs)


def _nsga2(spec: v1.RunSpec, problem: Problem, continued: Floats | None) -> Search:
    fields = set_fields(spec.nsga2, skip=("continue_from",))
    if solutions := fields.get("initial_solutions"):
        fields["initial_solutions"] = variables_of(solutions, problem, "nsga2.initial_solutions")
    if "preference" in fields:
        fields["preference"] = to_preference(fields["preference"])
    return Nsga2(problem, Nsga2Settings(**fields, continued=continued), spec.seed)


def _epsilon_ga(spec: v1.RunSpec, problem: Problem, backend: Backend) -> Search:
    from paretod_engine.grid import EpsilonGaSettings, Visit, grid_search

    fields = set_fields(spec.epsilon_ga)
    if "search" in fields:
        if fields["search"] not in v1.Search.values():
            raise InputError("epsilon_ga.search", f"is unknown; use one of {v1.Search.keys()[1:]}")
        fields["search"] = Visit[v1.Search.Name(fields["search"]).removeprefix("SEARCH_")]
    bounded = bool(spec.limits.ListFields())
    settings = EpsilonGaSettings(**fields)
    return grid_search(problem, settings, spec.seed, backend.workers, bounded=bounded)


def _proof(spec: v1.RunSpec, problem: Problem, designs: Floats | None) -> Search:
    from paretod_engine.proof import BranchAndBound, Certify, ProofSettings

    if spec.HasField("branch_and_bound"):
        settings = ProofSettings(**set_fields(spec.branch_and_bound))
        return BranchAndBound(problem, settings, spec.seed)
    if designs is None:
        front = spec.certify.front
        if not front.solutions:
            raise InputError("certify", "has no designs; give a run_id, or a front with solutions")
        field = "certify.front.solutions"
        designs = variables_of(front.solutions, problem, field, front.variable_names)
    settings = ProofSettings(**set_fields(spec.certify, skip=("run_id", "front")))
    return Certify(problem, settings, designs, spec.seed)


def _check_options(spec: v1.RunSpec, problem: Problem) -> None:
    for part in ("limits", "snapshots"):
        for name, value in set_fields(getattr(spec, part), skip=("hypervolume_reference",)).items():
            zero_is_fine = name == "min_interval_seconds"
            if not (0 < value < math.inf or (zero_is_fine and value == 0)):
                wanted = "0 or more" if zero_is_fine else "above 0"
                raise InputError(
                    f"{part}.{name}", f"is {value}; give a finite number {wanted}, or leave it out"
                )
    reference = spec.snapshots.hypervolume_reference
    if len(reference) not in (0, problem.objective_count) or not all(map(math.isfinite, reference)):
        raise InputError(
            "snapshots.hypervolume_reference",
            f"needs a finite number for each of the {problem.objective_count} objectives",
        )
