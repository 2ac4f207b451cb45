"""Linear searches for the tests, random models, and their fronts by other means."""

import itertools

import moocore
import numpy as np

from paretod_engine.linear import LinearSearch, LinearSettings
from support.problems import problem


def finished(search, stride=1000):
    while not search.stop_reason:
        search.advance(stride)
    return search


def solved(model, **settings):
    return finished(LinearSearch(model, LinearSettings(**settings)))


def front_of_search(search):
    """Sorted by its objectives, and checked by a fresh evaluation."""
    front, model = search.front(), search.problem
    again = model.evaluate(front.variables)
    np.testing.assert_array_equal(again.objectives, front.objectives)
    assert not again.violation.any()
    assert not model.space.illegal(front.variables).any()
    assert moocore.is_nondominated(front.objectives).all()
    return front.objectives[np.lexsort(front.objectives.T[::-1])]


def codes(search):
    return [notice.code for notice in search.warnings()]


def weighted(row, names):
    return " + ".join(f"({float(a)!r}) * {name}" for a, name in zip(row, names, strict=True))


def matrix_model(costs, rows, sides, bounds):
    """Minimises costs @ x where rows @ x <= sides. `bounds` are as `problem` takes them."""
    names = [f"x{column}" for column in range(len(bounds))]
    rules = [f"{weighted(row, names)} <= {float(b)!r}" for row, b in zip(rows, sides, strict=True)]
    return problem(
        [weighted(row, names) for row in costs], rules, **dict(zip(names, bounds, strict=True))
    )


def enumerated(model):
    """The distinct non-dominated points of a model whose variables are all discrete."""
    space = model.space
    levels = [
        space.choices_of(j) if space.listed[j] else np.arange(space.lower[j], space.upper[j] + 1)
        for j in range(model.variable_count)
    ]
    every = model.evaluate(np.array(list(itertools.product(*levels)), float))
    points = every.objectives[every.violation == 0]
    sizes = np.abs(points).max(axis=0, initial=1e-300)
    _, rows = np.unique(np.round(points / sizes, 12), axis=0, return_index=True)
    return (
        points[rows][moocore.is_nondominated(np.round(points[rows] / sizes, 12))]
        if len(rows)
        else points
    )


def same_points(ours, exact, tolerance=1e-9):
    sizes = np.abs(exact).max(axis=0, initial=1e-300)
    apart = np.abs((ours[:, None] - exact) / sizes).max(axis=2)
    return len(ours) == len(exact) and (len(ours) == 0 or apart.min(axis=0).max() <= tolerance)


def worst_miss(ours, exact, spans):
    """The additive epsilon indicator, in shares of `spans`."""
    return ((ours[:, None] - exact) / spans).max(axis=2).min(axis=0).max()
