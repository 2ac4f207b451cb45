"""A lab's own table: reading it, and adding rows without harming it."""

import io
import os
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

from paretod import v1
from paretod.common.tables.errors import FileError
from paretod.common.tables.notices import collecting
from paretod_service.convert.experiments import Columns, measured_problem
from paretod_service.files.experiments import Reading
from paretod_service.files.experiments.table_file import TableFile
from support.coating import CSV, PROBLEM, ROWS, row

COLUMNS = Columns(measured_problem(v1.Problem(**PROBLEM)))
NEW = [v1.Experiment(**row("epoxy", 45, 0.125, id="11"))]
HEAD = "resin,cure_temperature,filler,hardness,drying time"


def opened(path, data=None, **flags):
    if data is not None:
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return TableFile(str(path), COLUMNS, Reading(**flags), creating=True)


def contents(experiments):
    return [(dict(it.values), dict(it.options), it.failed) for it in experiments]


def test_a_labs_table_is_read_as_it_is(tmp_path):
    read = opened(tmp_path / "t.csv", CSV).experiments
    assert contents(read) == contents(v1.Experiment(**it) for it in ROWS)
    assert (read[6].id, read[6].note) == ("7", "oven ran warm; timer not started")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_rows_are_added_in_the_files_own_form(tmp_path, encoding, end):
    def saved(text):
        return text.replace("\n", end).encode(encoding)

    opened(path := tmp_path / "t.csv", saved(CSV.rstrip())).add(NEW)
    assert path.read_bytes() == saved(CSV + "11;epoxy;45;0,125;;;\n")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (f"{HEAD}\n", ""),
        (f"{HEAD}\n,°C,-,Shore D,min\n".replace("Shore D", "(D)"), ""),
        (f'{HEAD},note\nepoxy,60,0.1,71,42,"two\nlines"\n', ",,,,,\nMean,,,71,42,\nchecked\n"),
    ],
)
def test_rows_go_below_the_experiments_and_above_a_footer(tmp_path, before, after):
    opened(path := tmp_path / "t.csv", before + after).add(NEW)
    assert path.read_text() == f"{before}epoxy,45,0.125,,{',' * bool(after)}\n{after}"


def test_cells_that_are_no_numbers(tmp_path):
    cells = [
        "n/a,42 min,",
        "ca. 70,,",
        "inf,,",
        "FAILED (cracked),3 min,",
        ",,running",
        ",,crashed",
    ]
    text = "\n".join([f"{HEAD},status", *(f"epoxy,60,0.1,{it}" for it in cells)])
    with collecting() as notices:
        read = opened(tmp_path / "t.csv", text).experiments
    assert [it.failed for it in read] == [False, False, True, True, False, True]
    assert (read[0].values["drying time"], len(read[1].values)) == (42, 2)
    assert "'ca. 70' (row 2, on line 3)" in notices[0].message


