"""What decides the next solves, and knows how much of the front is still unknown."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, State
from paretod_engine.fronts.designs import Designs
from paretod_engine.nsga2.guidance import Guide
from paretod_engine.problem import Problem
from paretod_engine.selection import Preference
from paretod_engine.solvers.linear.subproblems import Answer, Subproblem

# Marks the rows of objectives that lie in the preferred region.
Region = Callable[[Floats], Bools]


def region_of(problem: Problem, preference: Preference | None, field: str) -> Region | None:
    """Raises InputError, under `field`, if the preference cannot guide a search."""
    if preference is None:
        return None
    Guide(problem, preference, field)

    def inside(points: Floats) -> Bools:
        guide, rows = Guide(problem, preference, field), np.arange(len(points), dtype=np.float64)
        front = Designs(rows[:, np.newaxis], points, np.zeros(len(points)))
        guide.fix_scale(front)
        return np.isin(rows, guide.narrow(front).variables)

    return inside


class Task(NamedTuple):
    """`place` tells the planner which part of the front the solve was for."""

    subproblem: Subproblem
    place: Floats = np.empty(0)


class Coverage(NamedTuple):
    """No feasible design beats every reported one by more than `epsilon` in all objectives.

    `gap` is that as a share of their ranges. In a program without integers it also counts blends of
    neighbours. `is_whole` says that every non-dominated point, or every corner, is reported.
    """

    epsilon: Floats
    gap: float
    is_whole: bool


class Planner(ABC):
    """It is first given the ends: each objective's best, with ties broken by the others."""

    @abstractmethod
    def absorb(self, task: Task, answer: Answer) -> None: ...

    @abstractmethod
    def plan(self, pending: list[Task], count: int, region: Region | None) -> list[Task]:
        """Up to `count` solves beside those that are pending. None at all means that it is done."""

    @abstractmethod
    def front(self, region: Region | None, *, is_last: bool) -> tuple[Designs, Coverage]:
        """The designs to report. With a region, the coverage says nothing."""

    @property
    @abstractmethod
    def given_up(self) -> int:
        """The parts of the front in which solves got nowhere."""

    @abstractmethod
    def __len__(self) -> int:
        """The designs that it holds."""

    @abstractmethod
    def save(self) -> State: ...

    @abstractmethod
    def load(self, state: State) -> None: ...
