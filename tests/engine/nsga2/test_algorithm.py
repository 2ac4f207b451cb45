"""NSGA-II as a search: its course, its inputs and its awkward problems."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from paretod_engine import limits
from paretod_engine.errors import InputError
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.search import UNLIMITED
from paretod_engine.selection import Preference, ReferencePoint
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Objective, Statement
from support.problems import problem_over

ZDT1 = Problem(builtin("zdt1", variable_count=4))


def problem_of(*objectives, constraints=(), **variables):
    variables = variables or {"x": {"lower": 0, "upper": 1}}
    stated = [Variable(name=name, **fields) for name, fields in variables.items()]
    return problem_over(stated, objectives, constraints)


MIXED = problem_of(
    "sqrt(x) + n + fixed",
    "size / (n + 1) - x",
    constraints=["x + n >= 1.5"],
    x={"lower": -0.2, "upper": 1},
    n={"lower": 0, "upper": 3, "integer": True},
    size={"choices": [8, 0.1, 2.5]},
    fixed={"lower": 0.1, "upper": 0.1},
)
GUIDED = {"generations": 6, "decision_generations": 6}
COURSES = {
    "plain": (ZDT1, {}),
    "classic": (Problem(builtin("dtlz2")), {"classic_crowding": True}),
    "three objectives": (Problem(builtin("dtlz2")), {}),
    "five objectives": (Problem(builtin("dtlz1", objective_count=5)), {}),
    "mixed": (MIXED, {}),
    "two constraints": (Problem(builtin("tnk")), {}),
    "archive": (MIXED, {"keep_archive": True}),
    "guided": (MIXED, {"preference": Preference(weights=(4, 1)), **GUIDED}),
    "from the start": (ZDT1, {"preference": Preference(method=ReferencePoint()), **GUIDED}),
    "warm": (ZDT1, {"initial_solutions": np.random.default_rng(0).random((40, 4))}),
}


def new(problem, seed=0, **settings):
    return Nsga2(
        problem, Nsga2Settings(**{"population_size": 15, "generations": 12} | settings), seed
    )


def finished(search, max_evaluations=UNLIMITED):
    search.advance(UNLIMITED, max_evaluations)
    return search


def told_by_hand(search, max_evaluations=UNLIMITED):
    """Runs a search through ask and tell, and returns all that it evaluated."""
    told = []
    while not search.stop_reason and (room := max_evaluations - search.evaluations):
        told.append(search.problem.evaluate(search.ask()[:room]))
        search.tell(told[-1])
    return Designs.join(*told)


def assert_same(search, other):
    np.testing.assert_equal(search.save(), other.save())
    np.testing.assert_equal(vars(search.front()), vars(other.front()))


def rows_of(variables):
    return sorted(map(tuple, variables.tolist()))


@pytest.mark.parametrize("max_evaluations", [7, 50, 60, 140, UNLIMITED])
@pytest.mark.parametrize("course", COURSES)
def test_advance_matches_ask_and_tell_however_it_is_sliced(course, max_evaluations):
    problem, settings = COURSES[course]
    by_hand, sliced = new(problem, **settings), new(problem, **settings)
    told = told_by_hand(by_hand, max_evaluations)
    assert len(told) == by_hand.evaluations == min(max_evaluations, by_hand.plan().evaluations)
    assert_same(finished(new(problem, **settings), max_evaluations), by_hand)
    for steps in (0, 2, 1, 3, 1, 100):
        sliced.advance(steps, max_evaluations)
        sliced.front()
    assert_same(sliced, by_hand)


@pytest.mark.parametrize("course", COURSES)
def test_a_search_saved_at_any_point_ends_the_same(course):
    problem, settings = COURSES[course]
    whole, search = finished(new(problem, **settings)), new(problem, **settings)
    while not search.stop_reason:
        for move in (search.ask, lambda: search.advance(1)):
            resumed = new(problem, **settings)
            resumed.load(search.save())
            assert_same(resumed, search)
            assert_same(finished(resumed), whole)
            move()


@pytest.mark.parametrize("course", ["plain", "guided"])
@pytest.mark.parametrize("steps", [0, 3, 9])
def test_a_steer_outlasts_a_restart_and_adds_no_generations(course, steps):
    problem, settings = COURSES[course]
    search, resumed = new(problem, **settings), new(problem, **settings)
    search.advance(steps)
    search.steer(Preference(weights=(1, 9), dispersion=0.3))
    resumed.load(search.save())
    assert_same(finished(resumed), finished(search))
    unsteered = finished(new(problem, **settings))
    assert search.generation == unsteered.generation == 12
    assert rows_of(search.front().variables) != rows_of(unsteered.front().variables)


def test_a_refused_steer_changes_nothing():
    search = new(ZDT1)
    with pytest.raises(InputError, match=r"^preference\.weights"):
        search.steer(Preference(weights=(1, 2, 3)))
    assert_same(finished(search), finished(new(ZDT1)))


def test_concurrent_runs_equal_the_run_made_alone_and_seeds_differ():
    def run(seed):
        return finished(new(ZDT1, seed, generations=500))

    with ThreadPoolExecutor(3) as pool:
        first, second, other = pool.map(run, [0, 0, 1])
    assert_same(first, run(0))
    assert_same(second, first)
    assert rows_of(other.front().variables) != rows_of(first.front().variables)


@pytest.mark.parametrize("size", [2, 3, 5, 7, 25])
def test_a_population_has_exactly_its_size(size):
    search = new(ZDT1, population_size=size)
    assert (search.progress, len(search.front())) == (0, 0)
    assert len(told_by_hand(search)) == 13 * size
    assert (search.generation, search.progress, search.stop_reason) == (12, 1, "completed")


@pytest.mark.parametrize("course", ["plain", "archive", "from the start"])
@pytest.mark.parametrize("steps", [0, 2])
@pytest.mark.parametrize("rows", [[], [3, 11]])
def test_a_population_cut_short_counts_its_evaluations_but_no_step(course, steps, rows):
    problem, settings = COURSES[course]
    search = new(problem, **settings)
    search.advance(steps)
    search.tell(problem.evaluate(search.ask()[rows]))
    assert (search.steps, search.evaluations) == (steps, 15 * steps + len(rows))
    front = search.front()
    assert (len(front) > 0) == (search.evaluations > search.failed_evaluations)
    np.testing.assert_equal(vars(front), vars(Designs.join(problem.evaluate(front.variables))))


def test_only_legal_values_are_evaluated_and_failures_stay_off_the_front():
    search = new(MIXED, generations=40)
    told = told_by_hand(search)
    MIXED.check_designs(told.variables, "told")
    assert [set(column) for column in told.variables.T[1:]] == [{0, 1, 2, 3}, {8, 0.1, 2.5}, {0.1}]
    assert search.failed_evaluations == np.count_nonzero(told.variables[:, 0] < 0) > 0
    assert not search.front().violation.any()
    assert np.isfinite(search.front().objectives).all()


def test_a_search_in_which_everything_fails_has_an_empty_front():
    search = finished(new(problem_of("x", "sqrt(-1 - x)")))
    assert (len(search.front()), search.failed_evaluations) == (0, search.evaluations)


def test_with_nothing_feasible_the_least_violation_is_found():
    front = finished(new(problem_of("x", "x^2", constraints=["x >= 2"]), generations=50)).front()
    assert front.none_feasible
    assert front.variables.ravel() == pytest.approx([1], abs=1e-3)


def test_objectives_that_agree_give_one_design():
    front = finished(new(problem_of("x", "2 * x"), generations=50)).front()
    assert front.variables.ravel() == pytest.approx([0], abs=1e-3)


def test_a_space_smaller_than_the_population_gives_each_design_once():
    bits = {"lower": 0, "upper": 1, "integer": True, "count": 2}
    search = finished(new(problem_of("b[1] + b[2]", "-b[1] - b[2]", b=bits), population_size=20))
    assert rows_of(search.front().variables) == list(itertools.product([0, 1], repeat=2))
    point = finished(new(problem_of("x", "-x", x={"lower": 0.3, "upper": 0.3})))
    assert point.front().variables.tolist() == [[0.3]]


@pytest.mark.parametrize("bound", [1e-320, 1e-300, 1e300])
def test_tiny_and_huge_ranges_are_searched_within_their_bounds(bound):
    problem = problem_of("x * 1e8", "-x * 1e8", "0", x={"lower": -bound, "upper": bound})
    search = new(problem, generations=50)
    problem.check_designs(told_by_hand(search).variables, "told")
    assert np.ptp(search.front().variables) > 1.9 * bound


def test_probabilities_of_zero_are_honoured():
    told = told_by_hand(new(ZDT1, crossover_probability=0, mutation_probability=0)).variables
    assert set(rows_of(told)) == set(rows_of(told[:15]))


def test_no_child_repeats_a_member_of_its_population():
    search = new(ZDT1, crossover_probability=0, mutation_probability=1e-9)
    search.advance(5)
    assert len(set(rows_of(search.ask()) + rows_of(search.save()["population.variables"]))) == 30


def test_the_archive_holds_the_front_of_everything_evaluated():
    search = new(ZDT1, keep_archive=True, generations=60)
    expected = front_of(told_by_hand(search))
    assert len(expected) > 15
    assert rows_of(search.front().variables) == rows_of(expected.variables)


def test_a_full_archive_ends_the_search(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ARCHIVE_SIZE", 50)
    search = finished(new(problem_of("x", "-x"), keep_archive=True))
    assert (search.stop_reason, search.generation) == ("archive_full", 3)
    assert len(search.front()) == search.evaluations


@pytest.mark.parametrize("count", [1, 15, 40])
def test_every_initial_solution_is_evaluated_first(count):
    given = np.random.default_rng(0).random((count, 4))
    asked = new(ZDT1, initial_solutions=given).ask()
    assert len(asked) == max(count, 15)
    assert np.array_equal(asked[:count], given)


def test_a_continued_front_is_sampled_evenly_into_the_room_that_is_left():
    front = np.arange(131.0)[:, np.newaxis]
    problem = problem_of("x", "-x", x={"lower": 0, "upper": 200})
    asked = new(problem, continued=front, initial_solutions=np.array([[200.0]])).ask()
    assert asked.ravel().tolist() == [200, *range(0, 131, 10)]
    assert new(problem, continued=front[:3]).ask()[:3].ravel().tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population_size": 1}, "population_size: is 1; give at least 2"),
        ({"population_size": 2**32 - 1}, "population_size: .* 2 objectives; give at most 100,000"),
        ({"generations": -1}, "generations: is -1"),
        ({"decision_generations": -1}, "decision_generations: is -1"),
        ({"crossover_probability": 1.5}, "crossover_probability: is 1.5"),
        ({"mutation_probability": np.nan}, "mutation_probability: is nan"),
        ({"crossover_index": -1}, "crossover_index: is -1"),
        ({"mutation_index": np.inf}, "mutation_index: is inf"),
        ({"preference": Preference(weights=(0, 0))}, "preference.weights: are all zero"),
        ({"initial_solutions": np.eye(4) * [1, 1, 2, 1]}, r"initial_solutions\[2\].*x\[3\] is 2"),
        ({"initial_solutions": np.full((1, 4), np.nan)}, r"initial_solutions\[0\].*is nan"),
        ({"initial_solutions": np.zeros((100_001, 4))}, "initial_solutions: 100,001 designs"),
        ({"continued": np.eye(3)}, "continue_from: the designs have 3 variables"),
        ({"continued": -np.eye(4)}, r"continue_from\[0\].*x\[1\] is -1"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, message):
    with pytest.raises(InputError, match=rf"^nsga2\.{message}"):
        new(ZDT1, **settings)


def test_the_population_limit_falls_with_objectives_and_variables():
    with pytest.raises(InputError, match="6 objectives; give at most 4,000"):
        new(Problem(builtin("dtlz2", objective_count=6)), population_size=4001)
    with pytest.raises(InputError, match="1,000 variables; give at most 10,000"):
        new(Problem(builtin("zdt1", variable_count=1000)), population_size=10_001)


def test_line_crossover_follows_a_thin_slanted_constraint():
    """The best first objective on the simplex is 1, at the corner where x[1] is 1."""
    statement = Statement(
        variables=[Variable(name="x", lower=0, upper=1, count=4)],
        objectives=[
            Objective(formula="sum(i, 1, 4, i * x[i])"),
            Objective(formula="sum(i, 1, 4, x[i]^2 / i)"),
        ],
        constraints=[Constraint(formula="sum(i, 1, 4, x[i]) == 1", tolerance=1e-3)],
    )

    def median_best(**settings):
        searches = [Nsga2(Problem(statement), Nsga2Settings(**settings), s) for s in range(9)]
        for search in searches:
            search.advance(UNLIMITED)
        return np.median([search.front().objectives[:, 0].min() for search in searches])

    along_lines = median_best(classic_crowding=True, line_crossover_share=0.2)
    assert max(median_best(), along_lines) < 1.1 < 1.3 < median_best(classic_crowding=True)
