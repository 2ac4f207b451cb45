"""Which files changed in a folder while a program ran."""

import contextlib
import itertools
import os
import threading
from collections.abc import Iterator
from pathlib import Path

from paretod_engine.errors import quoted
from paretod_service.cli.console import warn

Stamps = dict[Path, tuple[int, int]]

# The shared folder may be a home or a large project, so only this much of it is watched.
_WATCHED_FILES = 2000
_WATCHED_DEPTH = 2
# It is looked at after each of the first evaluations, and then after one in so many.
_OFTEN = 16


def stamps(folder: Path, depth: int = 20, most: int | None = None) -> Stamps:
    """The time and size of each file, nearest the top first."""
    return dict(itertools.islice(_walk(folder, depth), most))


def changed(before: Stamps, after: Stamps) -> list[Path]:
    return [path for path, stamp in after.items() if before.get(path) != stamp]


def _walk(folder: Path, depth: int) -> Iterator[tuple[Path, tuple[int, int]]]:
    folders = [folder]
    for _ in range(depth):
        level, folders = folders, []
        for each in level:
            with contextlib.suppress(OSError), os.scandir(each) as entries:
                for entry in entries:
                    if entry.is_dir(follow_symlinks=False):
                        if not entry.name.startswith((".", "__pycache__")):
                            folders.append(Path(entry.path))
                    elif entry.is_file(follow_symlinks=False):
                        with contextlib.suppress(OSError):
                            status = entry.stat()
                            yield Path(entry.path), (status.st_mtime_ns, status.st_size)


class SharedFolder:
    """Warns once if the working folder is written to while copies of a program share it."""

    def __init__(self, workers: int, scratch: Path) -> None:
        self.warning = ""
        self._workers, self._scratch = workers, scratch
        self._lock = threading.Lock()
        self._evaluations = 0
        self._before = self._look()

    def check(self) -> None:
        """Call it after each evaluation."""
        with self._lock:
            self._evaluations += 1
            if self.warning or (self._evaluations > _OFTEN and self._evaluations % _OFTEN):
                return
            (files, time, names), (old_files, old_time, old_names) = self._look(), self._before
            written = [
                path
                for path in changed(old_files, files)
                if not (_is_ours(path) or path.resolve().is_relative_to(self._scratch))
            ]
            if written:
                what = f"{quoted(str(written[0]))} was written"
            elif time != old_time and names == old_names:
                what = "files came and went"
            else:
                self._before = files, time, names
                return
            self.warning = (
                f"{what} in the working folder, which {self._workers} copies of the program share. "
                "If they use the same files, designs get each other's values. Give each its own "
                "folder with --case FOLDER, or write in $PARETOD_SCRATCH, or use --workers 1"
            )
            warn([self.warning])

    @staticmethod
    def _look() -> tuple[Stamps, int, set[Path]]:
        try:
            time, names = Path().stat().st_mtime_ns, set(Path().iterdir())
        except OSError:
            time, names = 0, set()
        return stamps(Path(), _WATCHED_DEPTH, _WATCHED_FILES), time, names


def _is_ours(path: Path) -> bool:
    """The store, or a file that this command's own output is sent to."""
    if path.name.startswith(("paretod.db", "paretod.lock")):
        return True
    for descriptor in (1, 2):
        with contextlib.suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return True
    return False
