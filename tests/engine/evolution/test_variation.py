"""The operators, against the distributions of their textbook forms."""

import numpy as np
import pytest

from paretod_engine.evolution.crossover import Crossover, cross, fine_share
from paretod_engine.evolution.genes import Genes, draw_uniformly
from paretod_engine.evolution.mutation import Mutation, mutate, mutate_repeats
from paretod_engine.evolution.power import raise_to
from paretod_engine.kernels.rng import new_rng
from paretod_engine.space import Variable, build_space

SAMPLES = 40_000
EVEN = (np.arange(SAMPLES) + 0.5) / SAMPLES


def genes_of(**variable):
    return Genes.of(build_space([Variable(name="x", **variable)]))


def crossed(genes, a, b, probability=1.0, index=10.0, line_share=0.0):
    children = np.tile(np.array([a, b], np.float64), (SAMPLES, 1))
    cross(children, Crossover.allocate(probability, index, line_share, len(a)), genes, new_rng(1))
    return children[0::2], children[1::2]


def mutated(genes, design, probability=1.0, index=20.0):
    children = np.tile(np.array(design, np.float64), (SAMPLES, 1))
    mutate(children, Mutation.allocate(probability, index, 1, len(design)), genes, new_rng(1))
    return children


def assert_distributed_as(sample, expected):
    """The Kolmogorov-Smirnov test, at the 0.1% level."""
    below = np.searchsorted(np.sort(expected), np.sort(sample)) / len(expected)
    assert np.abs(below - np.linspace(0, 1, len(sample))).max() < 1.95 / np.sqrt(len(sample))


def textbook_spread(beta, index):
    share = EVEN * (2 - beta ** -(index + 1))
    return np.where(share <= 1, share, 1 / (2 - share)) ** (1 / (index + 1))


@pytest.mark.parametrize("exponent", [1e-9, 1 / 21, 0.5, 1.0, 16.0, 1e300])
def test_powers_match_numpy(exponent):
    values = np.concatenate([EVEN, np.logspace(-299, 15, 2000), [1.0]])
    with np.errstate(all="ignore"):
        expected = np.clip(values**exponent, 2.0**-996, 2.0**996)
    raise_to(values, exponent)
    np.testing.assert_allclose(values, expected, rtol=1e-9)


@pytest.mark.parametrize("index", [0.0, 2.0, 20.0])
@pytest.mark.parametrize(("a", "b"), [(-2.9, 1.0), (5.0, 4.0)])
def test_sbx_children_follow_the_bounded_distribution(a, b, index):
    first, second = crossed(genes_of(lower=-3, upper=5), [a], [b], index=index)
    moved = (first != a) | (second != b)
    middle, half_gap = (a + b) / 2, abs(a - b) / 2
    lower = middle - half_gap * textbook_spread((middle + 3) / half_gap, index)
    upper = middle + half_gap * textbook_spread((5 - middle) / half_gap, index)
    assert_distributed_as(np.minimum(first, second)[moved], lower)
    assert_distributed_as(np.maximum(first, second)[moved], upper)
    assert np.mean(first[moved] < second[moved]) == pytest.approx(0.5, abs=0.015)


@pytest.mark.parametrize("probability", [0.0, 0.6])
def test_pairs_cross_as_often_as_asked_and_each_variable_by_its_own_coin(probability):
    genes = genes_of(lower=0, upper=1, count=70)
    moved = crossed(genes, [0.2] * 70, [0.7] * 70, probability)[0] != 0.2
    assert moved.any(axis=1).mean() == pytest.approx(probability, abs=0.01)
    assert moved.mean(axis=0) == pytest.approx(probability / 2, abs=0.01)
    for other in (1, 64):
        assert (moved[:, 0] & moved[:, other]).mean() == pytest.approx(probability / 4, abs=0.01)


def test_a_line_crossing_spreads_the_children_along_their_parents_line():
    genes = genes_of(lower=-1e9, upper=1e9, count=2)
    first, second = crossed(genes, [2, 13], [0, 7], line_share=1.0)
    spread = first[:, 0] - 1
    assert_distributed_as(spread, textbook_spread(np.inf, 0))
    assert first[:, 1] == pytest.approx(10 + 3 * spread)
    assert np.allclose(first + second, [2, 20])


def test_line_crossings_come_as_often_as_asked_and_stay_within_the_bounds():
    genes = genes_of(lower=0, upper=1, count=40)
    first, second = crossed(genes, [0.2] * 40, [0.7] * 40, probability=0.5, line_share=0.4)
    on_line = (first == first[:, :1]).all(axis=1) & (first[:, 0] != 0.2)
    assert on_line.mean() == pytest.approx(0.2, abs=0.01)
    assert (first.min(), second.max()) == (0, 1)


def test_variables_with_few_values_are_seldom_crossed_along_a_line():
    flags = Variable(name="flag", lower=0, upper=1, integer=True, count=2)
    others = [Variable(name=n, lower=0, upper=8, integer=n == "n") for n in ("x", "n")]
    fixed = Variable(name="fixed", lower=1, upper=1)
    mixes = [flags], [flags, *others], [*others, fixed], [fixed]
    assert [fine_share(Genes.of(build_space(mix))) for mix in mixes] == [0, 0.5, 1, 0]


