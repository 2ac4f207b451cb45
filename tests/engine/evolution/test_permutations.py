import itertools

import numpy as np
import pytest

from benchmarks.permutations import Instance, flow_shop, our_front
from paretod_engine.evolution.crossover import Crossover, cross
from paretod_engine.evolution.genes import Genes, draw_uniformly
from paretod_engine.evolution.mutation import Mutation, mutate
from paretod_engine.evolution.permutations import Mate, cross_order, mutate_order
from paretod_engine.kernels.rng import new_rng
from paretod_engine.space import Variable, build_space


def ordering(count, name="order"):
    return Variable(name=name, count=count, permutation=True)


def links(order):
    return {frozenset(pair) for pair in itertools.pairwise(order)}


@pytest.mark.parametrize("count", [1, 2, 3, 17])
def test_designs_stay_legal_beside_other_kinds(count):
    between = Variable(name="x", lower=1, upper=3), Variable(name="m", options=["a", "b", "c"])
    space = build_space([ordering(count), *between, ordering(5, "other")])
    genes, rng, width = Genes.of(space), new_rng(1), len(space.lower)
    designs = np.tile(space.lower, (400, 1))
    draw_uniformly(designs, genes, rng)
    for _ in range(10):
        cross(designs, Crossover.allocate(0.9, 10, 0.2, width), genes, rng)
        assert not space.illegal(designs).any()
        mutate(designs, Mutation.allocate(0.5, 20, 1, width), genes, rng)
        assert not space.illegal(designs).any()


def test_every_order_is_drawn_equally_often():
    designs = np.ones((48_000, 4))
    draw_uniformly(designs, Genes.of(build_space([ordering(4)])), new_rng(1))
    assert np.unique(designs, axis=0, return_counts=True)[1] == pytest.approx([2000] * 24, rel=0.1)


def test_a_mutation_is_any_reversal_move_or_swap():
    start, expected = [3, 1, 6, 2, 5, 4], set()
    for i, j in itertools.permutations(range(6), 2):
        low, high = sorted((i, j))
        moved, swapped = start.copy(), start.copy()
        moved.insert(j, moved.pop(i))
        swapped[i], swapped[j] = start[j], start[i]
        turned = start[:low] + start[low : high + 1][::-1] + start[high + 1 :]
        expected |= {tuple(moved), tuple(swapped), tuple(turned)}
    orders, rng = np.tile(np.array(start, float), (3000, 1)), new_rng(1)
    for row, order in enumerate(orders):
        mutate_order(order, row % 6, rng)
    assert set(map(tuple, orders.tolist())) == expected


def test_a_child_gains_a_link_or_a_place_from_its_other_parent():
    draws, rng, mate = np.random.default_rng(1), new_rng(1), Mate.allocate(12)
    changed = 0
    for _ in range(1000):
        parents = np.array([draws.permutation(12) + 1.0 for _ in range(2)])
        children = parents.copy()
        cross_order(*children, mate, rng)
        for child, own, other in zip(children, parents, parents[::-1], strict=True):
            gains_link = (links(child) - links(own)) & links(other)
            gains_place = ((child != own) & (child == other)).any()
            changed += bool(gains_link or gains_place)
    assert changed > 1900  # A segment that both parents have brings nothing new.


def test_equal_parents_have_equal_children():
    rng, order = new_rng(1), np.random.default_rng(1).permutation(9) + 1.0
    children = np.array([order, order])
    for _ in range(300):
        cross_order(*children, Mate.allocate(9), rng)
    assert (children == order).all()


def test_the_flow_shop_of_the_benchmark_matches_its_definition():
    instance, rng = flow_shop(6, 3), np.random.default_rng(6)
    times, order = rng.integers(1, 100, (6, 3)), [4, 0, 5, 2, 1, 3]
    due, free, late = times.sum(axis=1) + rng.uniform(0, 300, 6), [0, 0, 0], 0
    for job in order:
        for machine in range(3):
            ready = free[machine - 1] if machine else 0
            free[machine] = max(free[machine], ready) + times[job, machine]
        late += max(free[-1] - due[job], 0)
    assert instance.evaluate(np.array([order]))[0] == pytest.approx([free[-1], late])


def test_the_ends_of_a_front_of_tours_come_near_the_known_best():
    """On each map the cities lie on a circle, so the shortest tour is the polygon."""
    rng, count = np.random.default_rng(1), 20
    places = np.exp(2j * np.pi * np.array([rng.permutation(count) for _ in range(2)]) / count)

    def lengths(orders):
        return np.abs(places[:, orders] - places[:, np.roll(orders, 1, axis=1)]).sum(axis=2).T

    front = our_front(Instance("circles", count, lengths), seed=1)
    assert front.min(axis=0) == pytest.approx(2 * count * np.sin(np.pi / count), rel=0.1)
