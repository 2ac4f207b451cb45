"""Moves and branches on discrete variables."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.space import Space


class Node(NamedTuple):
    """A box of the discrete variables, with the relaxed solution of its parent."""

    bound: float
    order: int
    lower: Floats
    upper: Floats
    start: Floats


def child(parent: Node, bound: float, order: int, design: Floats, column: int, side: float) -> Node:
    """The part of a box from the legal value `side` onwards, away from the design."""
    lower, upper = parent.lower.copy(), parent.upper.copy()
    (lower if side > design[column] else upper)[column] = side
    return Node(bound, order, lower, upper, design)


def least_settled(
    space: Space, relaxed: Bools, design: Floats, nearest: Floats
) -> tuple[int, float]:
    """The column furthest from a legal value, or -1, and its legal value on the other side."""
    offset = design - nearest
    other = nearest + np.sign(offset)
    for column in np.flatnonzero(space.listed & (offset != 0)).tolist():
        choices = space.choices_of(column)
        other[column] = choices[np.searchsorted(choices, design[column]) - (offset[column] < 0)]
    shares = np.divide(offset, other - nearest, out=np.zeros(len(other)), where=other != nearest)
    shares[~relaxed] = 0.0
    column = int(shares.argmax())
    return column if shares[column] > 1e-6 else -1, float(other[column])


def another_value(space: Space, column: int, value: float, rng: np.random.Generator) -> float:
    """Usually a neighbour of an ordered value, and any other option."""
    choices = space.choices_of(column)
    count = len(choices) or int(space.upper[column] - space.lower[column]) + 1
    place = int(np.searchsorted(choices, value) if len(choices) else value - space.lower[column])
    anywhere = space.unordered[column] or rng.random() < 0.3
    place = (place + int(rng.integers(1, count) if anywhere else rng.choice([-1, 1]))) % count
    return float(choices[place] if len(choices) else space.lower[column] + place)
