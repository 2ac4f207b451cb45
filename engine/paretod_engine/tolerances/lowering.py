"""Writes a problem's formulas out a second time, with every tolerance as a further input."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError, together
from paretod_engine.formula import ops
from paretod_engine.formula.graph import Graph
from paretod_engine.formula.lowering import Compared, Formulas, lower_problem
from paretod_engine.formula.measured import Measured
from paretod_engine.scale.allowances import default_allowances
from paretod_engine.space import Space
from paretod_engine.statement import Statement

_WHY = (
    "A quantity with a tolerance is neither constant nor whole, so it cannot be an index, a limit "
    "of a sum, a table of interp, or a side of < or != in a constraint. Remove that tolerance, or "
    "multiply the result by a definition such as {name: error, formula: 1, plus_minus_percent: 5}"
)


def lower_as_built(statement: Statement, space: Space, data: Mapping[str, Floats]) -> Formulas:
    """For a statement that is sound as drawn, so that any error is due to a tolerance."""
    first = len(space.lower) + Measured.of(statement).width

    def allowances(graph: Graph, space: Space, compared: Sequence[Compared]) -> list[float]:
        """At the end of a tolerance, a limit that is met exactly in decimals is still met."""
        is_end = (graph.op == ops.VAR) & (graph.value >= first)
        op, value = np.where(is_end, ops.CONST, graph.op), np.where(is_end, 1.0, graph.value)
        return default_allowances(replace(graph, op=op, value=value), space, compared)

    try:
        built = lower_problem(statement, space, data, allowances, as_built=True)
    except InputError as error:
        if error.field == "problem":
            raise
        parts = error.parts or [error]
        raise together([InputError(it.field, f"{it.cause}\n{_WHY}") for it in parts]) from None
    assert built is not None
    return built
