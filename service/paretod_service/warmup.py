"""Compiles or loads every kernel, by doing a little of each kind of run."""

from typing import Any

from paretod import v1
from paretod_engine.search import PopulationSearch
from paretod_service.backends import Backend
from paretod_service.convert.search import to_search
from paretod_service.settings import Settings

_STEPS = 200
_RUNS: list[tuple[str, dict[str, Any]]] = [
    ("constr", {"nsga2": {"population_size": 8, "generations": 2, "keep_archive": True}}),
    ("dtlz2", {"nsga2": {"generations": 2, "decision_generations": 2, "preference": {}}}),
    *[
        ("fon", {"epsilon_ga": {"epsilon": [3], "search": search}})
        for search in ("SEARCH_RANDOM", "SEARCH_GENETIC", "SEARCH_SWEEP")
    ],
    ("constr", {"branch_and_bound": {"epsilon": [0.5]}}),
    ("sch", {"certify": {"epsilon": [1], "front": {"solutions": [{"variables": [1]}]}}}),
]


def warm_up() -> None:
    backend = Backend(Settings(threads=1))
    for name, algorithm in _RUNS:
        spec = v1.RunSpec(problem={"builtin": name}, **algorithm)
        told, search = (to_search(spec, None, backend) for _ in range(2))
        if isinstance(told, PopulationSearch):
            told.tell(told.problem.evaluate(told.ask()))
        search.advance(_STEPS)
        search.load(search.save())
        search.front()
        search.guarantee()
