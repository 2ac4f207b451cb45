"""Planning a run does not take the memory that the run would."""

import tracemalloc

import pytest

from paretod import v1
from paretod_service.compute.cores import Cores
from paretod_service.runs.planning import plan_of
from paretod_service.runs.preparation import Submitted


def plan(settings, size):
    spec = {"problem": {"builtin": "zdt1"}, "nsga2": settings | {"population_size": size}}
    return plan_of(Submitted(v1.RunSpec(**spec, seed=1)), Cores(1))


@pytest.mark.parametrize("settings", [{}, {"refine": True}, {"keep_archive": True}], ids=str)
def test_a_plan_allocates_no_population(settings):
    size, variables = 100_000, 30
    plan(settings, 100)  # Loads the kernels.
    tracemalloc.start()
    try:
        assert plan(settings, size).evaluations > size
        assert tracemalloc.get_traced_memory()[1] < 8 * size * variables
    finally:
        tracemalloc.stop()
