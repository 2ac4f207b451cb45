"""A new table of experiments, and more rows in an old one, whose other bytes stay as they are."""

import codecs
import csv
import io
import re
from collections.abc import Collection, Sequence
from importlib.util import find_spec

from paretod import v1
from paretod.common.tables.errors import FileError
from paretod.common.tables.headings import guarded
from paretod.common.tables.numerals import exact, proven_marks, readings
from paretod.common.tables.splitting import SPACES
from paretod.common.tables.text import codec_of
from paretod_service.convert.experiments import Columns
from paretod_service.files.experiments import Cells, Reading
from paretod_service.files.experiments.layout import EXTRAS, Layout

_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+")


def new_table(
    columns: Columns, experiments: Sequence[v1.Experiment], *, workbook: bool, delimiter: str = ","
) -> bytes:
    """Values under names that the problem no longer has get columns too, so that none is lost."""
    given = {name for it in experiments for name in _cells(it)}
    names = [*columns.names.names, *sorted(it for it in given if columns.names.find(it) is None)]
    flags = [key for key in ("failed", "excluded") if any(getattr(it, key) for it in experiments)]
    # A variable may be called "id" or "note" itself.
    extras = [
        next((it for it in EXTRAS[key] if columns.names.find(it) is None), "")
        for key in ("id", *flags, "note")
    ]
    rows: list[list[str | float]] = [[extras[0], *names, *extras[1:]]]
    for it in experiments:
        cells = {_spelt(columns, k): v for k, v in _cells(it).items()}
        marks = ["yes" * getattr(it, key) for key in flags]
        rows.append([_id_cell(it.id), *(cells.get(name, "") for name in names), *marks, it.note])
    if workbook:
        return _new_workbook(rows)
    text = "".join(_line(row, delimiter, "\n", comma=False) for row in rows)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark.


def _cells(it: v1.Experiment) -> dict[str, str | float]:
    return {**it.values, **it.options}


def _spelt(columns: Columns, name: str) -> str:
    place = columns.names.find(name)
    return name if place is None else columns.names.names[place]


def _id_cell(label: str) -> str | float:
    return float(label) if re.fullmatch(r"[1-9][0-9]{0,14}", label) else label


def _new_workbook(rows: list[list[str | float]]) -> bytes:
    if find_spec("openpyxl") is None:
        raise FileError("workbook", "needs openpyxl; run `pip install openpyxl`, or use CSV")
    import openpyxl
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    from paretod_service.files.experiments.sheet_xml import with_cells

    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "Experiments", "A2"
    for column, name in enumerate(rows[0], 1):
        sheet.cell(1, column).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = max(len(str(name)) + 3, 10)
    book.save(file)
    cells = {line: dict(enumerate(row)) for line, row in enumerate(rows, 1)}
    return with_cells(file.getvalue(), sheet.title, cells, None)


def _line(cells: Sequence[str | float], delimiter: str, end: str, *, comma: bool) -> str:
    texts = [
        guarded(it) if isinstance(it, str) else exact(it).replace(".", ".,"[comma]) for it in cells
    ]
    if delimiter == SPACES:
        texts = [text or "?" for text in texts]
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator="\r\n").writerow(texts)
    return out.getvalue().removesuffix("\r\n") + end


def with_rows(
    data: bytes,
    layout: Layout,
    lines: Collection[int],
    experiments: Sequence[v1.Experiment],
    reading: Reading,
) -> bytes:
    """`lines` are those of the table's experiments. The new ones follow the last of them."""
    rows: list[Cells] = []
    for it in experiments:
        cells: Cells = {layout.columns[k]: v for k, v in _cells(it).items()}
        rows.append(
            cells | ({layout.extras["id"]: _id_cell(it.id)} if "id" in layout.extras else {})
        )
    last = max(lines, default=layout.header_line)
    if layout.sheet is None:
        return _in_text(data, layout, last, rows, reading)
    from paretod_service.files.experiments.sheet_xml import with_cells  # It needs openpyxl.

    # Moving cells would break the formulas that refer to them, so sums and remarks stay in place.
    own = {*layout.columns.values()}
    used = {
        row.line
        for row in layout.table.rows
        if any(_is_text_or_number(it, c in own) for c, it in enumerate(row.cells[: max(own) + 1]))
    }
    free = (line for line in range(last + 1, last + len(used) + len(rows) + 1) if line not in used)
    return with_cells(
        data, layout.sheet, dict(zip(free, rows, strict=False)), last if lines else None
    )


def _is_text_or_number(cell: str, own: bool) -> bool:
    """Whether a cell occupies its row. A prepared row may have a number, or a waiting formula."""
    return bool(cell) and cell[0] not in "=#" and (own or not re.search(r"\d$", cell))


def _in_text(data: bytes, layout: Layout, last: int, rows: list[Cells], reading: Reading) -> bytes:
    table, codec = layout.table, codec_of(data, reading.encoding)
    lines = _LINE.findall(data.decode(codec, "surrogateescape").removesuffix("\x1a"))
    ends = [line[len(line.rstrip("\r\n")) :] for line in lines]
    end = ends[layout.header_line - 1] or "\n"
    following = [row.line for row in table.rows if row.line > last]
    if last == layout.header_line and following and not any(map(readings, table.rows[0].cells)):
        last, following = following[0], following[1:]  # A row of units.
    place = following[0] - 1 if following else len(lines)
    while place > last and not re.search(r"[^\s,;|=+:_-]", lines[place - 1].replace('""', "")):
        place -= 1
    cells = (readings(row.cells[c]) for row in table.rows for c in layout.columns.values())
    marks = {table.decimal} if table.decimal else proven_marks(cells)
    comma = marks == {"comma"} or (table.delimiter == ";" and marks != {"point"})
    new = "".join(
        _line([row.get(c, "") for c in range(len(table.names))], table.delimiter, end, comma=comma)
        for row in rows
    )
    text = "".join([*lines[:place], "" if ends[place - 1] else end, new, *lines[place:]])
    try:
        return text.encode(codec, "surrogateescape")
    except UnicodeEncodeError as error:
        name = codecs.lookup(codec).name
        cause = f"is in {name}, which has no {error.object[error.start]!r}; save it as UTF-8"
        raise FileError(table.source, cause) from None
