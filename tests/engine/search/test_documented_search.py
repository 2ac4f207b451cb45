"""The search that docs/architecture.md gives as a model must keep the contract."""

import re
from pathlib import Path

import numpy as np

from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin

PAGE = Path(__file__).parents[3] / "docs" / "architecture.md"


def test_its_course_depends_on_neither_slices_nor_saving():
    blocks = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (source,) = (block for block in blocks if "class RandomSearch" in block)
    exec(source, names := {})
    problem = Problem(builtin("constr"))
    whole, sliced = (names["RandomSearch"](problem, 1, 110) for _ in range(2))
    whole.advance(100)
    while not sliced.stop_reason:
        sliced.advance(1)
        state, sliced = sliced.save(), names["RandomSearch"](problem, 1, 110)
        sliced.load(state)
    assert whole.evaluations == sliced.evaluations == 110
    assert len(whole.front()) > 1
    np.testing.assert_array_equal(whole.front().variables, sliced.front().variables)
