"""A DataFrame as a table, so that it is read by the same rules as a file."""

import sys
from typing import Any

from paretod.common.tables.errors import FileError
from paretod.common.tables.layout import named_table
from paretod.common.tables.splitting import Row
from paretod.common.tables.table import Table
from paretod.common.tables.tools import as_its_tool_meant
from paretod.common.tables.values import as_cells


def is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def frame_table(frame: Any, source: str) -> Table:
    """Each row's `line` is its position in the frame, from 0. Empty rows are left out."""
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [Row(place, cells) for place, cells in enumerate(as_cells(values)) if any(cells)]
    if not rows:
        raise FileError(source, "is empty; give a row for each design")
    # Categories, truth values and times are no amounts, whatever they look like.
    kinds = ["b" if dtype.name == "category" else dtype.kind for dtype in frame.dtypes]
    labels = {column for column, kind in enumerate(kinds) if kind in "bmM"}
    names = [_name(label) for label in frame.columns]
    return as_its_tool_meant(named_table(names, rows, source, labels))


def _name(label: object) -> str:
    """Several levels of headings, as `groupby().agg()` makes, are joined."""
    return " ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)
