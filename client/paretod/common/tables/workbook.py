"""An Excel workbook as rows of cells."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from paretod.common.tables.errors import FileError, quoted, suggestion
from paretod.common.tables.notices import warn
from paretod.common.tables.numerals import is_number
from paretod.common.tables.splitting import Row
from paretod.common.tables.values import UNCALCULATED, as_cells

MAX_UNPACKED_BYTES = 2**28
MAX_CELLS = 5_000_000
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
# A library that writes formulas without calculating them asks the spreadsheet to do it.
_ASKS_TO_CALCULATE = re.compile(rb'fullCalcOnLoad="(1|true)"')


@dataclass(frozen=True)
class _Sheet:
    """openpyxl reads either the saved values or the formulas, so a sheet may be open twice."""

    values: Any
    formulas: Any  # None if the workbook has no formulas.
    asks_to_calculate: bool

    def rows(self, **limits: int) -> Iterator[Sequence[object]]:
        if self.formulas is None:
            yield from self.values.iter_rows(values_only=True, **limits)
            return
        # XlsxWriter saves 0 for every formula, and openpyxl nothing.
        zeros = self.asks_to_calculate and not any(
            value.value
            for row in self._pairs(limits)
            for value, formula in row
            if formula.data_type == "f"
        )
        for row in self._pairs(limits):
            yield [
                UNCALCULATED
                if formula.data_type == "f" and (zeros or _is_unsaved(value))
                else value.value
                for value, formula in row
            ]

    def _pairs(self, limits: dict[str, int]) -> Iterator[Iterator[tuple[Any, Any]]]:
        both = (sheet.iter_rows(**limits) for sheet in (self.values, self.formulas))
        return (zip(*pair, strict=True) for pair in zip(*both, strict=True))


def _is_unsaved(cell: Any) -> bool:
    """A formula that gives "" has no value either, but it is marked as text."""
    return cell.value is None and cell.data_type == "n"


def is_workbook(data: bytes) -> bool:
    """Whether these bytes are a .xlsx or .xlsm file, whatever its name."""
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "xl/workbook.xml" in archive.namelist()
    return False


def workbook_rows(data: bytes, source: str, sheet: str | None) -> list[Row]:
    """The rows of the sheet with that name or number, or else of the first that holds a table."""
    with _opened(data, source) as sheets:
        return _rows(
            _first_table(sheets, source) if sheet is None else _named(sheets, source, sheet), source
        )


def sheet_rows(data: bytes, source: str, sheet: str | None) -> list[tuple[str, list[Row]]]:
    """The title and the rows of that sheet, or else of each visible one, from column A."""
    with _opened(data, source) as sheets:
        visible = [it for it in sheets if it.values.sheet_state == "visible"]
        chosen = visible if sheet is None else [_named(sheets, source, sheet)]
        return [(it.values.title, _rows(it, source, from_first_column=True)) for it in chosen]


@contextlib.contextmanager
def _opened(data: bytes, source: str) -> Iterator[list[_Sheet]]:
    if find_spec("openpyxl") is None:
        cause = "is a workbook; run `pip install openpyxl` to read it, or save it as CSV"
        raise FileError(source, cause)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            cause = f"unpacks to over {MAX_UNPACKED_BYTES:,} bytes; save the sheet as CSV"
            raise FileError(source, cause)
    try:
        # The warnings are about styles, which are not read.
        with warnings.catch_warnings(action="ignore"), contextlib.ExitStack() as stack:
            yield _sheets(data, stack)
    except FileError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        cause = f"is a damaged workbook ({quoted(str(error))}); save it again, or as CSV"
        raise FileError(source, cause) from None


def _sheets(data: bytes, stack: contextlib.ExitStack) -> list[_Sheet]:
    import openpyxl

    def opened(*, data_only: bool) -> list[Any]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
        stack.callback(book.close)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs record a wrong size.
        return list(book.worksheets)

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        asks = bool(_ASKS_TO_CALCULATE.search(archive.read("xl/workbook.xml")))
        parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        has_formulas = any(_FORMULA.search(archive.read(name)) for name in parts)
    values = opened(data_only=True)
    formulas = opened(data_only=False) if has_formulas else [None] * len(values)
    return [_Sheet(*pair, asks) for pair in zip(values, formulas, strict=True)]


def _named(sheets: list[_Sheet], source: str, wanted: str) -> _Sheet:
    titles = [sheet.values.title for sheet in sheets]
    for keys in ([t.casefold() for t in titles], [str(n + 1) for n in range(len(titles))]):
        if wanted.casefold() in keys:
            return sheets[keys.index(wanted.casefold())]
    fix = suggestion(wanted, titles) or f"; the sheets are {', '.join(map(quoted, titles))}"
    raise FileError("--sheet", f"{source} has no sheet {quoted(wanted)}{fix}")


def _first_table(sheets: list[_Sheet], source: str) -> _Sheet:
    tables = [it for it in sheets if it.values.sheet_state == "visible" and _has_table(it)]
    if len(tables) > 1:
        others = ", ".join(quoted(sheet.values.title) for sheet in tables[1:])
        read = f"{source}: the sheet {quoted(tables[0].values.title)} is read, and not {others}"
        warn("sheet_guessed", f"{read}; --sheet chooses another")
    return (tables or sheets)[0]


def _has_table(sheet: _Sheet) -> bool:
    top = as_cells([list(filter(None, row)) for row in sheet.rows(max_row=200, max_col=200)])
    return sum(sum(is_number(c) or c == UNCALCULATED for c in row) >= 2 for row in top) >= 2


def _rows(sheet: _Sheet, source: str, *, from_first_column: bool = False) -> list[Row]:
    lines, cells = [], 0
    for line, values in enumerate(sheet.rows(), 1):
        if (cells := cells + max(len(values), 1)) > MAX_CELLS:
            raise FileError(source, f"has over {MAX_CELLS:,} cells; save the sheet as CSV")
        if used := [place for place, value in enumerate(values) if value not in (None, "")]:
            lines.append((line, values, used[0], used[-1] + 1))
    if not lines:
        return []
    start = 0 if from_first_column else min(line[2] for line in lines)
    stop = max(line[3] for line in lines)
    if len(lines) * (stop - start) > MAX_CELLS:
        raise FileError(source, f"has over {MAX_CELLS:,} cells; save the sheet as CSV")
    texts = as_cells([(*values, *[None] * stop)[start:stop] for _, values, _, _ in lines])
    return [
        Row(line[0], [" ".join(text.split()) for text in row])
        for line, row in zip(lines, texts, strict=True)
    ]
