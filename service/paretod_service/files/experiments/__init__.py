"""A table of experiments as a lab keeps it: finding its columns, reading it, and adding rows."""

from dataclasses import dataclass

from paretod.common.tables.numerals import DecimalMark

Cells = dict[int, str | float]  # Those of one row, by their columns, from 0.


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What a file may not show by itself."""

    encoding: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
