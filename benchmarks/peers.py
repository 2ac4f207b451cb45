"""The same NSGA-II job for each peer library: in-process, on its own built-in problem."""

from typing import NamedTuple

import numpy as np

CROSSOVER_INDEX = 10
MUTATION_INDEX = 20


class Job(NamedTuple):
    problem: str
    population: int
    generations: int

    def __str__(self) -> str:
        return f"{self.problem.upper()}, {self.population:,} x {self.generations}"

    @property
    def variables(self) -> int:
        return 12 if self.problem == "dtlz2" else 30


def run_genoxide(job: Job, seed: int) -> np.ndarray:
    import genoxide

    problem = getattr(genoxide.problems, job.problem.capitalize())()
    search = genoxide.Nsga2(
        problem.genome,
        objectives=problem.objectives,
        population_size=job.population,
        crossover=genoxide.SimulatedBinaryCrossover(CROSSOVER_INDEX),
        mutation=genoxide.PolynomialMutation(MUTATION_INDEX, rate=1 / job.variables),
        seed=seed,
    )
    return search.run(problem, generations=job.generations).front_objectives


def run_pygmo(job: Job, seed: int) -> np.ndarray:
    import pygmo

    number = int(job.problem[-1])
    problem = pygmo.dtlz(number, 12, 3) if job.problem == "dtlz2" else pygmo.zdt(number, 30)
    search = pygmo.nsga2(
        job.generations, 0.9, CROSSOVER_INDEX, 1 / job.variables, MUTATION_INDEX, seed
    )
    population = pygmo.population(problem, job.population, seed=seed)
    return pygmo.algorithm(search).evolve(population).get_f()


def run_pymoo(job: Job, seed: int) -> np.ndarray:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    search = NSGA2(
        job.population,
        crossover=SBX(eta=CROSSOVER_INDEX, prob=0.9),
        mutation=PM(eta=MUTATION_INDEX),
    )
    problem = get_problem(job.problem, n_var=job.variables)
    # pymoo counts the initial population as a generation.
    return minimize(problem, search, ("n_gen", job.generations + 1), seed=seed).F
