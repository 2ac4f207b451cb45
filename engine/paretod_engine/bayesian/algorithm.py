"""Bayesian optimisation as an asynchronous search."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from paretod_engine.arrays import Bools, Floats, State
from paretod_engine.bayesian import noise, proposal, starts
from paretod_engine.bayesian.focus import Focus
from paretod_engine.bayesian.history import History, repeats_differ
from paretod_engine.bayesian.rules import Rules, rule_columns
from paretod_engine.bayesian.settings import BayesianSettings, check_problem
from paretod_engine.bayesian.surrogate import Models, Surrogate
from paretod_engine.cancellation import poll
from paretod_engine.fronts.designs import FAILED, Designs, Results, front_of
from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.kernels import blas
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.scale.objectives import ranges
from paretod_engine.search import UNLIMITED, AsynchronousSearch, Plan
from paretod_engine.search.earlier import Earlier, Use
from paretod_engine.search.warm_start import Known
from paretod_engine.selection import Preference
from paretod_engine.selection.stored import load_preference, save_preference
from paretod_engine.space.cube import Cube

# A caller who asks for many designs may only mean to queue them, and each is chosen without the
# others' results. One who has more workers than this asks again.
_MOST_AT_ONCE = 8
_MOST_INITIAL = 64  # These need no results, and are quick to choose.
_MOST_AWAITED = 200  # Known designs without results that the models allow for.
_FLAT_UNTIL = 32  # Until so many results, an objective that has not varied stops the models.
_WORK_AT_ONCE = 8000  # Designs times results times models: about half a second.
_SAME = 1e-7  # Designs that are this near in every variable, as shares of its range, are one.
_SAME_BY_HAND = 0.005  # The same, for two designs that people are to run together.


class Bayesian(AsynchronousSearch):
    """Each design follows from the seed and the results before it, so only the results are saved.

    `known` are results that are already paid for. `continued` holds the variables of an earlier
    front, of which a sample is evaluated first unless it is known. `limit` is the run's
    `max_evaluations`, which the search plans for. `rounding` is for designs that people set.
    """

    def __init__(
        self,
        problem: Problem,
        settings: BayesianSettings,
        seed: int,
        *,
        known: Known | None = None,
        continued: Floats | None = None,
        limit: int = UNLIMITED,
        rounding: Callable[[Floats], Floats] | None = None,
    ) -> None:
        check_problem(problem)
        super().__init__(problem, budget=min(settings.evaluations, limit))
        self._limit, self._planned = limit, self.budget
        self._seed, self._noisy, self._rounding = seed, settings.noisy, rounding
        self._computed = rule_columns(problem)
        space = problem.tight_space
        self._cube = Cube(space, Rules(problem, self._computed) if self._computed else None)
        self._listed = starts.every_design(space)
        sizes = problem.variable_count, problem.objective_count, len(problem.constraint_names)
        self._told = Results.none(*sizes)
        self._take_in(Earlier(problem, known or Known()))
        self._initial = settings.initial_count(self._cube.dimensions, self.budget)
        self._continued = np.empty((0, problem.variable_count))
        if continued is not None:
            self._continued = space.nearest(starts.evenly(continued, max(self.budget // 5, 1)))
        self._focus: Focus | None = None
        self._focused_from = UNLIMITED
        if settings.preference is not None:
            # The first third of the run finds the front's extent, which gives weights a meaning.
            start = self.budget // 3 - len(self._learnt.points)
            self.aim(settings.preference, "bayesian.preference", start)
        self._restart_models()

    def _take_in(self, earlier: Earlier) -> None:
        known, cube = earlier.known, self._cube
        self._known = known.results(self.problem)
        self._taken = cube.locate(known.variables[earlier.uses != Use.UNUSED])
        self._awaited = cube.locate(known.variables[earlier.uses == Use.PENDING][-_MOST_AWAITED:])
        rows = np.flatnonzero(earlier.teaching)
        results = self.problem.from_told(earlier.inputs[rows], known.told[rows])
        results = replace(results, variables=known.variables[rows])
        chosen = starts.modelled(results, np.random.default_rng(self._seed))
        self._learnt = self._history_of(results[chosen], earlier.valued[rows[chosen]])
        points, values, worked, _ = self._learnt
        self._scattered = self._noisy or any(
            repeats_differ(points[worked], it) for it in values[worked].T
        )

    def _restart_models(self) -> None:
        count = self.problem.objective_count
        self._surrogate = Surrogate(self._cube.unordered, count, self._seed, noisy=self._scattered)
        self._reported: tuple[int, Models | None] = -1, None

    @property
    def stop_reason(self) -> str | None:
        return "max_evaluations" if self.evaluations >= self._limit else super().stop_reason

    def plan(self) -> Plan:
        return Plan(evaluations=self.budget)

    def steer(self, preference: Preference) -> None:
        self.aim(preference, "preference", 0)

    def aim(self, preference: Preference, field: str, start: int) -> None:
        """Surveys the front's ends until `start` designs are issued, and then focuses."""
        self._focus = Focus(preference.for_search(self.problem, field), self.problem.signs.tolist())
        self._focused_from = start

    def _absorb(self, told: Results) -> None:
        self._told = Results.join(self._told, told)

    def _propose(self, count: int) -> Floats:
        history, out = self._history(), self.pending
        started = len(history.points) + len(self._awaited) + len(out)
        most = np.clip(_WORK_AT_ONCE // max(history.values.size, 1), 1, _MOST_AT_ONCE)
        most = max(most, min(self._initial - started, _MOST_INITIAL))
        with blas.one_thread(), np.errstate(all="ignore"):
            for _ in range(min(count, most)):
                if (design := self._next(history, out)) is None:
                    self.budget = self.evaluations + len(out)  # No design is left to try.
                    break
                out = np.vstack([out, design])
        return out[len(self.pending) :]

    def _next(self, history: History, out: Floats) -> Floats | None:
        """The first design on offer that is new."""
        cube, pending = self._cube, np.vstack([self._awaited, self._cube.encode(out)])
        taken = np.vstack([self._taken, cube.encode(self._told.variables), pending])
        least = np.full((len(taken), 1), _SAME)
        if self._rounding:
            least[len(taken) - len(pending) :] = _SAME_BY_HAND
        for designs in self._offers(history, pending):
            for offered in designs:
                poll()
                design = self._rounding(offered) if self._rounding else offered
                gaps = np.abs(taken - cube.encode(design[np.newaxis]))
                if np.where(cube.discrete, gaps > 0, gaps > least).any(axis=1).all():
                    return np.asarray(design)
        return None

    def _offers(self, history: History, pending: Floats) -> Iterator[Floats]:
        """Lists of designs, best first. A later list serves when the earlier have nothing new."""
        cube, issued = self._cube, self.evaluations + len(pending)
        rng = np.random.default_rng([self._seed, issued, 0])
        yield self._continued[cube.allows(cube.encode(self._continued))]
        if self._models_choose(history, len(history.points) + len(pending)):
            models = self._surrogate.models(history, pending)
            if self._scattered:
                history = noise.denoised(history, models)
            unguided = proposal.AMONG_OPTIONS if cube.unordered.all() else proposal.UNGUIDED
            turns, focus = proposal.SURVEYING if self._focus else unguided, None
            if issued >= self._focused_from:
                turns, focus = proposal.FOCUSED, self._focus
            yield from map(
                cube.decode, proposal.improving(cube, models, history, pending, turns, focus, rng)
            )
        taken = np.vstack([history.points, pending])
        for count in (200, 2000):
            yield cube.decode(proposal.spreading(cube, taken, count, rng))
        if self._listed is not None:
            yield self._listed[cube.allows(cube.encode(self._listed))]
        if len(taken) == 0:  # So that the run can say which constraint no design meets.
            yield cube.decode(rng.random((1, cube.dimensions)))

    def _models_choose(self, history: History, started: int) -> bool:
        """Otherwise the next design is spread over the space."""
        # With many workers, the first free one does not wait for all the initial designs.
        least = max(min(self._initial // 2, 5), 2)
        if started < self._initial or not self._cube.dimensions or history.learnable < least:
            return False
        # On a plateau the models see no hill, and would leave most of the space unvisited.
        objectives = history.values[history.worked, : self.problem.objective_count]
        extremes = np.array([np.nanmin(objectives, axis=0), np.nanmax(objectives, axis=0)])
        flat = not ranges(extremes, 0.0).all()
        return not flat or (started >= _FLAT_UNTIL and started % 2 == 0)

    def _history_of(self, results: Results, worked: Bools | None = None) -> History:
        constraints = np.delete(results.constraints, self._computed, axis=1)
        values = np.hstack([results.objectives, constraints]).clip(-1e300, 1e300)
        broken = (results.constraints[:, self._computed] > 0).any(axis=1)
        illegal = self.problem.space.illegal(results.variables).any(axis=1)
        worked = results.violation < FAILED if worked is None else worked
        allowed = np.asarray(~(broken | illegal))
        return History(self._cube.locate(results.variables), values, worked, allowed)

    def _history(self) -> History:
        history = History.join(self._learnt, self._history_of(self._told))
        return history.without_penalties(self.problem.objective_count)

    def front(self) -> Designs:
        if not (self._noisy and (models := self._report_models())):
            return front_of(Designs.join(self._known, self._told))
        known = self._known[starts.modelled(self._known, np.random.default_rng(self._seed))]
        results, count = Results.join(known, self._told), self.problem.objective_count
        with blas.one_thread(), np.errstate(all="ignore"):
            history = noise.denoised(self._history_of(results).without_penalties(count), models)
        excess = np.hstack([history.values[:, count:], results.constraints[:, self._computed]])
        violation = np.where(history.worked, np.maximum(excess, 0).sum(axis=1), FAILED)
        return front_of(Designs(results.variables, history.values[:, :count].copy(), violation))

    def warnings(self) -> list[Notice]:
        found = [*self._noise_warnings(), *self._penalty_warnings()]
        if self.budget == self._planned:
            return found
        why = "it has tried every design" if self._listed is not None else "it found no new design"
        kept = " that meets the constraints on variables alone" if self._computed else ""
        return [
            *found,
            Notice("no_new_designs", f"The search stopped early, because {why}{kept}."),
        ]

    def _penalty_warnings(self) -> list[Notice]:
        worked = self._learnt.worked.sum() + (self._told.violation < FAILED).sum()
        if not (self.problem.external and (count := worked - self._history().worked.sum())):
            return []
        text = (
            f"The models take {count:,} of the results as failures, since they are far worse than "
            "all the others, as a penalty such as 1e10 is. Tell an error for a design that crashes."
        )
        return [Notice("penalty_values", text)]

    def _noise_warnings(self) -> list[Notice]:
        names = self.problem.objective_names + [
            name for c, name in enumerate(self.problem.constraint_names) if c not in self._computed
        ]
        if self._noisy and (models := self._report_models()):
            return [noise.estimates_warning(models, names)]
        if self._noisy:
            return [
                Notice(
                    "noise_not_estimated",
                    "Too few evaluations have worked to estimate the noise, so values are as "
                    "measured.",
                )
            ]
        if self.stop_reason and self.problem.external and (models := self._report_models()):
            return noise.unexpected_noise_warnings(models, names)
        return []

    def _report_models(self) -> Models | None:
        """The models of the results alone, if there are enough to tell noise from shape."""
        if self._reported[0] != len(self._told):
            history, models = self._history(), None
            if history.learnable >= noise.LEAST_RESULTS:
                with blas.one_thread(), np.errstate(all="ignore"):
                    models = self._surrogate.models(history, history.points[:0])
            self._reported = len(self._told), models
        return self._reported[1]

    def guarantee(self) -> Guarantee:
        statement = "Bayesian optimisation does not bound how far its front is from the true one."
        return Guarantee(statement=statement)

    def save(self) -> State:
        state = super().save() | self._told.save("told") | {"budget": np.array(self.budget)}
        if self._focus is not None:
            state |= save_preference(self._focus.preference, "focus")
            state["focused_from"] = np.array(self._focused_from)
        return state

    def load(self, state: State) -> None:
        super().load(state)
        self._told, self.budget = Results.load(state, "told"), int(state["budget"])
        self._focus, self._focused_from = None, UNLIMITED
        if "focused_from" in state:
            self.aim(load_preference(state, "focus"), "preference", int(state["focused_from"]))
        self._restart_models()
