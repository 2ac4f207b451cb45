"""An equality holds in proportion to its terms, and a run says so where it could not know them."""

import numpy as np
import pytest


def run(client, constraint, **spec):
    problem = {
        "variables": [
            {"name": "w", "lower": 0.002, "upper": 0.03},
            {"name": "t", "lower": 0.001, "upper": 0.01},
        ],
        "objectives": [{"formula": "w + t", "maximize": True}, {"formula": "w"}],
        "constraints": [{"name": "area", **constraint}],
    }
    search = {"population_size": 20, "generations": 20, "refine": False}
    return client.optimize({"problem": problem, "nsga2": search, "seed": 1} | spec)


def is_warned(result):
    return any(notice.code == "loose_equality" for notice in result.snapshot.notices)


@pytest.mark.parametrize(
    "formula", ["w * t == 50e-6", "w * t - 50e-6 == 0", "w * t == 50e-6 and t <= 4 * w"]
)
def test_small_terms_get_a_small_tolerance_and_the_stored_spec_keeps_that(client, formula):
    result = run(client, {"formula": formula}, nsga2={"population_size": 20, "generations": 5})
    np.testing.assert_allclose(result.front.variables.prod(axis=1), 50e-6, rtol=1e-4)
    assert not is_warned(result)
    assert client.get_run(result.run_id).spec.scaled_tolerances


@pytest.mark.parametrize(
    "formula", ["w * t == 50e-6", "w^2 / 9 == t^2", "w * t == 50e-6 and t <= 4 * w"]
)
def test_a_run_with_the_absolute_tolerance_keeps_it_and_reports_the_miss(client, formula):
    result = run(client, {"formula": formula}, scaled_tolerances=False)
    assert not result.front.none_feasible
    assert is_warned(result)
    if "and" not in formula:
        assert client.get_front(result.run_id).constraint_tolerances == (1e-4,)


@pytest.mark.parametrize(
    "constraint",
    [
        {"formula": "w * t == 50e-6", "tolerance": 2e-5},
        {"formula": "w * t <= 50e-6"},
        {"formula": "1 + w * t == 1.00005"},
    ],
)
def test_a_chosen_tolerance_or_a_small_miss_is_not_reported(client, constraint):
    assert not is_warned(run(client, constraint))
