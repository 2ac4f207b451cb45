"""The policy that has a design for every free worker, and takes in each result as it comes."""

import itertools
from abc import abstractmethod

import numpy as np

from paretod_engine.arrays import Floats, Ints, State
from paretod_engine.fronts.designs import Results
from paretod_engine.problem import Problem
from paretod_engine.search.base import UNLIMITED, Plan
from paretod_engine.search.black_box import BlackBoxSearch, Candidates


class AsynchronousSearch(BlackBoxSearch):
    """A subclass writes `_propose` and `_absorb`. Its course depends on the order of results.

    It hands out `budget` designs in all, and is completed once it has their results. Every
    `step_size` results count as one step, which snapshots report as a generation.
    """

    def __init__(self, problem: Problem, *, budget: int, step_size: int = 1) -> None:
        super().__init__(problem)
        self.budget, self._step_size = budget, step_size
        self._pending: dict[int, Floats] = {}
        self._to_repeat: dict[int, None] = {}  # The ids that were pending at a load.

    @abstractmethod
    def _propose(self, count: int) -> Floats:
        """From 1 to `count` new designs, a row for each. `pending` has those that are still out.

        If no design is left, it lowers `budget` to `issued` and gives none. Otherwise it would be
        asked again without end.
        """

    @abstractmethod
    def _absorb(self, told: Results) -> None:
        """Takes in results, which `evaluations` already counts and `pending` no longer holds."""

    @property
    def issued(self) -> int:
        """How many designs have been given ids."""
        return self.evaluations + len(self._pending)

    @property
    def pending(self) -> Floats:
        """The designs that have ids and no results, oldest first."""
        return self._rows(list(self._pending))

    @property
    def stop_reason(self) -> str | None:
        return "completed" if self.evaluations >= self.budget else None

    @property
    def progress(self) -> float:
        return min(self.evaluations / max(self.budget, 1), 1.0)

    def plan(self) -> Plan:
        return Plan(generations=max(self.budget // self._step_size - 1, 0), evaluations=self.budget)

    def suggest(self, count: int = UNLIMITED) -> Candidates:
        if ids := list(itertools.islice(self._to_repeat, count)):
            for design_id in ids:
                del self._to_repeat[design_id]
            return Candidates(np.array(ids, np.int64), self._rows(ids))
        count = 0 if self.stop_reason else min(count, self.budget - self.issued)
        variables = self._legal(self._propose(count)) if count > 0 else self._rows([])
        return Candidates(self.adopt(variables), variables)

    def adopt(self, variables: Floats) -> Ints:
        """Gives ids to designs as if it had just handed them out.

        After a crash, these are the designs that were handed out since the state was saved.
        """
        ids = np.arange(len(variables)) + self.issued
        self._pending.update(zip(ids.tolist(), variables.copy(), strict=True))
        return ids

    def observe(self, ids: Ints, results: Results) -> None:
        if len(ids) == 0:
            return
        for design_id in ids.tolist():
            del self._pending[design_id]
            self._to_repeat.pop(design_id, None)
        self._count(results)
        self._absorb(results)
        self.steps = self.evaluations // self._step_size

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        goal = self.steps + steps
        self._to_repeat = dict.fromkeys(self._pending)  # Whatever is out is evaluated here instead.
        while self.steps < goal and not self.stop_reason and self.evaluations < max_evaluations:
            rest_of_step = self._step_size - self.evaluations % self._step_size
            ids, variables = self.suggest(min(rest_of_step, max_evaluations - self.evaluations))
            self.observe(ids, self.problem.evaluate(variables))

    def _rows(self, ids: list[int]) -> Floats:
        rows = np.array([self._pending[design_id] for design_id in ids], np.float64)
        return rows.reshape(len(ids), self.problem.variable_count)

    def save(self) -> State:
        ids = np.array(list(self._pending), np.int64)
        return super().save() | {"pending.ids": ids, "pending.variables": self.pending}

    def load(self, state: State) -> None:
        super().load(state)
        ids, variables = state["pending.ids"].tolist(), state["pending.variables"].copy()
        self._pending = dict(zip(ids, variables, strict=True))
        self._to_repeat = dict.fromkeys(ids)
