"""A file of designs from any tool, as a table."""

import re

from paretod.common.tables.errors import FileError
from paretod.common.tables.layout import parse_table, table_of
from paretod.common.tables.numerals import DecimalMark
from paretod.common.tables.table import Table
from paretod.common.tables.text import decode
from paretod.common.tables.tools import as_its_tool_meant
from paretod.common.tables.workbook import is_workbook, workbook_rows

_RUN_FILE = re.compile(r'(?m)^(\{\s*)?\s*"?problem"?:\s*(\{|$)')


def read_table(
    data: bytes,
    source: str,
    *,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    header: bool | None = None,
) -> Table:
    """Reads delimited text or an Excel workbook.

    Args:
        data: The file's bytes.
        source: Its name, for messages.
        encoding: The code page of text that is not Unicode.
        decimal: The decimal mark, where the numbers do not show it.
        sheet: A workbook's sheet, by name or by number from 1.
        header: Whether a first row of numbers holds names. None guesses.
    """
    if is_workbook(data):
        table = table_of(workbook_rows(data, source, sheet), source, decimal=decimal, header=header)
    elif sheet is not None:
        raise FileError("--sheet", f"{source} is not a workbook; remove the flag")
    else:
        text = decode(data, source, encoding)
        if _RUN_FILE.search(text[:2000]):
            raise FileError(source, "is a run file, not a table of designs; use `paretod run`")
        table = parse_table(text, source, decimal, header=header)
    return as_its_tool_meant(table)
