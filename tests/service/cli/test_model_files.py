from pathlib import Path

MODEL = """\
Minimize
 cost: 20 coal + 50 wind
Subject To
 demand: coal + wind >= 100
 co2: 0.9 coal <= 0
Bounds
 coal <= 100
 wind <= 100
End
"""


def test_a_constraint_of_a_model_file_becomes_the_second_objective(paretod):
    Path("plant.lp").write_text(MODEL)
    assert "did you mean 'demand'" in paretod("run", "plant.lp", "--objective", "an", status=2).err
    assert "as in --objective demand" in paretod("run", "plant.lp", status=2).err
    out = paretod("run", "plant.lp", "--objective", "co2").out
    assert ["demand", "-50", "-1.5"] in [line.split() for line in out.splitlines()]
    assert "one unit of cost trades for 0.03 of co2" in out
    paretod("run", "plant.lp", "--objective", "co2", "--complete", "--out", "front.csv")
    rows = Path("front.csv").read_text().splitlines()
    assert rows == ["coal,wind,cost (min),co2 (min)", "100,0,2000,90", "0,100,5000,0"]


def test_the_flags_of_model_files_are_refused_elsewhere(paretod):
    assert "names a row of an MPS" in paretod("run", "zdt1", "--maximize", "f1", status=2).err
    assert "exactly linear" in paretod("run", "zdt1", "--complete", status=2).err
