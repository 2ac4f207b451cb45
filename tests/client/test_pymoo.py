"""from_pymoo, against pymoo's own evaluations."""

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems.multi.bnh import BNH

import paretod

SMALL = {"nsga2": {"population_size": 12, "generations": 4}, "seed": 1}


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {
            "on": Binary(),
            "gauge (mm)": Choice(options=[0.5, "thick", None]),
            "n": Integer(bounds=(0, 5)),
            "x": Real(bounds=(0, 1)),
        }
        super().__init__(vars=variables, n_obj=2)
        self.seen = []

    def _evaluate(self, design, out):
        self.seen.append(design)
        out["F"] = [design["x"] + design["on"], design["n"] - design["x"]]


class Lattice(Problem):
    def __init__(self):
        super().__init__(n_var=2, n_obj=2, n_ieq_constr=1, n_eq_constr=1, xl=0, xu=3, vtype=int)

    def _evaluate(self, X, out):
        out["F"], out["G"], out["H"] = np.arange(4)[X], 1 - X[:, 0], X.sum(axis=1) - 3


@pytest.fixture
def front_of(server):
    def run(problem, **options):
        spec, function = paretod.from_pymoo(problem)
        with paretod.Client(server.address) as client:
            result = client.optimize(spec | SMALL, evaluate=function, **options)
        assert result.snapshot.failed_evaluations == 0
        return result.front

    return run


@pytest.mark.parametrize("vectorized", [True, False])
def test_the_front_has_pymoos_own_values(front_of, vectorized):
    front = front_of(BNH(), vectorized=vectorized)
    objectives, constraints = BNH().evaluate(front.variables)
    np.testing.assert_allclose(front.objectives, objectives)
    np.testing.assert_allclose(front.constraints, constraints)
    assert (front.variables <= BNH().xu).all() and (constraints <= 0).all()


def test_integers_stay_integers_and_an_equality_holds_from_both_sides(front_of):
    assert front_of(Lattice(), vectorized=True).variables.tolist() == [[1, 2], [2, 1], [3, 0]]


def test_mixed_variables_reach_the_problem_as_it_declared_them(front_of):
    front = front_of(problem := Mixed(), vectorized=True)
    assert front.variable_names == ("on", "x_2", "n", "x")
    assert {design["gauge (mm)"] for design in problem.seen} == {0.5, "thick", None}
    assert [type(problem.seen[0][name]) for name in ("on", "n", "x")] == [bool, int, float]


@pytest.mark.parametrize(
    ("problem", "cause"), [(Problem(n_var=2, n_obj=2), "xl"), (BNH, "instance")]
)
def test_what_cannot_be_translated_is_refused(problem, cause):
    with pytest.raises(paretod.InvalidArgumentError, match=cause):
        paretod.from_pymoo(problem)
