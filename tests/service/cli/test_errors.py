"""How the command line shows a run file's errors."""

from pathlib import Path

FAULTY = """problem:
  variables: [{name: x, lower: 0, upper: 1}]
  objectives: [{formula: 1 + LOG(x)}, {formula: 2x}]
"""


def test_each_error_has_a_line_of_its_own_and_a_caret_under_its_place(paretod):
    Path("run.yaml").write_text(FAULTY, encoding="utf-8")
    first, excerpt, caret, second, *_ = paretod("run", "run.yaml", status=2).err.splitlines()
    assert first.startswith("error: problem.objectives[0].formula: at position 5, LOG has two")
    assert excerpt[caret.index("^") :] == "LOG(x)"
    assert second.startswith("  problem.objectives[1].formula: at position 2")
