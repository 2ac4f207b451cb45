"""Warnings about a front reach the caller, whether the search or a limit ended the run."""

import pytest

from paretod import v1


def warnings_by_snapshot(stub, **spec):
    spec |= {"problem": {"builtin": "zdt1"}, "seed": 1, "snapshots": {"every_generations": 5}}
    return [list(snapshot.warnings) for snapshot in stub.Optimize(v1.OptimizeRequest(spec=spec))]


@pytest.mark.parametrize(
    "spec", [{"nsga2": {"generations": 20}}, {"nsga2": {}, "limits": {"max_evaluations": 2050}}]
)
def test_only_the_last_snapshot_says_that_the_front_was_still_improving(stub, spec):
    *earlier, (last,) = warnings_by_snapshot(stub, **spec)
    assert "still improving" in last
    assert earlier
    assert not any(earlier)


def test_a_limit_of_a_few_generations_names_bayesian_in_the_plan(stub):
    spec = {"problem": {"builtin": "zdt1"}, "nsga2": {}, "limits": {"max_evaluations": 200}}
    (warning,) = stub.PlanRun(v1.PlanRunRequest(spec=spec)).warnings
    assert "bayesian" in warning
