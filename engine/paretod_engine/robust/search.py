"""Any search, run in rounds on the rewritten problem until its front is true as built.

After each round, the worst cases of its designs join the scenarios (Mutapcic and Boyd 2009). One
round is enough where formulas are monotone. A last one leaves the tolerances out, for comparison.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.errors import InputError
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.guarantee import Guarantee, GuaranteeKind
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.robust.securing import Secured, secured
from paretod_engine.robust.statements import front_notices, idle_notices, tolerance_statement
from paretod_engine.search import UNLIMITED, Plan, Search
from paretod_engine.search.stall import StallWatch
from paretod_engine.selection import Preference
from paretod_engine.selection.stored import load_preference, save_preference
from paretod_engine.tolerances.as_built import Scenarios

# Makes the search for a problem, from designs to start from, if any, and a limit on evaluations.
Build = Callable[[Problem, Floats | None, int], Search]

_MOST_ROUNDS = 6
# Shares of an objective's range. A round whose front the check moves by less is the last, and one
# whose front it moves by no more than a solver's noise keeps its own guarantee.
_SETTLED, _UNCHANGED = 2e-3, 1e-7
_PESSIMISED = 100  # The most designs of a front whose worst cases may become scenarios.


class _Round:
    """One search. `start` and `budget` are kept so that it can be built again."""

    def __init__(self, search: Search, start: Floats | None, budget: int, stall: int) -> None:
        self.search, self.start, self.budget = search, start, budget
        self._stall = StallWatch(stall)

    @property
    def stop_reason(self) -> str | None:
        reason = self.search.stop_reason
        has_stalled = self._stall.ends_search or (self._stall.stalled and reason == "completed")
        return "stalled" if has_stalled else reason

    def advance(self, steps: int, room: int) -> None:
        search = self.search
        search.advance(min(steps, self._stall.steps_to_next(search)), search.evaluations + room)
        self._stall.check(search)

    def save(self, prefix: str) -> State:
        state = self.search.save() | self._stall.save() | {"round.budget": np.array(self.budget)}
        state |= {} if self.start is None else {"round.start": self.start.copy()}
        return {prefix + key: value for key, value in state.items()}

    @classmethod
    def load(cls, state: State, prefix: str, new: Callable[..., "_Round"]) -> "_Round":
        own = {key.removeprefix(prefix): it for key, it in state.items() if key.startswith(prefix)}
        loaded = new(own.get("round.start"), int(own["round.budget"]))
        loaded.search.load(own)
        loaded._stall.load(own)
        return loaded


class RobustSearch(Search):
    """For a problem of formulas that has tolerances.

    Args:
        problem: that problem.
        build: makes the search of each round.
        budget: the run's limit on evaluations, which the rounds use in turn.
        stall_generations: the run's limit on generations without a gain, for each round.
    """

    _COUNTERS = (*Search._COUNTERS, "_rounds", "_earlier_generations", "_is_over")

    def __init__(
        self, problem: Problem, build: Build, budget: int = UNLIMITED, stall_generations: int = 0
    ) -> None:
        super().__init__(problem)
        assert problem.as_built is not None
        self._as_built, self._build = problem.as_built, build
        self._budget, self._stall = budget, stall_generations
        self._rounds = self._earlier_generations = self._is_over = 0
        self._scenarios: Scenarios = self._as_built.first_scenarios
        self._round = self._new_round(problem, None, budget)
        self._drawn: _Round | None = None
        self._earlier: Secured | None = None  # The front of the rounds before this one.
        self._preference: Preference | None = None

    def _new_round(self, problem: Problem, start: Floats | None, budget: int) -> _Round:
        return _Round(self._build(problem, start, budget), start, budget, self._stall)

    @property
    def generation(self) -> int:
        return self._earlier_generations + self._round.search.generation

    @property
    def stop_reason(self) -> str | None:
        return self._round.stop_reason if self._is_over else None

    @property
    def progress(self) -> float:
        """The first round counts for six tenths, the later ones and the comparison for two each."""
        if self._is_over:
            return self._round.search.progress
        if self._drawn:
            return 0.8 + 0.2 * self._drawn.search.progress
        done = self._round.search.progress
        later = min((self._rounds - 1 + done) / _MOST_ROUNDS, 1.0)
        return 0.6 + 0.2 * later if self._rounds else 0.6 * done

    def plan(self) -> Plan:
        plan = self._round.search.plan()
        rounds = _MOST_ROUNDS if self._scenarios else 1
        evaluations = min(plan.evaluations * (rounds + 1), UNLIMITED)
        advice = (
            f"With tolerances the search runs {'once' if rounds == 1 else f'up to {rounds} times'}"
            ", and once more without them. The generations and the time are those of one search."
        )
        return replace(
            plan,
            evaluations=evaluations,
            extra_evaluations=plan.extra_evaluations + evaluations - plan.evaluations,
            advice=(*plan.advice, advice),
        )

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        if steps < 1 or self._is_over:
            return
        current = self._drawn or self._round
        search, room = current.search, min(max_evaluations, self._budget) - self.evaluations
        before = search.steps, search.evaluations, search.failed_evaluations
        if current.stop_reason and current is self._round:
            self._after_round(room)
            self.steps += 1
            return
        try:
            current.advance(steps, room)
        except InputError:
            if current is self._round:
                raise
            # Without its tolerances a linear model may be unbounded, which is no fault of the run.
            self._drawn, self._is_over, self.steps = None, 1, self.steps + 1
            return
        self.steps += search.steps - before[0]
        self.evaluations += search.evaluations - before[1]
        if current is self._round:
            self.failed_evaluations += search.failed_evaluations - before[2]
            vars(self).pop("_checked", None)
        elif current.stop_reason or self.evaluations >= self._budget:
            self._is_over = 1

    def _after_round(self, room: int) -> None:
        """Begins another round if that would help, and otherwise the comparison."""
        found, lost = self._round.search.front(), self._checked[1]
        if room > 0 and lost > _SETTLED and self._rounds + 1 < _MOST_ROUNDS:
            some = found.variables[:: -(-len(found) // _PESSIMISED)]
            scenarios = self._as_built.extended(self._scenarios, some)
            is_new = sum(map(len, scenarios)) > sum(map(len, self._scenarios))
            if is_new and self._begin_round(scenarios):
                return
        if room > 0 and not idle_notices(self.problem):
            self._drawn = self._try_round(self.problem.as_drawn, None)
        self._is_over = int(self._drawn is None)

    def _try_round(self, problem: Problem, start: Floats | None) -> _Round | None:
        """None if the search refuses, as a linear one does when the problem has grown too large."""
        try:
            return self._new_round(problem, start, max(self._budget - self.evaluations, 1))
        except InputError:
            return None

    def _begin_round(self, scenarios: Scenarios) -> bool:
        front = self.secured_front()
        start = front.variables[np.argsort(front.objectives[:, 0], kind="stable")]
        new = self._try_round(self._rewritten(scenarios), start if len(start) else None)
        if new is None:
            return False
        self._earlier_generations, self._earlier = self.generation + 1, front
        self._round, self._scenarios, self._drawn = new, scenarios, None
        self._rounds += 1
        vars(self).pop("_checked", None)
        if self._preference is not None:
            new.search.steer(self._preference)
        return True

    def _rewritten(self, scenarios: Scenarios) -> Problem:
        return self.problem.with_formulas(self._as_built.rewritten(scenarios))

    @cached_property
    def _checked(self) -> tuple[Secured, float]:
        """This round's front as it is built, and how far that is from what the search believes."""
        search = self._round.search
        return secured(search.problem, search.front())

    def secured_front(self) -> Secured:
        front, lost = self._checked
        has_feasible = len(front) and not front.none_feasible
        # A steered round is meant to give up the rest of the front.
        is_whole = self._preference is not None or (self._round.stop_reason and lost <= _SETTLED)
        if self._earlier is None or (has_feasible and is_whole):
            return front
        both = Secured.join(front, self._earlier).front()
        return both.thinned(max(len(front), len(self._earlier)), self.problem)

    def front(self) -> Designs:
        return Designs.join(self.secured_front())

    def front_without_tolerances(self) -> Designs | None:
        """None until the search for it has ended by itself."""
        return self._drawn.search.front() if self._drawn and self._drawn.stop_reason else None

    def counts(self) -> tuple[int, int]:
        """How many of the front's designs are proved, and how many were only sampled."""
        front = self.secured_front()
        proved = int(np.count_nonzero(front.proved))
        return proved, int(np.count_nonzero(front.violation == 0)) - proved

    def guarantee(self) -> Guarantee:
        """Scenarios relax the problem, so a claim about their front holds if that front does."""
        own, (front, lost) = self._round.search.guarantee(), self._checked
        slack = front.slack.max(axis=0, initial=0.0)
        is_loose = (slack > _UNCHANGED * np.abs(front.objectives).max(axis=0, initial=0.0)).any()
        is_changed = lost > _UNCHANGED or is_loose or self.secured_front() is not front
        if own.kind != GuaranteeKind.NONE and is_changed:
            own = Guarantee(statement="Nothing bounds how far this front is from the best one.")
        held = tolerance_statement(self.problem, *self.counts())
        return replace(own, statement=f"{held} {own.statement}".strip())

    def conflict(self) -> list[str]:
        return self._round.search.conflict() if self.secured_front().none_feasible else []

    def warnings(self) -> list[Notice]:
        own = idle_notices(self.problem) + self._round.search.warnings()
        return own + self.doubts() if self._is_over else own

    def doubts(self) -> list[Notice]:
        search = self._round.search
        own = front_notices(self.problem, self.secured_front(), self._checked[1])
        return own if search.stop_reason else search.doubts() + own

    def steer(self, preference: Preference) -> None:
        self._round.search.steer(preference)
        self._preference = preference
        vars(self).pop("_checked", None)
        if self._round.stop_reason and not self._is_over:
            self._begin_round(self._scenarios)

    def skip_to_last_phase(self) -> bool:
        """Each round watches for its own stall."""
        return True

    def save(self) -> State:
        state = super().save() | self._round.save("round/")
        state |= {f"scenarios.{place}": it.copy() for place, it in enumerate(self._scenarios)}
        state |= self._drawn.save("drawn/") if self._drawn else {}
        state |= {} if self._earlier is None else self._earlier.save("earlier")
        return state | (save_preference(self._preference, "steered") if self._preference else {})

    def load(self, state: State) -> None:
        super().load(state)
        self._scenarios = [state[f"scenarios.{it}"].copy() for it in range(len(self._scenarios))]

        def loaded(prefix: str, problem: Problem) -> _Round:
            return _Round.load(state, prefix, lambda *how: self._new_round(problem, *how))

        self._round = loaded("round/", self._rewritten(self._scenarios))
        has_drawn = "drawn/round.budget" in state
        self._drawn = loaded("drawn/", self.problem.as_drawn) if has_drawn else None
        self._earlier = Secured.load(state, "earlier") if "earlier.proved" in state else None
        self._preference = load_preference(state, "steered") if "steered.json" in state else None
        vars(self).pop("_checked", None)
