import asyncio
import io

import pandas as pd
import pytest

from paretod import AsyncClient, InvalidArgumentError, v1
from support.calls import formulas
from support.coating import CSV, PROBLEM, ROWS


def frame():
    return pd.read_csv(io.StringIO(CSV), sep=";", decimal=",", skiprows=1)


def test_a_dataframe_gets_rows_under_its_own_headings(client, caplog):
    new = client.suggest(PROBLEM, frame(), 2)
    assert list(new.columns) == ["No.", "Resin", "Cure temperature (°C)", "Filler"]
    assert new["No."].tolist() == [11, 12]
    assert "hardness of row 9 is 530" in caplog.text
    review = client.review(PROBLEM, pd.concat([frame(), new]))
    assert [it.use for it in review.rows[9:]] == [v1.ROW_USE_PENDING] * 3
    assert client.select(review.front).solution.objectives == [530, 14]


def test_every_door_gives_the_same_rows(client, server, tmp_path):
    async def awaited():
        async with AsyncClient(server.address) as it:
            return await it.suggest({"problem": PROBLEM}, tmp_path / "t.csv")

    (tmp_path / "t.csv").write_text(CSV)
    (plain,) = client.suggest(PROBLEM, [v1.Experiment(**it) for it in ROWS])
    assert list(plain) == ["resin", "cure_temperature", "filler"]
    for (other,) in (asyncio.run(awaited()), client.suggest(PROBLEM, frame().to_dict("records"))):
        assert list(other.values()) == [11, *plain.values()]


def test_a_run_files_seed_counts(client):
    seeded = client.suggest({"problem": PROBLEM, "seed": 5})
    assert seeded == client.suggest(PROBLEM, seed=5) != client.suggest(PROBLEM)


def test_an_empty_table_starts_a_campaign(client):
    assert len(client.suggest(PROBLEM, count=3)) == 3
    assert client.suggest(PROBLEM, pd.DataFrame(), 3).shape == (3, 3)
    assert client.suggest(PROBLEM, frame()[:0], 3).shape == (3, 4)


def test_predictions_and_explanations_come_as_they_were_asked(client):
    found = client.predict(PROBLEM, frame(), frame()[3:5])
    assert found.index.tolist() == [3, 4]
    assert found["hardness"].tolist() == pytest.approx([71, 71], abs=2)
    (exact,) = client.predict(formulas("x^2", "-x"), designs={"x": 0.5})
    assert (exact["f1"], exact["f1 deviation"]) == (0.25, 0)
    assert client.explain(PROBLEM, frame())["suspects"].tolist() == [["9"], []]
    with pytest.raises(InvalidArgumentError, match="designs"):
        client.predict(formulas("x^2", "-x"), designs=[{"x": None}, {"x": 1}])
