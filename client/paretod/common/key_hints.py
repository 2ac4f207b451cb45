"""What to say about a key that a message does not have.

A key is proposed only for a slip of the hand or a short form. A key that merely looks alike may
mean the opposite, as `maximize` does for `minimize`, or have another unit.
"""

import functools
import re
from typing import Any

from google.protobuf.descriptor import Descriptor, FieldDescriptor

_DIRECTION = "an objective is minimised unless it has maximize: true"
_MINIMIZE = f"{_DIRECTION}, so drop minimize: true, and replace minimize: false by that"
_OTHER_WORDS = {
    "Objective": {
        **dict.fromkeys(["minimize", "minimise", "min"], _MINIMIZE),
        **dict.fromkeys(["direction", "sense", "goal"], _DIRECTION),
    },
    "Variable": {
        **dict.fromkeys(["min", "minimum", "lb"], "did you mean 'lower'?"),
        **dict.fromkeys(["max", "maximum", "ub"], "did you mean 'upper'?"),
        **dict.fromkeys(["bounds", "range"], "give its ends as lower and upper"),
        "steps": "step is the distance between two values, not how many there are",
    },
    "Limits": dict.fromkeys(["maxminutes", "maxhours"], "give the time in seconds, as max_seconds"),
}


def folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


@functools.cache
def fields_of(descriptor: Descriptor) -> dict[str, FieldDescriptor]:
    return {folded(field.name): field for field in descriptor.fields}


def unknown_key(descriptor: Descriptor, key: str, extra: tuple[str, ...] = ()) -> str:
    """`extra` are keys that are known though the message does not have them."""
    given = folded(key[:100])
    if hint := _OTHER_WORDS.get(descriptor.name, {}).get(given):
        return f"is not a known key; {hint}"
    names = [*descriptor.fields_by_name, *extra]
    if slips := [name for name in names if _is_slip(given, folded(name))]:
        return f"is not a known key; did you mean {slips[0]!r}?"
    for field in descriptor.fields:
        if field.message_type and given in fields_of(field.message_type):
            return f"is not a known key here; it belongs under {field.name!r}"
    short = [name for name in names if _is_short_for(key[:100], name)]
    guess = f"did you mean {short[0]!r}? The" if len(short) == 1 else "the"
    return f"is not a known key; {guess} keys here are {', '.join(names)}"


def _is_slip(a: str, b: str) -> bool:
    """One letter dropped, added, changed or swapped with the next, but not a negating prefix."""
    start = next((i for i, x in enumerate(a) if b[i : i + 1] != x), len(a))
    if len(b) < 4 or b == f"a{a}" or a == f"a{b}" or a[start : start + 1].isdigit():
        return False
    a, b = a[start:], b[start:]
    return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])


def _is_short_for(key: str, name: str) -> bool:
    """As pop_size and population are for population_size."""
    words, given = name.split("_"), re.split(r"[\s_-]+", key.casefold())
    starts = len(given) <= len(words) and all(map(str.startswith, words, given))
    return starts and len(key) >= 3


def is_repeated(field: Any) -> bool:
    """protobuf 5 has only `label` for this, and protobuf 7 only `is_repeated`."""
    if hasattr(field, "is_repeated"):
        return bool(field.is_repeated)
    return bool(field.label == field.LABEL_REPEATED)
