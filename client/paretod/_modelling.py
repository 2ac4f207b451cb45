"""Linear models from Pyomo and PuLP, as specs that can take a design back."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from paretod import v1
from paretod.errors import InvalidArgumentError

Terms = Iterable[tuple[Any, float]]


class LinearModel(dict[str, Any]):
    """A spec for `optimize`. Add to it as to any dict: `model["linear"] = {"complete": True}`."""

    def __init__(
        self, problem: v1.Problem, variables: Sequence[Any], assign: Callable[[Any, float], object]
    ) -> None:
        super().__init__(problem=problem)
        self._variables, self._assign = variables, assign

    def load(self, design: v1.SelectSolutionResponse | v1.Solution | Sequence[float]) -> None:
        """Gives the model's variables their values in a design.

        Args:
            design: What `select` gave, or a row of a front's `variables`.
        """
        design = design.solution if isinstance(design, v1.SelectSolutionResponse) else design
        values = design.variables if isinstance(design, v1.Solution) else design
        if len(values) != len(self._variables):
            cause = (
                f"has {len(values):,} values, and the model has {len(self._variables):,} variables"
            )
            raise _refusal("design", f"{cause}; give one from this model's own run")
        for variable, value in zip(self._variables, values, strict=True):
            self._assign(variable, float(value))

    def __repr__(self) -> str:
        matrix = self["problem"].matrix
        sizes = len(matrix.lower), len(matrix.constraint_lower), len(matrix.objectives)
        return "<LinearModel: {:,} variables, {:,} constraints, {} objectives>".format(*sizes)


class _Writer:
    """`describe` gives a variable's bounds, and whether it is whole."""

    def __init__(
        self, name: str, describe: Callable[[Any], tuple[float | None, float | None, bool]]
    ) -> None:
        self.problem = v1.Problem(name=str(name)[:100], matrix={"row_starts": [0]})
        self.variables: list[Any] = []
        self._matrix, self._describe = self.problem.matrix, describe
        self._columns: dict[int, int] = {}

    def column(self, variable: Any) -> int:
        if (column := self._columns.get(id(variable))) is None:
            column = self._columns[id(variable)] = len(self.variables)
            lower, upper, is_whole = self._describe(variable)
            self.variables.append(variable)
            self._matrix.variable_names.append(variable.name)
            self._matrix.lower.append(-math.inf if lower is None else lower)
            self._matrix.upper.append(math.inf if upper is None else upper)
            self._matrix.integers.extend([column] * is_whole)
        return column

    def _add(self, target: Any, terms: Terms) -> None:
        for variable, value in terms:
            target.columns.append(self.column(variable))
            target.values.append(value)

    def objective(self, name: str, terms: Terms, offset: float, *, maximize: bool) -> None:
        self._add(self._matrix.objectives.add(name=name, offset=offset, maximize=maximize), terms)

    def constraint(self, name: str, terms: Terms, lower: float, upper: float) -> None:
        matrix = self._matrix
        self._add(matrix, terms)
        matrix.row_starts.append(len(matrix.values))
        matrix.constraint_names.append(name)
        matrix.constraint_lower.append(lower)
        matrix.constraint_upper.append(upper)


