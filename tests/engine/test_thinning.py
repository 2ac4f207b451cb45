import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from benchmarks.papers.true_fronts import pieces, true_front
from paretod_engine.fronts.thinning import thin
from paretod_engine.indicators import delta

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
HUGE = sys.float_info.max


def check(objectives, count):
    before = objectives.copy()
    rows = thin(objectives, count)
    assert rows.dtype == np.int64
    assert len(rows) == min(count, len(objectives))
    assert (np.diff(rows, prepend=-1) > 0).all()
    assert (objectives == before).all()
    if count >= 2 * objectives.shape[1] and len(rows):
        assert (objectives[rows].min(axis=0) == objectives.min(axis=0)).all()
        assert (objectives[rows].max(axis=0) == objectives.max(axis=0)).all()
    return objectives[rows]


values = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([0, 1, HUGE, -HUGE])


@given(
    arrays(np.float64, st.tuples(st.integers(0, 40), st.integers(2, 4)), elements=values),
    st.integers(1, 41),
)
def test_any_table_gives_exactly_the_count_with_its_extremes(objectives, count):
    check(objectives, count)


@pytest.mark.parametrize("width", [2, 3, 7, 32])
@pytest.mark.parametrize("count", [1, 2, 70, 1001, 4999])
@pytest.mark.parametrize("kind", ["spread", "repeats", "identical", "outlier"])
def test_large_tables_give_exactly_the_count(width, count, kind):
    objectives = np.random.default_rng(0).dirichlet(np.ones(width), 5000)
    if kind == "repeats":
        objectives = objectives[np.arange(5000) % 9]
    elif kind == "identical":
        objectives[:] = 1
    elif kind == "outlier":
        objectives[7] *= 1e30
    check(objectives, count)


def test_a_crowded_and_shuffled_curve_comes_out_even_in_any_units():
    x = np.random.default_rng(0).random(50_000) ** 4
    units = np.array([1e-6, -1e9])
    assert delta(check(np.c_[x, 1 - np.sqrt(x)] * units, 100) / units) < 0.01


def test_gaps_use_up_no_rows():
    front = true_front("zdt3")
    parts = pieces(check(front, 200), front)
    gaps = np.concatenate([np.diff(part, axis=0) for part in parts]) / np.ptp(front, axis=0)
    lengths = np.hypot(*gaps.T)
    assert len(parts) == 5
    assert lengths.std() < 0.1 * lengths.mean()


@pytest.mark.parametrize("count", [100, 1500])
def test_a_surface_crowded_at_one_pole_comes_out_even(count):
    sphere = true_front("dtlz2")
    sample = check(sphere, count)
    # Bands of equal height have equal areas. A third of the input lies in the top eighth.
    bands = np.histogram(sample[:, 2], bins=4, range=(0, 1))[0]
    assert bands == pytest.approx([count / 4] * 4, rel=0.3)
    widest_hole = np.arccos((sphere[::101] @ sample.T).max(axis=1).clip(max=1)).max()
    assert widest_hole < 1.5 * np.sqrt(np.pi / 2 / count)
