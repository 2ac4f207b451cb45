import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paretod_engine import limits
from paretod_engine.fronts.archive import Archive
from paretod_engine.fronts.archive.members import tie_key, tie_width
from paretod_engine.fronts.archive.tree import COUNT, LEFT, ROOT
from paretod_engine.fronts.designs import FAILED, Designs, front_of


def designs_of(objectives, violation=0.0, variables=None):
    objectives = np.array(objectives, np.float64)
    variables = np.arange(len(objectives)) if variables is None else variables
    variables = np.array(variables, np.float64).reshape(len(objectives), 1)
    return Designs(variables, objectives, np.zeros(len(objectives)) + violation)


def archive_of(*batches):
    archive = Archive(batches[0].variables.shape[1], batches[0].objectives.shape[1])
    for batch in batches:
        archive.add(batch)
    return archive


def rows(designs):
    return sorted(np.column_stack(list(vars(designs).values())).tolist())


@given(st.data(), st.integers(2, 4))
def test_holds_the_plain_front_in_any_order_and_grouping(data, width):
    values = st.lists(st.sampled_from([-1e308, -1, -0.0, 0, 1, 2]), min_size=width, max_size=width)
    violations = st.sampled_from([0, 0, 0.5, 2, FAILED])
    pool = data.draw(st.lists(st.tuples(values, violations), min_size=1, max_size=40))
    everything = designs_of(*zip(*pool, strict=True))
    visits = data.draw(st.lists(st.integers(0, len(pool) - 1), max_size=80))
    cuts = sorted(data.draw(st.lists(st.integers(0, len(visits)), max_size=4)))

    archive = archive_of(*(everything[part] for part in np.split(np.array(visits, int), cuts)))

    assert rows(archive.front()) == rows(front_of(everything[np.array(visits, int)]))
    assert len(archive) == len(archive.front())


@pytest.mark.parametrize("width", [2, 3, 5])
@pytest.mark.parametrize("order", ["shuffled", "sorted", "improving"])
def test_large_fronts_with_ties_and_turnover_match_moocore(width, order):
    rng = np.random.default_rng(width)
    objectives = rng.integers(0, 4000 if width == 2 else 60, (8000, width))
    depth = rng.integers(0, 4, len(objectives))
    objectives[:, -1] = depth - objectives[:, :-1].sum(axis=1)
    by = {"shuffled": rng.random(len(depth)), "sorted": objectives[:, 0], "improving": -depth}
    designs = designs_of(objectives)[np.argsort(by[order])]

    archive = archive_of(designs[:4000], designs[2000:])

    assert len(archive) > 1500
    assert rows(archive.front()) == rows(front_of(designs))


@pytest.mark.parametrize("slope", [-1, 0])
def test_arrival_in_order_leaves_the_tree_shallow(slope):
    x = np.arange(30_000) * slope
    nodes = archive_of(designs_of(np.column_stack([x, -x]))).reserve(0).tree.nodes
    level, depth = np.array([ROOT]), 0
    while len(left := nodes[level, LEFT][nodes[level, LEFT] > 0]):
        level, depth = np.concatenate([left, left + 1]), depth + 1
    assert nodes[ROOT, COUNT] == 30_000
    assert depth < 36


def test_values_that_differ_in_their_last_bits_tie_and_are_reported_as_they_came():
    near = designs_of([[0.3, 1.0], [0.1 + 0.2, 1.0], [0.3 + 1e-11, 1.0]])
    for order in itertools.permutations(range(3)):
        assert rows(archive_of(near[np.array(order)]).front()) == rows(near[:2])


@given(st.floats(allow_nan=False, allow_infinity=False), st.integers(0, 20_000))
def test_rounding_keeps_order_and_merges_only_within_the_stated_width(low, ulps):
    high = min(low + ulps * float(np.spacing(min(abs(low), 1e308))), 1.7976931348623157e308)
    assert tie_key(low) <= tie_key(high)
    if tie_key(low) == tie_key(high):
        assert high - low <= tie_width(np.array([abs(tie_key(low))]))[0]
        assert high - low <= max(2e-12 * abs(low), 1e-319)


def test_repeats_are_dropped_whatever_the_sign_of_zero_or_the_new_values():
    archive = archive_of(designs_of([[1, 2], [1, 2], [2, 1]], variables=[0.0, -0.0, 0.0]))
    assert rows(archive.front()) == [[0, 1, 2, 0]]


def test_least_violating_designs_stand_until_one_is_feasible():
    archive = archive_of(designs_of([[0, 0], [5, 6], [6, 5], [np.nan, 0]], [3, 1, 1, FAILED]))
    assert archive.none_feasible
    assert rows(archive.front()) == [[1, 5, 6, 1], [2, 6, 5, 1]]

    archive.add(designs_of([[9, 9]], variables=[7]))
    assert not archive.none_feasible
    assert rows(archive.front()) == [[7, 9, 9, 0]]


@pytest.mark.parametrize("count", [0, 3000])
def test_a_loaded_archive_goes_on_as_the_saved_one(count):
    x = np.random.default_rng(0).random(6000)
    designs = designs_of(np.column_stack([x, np.round(1 - x, 3)]))
    first, second = archive_of(designs[:count]), archive_of(designs_of([[-1, -1]]))
    second.load(first.save())
    for archive in (first, second):
        archive.add(designs)
    np.testing.assert_equal(vars(first.front()), vars(second.front()))


@pytest.mark.parametrize(("limit", "value"), [("MAX_ARCHIVE_SIZE", 3), ("MAX_ARCHIVE_VALUES", 9)])
def test_is_full_once_past_either_limit_and_loses_nothing(monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    designs = designs_of([[i, -i] for i in range(5)])
    archive = archive_of(designs[:3])
    assert not archive.full
    archive.add(designs)
    assert archive.full
    assert len(archive) == 5


def test_neither_input_nor_output_is_shared():
    designs = designs_of([[1, 2]])
    archive = archive_of(designs)
    designs.objectives[:] = archive.front().objectives[:] = 0
    assert rows(archive.front()) == [[0, 1, 2, 0]]
