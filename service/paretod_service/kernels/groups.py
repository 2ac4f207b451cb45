"""The large groups of kernels, each of which a process can compile without the others.

The command line reads this too, so engine code is imported only where it is used.
"""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from paretod_engine.kernels.linking import Kernel
    from paretod_engine.problem import Problem


@dataclass(frozen=True)
class Group:
    """`compile` calls each of the `kernel_names` with the types that a run would."""

    name: str
    kernel_names: tuple[str, ...]
    compile: Callable[[], None]

    def kernels(self) -> list["Kernel"]:
        return [pkgutil.resolve_name(f"paretod_engine.{name}") for name in self.kernel_names]

    def is_cached(self) -> bool:
        return all(kernel.is_cached() for kernel in self.kernels())


def _problem() -> "Problem":
    from paretod_engine.problem import Problem
    from paretod_engine.problem.builtins import builtin

    return Problem(builtin("constr"))


def _compile_evolution() -> None:
    from paretod_engine.nsga2 import Nsga2, Nsga2Settings

    Nsga2(_problem(), Nsga2Settings(population_size=8, generations=2), 0).advance(3)


def _compile_refinement() -> None:
    import numpy as np

    from paretod_engine.solvers import goals
    from paretod_engine.solvers.formulation import formulate
    from paretod_engine.solvers.nonlinear.program import SmoothProgram
    from paretod_engine.solvers.nonlinear.reformulation import reformulate
    from paretod_engine.solvers.nonlinear.series import Limits

    problem = _problem()
    space = problem.space
    program = SmoothProgram(reformulate(formulate(problem)), space)
    program.place(space.upper, space.lower, space.upper)
    program.solve(goals.towards(np.zeros(2), np.ones(2)), Limits(100, 0, 0, 100_000, np.inf))


def _compile_repair() -> None:
    from paretod_engine.refine.repair import Repair

    problem = _problem()
    if repair := Repair.of(problem):
        repair(problem.space.upper[None].copy(), 100_000)


def _compile_proofs() -> None:
    import numpy as np

    from paretod_engine.proof.box_search import BoxSearch
    from paretod_engine.proof.model import build_model

    problem = _problem()
    search = BoxSearch(build_model(problem, np.ones(2)), None)
    search.work(10, 1000, wide=False)
    search.offer(problem.space.from_unit(np.ones((1, 2))), given=False)


EVOLUTION = Group("evolution", ("nsga2.generation:evolve",), _compile_evolution)
REFINEMENT = Group("refinement", ("solvers.nonlinear.series:solve_series",), _compile_refinement)
REPAIR = Group("repair", ("solvers.nonlinear.projection:project",), _compile_repair)
PROOFS = Group("proofs", ("proof.box_loop:work_through", "proof.trials:offer"), _compile_proofs)
# In the order in which a run comes to need them.
GROUPS = {group.name: group for group in (EVOLUTION, REPAIR, REFINEMENT, PROOFS)}
FOR_PROOFS = EVOLUTION, REFINEMENT, PROOFS

_expected: set[Group] = set()


def expect(*groups: Group) -> None:
    """Notes that they are about to be needed. That costs nothing unless the cache lacks them."""
    _expected.update(groups)


def expected() -> list[Group]:
    return [group for group in GROUPS.values() if group in _expected]
