import itertools

import numpy as np
import pytest

from support.linear import codes, enumerated, solved, weighted
from support.problems import problem

BOX = dict.fromkeys("xyz", (0, 1000))


@pytest.mark.parametrize(
    ("rules", "conflict"),
    [
        (["x + y >= 100", "0.9 * x <= 30", "y <= 40", "x + 2 * y <= 900"], ["g1", "g2", "g3"]),
        (["z <= 5", "x + z >= 2000"], ["g1", "g2", "x <= 1000"]),
        (["1e-9 * x + 1e-9 * y <= -1e-9"], ["g1", "x >= 0", "y >= 0"]),
        (["x <= 1", "y <= 1", "z <= 1", "x + y + z >= 900", "x - y >= 1", "y >= x"], ["g5", "g6"]),
        (["x == 3", "max(x, y) <= 2", "z >= 1"], ["g1", "g2"]),
    ],
)
def test_an_infeasible_model_names_its_smallest_conflict(rules, conflict):
    search = solved(problem(["x", "y - x"], rules, **BOX))
    assert search.conflict() == conflict
    assert codes(search) == ["nothing_feasible"]
    assert search.front().none_feasible


def test_a_conflict_may_rest_on_whole_numbers():
    rules = ["n + m <= 15", "2 * n - 2 * m >= 0.5", "x <= 4", "2 * n - 2 * m <= 1.5"]
    search = solved(problem(["n", "x - m"], rules, n=range(9), m=range(9), x=(0, 9)))
    assert search.conflict() == ["g2", "g4"]
    assert "in whole numbers" in search.warnings()[0]


@pytest.mark.parametrize("seed", range(4))
def test_no_smaller_set_of_constraints_on_switches_conflicts(seed):
    rng, switches = np.random.default_rng(seed), dict.fromkeys("abcde", range(2))
    rules = [f"{weighted(row, switches)} <= -1" for row in rng.integers(-3, 4, (7, 5))]

    def conflicts(chosen):
        return len(enumerated(problem(["a", "b"], chosen, **switches))) == 0

    assert conflicts(rules)
    names = solved(problem(["a", "b"], rules, **switches)).conflict()
    assert conflicts([rules[int(name[1:]) - 1] for name in names])
    assert not any(map(conflicts, itertools.combinations(rules, len(names) - 1)))
