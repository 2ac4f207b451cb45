import pytest

from benchmarks.constrained import cases, others, share_and_miss
from paretod import v1
from paretod.common.mapping import to_message
from paretod_service.convert.problem import to_problem
from support.refinement import front_of_run

# Linear models have a search of their own.
MODELS = [cases.portfolio(), cases.dispatch(), cases.beam()]
MODELS += [others.pooling(), others.arm(), others.commitment(), others.truss()]


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_the_defaults_reach_the_exact_front_and_its_ends(model):
    stated = to_problem(to_message(v1.Problem, model.problem))
    front = front_of_run(stated, population_size=100, generations=250)
    share, miss = share_and_miss(front.objectives, model.true_front())
    assert 0.99 < share < 1.001
    assert miss < 0.002
