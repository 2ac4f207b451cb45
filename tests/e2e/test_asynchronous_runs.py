"""A free worker always gets a design, and a restart loses none that were handed out."""

import sqlite3
from contextlib import closing

import pytest

from paretod import v1
from support.calls import ask, create, evaluate_all, formulas, get, tell, watch
from support.servers import own_server

PROBLEM = formulas("", "") | {"client_evaluated": True}
SEARCHES = {
    "nsga2": {"nsga2": {"asynchronous": True, "population_size": 6, "generations": 3}},
    "bayesian": {"bayesian": {"evaluations": 24}},
}


def simulate(x):
    return {"objectives": [x, (1 - x) ** 2]}


def answer(stub, run_id, candidates):
    return tell(stub, run_id, [{"id": c.id, **simulate(*c.variables)} for c in candidates])


def take(stub, run_id, count):
    taken = []
    while len(taken) < count:
        taken += ask(stub, run_id, count - len(taken)).candidates
    return taken


@pytest.mark.parametrize("name", SEARCHES)
def test_one_slow_design_holds_up_no_other(stub, name):
    run_id = create(stub, problem=PROBLEM, seed=1, **SEARCHES[name])
    slow = take(stub, run_id, 1)
    for _ in range(23):
        answer(stub, run_id, take(stub, run_id, 1))
    assert get(stub, run_id).state == v1.RUN_STATE_RUNNING
    answer(stub, run_id, slow)
    last = watch(stub, run_id)[-1]
    assert (last.stop_reason, last.evaluations) == ("completed", 24)


def test_a_limit_on_evaluations_counts_the_designs_that_are_out(stub):
    run_id = create(stub, problem=PROBLEM, limits={"max_evaluations": 9}, **SEARCHES["nsga2"])
    out = take(stub, run_id, 9)
    assert not ask(stub, run_id).candidates
    answer(stub, run_id, out)
    last = watch(stub, run_id)[-1]
    assert (last.stop_reason, last.evaluations) == ("max_evaluations", 9)


def test_a_small_space_is_used_up_and_the_run_ends(stub):
    problem = PROBLEM | {"variables": [{"name": "x", "choices": [0, 0.5, 1]}]}
    run_id = create(stub, problem=problem, nsga2={"asynchronous": True, "generations": 20})
    asked = evaluate_all(stub, run_id, simulate)
    assert sorted(candidate.variables[0] for candidate in asked) == [0, 0.5, 1]
    assert watch(stub, run_id)[-1].total_solutions == 3


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize("checkpoint_after", [None, 4, 10])
@pytest.mark.sqlite
def test_a_crash_loses_no_result_and_no_id(tmp_path, name, checkpoint_after):
    """A copy of a live server's store is what a kill would leave."""
    with own_server(tmp_path / "live") as stub:
        run_id = create(stub, problem=PROBLEM, seed=1, **SEARCHES[name])
        out, told = take(stub, run_id, 2), []
        for count in range(1, 11):
            answer(stub, run_id, more := take(stub, run_id, 1))
            told += more
            if count == checkpoint_after:
                stub.SteerRun(v1.SteerRunRequest(run_id=run_id, preference={"dispersion": 1}))
        out += take(stub, run_id, 2)
        with closing(sqlite3.connect(tmp_path / "live" / "paretod.db")) as store:
            (tmp_path / "crashed").mkdir()
            store.execute("VACUUM INTO ?", (str(tmp_path / "crashed" / "paretod.db"),))
    with own_server(tmp_path / "crashed") as stub:
        assert answer(stub, run_id, out[::3]).accepted == 2
        asked = evaluate_all(stub, run_id, simulate)
        last = watch(stub, run_id)[-1]
    assert asked[:2] == out[1:3]
    everything = [*told, *out[::3], *asked]
    assert sorted(candidate.id for candidate in everything) == list(range(1, 25))
    assert (last.stop_reason, last.evaluations) == ("completed", 24)
    if checkpoint_after is None:  # The best of an objective survives, whenever it was told.
        assert last.front.solutions[0].variables[0] == min(c.variables[0] for c in everything)


def test_a_plugins_workers_are_kept_busy_without_generations(tmp_path):
    settings = {"plugins": ("instant=benchmarks.plugins:instant",), "plugin_workers": 2}
    with own_server(tmp_path, **settings) as stub:
        problem = formulas("", "") | {"plugin": "instant"}
        last = watch(stub, create(stub, problem=problem, seed=1, **SEARCHES["nsga2"]))[-1]
    assert (last.stop_reason, last.evaluations) == ("completed", 24)
