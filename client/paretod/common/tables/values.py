"""The values of a workbook or a DataFrame as cells of text, from which they read back exactly."""

import re
from collections.abc import Sequence

from paretod.common.tables.numerals import exact, is_number

# In place of a workbook's formula whose value was never saved. It stands for an unknown number.
UNCALCULATED = "=(not calculated)"
RECALCULATE = (
    "a formula whose value was never saved; open the workbook in a spreadsheet, recalculate it "
    "(Ctrl+Shift+F9 in LibreOffice) and save it"
)

_COULD_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def as_cells(rows: Sequence[Sequence[object]]) -> list[list[str]]:
    # Beside text such as "1,5", a stored 1.234 must not look as if it had a thousands mark.
    commas = any(
        isinstance(value, str) and "," in value and is_number(value.strip())
        for row in rows
        for value in row
    )
    return [[_text(value, commas) for value in row] for row in rows]


def _text(value: object, unmistakable: bool) -> str:
    if isinstance(value, float):
        text = exact(float(value))
        return f"{text}0" if unmistakable and _COULD_BE_THOUSANDS.fullmatch(text) else text
    return "" if value is None else str(value).strip()
