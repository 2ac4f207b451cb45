import itertools
from concurrent.futures import ThreadPoolExecutor

import moocore
import numpy as np
import pytest

from benchmarks.expensive.ours import drive
from paretod_engine.bayesian.algorithm import Bayesian
from paretod_engine.bayesian.settings import BayesianSettings
from paretod_engine.errors import InputError
from paretod_engine.fronts.designs import front_of
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED
from paretod_engine.search.warm_start import Known
from paretod_engine.selection import Preference, Wmm
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Objective, Statement
from support.problems import problem, problem_over


def simulated(variables=3, constraints=()):
    """Two told objectives. An empty formula is a told constraint."""
    if isinstance(variables, int):
        variables = [Variable(name="x", lower=0, upper=1, count=variables)]
    stated = [Constraint(formula=text) for text in constraints]
    return Problem(
        Statement(
            variables=variables, objectives=[Objective()] * 2, constraints=stated, external=True
        )
    )


def curve(x):
    """Its front is f2 = (1 - f1)^2, where every other variable is 0.3."""
    return np.column_stack([x[:, 0], (1 - x[:, 0]) ** 2 + ((x[:, 1:] - 0.3) ** 2).sum(axis=1)])


def share(search):
    """Of the hypervolume of that front."""
    return moocore.hypervolume(search.front().objectives, ref=1.1) / (1.21 - 1 / 3)


def new(stated, evaluations, *, seed=1, known=None, continued=None, **settings):
    chosen = BayesianSettings(evaluations=evaluations, **settings)
    return Bayesian(stated, chosen, seed, known=known, continued=continued)


def evaluated(search, function=curve, workers=1):
    """Runs it to its end, and returns the designs in the order of their results."""
    designs = []
    drive(search, lambda x: designs.append(x[0]) or function(x), workers)
    return np.array(designs)


@pytest.mark.parametrize("workers", [pytest.param(1, marks=pytest.mark.slow), 5])
def test_thirty_evaluations_find_the_front(workers):
    designs = evaluated(search := new(simulated(), 30), workers=workers)
    assert len(np.unique(designs.round(4), axis=0)) == 30
    assert share(search) > 0.96
    paid_for = front_of(search.problem.from_told(designs, curve(designs)))
    assert np.array_equal(search.front().variables, paid_for.variables)


@pytest.mark.parametrize("settings", [{}, {"noisy": True, "preference": Preference()}])
def test_a_seed_repeats_through_a_crash_and_whoever_looks(settings):
    stated = simulated(2)
    expected = evaluated(new(stated, 15, **settings))
    search, saved = new(stated, 15, **settings), None
    for step in range(8):
        ids, designs = search.suggest(1)
        saved = search.save() if step == 6 else saved
        search.observe(ids, stated.from_told(designs, curve(designs)))
        search.front(), search.warnings()

    search = new(stated, 15, **settings)
    search.load(saved)
    ids = np.concatenate([search.suggest().ids, search.adopt(expected[7:11])])
    search.observe(ids, stated.from_told(expected[6:11], curve(expected[6:11])))
    assert np.array_equal(evaluated(search), expected[11:])


def test_runs_on_two_threads_do_not_disturb_each_other():
    def designs(_):
        return evaluated(new(simulated(2), 10)).tolist()

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(designs, range(2))) == [designs(0)] * 2


def test_a_caller_who_asks_for_everything_gets_a_few_designs_at_a_time():
    search = new(simulated(), 100)
    assert [len(search.suggest().ids) for _ in range(2)] == [8, 8]
    assert len(np.unique(search.pending, axis=0)) == 16


@pytest.mark.slow
def test_it_finds_a_small_feasible_region_and_the_front_within_it():
    def function(x):
        return np.column_stack([curve(x), 1e6 * (((x - 0.8) ** 2).sum(axis=1) - 0.01)])

    least = []
    for seed in range(1, 6):  # One seed's course depends on the processor's rounding.
        evaluated(search := new(simulated(3, [""]), 30, seed=seed), function)
        assert not search.front().none_feasible
        least.append(search.front().objectives[:, 0].min())
    assert np.median(least) < 0.705


@pytest.mark.slow
def test_a_constraint_that_reports_zero_whenever_it_holds_is_learnt():
    def function(x):
        return np.column_stack([curve(x), np.maximum(0.5 - x[:, 1], 0)])

    designs = evaluated(search := new(simulated(2, [""]), 30), function)
    assert (designs[10:, 1] >= 0.5).mean() > 0.6
    assert np.median(search.front().variables[:, 1]) < 0.6


@pytest.mark.slow
def test_it_learns_where_evaluations_fail():
    def function(x):
        return np.where(x[:, 1:] < 0.5, np.nan, curve(x))  # The best designs would be in there.

    designs = evaluated(search := new(simulated(2), 40), function)
    assert (designs[15:, 1] < 0.5).mean() < 0.3
    assert np.median(search.front().variables[:, 1]) < 0.6


def test_when_all_fail_it_keeps_spreading_designs():
    designs = evaluated(search := new(simulated(2), 16), lambda x: np.nan * curve(x))
    assert (len(search.front()), search.failed_evaluations) == (0, 16)
    assert np.histogram2d(*designs.T, bins=2)[0].min() >= 3


def test_constraints_on_variables_alone_are_always_met():
    stated = simulated(4, ["x[2] + x[3] + x[4] == 1.2", "x[2] >= x[3] + 0.2"])
    designs = evaluated(search := new(stated, 20))
    assert (stated.from_told(designs, curve(designs)).violation == 0).all()
    assert np.median(search.front().variables[:, 1:], axis=0) == pytest.approx(
        [0.5, 0.3, 0.4], abs=0.03
    )


