"""Data from lists, arrays, frames and files."""

import logging

import numpy as np
import pandas as pd
import pytest

from paretod import InvalidArgumentError, v1
from paretod.common.mapping import to_message

MATRIX = np.array([[0.5, -1.25, 1200.5], [2, 0.001, 7.75]])
PRICES = [0.2, 1.169, 1400.5, 3]


def read(folder=None, **entry):
    data = to_message(v1.Problem, {"data": [{"name": "d", **entry}]}, folder=folder).data[0]
    return np.reshape(data.values, data.shape or -1).tolist()


@pytest.fixture
def read_file(tmp_path):
    def read_written(content, **entry):
        (tmp_path / "d.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read(tmp_path, file="d.csv", **entry)

    return read_written


@pytest.mark.parametrize(
    "entry",
    [
        {"values": MATRIX.tolist()},
        {"values": MATRIX.astype(str).tolist()},
        {"values": np.asfortranarray(MATRIX)},
        {"values": list(MATRIX)},
        {"values": pd.DataFrame(MATRIX, index=["a", "b"])},
        {"values": MATRIX.ravel(), "shape": [2, 3]},
        {"shape": [2, 3], "values": pd.Series(MATRIX.ravel())},
    ],
)
def test_a_matrix_in_any_form(entry):
    assert read(**entry) == MATRIX.tolist()


def test_short_forms():
    stated = {
        "data": {"a": 3, "b": range(2), "c": {"values": np.array([True, False])}},
        "variables": [{"name": "w", "count": 2, "lower": 0, "upper": np.array([1, 0.5])}],
    }
    problem = to_message(v1.Problem, stated)
    found = {entry.name: list(entry.values) for entry in problem.data}
    assert found == {"a": [3], "b": [0, 1], "c": [1, 0], problem.variables[0].upper_data: [1, 0.5]}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"values": [[1, 2], [3]]}, r"values\[1\]: has 1 values, and the first has 2"),
        ({"values": [1, [2]]}, r"values\[1\]: has 1 values, and the first has one number"),
        ({"values": [[1, 2], [3, "x"]]}, r"values\[1\]\[1\]: is 'x'"),
        ({"values": [1, None]}, r"values\[1\]: is empty"),
        ({"values": [[[[1]]]]}, "at most 3 dimensions"),
        ({"values": {1, 2}}, "give a number"),
        ({"values": np.array([1j])}, "real numbers"),
        ({"values": pd.DataFrame({"city": ["a"], "x": [1]})}, "column 'city' is not numbers"),
        ({"values": MATRIX, "shape": [3, 2]}, "which are 2 x 3"),
        ({"values": [1], "file": "d.csv"}, "excludes values"),
        ({"column": "price"}, "give file as well"),
        ({"flie": "d.csv"}, "did you mean 'file'"),
        ({"file": "d.csv"}, "the server opens no path"),
    ],
)
def test_a_fault_is_named(entry, message):
    with pytest.raises(InvalidArgumentError, match=message):
        read(**entry)


def table(head, row, separator=",", mark="."):
    lines = [row.format(i=i + 1, p=str(p).replace(".", mark)) for i, p in enumerate(PRICES)]
    return "\n".join([head, *lines, ""]).replace("¦", separator)


CLEAN = table("hour¦price¦load", "{i}¦{p}¦7")
COLUMN_FORMS = {
    "clean": CLEAN,
    "UTF-16": CLEAN.encode("utf-16"),
    "Windows": CLEAN.replace("load", "lôad").replace("\n", "\r\n").encode("cp1252"),
    "title and units": "Tariff, 2024\n\n" + CLEAN.replace("load\n", "load\nh,EUR,kW\n"),
    "semicolons": table("hour¦Price (€/kWh)¦load", "{i}¦{p}¦7", ";", ","),
    "aligned": table("hour¦price¦load", "{i}¦{p}¦7", "   "),
    "alone": table("price", "{p}"),
    "alone, each line closed": table("price,", "{p},"),
    "alone, with commas": table("price", "{p}", mark=","),
    "alone, with a title": "Day ahead, 1 May\n" + table("price (EUR per kWh)", "{p}", mark=","),
    "after dates": table("time¦price", "2024-05-01 0{i}:00¦{p}"),
    "after dates, with tabs": table("time¦price", "01.05.2024 0{i}:00¦{p}", "\t", ","),
    "savetxt": table("# price¦load", "{p}¦7", " "),
    "a total": CLEAN + "Total,1404.869,28\n",
}


