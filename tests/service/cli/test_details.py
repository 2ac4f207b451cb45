"""Margins, outputs and known results on the command line."""

import csv
import sys
from pathlib import Path

import pytest

ROD = """
problem:
  variables: [{name: x, lower: 0, upper: 10}, {name: y, lower: 0, upper: 10}]
  definitions: [{name: area, formula: x * y}]
  objectives: [{name: cost, formula: x + y}, {name: sag, formula: 1 / (1 + x)}]
  constraints: [{name: y, formula: y >= LEAST}, {name: light, formula: area <= 900}]
nsga2: {population_size: 20}
seed: 1
"""
SIMULATED = """
problem:
  client_evaluated: true
  variables: [{name: n, lower: 0, upper: 9, integer: true}]
  outputs: [{name: heat}]
  objectives: [{name: size, formula: n}, {name: gain, maximize: true}]
  constraints: [{name: cool, formula: heat <= 7}]
epsilon_ga: {divisions: [9], search: SEARCH_SWEEP}
"""
SIMULATOR = """
import sys
n = float(sys.stdin.read().split()[0])
print(n, file=open(sys.argv[1], "a"))
print(n * n, n)
"""


def header(path):
    return next(csv.reader(Path(path).read_text().splitlines()))


def test_a_pick_shows_margins_and_exports_gain_columns_only_when_asked(paretod):
    Path("rod.yaml").write_text(ROD.replace("LEAST", "2"))
    shown = paretod("run", "rod.yaml", "--out", "plain.csv").out
    binding, loose = shown.partition("Constraints:\n")[2].splitlines()[:2]
    assert (binding.split()[0], binding.split()[-1]) == ("y", "binds")
    assert (loose.split()[0], "binds" in loose) == ("light", False)
    assert "Outputs:\n  area" in shown
    assert header("plain.csv") == ["x", "y", "cost (min)", "sag (min)"]
    paretod("run", "rod.yaml", "--out", "full.csv", "--details")
    assert header("full.csv")[4:] == ["y (constraint)", "light", "area"]
    paretod("run", "rod.yaml", "--known", "full.csv")


def test_an_equality_shows_how_nearly_it_is_met(paretod):
    Path("rod.yaml").write_text(ROD.replace(">= LEAST", "== 10"))
    line = paretod("run", "rod.yaml").out.partition("Constraints:\n")[2].splitlines()[0].split()
    assert (line[1:3], line[4], float(line[3]) <= 1e-4) == (["off", "by"], "binds", True)


def test_with_nothing_feasible_the_missed_constraints_are_named(paretod):
    Path("rod.yaml").write_text(ROD.replace("LEAST", "12"))
    missed = paretod("run", "rod.yaml").out.partition("Constraints that are missed:\n")[2]
    assert missed.split("\n\n")[0].split() == ["y", "by", "2"]


def test_a_table_of_known_results_spares_the_simulator(paretod, tmp_path):
    Path("run.yaml").write_text(SIMULATED)
    rows = [f"{n};{n * n};{n},0;" for n in range(7)]
    Path("known.csv").write_text("\n".join(["N;Gain (max);heat;error", *rows, "7;;;no mesh"]))
    command = ["--", sys.executable, "-c", SIMULATOR, tmp_path / "calls"]
    outcome = paretod("run", "run.yaml", "--known", "known.csv", "--out", "front.csv", *command)
    assert "known.csv has 7 rows with results and 1 failed" in outcome.err
    assert sorted(Path("calls").read_text().split()) == ["8.0", "9.0"]
    assert "7 designs from 2 evaluations" in outcome.out
    assert header("front.csv") == ["n", "size (min)", "gain (max)", "cool", "heat"]
    run_id = outcome.err.partition("The run's id is ")[2][:12]
    paretod("runs", "export", run_id, "--evaluations", "--out", "more.csv")
    again = paretod("run", "run.yaml", "--known", "more.csv", *command)
    assert "from 8 evaluations" in again.out
    both = paretod("run", "run.yaml", "--known", "more.csv", "--known", "known.csv", *command)
    assert "7 designs from 0 evaluations" in both.out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n,gain\n1,2\n", "no column for 'heat'"),
        ("1,2,3\n4,5,6\n", "has no header"),
    ],
)
def test_a_table_that_does_not_fit_the_problem_is_refused(paretod, text, message):
    Path("run.yaml").write_text(SIMULATED)
    Path("known.csv").write_text(text)
    assert message in paretod("run", "run.yaml", "--known", "known.csv", "--", "true", status=2).err
