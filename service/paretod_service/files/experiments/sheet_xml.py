"""Writes cells into a workbook by editing one sheet's XML (ECMA-376, part 1, section 18.3).

A library that loads and saves the whole workbook drops what it does not know, such as charts,
pictures and the saved values of formulas. Here every other part is copied as it is.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string, get_column_letter

from paretod.common.tables.numerals import exact
from paretod_service.files.experiments import Cells

_DATA = re.compile(
    r"<(?P<prefix>(?:\w+:)?)sheetData\b[^>]*?(?:/>|>(?P<rows>.*)</(?P=prefix)sheetData>)", re.S
)
_ROW = re.compile(
    r"<(?:\w+:)?row\b(?P<attributes>[^>]*?)(?:/>|>(?P<body>.*?)</(?:\w+:)?row>)", re.S
)
_CELL = re.compile(r"<(?:\w+:)?c\b(?P<attributes>[^>]*?)(?:/>|>(?P<body>.*?)</(?:\w+:)?c>)", re.S)
_RANGE = re.compile(r"""(\b(?:sq)?ref=["'])([^"']*)""")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def with_cells(data: bytes, title: str, rows: Mapping[int, Cells], model: int | None) -> bytes:
    """`rows` go by line, and leave alone the cells that hold something.

    They take the styles of the line `model`, and the ranges that end there grow to include them.
    """
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        sheets = ElementTree.fromstring(old.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        (entry,) = (it for it in sheets if it.get("name") == title)
        (link,) = (value for key, value in entry.attrib.items() if key.endswith("}id"))
        sheet = _related(old, "xl/workbook.xml")[link]
        edited = {sheet: _edited(old.read(sheet).decode(), rows, model, _decimals(old))}
        for part in _related(old, sheet).values():
            if "/tables/" in part and model:
                edited[part] = _grown(old.read(part).decode(), model, max(rows))
        for item in old.infolist():
            new.writestr(item, edited.get(item.filename) or old.read(item))
    return out.getvalue()


def _related(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The paths of the parts that a part refers to, by their ids."""
    folder, name = posixpath.split(part)
    if (listing := f"{folder}/_rels/{name}.rels") not in archive.namelist():
        return {}
    return {
        it.attrib["Id"]: posixpath.normpath(posixpath.join(folder, it.attrib["Target"])).lstrip("/")
        for it in ElementTree.fromstring(archive.read(listing))
    }


def _decimals(archive: zipfile.ZipFile) -> dict[str, int]:
    """For each style that rounds its numbers: the decimals that it shows."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    for it in styles.iterfind("{*}numFmts/{*}numFmt"):
        formats[it.attrib["numFmtId"]] = it.attrib["formatCode"]
    codes = [formats.get(it.get("numFmtId", ""), "") for it in styles.iterfind("{*}cellXfs/{*}xf")]
    return {
        str(style): len(digits[1] or "") + 2 * ("%" in code)
        for style, code in enumerate(codes)
        if (digits := re.search(r"0(?:\.([0#]+))?", code)) and "E" not in code.upper()
    }


def _attribute(element: re.Match[str] | None, name: str) -> str:
    found = element and re.search(rf"""\s{name}=["']([^"']*)""", element["attributes"])
    return found[1] if found else ""


def _numbered(pattern: re.Pattern[str], xml: str | None) -> dict[int, re.Match[str]]:
    """Rows by line, or cells by column from 1. One without a reference follows the one before."""
    found, number = {}, 0
    for element in pattern.finditer(xml or ""):
        if not (reference := _attribute(element, "r")):
            number += 1
        elif reference.isdigit():
            number = int(reference)
        else:
            number = column_index_from_string(reference.rstrip("0123456789"))
        found[number] = element
    return found


def _edited(
    xml: str, rows: Mapping[int, Cells], model: int | None, decimals: dict[str, int]
) -> str:
    (data,) = _DATA.finditer(xml)
    prefix, old = data["prefix"], _numbered(_ROW, data["rows"])
    above = _numbered(_CELL, old[model]["body"]) if model else {}
    texts = {line: row[0] for line, row in old.items()}
    for line, values in rows.items():
        present = _numbered(_CELL, old[line]["body"]) if line in old else {}
        cells = {column: cell[0] for column, cell in present.items()}
        for column in above.keys() | {place + 1 for place in values}:
            if not (column in present and present[column]["body"]):
                value = values.get(column - 1, "")
                style = _attribute(present.get(column), "s") or _attribute(above.get(column), "s")
                # A format that rounds would show another design than the one that the cell holds.
                if isinstance(value, float) and round(value, decimals.get(style, 400)) != value:
                    style = ""
                cells[column] = _cell(prefix, f"{get_column_letter(column)}{line}", style, value)
        attributes = old[line]["attributes"] if line in old else f' r="{line}"'
        attributes = re.sub(r"""\sspans=["'][^"']*["']""", "", attributes)
        body = "".join(cell for _, cell in sorted(cells.items()))
        texts[line] = f"<{prefix}row{attributes}>{body}</{prefix}row>"
    body = "".join(row for _, row in sorted(texts.items()))
    head, tail = xml[: data.start()], xml[data.end() :]
    head = re.sub(r"<(\w+:)?dimension\b[^>]*/>", "", head)  # It is optional, and would be wrong.
    tail = _grown(tail, model, max(rows)) if model else tail
    return f"{head}<{prefix}sheetData>{body}</{prefix}sheetData>{tail}"


def _cell(prefix: str, reference: str, style: str, value: str | float) -> str:
    opening = f'<{prefix}c r="{reference}"' + (f' s="{style}"' if style else "")
    if value == "":
        return f"{opening}/>"
    if not isinstance(value, str):
        return f"{opening}><{prefix}v>{exact(value)}</{prefix}v></{prefix}c>"
    text = f'<{prefix}t xml:space="preserve">{escape(_UNWRITABLE.sub(" ", value))}</{prefix}t>'
    return f'{opening} t="inlineStr"><{prefix}is>{text}</{prefix}is></{prefix}c>'


def _grown(xml: str, last: int, new_last: int) -> str:
    """Tables, filters, lists of choices and conditional formats that end at `last` go on."""

    def grow(element: re.Match[str]) -> str:
        ends = rf"(?<=:)([A-Z]+){last}\b"
        return _RANGE.sub(lambda it: it[1] + re.sub(ends, rf"\g<1>{new_last}", it[2]), element[0])

    return re.sub(
        r"<(\w+:)?(table|autoFilter|dataValidation|conditionalFormatting)\b[^>]*>", grow, xml
    )
