"""Problems on which plain NSGA-II fails: barriers, linked variables, bias and many objectives.

DTLZ is from Deb, Thiele, Laumanns and Zitzler (2002), C1-DTLZ3 from Jain and Deb (2014), UF1 from
Zhang et al. (2008), MW3 from Ma and Wang (2019) and DAS-CMOP1 from Fan et al. (2020).
"""

import moocore
import numpy as np
import pytest

from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.search import UNLIMITED
from paretod_engine.space import Variable
from support.problems import problem, problem_over


def unit_box(count, objectives, constraints=()):
    return problem_over(
        [Variable(name="x", lower=0, upper=1, count=count)], objectives, constraints
    )


def sphere(g, power=1):
    a, b = (f"(x[{i}]^{power} * pi / 2)" for i in (1, 2))
    return [f"(1 + {g}) * {part}" for part in (f"cos{a} * cos{b}", f"cos{a} * sin{b}", f"sin{a}")]


def dtlz4():
    return unit_box(12, sphere("sum(i, 3, 12, (x[i] - 0.5)^2)", 100))


def c1_dtlz3():
    g = "100 * (10 + sum(i, 3, 12, (x[i] - 0.5)^2 - cos(20 * pi * (x[i] - 0.5))))"
    return unit_box(12, sphere(g), [f"((1 + {g})^2 - 16) * ((1 + {g})^2 - 81) >= 0"])


def uf1():
    def distance(j, terms):
        return f"2 / {terms} * sum(k, 1, {terms}, (2*x[{j}] - 1 - sin(6*pi*x[1] + ({j})*pi/30))^2)"

    return unit_box(
        30, [f"x[1] + {distance('2*k+1', 14)}", f"1-sqrt(x[1]) + {distance('2*k', 15)}"]
    )


def mw3():
    g, along = (
        "(1 + sum(i, 2, 15, 2 * (x[i] + (x[i-1] - 0.5)^2 - 1)^2))",
        "0.75 * pi * sqrt(2) * ({} - 2 * x[1])",
    )
    along = along.format(g)
    limits = [f"{g} <= 1.05 + 0.45 * sin({along})^6", f"{g} >= 0.85 + 0.3 * sin({along})^2"]
    return unit_box(15, ["x[1]", f"{g} - x[1]"], limits)


def das_cmop1():
    g = "sum(i, 2, 30, (x[i] - sin(pi * x[1] / 2))^2)"
    f1, f2 = f"(x[1] + {g})", f"(1 - x[1]^2 + {g})"
    centres = (
        (0, 1.5),
        (1, 0.5),
        (0, 2.5),
        (1, 1.5),
        (2, 0.5),
        (0, 3.5),
        (1, 2.5),
        (2, 1.5),
        (3, 0.5),
    )
    ellipses = [
        f"({f1} + {f2} - {p + q})^2 / 0.6 + ({f2} - {f1} - ({q - p}))^2 / 2.4 >= 0.25"
        for p, q in centres
    ]
    limits = ["sin(20 * pi * x[1]) >= 0", f"(0.5 - log(0.5) - {g}) * ({g} - 0.5) >= 0", *ellipses]
    return unit_box(30, [f1, f2], limits)


def front(task, seed, **settings):
    search = Nsga2(task, Nsga2Settings(**settings), seed)
    search.advance(UNLIMITED)
    return search.front()


@pytest.mark.parametrize(
    ("build", "generations", "ideal", "nadir", "true_volume", "median", "worst"),
    [
        (dtlz4, 250, 0, 1, 0.79947, 0.945, 0.94),
        (mw3, 250, 0, 1, 0.66490, 0.985, 0.98),
        pytest.param(uf1, 1000, 0, 1, 0.87657, 0.95, 0.9, marks=pytest.mark.slow),
        pytest.param(c1_dtlz3, 1000, 0, 1, 0.79947, 0.94, 0.9, marks=pytest.mark.slow),
        pytest.param(
            das_cmop1, 1000, [0.5, 0.5975], [1.45, 1.5], 0.44761, 0.9, 0.85, marks=pytest.mark.slow
        ),
    ],
)
def test_the_share_of_the_true_hypervolume(
    build, generations, ideal, nadir, true_volume, median, worst
):
    fronts = [front(build(), seed, generations=generations) for seed in range(7)]
    assert not any(found.none_feasible for found in fronts)
    scaled = [(found.objectives - ideal) / np.subtract(nadir, ideal) for found in fronts]
    shares = [moocore.hypervolume(points, ref=1.1) / true_volume for points in scaled]
    assert np.median(shares) >= median
    assert min(shares) >= worst


def test_eight_objectives_come_nearer_the_front_than_reference_vectors_do():
    """RVEA's IGD+ is 0.193."""
    truth = np.random.default_rng(0).dirichlet(np.ones(8), 1000)
    dtlz1 = Problem(builtin("dtlz1", objective_count=8))
    assert max(moocore.igd_plus(2 * front(dtlz1, s).objectives, truth) for s in range(3)) < 0.16


def test_the_units_of_a_constraint_do_not_change_the_search():
    def run(unit):
        limits = [f"{unit} * (x + y) >= {unit} * 1.9", "abs(x - y) <= 0.01", "z <= 0.02"]
        return front(
            problem(["x", "y + z"], limits, x=(0, 1), y=(0, 1), z=(0, 1)), 0, generations=20
        )

    assert not run(1).none_feasible
    assert np.array_equal(run(2**30).variables, run(1).variables)


def test_a_checkpoint_of_format_1_goes_on_with_a_generation_out():
    task = mw3()
    search, resumed = (Nsga2(task, Nsga2Settings(), 0) for _ in range(2))
    search.advance(40)
    asked = search.ask()
    tables = [f"population.{name}" for name in ("variables", "objectives", "violation")]
    counters = ["steps", "evaluations", "failed_evaluations", "boxes"]
    resumed.load(
        {
            key: search.save()[key]
            for key in [*tables, *counters, "standing", "spacing", "rng", "asked"]
        }
    )
    assert np.array_equal(resumed.ask(), asked)
    resumed.advance(UNLIMITED)
    assert resumed.evaluations == 25_100
    assert moocore.hypervolume(resumed.front().objectives, ref=1.1) > 0.98 * 0.66490
