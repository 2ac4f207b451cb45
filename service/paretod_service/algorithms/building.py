"""A RunSpec to the search that it describes. An algorithm is imported when it is first used."""

import math
import pkgutil

from paretod import v1
from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_engine.search import Search
from paretod_engine.search.warm_start import WarmStart
from paretod_service.algorithms.inputs import Inputs
from paretod_service.algorithms.table import algorithm_of, those_with
from paretod_service.algorithms.tolerances import with_tolerances
from paretod_service.compute.cores import Cores
from paretod_service.convert.fields import set_fields


def to_search(spec: v1.RunSpec, problem: Problem, start: WarmStart, cores: Cores) -> Search:
    """Validates the rest of a spec whose problem this is."""
    _check_options(spec, problem)
    _check_abilities(spec, problem)
    build = pkgutil.resolve_name(f"{__package__}.{algorithm_of(spec).builder}")
    return with_tolerances(build, Inputs(spec, problem, start, cores))


def _check_abilities(spec: v1.RunSpec, problem: Problem) -> None:
    algorithm = algorithm_of(spec)
    if (error := problem.only_linear) and not (spec.HasField("linear") or spec.nsga2.refine):
        cause = error.cause.partition("\n")[0]
        raise InputError(error.field, f"{cause}; or use linear in place of {algorithm.name}")
    if problem.external and not algorithm.outside_evaluation:
        raise InputError(
            "problem",
            f"{algorithm.name} needs formulas to reason about, and a client or a plug-in evaluates "
            f"this problem; write it all as formulas, or use {those_with('outside_evaluation')}",
        )
    for field, wanted, ability in (
        ("known", spec.known and not problem.external, "warm_starts"),
        ("limits.stall_generations", spec.limits.stall_generations, "stalling"),
    ):
        if wanted and not getattr(algorithm, ability):
            raise InputError(
                field,
                f"does not apply to {algorithm.name}; remove it, or use {those_with(ability)}",
            )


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
