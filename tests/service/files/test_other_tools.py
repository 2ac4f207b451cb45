"""Other tools' files: each gives its own objectives and designs, or says what to do."""

import io

import openpyxl
import pytest

from paretod.common.tables.errors import FileError
from paretod.common.tables.front import table_front
from paretod.common.tables.reading import read_table

VALUES = [[1250.5, 9.75], [1480.25, 6.5], [1900.75, 4.25]]


def lines(header, row, footer=""):
    rows = (row.format(i=i, n=i + 1, a=a, b=b) for i, (a, b) in enumerate(VALUES))
    return "\n".join([header, *rows, footer])


def read(data, objectives=None, maximize=None, minimize=None, all_rows=False, **options):
    table = read_table(data.encode() if isinstance(data, str) else data, "f", **options)
    return table_front(table, objectives, maximize, minimize, all_rows=all_rows)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


MOEA = "# Problem = Beam\n# Variables = 1\n# Objectives = 2\n//NFE=1\n0.5 1 1\n#\n//NFE=2"
ANSYS = lines(
    "# \n# The parameters are:\n# ,P1 - t [mm],P2 - Cost,P3 - Mass [kg]\n#\nName,P1,P2,P3",
    "DP {i},{n},{a},{b}",
)
OPTUNA = ",number,values_0,values_1,datetime_start,duration,params_x,system_attrs_constraints,state"
NAMED, NUMBERED = ("cost", "mass"), ("f1", "f2")
# The file, its objectives' names, and words of the warning that it must give.
FILES = {
    "pandas' numbered header": (lines("0,1", "{a},{b}"), ("0", "1"), "--no-header"),
    "the same, with a last comma": (lines("0,1,", "{a},{b},"), ("0", "1"), "--no-header"),
    "R": (lines('"cost" "mass"', '"{n}" {a} {b}'), NAMED, None),
    "R with commas": (lines("cost,mass", "{n},{a},{b}"), NAMED, None),
    "R, filtered and printed": (lines("    cost  mass", "{n}7  {a}  {b}"), NAMED, None),
    "R with row names": (lines('"cost" "mass"', '"beam {n}" {a} {b}'), NAMED, None),
    "units in cells": (lines("d,cost,mass", "D{n},{a},{b} kg"), NAMED, None),
    "units in every column": (lines("d\tcost\tmass", "D{n}\t{a} EUR\t{b}kg"), NAMED, None),
    "currency first": (lines("cost,mass", "CHF {a},{b}"), NAMED, None),
    "rough amounts": (lines("cost,mass,sales", "{a},{b},{n}.5k"), NAMED, "'sales' is left out"),
    "our details": (
        lines("x,f1 (min),f2 (min),g1,f1,f2", "0.1234567890123{n},{a},{b},1e-5,{a},{b}"),
        NUMBERED,
        None,
    ),
    "ids": (lines("Trial,cost,mass", "{n}0,{a},{b}"), NAMED, "'Trial' numbers the rows"),
    "variables": (lines("x1,x2,f1,f2", "0.{n},3,{a},{b}"), NUMBERED, None),
    "an unknown column": (lines("wall,f1,f2", "0.{n},{a},{b}"), NUMBERED, "'wall' is left out"),
    "constraints": (lines("f1,f2,g1", "{a},{b},-{i}", "1,1,0.5"), NUMBERED, "1 infeasible"),
    "feasible": (lines("cost,mass,feasible", "{a},{b},True", "1,1,False"), NAMED, "1 infeasible"),
    "feasible as 1": (lines("cost,mass,Is_Feasible", "{a},{b},1", "1,1,0"), NAMED, "1 infeasible"),
    "status": (lines("cost,mass,Run status", "{a},{b},ok", "0,0,Timed out"), NAMED, "1 failed"),
    "Optuna": (
        lines(
            OPTUNA,
            '{i},{i},{a},{b},2026-01-01 09:36:56.6,0 days 00:00:00.1,0.{n},"(-1.0, 0.0)",COMPLETE',
            "3,3,,,2026-01-01 09:36:56.6,0 days 00:00:00.1,0.9,,FAIL\n"
            '4,4,1,1,2026-01-01 09:36:56.6,0 days 00:00:00.1,0.9,"(-1.0, 2.0)",COMPLETE',
        ),
        ("values_0", "values_1"),
        "skipped 2 of 5 rows",
    ),
    "our evaluations": (
        lines(
            "id,b,cost (min),mass (min),stress,violation (total),error",
            "{n},0.1234567890123{n},{a},{b},-2,0,",
            '4,0.5,,,,,"gave 1 value(s); expected 2"\n5,0.5,1,1,3,3,',
        ),
        NAMED,
        "1 failed or unfinished (by 'error') and 1 infeasible",
    ),
    "Dakota": (
        lines("%eval_id interface wall obj_fn_1 obj_fn_2", "{n} NO_ID 0.{n} {a} {b}"),
        ("obj_fn_1", "obj_fn_2"),
        None,
    ),
    "MOEA Framework": (lines(MOEA, "0.{n} {a} {b}", "#\n//NFE=3\n0.5 2 2"), NUMBERED, "3 sets"),
    "MOEA Framework's objectives": (
        lines("# NumberOfVariables=4\n# NumberOfObjectives=2", "{a} {b}", "#"),
        NUMBERED,
        None,
    ),
    "workbook": (
        workbook(notes=[["Study"]], front=[[], [None, *NAMED], *([None, *v] for v in VALUES)]),
        NAMED,
        None,
    ),
    "workbook of two tables": (
        workbook(new=[["Trade study"], NAMED, *VALUES], old=[NAMED, [1, 2], [2, 1]]),
        NAMED,
        "and not 'old'; --sheet",
    ),
}


