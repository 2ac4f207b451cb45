"""NSGA-II as an ask/tell search."""

import numpy as np

from paretod_engine.archive import Archive
from paretod_engine.arrays import Floats, State
from paretod_engine.designs import Designs, front_of
from paretod_engine.evolution.breeding import Breeder, breed
from paretod_engine.evolution.crossover import Crossover, usual_line_share
from paretod_engine.evolution.genes import Genes, draw_uniformly
from paretod_engine.evolution.mutation import Mutation, mutate_repeats
from paretod_engine.evolution.population import Population, new_rows
from paretod_engine.evolution.ranking import Ranking, rank_rows
from paretod_engine.evolution.sorting import Sorter
from paretod_engine.evolution.survival import Survival, survive
from paretod_engine.guarantee import Guarantee
from paretod_engine.nsga2.generation import evolve
from paretod_engine.nsga2.guidance import Guide
from paretod_engine.nsga2.settings import Nsga2Settings, check_population, starting_designs
from paretod_engine.problem import Problem
from paretod_engine.rng import new_rng
from paretod_engine.search import UNLIMITED, Plan, PopulationSearch
from paretod_engine.selection import Preference


class Nsga2(PopulationSearch):
    """Step 0 is the initial population, and step g is generation g."""

    def __init__(self, problem: Problem, settings: Nsga2Settings, seed: int) -> None:
        super().__init__(problem)
        check_population(problem, settings.population_size, "nsga2.population_size")
        self._size = settings.population_size
        self._starts = starting_designs(problem, settings)
        self._generations = settings.generations
        self._guide: Guide | None = None
        self._guided_from = UNLIMITED
        if settings.preference is not None:
            self._guide = Guide(problem, settings.preference, "nsga2.preference")
            self._guided_from = 0 if self._guide.from_start else settings.generations + 1
            self._generations += settings.decision_generations
        self._archive: Archive | None = None
        if settings.keep_archive:
            self._archive = Archive(problem.variable_count, problem.objective_count)
        self._breeder = _new_breeder(problem, settings, seed)
        rows = max(2 * self._size + 1, len(self._starts))
        self._population = Population.allocate(
            rows, problem.variable_count, problem.objective_count
        )
        self._members = 0
        self._ranking = Ranking.allocate(rows, problem.objective_count)
        self._sorter = Sorter.allocate(self._population)
        self._survival = Survival.allocate(self._population, classic=settings.classic_crowding)

    @property
    def stop_reason(self) -> str | None:
        if self.steps > self._generations:
            return "completed"
        return "archive_full" if self._archive is not None and self._archive.full else None

    @property
    def progress(self) -> float:
        return self.steps / (self._generations + 1)

    def plan(self) -> Plan:
        evaluations = max(self._size, len(self._starts)) + self._generations * self._size
        return Plan(generations=self._generations, evaluations=evaluations)

    def front(self) -> Designs:
        if self._archive is not None:
            return self._archive.front()
        front = front_of(self._population.designs(self._members))
        return front if self._guide is None else self._guide.narrow(front)

    def guarantee(self) -> Guarantee:
        return Guarantee(statement="NSGA-II does not bound how far its front is from the true one.")

    def steer(self, preference: Preference) -> None:
        """Guides all remaining generations by this preference. Their number stays the same."""
        self._guide = Guide(self.problem, preference, "preference")
        self._guided_from = self.steps

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        goal = self.steps + steps
        while self.steps < goal and not self.stop_reason and self.evaluations < max_evaluations:
            affordable = (max_evaluations - self.evaluations) // self._size
            count = min(
                affordable, min(goal, self._generations + 1, self._guided_from) - self.steps
            )
            if count > 0 and self.steps > 0 and self._asked is None and self._archive is None:
                self._evolve(count)
            else:
                super().advance(1, max_evaluations)

    def _evolve(self, generations: int) -> None:
        program = self.problem.program
        parts = self._population, self._breeder, self._survival, self._ranking, self._sorter
        self.failed_evaluations += evolve(generations, program, program.new_registers(), *parts)
        self.steps += generations
        self.evaluations += generations * self._size

    def _propose(self) -> Floats:
        if self.steps > 0:
            breed(self._population, self._breeder)
            return self._population.variables[self._size : 2 * self._size].copy()
        genes, _, mutation, _, rng = self._breeder
        given = len(self._starts)
        designs = np.tile(self.problem.space.lower, (max(self._size, given), 1))
        designs[:given] = self._starts
        if given < self._size:
            draw_uniformly(designs[given:], genes, rng)
            mutate_repeats(designs, given, mutation, genes, rng)
        return designs

    def _absorb(self, told: Designs, *, whole: bool) -> None:
        if len(told) == 0:
            return
        if self._archive is not None:
            self._archive.add(told)
        population, guide = (
            self._population,
            self._guide if self.steps >= self._guided_from else None,
        )
        if guide is not None and self.steps == self._guided_from:
            guide.fix_scale(front_of(population.designs(self._members)))
        count = population.write(self._members, told)
        size = self._members = min(count, self._size)
        rank_rows(population.violation[:count], self._ranking, self._sorter)
        if guide is None:
            survive(population, count, size, self._survival, self._ranking, self._sorter)
        else:
            candidates, rank = (
                population.designs(count),
                self._ranking.rank[:count].astype(np.int64),
            )
            rows, fitness = guide.survivors(candidates, rank, size)
            population.write(0, candidates[rows])
            population.standing[:size], population.spacing[:size] = fitness, 0.0

    def save(self) -> State:
        population, members = self._population, self._members
        state = {
            **super().save(),
            **population.designs(members).save("population"),
            "standing": population.standing[:members].copy(),
            "spacing": population.spacing[:members].copy(),
            "rng": self._breeder.rng.copy(),
        }
        if self._guide is not None:
            state |= self._guide.save() | {"guided_from": np.array(self._guided_from)}
        return state if self._archive is None else state | self._archive.save()

    def load(self, state: State) -> None:
        super().load(state)
        self._members = self._population.write(0, Designs.load(state, "population"))
        self._population.standing[: self._members] = state["standing"]
        self._population.spacing[: self._members] = state["spacing"]
        self._breeder.rng[:] = state["rng"]
        self._guide = Guide.load(self.problem, state) if "guided_from" in state else None
        self._guided_from = int(state.get("guided_from", UNLIMITED))
        if self._archive is not None:
            self._archive.load(state)


def _new_breeder(problem: Problem, settings: Nsga2Settings, seed: int) -> Breeder:
    size, width = settings.population_size, problem.variable_count
    chance = settings.mutation_probability
    if chance is None:
        chance = min(1 / width, 0.5)
    genes, line_share = Genes.of(problem.space), settings.line_crossover_share
    if line_share is None:
        line_share = 0.0 if settings.classic_crowding else usual_line_share(genes)
    crossing = settings.crossover_probability, settings.crossover_index, line_share
    return Breeder(
        genes,
        Crossover.allocate(*crossing, width),
        Mutation.allocate(chance, settings.mutation_index, size, width),
        new_rows(size),
        new_rng(seed),
    )
