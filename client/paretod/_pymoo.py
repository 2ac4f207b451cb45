"""A pymoo problem as a spec and a function. pymoo itself is not imported."""

from collections.abc import Callable
from typing import Any

import numpy as np

from paretod.arrays import Floats
from paretod.errors import InvalidArgumentError

_EQUALITY_TOLERANCE = 1e-4  # pymoo's default, and that of "==" in a formula.

Decode = Callable[[float], Any]


def from_pymoo(problem: Any) -> tuple[dict[str, Any], Callable[[Floats], Floats]]:
    """A spec, and a vectorised function, for a pymoo problem.

        spec, function = paretod.from_pymoo(problem)
        result = client.optimize(spec, evaluate=function, vectorized=True)

    The variables are x1, x2 and so on, unless the problem names them in `vars`. The objectives are
    f1, f2, the inequalities g1, g2, and the equalities h1, h2, which hold within 0.0001. pymoo
    keeps permutations in its operators, so for those, replace the spec's variables yourself.

    Args:
        problem: A pymoo Problem or ElementwiseProblem, with bounds for each variable.
    """
    if isinstance(problem, type) or not hasattr(problem, "n_ieq_constr"):
        raise _refusal(f"is {problem!r:.60}; give an instance of a Problem of pymoo 0.6 or newer")
    mixed = getattr(problem, "vars", None)
    variables, decoders = _mixed_variables(mixed) if mixed else (_plain_variables(problem), [])
    counts = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
    kind = {int: np.int64, bool: np.bool_}.get(_plain_type(problem), np.float64)

    def evaluate(designs: Floats) -> Floats:
        rows = np.atleast_2d(designs)
        given: Any = rows.astype(kind)
        if mixed:
            decoded = ([f(x) for f, x in zip(decoders, row, strict=True)] for row in rows.tolist())
            given = np.array([dict(zip(mixed, row, strict=True)) for row in decoded], object)
        wanted = [part for part, count in counts.items() if count]
        values = problem.evaluate(given, return_values_of=wanted, return_as_dictionary=True)
        return np.column_stack([np.abs(values[p]) if p == "H" else values[p] for p in wanted])

    def named(part: str, **fields: float) -> list[dict[str, Any]]:
        return [{"name": f"{part.lower()}{n + 1}", **fields} for n in range(counts[part])]

    statement = {
        "name": str(problem.name()),
        "variables": variables,
        "objectives": named("F"),
        "constraints": named("G") + named("H", tolerance=_EQUALITY_TOLERANCE),
        "client_evaluated": True,
    }
    return {"problem": statement}, evaluate


def _plain_type(problem: Any) -> type:
    letter = np.dtype(getattr(problem, "vtype", None) or float).kind
    return bool if letter == "b" else int if letter in "iu" else float


def _plain_variables(problem: Any) -> list[dict[str, Any]]:
    kind = _plain_type(problem)
    bounds = (0, 1) if kind is bool else (problem.xl, problem.xu)
    if problem.n_var < 1 or any(bound is None for bound in bounds):
        raise _refusal("has no bounds for its variables; set n_var, xl and xu")
    lower, upper = (np.broadcast_to(np.asarray(it, float), problem.n_var).tolist() for it in bounds)
    return [
        {"name": f"x{n}", "lower": low, "upper": high, "integer": kind is not float}
        for n, (low, high) in enumerate(zip(lower, upper, strict=True), 1)
    ]


def _mixed_variables(declared: dict[Any, Any]) -> tuple[list[dict[str, Any]], list[Decode]]:
    variables, decoders = [], []
    for place, (name, variable) in enumerate(declared.items(), 1):
        fields, decode = _mixed_variable(name, variable)
        variables.append({"name": name if str(name).isidentifier() else f"x_{place}", **fields})
        decoders.append(decode)
    return variables, decoders


def _mixed_variable(name: object, variable: Any) -> tuple[dict[str, Any], Decode]:
    kinds = {kind.__name__ for kind in type(variable).__mro__}
    if "Choice" in kinds:
        options = list(variable.options)
        return {"options": list(map(str, options))}, lambda place: options[int(place) - 1]
    if "Binary" in kinds:
        return {"lower": 0, "upper": 1, "integer": True}, bool
    lower, upper = getattr(variable, "bounds", (None, None))
    if lower is None or upper is None:
        raise _refusal(f"has no bounds for the variable {name!r}; give it both")
    whole = "Integer" in kinds
    return {"lower": lower, "upper": upper, "integer": whole}, int if whole else float


def _refusal(cause: str) -> InvalidArgumentError:
    return InvalidArgumentError(f"problem: {cause}", field="problem")
