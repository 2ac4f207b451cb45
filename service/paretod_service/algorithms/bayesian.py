"""Builds the Bayesian search."""

from paretod_engine.bayesian.algorithm import Bayesian
from paretod_engine.bayesian.settings import BayesianSettings
from paretod_engine.search import UNLIMITED, Search
from paretod_service.algorithms.inputs import Inputs


def build(inputs: Inputs) -> Search:
    return Bayesian(
        inputs.problem,
        BayesianSettings(**inputs.settings()),
        inputs.spec.seed,
        known=inputs.start.known,
        continued=inputs.start.front,
        limit=inputs.spec.limits.max_evaluations or UNLIMITED,
    )
