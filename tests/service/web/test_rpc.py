import gzip
import json
import math

import pytest
from connectrpc.client import ConnectClientSync
from connectrpc.code import Code
from connectrpc.compat import google_protobuf_binary_codec, google_protobuf_json_codec
from connectrpc.errors import ConnectError
from connectrpc.method import IdempotencyLevel, MethodInfo, StreamType
from connectrpc.protocol import ProtocolType
from google.protobuf import json_format
from google.protobuf.message_factory import GetMessageClass
from google.rpc import error_details_pb2
from grpc import RpcError, StatusCode

from paretod import v1
from paretod_service.api import SERVICE
from paretod_service.limits import MAX_REQUEST_BYTES
from paretod_service.web.codecs import Payload
from support.calls import ENDLESS, cancel, create, eventually, get, optimize, watch
from support.web import SERVICE as PATH
from support.web import fetch, open_stream, post

SMALL = {"problem": {"builtin": "zdt1"}, "nsga2": {"generations": 5}, "seed": 1}
FRONT = {"solutions": [{"objectives": row} for row in ([1, 9], [4, 4], [9, 1])]}


@pytest.fixture(params=[ProtocolType.CONNECT, ProtocolType.GRPC_WEB], ids=["connect", "grpc-web"])
def protocol(request):
    return request.param


@pytest.fixture(params=[google_protobuf_binary_codec, google_protobuf_json_codec])
def call(request, server, protocol):
    """Calls through connectrpc's own client, which compresses. A stream comes back as a list."""

    def call(name, **fields):
        method = SERVICE.methods_by_name[name]
        info = MethodInfo(
            name=name,
            service_name=SERVICE.full_name,
            input=GetMessageClass(method.input_type),
            output=GetMessageClass(method.output_type),
            idempotency_level=IdempotencyLevel.UNKNOWN,
            stream_type=StreamType.SERVER_STREAM if method.server_streaming else StreamType.UNARY,
        )
        if method.server_streaming:
            return list(client.execute_server_stream(request=info.input(**fields), method=info))
        return client.execute_unary(request=info.input(**fields), method=info)

    address = f"http://{server.http_address}"
    with ConnectClientSync(address, codec=request.param(), protocol=protocol) as client:
        yield call


def test_every_protocol_gives_what_grpc_gives(call, stub):
    run_id = call("CreateRun", spec=SMALL).run_id
    assert call("WatchRun", run_id=run_id)[-1] == watch(stub, run_id)[-1]
    assert call("GetRun", run_id=run_id) == get(stub, run_id)
    assert call("Optimize", spec=SMALL)[-1].front == optimize(stub, **SMALL)[-1].front


@pytest.mark.parametrize("method", ["PlanRun", "Optimize"])
def test_errors_keep_their_details(call, method):
    with pytest.raises(ConnectError) as caught:
        call(method, spec={"problem": {"builtin": "zdt1"}, "nsga2": {"population_size": 1}})
    assert caught.value.code == Code.INVALID_ARGUMENT
    details = {detail.type_name: detail.message_bytes for detail in caught.value.details}
    request = error_details_pb2.BadRequest.FromString(details["google.rpc.BadRequest"])
    assert request.field_violations[0].field == "nsga2.population_size"
    assert error_details_pb2.ErrorInfo.FromString(details["google.rpc.ErrorInfo"]).reason


@pytest.mark.parametrize("method", [m for m in SERVICE.methods if not m.server_streaming])
def test_each_unary_rpc_treats_an_empty_request_as_grpc_does(server, stub, method):
    try:
        getattr(stub, method.name)(GetMessageClass(method.input_type)())
        expected = StatusCode.OK.name, None
    except RpcError as error:
        expected = error.code().name, error.details()
    answer = post(server, method.name, {}).json()
    assert (answer.get("code", "ok").upper(), answer.get("message")) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_plain_json_selects(server, encoding):
    request = json.dumps({"front": FRONT, "preference": {"weights": [1, 0]}}).encode(encoding)
    answer = post(server, "SelectSolution", request, content_type="application/json; charset=utf-8")
    assert answer.status == 200
    assert (answer.json()["index"], answer.json()["solution"]) == (0, {"objectives": [1, 9]})


def test_a_large_json_request_and_response(server):
    rows = [{"objectives": [i, 5000 - i]} for i in range(5001)]
    request = {"front": {"solutions": rows}, "preference": {"dispersion": 1}}
    answer = post(server, "SelectSolution", request, accept_encoding="gzip").json()
    assert (answer["index"], len(answer["region"])) == (2500, 5001)


