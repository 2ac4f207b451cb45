"""Writes a graph as a mixed integer linear program, where that can be done exactly.

Beyond sums it takes max, min and abs; comparisons, `if`, floor and ceil; any function of one
discrete variable, such as a lookup; and the product of that with a linear form.
"""

import weakref
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.cancellation import poll
from paretod_engine.formula import ops
from paretod_engine.formula.graph import INTERPOLATE, LINEAR, LOOKUP, Graph
from paretod_engine.problem import Problem
from paretod_engine.solvers.formulation import Formulation, formulate
from paretod_engine.solvers.linear.forms import Form, LinearModel, NotLinearError
from paretod_engine.solvers.linear.kinks import shape_of
from paretod_engine.solvers.linear.program import LinearProgram
from paretod_engine.solvers.structure import limits_of

# A form that is longer than this and is used twice gets a column, so that recurrences stay sparse.
_LONGEST_SHARED = 8
_MOST_LEVELS, _MOST_FACTOR_LEVELS = 200, 16
# Tables are written out as conditions first, and reading those takes microseconds a node.
_MOST_NODES = 2_000_000
_LINEAR = (ops.ADD, ops.SUB, ops.NEG)
_PROGRAMS: weakref.WeakKeyDictionary[Problem, LinearProgram | None] = weakref.WeakKeyDictionary()


class _Table(NamedTuple):
    """A function of one discrete variable: a value for each of its levels."""

    column: int
    values: Floats


def linear_program(problem: Problem) -> LinearProgram | None:
    """The program, whose first columns are the variables, or None if the model is not linear."""
    if problem not in _PROGRAMS:
        try:
            with np.errstate(all="ignore"):
                _PROGRAMS[problem] = _Lineariser(_formulation(problem)).run()
        except NotLinearError:
            _PROGRAMS[problem] = None
    return _PROGRAMS[problem]


def _formulation(problem: Problem) -> Formulation:
    graph = problem.evaluator.compact
    if problem.external or len(problem.space.permutations) or _is_curved(graph, problem):
        raise NotLinearError
    if not np.isin(graph.op, (LOOKUP, INTERPOLATE)).any():
        return Formulation(graph, problem.space, problem.equalities)
    if problem.graph_size > _MOST_NODES:
        raise NotLinearError
    return formulate(problem)


def _is_curved(graph: Graph, problem: Problem) -> bool:
    """Most nonlinear models show it in a power or a product of variables, at no cost."""
    space, real = problem.space, np.append(graph.op == ops.VAR, False)
    real[real] = (space.free & ~space.discrete)[graph.value[real[:-1]].astype(np.int64)]
    first, second = real[graph.args[:, 0]], real[graph.args[:, 1]]
    curved = np.isin(graph.op, (*ops.having(ops.LIBRARY), ops.POWI, ops.SQRT))
    return bool((curved & first).any() or ((graph.op == ops.MUL) & first & second).any())


