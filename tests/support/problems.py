"""Problems for the engine's tests: written briefly, or drawn at random."""

import numpy as np

from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Objective, Statement

SMOOTH = [
    *("{} + {}", "{} - {}", "{} * {}", "({})^2", "({})^3", "sin({})", "cos({})", "atan({})"),
    *("tanh({})", "exp(sin({}))", "abs({})", "min({}, {})", "max({}, {})", "{} / (2 + cos({}))"),
    *("sqrt(1 + ({})^2)", "log(2 + sin({}))", "asin(0.9 * sin({}))", "sinh(atan({}))"),
    *("(2 + sin({}))^tanh({})", "atan2({}, 2 + cos({}))", "tan(sin({}))", "cosh(tanh({}))"),
]
ROUGH = [
    *("{} / {}", "sqrt({})", "log({})", "log10({})", "tan({})", "asin({})", "acos({})", "exp({})"),
    *("floor({})", "ceil({})", "if({} < {}, {}, {})", "if({} >= {}, {}, {})", "atan2({}, {})"),
    *("({})^({})", "({})^0.7", "({})^-2", "sinh({})", "cosh({})", "if({} == {}, {}, {})"),
]


def problem_over(variables, objectives, constraints=()):
    """An objective that starts with "max " is maximised."""
    return Problem(
        Statement(
            variables=variables,
            objectives=[
                Objective(formula=text.removeprefix("max "), maximize=text.startswith("max "))
                for text in objectives
            ],
            constraints=[Constraint(formula=text) for text in constraints],
        )
    )


def problem(objectives, constraints=(), **variables):
    """A variable is (lower, upper), a range of integers, or a list of choices."""
    stated = [_variable(name, values) for name, values in variables.items()]
    return problem_over(stated, objectives, constraints)


def _variable(name, values):
    if isinstance(values, range):
        return Variable(name=name, lower=values[0], upper=values[-1], integer=True)
    if isinstance(values, list):
        return Variable(name=name, choices=values)
    return Variable(name=name, lower=values[0], upper=values[1])


def random_formula(rng, names, forms, depth):
    if depth == 0:
        constant = rng.choice([0, 0.5, 1, 2, -1.3, 3.7])
        return str(rng.choice(names)) if rng.random() < 0.8 else f"({constant})"
    form = str(rng.choice(forms))
    count = form.count("{}")
    depths = rng.permutation([depth - 1, *rng.integers(0, depth, count - 1)])
    return "(" + form.format(*(random_formula(rng, names, forms, d) for d in depths)) + ")"


def random_problem(rng, forms, *, constraints=0, discrete=False, objectives=2):
    """In one to three variables."""
    while True:
        variables = {}
        for name in "xyz"[: rng.integers(1, 4)]:
            lower = float(rng.choice([-2, -1, 0, 0.3]))
            kinds = [
                (lower, lower + float(rng.choice([1, 2.5, 4]))),
                range(-2, 4),
                [-1.5, 0, 0.1, 2],
            ]
            variables[name] = kinds[rng.choice(3, p=[0.7, 0.2, 0.1]) if discrete else 0]
        texts = [
            random_formula(rng, list(variables), forms, rng.integers(1, 4))
            for _ in range(objectives + constraints)
        ]
        senses = rng.choice(["", "", "max "], objectives)
        try:
            return problem(
                [sense + text for sense, text in zip(senses, texts, strict=False)],
                [f"{text} <= {rng.uniform(-0.5, 1.5):.3f}" for text in texts[objectives:]],
                **variables,
            )
        except InputError:
            continue


def sample(rng, space, count):
    """Designs from all over the space, with a share of them on its faces."""
    shares = np.clip(rng.uniform(-0.03, 1.03, (count, len(space.lower))), 0, 1)
    designs = np.minimum(space.lower + shares * (space.upper - space.lower), space.upper)
    designs = np.where(space.integer, np.round(designs), designs)
    for column in np.flatnonzero(space.listed):
        designs[:, column] = rng.choice(space.choices_of(column), count)
    return designs + 0.0
