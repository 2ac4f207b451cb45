"""The program that a plug-in runs in. Its argument is the descriptor of its connection.

It receives a target and answers with why that cannot be imported, or with "". Then it answers each
design with objectives, constraints, outputs, an error, and which constraints were True or False.
"""

import asyncio
import inspect
import os
import pkgutil
import sys
import traceback
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from paretod.common.values import Evaluate, EvaluationError, read_row, truths_in
from paretod_service.limits import MAX_ERROR_LENGTH


def _describe(error: Exception) -> str:
    text = str(error) if isinstance(error, EvaluationError) else f"{type(error).__name__}: {error}"
    return text[:MAX_ERROR_LENGTH].encode(errors="replace").decode() or "failed"


def _load(target: str, search_path: list[str]) -> Evaluate:
    # Last, so that a file in the working folder cannot stand in for an installed module.
    sys.path += [entry for entry in (*search_path, str(Path.cwd())) if entry not in sys.path]
    function: Evaluate = pkgutil.resolve_name(target)
    if not callable(function):
        raise EvaluationError(f"it is a {type(function).__name__}, not a function")
    return function


def _serve(connection: Connection, function: Evaluate) -> None:
    traced = False
    while True:
        variables, counts = connection.recv()
        try:
            values = function(np.array(variables, np.float64))
            values = asyncio.run(values) if inspect.iscoroutine(values) else values
            row = read_row(values, counts)
        except Exception as error:
            if not (traced or isinstance(error, EvaluationError)):
                traced = True
                traceback.print_exc()
            connection.send(([], [], [], _describe(error), []))
        else:
            connection.send((*counts.split(row), "", truths_in(values, row, counts)))


def main() -> None:
    connection: Connection = Connection(int(sys.argv.pop()))
    os.set_inheritable(connection.fileno(), False)
    try:
        function = _load(*connection.recv())
    except Exception as error:
        traceback.print_exc()
        connection.send(_describe(error))
    else:
        connection.send("")
        _serve(connection, function)


if __name__ == "__main__":
    main()
