"""The epsilon-efficient GA of Rahmo and Studniarski (2017), and its sweep."""

from paretod_engine.grid.genetic import GeneticSearch
from paretod_engine.grid.layout import lay_out
from paretod_engine.grid.settings import EpsilonGaSettings, Visit
from paretod_engine.grid.sweep import Sweep, Workers
from paretod_engine.problem import Problem
from paretod_engine.search import PopulationSearch

__all__ = ["EpsilonGaSettings", "Visit", "Workers", "grid_search"]


def grid_search(
    problem: Problem,
    settings: EpsilonGaSettings,
    seed: int,
    workers: Workers | None = None,
    *,
    bounded: bool = False,
) -> PopulationSearch:
    """The search that `settings` asks for. Raises InputError if no grid can serve.

    Args:
        problem: What to optimise.
        settings: The epsilon or the divisions, and how to visit the grid.
        seed: Starts the random generator. A sweep has none.
        workers: Where a sweep of formulas runs its shards; by default, on the caller's thread.
        bounded: The caller will stop the run at a limit, so a vast grid gets only a warning.
    """
    layout = lay_out(problem, settings, bounded=bounded)
    if settings.search is Visit.SWEEP or layout.grid.size == 1:
        return Sweep(problem, layout, settings, workers)
    return GeneticSearch(problem, layout, settings, seed)
