"""Where a design's values are read from: stdout, a named file, or what a program wrote."""

import difflib
import itertools
import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from paretod import EvaluationError
from paretod.common.values import ValueNames
from paretod_engine.errors import quoted
from paretod_service.cli.simulator.case import text_encoding
from paretod_service.cli.simulator.values import (
    NamedValues,
    last_line,
    line_of_numbers,
)

# How much is read from the end of the file that --results names, and of each of any others.
_RESULTS_BYTES = 16 << 20
_SEARCHED_BYTES = 1 << 20
_SEARCHED_FILES = 100
# Two texts give the same value if they agree to the digits that a program is likely to print.
_SAME = 1e-4
_COMPARED_LABELS = 1000
_WORD = re.compile(r"[^\W_]+")


class _Missing(EvaluationError):
    """Some name has no value anywhere."""


class Misnamed(_Missing):
    """For each name without a value, the program gave a value under a name much like it."""


def from_stdout(told: ValueNames, stdout: str, written: Sequence[Path] | None) -> list[float]:
    """The last line's numbers if they fit, and otherwise the values by name.

    `written` are the files that the program wrote in its copy of a case, where there is one.
    """
    names, numbers = told.names, line_of_numbers(stdout)
    fits = numbers is not None and len(numbers) == len(names)
    if numbers and fits and written is None:
        return numbers
    sources = {"stdout": NamedValues(stdout)}
    for path in (written or [])[:_SEARCHED_FILES]:
        sources[str(path)] = NamedValues(_end_of(path, _SEARCHED_BYTES))
    try:
        named = _by_name(names, sources)
    except EvaluationError as error:
        if numbers and fits:
            return numbers
        raise _explained(error, stdout, numbers, told, sources) from None
    if not (numbers and fits) or sorted(numbers) == sorted(named):
        return named
    # A wrapper's line repeats some of the solver's values. A row of residuals would not.
    if any(math.isclose(a, b, rel_tol=_SAME) for a, b in itertools.product(numbers, named)):
        return numbers
    raise EvaluationError(
        f"the program's last line, {quoted(last_line(stdout))}, contradicts the values that it "
        "gave by name; choose with --results FILE, or --results - for that line"
    )


def from_file(names: Sequence[str], path: Path, shown: str) -> list[float]:
    """The values by name, or else the last line's numbers if the file names no value at all."""
    try:
        text = _end_of(path, _RESULTS_BYTES)
    except OSError as error:
        raise EvaluationError(f"the program left no {shown} to read: {error.strerror}") from None
    values, numbers = NamedValues(text), line_of_numbers(text)
    if numbers and len(numbers) == len(names) and not values.labels:
        return numbers
    try:
        return _by_name(names, {shown: values})
    except EvaluationError as error:
        raise type(error)(f"in {shown}, {error}") from None


def _by_name(names: Sequence[str], sources: Mapping[str, NamedValues]) -> list[float]:
    values, missing = list[float](), []
    for name in names:
        found = [(where, source.get(name)) for where, source in sources.items()]
        given = [(Path(where).name, value) for where, value in found if value is not None]
        if not given:
            missing.append(name)
            continue
        first, value = given[0]
        for other, rival in given[1:]:
            if not math.isclose(value, rival, rel_tol=_SAME):
                raise EvaluationError(
                    f"{quoted(name)} is {value:g} in {first} and {rival:g} in {other}; "
                    "choose with --results FILE, or --results - for stdout"
                )
        values.append(value)
    if missing:
        labels = [label for source in sources.values() for label in source.labels]
        found_names = ", ".join(map(quoted, list(dict.fromkeys(labels))[-8:]))
        cause = f"there is no value for {', '.join(map(quoted, missing[:5]))}"
        unused = [label for label in labels if label.casefold() not in map(str.casefold, names)]
        if all(alike := [_lookalike(name, unused) for name in missing]):
            raise Misnamed(f"{cause}; did you mean {', '.join(map(quoted, alike[:5]))}?")
        raise _Missing(f"{cause}; the names found are {found_names}" if labels else cause)
    return values


def _lookalike(name: str, labels: Sequence[str]) -> str:
    """A label with the name's words and more, or fewer, or else nearly its spelling; or ""."""
    plain = {label.casefold(): label for label in labels[-_COMPARED_LABELS:]}
    wanted = set(_WORD.findall(name.casefold()))
    for key, label in plain.items():
        words = set(_WORD.findall(key))
        if wanted and words and (wanted <= words or words <= wanted):
            return label
    close = difflib.get_close_matches(name.casefold(), plain, n=1, cutoff=0.85)
    return plain[close[0]] if close else ""


def _explained(
    error: EvaluationError,
    stdout: str,
    numbers: list[float] | None,
    told: ValueNames,
    sources: Mapping[str, NamedValues],
) -> EvaluationError:
    """A program that names no value was probably meant to print a line of numbers."""
    if not isinstance(error, _Missing):
        return error
    named = any(source.labels for source in sources.values())
    if numbers:
        count = f"gave {len(numbers)} value(s); expected {told.counts}"
        return type(error)(f"{count}. By name, {error}") if named else EvaluationError(count)
    if named:
        return error
    wanted = f"print the values on its last line, or as {quoted(f'{told.names[0]} = 1.5')}"
    if line := last_line(stdout):
        return EvaluationError(f"the program's last line is not numbers: {quoted(line)}; {wanted}")
    return EvaluationError(f"the program printed nothing; {wanted}")


def _end_of(path: Path, size: int) -> str:
    """The last whole lines of a text file, and nothing of any other."""
    with path.open("rb") as file:
        encoding = text_encoding(file.read(8192))
        skipped = max(file.seek(0, os.SEEK_END) - size, 0) & ~1
        file.seek(skipped)
        text = file.read(size + 1).decode(encoding, "replace") if encoding else ""
    return text.partition("\n")[2] if skipped else text.removeprefix("\ufeff")
