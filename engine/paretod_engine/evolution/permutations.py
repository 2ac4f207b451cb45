"""Crossover and mutation for permutations.

What matters in an order depends on the problem: which items are neighbours (a tour), which come
before which (a schedule), or where each one stands (a layout). There is a move for each, and one
is drawn at random. A crossing takes one feature from the other parent and leaves the rest alone,
since a child that differs from both parents in many places is seldom better than either.

`blocks` has the start and stop of each permutation in a design. Where it is None, numba compiles
nothing but the test for that.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats, Ints, Words
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rng import next_unit


class Mate(NamedTuple):
    """Scratch space: the other parent's order, and `places[item]`, where an item stands in it."""

    order: Floats
    places: Ints

    @classmethod
    def allocate(cls, length: int) -> Self:
        return cls(np.zeros(length), np.zeros(length + 1, np.int64))


@kernel(inline=True)
def shuffle_orders(design: Floats, blocks: Ints | None, rng: Words) -> None:
    if blocks is not None:
        for block in range(len(blocks)):
            start = blocks[block, 0]
            for place in range(start, blocks[block, 1]):
                other = start + int(next_unit(rng) * (place - start + 1))
                design[place] = design[other]
                design[other] = place - start + 1


@kernel(inline=True)
def cross_orders(
    first: Floats, second: Floats, blocks: Ints | None, mate: Mate, rng: Words
) -> None:
    if blocks is not None:
        for block in range(len(blocks)):
            part = slice(blocks[block, 0], blocks[block, 1])
            cross_order(first[part], second[part], mate, rng)


@kernel(inline=True)
def mutate_order_at(design: Floats, column: np.uint32, blocks: Ints | None, rng: Words) -> None:
    """Mutates the permutation that this column belongs to."""
    if blocks is not None:
        block = 0
        while blocks[block, 1] <= column:
            block += 1
        start = blocks[block, 0]
        mutate_order(design[start : blocks[block, 1]], column - start, rng)


@kernel
def cross_order(first: Floats, second: Floats, mate: Mate, rng: Words) -> None:
    """Each order takes one feature from the other."""
    order, places = mate.order[: len(first)], mate.places
    for place in range(len(first)):
        order[place] = first[place]
    for child, other in ((first, second), (second, order)):
        for place in range(len(other)):
            places[int(other[place])] = place
        # These shares did best over tours, changeovers, a flow shop and a layout, of 25 to 70
        # items. benchmarks/permutations.py reports on other instances.
        draw = next_unit(rng)
        if draw < 0.55:
            _take_link(child, other, places, draw < 0.38, rng)
        elif draw < 0.8:
            _take_segment(child, other, places, rng)
        else:
            _take_places(child, places, rng)


@kernel
def mutate_order(order: Floats, place: int, rng: Words) -> None:
    """Between this place and another: reverses the items, moves one, or swaps the two."""
    other = int(next_unit(rng) * (len(order) - 1))
    other += other >= place
    low, high = min(place, other), max(place, other)
    draw = 3.0 * next_unit(rng)
    if draw < 1.0:
        _reverse(order, low, high + 1)
    elif draw < 2.0:
        _exchange(order, low, low + 1 if place == low else high, high + 1)
    else:
        order[low], order[high] = order[high], order[low]


@kernel(inline=True)
def _take_link(child: Floats, other: Floats, places: Ints, reverse: bool, rng: Words) -> None:
    """Makes neighbours of two items that are neighbours in the other parent only.

    A reversal does so by changing just two links, as in inver-over (Tao and Michalewicz 1998).
    Otherwise the second item moves, with those that follow it in both parents, so that every link
    keeps its direction.
    """
    length = len(child)
    start = int(next_unit(rng) * length)
    for offset in range(length):
        here = (start + offset) % length
        after = places[int(child[here])] + 1
        if after == length or child[min(here + 1, length - 1)] == other[after]:
            continue
        if reverse and child[max(here - 1, 0)] == other[after]:
            continue
        there = 0
        while child[there] != other[after]:
            there += 1
        if reverse:
            shift = int(next_unit(rng) < 0.5)
            _reverse(child, min(here, there) + shift, max(here, there) + shift)
            return
        stop = there + 1
        while stop < length and places[int(child[stop])] == after + stop - there:
            stop += 1
        if here < there:
            _exchange(child, here + 1, there, stop)
        else:
            _exchange(child, there, stop, here + 1)
        return


@kernel(inline=True)
def _take_segment(child: Floats, other: Floats, places: Ints, rng: Words) -> None:
    """Puts a stretch of the other parent where one of its two ends stands now.

    The other items keep their order. The stretch's length is uniform in its logarithm.
    """
    length = len(child)
    size = 1 + int(math.exp(next_unit(rng) * math.log(0.5 * length)))
    low = int(next_unit(rng) * (length - size + 1))
    anchor = low if next_unit(rng) < 0.5 else low + size - 1
    kept = at = 0
    for place in range(length):
        home = places[int(child[place])]
        at = kept if home == anchor else at
        if not low <= home < low + size:
            child[kept] = child[place]
            kept += 1
    for place in range(kept - 1, at - 1, -1):
        child[place + size] = child[place]
    for offset in range(size):
        child[at + offset] = other[low + offset]


@kernel(inline=True)
def _take_places(child: Floats, places: Ints, rng: Words) -> None:
    """Swaps an item into the place that it has in the other parent.

    By a coin, the displaced item goes to its place too, and so on, as in cycle crossover.
    """
    length = len(child)
    start = int(next_unit(rng) * length)
    for offset in range(length):
        here = (start + offset) % length
        if places[int(child[here])] == here:
            continue
        for _ in range(length):
            item = child[here]
            home = places[int(item)]
            child[here] = child[home]
            child[home] = item
            if home == here or next_unit(rng) < 0.5:
                return


@kernel
def _exchange(order: Floats, start: int, middle: int, stop: int) -> None:
    """The items from `start` to `middle` change places with those from there to `stop`."""
    _reverse(order, start, middle)
    _reverse(order, middle, stop)
    _reverse(order, start, stop)


@kernel
def _reverse(order: Floats, start: int, stop: int) -> None:
    for offset in range((stop - start) // 2):
        low, high = start + offset, stop - 1 - offset
        order[low], order[high] = order[high], order[low]