class _Lineariser:
    def __init__(self, problem: Formulation) -> None:
        self._graph, self._discrete = problem.graph, problem.space.discrete.tolist()
        self._model, self._limits = LinearModel(problem.space), limits_of(problem)
        self._shape = shape_of(problem, self._limits)
        self._uses = self._shape.uses
        self._values: dict[int, Form | _Table] = {}

    def run(self) -> LinearProgram:
        graph, model, kinks = self._graph, self._model, self._shape.kinks
        nodes = self._shape.needed
        rows = zip(
            nodes.tolist(), graph.op[nodes].tolist(), graph.args[nodes].tolist(), strict=True
        )
        for node, op, arguments in rows:
            poll()
            value: Form | _Table
            if node in kinks:
                value = model.convex_kink(op, [self._form(argument) for argument in kinks[node]])
            elif op == LINEAR:
                value = self._weighted_sum(node)
            else:
                value = self._apply(node, op, [argument for argument in arguments if argument >= 0])
            is_long = isinstance(value, Form) and len(value.terms) > _LONGEST_SHARED
            if isinstance(value, Form) and is_long and self._shape.shared[node]:
                value = model.named(value)
            self._values[node] = value
        model.objectives = [self._form(node) for node in graph.objectives.tolist()]
        for limit in self._limits:
            model.add_limit(self._form(limit.node), limit)
        return model.finish()

    def _weighted_sum(self, node: int) -> Form:
        array, total = self._graph.arrays[int(self._graph.value[node])], Form.constant(0.0)
        terms = total.terms
        for factor, operand in zip(array.numbers.tolist(), array.operands.tolist(), strict=True):
            form = self._values[operand]
            form = form if isinstance(form, Form) else self._form(operand)
            if factor:
                for column, term in form.terms.items():
                    terms[column] = terms.get(column, 0.0) + factor * term
                total.offset += factor * form.offset
                total.low += factor * (form.low if factor > 0 else form.high)
                total.high += factor * (form.high if factor > 0 else form.low)
        return total

    def _form(self, node: int) -> Form:
        """The node's form, for the caller to change."""
        value = self._values[node]
        if isinstance(value, _Table):
            return self._model.lookup(value.column, value.values)
        return value if self._uses[node] == 1 else value.copy()

    def _apply(self, node: int, op: int, arguments: list[int]) -> Form | _Table:
        operand, model = float(self._graph.value[node]), self._model
        if op == ops.CONST:
            return Form.constant(operand)
        if op == ops.VAR:
            return model.variable(int(operand))
        values = [self._values[argument] for argument in arguments]
        fixed = [isinstance(value, Form) and not value.terms for value in values]
        is_linear = op in _LINEAR or (op == ops.MUL and any(fixed)) or (op == ops.DIV and fixed[1])
        if not is_linear or any(isinstance(value, _Table) for value in values):
            if (table := self._tabulate(op, operand, values)) is not None:
                return table
            if not is_linear and op in (ops.MUL, ops.DIV):
                return self._multiply(op, arguments)
        forms = [self._form(argument) for argument in arguments]
        if not is_linear:
            return model.piecewise(op, forms)
        if op == ops.NEG:
            return forms[0].scale(-1.0)
        if op in (ops.ADD, ops.SUB):
            return forms[0].add(forms[1], 1.0 if op == ops.ADD else -1.0)
        form, factor = forms if fixed[1] else forms[::-1]
        return form.scale(factor.offset if op == ops.MUL else float(np.divide(1.0, factor.offset)))

    def _as_table(self, value: Form | _Table) -> _Table | None:
        """A constant has the column -1."""
        if isinstance(value, _Table):
            return value
        if not value.terms:
            return _Table(-1, np.array([value.offset]))
        column, coefficient = next(iter(value.terms.items()))
        if len(value.terms) > 1 or column >= len(self._discrete) or not self._discrete[column]:
            return None
        levels = self._model.levels(column, _MOST_LEVELS)
        return None if levels is None else _Table(column, value.offset + coefficient * levels)

    def _tabulate(
        self, op: int, operand: float, values: list[Form | _Table]
    ) -> Form | _Table | None:
        tables = [table for value in values if (table := self._as_table(value)) is not None]
        columns = {table.column for table in tables} - {-1}
        if len(tables) < len(values) or len(columns) > 1:
            return None
        arrays = [table.values for table in tables]
        if op == ops.SELECT:
            result = np.where(arrays[0] == 1, arrays[1], arrays[2])
        elif fold := ops.OPERATIONS[op].fold:
            result = np.asarray(fold(*arrays), np.float64)
        else:
            result = arrays[0] ** operand
        return _Table(columns.pop(), result) if columns else Form.constant(float(result[0]))

    def _multiply(self, op: int, arguments: list[int]) -> Form:
        """One factor must take a few values only, or be a divisor that does."""
        model, orders = self._model, [arguments, arguments[::-1]][: 2 if op == ops.MUL else 1]
        for other, factor in orders:
            table = self._as_table(self._values[factor])
            if table is not None and len(table.values) <= _MOST_FACTOR_LEVELS:
                values = table.values if op == ops.MUL else 1 / table.values
                return model.times_lookup(self._form(other), table.column, values)
        for other, factor in orders if op == ops.MUL else ():
            if isinstance(switch := self._values[factor], Form) and switch.step is not None:
                return model.times_switch(self._form(other), switch)
        raise NotLinearError