def test_details_are_readable_in_json(server):
    answer = post(server, "GetRun", {"run_id": "nope"})
    assert answer.status == 404
    readable = {detail["type"]: detail["debug"] for detail in answer.json()["details"]}
    assert readable["google.rpc.BadRequest"]["fieldViolations"][0]["field"] == "run_id"


def test_json_is_that_of_the_reference_runtime():
    values = [0.0, 5e-324, 0.1, 1e22, 1.7976931348623157e308, math.inf, -math.inf, math.nan]
    snapshot = {
        "sequence": 2**63,
        "hypervolume": 0,
        "front": {"solutions": [{"variables": values}]},
    }
    run = v1.Run(name='"\\\n\0 é😀', state="RUN_STATE_FAILED", spec=SMALL, latest=snapshot)
    run.create_time.FromMilliseconds(1_700_000_000_123)
    written = Payload(b"", is_json=True).answer(run)
    assert json.loads(written) == json_format.MessageToDict(run)


@pytest.mark.parametrize(
    ("body", "saying"),
    [
        (b'{"front": ', "line 1 column"),
        (b'{"preference": {"wieghts": [1, 2]}}', 'no field named "wieghts"'),
        (b'{"preference": {"weights": ["heavy"]}}', "weights"),
        (b'{"runId": "a", "runId": "b"}', "duplicate"),
        (b'{"runId": "a", "front": {}}', "oneof"),
        (b'{"preference": {"dispersion": 1' + b"0" * 400 + b"}}", "SelectSolutionRequest"),
        (b'{"\\ud800": 1}', "SelectSolutionRequest"),
        (b'{"front": ' + b"[" * 100_000, "SelectSolutionRequest"),
        (b'{"' + b"k" * 100_000 + b'": 1}', "no field named"),
        (b'{"runId": "\xff"}', "utf-8"),
        (b"[]", "give an object"),
        (b"null", "give an object"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_bad_json_is_explained(server, body, saying):
    answer = post(server, "SelectSolution", body)
    assert (answer.status, answer.json()["code"]) == (400, "invalid_argument")
    assert saying in answer.json()["message"]
    assert len(answer.body) < 1000


def test_bad_protobuf_is_explained(server):
    answer = post(server, "GetRun", b"\xff\xff", content_type="application/proto")
    assert "not a GetRunRequest in protobuf" in answer.json()["message"]


def test_calls_made_in_the_wrong_way_are_explained(server):
    assert "application/connect+json" in post(server, "WatchRun", {}).json()["message"]
    assert post(server, "GetRun", b"", content_type="application/grpc").status == 415
    assert f"{PATH}/ListRuns?" in post(server, "list_runs", {}).json()["message"]
    assert fetch(server, f"{PATH}/ListRuns").headers["allow"] == "POST"


def test_a_cookie_that_is_not_utf8_does_no_harm(server):
    assert post(server, "ListRuns", {}, cookie="name=\xe9").status == 200


@pytest.mark.parametrize("encoding", ["identity", "gzip"])
def test_the_size_limit_holds_before_and_after_decompression(server, encoding):
    body = b"{}".ljust(MAX_REQUEST_BYTES + 1)
    body = gzip.compress(body, 1) if encoding == "gzip" else body
    answer = post(server, "ListRuns", body, content_encoding=encoding).json()
    assert answer["code"] == "resource_exhausted"


def test_the_size_limit_is_not_connects_default(server):
    assert post(server, "ListRuns", b"{}".ljust(5 << 20)).status == 200


def test_leaving_optimize_stops_the_run(server, stub):
    with open_stream(server.http_address, "Optimize", {"spec": ENDLESS}) as snapshots:
        run_id = next(snapshots)["runId"]
        assert get(stub, run_id).state == v1.RUN_STATE_RUNNING
    eventually(lambda: get(stub, run_id).state == v1.RUN_STATE_CANCELLED)


def test_leaving_a_quiet_watch_frees_its_place(server, stub):
    def watchers():
        return float(fetch(server, "/metrics").body.split(b"\nparetod_watchers ")[1].split()[0])

    run_id = create(stub, **ENDLESS, snapshots={"min_interval_seconds": 3600})
    with open_stream(server.http_address, "WatchRun", {"runId": run_id}) as snapshots:
        next(snapshots)
        open_now = watchers()
    eventually(lambda: watchers() < open_now)
    assert get(stub, run_id).state == v1.RUN_STATE_RUNNING
    cancel(stub, run_id)
