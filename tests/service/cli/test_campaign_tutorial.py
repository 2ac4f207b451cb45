"""The commands of docs/campaigns.md, in order, with a made-up lab that fills in the table."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas
import pytest

from support.commands import EXAMPLES, ROOT

PAGE = (ROOT / "docs" / "campaigns.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)


def run_the_experiments():
    table = pandas.read_csv("trials.csv")
    resin = table["resin"].map({"epoxy": 1.0, "acrylic": 0.6, "urethane": 0.85})
    table["hardness"] = (
        resin * (60 + 90 * table["filler"]) - 0.02 * (table["temperature"] - 55) ** 2
    ).round(1)
    table["drying time"] = (
        resin * (200 + 300 * table["filler"]) * np.exp(-table["temperature"] / 30)
    ).round(1)
    table.to_csv("trials.csv", index=False)
    return table


def test_the_tutorial_shows_the_example_file():
    assert BLOCKS[0] == ("yaml", (EXAMPLES / "coating.yaml").read_text(encoding="utf-8"))


@pytest.mark.slow
def test_the_tutorial_leads_from_an_empty_table_to_a_report(paretod, client):
    Path("coating.yaml").write_text(BLOCKS[0][1])
    printed = {}
    for line in "".join(text for language, text in BLOCKS if language == "sh").splitlines():
        _, *arguments = shlex.split(line)
        outcome = paretod(*arguments)
        printed[arguments[0]], table = outcome.out, run_the_experiments()
        assert "typing error" not in outcome.err
    assert len(table) == 18
    assert printed["explain"].count("The model is good") == 2
    assert float(printed["predict"].split()[1]) == pytest.approx(76, rel=0.05)
    row = re.search(r"Pick: row (\d+)", printed["select"])[1]
    assert f"The pick: row {row}" in Path("coating.html").read_text(encoding="utf-8")

    names = {"client": client, "table": table, "pandas": pandas}
    exec(dict(BLOCKS)["python"], names)
    assert len(names["table"]) == 24
