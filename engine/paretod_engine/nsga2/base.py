"""What the generational and the asynchronous NSGA-II have in common: all but when they breed."""

import numpy as np

from paretod_engine.arrays import State
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.notices import Notice
from paretod_engine.nsga2.diagnostics import budget_warnings, front_warnings
from paretod_engine.nsga2.evolution import Evolution
from paretod_engine.nsga2.guidance import Guide
from paretod_engine.nsga2.settings import Nsga2Settings
from paretod_engine.search import UNLIMITED, Plan, Search
from paretod_engine.selection import Preference


class Nsga2Base(Search):
    """Step 0 is the initial population, and step g is generation g."""

    def _set_up(self, settings: Nsga2Settings, seed: int, max_evaluations: int) -> None:
        self._evolution = Evolution(self.problem, settings, seed)
        self._size, self._generations = settings.population_size, settings.generations
        self._max_evaluations = max_evaluations
        self._guide: Guide | None = None
        self._guided_from = UNLIMITED
        if settings.preference is not None:
            self._guide = Guide(self.problem, settings.preference, "nsga2.preference")
            self._guided_from = 0 if self._guide.from_start else settings.generations + 1
            self._generations += settings.decision_generations

    @property
    def _active_guide(self) -> Guide | None:
        return self._guide if self.steps >= self._guided_from else None

    @property
    def _archive_is_full(self) -> bool:
        return self._evolution.archive is not None and self._evolution.archive.full

    def plan(self) -> Plan:
        first = max(self._size, len(self._evolution.starts))
        evaluations = first + self._generations * self._size
        return Plan(generations=self._generations, evaluations=evaluations)

    def front(self) -> Designs:
        if self._evolution.archive is not None:
            return self._evolution.archive.front()
        front = front_of(self._evolution.population)
        return front if self._guide is None else self._guide.narrow(front)

    def guarantee(self) -> Guarantee:
        return Guarantee(statement="NSGA-II does not bound how far its front is from the true one.")

    def warnings(self) -> list[Notice]:
        """A budget that is too small, from the start, and doubts about the front at the end."""
        return self._budget_warnings() + (self.doubts() if self.stop_reason else [])

    def _budget_warnings(self) -> list[Notice]:
        if len(self._evolution.starts):
            return []
        budget = min(self.plan().evaluations, self._max_evaluations)
        return budget_warnings(self.problem, budget, self._size)

    def doubts(self) -> list[Notice]:
        if self._budget_warnings():
            return []
        evolution, age = self._evolution, self.evaluations / self._size
        guided = self._active_guide is not None
        parts = evolution.population, evolution.history
        return front_warnings(self.problem, *parts, age, guided=guided)

    def steer(self, preference: Preference) -> None:
        """Guides all remaining generations by this preference. Their number stays the same."""
        self._guide = Guide(self.problem, preference, "preference")
        self._guided_from = self.steps

    def skip_to_last_phase(self) -> bool:
        """Goes straight to the decision generations, if they are still to come."""
        skipped = self._guided_from - self.steps
        if skipped < 0 or self._guided_from > self._generations:
            return False
        self._guided_from, self._generations = self.steps, self._generations - skipped
        return True

    def save(self) -> State:
        guided = self._active_guide is not None
        state = super().save() | self._evolution.save(self.evaluations, guided=guided)
        if self._guide is not None:
            timetable = {"guided_from": self._guided_from, "generations": self._generations}
            state |= self._guide.save() | {key: np.array(n) for key, n in timetable.items()}
        return state

    def load(self, state: State) -> None:
        super().load(state)
        self._evolution.load(state)
        self._guide = Guide.load(self.problem, state) if "guided_from" in state else None
        self._guided_from = int(state.get("guided_from", UNLIMITED))
        self._generations = int(state.get("generations", self._generations))
