"""Warnings of formulas that are valid here, and may have been meant in another way."""

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress

from paretod_engine.errors import quoted
from paretod_engine.formula import syntax, tree
from paretod_engine.notices import Notice
from paretod_engine.statement import Statement

_MOST = 5
# Spares nearly every formula a second parse.
_WORTH_A_LOOK = re.compile(r"\d,\d|\^[^^]*\^")
_LEFT_OF_COMMA = re.compile(r"(?<![\w.])\d+$")
_RIGHT_OF_COMMA = re.compile(r"(,\d+)+(\.\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


def ambiguity_notices(statement: Statement) -> list[Notice]:
    return list(itertools.islice(_notices(statement), _MOST))


def _notices(statement: Statement) -> Iterator[Notice]:
    for part in ("definitions", "objectives", "constraints", "outputs"):
        for row, entry in enumerate(getattr(statement, part)):
            if _WORTH_A_LOOK.search(entry.formula):
                with suppress(syntax.FormulaError):  # It parses only with the problem's names.
                    for cause in ambiguities(entry.formula):
                        field = f"problem.{part}[{row}].formula"
                        yield Notice("ambiguous_formula", f"{field}: {cause}")


def ambiguities(text: str) -> list[str]:
    """Where a valid formula may have been meant in another way, each with its fix."""
    calls, towers = syntax.calls_and_towers(text)
    return [
        f"{quoted(number)} is read as separate arguments; write thousands as 1000 and decimals as "
        "0.5, or put a space after the comma"
        for call in calls
        if (number := _split_number(text, call))
    ] + [
        f"{quoted(text[tower.start : tower.end])} is read as a^(b^c), and MATLAB and spreadsheets "
        "read it as (a^b)^c; add brackets to say which you mean"
        for tower in towers
    ]


def _split_number(text: str, call: tree.Call) -> str | None:
    """Digits on both sides of a comma between arguments, if they may be meant as one number."""
    pairs = list(itertools.pairwise(call.arguments))
    # Only these would take one argument too many. With four, they may run over an index.
    takes_any = call.name.lower().rpartition(".")[2] in ("min", "max", "hypot") and len(pairs) > 1
    has_index = len(pairs) == 3 and _is_index(text, call.arguments[0], call.arguments[3])
    spaced = any(after.start - before.end > 1 for before, after in pairs)
    for before, after in pairs:
        left = _LEFT_OF_COMMA.search(text, max(before.end - 30, before.start), before.end)
        right = _RIGHT_OF_COMMA.match(text, before.end)
        if not (left and right):
            continue
        number = left[0] + right[0]
        # Nobody asks for the least of two constants.
        constants = isinstance(before, tree.Number) and isinstance(after, tree.Number)
        doubtful = spaced or (constants and _THOUSANDS.fullmatch(number))
        if re.match(r",0\d", right[0]) or (takes_any and doubtful and not has_index):
            return number
    return None


def _is_index(text: str, first: tree.Node, last: tree.Node) -> bool:
    words = re.findall(r"\w+", text[last.start : last.end])
    return isinstance(first, tree.Name) and text[first.start : first.end] in words
