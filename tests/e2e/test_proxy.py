"""Behind nginx, with its time-out of a minute scaled down."""

import threading
import time
from contextlib import ExitStack

import grpc
import pytest

import paretod
from benchmarks.nginx import nginx
from benchmarks.server_process import free_port
from paretod import v1
from support.calls import ENDLESS, cancel, create, eventually
from support.web import web_server

pytestmark = pytest.mark.proxy

QUIET_SECONDS = 2
PROBLEM = {"variables": [{"name": "x", "lower": 0, "upper": 1}], "objectives": [{}, {}]}
SPEC = {"problem": PROBLEM, "nsga2": {"population_size": 2, "generations": 0}}


def slow(design):
    time.sleep(1.5 * QUIET_SECONDS)
    return [design[0], -design[0]]


def timed_out(folder):
    return "upstream timed out" in (folder / "error.log").read_text()


@pytest.mark.parametrize("keepalive", [0.2, 1000])
def test_slow_evaluations_finish_whether_or_not_the_stream_is_reset(tmp_path, keepalive):
    with (
        web_server(tmp_path / "store", keepalive_seconds=keepalive) as server,
        nginx(tmp_path, server.address, quiet_seconds=QUIET_SECONDS) as address,
        paretod.Client(address) as client,
    ):
        result = client.optimize(SPEC, evaluate=slow, workers=2)
    assert (result.snapshot.state, result.snapshot.evaluations) == (v1.RUN_STATE_SUCCEEDED, 2)
    assert timed_out(tmp_path) == (keepalive > QUIET_SECONDS)


def test_a_queued_run_keeps_the_stream_of_a_caller_that_asks_for_no_heartbeats(tmp_path):
    with (
        web_server(tmp_path / "store", keepalive_seconds=0.2, max_running=1) as server,
        nginx(tmp_path, server.address, quiet_seconds=QUIET_SECONDS) as address,
        grpc.insecure_channel(address) as channel,
    ):
        stub = v1.OptimizerServiceStub(channel)
        ahead = create(stub, **ENDLESS)
        stream = stub.Optimize(v1.OptimizeRequest(spec=SPEC | {"problem": {"builtin": "sch"}}))
        time.sleep(1.5 * QUIET_SECONDS)
        cancel(stub, ahead)
        snapshots = list(stream)
    assert all(snapshot.sequence for snapshot in snapshots)
    assert snapshots[-1].state == v1.RUN_STATE_SUCCEEDED


@pytest.mark.parametrize("patience", [600, 0])
def test_a_lost_server_never_costs_the_run(tmp_path, patience):
    port, begun, back = free_port(), threading.Event(), threading.Event()

    def waiting(design):
        begun.set()
        back.wait(100)
        return [design[0], -design[0]]

    def restart():
        begun.wait(100)
        servers.close()
        time.sleep(0.5)
        servers.enter_context(web_server(tmp_path / "store", port=port))
        back.set()

    with (
        ExitStack() as servers,
        nginx(tmp_path, f"127.0.0.1:{port}", quiet_seconds=60) as address,
        paretod.Client(address, reconnect_seconds=patience) as client,
    ):
        servers.enter_context(web_server(tmp_path / "store", port=port))
        (restarting := threading.Thread(target=restart)).start()
        if patience:
            result = client.optimize(SPEC, evaluate=waiting)
            restarting.join()
        else:
            with pytest.raises(paretod.ParetodError) as caught:
                client.optimize(SPEC, evaluate=waiting)
            restarting.join()
            (run,) = eventually(lambda: list(client.list_runs(state="running")))
            assert f"call work({run.run_id!r}" in caught.value.__notes__[0]
            result = client.work(run.run_id, waiting)
    assert (result.snapshot.state, result.snapshot.evaluations) == (v1.RUN_STATE_SUCCEEDED, 2)


def test_a_client_that_gives_up_on_a_reset_leaves_the_run_going(tmp_path):
    with (
        web_server(tmp_path / "store", keepalive_seconds=1000) as server,
        nginx(tmp_path, server.address, quiet_seconds=QUIET_SECONDS) as address,
        paretod.Client(address, reconnect_seconds=0) as client,
    ):
        with pytest.raises(paretod.ParetodError) as caught:
            client.optimize(SPEC, evaluate=slow)
        assert caught.value.in_transit
        assert [run.state for run in client.list_runs()] == [v1.RUN_STATE_RUNNING]


def test_a_request_that_the_proxy_finds_too_large_is_not_retried(tmp_path, server):
    with (
        nginx(tmp_path, server.address, quiet_seconds=60) as address,
        paretod.Client(address) as client,
    ):
        client.list_problems()
        with pytest.raises(paretod.ResourceExhaustedError, match="proxy"):
            client.create_run({"problem": {"name": "x" * 2_000_000}})
