import json
import os
import signal
import socket

import pytest

from benchmarks.local_cluster import LocalCluster
from paretod import v1
from support import plugins
from support.calls import cancel, create, eventually, get, optimize, watch
from support.certificates import self_signed
from support.plugins import flags, running, spec
from support.servers import ServerProcess, own_server

pytestmark = pytest.mark.cluster

PLUGINS = flags("slow_curve", "moody", "hang", "fickle_curve")
SWEEP = {
    "problem": {"builtin": "fon"},
    "epsilon_ga": {"divisions": [600], "search": "SEARCH_SWEEP"},
    "seed": 1,
}
RUNS = {"plugin": spec("slow_curve", population=20, generations=12), "sweep": SWEEP}
each_kind_of_run = pytest.mark.parametrize("kind", RUNS)


def outcome(stub, run_id):
    last = watch(stub, run_id)[-1]
    assert last.state == v1.RUN_STATE_SUCCEEDED, last.error
    return last.front, last.total_solutions, last.evaluations, last.failed_evaluations


def failure(stub, run_id):
    run = eventually(lambda: (found := get(stub, run_id)).HasField("end_time") and found)
    assert run.state == v1.RUN_STATE_FAILED
    assert run.latest.failed_evaluations == 0
    return run.latest.error


def under_way(stub, kind):
    run_id = create(stub, **RUNS[kind])
    assert eventually(lambda: get(stub, run_id).latest.progress) < 1
    return run_id


def resume(stub, run_id):
    return stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id)).run_id


@pytest.fixture(scope="module")
def on_one_machine(tmp_path_factory):
    with own_server(tmp_path_factory.mktemp("alone"), plugins=PLUGINS[:1]) as stub:
        return {kind: outcome(stub, create(stub, **run)) for kind, run in RUNS.items()}


@pytest.fixture
def notes(tmp_path):
    (folder := tmp_path / "notes").mkdir()
    return folder


@pytest.fixture
def cluster(tmp_path, notes):
    environment = {"PYTHONPATH": str(plugins.TESTS), plugins.NOTES: str(notes)}
    with LocalCluster(tmp_path, environment) as it:
        yield it


@pytest.fixture
def scheduler(cluster):
    return cluster.start_scheduler()


@pytest.fixture
def serve(tmp_path, cluster):
    def start(**settings):
        chosen = {"plugins": PLUGINS, "dask_scheduler": cluster.address, "threads": 1} | settings
        return own_server(tmp_path / "store", **chosen)

    return start


@each_kind_of_run
def test_a_killed_worker_costs_nothing(cluster, scheduler, serve, on_one_machine, kind):
    doomed = cluster.start_worker()
    cluster.start_worker()
    with serve() as stub:
        run_id = under_way(stub, kind)
        doomed.kill()
        assert get(stub, run_id).state == v1.RUN_STATE_RUNNING
        assert outcome(stub, run_id) == on_one_machine[kind]


@each_kind_of_run
def test_a_lost_scheduler_fails_a_run_that_resumes(cluster, scheduler, serve, on_one_machine, kind):
    worker = cluster.start_worker()
    with serve() as stub:
        run_id = under_way(stub, kind)
        scheduler.kill()
        assert f"the Dask scheduler at {cluster.address} was lost" in failure(stub, run_id)
        done = get(stub, run_id).latest.evaluations
        worker.kill()
        cluster.start_scheduler()
        resume(stub, run_id)
        assert get(stub, run_id).latest.evaluations >= done > 0
        cluster.start_worker(threads=2)
        assert outcome(stub, run_id) == on_one_machine[kind]


def test_a_batch_that_proves_slow_is_still_evaluated_whole(cluster, scheduler, serve):
    cluster.start_worker()
    quick, slow = spec("fickle_curve"), spec("fickle_curve", 6, 0)
    slow["problem"]["variables"] = [{"name": "x", "lower": 3, "upper": 4, "count": 2}]
    with serve() as stub:
        optimize(stub, **quick)
        run_id = optimize(stub, **slow)[-1].run_id
        told = stub.ListEvaluations(v1.ListEvaluationsRequest(run_id=run_id)).evaluations
    assert len(told) == 6
    assert all(one.objectives == plugins.curve(one.variables)[0] for one in told)


def test_a_scheduler_lost_between_runs_fails_the_next(cluster, scheduler, serve):
    cluster.start_worker()
    with serve() as stub:
        outcome(stub, create(stub, **spec("slow_curve", 4, 0)))
        scheduler.kill()
        # The first may still find the old connection.
        for _ in range(2):
            error = failure(stub, create(stub, **RUNS["plugin"]))
            if "cannot be reached" in error:
                break
    assert "was lost and cannot be reached" in error


