import json
from pathlib import Path

import pytest

from support.calls import formulas
from support.coating import CSV, PROBLEM


@pytest.fixture(autouse=True)
def files(paretod):
    Path("run.json").write_text(json.dumps({"problem": PROBLEM}))
    Path("t.csv").write_text(CSV)


def test_suggest_adds_rows_and_says_what_it_expects(paretod):
    dry = paretod("suggest", "run.json", "t.csv", "--count", 2, "--dry-run")
    assert Path("t.csv").read_text() == CSV
    outcome = paretod("suggest", "run.json", "t.csv", "--count", 2)
    assert outcome.out == dry.out.replace("Would add", "Added")
    assert "10 rows (8 with results, 1 failed, 1 pending)" in outcome.out
    assert "hardness of row 9 is 530" in outcome.err
    added = Path("t.csv").read_text().removeprefix(CSV).splitlines()
    shown = [line.split()[:4] for line in outcome.out.splitlines()[-3:-1]]
    assert [line.replace(",", ".").split(";")[:4] for line in added] == shown


def test_select_works_on_the_same_table_with_or_without_its_problem(paretod):
    Path("t.csv").write_text(CSV.replace("530", "53"))
    by_problem = paretod("select", "t.csv", "--problem", "run.json", "--weights", "0,1", "--json")
    assert json.loads(by_problem.out)["id"] == "9"  # Row 6 dries faster, but is out of bounds.
    columns = "--objectives", "Hardness,Drying time", "--maximize", "Hardness"
    assert "skipped 3 of 10 rows" in paretod("select", "t.csv", *columns).err


def test_predict_takes_settings_a_file_or_the_pending_rows(paretod):
    assert paretod("predict", "run.json", "t.csv").out.startswith("Row 10:")
    Path("d.csv").write_text("resin,cure temperature,filler\nurethane,50,0.25\n")
    settings = "resin=urethane", "cure_temperature=50,filler=0.25"
    answers = {paretod("predict", "run.json", "t.csv", *it).out for it in (["d.csv"], settings)}
    assert len(answers) == 1
    Path("f.json").write_text(json.dumps({"problem": formulas("x^2", "-x", constraints=["x>=1"])}))
    exact = paretod("predict", "f.json", "x=0.5").out
    assert " ".join(exact.split()) == "f1 0.25 f2 -0.5 g1 0.5 is missed"
    assert (
        "did you mean 'filler'" in paretod("predict", "run.json", "t.csv", "filer=1", status=2).err
    )


def test_explain_names_the_typing_error(paretod):
    assert "It looks mistyped in row 9." in paretod("explain", "run.json", "t.csv").out
    assert "TABLE: is missing" in paretod("explain", "run.json", status=2).err


def test_the_same_table_starts_a_run(paretod):
    plan = paretod("run", "run.json", "--known", "t.csv", "--budget", 1, "--", "echo", "60 20")
    assert "row 6 (cure_temperature is 100, outside 40 to 80)" in plan.err
    _summary, designs = plan.out.split("\n", 1)  # The summary may say "100 ms".
    assert "cure_temperature" in designs
    assert " 100 " not in designs


def test_a_report_shows_the_table_and_the_models_and_keeps_text_text(paretod):
    Path("t.csv").write_text(CSV.replace("cracked", "<script>"))
    paretod("suggest", "run.json", "t.csv", "--count", 0, "--report", "r.html")
    page = Path("r.html").read_text()
    for text in ("The pick: row 9", "It looks mistyped in row 9", "failed; &lt;script&gt;"):
        assert text in page
    assert "paretod select t.csv --problem=run.json" in page


def test_predict_takes_a_decimal_comma_unless_it_could_separate_thousands(paretod):
    Path("f.json").write_text(json.dumps({"problem": formulas("x", "-x", upper=2000)}))
    assert paretod("predict", "f.json", "x=0,125").out.split()[1] == "0.125"
    assert "write 1250 or 1.250" in paretod("predict", "f.json", "x=1,250", status=2).err


def test_a_small_front_is_shown_whole_and_suggestions_keep_to_a_requirement(paretod):
    problem = formulas("", "")
    problem["variables"].append({"name": "y", "lower": 0, "upper": 1})
    Path("f.json").write_text(json.dumps({"problem": problem}))
    designs = [(i / 20, i * 3 % 7 / 7) for i in range(14)]
    rows = [f"{x},{y},{x},{3 * (1 - x) ** 2 + 0.2 * (y - 0.5) ** 2}" for x, y in designs]
    Path("f.csv").write_text("\n".join(["x,y,f1,f2", *rows, ""]))
    flags = "--count", 8, "--require", "f1 <= 0.33", "--weights", "0,1"
    assert "shown" not in paretod("suggest", "f.json", "f.csv", *flags).out
    added = [float(line.split(",")[0]) for line in Path("f.csv").read_text().splitlines()[-8:]]
    assert 0.3 < max(added) < 0.36
