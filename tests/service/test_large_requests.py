"""A request costs little before its token is checked, and a bounded amount afterwards."""

import json
import socket
import threading

import grpc
import pytest
from grpc import StatusCode
from hypothesis import given
from hypothesis import strategies as st

from paretod import v1
from paretod_service import parsed_size
from paretod_service.errors import ServiceError
from support.calls import refused
from support.servers import ServerProcess
from support.web import SERVICE, fetch, post, web_server


def field(number, body):
    """A delimited field, with its length in four bytes."""
    length = [len(body) >> shift & 0x7F | 0x80 * (shift < 21) for shift in (0, 7, 14, 21)]
    return bytes([number << 3 | 2, *length]) + body


def crowded(count):
    """Requests of that many entries, each as small on the wire as it can be."""
    front = v1.SelectSolutionRequest.DESCRIPTOR.fields_by_name["front"].number
    return {
        "messages": ("SelectSolution", field(front, b"\x2a\x00" * count)),
        "strings": ("SelectSolution", field(front, b"\x0a\x00" * count)),
        "integers": ("RenewLeases", field(2, b"\x01" * count)),
        "nested": ("PlanRun", field(1, field(1, field(7, b"") * count))),
        "merged": ("SelectSolution", field(front, b"\x2a\x00" * 100) * (count // 100)),
    }


@pytest.fixture
def low_limit(monkeypatch):
    monkeypatch.setattr(parsed_size, "MAX_PARSED_BYTES", 1 << 20)


def test_a_stranger_is_refused_before_the_request_has_come(tmp_path):
    never = threading.Event()

    def withheld():
        never.wait(100)
        yield b""

    with web_server(tmp_path, tokens=("secret",)) as server:
        with grpc.insecure_channel(server.address) as channel, refused(StatusCode.UNAUTHENTICATED):
            channel.stream_unary(f"{SERVICE}/SelectSolution")(withheld(), timeout=20)
        never.set()

        host, port = server.http_address.split(":")
        with socket.create_connection((host, int(port)), timeout=20) as plain:
            plain.sendall(
                f"POST {SERVICE}/SelectSolution HTTP/1.1\r\nhost: localhost\r\n"
                "content-type: application/json\r\ncontent-length: 60000000\r\n\r\n{".encode()
            )
            assert plain.recv(100).startswith(b"HTTP/1.1 401")
        counted = fetch(server, "/metrics", authorization="Bearer secret").body.decode()
        assert '_count{code="UNAUTHENTICATED",method="SelectSolution"} 2.0' in counted


@pytest.mark.parametrize("kind", crowded(0))
def test_a_request_that_would_expand_too_far_is_refused(server, low_limit, kind):
    method, wire = crowded(300_000)[kind]
    with (
        grpc.insecure_channel(server.address) as channel,
        refused(StatusCode.RESOURCE_EXHAUSTED, saying="so many entries"),
    ):
        channel.unary_unary(f"{SERVICE}/{method}")(wire)
    answer = post(server, method, wire, content_type="application/proto")
    assert answer.json()["code"] == "resource_exhausted"


def test_json_that_would_expand_too_far_is_refused(server, low_limit):
    body = json.dumps({"front": {"solutions": [{}] * 10_000}}).encode()
    assert "so many entries" in post(server, "SelectSolution", body).json()["message"]
    assert "duplicate key" in post(server, "GetRun", b'{"runId":"a","runId":"b"}').json()["message"]


def test_a_large_front_is_not_refused(stub):
    solutions = [{"objectives": [i, -i]} for i in range(20_000)]
    request = v1.SelectSolutionRequest(front={"solutions": solutions})
    assert request.ByteSize() > parsed_size.SMALL_WIRE_BYTES
    assert stub.SelectSolution(request).index in (9_999, 10_000)


@given(st.binary(max_size=40), st.integers(0, 200))
def test_the_check_takes_every_message_and_only_refuses_other_bytes(noise, cut):
    kind = v1.CreateRunRequest.DESCRIPTOR
    spec = {"problem": {"variables": [{"name": "x", "choices": [1, 2]}]}, "seed": 2**32 - 1}
    whole = v1.CreateRunRequest(spec=spec, request_id=noise.hex()).SerializeToString()
    padding = field(15, bytes(parsed_size.SMALL_WIRE_BYTES))
    parsed_size.check_wire(padding + whole, kind)
    try:
        parsed_size.check_wire(padding + whole[:cut] + noise, kind)
    except ValueError:
        assert whole[:cut] + noise != whole


def test_the_largest_front_that_a_run_keeps_fits_the_limit(monkeypatch):
    monkeypatch.setattr(parsed_size, "MAX_PARSED_BYTES", parsed_size.MAX_PARSED_BYTES // 10)
    kind = v1.SelectSolutionRequest.DESCRIPTOR
    parsed_size.check_wire(crowded(2_000_000 // 10)["messages"][1], kind)
    with pytest.raises(ServiceError):
        parsed_size.check_wire(crowded(4_000_000 // 10)["messages"][1], kind)


@pytest.mark.slow
def test_the_worst_request_leaves_the_server_small(tmp_path):
    wire = b"\x12\x00" * (63 << 19)
    with ServerProcess(tmp_path / "store", "--no-http", "--token", "secret") as server:
        call, before = (
            server.channel.unary_unary(f"{SERVICE}/Tell"),
            server.megabytes(peak=True, workers=False),
        )
        with refused(StatusCode.UNAUTHENTICATED):
            call(wire)
        assert server.megabytes(peak=True, workers=False) < before + 40
        with refused(StatusCode.RESOURCE_EXHAUSTED):
            call(wire, metadata=[("authorization", "Bearer secret")])
        assert server.megabytes(peak=True, workers=False) < before + 300


def test_the_series_to_alert_on_start_at_zero(tmp_path):
    with web_server(tmp_path) as server:
        series = fetch(server, "/metrics").body.decode().splitlines()
    assert 'paretod_runs{state="failed"} 0.0' in series
    assert "paretod_queue_depth 0.0" in series
    for method in v1.service_pb2.DESCRIPTOR.services_by_name["OptimizerService"].methods:
        labels = f'code="RESOURCE_EXHAUSTED",method="{method.name}"'
        assert f"paretod_rpc_duration_seconds_count{{{labels}}} 0.0" in series
