"""The default tolerance of an equality is absolute, so in small units it can hide a large miss."""

import pytest


def warnings(client, constraint):
    problem = {
        "variables": [
            {"name": "w", "lower": 0.002, "upper": 0.03},
            {"name": "t", "lower": 0.001, "upper": 0.01},
        ],
        "objectives": [{"formula": "w + t", "maximize": True}, {"formula": "w"}],
        "constraints": [{"name": "area", **constraint}],
    }
    search = {"population_size": 20, "generations": 20, "refine": False}
    result = client.optimize({"problem": problem, "nsga2": search, "seed": 1})
    assert not result.front.none_feasible
    return [text for text in result.snapshot.warnings if "miss the equality 'area'" in text]


@pytest.mark.parametrize("formula", ["w * t == 50e-6", "w * t - 50e-6 == 0", "w^2 / 9 == t^2"])
def test_a_visible_miss_is_reported(client, formula):
    (warning,) = warnings(client, {"formula": formula})
    assert "tolerance: " in warning


@pytest.mark.parametrize(
    "constraint",
    [
        {"formula": "w * t == 50e-6", "tolerance": 2e-5},
        {"formula": "w * t <= 50e-6"},
        {"formula": "1 + w * t == 1.00005"},
        {"formula": "w * t == 0"},
    ],
)
def test_a_chosen_tolerance_or_a_small_miss_is_not_reported(client, constraint):
    assert not warnings(client, constraint)
