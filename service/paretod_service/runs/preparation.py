"""A caller's spec, checked and made ready to run."""

import secrets
from typing import NamedTuple

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.errors import NoSolutionError
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import Known, WarmStart
from paretod_service.algorithms.choice import choose_algorithm
from paretod_service.algorithms.table import source_run
from paretod_service.compute.cores import Cores
from paretod_service.compute.isolation import PROCESS_BYTES
from paretod_service.convert.front import in_problem_order
from paretod_service.convert.known import carried_over, to_known
from paretod_service.convert.problem import to_problem
from paretod_service.errors import wrong_run
from paretod_service.runs.computation import Built, Computation, build
from paretod_service.runs.context import Context
from paretod_service.runs.prepared import Prepared
from paretod_service.runs.registry import Registry


class Submitted(NamedTuple):
    """A spec with its seed, and what it takes from the run that it names, if it names one."""

    spec: v1.RunSpec
    designs: Floats | None = None
    header: v1.Front | None = None
    earlier: v1.Problem | None = None  # With the `results`, which are in its columns.
    results: Known = Known()

    def checked(self) -> tuple[Problem, WarmStart]:
        """Also writes the defaults that depend on the problem into the spec."""
        spec, designs = self.spec, None
        scaled = spec.scaled_tolerances or not spec.HasField("scaled_tolerances")
        problem = to_problem(spec.problem, scaled_tolerances=scaled)
        choose_algorithm(spec, problem)
        known = to_known(spec.known, problem)
        if self.designs is not None and self.header:
            field, keeps_results = source_run(spec)[1], self.earlier is not None
            designs = in_problem_order(
                self.designs, self.header, problem, field, skipping=keeps_results
            )
        if self.earlier is not None and problem.external:
            known = Known.join(known, carried_over(self.results, to_problem(self.earlier), problem))
        return problem, WarmStart(designs if designs is not None and len(designs) else None, known)


async def submit(given: v1.RunSpec, registry: Registry, context: Context) -> Submitted:
    spec = v1.RunSpec()
    spec.CopyFrom(given)
    if not spec.HasField("seed"):
        spec.seed = secrets.randbits(31)  # Java reads a uint32 as a signed int.
    run_id, field = source_run(spec)
    if spec.problem.plugin:
        context.backend.check_plugin(spec.problem.plugin)
    if not run_id:
        return Submitted(spec)
    if not (await registry.record(run_id, field)).HasField("end_time"):
        raise wrong_run("that run has not ended; wait for it, or cancel it", field)
    earlier = (await registry.spec(run_id)).problem
    if not spec.HasField("problem"):
        spec.problem.CopyFrom(earlier)
        if earlier.plugin:
            context.backend.check_plugin(earlier.plugin)
    if not (front := await registry.front(run_id)).designs:
        raise NoSolutionError(field, "that run found no designs; name another")
    submitted = Submitted(spec, front.designs.variables, front.header)
    # Only the same evaluator would give the same results again.
    if not (earlier.client_evaluated or earlier.plugin) or earlier.plugin != spec.problem.plugin:
        return submitted
    results = await registry.results(run_id)
    known, _ = await context.request_pool(lambda: results.everything(to_problem(earlier)))
    return submitted._replace(earlier=earlier, results=known)


async def prepare(given: v1.RunSpec, registry: Registry, context: Context) -> Prepared:
    """Pass the result to the registry at once, which sees to its worker."""
    submitted, cores = await submit(given, registry, context), Cores(context.settings.threads)
    compute = context.compute
    worker, (spec, start, built) = await compute.start(registry.owner, _build, submitted, cores)
    if compute.processes and not built.is_light:
        built = built._replace(memory=built.memory + PROCESS_BYTES)
    return Prepared(spec, start, built, worker)


def _build(
    submitted: Submitted, cores: Cores
) -> tuple[Computation, tuple[v1.RunSpec, WarmStart, Built]]:
    problem, start = submitted.checked()
    computation, built = build(submitted.spec, problem, start, cores)
    return computation, (submitted.spec, start, built)
