"""Writing to the terminal. Every line passes through `printable`, so users' text stays text."""

import json
import logging
import sys
import traceback
from collections.abc import Iterable, Sequence
from typing import Any

from google.protobuf import json_format
from google.protobuf.message import Message
from rich.cells import cell_len

from paretod.common.wording import printable as printable
from paretod_service.wording import counted as counted
from paretod_service.wording import duration as duration
from paretod_service.wording import number as number


def say(*lines: str) -> None:
    """Results, on stdout."""
    print(*map(printable, lines), sep="\n", flush=True)


def note(*lines: str) -> None:
    """Progress and warnings, on stderr."""
    print(*map(printable, lines), sep="\n", file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"warning: {warning}")


def say_json(message: Message, **extra: Any) -> None:
    """One line, by the proto's JSON mapping, with zeros written out."""
    fields = json_format.MessageToDict(message, always_print_fields_with_no_presence=True)
    say(json.dumps(fields | extra))


def aligned(rows: Sequence[Sequence[str]], sides: str = "") -> list[str]:
    """Lines in columns. `sides` has "<" or ">" for each column; the default is "<"."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, column: int) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return space + cell if sides[column : column + 1] == ">" else cell + space

    return ["  ".join(padded(c, column) for column, c in enumerate(row)).rstrip() for row in cells]


class NoteHandler(logging.Handler):
    """Shows the log as plain notes, for every command but `serve`."""

    def emit(self, record: logging.LogRecord) -> None:
        note(f"{record.levelname.lower()}: {record.getMessage()}")
        # An embedded server has no other log in which to leave the details of its own faults.
        if record.exc_info and record.levelno >= logging.ERROR:
            note(*"".join(traceback.format_exception(*record.exc_info)).splitlines())
