"""Log scales, weights of 0 and a proof's missing designs, through the command line and Python."""

import re
from pathlib import Path

import numpy as np
import pytest

from paretod import v1

WIDE = {
    "variables": [{"name": "x", "lower": 0, "upper": 1}],
    "objectives": [{"name": "mass", "formula": "x"}, {"name": "sag", "formula": "10^(4 - 6 * x)"}],
}


def wide(log=None, **nsga2):
    objectives = [WIDE["objectives"][0], WIDE["objectives"][1] | {"log": log}]
    return {"problem": WIDE | {"objectives": objectives}, "seed": 1, "nsga2": nsga2}


@pytest.mark.parametrize(
    ("log", "axes", "codes"),
    [(None, True, ["log_suggested"]), (True, True, []), (False, False, [])],
)
def test_a_run_and_its_front_give_the_same_pick_plot_and_warning(client, log, axes, codes):
    result = client.optimize(wide(log, generations=30))
    by_run, by_front = client.select(result), client.select(result.front)
    assert by_run.index == by_front.index
    assert (by_run.solution.objectives[0] == pytest.approx(0.5, abs=0.03)) == bool(log)
    for pick in (by_run, by_front):
        assert [it.code for it in pick.notices] == codes
        assert [it.message for it in pick.notices] == pick.warnings
    assert result.plot().axes[0].get_yscale() == ("log" if axes else "linear")
    assert ("log scale" in client.report(result)) == axes
    asked = client.select(result, log="SAG")
    assert asked.solution.objectives[0] == pytest.approx(0.5, abs=0.03) and not asked.warnings
    assert result.plot(asked).axes[0].get_yscale() == "log"


def test_a_guided_run_follows_log(client):
    front = client.optimize(wide(True, generations=30, preference={"weights": [1, 1]})).front
    assert front.objectives[:, 0] == pytest.approx(0.5, abs=0.05)


def test_a_guided_run_with_a_weight_of_zero_goes_where_the_other_objectives_lead(client):
    names = ["x", "1 - sqrt(x) + 9 * y", "-y"]
    problem = {
        "variables": [{"name": name, "lower": 0, "upper": 1} for name in "xy"],
        "objectives": [{"formula": formula} for formula in names],
    }
    preference = {"weights": [1, 1, 0], "wmm": {}, "dispersion": 0}
    spec = {"problem": problem, "seed": 1, "nsga2": {"generations": 60, "preference": preference}}
    assert client.optimize(spec).front.variables.mean(axis=0) == pytest.approx([0.382, 0], abs=0.04)


def test_the_reports_command_repeats_a_pick_with_log_and_settings(paretod):
    rows = np.c_[np.linspace(0, 1, 41), np.logspace(4, -2, 41)]
    np.savetxt("wide.csv", rows, delimiter=",", header="mass,sag", comments="")
    assert "give log" in paretod("select", "wide.csv").err
    flags = ("--log", "sag", "--method", 'wmm{"p": 2}', "--report", "page.html")
    first = paretod("select", "wide.csv", *flags).out
    assert "Pick: design 21 " in first and "WMM (p = 2)" in first
    command = re.search(r"<pre>paretod (.*?)</pre>", Path("page.html").read_text())[1]
    assert paretod(*command.split()).out == first
    assert (
        "--log: 'mass' goes down to 0" in paretod("select", "wide.csv", "--log=mass", status=2).err
    )


def test_a_proof_writes_out_the_designs_that_it_finds_missing(paretod, client):
    flags = ("--seed", 1, "--budget", 200, "--certify", "--details")
    Path("run.yaml").write_text("problem: {builtin: constr}\nnsga2: {refine: false}\n")
    paretod("run", "run.yaml", *flags, "--out", "plain.csv")
    assert (
        "that the proof found"
        in paretod("run", "run.yaml", *flags, "--out", "more.csv", "--add-missing").err
    )
    plain, more = (
        np.loadtxt(name, delimiter=",", skiprows=1) for name in ("plain.csv", "more.csv")
    )
    assert plain.shape[1] == more.shape[1]
    assert all((more[:, 2:4] <= row[2:4]).all(axis=1).any() for row in plain)
    assert any(not (plain[:, 2:4] <= row[2:4]).all(axis=1).any() for row in more)
    front = v1.Front(solutions=[{"objectives": row[2:4]} for row in more])
    assert len(client.select(front, {"dispersion": 1}).region) == len(more)
