"""Shorter ways to write a variable as a dict or in a run file, which the messages do not have."""

import re
from typing import Any

import numpy as np

# A number, or an attempt at one, such as "0,5".
_NUMERAL = re.compile(r"(?i)[-+\u2212]?([\d.,][\d.,_ ]*(e[-+\u2212]?\d*)?|\.?inf(inity)?|\.?nan)")


def is_word(value: object) -> bool:
    return isinstance(value, str) and bool(value.strip()) and not _NUMERAL.fullmatch(value.strip())


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim == 1)


def meant_variable_field(name: str, value: Any) -> str:
    """`choices` of text are `options`, and a bound that is a name is `lower_data` or `upper_data`.

    One number among the choices keeps them numbers, so that a mistyped one is refused.
    """
    if name == "choices" and is_list(value) and len(value) and all(map(is_word, value)):
        return "options"
    if name in ("lower", "upper") and is_word(value) and value.strip().isidentifier():
        return f"{name}_data"
    return name
