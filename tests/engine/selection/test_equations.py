import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paretod_engine.selection import equations


def printed_stress(x, w):
    """Eq. 4 to 7 letter for letter, at a utility x."""
    phi = 3 / 4 * (1 - w) ** 2 + 2 * (1 - w) + 0.002
    psi = phi + 4 * w - 2
    xi = -1 / math.tan(-math.pi / 2.016) * math.tan(math.pi / 1.008 * (w - 1 / 2)) + 1
    if x <= w:
        return w / 2 * math.tan(-math.pi / psi * (x - w)) + xi
    return -xi / math.tan(math.pi / phi * (w - 1)) * math.tan(-math.pi / phi * (x - w)) + xi


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        (0.0, [0, 0, 0]),
        (0.2, [1.020313, 0.801135, 0.321296]),
        (0.5, [1.442407, 1, 0.547679]),
        (0.8, [2.778336, 1.277532, 0.911118]),
    ],
)
def test_stress_at_known_utilities(weight, expected):
    losses = 1 - np.array([0.1, 0.5, 0.9])
    assert equations.stress(losses, weight) == pytest.approx(expected, abs=1e-6)


@given(st.floats(0, 1), st.floats(0, 1))
def test_stress_is_the_printed_equation(utility, weight):
    (ours,) = equations.stress(np.array([1 - utility]), weight)
    assert ours == pytest.approx(printed_stress(utility, weight), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("weight", [1e-6, 0.02, 0.5, 0.98, 1 - 1e-12, 1.0])
def test_stress_keeps_rising_past_the_ideal_and_the_nadir(weight):
    stresses = equations.extended_stress(np.linspace(-5, 5, 1001), weight)
    assert np.isfinite(stresses).all()
    assert (np.diff(stresses) > 0).all()


@pytest.mark.parametrize("p", [1, 1.5, 2, 50, 1e4])
@pytest.mark.parametrize("size", [1e-200, 1, 1e200])
def test_weighted_metric_matches_exact_arithmetic(p, size):
    losses, weights = np.array([0.3, 0.9, 0.0]) * size, [0.7, 0.2, 0.1]
    terms = [w * mpmath.mpf(loss) ** p for w, loss in zip(weights, losses, strict=True)]
    exact = float(sum(terms) ** (1 / mpmath.mpf(p)))
    (ours,) = equations.weighted_metric(losses[:, np.newaxis], weights, p)
    assert ours == pytest.approx(exact, rel=1e-12, abs=0)


def test_imbalance_sums_over_every_pair():
    stresses = [np.array([value]) for value in (1.0, 4.0, 2.0, 9.0)]
    assert equations.stress_imbalance(stresses) == [3 + 1 + 8 + 2 + 5 + 7]


def test_decision_fitness_puts_rank_first():
    fitness = equations.decision_fitness(np.array([0, 0, 1]), np.array([1.0, 1e6, 0.0]))
    assert fitness[0] == 0.5
    assert fitness[0] < fitness[1] < fitness[2]
