"""A caller's spec made ready to run, and what running it will cost."""

import secrets
import time

from paretod import v1
from paretod_engine.cancellation import poll
from paretod_engine.errors import NoSolutionError
from paretod_engine.search import UNLIMITED, Search
from paretod_engine.search.warm_start import Known, WarmStart
from paretod_service.algorithms.building import to_search
from paretod_service.algorithms.choice import choose_algorithm
from paretod_service.algorithms.table import algorithm_of, source_run
from paretod_service.convert.fields import set_fields
from paretod_service.convert.front import in_problem_order
from paretod_service.convert.known import to_known
from paretod_service.convert.notices import add_notices
from paretod_service.convert.problem import to_problem
from paretod_service.errors import wrong_run
from paretod_service.runs.context import Context
from paretod_service.runs.memory import memory_needed
from paretod_service.runs.registry import Prepared, Registry
from paretod_service.runs.slices import SLICE_SECONDS, Slicer

_TRIAL_SECONDS = 0.1


async def prepare(given: v1.RunSpec, registry: Registry, context: Context) -> Prepared:
    spec = v1.RunSpec()
    spec.CopyFrom(given)
    if not spec.HasField("seed"):
        spec.seed = secrets.randbits(31)  # Java reads a uint32 as a signed int.
    run_id, field = source_run(spec)
    front = results = None
    if run_id:
        if not (await registry.record(run_id, field)).HasField("end_time"):
            raise wrong_run("that run has not ended; wait for it, or cancel it", field)
        earlier = (await registry.spec(run_id)).problem
        if not spec.HasField("problem"):
            spec.problem.CopyFrom(earlier)
        if not (front := await registry.front(run_id)).designs:
            raise NoSolutionError(field, "that run found no designs; name another")
        if _same_but_for_name(spec.problem, earlier):
            results = await registry.results(run_id)

    def build() -> Prepared:
        scaled = spec.scaled_tolerances or not spec.HasField("scaled_tolerances")
        problem, designs = to_problem(spec.problem, scaled_tolerances=scaled), None
        choose_algorithm(spec, problem)
        if front is not None:
            designs = in_problem_order(front.designs.variables, front.header, problem, field)
        known = to_known(spec.known, problem)
        if results and problem.external:
            known = Known.join(known, results.first(problem, UNLIMITED))
        start = WarmStart(designs, known)
        search = to_search(spec, problem, start, context.backend)
        return Prepared(spec, start, search, memory_needed(spec, search))

    return await context.request_pool(build)


def _same_but_for_name(problem: v1.Problem, other: v1.Problem) -> bool:
    return set_fields(problem, skip=("name",)) == set_fields(other, skip=("name",))


def plan_of(prepared: Prepared) -> v1.Plan:
    """Uses up the search: the estimate comes from timing its first steps."""
    spec, search = prepared.spec, prepared.search
    plan, limits = search.plan(), spec.limits
    evaluations = min(plan.evaluations, limits.max_evaluations or UNLIMITED)
    generations, regular = plan.generations, plan.evaluations - plan.extra_evaluations
    if evaluations < regular:
        generations = max((plan.generations + 1) * evaluations // regular - 1, 0)
    message = v1.Plan(
        algorithm=algorithm_of(spec).name,
        divisions=plan.divisions,
        lipschitz=plan.lipschitz,
        grid_points=plan.grid_points,
        generations=min(generations, UNLIMITED),
        evaluations=evaluations,
        advice=plan.advice,
    )
    add_notices(message, search.warnings())
    if evaluations and algorithm_of(spec).steady_pace and not search.problem.external:
        seconds = min(evaluations, regular) * _seconds_per_evaluation(spec, search)
        message.estimated_seconds = min(seconds, limits.max_seconds or seconds)
    return message


def _seconds_per_evaluation(spec: v1.RunSpec, search: Search) -> float:
    """From the fastest slice, since the first ones may include loading or compiling kernels."""
    sweeps = spec.epsilon_ga.search == v1.SEARCH_SWEEP
    slicer = Slicer(search, UNLIMITED, SLICE_SECONDS, divisible=not sweeps)
    rates: list[float] = []
    spent = 0.0
    while not search.stop_reason and (len(rates) < 3 or spent < _TRIAL_SECONDS):
        poll()
        before, started = slicer.evaluations, time.perf_counter()
        slicer.work(UNLIMITED, SLICE_SECONDS)
        seconds = time.perf_counter() - started
        rates.append(seconds / max(slicer.evaluations - before, 1))
        spent += seconds
    return min(rates[1:] or rates, default=0.0)
