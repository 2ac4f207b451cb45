"""Users reach only their own work, by every route, and take turns."""

import signal
import urllib.error
import urllib.request
from contextlib import ExitStack, contextmanager
from functools import partial
from types import SimpleNamespace

import grpc
import pytest
from google.protobuf import json_format
from google.protobuf.message_factory import GetMessageClass
from grpc import StatusCode

from paretod import v1
from paretod_service.access import Tokens
from paretod_service.api import SERVICE
from paretod_service.errors import ServiceError, StartError
from paretod_service.server import embedded
from paretod_service.settings import Settings
from support.calls import ENDLESS, cancel, create, eventually, formulas, get, optimize, refused
from support.servers import ServerProcess

SMALL = {"problem": {"builtin": "sch"}, "nsga2": {"generations": 2}}
WAITING = {"problem": formulas("", "") | {"client_evaluated": True}}
NOBODYS = "0123456789ab"
RUN_FIELDS = {"run_id", "run_ids", "continue_from", "proofs_of"}


def signed(channel, token):
    stub, metadata = v1.OptimizerServiceStub(channel), [("authorization", f"Bearer {token}")]
    return SimpleNamespace(
        **{n: partial(call, metadata=metadata) for n, call in vars(stub).items()}
    )


@contextmanager
def shared_server(folder, **settings):
    (users := folder / "users").write_text("# Staff\nada ada-token\n\nbo\tbo-token\r\n")
    chosen = Settings(
        port=0, http_port=0, data_dir=folder / "data", user_file=users, tokens=("all",), **settings
    )
    with embedded(chosen) as server, grpc.insecure_channel(server.address) as channel:
        tokens = {"ada": "ada-token", "bo": "bo-token", "operator": "all"}
        stubs = {name: signed(channel, token) for name, token in tokens.items()}
        yield SimpleNamespace(http=server.http_address, **stubs)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with shared_server(tmp_path_factory.mktemp("shared")) as it:
        yield it


def id_fields(message, within=()):
    """The path to each field of a request, at any depth, that can name a run or a campaign."""
    for field in message.fields:
        path = (*within, field)
        if field.message_type and field not in within:
            yield from id_fields(field.message_type, path)
        elif field.name in RUN_FIELDS | {"campaign_id"}:
            yield path
        elif field.type == field.TYPE_STRING and field.name.endswith(("run_id", "campaign_id")):
            pytest.fail(f"add {field.full_name} to the fields that this test tries")


ROUTES = {
    f"{method.name}.{'.'.join(field.name for field in path)}": (method, path)
    for method in SERVICE.methods
    for path in id_fields(method.input_type)
}
# Whoever calls, these are only compared with another id, or are not read.
NOT_LOOKED_UP = {
    "Tell.ask.run_id",
    "CreateCampaign.campaign.campaign_id",
    "RenderReport.campaign.campaign_id",
}
# What a request needs in order to get as far as its id.
ALSO = {"UpdateCampaign": {"campaign": {"revision": 1}}}


def outcome(stub, route, its_id):
    """The first answer to a request that has only that id, or the refusal, with the id left out."""
    (method, path), value = ROUTES[route], its_id
    for field in reversed(path):
        value = {field.name: [value] if field.is_repeated else value}
    request = json_format.ParseDict(value, GetMessageClass(method.input_type)())
    json_format.ParseDict(ALSO.get(method.name, {}), request)
    try:
        answer = getattr(stub, method.name)(request)
        text = str(next(answer) if method.server_streaming else answer)
    except grpc.RpcError as error:
        text = f"{error.code().name} {error.details()}"
    return text.replace(its_id, "ID")


@pytest.mark.parametrize("route", [it for it in ROUTES if it.split(".")[-1] in RUN_FIELDS])
def test_another_users_run_is_like_one_that_never_was(shared, route):
    ended, live = optimize(shared.ada, **SMALL)[-1].run_id, create(shared.ada, **WAITING)
    if route.endswith("proofs_of"):
        optimize(shared.ada, certify={"run_id": ended, "max_boxes": 10})
    missing = outcome(shared.bo, route, NOBODYS)
    for run_id, state in ((ended, v1.RUN_STATE_SUCCEEDED), (live, v1.RUN_STATE_RUNNING)):
        assert outcome(shared.bo, route, run_id) == missing
        assert get(shared.operator, run_id).state == state
    cancel(shared.ada, live)
    if route not in NOT_LOOKED_UP:
        assert missing.startswith("NOT_FOUND") or route == "ListRuns.proofs_of"
        assert outcome(shared.ada, route, ended) != outcome(shared.ada, route, NOBODYS)


