"""The policy that waits for a whole generation, so that the order of results cannot matter."""

from abc import abstractmethod

import numpy as np

from paretod_engine.arrays import Floats, Ints, State
from paretod_engine.fronts.designs import Results
from paretod_engine.problem import Problem
from paretod_engine.search.base import UNLIMITED
from paretod_engine.search.black_box import BlackBoxSearch, Candidates


class PopulationSearch(BlackBoxSearch):
    """A step is one generation. A subclass writes `_propose` and `_absorb`."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._open(None)

    @abstractmethod
    def _propose(self) -> Floats:
        """The next generation, a design in each row."""

    @abstractmethod
    def _absorb(self, told: Results, *, whole: bool) -> None:
        """Takes in the generation in the order proposed: all of it, unless the run is cut short."""

    def _open(self, generation: Floats | None) -> None:
        self._asked = generation
        self._handed_out = 0
        self._answered = np.zeros(0 if generation is None else len(generation), np.bool_)
        self._held: list[tuple[Ints, Results]] = []

    def ask(self) -> Floats:
        """The whole of the next generation, for a caller who evaluates it at once.

        It stays the same until `tell`.
        """
        if self._asked is None:
            self._open(generation := self._legal(self._propose()))
            return generation
        return self._asked

    def tell(self, told: Results) -> None:
        """Takes the designs of `ask` with their values, in order.

        A run that is cut short tells whichever of them it has, perhaps none, and then asks no more.
        That generation does not count as a step.
        """
        whole = len(told) == len(self.ask())
        self._absorb(told, whole=whole)
        self._open(None)
        self.steps += whole
        self._count(told)

    def suggest(self, count: int = UNLIMITED) -> Candidates:
        if self.stop_reason:
            return Candidates(np.empty(0, np.int64), np.empty((0, self.problem.variable_count)))
        generation, first = self.ask(), self._handed_out
        stop = self._handed_out = min(first + count, len(generation))
        return Candidates(np.arange(first, stop) + self.evaluations, generation[first:stop])

    def observe(self, ids: Ints, results: Results) -> None:
        if len(ids) == 0:
            return
        rows = ids - self.evaluations
        if rows.min() < 0 or rows.max() >= self._handed_out or self._answered[rows].any():
            raise KeyError("a result was told for a design that is not out")
        self._answered[rows] = True
        self._held.append((rows, results))
        if self._answered.all():
            self.conclude()

    def conclude(self) -> None:
        if self._held:
            rows, parts = zip(*self._held, strict=True)
            self.tell(Results.join(*parts)[np.argsort(np.concatenate(rows))])

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        """The plain loop. An override that stays inside a kernel must match it bit for bit."""
        for _ in range(steps):
            room = max_evaluations - self.evaluations
            if self.stop_reason or room <= 0:
                return
            self.tell(self.problem.evaluate(self.ask()[:room]))

    def save(self) -> State:
        asked = {} if self._asked is None else {"asked": self._asked.copy()}
        return super().save() | asked

    def load(self, state: State) -> None:
        super().load(state)
        self._open(state["asked"].copy() if "asked" in state else None)
