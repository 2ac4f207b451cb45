"""Flags that several commands share, and reading their values."""

import dataclasses
import functools
import inspect
import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from paretod.common.tables.numerals import DecimalMark
from paretod.common.tables.text import read_text
from paretod_engine.errors import InputError, quoted

Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The code page of a file that is not Unicode, as cp1251."),
]
Decimal = Annotated[
    DecimalMark | None, typer.Option(help="The file's decimal mark, where 1.234 could be either.")
]
RunFile = Annotated[
    str, typer.Argument(metavar="FILE_OR_BUILTIN", help="A run file, - for stdin, or a built-in.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the API's messages, one a line.")]
RunId = Annotated[str, typer.Argument(metavar="RUN_ID", help="The run.", show_default=False)]


def setting(name: str, metavar: str | None, text: str, **checks: Any) -> Any:
    """A flag that is also a PARETOD_* variable."""
    variable = "PARETOD_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, metavar=metavar, help=text, **checks)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Lets a command take a dataclass of flags as one parameter, which typer cannot."""
    groups, flat = {}, list[inspect.Parameter]()
    for name, parameter in inspect.signature(command).parameters.items():
        if inspect.isclass(parameter.annotation) and dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(parameter.annotation).parameters.values()
        else:
            flat.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    @functools.wraps(command)
    def grouped(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        command(**values)

    grouped.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    grouped.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return grouped


def numbers(flag: str, text: str | None) -> list[float]:
    """Reads "0.8,0.2"."""
    if text is None:
        return []
    try:
        values = [float(part) for part in text.split("," if "," in text else None)]
    except ValueError:
        values = []
    if not values or not all(map(math.isfinite, values)):
        raise InputError(flag, f"is {quoted(text)}; give numbers between commas, such as 0.8,0.2")
    return values


def read_tokens(path: Path) -> list[str]:
    """One a line. Lines that start with # are comments."""
    lines = [line.strip() for line in read_text(str(path)).split("\n")]
    tokens = [line for line in lines if line and not line.startswith("#")]
    if not tokens:
        raise InputError("--token-file", f"{path} holds no token; write one a line")
    return tokens


Budget = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=2**62, help="Evaluate at most this many designs."),
]
