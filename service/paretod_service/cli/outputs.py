"""The files that a command writes. They are checked before the work, so that none is wasted."""

import contextlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TextIO

import typer

from paretod import ParetoFront, RunResult, v1
from paretod_engine.errors import InputError
from paretod_service.cli.console import note
from paretod_service.files.export import write_front

Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a .csv or .tsv file.")]
Details = Annotated[
    bool, typer.Option("--details", help="Also write each constraint and output to the file.")
]
Plot = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the front: .png, .svg or .pdf.")
]
Report = Annotated[
    Path | None,
    typer.Option("--report", metavar="FILE.html", help="Write one page that shows the decision."),
]

_SUFFIXES = {
    "--out": (".csv", ".tsv", ".txt", ".dat", ""),
    "--plot": (".png", ".svg", ".pdf", ".jpg", ".jpeg"),
    "--report": (".html", ".htm"),
}


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """The flags of the files that show a run."""

    out: Out = None
    details: Details = False
    plot: Plot = None
    page: Report = None

    @property
    def given(self) -> bool:
        return bool(self.out or self.plot or self.page)

    def check(self) -> None:
        check_outputs(self.out, self.plot, self.page)


def check_outputs(out: Path | None, plot: Path | None = None, report: Path | None = None) -> None:
    for flag, path in (("--out", out), ("--plot", plot), ("--report", report)):
        if path is None:
            continue
        if path.suffix.lower() not in _SUFFIXES[flag] or str(path) == "-":
            kinds = " or ".join(_SUFFIXES[flag][:2])
            raise InputError(flag, f"is {path}; give a file name that ends in {kinds}")
        try:
            existed = os.path.lexists(path)
            # Opening a named pipe would wait for its reader, and closing it would end the reading.
            if not path.is_fifo():
                path.open("ab").close()
            if not existed:
                path.unlink()
        except OSError as error:
            raise InputError(flag, f"cannot write {path}: {error.strerror}") from None
    if plot and importlib.util.find_spec("matplotlib") is None:
        raise InputError("--plot", "needs matplotlib; run: pip install matplotlib")


@contextlib.contextmanager
def table_output(out: Path | None, remark: str = "") -> Iterator[tuple[TextIO, str]]:
    """A file and its delimiter. Without a path, stdout."""
    if out is None:
        yield sys.stdout, ","
        sys.stdout.flush()
        return
    with _naming(out), out.open("w", encoding="utf-8", newline="") as file:
        yield file, "\t" if out.suffix.lower() == ".tsv" else ","
    note(f"Wrote {out}{remark}")


def save_front(path: Path, front: ParetoFront, remark: str = "", *, details: bool) -> None:
    with table_output(path, remark) as (file, delimiter):
        write_front(file, front, delimiter, details=details)


def save_plot(
    path: Path, front: ParetoFront | RunResult, title: str, pick: v1.SelectSolutionResponse | None
) -> None:
    with _naming(path):
        front.plot(pick, title=title).savefig(path, dpi=150)
    note(f"Wrote {path}")


def save_report(path: Path, html: str, remark: str = "") -> None:
    with _naming(path):
        path.write_text(html, "utf-8")
    note(f"Wrote {path}{remark}")


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from None
