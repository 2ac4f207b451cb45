"""Runs that stall, and runs that wait for memory."""

import threading

import pytest

from paretod import v1
from paretod_service.machine import memory_limits
from paretod_service.runs import ledger
from support.calls import (
    ask,
    cancel,
    create,
    evaluate_all,
    eventually,
    formulas,
    get,
    optimize,
    refused,
    tell,
    watch,
)
from support.servers import own_server

LONG = {"population_size": 40, "generations": 100_000}


@pytest.mark.parametrize("name", ["zdt1", "dtlz2", "tnk"])
def test_a_run_ends_when_its_front_stalls_and_not_before(stub, name):
    spec = {"problem": {"builtin": name}, "seed": 1, "limits": {"stall_generations": 50}}
    last = optimize(stub, nsga2=LONG, **spec)[-1]
    assert (last.state, last.stop_reason) == (v1.RUN_STATE_SUCCEEDED, "stalled")
    assert 50 < last.generation < 2000
    sliced = optimize(stub, nsga2=LONG, snapshots={"every_generations": 7}, **spec)[-1]
    assert (sliced.generation, sliced.front) == (last.generation, last.front)
    longer = LONG | {"generations": 2 * last.generation}
    full = optimize(stub, problem={"builtin": name}, seed=1, nsga2=longer)[-1]
    assert last.hypervolume > 0.98 * full.hypervolume


def test_a_clients_run_stalls_too_and_so_does_one_with_many_objectives(stub):
    limits, problem = {"stall_generations": 3}, formulas("", "") | {"client_evaluated": True}
    run_id = create(stub, problem=problem, nsga2=LONG, limits=limits, seed=1)
    evaluate_all(stub, run_id, lambda x: {"objectives": [1, 2]})
    assert (get(stub, run_id).latest.stop_reason, watch(stub, run_id)[-1].generation) == (
        "stalled",
        3,
    )
    many = {"builtin": "dtlz2", "objective_count": 6}
    assert optimize(stub, problem=many, nsga2=LONG, limits=limits)[-1].stop_reason == "stalled"


def test_a_search_with_a_guarantee_cannot_be_stopped_on_what_it_finds(stub):
    with refused(field="limits.stall_generations", saying="use nsga2"):
        spec = {"epsilon_ga": {"divisions": [9]}, "limits": {"stall_generations": 5}}
        optimize(stub, problem={"builtin": "fon"}, **spec)


def large_run(stub, variables):
    problem = formulas("", "") | {"client_evaluated": True}
    problem["variables"][0]["count"] = variables
    return create(stub, problem=problem, nsga2={"population_size": 200})


def test_runs_past_the_memory_budget_queue_also_after_a_restart(tmp_path):
    def states(stub):
        return [v1.RunState.Name(get(stub, run_id).state)[10:] for run_id in ids]

    with own_server(tmp_path, memory_budget=40) as stub:
        ids = [large_run(stub, 5000), large_run(stub, 5000), large_run(stub, 2)]
        assert states(stub) == ["RUNNING", "QUEUED", "RUNNING"]
    with own_server(tmp_path, memory_budget=40) as stub:
        assert states(stub) == ["RUNNING", "QUEUED", "RUNNING"]
        cancel(stub, ids[0])
        assert eventually(lambda: ask(stub, ids[1], 1).candidates)


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/\n", {"memory.max": "1000\n"}),
        ("0::/a/b\n", {"a/b/memory.max": "max\n", "a/memory.max": "1000\n"}),
        ("5:cpu:/x\n4:memory:/docker/1\n", {"memory/memory.limit_in_bytes": "1000\n"}),
    ],
)
def test_a_containers_limit_is_found(tmp_path, own, files):
    for name, content in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    assert min(memory_limits(tmp_path, tmp_path / "own")) == 1000


def test_a_large_ask_and_tell_are_worked_on_off_the_event_loop(stub, monkeypatch):
    threads = set()

    def noting_the_thread(function):
        def noted(*arguments, **fields):
            threads.add(threading.current_thread().name.partition("_")[0])
            return function(*arguments, **fields)

        return noted

    monkeypatch.setattr(v1, "Candidate", noting_the_thread(v1.Candidate))
    monkeypatch.setattr(ledger, "checked_results", noting_the_thread(ledger.checked_results))
    problem = formulas("", "") | {"client_evaluated": True}
    run_id = create(stub, problem=problem, nsga2={"population_size": 6000, "generations": 0})
    asked = eventually(lambda: ask(stub, run_id, 6000).candidates)
    told = tell(stub, run_id, [{"id": c.id, "objectives": [c.id, -c.id]} for c in asked])
    assert (told.accepted, threads) == (6000, {"request"})
