import socket
import ssl

import pytest

from paretod_service.errors import StartError
from paretod_service.settings import Settings
from paretod_service.web.gate import Gate
from support.certificates import self_signed
from support.web import SERVICE, fetch, open_stream, post, web_server

PAGE = "http://localhost:5173"
TOKEN = {"authorization": "Bearer secret"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    settings = {"tokens": ("secret",), "allow_origins": (PAGE,), "allow_hosts": ("Opt.Example",)}
    with web_server(tmp_path_factory.mktemp("guarded"), **settings) as server:
        yield server


@pytest.mark.parametrize(
    "host", ["localhost", "LOCALHOST:9", "localhost.", "127.0.0.2:1", "[::1]:80"]
)
def test_loopback_names_are_known(server, host):
    assert post(server, "ListRuns", {}, host=host).status == 200


@pytest.mark.parametrize(
    "host",
    ["rebound.example", "localhost.example", "127.0.0.1.example", "a@localhost", "192.0.2.1", ""],
)
def test_other_hosts_get_nothing(server, host):
    answers = post(server, "ListRuns", {}, host=host), fetch(server, "/metrics", host=host)
    assert [answer.status for answer in answers] == [403, 403]
    assert "--allow-host" in answers[0].json()["message"]


def test_a_listed_host_is_known(guarded):
    assert post(guarded, "ListRuns", {}, host="opt.example:443", **TOKEN).status == 200


@pytest.mark.parametrize("every_address", ["0.0.0.0", "::"])
def test_a_container_knows_any_address_and_its_own_name(every_address):
    gate = Gate(Settings(host=every_address))
    known = "localhost:18080", "192.0.2.1:8080", "[2001:db8::1]", socket.gethostname()
    assert all(map(gate.knows_host, known))
    assert not gate.knows_host("rebound.example")


@pytest.mark.parametrize("origin", ["http://other.example", "null", "http://127.0.0.1:1", PAGE, ""])
def test_other_origins_are_refused(server, origin):
    for answer in (
        post(server, "ListRuns", {}, origin=origin),
        fetch(server, f"{SERVICE}/ListRuns", "OPTIONS", origin=origin),
    ):
        assert answer.status == 403
        assert "access-control-allow-origin" not in answer.headers


def test_the_servers_own_origin_is_admitted(server):
    assert post(server, "ListRuns", {}, origin=f"http://{server.http_address}").status == 200


@pytest.mark.parametrize(
    "content_type",
    ["", "text/plain", "text/plain; application/json", "application/x-www-form-urlencoded", "json"],
)
def test_what_a_form_can_send_calls_nothing(server, content_type):
    assert post(server, "ListRuns", {}, content_type=content_type).status == 415


def test_a_listed_origin_gets_cors_even_on_errors(guarded):
    asked = {"origin": PAGE, "access_control_request_headers": "authorization,content-type"}
    preflight = fetch(guarded, f"{SERVICE}/WatchRun", "OPTIONS", **asked)
    assert preflight.status == 204
    assert preflight.headers["access-control-allow-headers"] == "authorization,content-type"
    refused = post(guarded, "ListRuns", {}, origin=PAGE)
    assert refused.status == 401
    for answer in (preflight, refused, post(guarded, "ListRuns", {}, origin=PAGE, **TOKEN)):
        assert answer.headers["access-control-allow-origin"] == PAGE


def test_listed_origins_are_read_as_browsers_spell_them():
    gate = Gate(Settings(allow_origins=("HTTPS://App.Example:443/",)))
    assert gate.lists_origin("https://app.example")
    assert not gate.lists_origin("http://app.example")
    assert not gate.lists_origin("https://app.example.other.example")


@pytest.mark.parametrize(
    "settings",
    [
        {"allow_origins": ("*",)},
        {"allow_origins": ("null",)},
        {"allow_origins": ("app.example",)},
        {"allow_origins": ("https://app.example/page",)},
        {"allow_hosts": ("https://app.example",)},
    ],
)
def test_unsafe_or_useless_lists_stop_the_start(settings):
    with pytest.raises(StartError, match="--allow-"):
        Gate(Settings(**settings))


def test_any_origin_may_be_admitted_behind_a_token():
    assert Gate(Settings(allow_origins=("*",), tokens=("t",))).lists_origin(PAGE)


@pytest.mark.parametrize(
    "headers", [{}, {"authorization": "Bearer wrong"}, {"authorization": "\xe9"}]
)
def test_calls_and_metrics_need_the_token(guarded, headers):
    assert post(guarded, "ListRuns", b"not even parsed", **headers).status == 401
    assert fetch(guarded, "/metrics", **headers).status == 401
    counted = b'code="UNAUTHENTICATED",method="ListRuns"'
    assert counted in fetch(guarded, "/metrics", **TOKEN).body


def test_streams_need_the_token(guarded):
    with open_stream(guarded.http_address, "WatchRun", {"runId": "any"}) as messages:
        assert [message["error"]["code"] for message in messages] == ["unauthenticated"]


def test_health_and_the_page_need_no_token(guarded):
    assert fetch(guarded, "/healthz").body == b"SERVING\n"
    assert fetch(guarded, "/").status == 200


def test_tls_covers_the_http_port(tmp_path):
    cert, key = self_signed(tmp_path)
    with web_server(tmp_path / "store", tls_cert=cert, tls_key=key) as server:
        trusting = ssl.create_default_context(cafile=cert)
        assert post(server, "ListRuns", {}, tls=trusting).status == 200
        with pytest.raises(ConnectionError):
            post(server, "ListRuns", {})
