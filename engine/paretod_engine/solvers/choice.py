"""Which solver suits a problem. HiGHS is imported only when it is used."""

from paretod_engine.problem import Problem
from paretod_engine.solvers.base import Solver
from paretod_engine.solvers.formulation import formulate
from paretod_engine.solvers.linear.linearisation import linearise
from paretod_engine.solvers.nonlinear.program import MOST_COLUMNS, fits
from paretod_engine.solvers.nonlinear.reformulation import reformulate
from paretod_engine.solvers.nonlinear.solver import NonlinearSolver

# Reading a graph takes about a microsecond a node.
MOST_NODES = 2_000_000


def choose_solver(problem: Problem, seed: int = 0) -> Solver | None:
    """HiGHS for a linear model, else SQP. None if it is too large, or slopes say nothing of it.

    Args:
        problem: a problem whose objectives and constraints are all formulas.
        seed: for the random changes that are tried on options.
    """
    space = problem.space
    if not (space.free & ~space.permuted).any() or problem.graph_size > MOST_NODES:
        return None
    formulation = formulate(problem)
    if (linear := linearise(formulation)) is not None:
        from paretod_engine.solvers.linear.solver import LinearSolver

        return LinearSolver(problem, linear)
    formulation = formulation._replace(space=problem.tight_space)
    if problem.variable_count >= MOST_COLUMNS or not fits(model := reformulate(formulation)):
        return None
    solver = NonlinearSolver(problem, formulation, model, seed)
    return solver if solver.useful else None