@pytest.mark.parametrize("tool", FILES)
def test_each_tool_gives_its_front(tool, caplog):
    data, names, warning = FILES[tool]
    front = read(data).front
    assert (front.objective_names, front.objectives.tolist()) == (names, VALUES)
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (ANSYS, r"Ansys.*--objectives from 't \[mm\]', 'Cost', 'Mass \[kg\]'"),
        (lines("%eval_id interface wall cost mass", "{n} A 0.{n} {a} {b}"), "Dakota.*--objectives"),
        (lines("//NFE=1", "0.{n} {a} {b}", "#"), "Borg.*--objectives"),
        (lines(MOEA, "0.{n} {a} {b}").replace("Objectives = 2", "Objectives = 4"), "4 objectives"),
        (lines("a,b,mass", "{a},{b},{n} kg", "1,2,650 g"), "'mass' mixes the units 'g' and 'kg'"),
        (lines("a,b,feasible", "{a},{b},no"), "3 infeasible.*--all-rows"),
        (workbook(front=[NAMED, *VALUES, [1, "=A2"]]), "line 5: 'mass' is a formula.*recalculate"),
        (workbook(front=[NAMED, *VALUES]).replace(b"sheet1.xml", b"sheet9.xml", 1), "damaged"),
    ],
    ids=["Ansys", "Dakota", "Borg", "MOEA", "units", "infeasible", "formula", "damaged"],
)
def test_what_cannot_be_told_is_refused(data, message):
    with pytest.raises(FileError, match=message):
        read(data)


@pytest.mark.parametrize("listed", ["Cost,Mass", "P2,P3", "cost,Mass [kg]"])
def test_ansys_columns_go_by_either_name(listed):
    front = read(ANSYS, listed).front
    assert (front.objective_names, front.objectives.tolist()) == (("Cost", "Mass [kg]"), VALUES)


def test_a_front_that_ends_at_0_1_keeps_that_design(caplog):
    text = "0,1\n0.25,0.5\n1,0\n"
    assert len(read(text).front) == 3
    assert "--header" in caplog.text
    assert len(read(text, header=True).front) == 2
    assert len(read(lines("0,1", "{a},{b}"), header=False).front) == 4


def test_a_peak_is_minimised_on_request(caplog):
    text = lines("Mass (kg),Stress (max)", "{a},{b}")
    assert read(text, minimize="stress").front.maximize == (False, False)
    assert not caplog.text
    assert read(text).front.maximize == (False, True)
    assert "--minimize" in caplog.text


@pytest.mark.parametrize(
    ("header", "first", "warns"),
    [
        ("Cost (EUR),Cycle (min),Setup (min)", "{n}", True),
        ("cost,cycle_time (min),setup (min)", "0.1234567890123{n}", True),
        ("radius,metal (min),volume (max)", "0.1234567890123{n}", False),
    ],
)
def test_a_column_that_marks_leave_out_is_named(caplog, header, first, warns):
    read(lines(header, first + ",{a},{b}"))
    assert (f"'{header.split(',')[0]}' is left out" in caplog.text) == warns


def test_a_guess_at_several_columns_is_never_silent(caplog):
    read(lines("wall,cost,mass", "0.{n},{a},{b}"))
    assert "--objectives" in caplog.text


def test_skipped_rows_keep_their_places_and_can_be_kept():
    text = "a,b,feasible\n1,1,False\n2,3,True\n"
    assert read(text).places == [1]
    assert read(text, all_rows=True).places == [0, 1]


def test_a_sheet_is_chosen_by_name_or_number():
    data = workbook(old=[NAMED, [1, 2], [2, 1]], New=[NAMED, [1.234, "2,5"], [2.345, "1,5"]])
    for sheet in ("new", "2"):
        assert read(data, sheet=sheet).front.objectives.tolist() == [[1.234, 2.5], [2.345, 1.5]]
    with pytest.raises(FileError, match="did you mean 'New'"):
        read(data, sheet="neww")


@pytest.mark.parametrize(("first", "warns"), [("cap(gas),cap(pv)", False), ("a(kg),b(m)", True)])
def test_variables_indexed_by_words_are_told_from_columns_with_units(caplog, first, warns):
    read(lines(f"{first},cost (min),co2 (min)", "0.1234567890123{n},{n}.5,{a},{b}"))
    assert ("left out" in caplog.text) == warns
