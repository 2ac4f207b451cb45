"""An Excel workbook as rows of cells."""

import contextlib
import io
import re
import warnings
import zipfile
from typing import Any

from paretod.common.tables.errors import FileError, quoted, suggestion
from paretod.common.tables.notices import warn
from paretod.common.tables.numerals import exact, is_number
from paretod.common.tables.splitting import Row

MAX_UNPACKED_BYTES = 2**28
MAX_CELLS = 5_000_000
_COULD_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def is_workbook(data: bytes) -> bool:
    """Whether these bytes are a .xlsx or .xlsm file, whatever its name."""
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "xl/workbook.xml" in archive.namelist()
    return False


def workbook_rows(data: bytes, source: str, sheet: str | None) -> list[Row]:
    """The rows of the sheet with that name or number, or else of the first that holds a table."""
    try:
        import openpyxl
    except ImportError:
        cause = "is a workbook; run `pip install openpyxl` to read it, or save it as CSV"
        raise FileError(source, cause) from None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            cause = f"unpacks to over {MAX_UNPACKED_BYTES:,} bytes; save the sheet as CSV"
            raise FileError(source, cause)
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            with contextlib.closing(book):
                return _chosen_rows(book.worksheets, source, sheet)
    except FileError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        cause = f"is a damaged workbook ({quoted(str(error))}); save it again, or as CSV"
        raise FileError(source, cause) from None


def _chosen_rows(sheets: list[Any], source: str, wanted: str | None) -> list[Row]:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        for keys in ([t.casefold() for t in titles], [str(n + 1) for n in range(len(titles))]):
            if wanted.casefold() in keys:
                return _rows(sheets[keys.index(wanted.casefold())], source)
        fix = suggestion(wanted, titles) or f"; the sheets are {', '.join(map(quoted, titles))}"
        raise FileError("--sheet", f"{source} has no sheet {quoted(wanted)}{fix}")
    tables = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_table(sheet)]
    if len(tables) > 1:
        others = ", ".join(quoted(sheet.title) for sheet in tables[1:])
        read = f"{source}: the sheet {quoted(tables[0].title)} is read, and not {others}"
        warn(
            "sheet_guessed",
            f"{read}; --sheet chooses another",
            for_data=f"{read}; sheet chooses another",
        )
    return _rows((tables or sheets)[0], source)


def _has_table(sheet: Any) -> bool:
    top = sheet.iter_rows(max_row=200, max_col=200, values_only=True)
    return sum(sum(is_number(_text(cell)) for cell in row if cell) >= 2 for row in top) >= 2


def _rows(sheet: Any, source: str) -> list[Row]:
    sheet.reset_dimensions()  # Some programs record a wrong size.
    lines, cells = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if (cells := cells + max(len(values), 1)) > MAX_CELLS:
            raise FileError(source, f"has over {MAX_CELLS:,} cells; save the sheet as CSV")
        if used := [place for place, value in enumerate(values) if value not in (None, "")]:
            lines.append((line, values, used[0], used[-1] + 1))
    if not lines:
        return []
    start, stop = min(line[2] for line in lines), max(line[3] for line in lines)
    if len(lines) * (stop - start) > MAX_CELLS:
        raise FileError(source, f"has over {MAX_CELLS:,} cells; save the sheet as CSV")
    # Beside text such as "1,5", a stored 1.234 must not look as if it had a thousands mark.
    commas = any(
        isinstance(value, str) and "," in value and is_number(value.strip())
        for line in lines
        for value in line[1]
    )
    return [
        Row(line, [_text(value, commas) for value in (*values, *[None] * stop)[start:stop]])
        for line, values, _, _ in lines
    ]


def _text(value: Any, unmistakable: bool = False) -> str:
    if isinstance(value, float):
        text = exact(value)
        return f"{text}0" if unmistakable and _COULD_BE_THOUSANDS.fullmatch(text) else text
    return "" if value is None else " ".join(str(value).split())
