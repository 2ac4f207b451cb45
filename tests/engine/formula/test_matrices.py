"""Rows of a matrix are worked out four at a time, and still give the doubles that proofs read."""

import numpy as np
import pytest

from paretod_engine.formula import program
from paretod_engine.formula.interpreter import evaluate
from paretod_engine.problem import Problem
from paretod_engine.space import Variable
from paretod_engine.statement import Data, Objective, Statement


@pytest.mark.parametrize(("size", "designs"), [(16, 1), (19, 100), (22, 131)])
def test_they_give_the_doubles_of_the_scalar_graph(size, designs):
    rng = np.random.default_rng(size)
    square = f"sum(i, 1, {size}, sum(j, 1, {size}, c[i, j] * w[i] * w[j]))"
    worst = f"maxof(i, 1, {size}, sum(j, 1, {size}, c[j, i] * w[j]))"
    stated = Problem(
        Statement(
            variables=[Variable(name="w", lower=-1, upper=1, count=size)],
            objectives=[Objective(formula=square), Objective(formula=worst)],
            data=[Data(name="c", values=rng.normal(size=size * size), shape=(size, size))],
        )
    )
    assert np.count_nonzero(stated.program.code[:, 0] == program.FOUR_ROWS) == size // 4 * 2
    points = rng.uniform(-1, 1, (designs, size))
    points[0] = -0.0
    scalar = program.assemble(stated.graph, stated.graph.objectives)
    expected = evaluate(scalar, points).objectives
    assert stated.evaluate(points).objectives.tobytes() == expected.tobytes()