def from_pyomo(model: Any, objectives: Iterable[Any] | None = None) -> LinearModel:
    """The spec of a linear Pyomo model, which is left as it is. A fixed variable is a constant.

    Args:
        model: A ConcreteModel, or an instance of an abstract one.
        objectives: Its Objectives to trade, or expressions to minimise. By default these are the
            active Objectives or, if fewer than two are active, all of them.
    """
    from pyomo import environ as pyo
    from pyomo.gdp import Disjunction
    from pyomo.repn import generate_standard_repn

    if not isinstance(model, pyo.Block) or not model.is_constructed():
        raise _refusal("model", "give a ConcreteModel, or what create_instance returns")
    for kind, what, fix in (
        (pyo.SOSConstraint, "an SOS set", "write it with binary variables"),
        (Disjunction, "a disjunction", "apply the transformation gdp.bigm first"),
        (pyo.LogicalConstraint, "a logical constraint", "apply core.logical_to_linear first"),
    ):
        for part in model.component_data_objects(kind, active=True):
            raise _refusal("model", f"{part.name} is {what}, which cannot be honoured; {fix}")

    def describe(variable: Any) -> tuple[float | None, float | None, bool]:
        if not (variable.is_continuous() or variable.is_integer()):
            raise _refusal("model", f"the domain of {variable.name} is neither real nor whole")
        return variable.lb, variable.ub, variable.is_integer()

    def linear(name: str, expression: Any) -> tuple[Terms, float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise _refusal("model", f"{name} is not linear; write the model as formulas")
        return zip(form.linear_vars, form.linear_coefs, strict=True), pyo.value(form.constant)

    if objectives is None:
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) < 2:
            blocks = model.block_data_objects(active=True)
            objectives = [
                it
                for block in blocks
                for it in block.component_data_objects(pyo.Objective, descend_into=False)
            ]
    writer = _Writer("" if model.name == "unknown" else model.name, describe)
    for place, given in enumerate(objectives, 1):
        is_part = hasattr(given, "ctype")
        if not hasattr(given, "is_numeric_type") or (is_part and given.ctype is pyo.Constraint):
            cause = (
                f"number {place} is a {type(given).__name__}; give an Objective or an expression"
            )
            raise _refusal("objectives", cause)
        for goal in given.values() if is_part and given.is_indexed() else [given]:
            is_stated = is_part and goal.ctype is pyo.Objective
            name = goal.name if is_part else f"f{place}"
            form = linear(name, goal.expr if is_stated else goal)
            writer.objective(name, *form, maximize=is_stated and not goal.is_minimizing())
    for rule in model.component_data_objects(pyo.Constraint, active=True):
        terms, constant = linear(rule.name, rule.body)
        lower = -math.inf if rule.lb is None else rule.lb
        upper = math.inf if rule.ub is None else rule.ub
        writer.constraint(rule.name, terms, lower - constant, upper - constant)
    return LinearModel(
        writer.problem,
        writer.variables,
        lambda it, value: it.set_value(value, skip_validation=True),
    )


def from_pulp(model: Any, objectives: Mapping[str, Any] | Iterable[Any]) -> LinearModel:
    """The spec of a PuLP problem, which is left as it is.

    Args:
        model: An LpProblem.
        objectives: Expressions, in a list or in a dict by name. Each has the model's sense, unless
            it comes as a pair such as `(profit, LpMaximize)`. A single one joins the model's own.
    """
    import pulp

    if not isinstance(model, pulp.LpProblem):
        raise _refusal("model", "give an LpProblem")
    if model.sos1 or model.sos2:
        cause = "has SOS sets, which cannot be honoured; write them with binary variables"
        raise _refusal("model", cause)
    if isinstance(objectives, pulp.LpAffineExpression | pulp.LpVariable):
        objectives = [objectives]
    goals = list(
        objectives.items() if isinstance(objectives, Mapping) else (("", it) for it in objectives)
    )
    if len(goals) == 1 and model.objective is not None:
        goals.insert(0, ("", model.objective))
    title = "" if model.name == "NoName" else model.name
    writer = _Writer(title, lambda it: (it.lowBound, it.upBound, it.cat == pulp.LpInteger))
    for variable in model.variables():
        writer.column(variable)
    for place, (name, goal) in enumerate(goals, 1):
        given, sense = goal if isinstance(goal, tuple) else (goal, model.sense)
        if sense not in (pulp.LpMinimize, pulp.LpMaximize):
            raise _refusal("objectives", f"a sense is {sense!r}; give LpMinimize or LpMaximize")
        form, name = pulp.LpAffineExpression(given), name or getattr(given, "name", None)
        is_maximised = sense == pulp.LpMaximize
        writer.objective(name or f"f{place}", form.items(), form.constant, maximize=is_maximised)
    rules = model.constraints  # It is a dict before PuLP 3.3, and is called from then on.
    for place, rule in enumerate(rules() if callable(rules) else rules.values(), 1):
        lower = -math.inf if rule.sense == pulp.LpConstraintLE else -rule.constant
        upper = math.inf if rule.sense == pulp.LpConstraintGE else -rule.constant
        writer.constraint(rule.name or f"_C{place}", rule.items(), lower, upper)
    return LinearModel(
        writer.problem, writer.variables, lambda it, value: setattr(it, "varValue", value)
    )


def _refusal(field: str, cause: str) -> InvalidArgumentError:
    return InvalidArgumentError(f"{field}: {cause}", field=field)
