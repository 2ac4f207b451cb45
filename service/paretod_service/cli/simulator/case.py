"""A simulator's folder of input files, of which each design gets a private copy."""

import codecs
import mmap
import os
import shutil
import stat
from collections.abc import Iterator, Sequence
from pathlib import Path

from paretod_engine.errors import InputError
from paretod_service.cli.simulator.inputs import Inputs, Value, has_placeholder

MAX_FILES = 10_000
_SKIPPED = (".git", "__pycache__")


class Case:
    """Reads the folder once, and refuses what could not be copied or filled in.

    Args:
        folder: The value of --case.
        inputs: The problem's variables.
        left_out: Files and folders that are not copied, as absolute paths.
    """

    def __init__(self, folder: Path, inputs: Inputs, left_out: Sequence[Path]) -> None:
        self.used: set[int] = set()  # The columns of a design that some file takes.
        self._root, self._inputs = folder.resolve(), inputs
        self._folders: list[Path] = []
        self._files: list[Path] = []
        self._links: dict[Path, Path] = {}
        self._templates: dict[Path, tuple[str, str]] = {}  # The text and its encoding.
        try:
            for count, path in enumerate(_contents(self._root, left_out)):
                if count >= MAX_FILES:
                    raise InputError(
                        "--case",
                        f"{folder} holds over {MAX_FILES:,} files, and each design would get a "
                        "copy; give a folder with just the simulator's inputs",
                    )
                self._add(path, folder)
        except OSError as error:
            raise InputError("--case", f"cannot read {error.filename}: {error.strerror}") from None

    def _add(self, path: Path, shown_root: Path) -> None:
        name, target = path.relative_to(self._root), Path(os.path.realpath(path))
        if path.is_symlink() and target.is_relative_to(self._root):
            self._links[name] = Path(os.path.relpath(target, path.parent))
        elif path.is_file() and (template := _template(path)):
            self.used |= self._inputs.check(template[0], str(shown_root / name))
            self._templates[name] = template
        elif path.is_symlink():
            self._links[name] = target
        elif path.is_dir():
            self._folders.append(name)
        elif path.is_file():
            self._files.append(name)

    def copy_to(self, folder: Path, values: Sequence[Value]) -> None:
        for name in self._folders:
            (folder / name).mkdir()
        for name in self._files:
            shutil.copy2(self._root / name, folder / name)
        for name, (text, encoding) in self._templates.items():
            filled = self._inputs.fill(text, values)
            (folder / name).write_bytes(filled.encode(encoding, "surrogateescape"))
            shutil.copymode(self._root / name, folder / name)
        for name in (*self._files, *self._templates):
            # The original may be write-protected, but the copy is the program's own.
            (folder / name).chmod((folder / name).stat().st_mode | stat.S_IWUSR)
        for name, target in self._links.items():
            (folder / name).symlink_to(target)


def _contents(folder: Path, left_out: Sequence[Path]) -> Iterator[Path]:
    """Each folder comes before what it holds. Links are not followed."""
    for path in sorted(folder.iterdir()):
        if path.name not in _SKIPPED and path not in left_out:
            yield path
            if path.is_dir() and not path.is_symlink():
                yield from _contents(path, left_out)


def text_encoding(start: bytes) -> str | None:
    """From a file's first bytes. None means that it is not text."""
    for mark, encoding in ((codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be")):
        if start.startswith(mark):
            return encoding
    return None if b"\0" in start else "utf-8"


def _template(path: Path) -> tuple[str, str] | None:
    """Bytes that are not UTF-8 pass through unchanged, so any code page and line end is kept."""
    with path.open("rb") as file:
        start = file.read(8192)
        if not start or (encoding := text_encoding(start)) is None:
            return None
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            if content.find("{{".encode(encoding), 0) < 0:
                return None
            try:
                text = content[:].decode(encoding, "surrogateescape")
            except UnicodeError:
                return None
    return (text, encoding) if has_placeholder(text) else None
