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

# Where data files are: a folder that their paths start from, or their contents by name.
Folder = Path | Mapping[str, bytes]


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
    """Reads each file once, from a folder or from contents by name.

    A server gives no folder, since it must not open the paths that it is sent.
    """

    def __init__(self, folder: Folder | None) -> None:
        self._folder = {} if folder is None else folder
        self._paths: dict[str, str] = {}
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
        key, _ = given["file"]
        options = {name: _option(name, *given[name], path) for name in given}
        columns = options.pop("column", [])
        source, content = self._find(options.pop("file"), f"{path}.file", key)
        try:
            known = (source, *sorted(options.items()))
            if known not in self._open:
                self._open[known] = DataFile(source, content, **options)
            return self._open[known].labelled(columns)
        except FileError as error:
            raise refuse(f"{path}.file", str(error), key) from None

    def _find(self, file: str, path: str, key: object) -> tuple[Path, bytes | None]:
        """A file that was sent may go by its name alone, which is all that a browser tells."""
        with_slashes = file.replace("\\", "/")  # For a path written on Windows.
        if isinstance(self._folder, Path):
            source = Path(file)
            source = self._folder / (source.expanduser() if source.parts[:1] == ("~",) else source)
            moved = "\\" in file and not source.exists()
            return self._folder / with_slashes if moved else source, None
        name = file if file in self._folder else with_slashes.rpartition("/")[2]
        if name not in self._folder:
            cause = (
                f"is {shown(file)}, which did not come with the run file, and the server opens no "
                "path; add that file, give the numbers under values, or use `paretod run`"
            )
            raise refuse(path, cause, key)
        if self._paths.setdefault(name, with_slashes) != with_slashes:
            cause = f"is {shown(file)}, and another file has that name too; rename one of them"
            raise refuse(path, cause, key)
        return Path(name), self._folder[name]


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
