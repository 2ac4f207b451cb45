"""What only a real process shows: signals, a disk that fills, and the log."""

import json
import resource

import pytest
from grpc import StatusCode
from grpc_health.v1 import health_pb2, health_pb2_grpc

from benchmarks.crashes import crash_and_compare
from paretod import v1
from support.calls import (
    ENDLESS,
    ask,
    cancel,
    create,
    eventually,
    get,
    optimize,
    refused,
    tell,
    watch,
)
from support.servers import ServerProcess, own_server

CLIENT = {
    "variables": [{"name": "x", "lower": 0, "upper": 1}],
    "objectives": [{}, {}],
    "client_evaluated": True,
}


@pytest.mark.sqlite
def test_sigkill_loses_no_result_and_changes_no_front(tmp_path):
    outcome = crash_and_compare(tmp_path / "store", kills=3, longest_life=0.5, kinds=4)
    assert outcome.interrupted >= 2
    assert outcome.acknowledged
    assert (outcome.lost, outcome.asked_again, outcome.different_fronts) == (0, 0, 0)
    assert outcome.wrong_asynchronous == 0


def test_sigterm_tells_watchers_keeps_durable_runs_and_exits_cleanly(tmp_path):
    with ServerProcess(tmp_path / "store", "--no-http") as server:
        health = health_pb2_grpc.HealthStub(server.channel).Check(health_pb2.HealthCheckRequest())
        assert health.status == health.SERVING
        durable = create(server.stub, **ENDLESS)
        streams = [
            server.stub.WatchRun(v1.WatchRunRequest(run_id=durable)),
            server.stub.Optimize(v1.OptimizeRequest(spec=ENDLESS)),
        ]
        seen = [[next(stream)] for stream in streams]
        assert server.terminate() == 0
        for stream, snapshots in zip(streams, seen, strict=True):
            with refused(StatusCode.UNAVAILABLE, saying="stopping"):
                snapshots += stream
    entries = [json.loads(line) for line in server.log.read_text().splitlines()]
    assert [e["message"] for e in entries if e.get("run_id") == durable] == [
        "run started",
        "run suspended",
    ]

    with own_server(tmp_path / "store") as stub:
        assert get(stub, seen[1][0].run_id).state == v1.RUN_STATE_CANCELLED
        request = v1.WatchRunRequest(run_id=durable, after_sequence=seen[0][-1].sequence)
        following = next(stub.WatchRun(request))
        assert following.generation > seen[0][-1].generation
        assert following.hypervolume_reference == seen[0][-1].hypervolume_reference


def test_after_a_crash_runs_go_on_from_their_checkpoints_or_end_with_them(tmp_path):
    with ServerProcess(tmp_path / "store", "--no-http") as server:
        durable = create(server.stub, **ENDLESS)
        attached = server.stub.Optimize(v1.OptimizeRequest(spec=ENDLESS))
        last_seen = next(snapshot for snapshot in attached if snapshot.elapsed_seconds > 3)
        sequence = get(server.stub, durable).latest.sequence
        server.kill()
    with own_server(tmp_path / "store") as stub:
        ending = watch(stub, last_seen.run_id, last_seen.sequence)[-1]
        assert ending.state == v1.RUN_STATE_CANCELLED
        assert ending.front.solutions
        following = next(stub.WatchRun(v1.WatchRunRequest(run_id=durable, after_sequence=sequence)))
        assert following.elapsed_seconds > 1.5


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
@pytest.mark.sqlite
def test_a_full_disk_refuses_what_it_cannot_keep_and_loses_nothing(tmp_path):
    def limit_files(size):
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with ServerProcess(tmp_path / "store", "--no-http", "--log-level", "error") as server:
        stub = server.stub
        earlier = optimize(stub, problem={"builtin": "sch"})[-1]
        running, waiting = create(stub, **ENDLESS), create(stub, problem=CLIENT)
        result = [{"id": ask(stub, waiting, 1).candidates[0].id, "objectives": [1, 2]}]

        limit_files(4096)
        with refused(StatusCode.RESOURCE_EXHAUSTED, saying="free disk space"):
            create(stub, **ENDLESS)
        with refused(StatusCode.RESOURCE_EXHAUSTED, saying="free disk space"):
            tell(stub, waiting, result)
        with refused(StatusCode.RESOURCE_EXHAUSTED, saying="would go on after a restart"):
            cancel(stub, running)
        unstored = watch(stub, running)[-1]
        assert "not yet safely stored" in unstored.warnings[-1]
        assert watch(stub, earlier.run_id)[-1] == earlier

        limit_files(resource.RLIM_INFINITY)
        assert tell(stub, waiting, result).accepted == 1
        eventually(lambda: stub.ListRuns(v1.ListRunsRequest(state="RUN_STATE_CANCELLED")).runs)
    with own_server(tmp_path / "store") as stub:
        assert len(stub.ListRuns(v1.ListRunsRequest()).runs) == 3
        assert watch(stub, running)[-1].front == unstored.front
