"""Tolerances on the command line, and in what it writes."""

import re
from pathlib import Path

import pandas as pd
import pytest

from support.commands import EXAMPLES

BEAM = EXAMPLES / "welded_beam.yaml"


def test_a_run_shows_what_tolerances_do_and_what_they_cost(paretod):
    files = "--out", "front.csv", "--report", "page.html", "--plot", "front.svg"
    out = paretod("run", BEAM, "--plus-minus", "1%", *files).out
    assert "As built (proved to hold):" in out
    assert re.search(r"margin of weld_shear +\d{3}\.\d+ +\S+ +\w+ \(\d+%\)", out)
    assert re.search(r"cost_usd \(min\) +\S+ +\S+ +2\.4\d+ +2\.381", out)
    assert "proves that each of the 100 designs" in out
    assert "--certify" not in out
    page = Path("page.html").read_text()
    for words in ("Proved to hold", "Without tolerances", "Holds as built", "within ±1%"):
        assert words in page
    assert "without tolerances" in Path("front.svg").read_text()

    assert len(pd.read_csv("front.csv")) == 100
    checked = paretod("predict", BEAM, "front.csv", "--plus-minus", "1%").out
    assert checked.count("every constraint is 100%") == 100
    assert "missed" not in checked


def test_a_built_in_problem_takes_the_flag(paretod):
    assert "once more without them" in paretod("plan", "constr", "--plus-minus", "0.01").out


@pytest.mark.parametrize(
    ("flags", "saying"),
    [
        (["--plus-minus", "1%", "--certify"], "the run itself proves"),
        (["--plus-minus", "some"], "such as 1% or 0.05"),
        (["--plus-minus=-1%"], "above 0"),
    ],
)
def test_what_cannot_be_done_is_refused_before_the_search(paretod, flags, saying):
    outcome = paretod("run", BEAM, *flags, status=2)
    assert saying in " ".join(outcome.err.split())
    assert not outcome.out
