"""Client and AsyncClient, against real servers."""

import asyncio
import itertools
import socket

import numpy as np
import pytest

import paretod
from paretod_service.server import embedded
from paretod_service.settings import Settings
from support.calls import ENDLESS, eventually, formulas
from support.certificates import self_signed
from support.commands import EXAMPLES, python

SCH = {"problem": {"builtin": "sch"}, "nsga2": {"generations": 20}, "seed": 1}
OWN = {
    "problem": {
        "variables": [{"name": "x", "lower": -4, "upper": 4}],
        "objectives": [{"name": "near"}, {"name": "far", "maximize": True}],
        "constraints": [{"name": "positive"}],
    },
    "nsga2": {"population_size": 10, "generations": 5},
    "seed": 1,
}


def evaluate(design):
    return [design[0] ** 2, design[0], -design[0]]


def test_a_front_comes_as_arrays_and_can_be_selected_from_in_any_form(client):
    result = client.optimize(SCH)
    front = result.front
    np.testing.assert_array_equal(front.objectives[:, 0], front.variables[:, 0] ** 2)
    sources = (result, result.run_id, front, front.to_message(), front.objectives)
    assert len({client.select(source, weights=np.array([3, 1])).index for source in sources}) == 1


def test_a_thinned_last_snapshot_still_gives_the_whole_front(client):
    thinned = client.optimize(SCH | {"snapshots": {"max_solutions": 5, "omit_variables": True}})
    assert len(thinned.snapshot.front.solutions) == 5
    np.testing.assert_array_equal(thinned.front.variables, client.optimize(SCH).front.variables)


@pytest.mark.parametrize(
    ("spec", "field"),
    [
        ({"problem": formulas("x", "y")}, "problem.objectives[1].formula"),
        (SCH | {"nsga2": {"generatoins": 1}}, "nsga2.generatoins"),
        (SCH | {"seed": -1}, "seed"),
        ({"problem": OWN["problem"] | {"client_evaluated": True}}, "evaluate"),
    ],
)
def test_bad_input_raises_with_its_field(client, spec, field):
    with pytest.raises(paretod.InvalidArgumentError) as caught:
        client.optimize(spec)
    assert caught.value.field == field


def test_other_errors_have_classes_of_their_own(client):
    with pytest.raises(paretod.NotFoundError):
        client.get_run("nobody")
    with pytest.raises(paretod.RunFailedError, match="f2"):
        client.optimize({"problem": formulas("x", "sqrt(-1 - x)")})
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with (
            paretod.Client(f"127.0.0.1:{unheard.getsockname()[1]}") as lost,
            pytest.raises(paretod.UnavailableError, match="paretod serve"),
        ):
            lost.create_run(SCH)


def test_leaving_a_stream_cancels_its_run(client):
    stream = client.stream(ENDLESS)
    run_id = next(stream).run_id
    stream.close()
    eventually(lambda: client.get_run(run_id).state == paretod.v1.RUN_STATE_CANCELLED)


def test_a_run_file_is_parsed_run_steered_read_and_deleted(client):
    spec = client.parse_run_file("problem: {builtin: sch}\nnsga2: {generations: 4000000000}")
    run_id = client.create_run(spec).run_id
    eventually(lambda: len(client.get_front(run_id)))
    client.steer_run(run_id, {"weights": [0.9, 0.1], "dispersion": 0.05})
    eventually(lambda: np.ptp(client.get_front(run_id).objectives[:, 0]) < 1)
    client.delete_run(run_id)
    with pytest.raises(paretod.NotFoundError):
        client.get_front(run_id)


def test_a_lease_is_given_back_or_renewed(client):
    run_id = client.create_run(
        OWN | {"problem": OWN["problem"] | {"client_evaluated": True}}
    ).run_id
    ids = [candidate.id for candidate in eventually(lambda: client.ask(run_id, 10).candidates)]
    client.renew_leases(run_id, ids, lease_seconds=0)
    client.renew_leases(run_id, ids[1:])
    assert [candidate.id for candidate in client.ask(run_id, 10).candidates] == ids[:1]
    assert client.tell(run_id, [{"id": ids[0], "error": "none"}]).accepted == 1
    client.delete_run(run_id)


