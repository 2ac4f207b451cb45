"""Builds the epsilon GA."""

from paretod import v1
from paretod_engine.errors import InputError
from paretod_engine.grid import EpsilonGaSettings, Visit, grid_search
from paretod_engine.search import Search
from paretod_service.algorithms.inputs import Inputs


def build(inputs: Inputs) -> Search:
    spec, fields = inputs.spec, inputs.settings()
    if "search" in fields:
        if fields["search"] not in v1.Search.values():
            raise InputError("epsilon_ga.search", f"is unknown; use one of {v1.Search.keys()[1:]}")
        fields["search"] = Visit[v1.Search.Name(fields["search"]).removeprefix("SEARCH_")]
    settings, bounded = EpsilonGaSettings(**fields), bool(spec.limits.ListFields())
    return grid_search(inputs.problem, settings, spec.seed, inputs.cores.workers, bounded=bounded)
