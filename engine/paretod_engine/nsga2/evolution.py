"""The state of NSGA-II, for both the generational and the asynchronous search."""

import math
from functools import cached_property

import numpy as np

from paretod_engine.arrays import Floats, Ints, State
from paretod_engine.evolution.genes import Genes, draw_uniformly
from paretod_engine.evolution.mutation import mutate_repeats
from paretod_engine.evolution.operator_mix import record
from paretod_engine.evolution.population import Population
from paretod_engine.evolution.ranking import rank_rows
from paretod_engine.evolution.violation import Scales, scale_violations
from paretod_engine.fronts.archive import Archive
from paretod_engine.fronts.designs import Designs, Results, front_of
from paretod_engine.nsga2.assembly import (
    new_breeder,
    new_formulas,
    new_populations,
    new_selector,
    unused_formulas,
)
from paretod_engine.nsga2.generation import (
    BREED,
    EVALUATE,
    GUIDED,
    SELECT,
    Populations,
    Selector,
    Subpopulation,
    evolve,
)
from paretod_engine.nsga2.guidance import Guide
from paretod_engine.nsga2.history import History, remember
from paretod_engine.nsga2.settings import Nsga2Settings, check_population, starting_designs
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED
from paretod_engine.space import Space

# The key of a checkpoint that only format 2 has.
_TALLY = "history.tally"
# The front's axes are chosen after the first generation, and whenever the run has grown this much.
_AXES_GROWTH = 1.6


