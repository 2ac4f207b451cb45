"""Fronts as people save them: each gives the clean file's numbers, or says what is wrong where."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paretod import ParetoFront
from paretod.common.tables.columns import table_designs
from paretod.common.tables.errors import FileError
from paretod.common.tables.front import table_front
from paretod.common.tables.layout import parse_table
from paretod.common.tables.text import decode
from paretod_service.files.export import write_front

CLEAN = "design,coût,mass\nlight,1250.5,0.25\nmiddle,900,0.5\ncheap,10.75,-3\n"
VALUES = [[1250.5, 0.25], [900, 0.5], [10.75, -3]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def table(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return parse_table(decode(data, "f.csv", options.pop("encoding", None)), "f.csv", **options)


def front(data, objectives=None, maximize=None, **options):
    return table_front(table(data, **options), objectives, maximize).front


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons and decimal commas": EUROPEAN,
    "Excel's hint": "sep=;\n" + EUROPEAN,
    "blank rows": "\n\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "title": "Trade study, March\n\n" + CLEAN.replace(",", ";"),
    "padded title": "Trade study,,\n" + CLEAN,
    "comments": "# made by hand\n" + CLEAN + "# end\n",
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "separator at each end of line": CLEAN.replace("\n", ",\n"),
    "units": CLEAN.replace("mass\n", "mass\n,EUR,kg\n"),
    "total": CLEAN + "Total,2161.25,-2.25\n",
    "currency and thousands": CLEAN.replace("1250.5", '"$1,250.50"'),
    "Fortran": CLEAN.replace("0.25", "2.5D-1"),
    "typographic minus": CLEAN.replace("-3", "−3"),
    "pandas index": ",design,coût,mass\n0,a,1250.5,0.25\n1,b,900,0.5\n2,c,10.75,-3\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_front(form):
    read = front(FORMS[form])
    assert read.objectives.tolist() == VALUES
    assert read.objective_names == ("coût", "mass")


@pytest.mark.parametrize("header", ["", "cost mass"])
def test_what_numpy_saves_is_read(header):
    np.savetxt(text := io.StringIO(), VALUES, header=header)
    read = front(text.getvalue())
    assert read.objectives.tolist() == VALUES
    assert read.objective_names == tuple(header.split() or ["column 1", "column 2"])


def test_columns_are_named_in_any_case_or_by_number():
    read = front(CLEAN, " MASS ,2", "Coût")
    assert (read.objective_names, read.maximize) == (("mass", "coût"), (False, True))


def test_another_code_page_can_be_named():
    data = "цена,вес\n1,2\n".encode("cp1251")
    assert front(data, encoding="cp1251").objective_names == ("цена", "вес")


def test_an_ambiguous_number_needs_its_decimal_mark():
    text = "a\tb\n1,234\t2\n3,456\t1\n"
    with pytest.raises(FileError, match=r"line 2.*--decimal"):
        front(text)
    assert front(text, decimal="comma").objectives[0, 0] == 1.234
    assert front(text, decimal="point").objectives[0, 0] == 1234


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows of numbers"),
        ("a\n1\n2\n", "at least two"),
        (CLEAN.replace("900", "9OO"), "line 3.*9OO"),
        (CLEAN.replace("900", "n/a"), "line 3.*n/a"),
        (CLEAN.replace("900", "NaN"), "line 3"),
        (CLEAN.replace("900", "#DIV/0!"), "line 3"),
        (CLEAN.replace("900", "9,00"), "line 3 has 4"),
        (CLEAN.replace("middle", '"middle'), "line 3 opens a quote"),
        (b"PK\x03\x04rest", "save it as CSV"),
    ],
)
def test_a_fault_is_named_with_its_line(data, message):
    with pytest.raises(FileError, match=message):
        front(data)


def test_a_misspelt_column_gets_a_suggestion():
    with pytest.raises(FileError, match="did you mean 'mass'"):
        front(CLEAN, "coût,mas")


@pytest.mark.parametrize("header", ["x[2],x[1]", "X2,X1", "x_1,x_0"])
def test_variables_are_found_by_name(header):
    assert table_designs(table(f"{header},f\n1,2,3\n"), ["x[1]", "x[2]"], None).tolist() == [[2, 1]]


def exported(names, values):
    values = np.array(values)
    written = ParetoFront(
        variables=values[:, :1],
        objectives=values[:, 1:],
        violation=np.zeros(len(values)),
        variable_names=("x",),
        objective_names=names,
        maximize=(False, True),
    )
    write_front(text := io.StringIO(), written)
    return text.getvalue()


@given(
    st.sampled_from(["cost", "=1+1", "a, b", 'say "x"', "x", "-dB", "é;è", "12", "#1", "'=a"]),
    st.lists(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 3), min_size=1),
)
def test_an_export_is_read_back_exactly(name, values):
    read = front(exported((name, "other"), values))
    assert read.objectives.tolist() == [list(row[1:]) for row in values]
    assert (read.objective_names, read.maximize) == ((name, "other"), (False, True))


@pytest.mark.parametrize("name", ["=cmd()", "+1", "-1", "@a", " =1"])
def test_an_exported_name_is_no_spreadsheet_formula(name):
    header = next(csv.reader(io.StringIO(exported((name, "b"), [[1, 2, 3]]))))
    assert header[1].startswith("'")