@pytest.mark.parametrize("form", COLUMN_FORMS)
def test_a_column_however_it_is_saved(form, read_file):
    assert read_file(COLUMN_FORMS[form], column="price") == PRICES


@pytest.mark.parametrize("form", [form for form in COLUMN_FORMS if form.startswith(("al", "af"))])
def test_the_only_column_of_numbers_needs_no_name(form, read_file):
    found = np.array(read_file(COLUMN_FORMS[form]))
    assert (found[:, 1] if form == "aligned" else found).tolist() == PRICES


def test_columns_by_number_and_several_at_once(read_file):
    assert read_file(CLEAN, column=2) == PRICES
    assert read_file(CLEAN, column=["load", "hour"]) == [[7, i] for i in range(1, 5)]


SQUARE = pd.DataFrame([[0, 1, 2], [1, 0, 1], [2, 1, 0]])
MATRIX_FORMS = {
    "bare": lambda frame: frame.to_csv(header=False, index=False),
    "pandas": lambda frame: frame.to_csv(),
    "pandas, no index": lambda frame: frame.to_csv(index=False),
    "European": lambda frame: (
        "Costs\n" + frame.to_csv(sep=";", decimal=",", header=False, index=False)
    ),
    "labelled": lambda frame: frame.rename(index="r{}".format, columns="c{}".format).to_csv(),
    "numbered": lambda frame: frame.rename(columns=lambda c: c + 2020).to_csv(sep="\t"),
    "named rows": lambda frame: frame.rename(index="r{}".format).to_csv(index_label="from"),
}


@pytest.mark.parametrize("form", MATRIX_FORMS)
@pytest.mark.parametrize("frame", [SQUARE, SQUARE * 1.5 + 0.25, pd.DataFrame(MATRIX.T)])
def test_a_matrix_however_it_is_saved(form, frame, read_file):
    assert read_file(MATRIX_FORMS[form](frame)) == frame.to_numpy().tolist()


def test_row_numbers_under_a_name_are_no_part_of_a_square(read_file):
    assert read_file(SQUARE.to_csv(index_label="from")) == SQUARE.to_numpy().tolist()


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InvalidArgumentError, match=r"~prices\.csv: cannot be read"):
        read(tmp_path, file="~prices.csv")


def test_a_workbook(tmp_path):
    pd.DataFrame({"hour": range(4), "price": PRICES}).to_excel(tmp_path / "d.xlsx", index=False)
    assert read(tmp_path, file="d.xlsx", column="price") == PRICES


@pytest.mark.parametrize(
    ("content", "entry", "message"),
    [
        (CLEAN, {"column": "cost"}, "its columns are 'hour', 'price', 'load'"),
        (CLEAN.replace("1.169", ""), {"column": "price"}, "line 3: 'price' is empty"),
        (CLEAN.replace("0.2", "n/a"), {}, "line 2: 'price' is 'n/a'"),
        (CLEAN.replace("load", "Price"), {"column": "PRICE"}, "give the number of one"),
        ("a,b,c\n1,x,2\n3,y,4\n", {}, "'b' is not a column of numbers"),
        ("1,5\n2,5\n", {}, "one number or two"),
        ('price\n"1,200"\n"1,500"\n', {"column": "price"}, "decimal: point or decimal: comma"),
        ("m,n\n1 kg,1\n2 g,2\n", {"column": "m"}, "mixes units"),
        ("", {}, "is empty"),
    ],
)
def test_a_doubtful_file_is_refused(content, entry, message, read_file):
    with pytest.raises(InvalidArgumentError, match=message) as caught:
        read_file(content, **entry)
    assert caught.value.field == "data[0].file"


def test_the_keys_settle_a_doubt(read_file):
    assert read_file("1,5\n2,5\n", decimal="comma") == [1.5, 2.5]
    assert read_file("1,5\n2,5\n", decimal="point") == [[1, 5], [2, 5]]
    assert read_file("3,5,9\n1,0,1\n2,2,0\n", header=True) == [[1, 0, 1], [2, 2, 0]]
    assert read_file("цена,n\n1,2\n3,4\n".encode("cp1251"), column="цена", encoding="cp1251") == [
        1,
        3,
    ]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("price\n1.5\n\n4.5\n", "after line 2"),
        ("price\n\n1.5\n4.5\n", "after line 1"),
        ("price\n0.2x\n1.5\n4.5\n", "line 2 ('0.2x')"),
    ],
)
def test_a_single_column_loses_no_value_in_silence(content, warning, read_file, caplog):
    with caplog.at_level(logging.WARNING):
        assert read_file(content) == [1.5, 4.5]
    assert warning in caplog.text
