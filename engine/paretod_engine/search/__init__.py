"""The contract between the algorithms and whatever drives them."""

from paretod_engine.search.asynchronous import AsynchronousSearch
from paretod_engine.search.base import UNLIMITED, Plan, Search
from paretod_engine.search.black_box import BlackBoxSearch, Candidates
from paretod_engine.search.generational import PopulationSearch

__all__ = [
    "UNLIMITED",
    "AsynchronousSearch",
    "BlackBoxSearch",
    "Candidates",
    "Plan",
    "PopulationSearch",
    "Search",
]
