"""Data is looked up by position, so its labels must agree with the options that index it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from paretod.common.scalars import MappingError, refuse, shown

# For each dimension of some data, every list of texts that might name its positions.
Labels = list[list[list[str]]]

_MAX_LISTED = 8


class Labelled(NamedTuple):
    """`path` and `key` say where the data's entry stands, for an error."""

    labels: Labels
    path: str
    key: object


def labels_of(values: Any) -> Labels:
    """Those of a pandas series or frame. Its default numbering names nothing."""
    axes = getattr(values, "axes", None)
    if not isinstance(axes, list):
        return []
    return [[] if hasattr(axis, "step") else [[str(label) for label in axis]] for axis in axes]


def misplaced_options(problem: Any, data: Mapping[str, Labelled]) -> Iterator[MappingError]:
    """An error for each variable with an option that would look up another label's value."""
    parts = (*problem.definitions, *problem.objectives, *problem.constraints, *problem.outputs)
    formulas = "\n".join(part.formula for part in parts)
    options = {it.name: list(it.options) for it in problem.variables if it.options}
    for name, (labels, path, key) in data.items() if options else ():
        for axis, variable in dict.fromkeys(_indices(name, formulas)):
            if variable not in options or axis >= len(labels):
                continue
            if clash := _clash(options[variable], labels[axis]):
                position, order = clash
                listed = ", ".join(order[:_MAX_LISTED]) + ", ..." * (len(order) > _MAX_LISTED)
                cause = (
                    f"{name} is looked up by position, so {variable} = "
                    f"{shown(options[variable][position])} would get the value of "
                    f"{shown(order[position])}; list the options in the data's order "
                    f"({listed:.300}), or change the data to match them"
                )
                yield refuse(path, cause, key)
                del options[variable]


def _indices(name: str, formulas: str) -> Iterator[tuple[int, str]]:
    """The dimension and the name of each index of `name` that is a name or one of its elements."""
    for use in re.finditer(rf"(?<!\w){re.escape(name)}\s*(?=[\[(])", formulas):
        axis = depth = 0
        for place in range(use.end(), min(use.end() + 500, len(formulas))):
            letter = formulas[place]
            depth += (letter in "[(") - (letter in "])")
            if depth == 0 and letter not in "])":
                break
            if depth == 1 and letter in "[(,":
                if index := re.match(r"\s*(\w+)\s*[\[\](),]", formulas[place + 1 : place + 200]):
                    yield axis, index[1]
                axis += 1


def _clash(options: Sequence[str], candidates: list[list[str]]) -> tuple[int, list[str]] | None:
    """The first option whose label stands elsewhere, in the list that names the most options."""
    wanted = [_plain(option) for option in options]

    def agreement(labels: list[str]) -> tuple[int, int]:
        plain = [_plain(label) for label in labels]
        return len(set(wanted) & set(plain)), sum(map(str.__eq__, wanted, plain))

    order = max(candidates, key=agreement, default=[])
    plain = [_plain(label) for label in order]
    known = set(plain)
    for position, (option, label) in enumerate(zip(wanted, plain, strict=False)):
        if option != label and option in known:
            return position, order
    return None


def _plain(label: str) -> str:
    return re.sub(r"[\s_-]", "", label).casefold()
