"""An entry of a problem's `data` as people give it: nested lists, an array, a frame or a file."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from paretod.common.labels import Labels
from paretod.common.scalars import real, refuse, shown, text, truth

if TYPE_CHECKING:
    from paretod.common.tables.data_file import DataFile

# Keys of an entry that the message does not have. All but the first say how to read the file.
FILE_KEYS = ("file", "column", "encoding", "decimal", "sheet", "header")
_MAX_DIMENSIONS = 3


def entries_of(data: Any) -> Any:
    """`data` may also map each name to its values, or to the rest of its entry."""
    if not isinstance(data, Mapping) or isinstance(_get(data, "name"), str):
        return data
    return [
        {"name": name, **entry} if isinstance(entry, Mapping) else {"name": name, "values": entry}
        for name, entry in data.items()
    ]


def _get(mapping: Mapping[Any, Any], key: str) -> Any:
    return next((value for given, value in mapping.items() if str(given).lower() == key), None)


def array_of(values: Any, path: str, key: object) -> NDArray[np.float64]:
    """Raises MappingError for the first value that is no number, or row of another length."""
    if hasattr(values, "toarray"):  # A sparse matrix.
        values = values.toarray()
    if hasattr(values, "dtypes") and hasattr(values, "columns"):
        for name, kind in zip(values.columns, values.dtypes, strict=True):
            if getattr(kind, "kind", "f") not in "biuf":
                cause = f"its column {shown(name)} is not numbers; drop it, or make it the index"
                raise refuse(path, cause, key)
    if hasattr(values, "__array__"):
        array = np.asanyarray(values)
        if array.dtype.kind in "biuf":
            return np.array(np.ma.filled(array.astype(np.float64), np.nan), ndmin=1)
        if array.dtype.kind not in "OUS":
            raise refuse(path, f"holds {array.dtype} values; give real numbers", key)
        values = array.tolist()
    return np.array(_nested(values, path, key, 0), np.float64, ndmin=1)


def _nested(values: Any, path: str, key: object, depth: int) -> Any:
    if not _is_list(values):
        try:
            return float(values) if isinstance(values, bool | np.bool_) else real(values)
        except ValueError as error:
            raise refuse(path, str(error), values if isinstance(values, str) else key) from None
    if depth == _MAX_DIMENSIONS:
        raise refuse(path, f"is nested too deep; data has at most {depth} dimensions", key)
    items = list(values)
    if items and not _is_list(items[0]):
        try:
            return np.fromiter(map(float, items), np.float64, len(items))
        except (TypeError, ValueError, OverflowError):
            pass  # The slow way reads more spellings, and names the item at fault.
    rows = [_nested(item, f"{path}[{row}]", key, depth + 1) for row, item in enumerate(items)]
    for row, found in enumerate(rows):
        if np.shape(found) != np.shape(rows[0]):
            cause = f"has {_size(found)}, and the first has {_size(rows[0])}; make them alike"
            raise refuse(f"{path}[{row}]", cause, key)
    return rows


def _is_list(value: object) -> bool:
    listed = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | set)
    return listed and getattr(value, "ndim", 1) > 0


def _size(values: Any) -> str:
    return f"{' x '.join(map(str, np.shape(values)))} values" if np.ndim(values) else "one number"


class DataFiles:
    """Reads each file once. With no `folder` it reads none: a server must not open such paths."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._open: dict[tuple[Any, ...], DataFile] = {}

    def read(
        self, given: Mapping[str, tuple[object, Any]], path: str
    ) -> tuple[NDArray[np.float64], Labels]:
        """`given` has the key as it was written, and the value, for each of FILE_KEYS in use."""
        from paretod.common.tables.data_file import DataFile
        from paretod.common.tables.errors import FileError

        if "file" not in given:
            name, (key, _) = next(iter(given.items()))
            raise refuse(f"{path}.{name}", "is about a file; give file as well", key)
        key, file = given["file"]
        if self._folder is None:
            raise refuse(
                f"{path}.file",
                "names a file, and the server opens no path that it is sent; give the numbers "
                "under values, or start the run with `paretod run` or the Python client",
                key,
            )
        options = {name: _option(name, *given[name], path) for name in given}
        columns = options.pop("column", [])
        source = Path(options.pop("file"))
        source = self._folder / (source.expanduser() if source.parts[:1] == ("~",) else source)
        if "\\" in str(file) and not source.exists():  # A path written on Windows.
            source = self._folder / str(file).replace("\\", "/")
        try:
            known = (source, *sorted(options.items()))
            if known not in self._open:
                self._open[known] = DataFile(source, **options)
            return self._open[known].labelled(columns)
        except FileError as error:
            raise refuse(f"{path}.file", str(error), key) from None


def _option(name: str, key: object, value: Any, path: str) -> Any:
    try:
        if name == "header":
            return truth(value)
        if name == "column":
            return [text(column) for column in (value if _is_list(value) else [value])]
        value = text(os.fspath(value) if isinstance(value, os.PathLike) else value)
        if name == "file" and (not value or "\0" in value):
            raise ValueError("is not a path; give one such as prices.csv")
        if name != "decimal":
            return value
        if (mark := {".": "point", ",": "comma"}.get(value, value.lower())) in ("point", "comma"):
            return mark
        raise ValueError(f"is {shown(value)}; give point or comma")
    except ValueError as error:
        raise refuse(f"{path}.{name}", str(error), key) from None


def with_bounds_as_data(problem: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """A list given as `lower` or `upper` becomes data, named after its variable."""
    variables = _get(problem, "variables")
    variables = [variables] if isinstance(variables, Mapping) else variables
    if not isinstance(variables, list | tuple):
        return problem
    added: list[dict[str, Any]] = []
    rewritten = []
    for variable in variables:
        fields = dict(variable) if isinstance(variable, Mapping) else {}
        for key, value in fields.items():
            if str(key).lower() in ("lower", "upper") and _is_list(value):
                fields[key] = f"_{str(key).lower()}_of_{str(_get(fields, 'name'))[:80].strip()}"
                fields[key] = fields[key] if fields[key].isidentifier() else f"_{len(added)}"
                added.append({"name": fields[key], "values": value})
        rewritten.append(fields or variable)
    if not added:
        return problem
    data = entries_of(_get(problem, "data"))
    data = list(data) if _is_list(data) else [data] if data else []
    others = {k: v for k, v in problem.items() if str(k).lower() not in ("data", "variables")}
    return {**others, "variables": rewritten, "data": [*data, *added]}
