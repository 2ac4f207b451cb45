"""Flags and settings do what the manual says they do."""

import contextlib
import json
import re
from pathlib import Path

import pytest

from paretod import Client, InvalidArgumentError
from paretod_service import server as serving
from paretod_service.cli import serve
from paretod_service.settings import Settings
from support.certificates import self_signed

SERVE_SETTINGS = {
    "--host": ("localhost", "host", "localhost"),
    "--port": ("7", "port", 7),
    "--http-port": ("8", "http_port", 8),
    "--no-http": (None, "http_port", None),
    "--data-dir": ("kept", "data_dir", Path("kept")),
    "--retention-days": ("1.5", "retention_days", 1.5),
    "--token": ("secret", "tokens", ("secret",)),
    "--token-file": ("tokens", "tokens", ("old", "new")),
    "--allow-unauthenticated": (None, "allow_unauthenticated", True),
    "--tls-cert": ("cert.pem", "tls_cert", Path("cert.pem")),
    "--tls-key": ("key.pem", "tls_key", Path("key.pem")),
    "--allow-origin": ("http://a,http://b", "allow_origins", ("http://a", "http://b")),
    "--allow-host": ("a.example", "allow_hosts", ("a.example",)),
    "--threads": ("97", "threads", 97),
    "--max-running": ("3", "max_running", 3),
    "--max-queued": ("0", "max_queued", 0),
    "--max-watchers": ("5", "max_watchers", 5),
    "--keepalive": ("5", "keepalive_seconds", 5),
    "--plugin": ("a=b:c", "plugins", ("a=b:c",)),
    "--plugin-workers": ("97", "plugin_workers", 97),
    "--plugin-timeout": ("2.5", "plugin_timeout", 2.5),
    "--dask-scheduler": ("tcp://localhost:1", "dask_scheduler", "tcp://localhost:1"),
}
TRADE_OFF = "a,b\n0,100\n1,40\n4,10\n10,0\n"


@pytest.fixture
def settings_of(paretod, monkeypatch):
    """The Settings that `paretod serve` would start with."""
    started = []
    monkeypatch.setattr(serving, "serve", lambda settings, _: started.append(settings))
    monkeypatch.setattr(serve, "configure_logging", lambda _: None)
    monkeypatch.setattr(serve, "announce_compiling", lambda _: None)
    Path("tokens").write_text("# Changed in May.\nold\n\nnew\n")

    def run(*flags):
        paretod("serve", *flags)
        return started.pop()

    return run


def picked(paretod, *flags):
    Path("front.csv").write_text(TRADE_OFF)
    return json.loads(paretod("select", "front.csv", "--json", *flags).out).get("index", 0)


@pytest.mark.parametrize("flag", SERVE_SETTINGS)
def test_a_setting_is_the_same_as_a_flag_and_as_a_variable(settings_of, monkeypatch, flag):
    text, field, value = SERVE_SETTINGS[flag]
    assert settings_of(flag, *filter(None, [text])) == Settings(**{field: value}) != Settings()
    monkeypatch.setenv("PARETOD_" + flag[2:].upper().replace("-", "_"), text or "true")
    assert settings_of() == Settings(**{field: value})


def test_commands_reach_a_server_with_tls_and_a_token_file(paretod, settings_of, monkeypatch):
    cert, key = self_signed(Path.cwd())
    access = ("--tls-cert", cert, "--tls-key", key, "--token-file", "tokens")
    settings = settings_of("--port", 0, "--no-http", "--data-dir", "store", *access)
    with serving.embedded(settings) as server:
        monkeypatch.setenv("PARETOD_SERVER", server.address)
        call = ("problems", "--token-file", "tokens")
        assert "zdt1" in paretod(*call, "--tls-ca", cert, "--tls-server-name", "localhost").out
        for wrong in (["--tls-ca", cert, "--tls-server-name", "other"], ["--tls"], []):
            assert "agree on TLS" in paretod(*call, *wrong, status=1).err
        assert "token is missing" in paretod("problems", "--tls-ca", cert, status=1).err

        monkeypatch.delenv("PARETOD_SERVER")
        probe = ("health", "--host", "0.0.0.0", "--port", server.address.rpartition(":")[2])
        assert paretod(*probe, "--tls-cert", cert).out == "SERVING\n"
        paretod(*probe, status=1)


def test_a_token_leaves_the_machine_in_clear_text_only_if_allowed(paretod, monkeypatch):
    def stop(*_):
        raise InvalidArgumentError("the call would be made")

    monkeypatch.setattr("paretod.common.endpoint.Endpoint.open", lambda *_: None)
    monkeypatch.setattr("paretod._transport.OptimizerServiceStub", lambda _: None)
    monkeypatch.setattr(Client, "close", contextlib.nullcontext)
    monkeypatch.setattr(Client, "list_problems", stop)
    call = ("problems", "--server", "paretod.invalid:1", "--token", "secret")
    assert "--allow-plaintext-token" in paretod(*call, status=2).err
    assert "would be made" in paretod(*call, "--allow-plaintext-token", status=2).err


def test_the_scale_of_the_objectives_moves_the_pick(paretod):
    assert picked(paretod, "--p", 1, "--weights", "1.1,1") == 1
    assert picked(paretod, "--p", 1, "--weights", "1.1,1", "--raw") == 3
    assert picked(paretod, "--p", 1, "--nadir", "1000,100") == 3
    assert picked(paretod, "--p", 1, "--ideal", "0,-100000") == 0


def test_select_reads_the_named_columns_in_the_named_code_page(paretod):
    Path("front.csv").write_bytes("цена,вес,год\n1,9,5\n2,3,1\n9,1,0\n".encode("cp1251"))
    chosen = paretod("select", "front.csv", "--encoding", "cp1251", "--objectives", "цена,вес")
    assert "objectives: цена (min), вес (min)\n" in chosen.out


def test_certify_takes_columns_by_name_and_stops_at_its_boxes(paretod):
    Path("designs.csv").write_text("other,place\n5000,0\n5000,2\n")
    call = ("certify", "sch", "designs.csv", "--epsilon", 1e-9, "--max-boxes", 20, "--json")
    last = json.loads(paretod(*call, "--variables", "place").out.splitlines()[-1])
    assert last["stopReason"] == "max_boxes"
    assert "line 2" in paretod(*call, "--variables", "other", status=2).err


def test_runs_lists_only_the_newest(paretod):
    made = [re.search(r"id is (\w+)", paretod("run", "sch").err)[1] for _ in range(3)]
    listed = paretod("runs", "--limit", 2, "--json").out.splitlines()
    assert [json.loads(line)["runId"] for line in listed] == made[:0:-1]
