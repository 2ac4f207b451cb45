"""Problems with tolerances, and a check of them that knows nothing of the code under test."""

import itertools

import numpy as np

from paretod_engine.errors import InputError
from paretod_engine.nsga2 import Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.refine import RefinedNsga2
from paretod_engine.robust import RobustSearch
from paretod_engine.search import UNLIMITED
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Definition, Objective, Statement
from support.problems import problem_over, random_formula


def real(name, lower, upper, **fields):
    return Variable(name=name, lower=lower, upper=upper, **fields)


def tolerant(variables, objectives, constraints=(), **parts):
    """An objective may start with "worst " and then with "max "."""
    goals = []
    for text in objectives:
        rest = text.removeprefix("worst ")
        formula = rest.removeprefix("max ")
        goals.append(Objective(formula=formula, maximize=formula != rest, worst_case=rest != text))
    limits = [Constraint(formula=it) if isinstance(it, str) else it for it in constraints]
    return Problem(Statement(variables=variables, objectives=goals, constraints=limits, **parts))


def robust_search(problem, seed=1, budget=UNLIMITED, stall=0, **settings):
    settings = {"population_size": 24, "generations": 30} | settings

    def build(part, start, room):
        return RefinedNsga2(part, Nsga2Settings(**settings, continued=start), seed, room)

    return RobustSearch(problem, build, budget, stall)


def finished(search, limit=UNLIMITED):
    while not search.stop_reason:
        before = search.steps
        search.advance(1000, limit)
        if search.steps == before:
            break
    return search


class RandomModel:
    """x is within an amount, and y and the constant k are within a percentage."""

    def __init__(self, rng, forms):
        while True:
            self.widths = rng.choice([0.003, 0.05, 0.4], 3)
            self.constant = float(rng.choice([-2, 0.7, 1.5]))
            texts = [random_formula(rng, list("xyk"), forms, rng.integers(1, 5)) for _ in range(3)]
            senses = rng.choice(["", "max "], 2)
            objectives = [f"{sense}{text}" for sense, text in zip(senses, texts, strict=False)]
            constraints = [f"{texts[2]} <= {rng.uniform(0, 2):.3f}"]
            lower = rng.choice([-2, 0, 0.5], 2).tolist()
            percents = (100 * self.widths).tolist()
            variables = [
                real("x", lower[0], 3, plus_minus=float(self.widths[0])),
                real("y", lower[1], 2, plus_minus_percent=percents[1]),
            ]
            k = Definition(name="k", formula=str(self.constant), plus_minus_percent=percents[2])
            self.description = objectives, constraints, variables, k
            try:
                worst = [f"worst {text}" for text in objectives]
                self.problem = tolerant(variables, worst, constraints, definitions=[k])
            except InputError:  # It compares with ==.
                continue
            self._plain = problem_over([real(n, -9, 9) for n in "xyk"], objectives, constraints)
            if self.problem.as_built:
                return

    def parts(self, design, rng):
        """The values of many parts built to a design, by the problem that has no tolerances."""
        grid = list(itertools.product(np.linspace(-1, 1, 9), repeat=3))
        shares = np.vstack([grid, rng.uniform(-1, 1, (1500, 3))])
        drawn = np.append(design, self.constant)
        sizes = self.widths * np.append(1.0, np.abs(drawn[1:]))
        return self._plain.evaluate(drawn + shares * sizes)
