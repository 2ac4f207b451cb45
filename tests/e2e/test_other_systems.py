"""Windows and macOS, as far as Linux can stand in for them."""

import re
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

import paretod
from paretod_service.backends import Backend
from paretod_service.errors import StartError
from paretod_service.settings import Settings
from support.calls import ENDLESS
from support.commands import ROOT, output_of
from support.web import fetch

needs_a_process = (
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux"),
)


def command(system, *arguments):
    launcher = "-X", "warn_default_encoding", "-m", "support.other_systems"
    return [sys.executable, *launcher, system, *map(str, arguments)]


@pytest.mark.parametrize(
    ("system", "stop"),
    [
        pytest.param("windows", signal.SIGINT, marks=needs_a_process),
        pytest.param("windows", signal.SIGUSR2, marks=needs_a_process, id="ctrl-break"),
        pytest.param("macos", signal.SIGTERM, marks=needs_a_process),
    ],
)
def test_the_server_serves_and_stops_cleanly(system, stop, tmp_path):
    serve = command(system, "serve", "--port", 0, "--http-port", 0, "--data-dir", tmp_path)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(serve, cwd=ROOT / "tests", **pipes) as process:
        try:
            addresses = re.findall(r"127\.0\.0\.1:\d+", process.stdout.readline())
            assert addresses, process.stderr.read()
            for path in ("/", "/metrics"):
                assert fetch(SimpleNamespace(http_address=addresses[1]), path).status == 200
            with paretod.Client(addresses[0]) as client:
                next(client.watch(client.create_run(ENDLESS).run_id))
            process.send_signal(stop)
            log = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 0
    assert "run suspended" in log and "Traceback" not in log


@pytest.mark.parametrize("system", [pytest.param("windows", marks=needs_a_process)])
def test_a_run_drives_a_program_and_writes_names_outside_the_code_page(system, tmp_path):
    run_file, front = tmp_path / "run.yaml", tmp_path / "front.csv"
    run_file.write_text(
        "problem: {client_evaluated: true, variables: [{name: n, choices: [1, 2, 3]}],\r\n"
        "  objectives: [{name: масса}, {name: b}]}\r\nnsga2: {generations: 1}\r\n",
        encoding="utf-8-sig",
    )
    program = "sh", "-c", r'read n; [ $n = 3 ] && exec sleep 600; printf "$n -$n\r\n"'
    run = command(system, "run", run_file, "--out", front, "--timeout", 2, "--", *program)
    assert "Pick:" in output_of(*run, cwd=ROOT / "tests", errors="replace")
    assert "масса" in front.read_text("utf-8-sig")
    chosen = output_of(*command(system, "select", front), cwd=ROOT / "tests", errors="replace")
    assert chosen.startswith("2 designs")


def test_plugins_are_refused_on_windows_with_what_to_use(monkeypatch):
    monkeypatch.setattr("paretod_service.backends.local.sys", SimpleNamespace(platform="win32"))
    with pytest.raises(StartError, match=r"--plugin: .*Windows.*paretod worker"):
        Backend(Settings(plugins=("curve=support.plugins:curve",)))
