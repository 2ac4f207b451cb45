"""The seam between the algorithms and whatever drives them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.designs import FAILED, Designs
from paretod_engine.guarantee import Guarantee
from paretod_engine.problem import Problem

UNLIMITED = 2**62


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The size of a search, known before it starts. Zero where it cannot be known."""

    generations: int = 0
    evaluations: int = 0
    divisions: tuple[int, ...] = ()
    lipschitz: tuple[float, ...] = ()
    grid_points: float = 0.0
    advice: tuple[str, ...] = ()


class Search(ABC):
    """A state machine that improves a front, used by one thread at a time.

    Its course depends on the problem, the settings and the seed alone: not on how `advance` calls
    divide the work, on when it is looked at, or on a `save` and `load` in between.
    """

    _COUNTERS = ("steps", "evaluations", "failed_evaluations", "boxes")

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.steps = 0  # Populations told, or rounds of work done.
        self.evaluations = 0
        self.failed_evaluations = 0
        self.boxes = 0

    @property
    def generation(self) -> int:
        return max(self.steps - 1, 0)

    @property
    @abstractmethod
    def stop_reason(self) -> str | None:
        """Why the search has ended, as Snapshot.stop_reason spells it. None while it goes on."""

    @property
    @abstractmethod
    def progress(self) -> float:
        """From 0 to 1."""

    @abstractmethod
    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        """Takes up to `steps` steps on the problem's formulas. A step is short: milliseconds.

        `evaluations` never passes `max_evaluations`. A call that takes no step, from a search that
        has not ended, means that this limit stops it.
        """

    @abstractmethod
    def front(self) -> Designs:
        """The best designs so far, as `front_of` defines them: a copy, in any order."""

    @abstractmethod
    def guarantee(self) -> Guarantee:
        """What holds for `front()` if the search stops now."""

    def plan(self) -> Plan:
        return Plan()

    def warnings(self) -> list[str]:
        return []

    def save(self) -> State:
        """A copy of the whole state. Subclasses add their own keys."""
        return {name: np.array(getattr(self, name)) for name in self._COUNTERS}

    def load(self, state: State) -> None:
        """Restores what `save` gave, into a search made from the same arguments."""
        for name in self._COUNTERS:
            setattr(self, name, int(state[name]))


class PopulationSearch(Search):
    """A search that asks for designs to be evaluated, and never learns by whom."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._asked: Floats | None = None

    @abstractmethod
    def _propose(self) -> Floats:
        """The next population, a design in each row."""

    @abstractmethod
    def _absorb(self, told: Designs, *, whole: bool) -> None:
        """Takes in the population that was proposed, or the part of it that was evaluated."""

    def ask(self) -> Floats:
        """The designs to evaluate next. They stay the same until `tell`."""
        if self._asked is None:
            self._asked = self._propose()
        return self._asked

    def tell(self, told: Designs) -> None:
        """Takes the asked designs with their values, in order.

        A run that is cut short tells whichever of them it has, perhaps none, and then asks no more.
        That population does not count as a step.
        """
        whole = len(told) == len(self.ask())
        self._absorb(told, whole=whole)
        self._asked = None
        self.steps += whole
        self.evaluations += len(told)
        self.failed_evaluations += int(np.count_nonzero(told.violation == FAILED))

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
        self._asked = state["asked"].copy() if "asked" in state else None
