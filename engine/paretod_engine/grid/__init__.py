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
    """Only a sweep of formulas uses `workers`; without them it runs on the caller's thread.

    `bounded` says that the caller will stop the run at a limit, so a vast grid is no trap.
    """
    layout = lay_out(problem, settings, bounded=bounded)
    if settings.search is Visit.SWEEP or layout.grid.size == 1:
        return Sweep(problem, layout, settings, workers)
    return GeneticSearch(problem, layout, settings, seed)
