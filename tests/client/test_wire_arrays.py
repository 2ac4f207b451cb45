import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paretod import v1
from paretod.arrays import add_solutions, solution_arrays, solution_bytes


@given(
    st.integers(1, 5), st.sampled_from([0, 1, 15, 16, 3000]), st.integers(2, 4), st.integers(0, 2)
)
def test_arrays_and_messages_agree(rows, variables, objectives, violated):
    rng = np.random.default_rng(rows)
    violation = np.where(np.arange(rows) < violated, 0.5, 0.0)
    arrays = rng.normal(size=(rows, variables)), rng.normal(size=(rows, objectives)), violation
    plain, fast = v1.Front(objective_names=["é"]), v1.Front(objective_names=["é"])
    for x, f, v in zip(*arrays, strict=True):
        plain.solutions.add(variables=x, objectives=f, violation=v)
    add_solutions(fast, *arrays)
    assert fast == plain
    assert fast.ByteSize() <= 4 + rows * solution_bytes(variables, objectives)
    for found, expected in zip(solution_arrays(plain), arrays, strict=True):
        assert np.array_equal(found, expected)


def test_ragged_rows_of_equal_size_are_not_mistaken_for_a_table():
    rows = [
        {"variables": [1], "objectives": [1, 2, 3]},
        {"variables": [1, 2], "objectives": [1, 2]},
    ]
    with pytest.raises(ValueError, match="inhomogeneous"):
        solution_arrays(v1.Front(solutions=rows))
