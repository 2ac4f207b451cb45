"""One table gives one pick and the same warnings as a file, a DataFrame and an upload."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import paretod
from paretod import v1
from paretod.common.tables.data_file import DataFile
from paretod.common.tables.errors import FileError
from paretod.common.tables.front import table_front
from paretod.common.tables.notices import collecting
from paretod.common.tables.reading import read_table
from paretod_service.cli.app import execute
from paretod_service.files.uploads import parse_upload

AMOUNTS = st.integers(1, 9) | st.sampled_from([0.25, 1.234, 1e-7, 2 / 3, 1250.5])
NAMES = ["cost", "mass (min)", "range (max)", "efficiency", "f1", "f2", "x1", "g1", "t [min]"]
COLUMNS = dict.fromkeys(NAMES, AMOUNTS) | {
    "id": st.integers(1, 99),
    "name": st.sampled_from(["A", "Model 3", "b, c"]),
    "status": st.sampled_from(["OK", "OK", "OK", "FAIL"]),
    "feasible": st.sampled_from([True, True, True, False]),
    "violation": st.sampled_from([0, 0, 0, 0.5]),
    "error": st.sampled_from([None, None, None, "no mesh"]),
    "price": st.sampled_from(["$1,200.50", "$90.25"]),
    "load": st.sampled_from(["9.7 kg", "3 kg", "3 kg", "800 g"]),
    "sag": AMOUNTS | st.none(),
}


@st.composite
def frames(draw):
    names = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=3, unique=True))
    names += draw(st.lists(st.sampled_from([*COLUMNS][len(NAMES) :]), max_size=3, unique=True))
    rows = st.tuples(*(COLUMNS[name] for name in names))
    frame = pd.DataFrame(draw(st.lists(rows, min_size=2, max_size=8)), columns=names)
    return frame[draw(st.permutations(names))]


@pytest.fixture(scope="module")
def client():
    with paretod.local() as client:
        yield client


def codes(notices):
    return sorted(notice.code for notice in notices)


def as_upload(client, content):
    parsed = parse_upload(v1.ParseFrontFileRequest(content=content))
    if parsed.fault:
        return None
    pick, names = client.select(parsed.front), list(parsed.front.variable_names)
    row = pick.solution.variables[0] - 1 if names[:1] == ["row in the file"] else pick.index
    return row, codes([*parsed.notices, *pick.notices])


def as_frame(client, frame):
    try:
        pick = client.select(frame)
    except FileError:
        return None
    return pick.index, codes(pick.notices)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(frames())
def test_a_frame_is_read_as_its_file_is(client, frame):
    assert as_frame(client, frame) == as_upload(client, frame.to_csv(index=False).encode())


TRIALS = pd.DataFrame(
    {
        "id": [1, 2, 3, 4],
        "cost": [1, 2, 4, 9],
        "mass": [1, 9, 4, 1],
        "status": ["FAIL", *["OK"] * 3],
    }
)


def test_the_command_line_agrees_on_a_failed_row(client, tmp_path, capsys):
    TRIALS.to_csv(path := tmp_path / "trials.csv", index=False)
    assert execute(["select", str(path), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    expected = 2, ["row_numbers", "rows_skipped"]
    assert (printed["index"], sorted(it["code"] for it in printed["notices"])) == expected
    assert as_frame(client, TRIALS) == as_upload(client, path.read_bytes()) == expected


def test_a_frame_takes_the_flags_as_arguments(client):
    assert "all_rows=True keeps them" in client.select(TRIALS).warnings[-1]
    assert client.select(TRIALS, all_rows=True).index == 0
    assert client.select(TRIALS, objectives=["id", "mass"], maximize="id").index == 3
    with pytest.raises(paretod.InvalidArgumentError, match=r"^maximize: .*did you mean 'mass'"):
        client.select(TRIALS, maximize=["mas"])
    with pytest.raises(paretod.FailedPreconditionError, match="all_rows=True"):
        client.select(TRIALS[:1])
    with pytest.raises(paretod.InvalidArgumentError, match="only for a DataFrame"):
        client.select([[1, 2], [2, 1]], maximize="f1")


@pytest.mark.parametrize("require", ["stocked = 1", "stocked >= 1", "stocked = True"])
def test_true_and_false_may_be_required_as_words_or_numbers(client, require):
    frame = TRIALS.assign(stocked=[True, True, False, False])
    assert client.select(frame, require=require).index == 1


NOTES = pd.DataFrame({"note": ["x"] * 9})
LOSSES = {
    "join": lambda frame: frame.join(NOTES),
    "merge": lambda frame: NOTES.merge(frame, left_index=True, right_index=True),
    "concat": lambda frame: pd.concat([frame[["a", "b"]], NOTES], axis=1),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_directions_outlive_the_loss_of_attrs(client, loss):
    x = np.linspace(0.1, 0.9, 9)
    frame = paretod.ParetoFront(
        variables=x[:, None],
        objectives=np.column_stack([x, 1 - x**2]),
        violation=np.zeros(9),
        objective_names=("a", "b"),
        maximize=(True, True),
    ).to_pandas()
    pick = client.select(LOSSES[loss](frame), weights=[1, 0])
    assert (pick.index, codes(pick.notices)) == (8, ["directions_restored"])
    assert client.select(pd.DataFrame({"a": [1, 2], "b": [2, 1]}), weights=[1, 0]).index == 0


def read(data, **options):
    with collecting() as notices:
        data = data.encode() if isinstance(data, str) else data
        table = read_table(data, "f")
        return table_front(table, options.pop("objectives", None), None, **options), codes(notices)


@pytest.mark.parametrize(
    ("name", "doubted"),
    [
        *((name, True) for name in ("Efficiency [%]", "netProfit", "yield_pct", "savings")),
        *((name, True) for name in ("strength/mass", "Battery life (min)")),
        *((name, False) for name in ("efficiency loss", "neg_profit", "1 - yield", "-gain")),
        *((name, False) for name in ("cost per yield", "yield (max)", "gain (min)", "orange")),
    ],
)
def test_a_name_may_put_a_direction_in_doubt(name, doubted):
    front, found = read(f"cost (min),{name}\n1,3\n2,2\n3,1\n")
    assert ("direction_doubted" in found, front.doubted) == (doubted, [1] * doubted)
    assert front.front.maximize == (False, name.endswith("(max)"))


def test_a_collapsed_front_puts_assumed_directions_in_doubt():
    text = "a,b\n10,0.61\n14,0.72\n19,0.8\n"
    assert read(text)[1] == ["direction_doubted"]
    assert read(text, minimize="a,b")[1] == []
    response = parse_upload(v1.ParseFrontFileRequest(content=text.encode(), minimize=["a"]))
    assert [column.direction_assumed for column in response.columns] == [False, True]


def test_one_wrong_direction_among_three_is_found():
    rng = np.random.default_rng(1)
    for values, doubted in (
        (rng.dirichlet([1, 1, 1], 60) * [1, -1, 1], [1]),
        (rng.dirichlet([1, 1, 1], 60), []),
        (rng.random((60, 3)), []),
    ):
        assert (
            read(pd.DataFrame(values, columns=[*"abc"]).to_csv(index=False))[0].doubted == doubted
        )


def workbook(rows, saved=b"<v />"):
    """`saved` stands after each formula, as XlsxWriter's <v>0</v> does."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(first := io.BytesIO())
    with zipfile.ZipFile(first) as old, zipfile.ZipFile(data := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"<v></v>", b"<v />").replace(b"<v/>", b"<v />")
            new.writestr(name, part.replace(b"<v />", saved))
    return data.getvalue()


