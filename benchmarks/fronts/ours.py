"""Our engine on a case, which it knows only as a simulator: NSGA-II without `refine`."""

import heapq

import numpy as np

from benchmarks.fronts.cases import POPULATION, Case
from paretod_engine.fronts.designs import Results
from paretod_engine.nsga2 import AsynchronousNsga2, Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.search import Search
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Objective, Statement


def _arguments(case: Case) -> tuple[Problem, Nsga2Settings]:
    statement = Statement(
        variables=[
            Variable(name=f"x{i}", lower=lower, upper=upper)
            for i, (lower, upper) in enumerate(case.bounds.tolist())
        ],
        objectives=[Objective()] * case.objectives,
        constraints=[Constraint()] * case.constraints,
        external=True,
    )
    return Problem(statement), Nsga2Settings(generations=case.evaluations // POPULATION - 1)


def _results(search: Search, case: Case, designs: np.ndarray) -> Results:
    return search.problem.from_results(designs, *case.evaluate(designs))


def feasible_front(search: Search) -> np.ndarray:
    front = search.front()
    return front.objectives[front.violation == 0]


def generational(case: Case, seed: int) -> Search:
    search = Nsga2(*_arguments(case), seed)
    while not search.stop_reason:
        search.tell(_results(search, case, search.ask()))
    return search


def asynchronous(case: Case, seed: int, workers: int) -> Search:
    """The workers are simulated, with evaluation times that are log-normal with a sigma of 1."""
    search, rng = AsynchronousNsga2(*_arguments(case), seed), np.random.default_rng(seed)
    running: list[tuple[float, int, np.ndarray]] = []
    now = 0.0
    while not search.stop_reason:
        for design_id, design in zip(*search.suggest(workers - len(running)), strict=True):
            heapq.heappush(running, (now + rng.lognormal(), design_id, design))
        now, design_id, design = heapq.heappop(running)
        search.observe(np.array([design_id]), _results(search, case, design[np.newaxis]))
    return search
