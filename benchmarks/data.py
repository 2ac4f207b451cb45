"""Models with much data, at their usual size and at ten times it, against NumPy."""

import gc
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import alternate, duration, print_table
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_service.convert.problem import to_problem
from paretod_service.files.run_file import parse_run_text

DESIGNS = 100

PORTFOLIO = """problem:
  data: [{{name: c, file: data.csv}}]
  variables: [{{name: w, count: {n}, lower: 0, upper: 1}}]
  objectives:
    - formula: sum(i, 1, {n}, sum(j, 1, {n}, c[i, j] * w[i] * w[j]))
    - formula: sum(w)
"""
BATTERY = """problem:
  data: [{{name: sun, file: data.csv, column: sun}}, {{name: load, file: data.csv, column: load}}]
  variables: [{{name: panels, lower: 0, upper: 5}}, {{name: size, lower: 0, upper: 20}}]
  definitions:
    - name: net
      for_each: t in 1..{n}
      formula: if(t == 1, 0, level[t-1]) + panels * sun[t] - load[t]
    - name: level
      for_each: t in 1..{n}
      formula: min(max(net[t], 0), size)
  objectives:
    - formula: sum(t, 1, {n}, max(-net[t], 0))
    - formula: panels + size
"""


def _risk(data: Floats, designs: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", designs @ data, designs))


def _bought(data: Floats, designs: Floats) -> Floats:
    (panels, size), level, bought = designs.T, 0.0, np.zeros(len(designs))
    for sun, load in data.tolist():
        net = level + panels * sun - load
        level = np.minimum(np.maximum(net, 0), size)
        bought += np.maximum(-net, 0)
    return bought


class Case(NamedTuple):
    name: str
    text: str
    shape: tuple[int, int]
    header: str
    by_numpy: Callable[[Floats, Floats], Floats]


CASES = [
    Case("a 500 x 500 quadratic form", PORTFOLIO, (500, 500), "", _risk),
    Case("ten times the entries", PORTFOLIO, (1581, 1581), "", _risk),
    Case("a year of hours, with a recurrence", BATTERY, (8760, 2), "sun,load", _bought),
    Case("ten years", BATTERY, (87_600, 2), "sun,load", _bought),
]


def _row(case: Case, folder: Path) -> list[str]:
    rng = np.random.default_rng(0)
    data = rng.random(case.shape).round(6)
    np.savetxt(folder / "data.csv", data, "%.6f", ",", header=case.header, comments="")
    started = time.perf_counter()
    spec = parse_run_text(case.text.format(n=case.shape[0]), folder)
    read = time.perf_counter()

    def load() -> Problem:
        problem = to_problem(spec.problem)
        _ = problem.program
        return problem

    problem, loaded = load(), time.perf_counter()
    designs = problem.space.from_unit(rng.random((DESIGNS, problem.variable_count)))
    ours = problem.evaluate(designs).objectives[:, 0]
    np.testing.assert_allclose(ours, case.by_numpy(data, designs), rtol=1e-9)
    timed = alternate(
        {
            "ours": lambda _: problem.evaluate(designs),
            "numpy": lambda _: case.by_numpy(data, designs),
        },
        rounds=3,
    )
    gc.collect()
    tracemalloc.start()
    load()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [
        case.name,
        duration(read - started),
        duration(loaded - read),
        f"{peak / 1e6:.0f} MB",
        duration(timed["ours"].median),
        f"{timed['ours'].times_faster_than(timed['numpy']):.2g}x",
    ]


def _refusal() -> float:
    spec = parse_run_text(
        "problem: {variables: {name: x, lower: 0, upper: 1}, "
        "objectives: [{formula: x}, {formula: 'sum(i, 1, 130000, sin(x * i))'}]}"
    )
    started = time.perf_counter()
    try:
        to_problem(spec.problem)
    except InputError:
        return time.perf_counter() - started
    raise AssertionError("the formula is past the limit, and was not refused")


def main() -> None:
    header = ["model", "read the CSV file", "check and write out", "peak memory of that"]
    header += [f"evaluate {DESIGNS} designs", "speed against NumPy"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, (_row(case, Path(folder)) for case in CASES))
    print(f"A formula past the limit on terms is refused in {duration(_refusal())}.\n")
