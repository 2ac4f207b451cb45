"""Joins one rule of every operation into a single function, for a kernel to compile.

numba takes a tenth of a second for each function that it compiles, however short. So the rules are
not called, but have their source written into one chain of conditions on the operation's code.
"""

import ast
import functools
import inspect
import linecache
from collections.abc import Callable, Collection
from typing import Any

from paretod_engine.formula.operations.record import OPERATIONS
from paretod_engine.kernels import Function


def dispatch(
    rule: str, *, arity: int | None = None, only: Collection[int] | None = None
) -> Callable[[Function], Function]:
    """Puts `if op == code: return <the rule>` before a function's body, for each operation.

    A name that a rule asks for is a parameter of that function, or else a global of its module.
    """

    def extend(function: Any) -> Any:
        names, cases = dict(function.__globals__), []
        for code, operation in OPERATIONS.items():
            wanted = arity in (None, operation.arity) and (only is None or code in only)
            if wanted and (given := getattr(operation, rule, None)):
                for name in set(given.__code__.co_names) & set(given.__globals__):
                    if names.setdefault(name, given.__globals__[name]) != given.__globals__[name]:
                        raise NameError(f"{name} has two meanings in {function.__name__}")
                cases.append(f"if op == {code}: return {_source_of(given)}")
        lines, first_line = inspect.getsourcelines(function)
        module = ast.parse("".join(lines))
        definition: Any = module.body[0]
        definition.decorator_list, definition.body[:0] = [], ast.parse("\n".join(cases)).body
        ast.increment_lineno(module, first_line - 1)
        exec(compile(module, function.__code__.co_filename, "exec"), names)
        return functools.update_wrapper(names[function.__name__], function, ("__doc__",), ())

    return extend


def _source_of(rule: Any) -> str:
    (found,) = _lambdas_by_line(rule.__code__.co_filename)[rule.__code__.co_firstlineno]
    return ast.unparse(found.body)


@functools.cache
def _lambdas_by_line(path: str) -> dict[int, list[ast.Lambda]]:
    lambdas: dict[int, list[ast.Lambda]] = {}
    for node in ast.walk(ast.parse("".join(linecache.getlines(path)))):
        if isinstance(node, ast.Lambda):
            lambdas.setdefault(node.lineno, []).append(node)
    return lambdas
