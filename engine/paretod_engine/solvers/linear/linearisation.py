"""Writes a graph as a mixed integer linear program, where that can be done exactly.

Beyond sums it takes max, min and abs; comparisons, `if`, floor and ceil; any function of one
discrete variable, such as a lookup; and the product of that with a linear form.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.cancellation import poll
from paretod_engine.formula import ops
from paretod_engine.formula.dependence import feeding
from paretod_engine.solvers.formulation import Formulation
from paretod_engine.solvers.linear.forms import Form, LinearModel, NotLinearError
from paretod_engine.solvers.structure import Kink, convex_kinks, limits_of, use_counts

# A form that is longer than this and is used twice gets a column, so that recurrences stay sparse.
_LONGEST_SHARED = 8
_MOST_LEVELS, _MOST_FACTOR_LEVELS = 200, 16
_LINEAR = (ops.ADD, ops.SUB, ops.NEG)


class _Table(NamedTuple):
    """A function of one discrete variable: a value for each of its levels."""

    column: int
    values: Floats


def linearise(problem: Formulation) -> LinearModel | None:
    """The program, whose first columns are the variables, or None if the model is not linear."""
    if len(problem.space.permutations):
        return None
    try:
        with np.errstate(all="ignore"):
            return _Lineariser(problem).run()
    except NotLinearError:
        return None


class _Lineariser:
    def __init__(self, problem: Formulation) -> None:
        self._problem, self._graph, self._space = problem, problem.graph, problem.space
        self._discrete = problem.space.discrete.tolist()
        self._model = LinearModel(problem.space)
        self._uses = use_counts(problem.graph)
        self._values: dict[int, Form | _Table] = {}

    def run(self) -> LinearModel:
        graph, model = self._graph, self._model
        self._refuse_curves()
        limits = limits_of(self._problem)
        roots = np.array([*graph.objectives, *(limit.node for limit in limits)], np.int64)
        shared = self._uses > 1
        np.add.at(self._uses, roots, 1)
        kinks, arguments = (
            convex_kinks(self._problem, graph.objectives, limits),
            graph.args.tolist(),
        )
        needed = feeding(graph.args, roots)
        for node in kinks:  # The inner links of a chain of max are not needed.
            inner = [node]
            while inner:
                link = inner.pop()
                needed[link] &= link == node
                inner += [a for a in arguments[link] if self._is_link(a, node, kinks)]
        for node, op in zip(
            np.flatnonzero(needed).tolist(), graph.op[needed].tolist(), strict=True
        ):
            poll()
            if node in kinks:
                forms = [self._form(argument) for argument in kinks[node].arguments]
                value: Form | _Table = model.convex_kink(op, forms)
            else:
                value = self._apply(node, op, arguments[node][: ops.ARITY[op]])
            if isinstance(value, Form) and len(value.terms) > _LONGEST_SHARED and shared[node]:
                value = model.named(value)
            self._values[node] = value
        model.objectives = [self._form(node) for node in graph.objectives.tolist()]
        for limit in limits:
            model.add_limit(self._form(limit.node), limit)
        model.check()
        return model

    def _is_link(self, node: int, kink: int, kinks: dict[int, Kink]) -> bool:
        op = self._graph.op[kink]
        is_alike = node >= 0 and op != ops.ABS and self._graph.op[node] == op
        return bool(is_alike and self._uses[node] == 1 and node not in kinks)

    def _refuse_curves(self) -> None:
        """Most nonlinear models show it in a power or a product of variables, at no cost."""
        graph = self._graph
        continuous = np.append(graph.op == ops.VAR, False)
        continuous[continuous] = ~self._space.discrete[
            graph.value[continuous[:-1]].astype(np.int64)
        ]
        first, second = continuous[graph.args[:, 0]], continuous[graph.args[:, 1]]
        curved = (ops.TRAITS[graph.op] & ops.LIBRARY > 0) | np.isin(graph.op, (ops.POWI, ops.SQRT))
        if (curved & first).any() or ((graph.op == ops.MUL) & first & second).any():
            raise NotLinearError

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