@pytest.mark.parametrize(
    ("text", "saying"),
    [
        (HEAD.replace("hardness", "hardnes"), "no column for 'hardness'; is it 'hardnes'"),
        (f"{HEAD},hardness", "more than one column 'hardness'"),
        (f"{HEAD}\nepoxy,60,0,1,71,42", "line 2 has 6 cell"),
        (f"{HEAD} (min)\nepoxy,60,0.1,71,2 h", "line 2.*give it in min"),
        (f'{HEAD}\nepoxy,60,0,"1,250",2', "line 2.*--decimal"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, saying):
    with pytest.raises(FileError, match=saying):
        opened(tmp_path / "t.csv", text)


@pytest.mark.parametrize("name", ["t.csv", "t.tsv", "t.xlsx"])
def test_a_missing_table_is_created_and_its_text_stays_text(tmp_path, name):
    first = [v1.Experiment(**row("=1+1", 45, 0.125, id="1"))]
    opened(tmp_path / name).add(first)
    opened(tmp_path / name).add(NEW)
    assert opened(tmp_path / name).experiments == first + NEW
    if name == "t.xlsx":
        assert openpyxl.load_workbook(tmp_path / name).active["B2"].data_type == "s"
    else:
        assert "'=1+1" in (tmp_path / name).read_text()


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["prices", 1, 2])
    sheet = book.create_sheet("Trials")
    for line, cells in enumerate([["No.", *HEAD.split(",")], [1, "epoxy", 60, 0.1, 71, 42]], 3):
        for column, value in enumerate(cells, 2):
            sheet.cell(line, column, value)
    sheet["C4"].font, sheet["C4"].comment = Font(bold=True), Comment("old tin", "")
    sheet["D4"].number_format, sheet["E4"].number_format = "0.0", "0.00"
    sheet["B6"], sheet["F6"] = "Total", "=SUM(F4:F5)"
    sheet.add_table(Table(displayName="Trials", ref="B3:G4"))
    chart = BarChart()
    chart.add_data(Reference(sheet, 6, 3, 6, 4))
    sheet.add_chart(chart, "J2")
    book.save(out := io.BytesIO())
    return out.getvalue()


def test_a_workbook_keeps_everything_else(tmp_path):
    before = workbook()
    opened(path := tmp_path / "t.xlsx", before).add(NEW)
    old, new = zipfile.ZipFile(io.BytesIO(before)), zipfile.ZipFile(path)
    changed = {name for name in old.namelist() if old.read(name) != new.read(name)}
    assert changed == {"xl/worksheets/sheet2.xml", "xl/tables/table1.xml"}
    sheet = openpyxl.load_workbook(path)["Trials"]
    assert [cell.value for cell in sheet[5][1:7]] == [11, "epoxy", 45, 0.125, None, None]
    assert (sheet["C5"].font.bold, sheet["D5"].number_format) == (True, "0.0")
    assert sheet["E5"].number_format == "General"  # Two decimals would show another design.
    assert (sheet.tables["Trials"].ref, sheet["F6"].value) == ("B3:G5", "=SUM(F4:F5)")
    opened(path).add([v1.Experiment(**row("acrylic", 50, 0, id="12"))])
    assert openpyxl.load_workbook(path)["Trials"]["C7"].value == "acrylic"


@pytest.mark.parametrize("lock", ["~$t.csv", ".~lock.t.csv#"])
def test_a_file_that_is_open_elsewhere_is_left_alone(tmp_path, lock):
    file = opened(path := tmp_path / "t.csv", CSV)
    (tmp_path / lock).touch()
    with pytest.raises(FileError, match="is open in a spreadsheet"):
        file.add(NEW)
    assert path.read_text() == CSV


def test_a_file_that_was_saved_meanwhile_is_left_alone(tmp_path):
    file = opened(path := tmp_path / "t.csv", CSV)
    path.write_text(edited := CSV.replace("530", "53"))
    with pytest.raises(FileError, match="changed meanwhile"):
        file.add(NEW)
    assert path.read_text() == edited


def test_a_write_that_is_interrupted_leaves_the_file_whole(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    file = opened(path := tmp_path / "t.csv", CSV)
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        file.add(NEW)
    assert (path.read_text(), list(tmp_path.iterdir())) == (CSV, [path])


def test_a_link_and_the_permissions_stay(tmp_path):
    (real := tmp_path / "real.csv").write_text(CSV)
    real.chmod(0o640)
    (link := tmp_path / "t.csv").symlink_to(real)
    opened(link).add(NEW)
    assert (Path.is_symlink(link), real.stat().st_mode & 0o777) == (True, 0o640)
    assert real.read_text().endswith("0,125;;;\n")


@pytest.mark.parametrize("as_workbook", [False, True])
def test_an_export_is_imported_unchanged(stub, as_workbook):
    rows = [
        it | {"id": f"A-{n}", "note": '=1, "two"', "excluded": n == 2} for n, it in enumerate(ROWS)
    ]
    request = v1.ExportExperimentsRequest(problem=PROBLEM, experiments=rows, workbook=as_workbook)
    content = stub.ExportExperiments(request).content
    read = stub.ImportExperiments(v1.ImportExperimentsRequest(problem=PROBLEM, content=content))
    assert (read.experiments, read.added, read.warnings) == (request.experiments, 10, [])


@pytest.mark.parametrize(
    ("text", "added", "changed"),
    [
        ("id\thardness\n10\t61\n", 0, 1),
        (f"{HEAD}\nurethane,50,0.25,61,\nepoxy,60,0.1,70,41\n", 1, 1),
        (f"id,{HEAD}\n10,urethane,50,0.25,61,\n1,acrylic,40,0,50,50\n", 1, 1),
    ],
)
def test_an_import_fills_pending_rows_and_overwrites_no_other_design(stub, text, added, changed):
    rows = [it | {"id": str(n)} for n, it in enumerate(ROWS, 1)]
    request = v1.ImportExperimentsRequest(problem=PROBLEM, experiments=rows, content=text.encode())
    read = stub.ImportExperiments(request)
    assert (read.added, read.changed, read.experiments[9].values["hardness"]) == (
        added,
        changed,
        61,
    )
    assert read.experiments[:9] == request.experiments[:9]