@pytest.mark.parametrize("route", [it for it in ROUTES if it.endswith("campaign_id")])
def test_another_users_campaign_is_like_one_that_never_was(shared, route):
    made = shared.ada.CreateCampaign(v1.CreateCampaignRequest(campaign=WAITING))
    missing = outcome(shared.bo, route, NOBODYS)
    assert outcome(shared.bo, route, made.campaign_id) == missing
    assert shared.operator.GetCampaign(v1.GetCampaignRequest(campaign_id=made.campaign_id)) == made
    assert not shared.bo.ListCampaigns(v1.ListCampaignsRequest()).campaigns
    if route not in NOT_LOOKED_UP:
        assert missing.startswith("NOT_FOUND")
        assert outcome(shared.ada, route, made.campaign_id) != outcome(shared.ada, route, NOBODYS)


def test_a_page_token_does_not_open_another_users_front(shared):
    run_id = optimize(shared.ada, **SMALL)[-1].run_id
    request = v1.GetFrontRequest(run_id=run_id, page_size=1)
    request.page_token = shared.ada.GetFront(request).next_page_token
    assert shared.ada.GetFront(request).front.solutions
    with refused(StatusCode.NOT_FOUND):
        shared.bo.GetFront(request)


def test_listings_and_request_ids_are_each_users_own(shared):
    ada, bo = create(shared.ada, "first", **SMALL), create(shared.bo, "first", **WAITING)
    listed = {
        name: getattr(shared, name).ListRuns(v1.ListRunsRequest(page_size=2))
        for name in ("bo", "operator")
    }
    assert (listed["bo"].user, [run.run_id for run in listed["bo"].runs]) == ("bo", [bo])
    assert [(run.run_id, run.owner) for run in listed["operator"].runs] == [
        (bo, "bo"),
        (ada, "ada"),
    ]
    assert create(shared.ada, "first", **SMALL) == ada
    shared.bo.DeleteRun(v1.DeleteRunRequest(run_id=bo))


def test_an_operators_edit_is_not_taken_for_the_owners_with_the_same_request_id(shared):
    campaign = shared.ada.CreateCampaign(v1.CreateCampaignRequest(campaign=WAITING))
    for stub in (shared.ada, shared.operator):
        campaign.noisy = not campaign.noisy
        request = v1.UpdateCampaignRequest(campaign=campaign, request_id="edit 1")
        campaign = stub.UpdateCampaign(request)
        assert stub.UpdateCampaign(request) == campaign
    assert (campaign.revision, campaign.noisy) == (3, False)


def test_http_keeps_users_apart_and_the_metrics_from_them(shared):
    def status(token, path, body=None):
        headers = {"authorization": f"Bearer {token}", "content-type": "application/json"}
        request = urllib.request.Request(f"http://{shared.http}{path}", body, headers)
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                request
            ) as reply:
                return reply.status
        except urllib.error.HTTPError as error:
            with error:
                return error.code

    body = f'{{"runId": "{create(shared.ada, **SMALL)}"}}'.encode()
    tokens, path = ("ada-token", "bo-token", "all", "wrong"), f"/{SERVICE.full_name}/GetRun"
    assert [status(token, path, body) for token in tokens] == [200, 404, 200, 401]
    assert [status(token, "/metrics") for token in tokens] == [403, 403, 200, 401]