def test_formulas_with_an_equality():
    search = new(problem(["x", "y"], ["x * y == 1"], x=(0.1, 5), y=(0.1, 5)), 12)
    search.advance(UNLIMITED)
    assert (search.stop_reason, len(search.front())) == ("completed", 12)


@pytest.mark.slow
def test_variables_of_every_kind():
    variables = [
        Variable(name="width", lower=0, upper=1),
        Variable(name="rate", lower=1e-9, upper=1, log=True),
        Variable(name="material", options=["a", "b", "c", "d"]),
        Variable(name="count", lower=1, upper=20, integer=True),
        Variable(name="gauge", lower=0, upper=2, step=0.25),
        Variable(name="fixed", lower=7, upper=7),
    ]

    def function(x):
        width, rate, material, count, gauge, _ = x.T
        loss = (np.log10(rate) + 6) ** 2 / 30 + (count - 13) ** 2 / 200 + (gauge - 1.5) ** 2 / 3
        return np.column_stack([width, (1 - width) ** 2 + loss + 0.4 * (material != 3)])

    designs = evaluated(search := new(simulated(variables), 40), function)
    assert not search.problem.space.illegal(designs).any()
    assert share(search) > 0.93


@pytest.mark.parametrize("workers", [1, 20])
def test_a_small_space_is_used_up_without_a_repeat(workers):
    variables = [Variable(name="n", lower=0, upper=3, integer=True, count=2)]
    designs = evaluated(search := new(simulated(variables, ["n[1] <= n[2]"]), 50), workers=workers)
    assert sorted(map(tuple, designs)) == list(itertools.combinations_with_replacement(range(4), 2))
    assert (search.stop_reason, search.progress) == ("completed", 1)
    assert "has tried every design" in search.warnings()[-1]


def test_a_space_of_one_design():
    assert evaluated(new(simulated([Variable(name="x", lower=2, upper=2)]), 5)).tolist() == [[2]]


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f * [1e-200, 1e300],
        lambda f: f + 1e12,
        lambda f: f * [0, 1],
        lambda f: 0 * f,
        lambda f: f[:, [1, 1]],
        lambda f: np.where(f > 0.7, 1.7e308, f),
        lambda f: f.round(),
    ],
)
def test_odd_values_neither_stop_it_nor_repeat_a_design(change):
    designs = evaluated(search := new(simulated(2), 12), lambda x: change(curve(x)))
    assert len(np.unique(designs, axis=0)) == 12
    assert not search.problem.space.illegal(designs).any()


@pytest.mark.parametrize("count", [20, 2000])
def test_known_results_replace_the_initial_designs_and_stay_on_the_front(count):
    stated, given = simulated(), np.random.default_rng(0).random((count, 3))
    given[0] = [0.5, 0.3, 0.3]
    designs = evaluated(search := new(stated, 3, known=Known(given, curve(given))))
    assert np.median(designs[:, 1:]) == pytest.approx(0.3, abs=0.03)
    assert given[0].tolist() in search.front().variables.tolist()
    assert search.evaluations == 3


def test_a_sample_of_an_earlier_front_comes_first():
    earlier = np.linspace([0, 0.3], [1, 0.3], 9)
    assert np.array_equal(evaluated(new(simulated(2), 15, continued=earlier))[:3], earlier[::4])


@pytest.mark.parametrize("steered", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_preference_gathers_designs_at_its_pick(steered):
    preference = Preference(weights=[0.8, 0.2], method=Wmm())
    search = new(simulated(2), 28, preference=None if steered else preference)
    if steered:
        search.steer(preference)
    misses = np.abs(evaluated(search)[:, 0] - (3 - np.sqrt(8)))  # Where 4 f1 = (1 - f1)^2.
    assert misses.min() < 0.004
    assert (misses[12:] < 0.05).mean() > 0.6


@pytest.mark.slow
def test_a_noisy_front_holds_estimates_and_says_so():
    def errors(search):
        rng = np.random.default_rng(0)
        evaluated(search, lambda x: curve(x) + rng.normal(0, [0, 0.05], (1, 2)))
        return search.front().objectives - curve(search.front().variables)

    modelled, plain = new(simulated(2), 45, noisy=True), new(simulated(2), 45)
    estimated, lucky = errors(modelled), errors(plain)
    assert not estimated[:, 0].any()
    assert np.sqrt((estimated[:, 1] ** 2).mean()) < np.sqrt((lucky[:, 1] ** 2).mean()) / 2
    assert "estimates" in modelled.warnings()[0]
    assert "f1" not in modelled.warnings()[0]
    assert "set bayesian.noisy" in plain.warnings()[0]


def test_exact_evaluations_draw_no_warning():
    evaluated(search := new(simulated(2), 15))
    assert search.warnings() == []


@pytest.mark.parametrize(
    ("stated", "evaluations", "saying"),
    [
        (lambda: simulated(33), 10, "at most 32 free variables"),
        (lambda: simulated(2, [""] * 33), 10, "at most 32 constraints"),
        (lambda: problem(["x"] * 9, x=(0, 1)), 10, "at most 8 objectives"),
        (
            lambda: problem_over([Variable(name="p", permutation=True, count=3)], ["p[1]", "p[2]"]),
            10,
            "permutation",
        ),
        (simulated, 1001, "1 to 1,000"),
        (simulated, 0, "1 to 1,000"),
    ],
)
def test_beyond_its_range_it_names_nsga2(stated, evaluations, saying):
    with pytest.raises(InputError, match=f"^bayesian.*{saying}.*nsga2"):
        new(stated(), evaluations)
