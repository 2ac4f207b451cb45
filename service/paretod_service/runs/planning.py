"""What running a spec would cost."""

import time

from paretod import v1
from paretod_engine.cancellation import poll
from paretod_engine.search import UNLIMITED, Search
from paretod_engine.search.earlier import notices_of
from paretod_service.algorithms.building import to_search
from paretod_service.algorithms.table import algorithm_of, settings_of
from paretod_service.compute.cores import Cores
from paretod_service.convert.notices import add_notices
from paretod_service.runs.computation import is_sweep
from paretod_service.runs.preparation import Submitted
from paretod_service.runs.slices import SLICE_SECONDS, Slicer

_TRIAL_SECONDS = 0.1
_TRIAL_POPULATION = 1000


def plan_of(submitted: Submitted, cores: Cores) -> v1.Plan:
    """The estimate comes from timing the first steps, with a large population scaled down."""
    spec, (problem, start) = submitted.spec, submitted.checked()
    search = to_search(spec, problem, start, cores)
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
    add_notices(message, [*problem.notices, *notices_of(problem, start.known), *search.warnings()])
    if evaluations and algorithm_of(spec).steady_pace and not search.problem.external:
        if getattr(settings := settings_of(spec), "population_size", 0) > _TRIAL_POPULATION:
            settings.population_size = _TRIAL_POPULATION
            if hasattr(settings, "initial_solutions"):
                del settings.initial_solutions[_TRIAL_POPULATION:]
            search = to_search(spec, problem, start, cores)
        seconds = min(evaluations, regular) * _seconds_per_evaluation(spec, search)
        message.estimated_seconds = min(seconds, limits.max_seconds or seconds)
    return message


def _seconds_per_evaluation(spec: v1.RunSpec, search: Search) -> float:
    """From the fastest slice, since the first ones may include loading or compiling kernels."""
    slicer = Slicer(search, UNLIMITED, SLICE_SECONDS, divisible=not is_sweep(spec))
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
