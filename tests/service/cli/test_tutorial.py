"""The commands of docs/tutorial.md, in order, against what the page shows and says."""

import re
import shlex
from pathlib import Path

import pytest

from support.commands import EXAMPLES, ROOT

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)
NUMBER = r"\d+(?:\.\d+)?"


def words(text):
    return " ".join(re.sub(NUMBER, "N", text).split())


def value(name, text):
    return float(re.search(rf"^  {name} (?:\(min\))? +({NUMBER})", text, re.MULTILINE)[1])


def test_the_tutorial_shows_the_example_file():
    assert BLOCKS[0] == ("yaml", (EXAMPLES / "pipe.yaml").read_text(encoding="utf-8"))


@pytest.mark.slow
def test_the_tutorial_leads_to_a_pick_a_proof_and_a_report(paretod):
    Path("pipe.yaml").write_text(BLOCKS[0][1])
    printed, shown = [], []
    for language, text in BLOCKS[1:]:
        if language == "sh":
            program, *arguments = shlex.split(text)
            assert program == "paretod"
            printed.append(paretod(*arguments).out)
        else:
            assert words(text) in words(printed[-1])
            shown.append(text)

    # The designs along the front move a little whenever the search is improved.
    for step in (2, 3):
        for name in ("cost_eur", "waste_kwh"):
            assert value(name, printed[step]) == pytest.approx(value(name, shown[step]), rel=0.03)
    *_, pick, proof, whole = printed
    assert value("cost_eur", pick) == value("cost_eur", whole) <= 7000
    assert value("bore_mm", pick) == 20
    assert round(value("supply_c", pick)) == 86
    assert re.search(r"quiet .* binds", whole)

    cost, waste = map(float, re.findall(NUMBER, proof))
    assert cost < 0.01 * (12092 - 5004) and waste < 0.01 * (17801 - 5557)
    assert Path("front.png").read_bytes().startswith(b"\x89PNG")
    assert "Interval arithmetic proves" in Path("pipe.html").read_text(encoding="utf-8")