def test_the_front_does_not_depend_on_the_workers_or_the_client(client, server):
    async def awaited(design):
        await asyncio.sleep(0)
        return evaluate(design)

    async def fronts():
        async with paretod.AsyncClient(server.address) as other:
            return [(await other.optimize(OWN, evaluate=f, workers=3)) for f in (awaited, evaluate)]

    alone = client.optimize(OWN, evaluate=evaluate).front
    assert (alone.variables >= 0).all()
    for result in (client.optimize(OWN, evaluate=evaluate, workers=4), *asyncio.run(fronts())):
        np.testing.assert_array_equal(result.front.objectives, alone.objectives)


def test_the_async_client_streams_and_selects(client, server):
    async def pick():
        async with paretod.AsyncClient(server.address) as other:
            snapshots = [snapshot async for snapshot in other.stream(SCH)]
            return await other.select(snapshots[-1].run_id)

    assert asyncio.run(pick()) == client.select(client.optimize(SCH))


def test_an_exception_is_a_failed_evaluation(client):
    result = client.optimize(OWN, evaluate=lambda d: evaluate(d) if d[0] < 2 else 1 / 0)
    errors = [told.error for told in client.list_evaluations(result.run_id) if told.error]
    assert len(errors) == result.snapshot.failed_evaluations > 0
    assert errors[0].startswith("ZeroDivisionError")
    with pytest.raises(paretod.RunFailedError, match="expected 2 objectives, then 1 constraints"):
        client.optimize(OWN, evaluate=lambda _: [1, 2])


def test_an_interrupted_run_goes_on_where_it_was(client):
    calls = itertools.count()

    def interrupted(design):
        if next(calls) == 25:
            raise KeyboardInterrupt
        return evaluate(design)

    with pytest.raises(KeyboardInterrupt):
        client.optimize(OWN, evaluate=interrupted)
    run_id = next(client.list_runs()).run_id
    client.resume_run(run_id)
    resumed = client.work(run_id, interrupted).front
    assert next(calls) < 75
    np.testing.assert_array_equal(
        resumed.variables, client.optimize(OWN, evaluate=evaluate).front.variables
    )


def test_a_watcher_follows_a_run_through_a_restart(tmp_path):
    with embedded(Settings(port=0, http_port=None, data_dir=tmp_path)) as first:
        client = paretod.Client(first.address)
        run_id = client.create_run(ENDLESS).run_id
        snapshots = client.watch(run_id)
        seen = [next(snapshots)]
    port = int(first.address.rpartition(":")[2])
    with client, embedded(Settings(port=port, http_port=None, data_dir=tmp_path)):
        with paretod.Client(first.address) as other:
            other.cancel_run(run_id)
        seen += snapshots
    sequences = [snapshot.sequence for snapshot in seen]
    assert sequences == sorted(set(sequences))
    assert seen[-1].state == paretod.v1.RUN_STATE_CANCELLED


def test_tls_and_a_token_are_used(tmp_path):
    certificate, key = self_signed(tmp_path)
    access = {"tokens": ("secret",), "tls_cert": certificate, "tls_key": key}
    with embedded(
        Settings(port=0, http_port=None, data_dir=tmp_path / "store", **access)
    ) as server:
        with paretod.Client(server.address, tls_ca=certificate, token="secret") as client:
            assert len(client.optimize(SCH).front)
        with (
            paretod.Client(server.address, tls_ca=certificate, token="wrong") as client,
            pytest.raises(paretod.UnauthenticatedError),
        ):
            client.list_problems()
        flags = ("--server", server.address, "--tls-ca", certificate, "--token", "secret")
        assert "sch" in python("-m", "paretod_service", "runs", *flags)


def test_a_token_is_not_sent_off_the_machine_in_clear_text():
    with pytest.raises(paretod.InvalidArgumentError, match="clear text"):
        paretod.Client("paretod.invalid:50051", token="secret")


@pytest.mark.parametrize("name", ["quickstart.py", "client_evaluated.py"])
def test_the_examples_run(server, name):
    assert "the pick has" in python(EXAMPLES / name, server.address)
