"""Builds the linear search."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.linear import LinearSearch, LinearSettings
from paretod_engine.linear.settings import most_designs
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.search import Search
from paretod_service.algorithms.inputs import Inputs


def build(inputs: Inputs) -> Search:
    return _search(inputs, LinearSettings(**inputs.settings()))


def in_place_of_refinement(inputs: Inputs, evolution: Nsga2Settings) -> Search:
    """NSGA-II's refinement of a linear model is this search, with as many designs."""
    Nsga2(inputs.problem, evolution, inputs.spec.seed)  # It refuses settings that make no sense.
    points = min(evolution.population_size, most_designs(inputs.problem))
    return _search(inputs, LinearSettings(points=points, preference=evolution.preference))


def _search(inputs: Inputs, settings: LinearSettings) -> Search:
    start, width = inputs.start, inputs.problem.variable_count
    parts: list[Floats] = [start.known.variables.reshape(-1, width)]
    parts += [] if start.front is None else [start.front]
    return LinearSearch(inputs.problem, settings, np.vstack(parts), inputs.cores.threads)
