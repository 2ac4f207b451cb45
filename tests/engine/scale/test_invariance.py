"""The default run gives the oracle's front, however a model is stated."""

import pytest

from benchmarks.restated import judge

# Ten apart, so that they take in every family and every change.
QUICK = range(0, 100, 10)
SLOW = [
    pytest.param(seed, marks=pytest.mark.slow)
    for seed in (*range(180), 10_867)
    if seed not in QUICK
]


@pytest.mark.parametrize("seed", [*QUICK, *SLOW])
def test_a_restated_model_has_the_same_front_and_no_warning(seed):
    verdict = judge(seed)
    assert verdict.is_right, verdict
    assert not verdict.notices