@pytest.mark.parametrize("saved", [b"<v />", b"<v>0</v>"])
def test_a_formula_without_a_saved_value_is_refused_where_it_matters(saved, tmp_path):
    rows = [[2, 9, "=A1*10"], [4, 3, "=A2*10"], [9, 2, "=A3*10"]]
    with pytest.raises(FileError, match=r"line 2: 'cost' is a formula.*recalculate"):
        read(workbook([["a", "b", "cost"], *rows], saved))
    with pytest.raises(FileError, match=r"line 2: 'feasible' is a formula"):
        read(workbook([["a", "b", "feasible"], *rows], saved), objectives="a,b")
    assert read(workbook([["a", "b", "c"], *rows], saved), objectives="a,b")[1] == [
        "not_calculated"
    ]
    (path := tmp_path / "matrix.xlsx").write_bytes(workbook(rows, saved))
    with pytest.raises(FileError, match=r"line 1: 'column 3' is a formula"):
        DataFile(path).numbers()


def test_a_formula_with_a_saved_value_is_read():
    front, _ = read(workbook([["a", "b"], [1, "=A2"], [2, 3]], b"<v>7</v>"))
    assert front.front.objectives.tolist() == [[1, 7], [2, 3]]


def test_a_bad_first_cell_does_not_quietly_cost_a_matrix_its_first_row(tmp_path, caplog):
    (path := tmp_path / "matrix.csv").write_text("NaN,2,3\n4,5.25,6\n7,8,9.5\n")
    with pytest.raises(FileError, match="line 1: 'column 1' is 'NaN'"):
        DataFile(path).numbers()
    path.write_text(",2,3\n4,5.25,6\n7,8,9.5\n")
    DataFile(path).numbers()
    assert "header: false" in caplog.text
