"""Run files: a RunSpec in YAML 1.2 or JSON."""

import contextlib
import json
import re
from typing import Any

from paretod._mapping import MappingError, to_message
from paretod.v1 import RunSpec
from paretod_engine.errors import InputError
from paretod_service.files.text import plain_lines
from paretod_service.files.yaml_tree import MAX_CHARACTERS, MAX_VALUES, read_yaml, refuse


def parse_run_text(text: str) -> RunSpec:
    """Raises InputError, with the path as its field and the line in its cause."""
    if len(text) > MAX_CHARACTERS:
        raise refuse("", f"is past the limit of {MAX_CHARACTERS:,} characters; shorten it", None)
    # Text pasted from a page brings no-break spaces, which YAML takes for letters, and fences.
    text = re.sub(r"(?m)^```\w*$", "", plain_lines(text).replace("\N{NO-BREAK SPACE}", " "))
    tree = _read_json(text)
    if tree is None:
        return _spec(read_yaml(text))
    try:
        return _spec(tree)
    except InputError:
        # JSON is YAML too, and that slower reader knows the lines.
        if len(text) <= MAX_VALUES:
            _spec(read_yaml(text.replace("\t", " ")))
        raise


def _spec(tree: Any) -> RunSpec:
    if not tree or not isinstance(tree, dict):
        found = "is not a mapping of keys to values" if tree else "is empty"
        raise refuse("", f"{found}; the shortest run file is `problem: {{builtin: zdt1}}`", None)
    try:
        return to_message(RunSpec, tree)
    except MappingError as error:
        raise refuse(error.field, error.cause, getattr(error.culprit, "line", None)) from None


def _read_json(text: str) -> Any:
    """None where the text is not strict JSON, or may hold more mappings than any run needs."""
    if text.count("{") <= MAX_VALUES:
        with contextlib.suppress(ValueError, RecursionError):
            return json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=_unique)
    return None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("a key is given twice")
    return mapping
