"""Ways to state a model that cannot change its front."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from benchmarks.restated.models import Model, Range, Rng
from paretod_engine.arrays import Floats
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Objective, Statement


@dataclass
class Restatement:
    """A stated variable is `unit * (x + offset)`. An objective is `wrappers` around the model's."""

    model: Model
    ranges: list[Range]
    constraints: list[tuple[str, str, str]]
    units: Floats
    offsets: Floats
    order: list[int]
    wrappers: list[str]
    factors: list[float]
    big: float = 100.0

    @classmethod
    def of(cls, model: Model) -> "Restatement":
        count = len(model.ranges)
        copies = list(model.ranges), list(model.constraints)
        return cls(
            model, *copies, np.ones(count), np.zeros(count), [*range(count)], ["{0}"] * 2, []
        )

    def statement(self) -> Statement:
        names = [
            f"(x{j}{f' / {unit}' * (unit != 1)}{f' - {offset}' * (offset != 0)})"
            for j, (unit, offset) in enumerate(
                zip(self.units.tolist(), self.offsets.tolist(), strict=True)
            )
        ]

        def written(formula: str, factor: float = 1.0) -> str:
            text = formula.format(*names, big=self.big)
            return text if factor == 1 else f"{factor} * ({text})"

        factors = self.factors + [1.0] * len(self.constraints)
        return Statement(
            variables=[self._variable(j) for j in self.order],
            objectives=[
                Objective(formula=wrapper.format(f"({written(formula)})"))
                for wrapper, formula in zip(self.wrappers, self.model.objectives, strict=True)
            ],
            constraints=[
                Constraint(formula=f"{written(left, by)} {operator} {written(right, by)}")
                for (left, operator, right), by in zip(self.constraints, factors, strict=False)
            ],
        )

    def _variable(self, j: int) -> Variable:
        it, unit, offset = self.ranges[j], float(self.units[j]), float(self.offsets[j])

        def typed(value: float, shift: float = offset) -> float:
            return float(Decimal(str(unit)) * (Decimal(str(value)) + Decimal(str(shift))))

        bounds = {"lower": typed(it.lower), "upper": typed(it.upper)}
        step = typed(it.step, 0) if it.step not in (0, 1) else None
        return Variable(name=f"x{j}", integer=it.step == 1, step=step, **bounds)

    def in_tidy_units(self, designs: Floats) -> Floats:
        tidy: Floats = designs[:, np.argsort(self.order)] / self.units - self.offsets
        return tidy

    def wrapped(self, objectives: Floats) -> Floats:
        """The stated objectives, from the model's."""
        wrappers = [it.replace("{0}", f"{{{i}}}") for i, it in enumerate(self.wrappers)]
        return self.model.values(wrappers, objectives)


def _powers(rng: Rng, low: int, high: int, count: int) -> list[float]:
    return [float(f"1e{power}") for power in rng.integers(low, high + 1, count)]


def variable_units(it: Restatement, rng: Rng) -> None:
    is_whole = [one.step == 1 for one in it.ranges]
    it.units = np.where(is_whole, 1.0, _powers(rng, -10, 10, len(is_whole)))


def constraint_units(it: Restatement, rng: Rng) -> None:
    it.factors = _powers(rng, -10, 10, len(it.constraints))


def objective_units(it: Restatement, rng: Rng) -> None:
    it.wrappers = [
        f"{by} * ({w})" for by, w in zip(_powers(rng, -10, 10, 2), it.wrappers, strict=True)
    ]


def offsets(it: Restatement, rng: Rng) -> None:
    count = len(it.ranges)
    it.offsets = rng.choice([-1, 0, 1], count) * np.array(_powers(rng, 1, 4, count))
    shifts = rng.choice([-1, 1], 2) * np.array(_powers(rng, 1, 6, 2))
    it.wrappers = [f"({w}) + {shift}" for shift, w in zip(shifts, it.wrappers, strict=True)]


def bounds_as_constraints(it: Restatement, rng: Rng) -> None:
    far = _powers(rng, 3, 12, 1)[0]
    for j, one in enumerate(it.ranges):
        if one.step in (0, 1) and one.upper > 1:
            it.constraints.append((f"{{{j}}}", "<=", str(one.upper)))
            it.ranges[j] = replace(one, upper=max(far, one.upper))


def idle_bounds(it: Restatement, rng: Rng) -> None:
    far = _powers(rng, 3, 12, 1)[0]
    wide = {"lower": -far, "upper": far}
    it.ranges = [replace(one, **{side: wide[side] for side in one.idle}) for one in it.ranges]


def big_constants(it: Restatement, rng: Rng) -> None:
    it.big = _powers(rng, 4, 10, 1)[0]


def monotone(it: Restatement, rng: Rng) -> None:
    """Over the front, `share` runs from 0 to 1. Each function rises on the whole line."""
    which = int(rng.integers(2))
    least, most = it.model.front[:, which].min(), it.model.front[:, which].max()
    share = f"(({{0}} - {least:.6g}) / {most - least:.6g})"
    forms = [f"exp({rng.integers(2, 20)} * {share})", f"({share} + 0.2) ** 3"]
    it.wrappers[which] = rng.choice(forms + ["log({0})", "-1 / {0}"] * int(least > 0.01))


def order(it: Restatement, rng: Rng) -> None:
    it.order = rng.permutation(len(it.order)).tolist()


def redundant(it: Restatement, _: Rng) -> None:
    it.constraints += [(f"3 * ({a})", op, f"3 * ({b})") for a, op, b in it.model.constraints]
    it.constraints.append(("{0} + {1}", "<=", "1e9"))


# In the order in which they compose.
CHANGES: tuple[Callable[[Restatement, Rng], None], ...] = (
    monotone,
    offsets,
    objective_units,
    idle_bounds,
    bounds_as_constraints,
    big_constants,
    redundant,
    constraint_units,
    variable_units,
    order,
)