class Evolution:
    """Breeds children and takes them in. `evaluations` is always the count of results before."""

    def __init__(self, problem: Problem, settings: Nsga2Settings, seed: int) -> None:
        check_population(problem, settings.population_size, "nsga2.population_size")
        self.size, self.members = settings.population_size, 0
        self.starts = starting_designs(problem, settings)
        self.breeder = new_breeder(problem, settings, seed)
        self.archive: Archive | None = None
        if settings.keep_archive:
            self.archive = Archive(problem.variable_count, problem.objective_count)
        self._problem, self._settings, self._first_genes = problem, settings, self.breeder.genes
        self.space = problem.tight_space  # Where children are bred.
        self._is_log = self._was_wide = np.array([bool(log) for log in problem.log])
        # The count of evaluations at which the axes are next chosen. The paper's rule has none.
        self._axes_due = UNLIMITED if settings.classic_crowding else self.size

    # The large arrays are made at their first use, so that planning a run takes no memory.
    @cached_property
    def _populations(self) -> Populations:
        rows = max(2 * self.size + 1, len(self.starts))
        return new_populations(self._problem, self._settings, self._first_genes, rows)

    @cached_property
    def _selector(self) -> Selector:
        return new_selector(self._settings, self._main)

    def large_arrays(self) -> tuple[Populations, Selector]:
        return self._populations, self._selector

    @property
    def _main(self) -> Population:
        return self._populations.parts[0].population

    @property
    def _scales(self) -> Scales:
        return self._populations.scales

    @property
    def history(self) -> History:
        return self._populations.history

    @property
    def population(self) -> Designs:
        """A view of the main population."""
        return self._main.designs(self.members)

    def search_within(self, space: Space) -> None:
        """Breeds within these bounds from now on."""
        self.space, self.breeder = space, self.breeder._replace(genes=Genes.of(space))

    def relearn_violations(self) -> None:
        """Takes the constraints' typical sizes anew, from the next results."""
        self._scales.root_sum[:] = self._scales.samples[:] = 0.0

    def _choose_axes(self, evaluations: int) -> None:
        if evaluations >= self._axes_due:
            first = self.population[self._main.standing[: self.members] == 0]
            wide = self._problem.log_axes(first, is_rough=True)
            # A young front passes through odd shapes, so it must look wide twice in a row.
            self._selector.survival.log[:] = wide & self._was_wide
            self._was_wide = wide | self._is_log
            self._axes_due = math.ceil(evaluations / self.size * _AXES_GROWTH) * self.size

    def random_designs(self, count: int, earlier: Floats) -> Floats:
        designs = np.tile(self._problem.space.lower, (count, 1))
        draw_uniformly(designs, self.breeder.genes, self.breeder.rng)
        return self.without_repeats(designs, earlier)

    def without_repeats(self, designs: Floats, earlier: Floats) -> Floats:
        """Mutates the designs that repeat one. Both together may be three populations at most."""
        joined, breeder = np.concatenate([earlier, designs]), self.breeder
        mutate_repeats(joined, len(earlier), breeder.mutation, breeder.genes, breeder.rng)
        return joined[len(earlier) :]

    def children(self, count: int, evaluations: int, *, guided: bool) -> tuple[Floats, Ints]:
        """At most a population of children, and what made each, which `take_in` wants back."""
        self._run(BREED | GUIDED * guided, count, evaluations)
        variables = self._main.variables[self.members : self.members + count]
        return variables.copy(), self._populations.made_by[:count].copy()

    def take_in(self, told: Designs, made_by: Ints, evaluations: int, guide: Guide | None) -> None:
        """Takes at most a population of results, or all of the first generation."""
        if self.archive is not None:
            self.archive.add(told)
        members = self.members
        stop = self._main.write(members, told)
        if isinstance(told, Results):
            constraints = np.require(told.constraints, np.float64, ("C", "W"))
            violations = self._main.violation[members:], self._main.scaled_violation[members:]
            learning = members < self.size or not self._scales.samples.any()
            scale_violations(constraints, *violations, self._scales, learning)
        if guide is None:
            self._choose_axes(evaluations)
            self._populations.made_by[: len(told)] = made_by
            self._run(SELECT, len(told), evaluations)
        else:
            remember(self.history, self._main, members, stop, evaluations / self.size)
            self._select_by(guide, stop, made_by)
        self.members = min(stop, self.size)

    def _select_by(self, guide: Guide, stop: int, made_by: Ints) -> None:
        population, sorter, mix = self._populations.parts[0]
        if not guide.has_scale:
            guide.fix_scale(front_of(self.population))
        rank_rows(population.scaled_violation[:stop], self._selector.ranking, sorter)
        rank, size = self._selector.ranking.rank[:stop].astype(np.int64), min(stop, self.size)
        rows, fitness = guide.survivors(population.designs(stop), rank, size)
        if self.members == self.size:
            succeeded = np.zeros(stop, np.bool_)
            succeeded[rows] = (rank[rows] == 0) | self.population.violation.any()
            record(mix, made_by, succeeded[size:], 0, size)
        scaled_violation = population.scaled_violation[rows]
        population.write(0, population.designs(stop)[rows])
        population.scaled_violation[:size] = scaled_violation
        population.standing[:size], population.spacing[:size] = fitness, 0.0

    def evolve(self, generations: int, evaluations: int) -> int:
        """Runs unguided generations on the formulas, and returns how many evaluations failed."""
        formulas = new_formulas(self._problem, self._populations, self.size)
        parts, failed = (self._populations, self.breeder, self._selector), 0
        while generations:
            self._choose_axes(evaluations)
            count = min(generations, -(-(self._axes_due - evaluations) // self.size))
            counts = count, evaluations, self.size, self.size
            failed += evolve(BREED | EVALUATE | SELECT, *counts, formulas, *parts)
            generations, evaluations = generations - count, evaluations + count * self.size
        return failed

    def _run(self, phases: int, count: int, evaluations: int) -> None:
        parts = self._populations, self.breeder, self._selector
        evolve(phases, 1, evaluations, self.members, count, unused_formulas(), *parts)

    def _arrays(self, *, relaxed: bool) -> State:
        """Views of all that a checkpoint holds, but for the archive."""
        (main, other), relaxation = self._populations.parts, self._populations.relaxation
        arrays = {"rng": self.breeder.rng, **self._arrays_of(main, "")}
        arrays |= {f"scales.{name}": array for name, array in self._scales._asdict().items()}
        arrays |= {f"history.{name}": array for name, array in self.history._asdict().items()}
        if relaxed:
            arrays |= {"relaxed.widest": relaxation.widest, **self._arrays_of(other, "relaxed.")}
        return arrays

    def _arrays_of(self, part: Subpopulation, prefix: str) -> State:
        arrays = {"mix.successes": part.mix.successes, "mix.trials": part.mix.trials}
        for name, array in part.population._asdict().items():
            key = name if name in ("standing", "spacing") else f"population.{name}"
            arrays[key] = array[: self.members]
        return {prefix + key: array for key, array in arrays.items()}

    def save(self, evaluations: int, *, guided: bool) -> State:
        is_over = guided or self._populations.relaxation.is_over(evaluations / self.size)
        state = {key: array.copy() for key, array in self._arrays(relaxed=not is_over).items()}
        state["bounds"] = np.array([self.space.lower, self.space.upper])
        state["axes.log"] = self._selector.survival.log.copy()
        state["axes.wide"] = self._was_wide.copy()
        state["axes.due"] = np.array(self._axes_due)
        return state if self.archive is None else state | self.archive.save()

    def load(self, state: State) -> None:
        self.members = len(state["standing"])
        if _TALLY not in state:
            state = self._from_format_1(state)
        for key, array in self._arrays(relaxed="relaxed.widest" in state).items():
            array[:] = state[key]
        # An older checkpoint goes on as it began, so that a replay proposes the same designs.
        space = self._problem.space
        lower, upper = state.get("bounds", np.array([space.lower, space.upper])).copy()
        self.search_within(space._replace(lower=lower, upper=upper))
        self._selector.survival.log[:] = state.get("axes.log", False)
        self._was_wide = self._is_log | state.get("axes.wide", False)
        self._axes_due = int(state.get("axes.due", UNLIMITED))
        if self.archive is not None:
            self.archive.load(state)

    def _from_format_1(self, state: State) -> State:
        """Format 1 has one population, whose violations are in units of 1."""
        state = state | {"population.scaled_violation": state["population.violation"]}
        if self.members:
            state |= {f"scales.{name}": np.array(1.0) for name in Scales._fields}
        fresh = self._arrays(relaxed=self._populations.relaxation.generations > 0)
        return {key: state.get(key.removeprefix("relaxed."), fresh[key]) for key in fresh} | state