def test_a_scheduler_that_falls_silent_fails_the_run(cluster, scheduler, serve):
    cluster.start_worker()
    with serve() as stub:
        run_id = under_way(stub, "plugin")
        scheduler.send_signal(signal.SIGSTOP)
        assert "was lost (no answer in 10 s)" in failure(stub, run_id)


def test_an_unreachable_scheduler_fails_every_run_that_needs_it(serve):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with serve(dask_scheduler=f"127.0.0.1:{closed.getsockname()[1]}") as stub:
            for run_id in [create(stub, **run) for run in RUNS.values() for _ in range(3)]:
                assert "cannot be reached" in failure(stub, run_id)


def test_a_cluster_without_workers_holds_up_nothing_else(cluster, scheduler, serve, on_one_machine):
    with serve() as stub:
        waiting = {kind: create(stub, **run) for kind, run in RUNS.items()}
        assert stub.PlanRun(v1.PlanRunRequest(spec=SWEEP)).estimated_seconds > 0
        for run in RUNS.values():
            limited = optimize(stub, **run, limits={"max_seconds": 2})[-1]
            assert (limited.stop_reason, limited.evaluations) == ("max_seconds", 0)
        assert optimize(stub, problem={"builtin": "sch"})[-1].state == v1.RUN_STATE_SUCCEEDED
        for run_id in waiting.values():
            assert cancel(stub, run_id).state == v1.RUN_STATE_CANCELLED
            resume(stub, run_id)
    cluster.start_worker(threads=2)
    with serve() as stub:
        assert {kind: outcome(stub, run_id) for kind, run_id in waiting.items()} == on_one_machine


def test_a_fault_costs_its_own_evaluation_and_no_worker(cluster, scheduler, serve, notes):
    worker = cluster.start_worker(threads=2)
    with serve(plugin_timeout=2) as stub:
        plugins.check_each_mood_costs_only_itself(stub)
    assert worker.poll() is None
    eventually(lambda: not running(notes))


def test_work_ends_with_its_run_or_its_worker(cluster, scheduler, serve, notes):
    worker = cluster.start_worker()
    with serve() as stub:
        run_id = create(stub, **spec("hang"))
        eventually(lambda: len(running(notes)) == 2)
        cancel(stub, run_id)
        eventually(lambda: not running(notes))
        resume(stub, run_id)
        eventually(lambda: len(running(notes)) == 2)
        worker.terminate()
        eventually(lambda: not running(notes))
        worker.wait()
        assert cancel(stub, run_id).latest.evaluations == 0


def test_a_plugin_that_the_workers_lack_fails_the_run(cluster, scheduler, serve):
    cluster.start_worker()
    with serve(plugins=("absent=no_such_module:f",)) as stub:
        error = failure(stub, create(stub, **spec("absent")))
    assert "No module named 'no_such_module'" in error and "every Dask worker" in error


def test_a_worker_with_another_paretod_fails_the_run(cluster, scheduler, serve, monkeypatch):
    cluster.start_worker()
    monkeypatch.setattr("paretod_service.backends.remote._version", lambda: "0.0.1")
    with serve() as stub:
        assert "the server has 0.0.1" in failure(stub, create(stub, **SWEEP))


def test_dask_settings_turn_on_tls(tmp_path, on_one_machine):
    cert, key = self_signed(tmp_path)
    prefix = "DASK_DISTRIBUTED__COMM__"
    tls = {f"{prefix}REQUIRE_ENCRYPTION": "True", f"{prefix}TLS__CA_FILE": str(cert)}
    for role in ("CLIENT", "SCHEDULER", "WORKER"):
        tls |= {f"{prefix}TLS__{role}__CERT": str(cert), f"{prefix}TLS__{role}__KEY": str(key)}
    with LocalCluster(tmp_path, tls) as cluster:
        cluster.address = "tls://127.0.0.1:0"
        cluster.start_scheduler()
        cluster.start_worker(threads=2)
        flag = f"--dask-scheduler={cluster.address}"
        with ServerProcess(tmp_path / "store", flag, env=os.environ | tls) as server:
            assert outcome(server.stub, create(server.stub, **SWEEP)) == on_one_machine["sweep"]
    assert all(json.loads(line)["level"] for line in server.log.read_text().splitlines())


def test_every_listener_of_the_test_cluster_is_on_loopback(cluster, scheduler):
    import psutil

    for process in (scheduler, cluster.start_worker()):
        sockets = psutil.Process(process.pid).net_connections()
        assert {it.laddr.ip for it in sockets if it.status == "LISTEN"} == {"127.0.0.1"}


def test_the_bayesian_search_takes_its_results_from_workers(cluster, scheduler, serve):
    cluster.start_worker(threads=2)
    with serve() as stub:
        plugins.check_a_small_budget_finds_the_front(stub)
