"""Designs and results as matrices, and a Tell that also asks."""

import math
import sqlite3
from contextlib import closing

import numpy as np
import pytest

import paretod
from paretod import v1
from paretod._transport import Transport
from paretod_service.store import batches, digests, sqlite
from support.calls import ask, cancel, create, evaluate_all, refused, tell, watch
from support.servers import own_server

PROBLEM = {
    "variables": [{"name": name, "lower": 0, "upper": 1} for name in "ab"],
    "objectives": [{"name": "cost"}, {"name": "gain", "maximize": True}],
    "constraints": [{"name": "room"}],
    "outputs": [{"name": "note"}],
    "client_evaluated": True,
}
SPEC = {"problem": PROBLEM, "nsga2": {"population_size": 10, "generations": 4}, "seed": 5}
ASK = {"max_count": 100, "packed": True}


def simulate(a, b):
    return {"objectives": [a + b, a - b], "constraints": [a - 0.9], "outputs": [a * b]}


def matrix(designs):
    a, b = designs.T
    return np.column_stack([a + b, a - b, a - 0.9, a * b])


def answers(packed):
    values = matrix(np.frombuffer(packed.variables, "<f8").reshape(-1, 2))
    return {"ids": packed.ids, "values": values.astype("<f8").tobytes()}


def first_designs(stub, run_id):
    while not (packed := stub.Ask(v1.AskRequest(run_id=run_id, **ASK)).packed).ids:
        pass
    return packed


def exported(stub, run_id):
    return list(stub.ListEvaluations(v1.ListEvaluationsRequest(run_id=run_id)).evaluations)


def test_one_call_for_each_generation_gives_the_run_that_messages_give(stub):
    run_id, plain = create(stub, **SPEC), create(stub, **SPEC)
    evaluate_all(stub, plain, simulate)
    packed, state = first_designs(stub, run_id), v1.RUN_STATE_RUNNING
    while state == v1.RUN_STATE_RUNNING:
        told = stub.Tell(v1.TellRequest(run_id=run_id, packed=answers(packed), ask=ASK))
        assert told.accepted == len(packed.ids)
        assert told.ask.HasField("packed")
        packed, state = told.ask.packed, told.ask.state
    assert watch(stub, run_id)[-1].front == watch(stub, plain)[-1].front
    assert exported(stub, run_id) == exported(stub, plain)


def test_a_bad_part_refuses_the_whole_tell(stub):
    run_id = create(stub, **SPEC)
    good = answers(first_designs(stub, run_id))
    for fields, field in (
        ({"packed": good | {"values": good["values"][:-1]}}, "packed.values"),
        ({"packed": good | {"ids": [1, 2, 11, *range(4, 11)]}}, "packed.ids[2]"),
        ({"packed": good | {"ids": [0, *range(2, 11)]}}, "packed.ids[0]"),
        ({"results": [{"id": 11, "error": "none"}]}, "results[0].id"),
        ({"ask": {"lease_seconds": 0}}, "ask.lease_seconds"),
        ({"ask": {"run_id": "another"}}, "ask.run_id"),
    ):
        with refused(field=field):
            stub.Tell(v1.TellRequest(**{"run_id": run_id, "packed": good} | fields))
    assert not exported(stub, run_id)
    cancel(stub, run_id)


def test_the_first_result_counts_and_values_that_are_not_finite_fail(stub):
    run_id = create(stub, **SPEC)
    first_designs(stub, run_id)
    rows = [[1, 2, 3, 4], [1, 2, math.inf, 4], [1, 2, 3, math.inf], [math.nan] * 4]
    packed = {"ids": [1, 2, 3, 3], "values": np.array(rows, "<f8").tobytes()}
    request = v1.TellRequest(run_id=run_id, results=[{"id": 1, "error": "broke"}], packed=packed)
    assert stub.Tell(request).accepted == 3
    assert [(e.error, e.constraints[:], e.outputs[:]) for e in exported(stub, run_id)] == [
        ("broke", [], []),
        ("constraint 'room' is inf", [math.inf], [4]),
        ("", [3], [math.inf]),
    ]
    assert cancel(stub, run_id).latest.failed_evaluations == 2


@pytest.mark.parametrize("generations", [0, 1])
@pytest.mark.sqlite
def test_a_tell_that_asks_is_flushed_before_it_returns(tmp_path, monkeypatch, generations):
    """With no generation to follow, no write of designs flushes the results in passing."""
    flushed, transact = [0], sqlite._transact

    def noting(db, begin, work):
        result = transact(db, begin, work)
        if "FULL" in begin:
            flushed.append(db.execute("SELECT sum(told) FROM runs").fetchone()[0])
        return result

    monkeypatch.setattr(sqlite, "_transact", noting)
    spec = SPEC | {"nsga2": {"population_size": 10, "generations": generations}}
    with own_server(tmp_path) as stub:
        stream = stub.Optimize(v1.OptimizeRequest(spec=spec))  # Its end is not flushed.
        run_id = next(stream).run_id
        packed = answers(first_designs(stub, run_id))
        stub.Tell(v1.TellRequest(run_id=run_id, packed=packed, ask=ASK))
        assert flushed.count(10) == 1


@pytest.mark.sqlite
def test_designs_are_found_again_across_batches_the_index_and_a_restart(tmp_path, monkeypatch):
    variables = [{"name": name, "lower": 0, "upper": 9, "integer": True} for name in "ab"]
    problem = PROBLEM | {"variables": variables, "constraints": [{"name": "room"}]}
    spec = SPEC | {"problem": problem, "nsga2": {"population_size": 20, "generations": 8}}

    def finish(stub, run_id):
        asked = evaluate_all(stub, run_id, simulate)
        front = stub.GetFront(v1.GetFrontRequest(run_id=run_id, details=True)).front
        return [c.id for c in asked], front, exported(stub, run_id)

    with own_server(tmp_path / "usual") as stub:
        ids, *expected = finish(stub, create(stub, **spec))
    monkeypatch.setattr(digests, "_MOST_UNINDEXED", 7)
    monkeypatch.setattr(batches, "_BATCH_VALUES", 20)
    with own_server(tmp_path) as stub:
        run_id, told = create(stub, **spec), 0
        while told < 25:
            asked = ask(stub, run_id, 4).candidates
            tell(stub, run_id, [{"id": c.id, **simulate(*c.variables)} for c in asked])
            told += len(asked)
    with own_server(tmp_path) as stub:
        assert finish(stub, run_id) == (ids[told:], *expected)
    with closing(sqlite3.connect(tmp_path / "paretod.db")) as db:
        assert db.execute("SELECT count(*) FROM digests").fetchone()[0] >= 20


@pytest.mark.parametrize("released", [False, True])
def test_the_client_makes_one_call_a_generation_or_two_to_a_released_server(
    server, stub, monkeypatch, released
):
    tells, call = [], Transport.call

    async def as_received(transport, method, request):
        if released and method in ("Ask", "Tell"):
            for field in ("packed", "ask")[: 1 + (method == "Tell")]:
                request.ClearField(field)
        if method == "Tell":
            tells.append((len(request.results), request.HasField("ask")))
        return await call(transport, method, request)

    monkeypatch.setattr(Transport, "call", as_received)
    with paretod.Client(server.address) as client:
        run_id = client.optimize(SPEC, evaluate=matrix, vectorized=True).run_id
    assert tells == [(10, False) if released else (0, True)] * 5
    evaluate_all(stub, plain := create(stub, **SPEC), simulate)
    assert exported(stub, run_id) == exported(stub, plain)
