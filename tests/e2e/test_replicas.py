"""Several servers on one PostgreSQL store."""

import http.client
import json
import signal
from contextlib import ExitStack, closing, contextmanager

import grpc
import psycopg
import pytest
import trustme
from grpc import StatusCode

from benchmarks.nginx import nginx_serving
from benchmarks.replica_faults import FAULTS, disturb_and_compare
from benchmarks.server_process import free_port
from paretod import v1
from paretod_service.server import embedded
from paretod_service.settings import Settings
from support.calls import (
    ENDLESS,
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
from support.commands import ROOT
from support.servers import ServerProcess, own_server

pytestmark = pytest.mark.postgres

WAITING = {
    "problem": formulas("", "") | {"client_evaluated": True},
    "nsga2": {"population_size": 6, "generations": 2},
    "seed": 1,
}


def simulate(x):
    return {"objectives": [x, (1 - x) ** 2]}


def answer(stub, run_id, candidates):
    return tell(stub, run_id, [{"id": c.id, **simulate(*c.variables)} for c in candidates])


@pytest.fixture
def url(postgres):
    return postgres.new_store()


@pytest.fixture
def replica(url, tmp_path):
    """Starts one on a thread."""
    return lambda **settings: own_server(tmp_path, database_url=url, **settings)


@pytest.fixture
def process(url, tmp_path):
    with ServerProcess(tmp_path / "first", "--database-url", url, "--replica-lease", "3") as it:
        yield it


def test_any_replica_answers_any_call_about_a_live_run(replica):
    with replica() as holder:
        run_id, waiting = create(holder, **ENDLESS), create(holder, **WAITING)
        with replica() as other:
            stream = other.WatchRun(v1.WatchRunRequest(run_id=run_id))
            assert next(stream).sequence == 1
            assert other.SelectSolution(v1.SelectSolutionRequest(run_id=run_id)).solution.variables
            compared = other.CompareFronts(v1.CompareFrontsRequest(run_ids=[run_id, run_id]))
            assert compared.hypervolumes[0] > 0
            with refused(field="preference.weights"):
                other.SteerRun(v1.SteerRunRequest(run_id=run_id, preference={"weights": [1]}))
            other.SteerRun(v1.SteerRunRequest(run_id=run_id, preference={"weights": [1, 4]}))
            assert get(holder, run_id).preference.weights == [1, 4]
            assert cancel(other, run_id).latest.sequence == list(stream)[-1].sequence

            other.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
            assert get(holder, run_id).state == v1.RUN_STATE_RUNNING
            holder.DeleteRun(v1.DeleteRunRequest(run_id=run_id))
            with refused(StatusCode.NOT_FOUND, field="run_id"):
                get(other, run_id)

            answer(holder, waiting, eventually(lambda: ask(other, waiting, 2).candidates))
            listing = v1.ListRunsRequest()
            eventually(lambda: other.ListRuns(listing).runs[0].latest.evaluations == 2)
            evaluate_all(other, waiting, simulate)
            assert watch(other, waiting) == watch(holder, waiting)


def test_runs_spread_and_a_replica_that_joins_takes_from_the_queue(replica):
    def states(stub, run_ids):
        return sorted(get(stub, run_id).state for run_id in run_ids)

    queued, running = v1.RUN_STATE_QUEUED, v1.RUN_STATE_RUNNING
    with replica(max_running=1) as first:
        run_ids = [create(first, **ENDLESS) for _ in range(2)]
        assert states(first, run_ids) == [queued, running]
        with replica(max_running=1):
            eventually(lambda: states(first, run_ids) == [running, running])
            for run_id in run_ids:
                cancel(first, run_id)
            assert states(first, [create(first, **ENDLESS) for _ in range(2)]) == [running, running]


def test_a_replica_that_stops_hands_over_at_once_with_leases_and_steering(replica):
    with ExitStack() as first:
        holder = first.enter_context(replica(replica_lease=3600))
        run_id, steered = create(holder, **WAITING), create(holder, **ENDLESS)
        with replica(replica_lease=3600) as other:
            held, returned = (eventually(lambda: ask(other, run_id, 2).candidates) for _ in "12")
            ids = [candidate.id for candidate in returned]
            other.RenewLeases(v1.RenewLeasesRequest(run_id=run_id, ids=ids, lease_seconds=0))
            stream = other.WatchRun(v1.WatchRunRequest(run_id=steered))
            sequences = [next(stream).sequence]
            other.SteerRun(v1.SteerRunRequest(run_id=steered, preference={"weights": [1, 4]}))
            first.close()

            free = eventually(lambda: ask(other, run_id).candidates)
            assert {c.id for c in free} == set(range(1, 7)) - {c.id for c in held}
            assert other.GetFront(v1.GetFrontRequest(run_id=steered)).front.solutions
            assert cancel(other, steered).preference.weights == [1, 4]
            sequences += [snapshot.sequence for snapshot in stream]
            assert sequences == sorted(set(sequences))
            assert sequences[-1] == get(other, steered).latest.sequence


def test_a_paused_replica_loses_its_runs_and_cannot_overwrite_its_successor(process, replica):
    run_id, endless = create(process.stub, **WAITING), create(process.stub, **ENDLESS)
    attached = process.stub.Optimize(v1.OptimizeRequest(spec=ENDLESS))
    attached_id = next(attached).run_id
    leased = eventually(lambda: ask(process.stub, run_id).candidates)
    with replica(replica_lease=3) as other:
        process.process.send_signal(signal.SIGSTOP)
        assert answer(other, run_id, leased).accepted == 6  # The call waits for the takeover.
        ended = cancel(other, endless)
        assert watch(other, attached_id)[-1].state == v1.RUN_STATE_CANCELLED
        process.process.send_signal(signal.SIGCONT)

        assert get(process.stub, endless) == ended
        with refused(StatusCode.UNAVAILABLE):
            list(attached)
        asked = evaluate_all(process.stub, run_id, simulate)
        assert min(candidate.id for candidate in asked) == 7
        assert get(other, endless) == ended
        undisturbed = optimize(other, **WAITING | {"problem": formulas("x", "(1 - x) * (1 - x)")})
        assert watch(other, run_id)[-1].front.solutions == undisturbed[-1].front.solutions


def test_a_replica_drops_a_waiting_run_that_has_changed_hands_without_its_knowledge(url, replica):
    """As when the answer to its own commit is lost. Such a run makes no write that would tell."""
    with replica(replica_lease=2) as stub:
        run_id = create(stub, **WAITING)
        leased = eventually(lambda: ask(stub, run_id).candidates)
        eventually(lambda: get(stub, run_id).latest.sequence)
        with psycopg.connect(url) as db:
            db.execute("UPDATE runs SET epoch = epoch + 1, holder = NULL")
        assert answer(stub, run_id, leased).accepted == 6


def test_while_the_database_is_down_calls_are_unavailable_and_runs_go_on(postgres, replica):
    with replica(replica_lease=2) as stub:
        run_id = create(stub, **WAITING)
        attached = stub.Optimize(v1.OptimizeRequest(spec=ENDLESS))
        next(attached)  # The run has been stored.
        leased = eventually(lambda: ask(stub, run_id).candidates)
        assert answer(stub, run_id, leased[:3]).accepted == 3
        postgres.stop(crash=True)
        try:
            began = next(attached).elapsed_seconds
            next(it for it in attached if it.elapsed_seconds > began + 3 and it.warnings)
            for call in (
                lambda: create(stub, **WAITING),
                lambda: answer(stub, run_id, leased),
                lambda: cancel(stub, run_id),
                lambda: stub.ListRuns(v1.ListRunsRequest()),
            ):
                with refused(StatusCode.UNAVAILABLE, saying="database"):
                    call()
        finally:
            postgres.start()
        attached_id = next(it for it in attached if not it.warnings).run_id
        lookup = v1.GetRunRequest(run_id=attached_id)
        eventually(lambda: stub.GetRun.future(lookup).code() == StatusCode.OK)
        assert get(stub, attached_id).state == v1.RUN_STATE_RUNNING
        assert answer(stub, run_id, leased).accepted == 3


def test_replicas_pass_on_the_token_under_tls_whatever_name_the_certificate_has(url, tmp_path):
    authority = trustme.CA()
    (users := tmp_path / "users").write_text("ada a\nbo b\n")

    @contextmanager
    def replica(name):
        issued, pem = authority.issue_cert(name), tmp_path / name
        issued.private_key_and_cert_chain_pem.write_to_path(pem)
        tls = {"tls_cert": pem, "tls_key": pem, "user_file": users}
        trust = grpc.ssl_channel_credentials(authority.cert_pem.bytes())
        with embedded(Settings(port=0, http_port=None, database_url=url, **tls)) as server:
            options = [("grpc.ssl_target_name_override", name)]
            with grpc.secure_channel(server.address, trust, options) as channel:
                yield v1.OptimizerServiceStub(channel)

    ada, bo = ([("authorization", f"Bearer {token}")] for token in "ab")
    with replica("first.example") as first:
        run_id = first.CreateRun(v1.CreateRunRequest(spec=WAITING), metadata=ada).run_id
        with replica("second.example") as second:
            assert second.Ask(v1.AskRequest(run_id=run_id), metadata=ada).candidates
            with refused(StatusCode.NOT_FOUND):
                second.Ask(v1.AskRequest(run_id=run_id), metadata=bo)


def test_an_address_that_leads_to_the_wrong_replica_is_named(replica):
    with (
        replica(port=(port := free_port()), replica_lease=2) as other,
        replica(advertise=f"localhost:{port}", replica_lease=60) as hidden,
    ):
        run_id = next(stream := hidden.Optimize(v1.OptimizeRequest(spec=ENDLESS))).run_id
        with refused(StatusCode.UNAVAILABLE, saying="check its --advertise"):
            get(other, run_id)
        stream.cancel()


def test_the_proxy_of_the_compose_file_serves_both_ports_from_both_replicas(url, tmp_path):
    sites = (ROOT / "deploy" / "nginx.conf").read_text()
    grpc_address, http_address = (f"127.0.0.1:{free_port()}" for _ in range(2))
    sites = sites.replace("listen 50051", f"listen {grpc_address}")
    sites = sites.replace("listen 8080", f"listen {http_address}")
    with ExitStack() as parts:
        for name in ("replica-1", "replica-2"):
            server = parts.enter_context(embedded(Settings(port=0, http_port=0, database_url=url)))
            sites = sites.replace(f"{name}:50051", server.address)
            sites = sites.replace(f"{name}:8080", server.http_address)
        parts.enter_context(nginx_serving(tmp_path, sites))
        stub = v1.OptimizerServiceStub(parts.enter_context(grpc.insecure_channel(grpc_address)))
        evaluate_all(stub, run_id := create(stub, **WAITING), simulate)
        headers = {"content-type": "application/json", "origin": f"http://{http_address}"}
        for _ in range(2):
            with closing(http.client.HTTPConnection(http_address)) as connection:
                path, body = "/paretod.v1.OptimizerService/GetRun", json.dumps({"runId": run_id})
                connection.request("POST", path, body, headers)
                assert json.load(connection.getresponse())["state"] == "RUN_STATE_SUCCEEDED"


def test_each_kind_of_fault_loses_no_result_and_changes_no_front():
    outcome = disturb_and_compare(FAULTS, lease=2.0)
    assert outcome.acknowledged
    assert (outcome.lost, outcome.asked_again, outcome.different_fronts) == (0, 0, 0)
    assert (outcome.wrong_asynchronous, outcome.other_errors) == (0, [])