@pytest.mark.parametrize("index", [0.0, 20.0])
@pytest.mark.parametrize("value", [-2.9, 1.0, 4.5])
def test_mutation_follows_the_bounded_distribution(value, index):
    left, right, power = (value + 3) / 8, (5 - value) / 8, index + 1
    u, w = EVEN[EVEN < 0.5], EVEN[EVEN > 0.5]
    down = (2 * u + (1 - 2 * u) * (1 - left) ** power) ** (1 / power) - 1
    up = 1 - (2 * (1 - w) + (2 * w - 1) * (1 - right) ** power) ** (1 / power)
    sample = mutated(genes_of(lower=-3, upper=5), [value], index=index)[:, 0]
    assert_distributed_as(sample, value + 8 * np.concatenate([down, up]))


@pytest.mark.parametrize("probability", [0.0, 5e-324, 0.1, 0.7, 1.0])
def test_each_variable_mutates_independently_as_often_as_asked(probability):
    moved = mutated(genes_of(lower=0, upper=1, count=5), [0.5] * 5, probability) != 0.5
    assert moved.mean(axis=0) == pytest.approx(probability, abs=0.01)
    assert moved[:, :2].all(axis=1).mean() == pytest.approx(probability**2, abs=0.01)


@pytest.mark.parametrize(
    ("variable", "legal"),
    [
        ({"lower": 0, "upper": 1, "integer": True}, [0, 1]),
        ({"lower": -2, "upper": 1, "integer": True}, [-2, -1, 0, 1]),
        ({"lower": 2**52 - 2, "upper": 2**52, "integer": True}, [2**52 - 2, 2**52 - 1, 2**52]),
        ({"choices": [0.1, -7, 1e6, 0.3]}, [-7, 0.1, 0.3, 1e6]),
        ({"lower": 0.1, "upper": 0.35, "step": 0.1}, [0.1, 0.2, 0.3]),
        ({"lower": 1, "upper": 5, "integer": True, "log": True}, [1, 2, 3, 4, 5]),
    ],
)
def test_discrete_variables_take_only_legal_values_and_mutation_moves_them(variable, legal):
    genes = genes_of(**variable)
    for value in legal:
        assert set(mutated(genes, [value], index=0.0).ravel()) == set(legal) - {value}
        assert value not in mutated(genes, [value], index=1000.0)
    for line_share in (0.0, 1.0):
        children = crossed(genes, legal[:1], legal[-1:], index=0.0, line_share=line_share)
        assert set(np.ravel(children)) == set(legal)


@pytest.mark.parametrize("variable", [{"choices": [1, 2, 4, 99]}, {"lower": 0, "upper": 3}])
def test_the_ends_of_a_discrete_range_are_drawn_as_often_as_its_middle(variable):
    designs = np.zeros((SAMPLES, 1))
    draw_uniformly(designs, genes_of(**variable, integer=True), new_rng(1))
    shares = np.unique(designs, return_counts=True)[1] / SAMPLES
    assert shares == pytest.approx([0.25] * 4, abs=0.01)


def test_only_children_that_repeat_a_design_are_mutated_again():
    before = np.array([[1, 1], [1, 1], [5, 2], [1, 1], [2, 5], [2, 5], [5, 2]], np.float64)
    after, genes = before.copy(), genes_of(lower=0, upper=9, integer=True, count=2)
    mutate_repeats(after, 3, Mutation.allocate(0.5, 20, 4, 2), genes, new_rng(1))
    assert np.flatnonzero((after != before).any(axis=1)).tolist() == [3, 5, 6]
    assert len(np.unique(after, axis=0)) == 6


def test_a_log_variable_varies_as_its_logarithm_would():
    log, plain = genes_of(lower=1e-9, upper=1, log=True), genes_of(lower=-9, upper=0)
    assert np.log10(mutated(log, [1e-7])) == pytest.approx(mutated(plain, [-7]), abs=1e-9)
    for line_share in (0.0, 1.0):
        children = np.array(crossed(log, [1e-8], [1e-3], line_share=line_share))
        expected = np.array(crossed(plain, [-8], [-3], line_share=line_share))
        np.testing.assert_allclose(np.log10(children), expected, atol=1e-7)
    assert (children.min(), children.max()) == (1e-9, 1)


def test_options_have_no_order():
    genes = genes_of(options=list("abcde"), count=2)
    for value in (1, 3, 5):
        shares = np.bincount(mutated(genes, [value] * 2)[:, 0].astype(int), minlength=6) / SAMPLES
        assert shares[1:] == pytest.approx([0.25 * (k != value) for k in range(1, 6)], abs=0.01)
    first, second = crossed(genes, [1, 1], [5, 5], line_share=0.5)
    assert (first + second == 6).all()
    mixes, counts = np.unique(first, axis=0, return_counts=True)
    assert mixes.tolist() == [[1, 1], [1, 5], [5, 1], [5, 5]]
    assert counts / SAMPLES == pytest.approx([0.25] * 4, abs=0.01)
