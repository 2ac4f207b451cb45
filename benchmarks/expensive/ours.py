"""Drives our search as the server does, on a problem that it sees only as a black box."""

import heapq
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.expensive.peers import Trace
from benchmarks.expensive.problems import BlackBox
from paretod_engine.bayesian.algorithm import Bayesian
from paretod_engine.bayesian.settings import BayesianSettings
from paretod_engine.problem import Problem
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Objective, Statement


def problem_of(box: BlackBox) -> Problem:
    variables = [
        Variable(name=f"x{column}", lower=lower, upper=upper, integer=column in box.integers)
        for column, (lower, upper) in enumerate(box.bounds)
    ]
    return Problem(
        Statement(
            variables=variables,
            objectives=[Objective()] * box.objective_count,
            constraints=[Constraint()] * box.constraint_count,
            external=True,
        )
    )


def drive(
    search: Bayesian, evaluate: Callable[[np.ndarray], np.ndarray], workers: int = 1
) -> Trace:
    """Evaluations take log-normal times on a simulated clock, so they end out of order."""
    rng, running, now, rows = np.random.default_rng(0), [], 0.0, []
    started = time.process_time()
    while not search.stop_reason:
        if len(running) < workers and len((asked := search.suggest(1)).ids):
            heapq.heappush(running, (now + rng.lognormal(0, 0.3), int(asked.ids[0]), asked))
        elif running:
            now, _, (ids, designs) = heapq.heappop(running)
            rows.append(evaluate(designs))
            search.observe(ids, search.problem.from_told(designs, rows[-1]))
    return Trace(np.concatenate(rows), time.process_time() - started)


def run(box: BlackBox, seed: int, workers: int = 1, **settings: Any) -> Trace:
    search = Bayesian(problem_of(box), BayesianSettings(**settings), seed)
    return drive(search, box.evaluate, workers)
