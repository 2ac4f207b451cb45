"""Random formulas over data: array instructions, plain terms and the count of terms must agree."""

import contextlib

import numpy as np
import pytest

from paretod_engine.errors import InputError
from paretod_engine.formula import series
from paretod_engine.formula.families import Entry
from paretod_engine.formula.terms import Context
from support.formulas import stated, values

LEAVES = ["x", "2", "0", "k", "I", "d[I]", "d[I]", "v[I]", "v[I]", "v[4 - I]", "m[I, I]", "m[I, k]"]
LEAVES += ["f[I]", "c[I]", "d[k]", "v[k]", "c[k]", "sum(d * v)", "d[I + 1]", "interp(x + I, c, d)"]
FORMS = ["@ * @", "@ * @", "@ * @ * @", "(@ + @)", "(@ - @)", "-@", "@ / (2 + (@)^2)", "sin(@)"]
FORMS += ["if(I < I, @, @)", "if(I == 1 or x < I, @, @)", "max(@, @)", "@ / d[I]", "@ / v[I]"]
SERIES = ["sum(J, 1, 3, @)", "sum(J, 1, n, @)", "sum(J, I, 3, @)", "mean(J, 1, I, @)"]
SERIES += ["maxof(J, 1, 2, @)"]
FAMILIES = [
    ("c", "t^2 + d[t]", "t in 1..3"),
    ("f", "if(t > 1, f[t-1], y) + sum(j, 1, t, m[t, j] * v[j])", "t in 1..3"),
]


def random_formula(rng, depth, indices):
    """Each I becomes an index in scope, each J a new one, and each @ a smaller formula."""
    is_series = depth and (not indices or rng.random() < 0.25)
    form, new = rng.choice(SERIES if is_series else FORMS if depth else LEAVES), f"i{depth}"
    inner = [*indices, new] if is_series else indices
    parts = {
        "I": lambda: rng.choice(indices or ["2"]),
        "J": lambda: new,
        "@": lambda: random_formula(rng, depth - 1, inner),
    }
    return "".join(parts[letter]() if letter in parts else letter for letter in form)


@pytest.mark.parametrize("count", [40, pytest.param(600, marks=pytest.mark.slow)])
def test_a_sum_has_the_same_value_as_an_array_instruction_and_term_by_term(count, monkeypatch):
    rng, with_arrays = np.random.default_rng(count), 0
    for _ in range(count):
        formula, found = random_formula(rng, rng.integers(2, 5), []), []
        for shortest in (1, 99):
            monkeypatch.setattr(series, "_LEAST_LINEAR", shortest)
            with contextlib.suppress(InputError):
                problem = stated(formula, definitions=FAMILIES)
                designs = problem.space.from_unit(np.random.default_rng(0).random((5, 7)))
                found.append((values(problem, designs), len(problem.program.numbers)))
        assert len(found) != 1, formula
        if found:
            assert found[0][0] == pytest.approx(found[1][0], rel=1e-7, abs=1e-7), formula
            with_arrays += found[0][1] > found[1][1]
    assert with_arrays > count / 5


def test_the_count_of_terms_never_refuses_what_would_have_fitted(monkeypatch):
    counted, spent = [], []
    count_terms, spend = Entry.count_terms, Context.spend
    monkeypatch.setattr(
        Entry, "count_terms", lambda *args: counted.append(count_terms(*args)) or counted[-1]
    )
    monkeypatch.setattr(Context, "spend", lambda *args: spent.append(args[1]) or spend(*args))
    rng, close = np.random.default_rng(0), 0
    for _ in range(60):
        spent.clear()
        with contextlib.suppress(InputError):
            stated(random_formula(rng, 4, []), definitions=FAMILIES)
            assert counted[-1] <= sum(spent)
            close += counted[-1] > 0.7 * sum(spent)
    assert close > 30
