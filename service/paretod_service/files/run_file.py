"""Run files: a RunSpec in YAML 1.2 or JSON."""

import contextlib
import json
import re
from typing import Any

from paretod.common.data import Folder
from paretod.common.mapping import to_message
from paretod.common.scalars import MappingError
from paretod.common.tables.notices import collecting
from paretod.common.tables.text import plain_lines
from paretod.v1 import ParseRunFileRequest, ParseRunFileResponse, RunSpec
from paretod_engine.errors import InputError, together
from paretod_engine.limits import MAX_DATA_VALUES, check_limit
from paretod_service.convert.notices import add_notices
from paretod_service.files.number_lists import has_comma_doubt
from paretod_service.files.yaml_tree import (
    MAX_CHARACTERS,
    MAX_CHARACTERS_WITH_NUMBERS,
    MAX_VALUES,
    read_yaml,
    refuse,
    too_long,
)
from paretod_service.limits import MAX_UPLOAD_BYTES


def parse_run_text(text: str, folder: Folder | None = None) -> RunSpec:
    """Raises InputError, with the path as its field and the line in its cause.

    Data files are read from `folder`. A server gives only the contents that it was sent.
    """
    tree = run_tree(text)
    try:
        return to_message(RunSpec, tree, folder=folder)
    except MappingError as error:
        found = error
    if len(text) <= MAX_VALUES and _read_json(text := _plain(text)):
        # JSON is YAML too, and that slower reader knows the lines.
        try:
            to_message(RunSpec, read_yaml(text.replace("\t", " ")), folder=folder)
        except MappingError as error:
            found = error
    errors = [refuse(it.field, it.cause, getattr(it.culprit, "line", None)) for it in found.parts]
    raise together(errors + _errors_elsewhere(found))


def parse_sent(request: ParseRunFileRequest) -> ParseRunFileResponse:
    files = dict(request.files)
    check_limit("files", sum(map(len, files.values())), MAX_UPLOAD_BYTES, "bytes")
    with collecting() as notices:
        spec = parse_run_text(request.text, files)
    response = ParseRunFileResponse(spec=spec)
    add_notices(response, notices)
    return response


def run_tree(text: str) -> dict[str, Any]:
    """The file's mappings and lists, with every scalar of YAML and every number as text."""
    items = max(text.count(","), text.count("- "))
    if len(text) > MAX_CHARACTERS_WITH_NUMBERS or items > MAX_DATA_VALUES + MAX_VALUES:
        raise too_long()
    text = _plain(text)
    tree = _read_json(text)
    if tree is None:
        tree = read_yaml(text)
    elif has_comma_doubt(text):
        read_yaml(text.replace("\t", " "))  # It refuses a doubtful list, and passes over a text.
    if not tree or not isinstance(tree, dict):
        found = "is not a mapping of keys to values" if tree else "is empty"
        raise refuse("", f"{found}; the shortest run file is `problem: {{builtin: zdt1}}`", None)
    return tree


def run_text_as_json(text: str) -> str:
    return json.dumps(run_tree(text), default=list)


def _plain(text: str) -> str:
    """Text pasted from a page brings no-break spaces, which YAML takes for letters, and fences."""
    return re.sub(r"(?m)^```\w*$", "", plain_lines(text).replace("\N{NO-BREAK SPACE}", " "))


def _errors_elsewhere(error: MappingError) -> list[InputError]:
    """The problem's own errors, in the entries that were read without one."""
    faulty = [part.field for part in error.parts if part.field.startswith("problem")]
    entries = {"".join(field.partition("]")[:2]) for field in faulty}
    spec = error.partial
    if not isinstance(spec, RunSpec) or not all(entry.endswith("]") for entry in entries):
        return []
    if not spec.problem.variables or any(not it.name for it in spec.problem.variables):
        return []

    from paretod_service.convert.problem import to_problem

    # Without a key of a variable or a definition, sound formulas may look wrong too.
    shaky = any(".variables[" in it or ".definitions[" in it for it in entries)
    try:
        to_problem(spec.problem)
    except InputError as found:
        return [
            part
            for part in found.parts or [found]
            if not part.field.startswith(tuple(entries))
            and not (shaky and re.search("is not a vector|has options|unknown", part.cause))
        ]
    return []


def _read_json(text: str) -> Any:
    """None where the text is not strict JSON, or may hold more parts than any run needs."""
    few_lists = len(text) <= MAX_CHARACTERS or text.count("[") <= 2 * MAX_VALUES
    if few_lists and text.count("{") <= MAX_VALUES:
        with contextlib.suppress(ValueError, RecursionError):
            return json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=_unique)
    return None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("a key is given twice")
    return mapping
