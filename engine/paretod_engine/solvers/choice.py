"""Which solver suits a problem. HiGHS and Uno are imported only when they are used."""

from paretod_engine.problem import Problem
from paretod_engine.solvers.base import Solver
from paretod_engine.solvers.formulation import Formulation, formulate
from paretod_engine.solvers.linear.linearisation import linear_program
from paretod_engine.solvers.nonlinear.program import MOST_COLUMNS, fits
from paretod_engine.solvers.nonlinear.reformulation import continuous_conditions, reformulate
from paretod_engine.solvers.nonlinear.solver import NonlinearSolver

# Reading a graph takes about a microsecond a node.
MOST_NODES = 2_000_000
# With this many variables and as many constraints, sparse matrices are the faster.
_SPARSE_FROM = 64


def choose_solver(problem: Problem, seed: int = 0) -> Solver | None:
    """HiGHS for a linear model, and otherwise as `local_solver`."""
    if _is_solvable(problem) and (linear := linear_program(problem)) is not None:
        from paretod_engine.solvers.linear.goal_solver import GoalSolver

        return GoalSolver(problem, linear)
    return local_solver(problem, seed)


def _is_solvable(problem: Problem) -> bool:
    space = problem.space
    return bool((space.free & ~space.permuted).any()) and problem.graph_size <= MOST_NODES


def local_solver(problem: Problem, seed: int = 0) -> Solver | None:
    """SQP or an interior point method. None if the model is too large, or slopes say nothing.

    Args:
        problem: a problem whose objectives and constraints are all formulas.
        seed: for the random changes that are tried on options.
    """
    if not _is_solvable(problem):
        return None
    formulation = formulate(problem)._replace(space=problem.tight_space)
    dense = problem.variable_count < MOST_COLUMNS and fits(model := reformulate(formulation))
    if (not dense or _suits_sparse(formulation)) and (sparse := _sparse(problem, formulation)):
        return sparse
    if not dense:
        return None
    solver = NonlinearSolver(problem, formulation, model, seed)
    return solver if solver.useful else None


def _suits_sparse(formulation: Formulation) -> bool:
    """The sparse solver does not search discrete variables or the branches of an `if`."""
    space = formulation.space
    is_large = min(len(space.lower), len(formulation.equalities)) >= _SPARSE_FROM
    is_smooth = not ((space.free & space.discrete).any() or continuous_conditions(formulation))
    return is_large and is_smooth


def _sparse(problem: Problem, formulation: Formulation) -> Solver | None:
    from paretod_engine.solvers.sparse.derivatives import TooDenseError
    from paretod_engine.solvers.sparse.solver import SparseSolver

    if not (problem.space.free & ~problem.space.discrete).any():
        return None
    try:
        return SparseSolver(problem, reformulate(formulation, is_sparse=True))
    except TooDenseError:
        return None
