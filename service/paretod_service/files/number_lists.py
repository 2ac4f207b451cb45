"""Lists of plain numbers in a run file: long ones, and ones whose commas have two meanings."""

import itertools
import re
import secrets

_NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
_LEAST_LONG = 16
_IN_BRACKETS = re.compile(rf"\[(\s*+{_NUMBER}(?:\s*+,\s*+{_NUMBER})++\s*+)\]")
_ON_LINES = re.compile(rf"(?m)^( *+)- {_NUMBER} *+\n(?:\1- {_NUMBER} *+\n){{{_LEAST_LONG - 1},}}+")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_ZEROS_AFTER_COMMA = re.compile(r"(?<![0-9.])[0-9]{1,3},0[0-9]{2}(?![0-9])")
_PAIR = re.compile(r"[-+]?[0-9]+,[0-9]+")


def comma_doubt(inside: str) -> str | None:
    """Why the text within a list's brackets may not mean what YAML reads, as in 1,000, 1,500."""
    if not re.search("[0-9],[0-9]", inside):
        return None
    found = _ZEROS_AFTER_COMMA.search(inside)
    if found is None and re.search(", +[-+.0-9]", inside):
        # The writer puts a space after some commas, so those without one may be within numbers.
        groups = [group.strip() for group in re.split(r",\s+", inside)]
        joined = [_THOUSANDS.fullmatch(it) or _PAIR.fullmatch(it) for it in groups if "," in it]
        if joined and all(joined) and not _is_a_slip(groups):
            found = joined[0]
    if found is None:
        return None
    return (
        f"{found[0][:30]!r} would be read as separate numbers; write thousands as 1000 and "
        "decimals as 0.5, and put a space after each comma between two numbers"
    )


def _is_a_slip(groups: list[str]) -> bool:
    """One missing space in a list that rises throughout, as in 1, 2,5, 10."""
    joined = [group for group in groups if "," in group]
    if len(joined) > 1 or _THOUSANDS.fullmatch(joined[0]):
        return False
    try:
        numbers = [float(number) for number in ",".join(groups).split(",")]
    except ValueError:
        return False
    return all(a < b for a, b in itertools.pairwise(numbers))


def has_comma_doubt(text: str) -> bool:
    """Whether anything that looks like a list has one, even if it stands within quotes."""
    return any(comma_doubt(found[1]) for found in _IN_BRACKETS.finditer(text))


class LongLists:
    """`text` has one word in place of each long run of numbers, and the same lines as before.

    The YAML parser takes a hundred times as long over a number as `str.split` does.
    """

    def __init__(self, text: str) -> None:
        self.mark = f"numbers{secrets.token_hex(8)}x"
        self.numbers: dict[str, list[str]] = {}
        self.text = _ON_LINES.sub(self._on_lines, _IN_BRACKETS.sub(self._in_brackets, text))

    def _keep(self, numbers: list[str]) -> str:
        self.numbers[word := f"{self.mark}{len(self.numbers)}"] = numbers
        return word

    def _in_brackets(self, found: re.Match[str]) -> str:
        inside = found[1]
        if inside.count(",") < _LEAST_LONG or comma_doubt(inside):
            return found[0]
        last_line = inside.rpartition("\n")[2]
        indent = " " * (len(last_line) - len(last_line.lstrip()) + 1) if "\n" in inside else ""
        lines = "\n" * inside.count("\n")
        return f"[{self._keep(inside.replace(',', ' ').split())}{lines}{indent}]"

    def _on_lines(self, found: re.Match[str]) -> str:
        numbers = found[0].split()[1::2]
        return f"{found[1]}- {self._keep(numbers)}" + "\n" * len(numbers)