def test_users_take_turns_at_the_queue_and_each_has_a_limit(tmp_path):
    with shared_server(tmp_path, max_running=1, max_queued=2, max_watchers=1) as it:
        adas = [create(it.ada, **ENDLESS) for _ in range(3)]
        with refused(StatusCode.RESOURCE_EXHAUSTED, saying="you have 3 unfinished runs"):
            create(it.ada, **ENDLESS)
        bos = [create(it.bo, **ENDLESS) for _ in range(2)]
        stream = it.ada.WatchRun(v1.WatchRunRequest(run_id=adas[0]))
        assert next(stream).run_id == adas[0]
        cancel(it.ada, adas[0])
        assert next(it.bo.WatchRun(v1.WatchRunRequest(run_id=bos[0]))).run_id == bos[0]
        for run_id in (bos[0], adas[1], bos[1], adas[2]):
            assert get(it.operator, run_id).state == v1.RUN_STATE_RUNNING
            cancel(it.operator, run_id)


def test_one_user_cannot_take_every_place(tmp_path):
    with shared_server(tmp_path, max_running=4, threads=1) as it:
        adas = [create(it.ada, **ENDLESS) for _ in range(4)]
        assert get(it.ada, adas[-1]).state == v1.RUN_STATE_QUEUED
        assert optimize(it.bo, **SMALL)[-1].state == v1.RUN_STATE_SUCCEEDED


def test_one_user_cannot_take_all_the_memory_with_runs_that_wait(tmp_path):
    with shared_server(tmp_path, memory_budget=20) as it:
        adas = [create(it.ada, **WAITING) for _ in range(10)]
        assert get(it.ada, adas[-1]).state == v1.RUN_STATE_QUEUED
        assert get(it.bo, create(it.bo, **WAITING)).state == v1.RUN_STATE_RUNNING


def test_the_last_user_can_be_removed(tmp_path):
    (users := tmp_path / "users").write_text("ada secret\n")
    tokens = Tokens(Settings(user_file=users))
    users.write_text("# ada secret\n")
    tokens.reread()
    for authorization in ("Bearer secret", None):
        with pytest.raises(ServiceError, match="the token is"):
            tokens.caller(authorization)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("secret\n", "line 1: write a name"),
        ("ada a\nBo Li secret\n", "line 2: write a name without spaces"),
        ("ada secret\nbo secret\n", "line 2: its token is also another user's"),
        ("ada secret-of-all\n", "line 1: .* or a --token"),
        ("ada secreté\n", "printable ASCII"),
        ("# ada secret\n", "holds no user"),
    ],
)
def test_a_mistake_in_the_user_file_is_named_without_its_token(tmp_path, text, fault):
    (users := tmp_path / "users").write_text(text, "utf-8")
    with pytest.raises(StartError, match=fault) as caught:
        Tokens(Settings(user_file=users, tokens=("secret-of-all",)))
    assert "secret" not in str(caught.value)


@pytest.mark.slow
def test_sighup_rereads_the_users_unless_their_file_is_wrong(tmp_path):
    def reread(text, logged):
        users.write_text(text)
        server.process.send_signal(signal.SIGHUP)
        eventually(lambda: logged in server.log.read_text())

    (users := tmp_path / "users").write_text("ada old\n")
    with ExitStack() as parts:
        server = parts.enter_context(ServerProcess(tmp_path / "data", "--user-file", str(users)))
        old, new = signed(server.channel, "old"), signed(server.channel, "new")
        stream = old.WatchRun(v1.WatchRunRequest(run_id=(run_id := create(old, **ENDLESS))))
        next(stream)
        reread("ada", "the users stay as they were")
        assert get(old, run_id).owner == "ada"
        reread("ada new\n", "user file read")
        assert get(new, run_id).state == v1.RUN_STATE_RUNNING
        for call in (partial(list, stream), partial(get, old, run_id)):
            with refused(StatusCode.UNAUTHENTICATED):
                call()


@pytest.mark.postgres
def test_a_run_on_another_replica_is_as_hidden_from_other_users(postgres, tmp_path):
    url = postgres.new_store()
    with shared_server(tmp_path, database_url=url) as holder:
        run_id = create(holder.ada, **WAITING)
        with shared_server(tmp_path, database_url=url) as other:
            assert get(other.ada, run_id).owner == "ada"
            for route in (it for it in ROUTES if it.split(".")[-1] in RUN_FIELDS):
                for stub in (other.bo, holder.bo):
                    assert outcome(stub, route, run_id) == outcome(stub, route, NOBODYS), route
            assert get(other.ada, run_id).state == v1.RUN_STATE_RUNNING
