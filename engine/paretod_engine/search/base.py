"""What every algorithm is to the server: a state machine that can be stopped and saved."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from paretod_engine.arrays import State
from paretod_engine.errors import InputError
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem

if TYPE_CHECKING:
    from paretod_engine.selection import Preference

UNLIMITED = 2**62
# Saved with every state. A state without one is of version 1.
STATE_VERSION = 2


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The size of a search, known before it starts. Zero where it cannot be known."""

    generations: int = 0
    evaluations: int = 0
    # The part of `evaluations` that no generation makes: an upper bound, of unknown pace.
    extra_evaluations: int = 0
    divisions: tuple[int, ...] = ()
    lipschitz: tuple[float, ...] = ()
    grid_points: float = 0.0
    advice: tuple[str, ...] = ()


class Search(ABC):
    """A state machine that improves a front, used by one thread at a time.

    Its course depends on the problem, the settings and the seed alone: not on how `advance` calls
    divide the work, on when it is looked at, or on a `save` and `load` in between.
    """

    _COUNTERS: tuple[str, ...] = ("steps", "evaluations", "failed_evaluations", "boxes")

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
    def populations(self) -> int:
        """The generations so far with the first population: `steps`, less those of other work."""
        return min(self.steps, self.generation + 1)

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

    def warnings(self) -> list[Notice]:
        return []

    def doubts(self) -> list[Notice]:
        """What would make the front suspect if the search were stopped now.

        A search that has ended by itself gives these among its `warnings`.
        """
        return []

    def conflict(self) -> list[str]:
        """Constraints and bounds that it has shown cannot hold together."""
        return []

    def steer(self, preference: "Preference") -> None:
        """Spends the rest of the search near the design that `preference` picks.

        Only an algorithm whose row in the service's table says that it steers needs this.
        """
        raise NotImplementedError

    def skip_to_last_phase(self) -> bool:
        """Called when the front has stalled. Returns whether there was a later phase to go to."""
        return False

    def save(self) -> State:
        """A copy of the whole state. Subclasses add their own keys."""
        counters = {name: np.array(getattr(self, name)) for name in self._COUNTERS}
        return counters | {"version": np.array(STATE_VERSION)}

    def load(self, state: State) -> None:
        """Restores what `save` gave, into a search made from the same arguments."""
        if (version := int(state.get("version", 1))) > STATE_VERSION:
            raise InputError(
                "run_id", f"its checkpoint has version {version}, from a newer paretod; upgrade"
            )
        for name in self._COUNTERS:
            setattr(self, name, int(state[name]))
