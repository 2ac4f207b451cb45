"""Fronts as tables with named columns, and to and from pandas."""

import re
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from paretod._transport import log
from paretod.arrays import Floats
from paretod.common.front_arrays import FrontArrays
from paretod.common.wording import directed, named_value, numbered
from paretod.errors import InvalidArgumentError

VIOLATION_HEADING = "violation (total)"

_DIRECTION = re.compile(r"(?is)(.*?)\s*[(\[]\s*(min|max)(?:imi[sz]e)?\s*[)\]]\s*")
# Under this key of DataFrame.attrs, which pandas carries through filtering and sorting.
_DIRECTIONS = "paretod_maximize"


class Column(NamedTuple):
    kind: str
    heading: str
    values: Floats
    options: Sequence[str] = ()


def columns_of(front: FrontArrays, *, directions: bool) -> list[Column]:
    """Variables, objectives, constraints and outputs. No two have the same heading."""
    objectives: Sequence[str] = numbered(front.objective_names, "f", front.objectives.shape[1])
    if directions:
        objectives = directed(objectives, front.maximize or [False] * len(objectives))
    parts = [
        (
            "variable",
            numbered(front.variable_names, "x", front.variables.shape[1]),
            front.variables,
        ),
        ("objective", objectives, front.objectives),
        (
            "constraint",
            numbered(front.constraint_names, "g", front.constraints.shape[1]),
            front.constraints,
        ),
        ("output", numbered(front.output_names, "y", front.outputs.shape[1]), front.outputs),
    ]
    if front.violation.any():
        parts.append(("violation", [VIOLATION_HEADING], front.violation[:, np.newaxis]))
    columns: dict[str, Column] = {}
    for kind, names, values in parts:
        for name, column in zip(names, values.T, strict=False):
            heading = name
            while heading in columns or (kind == "constraint" and heading in front.output_names):
                heading += f" ({kind})"
            options = front.variable_options.get(name, ()) if kind == "variable" else ()
            columns[heading] = Column(kind, heading, column, options)
    return list(columns.values())


def to_frame(front: FrontArrays, *, directions: bool) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_pandas needs pandas; run: pip install pandas") from None

    def series(column: Column) -> Any:
        if not column.options:
            return column.values
        names = [named_value(column.options, value) for value in column.values.tolist()]
        return pandas.Categorical(names, list(dict.fromkeys([*column.options, *names])))

    columns = columns_of(front, directions=directions)
    frame = pandas.DataFrame({column.heading: series(column) for column in columns})
    if not directions:
        objectives = [column.heading for column in columns if column.kind == "objective"]
        maximize = front.maximize or [False] * len(objectives)
        frame.attrs[_DIRECTIONS] = dict(zip(objectives, map(bool, maximize), strict=True))
    return frame


def is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def frame_fields(frame: Any) -> dict[str, Any]:
    """A ParetoFront's fields, with a design for each row. Other columns become its variables."""
    headings = [str(heading) for heading in frame.columns]
    columns = [_column(heading, frame.iloc[:, j]) for j, heading in enumerate(headings)]
    objectives = _objectives(columns, frame.attrs.get(_DIRECTIONS))
    values = np.column_stack([columns[place].values for place in objectives])
    if not np.isfinite(values).all():
        row, place = np.argwhere(~np.isfinite(values))[0].tolist()
        cause = f"{[*objectives.values()][place][0]!r} is {values[row, place]} in row {row}"
        raise _refusal(f"{cause}; remove such rows, as with dropna()")
    violation, others = np.zeros(len(frame)), []
    for place, column in enumerate(columns):
        if column.heading == VIOLATION_HEADING:
            violation += column.values
        elif place not in objectives and np.isfinite(column.values).all():
            others.append(column)
            if column.kind == "truth" and column.heading.casefold() == "feasible":
                violation += column.values == 0
    names, maximize = zip(*objectives.values(), strict=True)
    return {
        "variables": np.column_stack([np.empty((len(frame), 0)), *(it.values for it in others)]),
        "objectives": values,
        "violation": violation,
        "variable_names": tuple(column.heading for column in others),
        "objective_names": names,
        "maximize": maximize,
        "variable_options": {it.heading: tuple(it.options) for it in others if it.options},
    }


def _column(heading: str, series: Any) -> Column:
    """Whatever is not numbers becomes options."""
    if series.dtype.kind in "biuf":
        kind = "truth" if series.dtype.kind == "b" else "number"
        return Column(kind, heading, series.to_numpy(np.float64, na_value=np.nan))
    if series.dtype.name != "category":
        try:
            return Column(
                "number", heading, np.array(series.tolist(), np.float64).reshape(len(series))
            )
        except (TypeError, ValueError):
            pass
    texts = [str(value) for value in series.tolist()]
    places = {text: place for place, text in enumerate(dict.fromkeys(texts), 1)}
    return Column("text", heading, np.array([places[text] for text in texts], float), list(places))


def _objectives(columns: list[Column], recorded: Any) -> dict[int, tuple[str, bool]]:
    """The name and the direction of each objective, by its column's place."""
    recorded = recorded or {}
    marked = {
        place: (column.heading, recorded[column.heading])
        for place, column in enumerate(columns)
        if column.heading in recorded
    }
    suffixed = {
        place: (found[1], found[2].lower() == "max")
        for place, column in enumerate(columns)
        if place not in marked and (found := _DIRECTION.fullmatch(column.heading))
    }
    if len(marked) == len(recorded) > 0:
        suffixed = {}  # Such as a variable called "time (min)".
    marked |= suffixed
    numeric = [
        place
        for place, column in enumerate(columns)
        if column.kind == "number" and column.heading != VIOLATION_HEADING
    ]
    left = [columns[place].heading for place in numeric if place not in marked]
    if text := [columns[place].heading for place in marked if columns[place].kind == "text"]:
        raise _refusal(f"the objective {text[0]!r} holds text; make it numbers")
    if len(marked) < len(recorded) and len(suffixed) < 2 and left:
        lost = next(name for name in recorded if name not in [it.heading for it in columns])
        raise _refusal(
            f"the objective {lost!r} was renamed or dropped; end the heading of each objective in "
            "(min) or (max)"
        )
    if len(marked) < 2:
        # One mark cannot be the whole list of objectives, so it gives only a direction.
        marked = {place: marked.get(place, (columns[place].heading, False)) for place in numeric}
    elif left and not recorded:
        log.warning(
            "the objectives are the columns that end in (min) or (max), which leaves out %s",
            ", ".join(map(repr, left[:8])) + ", ..." * (len(left) > 8),
        )
    if len(marked) < 2:
        raise _refusal("needs at least two columns of numbers, one for each objective")
    return dict(sorted(marked.items()))


def _refusal(cause: str) -> InvalidArgumentError:
    return InvalidArgumentError(f"front: {cause}", field="front")
