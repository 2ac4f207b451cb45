"""A spec in any form, as a message."""

import gzip
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from paretod import v1
from paretod._transport import Transport, log
from paretod.common.mapping import Fields, to_message
from paretod.common.model_files import is_model_file
from paretod.common.tables.text import read_bytes, read_text
from paretod.errors import InvalidArgumentError

Spec = v1.RunSpec | Fields | str | os.PathLike[str]

_PLAIN_BYTES = 16 << 20  # A larger model is gzipped, so that it fits in a request.


async def to_spec(spec: Spec, transport: Transport) -> v1.RunSpec:
    """Files of data are read here, and never by the server."""
    if not isinstance(spec, str | os.PathLike):
        return to_message(v1.RunSpec, spec, folder=Path())
    if isinstance(spec, str) and re.search(r"\n|^\s*\{", spec):
        cause = "is not a path; read the text of a run file with parse_run_file"
        raise InvalidArgumentError(f"spec: {cause}", field="spec")
    path = Path(spec).expanduser().absolute()
    if isinstance(spec, str) and re.fullmatch(r"\w{1,40}", spec) and not path.is_file():
        return v1.RunSpec(problem={"builtin": spec})
    text = "" if is_model_file(path.name) else read_text(str(path))
    try:
        if is_model_file(path.name):
            return await _parse_model(path, transport)
        return await _parse(text, path.parent, transport)
    except InvalidArgumentError as error:
        raise InvalidArgumentError(f"{spec}: {error}", field=error.field) from None


def given_options(spec: Spec) -> dict[str, list[Any]]:
    """Each variable's options as a dict has them, such as True. A message holds only their text."""
    problem = spec.get("problem") if isinstance(spec, Mapping) else None
    variables = problem.get("variables") if isinstance(problem, Mapping) else None
    return {
        str(variable.get("name")).strip(): list(variable[key])
        for variable in ([variables] if isinstance(variables, Mapping) else variables or ())
        for key in ("choices", "options")
        if isinstance(variable, Mapping) and np.ndim(variable.get(key, 0)) == 1
    }


async def _parse_model(path: Path, transport: Transport) -> v1.RunSpec:
    content = read_bytes(str(path))
    if len(content) > _PLAIN_BYTES and not path.name.lower().endswith(".gz"):
        content = gzip.compress(content, 1)
    request = v1.ParseModelFileRequest(content=content, name=path.name)
    response: v1.ParseModelFileResponse = await transport.call("ParseModelFile", request)
    for warning in response.warnings:
        log.warning("%s", warning)
    return response.spec


async def _parse(text: str, folder: Path, transport: Transport) -> v1.RunSpec:
    """The server reads the YAML, so that this package needs no reader of its own."""
    request = v1.ParseRunFileRequest(text=text)
    try:
        spec: v1.RunSpec = (await transport.call("ParseRunFile", request)).spec
        return spec
    except InvalidArgumentError as error:
        if "problem.data" not in str(error):
            raise
    request.as_json = True
    tree = json.loads((await transport.call("ParseRunFile", request)).json)
    # Only the run file may choose which of this machine's files are read and sent.
    if stranger := next((name for name in _file_names(tree) if name not in text), None):
        cause = f"write the path {stranger!r} on one line, with / between its parts"
        raise InvalidArgumentError(f"problem.data: {cause}", field="problem.data")
    return to_message(v1.RunSpec, tree, folder=folder)


def _file_names(tree: Any) -> list[str]:
    if isinstance(tree, list):
        return [name for item in tree for name in _file_names(item)]
    if not isinstance(tree, dict):
        return []
    own = [str(it) for key, it in tree.items() if re.sub(r"[\s_-]", "", key).casefold() == "file"]
    return own + _file_names(list(tree.values()))
