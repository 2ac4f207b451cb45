"""A user's own file of experiments. It is replaced whole or not at all."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from paretod import v1
from paretod.common.tables.errors import FileError
from paretod.common.tables.notices import collecting
from paretod.common.tables.text import read_bytes
from paretod_service.convert.experiments import Columns, ids_of
from paretod_service.files.experiments import Reading
from paretod_service.files.experiments.layout import find_layout
from paretod_service.files.experiments.reading import read_experiments
from paretod_service.files.experiments.writing import new_table, with_rows

_NEW_KINDS = {".csv": ",", ".tsv": "\t", ".txt": "\t", ".xlsx": ""}


class TableFile:
    """With `creating`, a file that is missing or blank is an empty table."""

    def __init__(
        self, source: str, columns: Columns, reading: Reading, *, creating: bool = False
    ) -> None:
        self._source, self._columns, self._reading = source, columns, reading
        self._path = Path(source).resolve()  # A link stays a link.
        self._data = b"" if creating and not self._path.exists() else read_bytes(source)
        self._new = creating and not self._data.strip(b"\xef\xbb\xbf \t\r\n")
        if self._new and self._path.suffix.lower() not in _NEW_KINDS:
            raise FileError(source, "does not exist; to create it, end its name in .csv or .xlsx")
        self.experiments = [] if self._new else self._read(self._data)

    def _read(self, data: bytes) -> list[v1.Experiment]:
        self._layout = find_layout(data, self._source, self._columns, self._reading)
        self._layout.require(self._columns.names.names)
        found = read_experiments(self._layout, self._columns)
        self._lines, experiments = list(found), list(found.values())
        for experiment, label in zip(experiments, ids_of(experiments), strict=True):
            experiment.id = label
        return experiments

    def check_writable(self) -> None:
        """A spreadsheet that has the file open would undo the change when it next saves."""
        path = self._path
        # Excel's and LibreOffice's lock files.
        for lock in (f"~${path.name}", f".~lock.{path.name}#"):
            if (path.parent / lock).exists():
                cause = f"is open in a spreadsheet; save and close it, or else delete {lock}"
                raise FileError(self._source, cause)
        if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise FileError(self._source, "cannot be written; check its folder and its permissions")

    def add(self, experiments: Sequence[v1.Experiment]) -> list[v1.Experiment]:
        """Returns the new rows as the file now has them. Rows that were prepared keep their ids."""
        if self._new:
            delimiter = _NEW_KINDS[self._path.suffix.lower()]
            data = new_table(
                self._columns, experiments, workbook=not delimiter, delimiter=delimiter
            )
        else:
            data = with_rows(self._data, self._layout, self._lines, experiments, self._reading)
        with collecting():
            reread = self._read(data)
        if list(map(_contents, reread)) != list(map(_contents, [*self.experiments, *experiments])):
            cause = "would not read back the same with new rows, so it was left as it is; "
            raise FileError(
                self._source, cause + "clear the rows below the table, or give --decimal"
            )
        self._replace(data)
        self._data, self._new, self.experiments = data, False, reread
        return reread[len(reread) - len(experiments) :]

    def _replace(self, data: bytes) -> None:
        path = self._path
        with tempfile.TemporaryDirectory(prefix=".paretod-", dir=path.parent) as folder:
            with (fresh := Path(folder) / path.name).open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            self.check_writable()
            if (path.read_bytes() if path.exists() else b"") != self._data:
                raise FileError(
                    self._source, "was changed meanwhile, so nothing was added; try again"
                )
            if path.exists():
                shutil.copymode(path, fresh)
                with contextlib.suppress(OSError, AttributeError):  # Windows has no chown.
                    os.chown(fresh, path.stat().st_uid, path.stat().st_gid)
            try:
                fresh.replace(path)
            except PermissionError:
                raise FileError(self._source, "is open in another program; close it") from None


def _contents(it: v1.Experiment) -> object:
    return dict(it.values), dict(it.options), it.failed, it.excluded
