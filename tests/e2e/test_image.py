"""The real Dockerfile, built and run. Set IMAGE_TEST_CACHE to a folder to keep buildah's layers."""

import os
import platform
import re
import shlex
import shutil
import signal
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import grpc
import pytest
from ruamel.yaml import YAML

from benchmarks.local_cluster import LOOPBACK_FLAGS
from paretod import v1
from paretod_service.files.run_file import parse_run_text
from support.calls import ENDLESS, create, eventually, get, optimize, watch
from support.commands import ROOT, output_of
from support.images import Buildah, Docker, docker_answers

pytestmark = [pytest.mark.image, pytest.mark.timeout(1800)]
on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="emulates x86-64 processors")

COMPOSE_FILE = ROOT / "docker-compose.yml"
# As Compose reads it when no variable is set.
COMPOSE = YAML(typ="safe").load(re.sub(r"\$\{\w+:-(.*?)}", r'"\1"', COMPOSE_FILE.read_text()))
SERVICES = COMPOSE["services"]
ON_LOOPBACK = {"PARETOD_HOST": "127.0.0.1", "PARETOD_PORT": "0", "PARETOD_HTTP_PORT": "0"}
FIN = {"PARETOD_PLUGIN": "fin=cooling_fin:evaluate", "PARETOD_PLUGIN_WORKERS": "1"}
SWEEP = {"problem": {"builtin": "fon"}, "epsilon_ga": {"divisions": [50], "search": "SEARCH_SWEEP"}}
COMPILING = "compiling numerical kernels"


class Container:
    def __init__(self, command, log):
        self._log = log
        with log.open("w") as output:
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, process_group=0
            )

    @property
    def output(self):
        return self._log.read_text()

    def wait(self):
        return self._process.wait(600)

    def wait_for(self, pattern):
        while not (match := re.search(pattern, self.output)):
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(0.1)
                pytest.fail(f"the container ended:\n{self.output}")
        return match

    def stop(self):
        """Like `docker stop`: SIGTERM to process 1, and SIGKILL after Compose's grace period."""
        if self._process.poll() is None:
            os.killpg(self._process.pid, signal.SIGTERM)
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(int(SERVICES["paretod"]["stop_grace_period"].rstrip("s")))
            self._process.kill()
        return self._process.wait()


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    cache = os.environ.get("IMAGE_TEST_CACHE")
    folder = Path(cache).resolve() if cache else tmp_path_factory.mktemp("image")
    folder.mkdir(exist_ok=True)
    built = Docker(folder) if docker_answers() else Buildah(folder, keep=bool(cache))
    yield built
    built.close()


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start(image, tmp_path, cleanup):
    def start_container(*arguments, volume=None, mounts=None, **environment):
        mounts = {"/data": volume or image.new_volume(), **(mounts or {})}
        log = tmp_path / f"{len(list(tmp_path.iterdir()))}.log"
        container = Container(image.command(arguments, environment, mounts), log)
        cleanup.callback(container.stop)
        return container

    return start_container


@pytest.fixture
def up(image, start):
    """Starts a service with the command, variables and folders that the compose file gives it."""

    def start_service(name, *flags, rewrite=None, volume=None, mounts=None, **environment):
        service = SERVICES[name]
        words = service.get("entrypoint", image.config["Entrypoint"] + image.config["Cmd"])
        words = [(rewrite or {}).get(word, word) for word in words + service.get("command", [])]
        binds = [bind for bind in service.get("volumes", []) if isinstance(bind, dict)]
        mounts = {bind["target"]: ROOT / bind["source"] for bind in binds} | (mounts or {})
        environment = service.get("environment", {}) | environment
        return start(*words, *flags, volume=volume, mounts=mounts, **environment)

    return start_service


@pytest.fixture
def serve(up, cleanup):
    def start_server(**options):
        server = up("paretod", **ON_LOOPBACK, **options)
        server.address, server.http = server.wait_for(r"ready grpc=(\S+) http=(\S+)\n").groups()
        channel = cleanup.enter_context(grpc.insecure_channel(server.address))
        server.stub = v1.OptimizerServiceStub(channel)
        return server

    return start_server


def front_of(stub, spec):
    *_, last = stub.Optimize(v1.OptimizeRequest(spec=spec))
    assert last.state == v1.RUN_STATE_SUCCEEDED and len(last.front.solutions) > 1
    return last.front


def example(name):
    return parse_run_text((ROOT / "examples" / name).read_text())


def test_the_compose_file_fits_the_schema():
    schema = ("--builtin-schema", "vendor.compose-spec")
    assert "ok" in output_of(sys.executable, "-m", "check_jsonschema", *schema, COMPOSE_FILE)


def test_compose_publishes_only_the_server_and_the_proxy_and_only_on_loopback():
    for name in ("paretod", "proxy"):
        assert [port.split(":")[0] for port in SERVICES[name]["ports"]] == ["127.0.0.1"] * 2
    for name in SERVICES.keys() - {"paretod", "proxy"}:
        assert "ports" not in SERVICES[name]
        assert SERVICES[name]["profiles"] in (["cluster"], ["replicas"])
        assert all(COMPOSE["networks"][net]["internal"] for net in SERVICES[name]["networks"])


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("id -u", "10001"),
        ("touch /var/tmp/file 2>&1 | grep -o Read-only", "Read-only"),
        (
            "for c in python3 cc c++ gcc clang as ld make; do which $c; done",
            "/opt/paretod/bin/python3",
        ),
        (
            "ls /source /run/secrets/* /etc/pip.conf 2>/dev/null; pip config list; echo end",
            "end",
        ),
    ],
    ids=["not root", "read-only", "no compiler", "no trace of the package index"],
)
def test_what_a_shell_in_the_image_finds(start, script, expected):
    shell = start("sh", "-c", script)
    shell.wait()
    assert shell.output.strip() == expected


def test_it_will_not_listen_openly_without_a_token(image, start):
    server = start(*image.config["Entrypoint"], *image.config["Cmd"])
    assert server.wait() == 2 and "there is no token" in server.output


def test_it_serves_without_compiling_and_is_healthy_until_it_stops(image, start, serve):
    server = serve()
    kind, *check = image.config["Healthcheck"]["Test"]
    port = server.address.rpartition(":")[2]
    assert kind == "CMD" and start(*check, PARETOD_PORT=port).wait() == 0
    with urllib.request.urlopen(f"http://{server.http}/") as dashboard:
        assert b"<title>paretod" in dashboard.read()
    many = {"problem": {"builtin": "dtlz2", "objective_count": 5}, "nsga2": {"generations": 5}}
    for spec in (*map(example, ("welded_beam.yaml", "grid.yaml", "proved.yaml")), SWEEP, many):
        front = front_of(server.stub, spec)
        assert server.stub.SelectSolution(v1.SelectSolutionRequest(front=front)).HasField("index")
    assert server.stop() == 0
    assert COMPILING not in server.output and '"stopping"' in server.output
    assert start(*check, PARETOD_PORT=port).wait() == 1


def test_runs_survive_a_restart_and_the_documented_backup(image, start, serve):
    page = (ROOT / "docs" / "deployment.md").read_text().replace("\\\n", "")
    back_up, restore = (
        shlex.split(re.findall(rf"^docker compose {verb} .*?paretod (.*)", page, re.MULTILINE)[-1])
        for verb in ("exec", "run")
    )
    volume = image.new_volume()
    server = serve(volume=volume)
    finished = optimize(server.stub, problem={"builtin": "zdt1"})[-1]
    endless = create(server.stub, **ENDLESS)
    assert start(*back_up, volume=volume).wait() == 0
    later = optimize(server.stub, problem={"builtin": "sch"})[-1].run_id

    def check_runs_after_restart(expected):
        again = serve(volume=volume)
        assert {run.run_id for run in again.stub.ListRuns(v1.ListRunsRequest()).runs} == expected
        assert watch(again.stub, finished.run_id)[-1].front == finished.front
        generation = get(again.stub, endless).latest.generation
        eventually(lambda: get(again.stub, endless).latest.generation > generation)
        assert again.stop() == 0

    assert server.stop() == 0
    check_runs_after_restart({finished.run_id, endless, later})
    # The restore reads its input from the host. Here it comes from the backup in the volume.
    assert start("sh", "-c", '"$@" < backup.db', "sh", *restore[:-2], volume=volume).wait() == 0
    check_runs_after_restart({finished.run_id, endless})


def test_the_cluster_profile_gives_the_fronts_of_one_container(up, serve):
    fin = example("plugin/fin.yaml")
    fin.nsga2.generations = 2
    scheduler = up("scheduler", *LOOPBACK_FLAGS, "--port", "0")
    address = scheduler.wait_for(r"Scheduler at: +(\S+)\n")[1]
    worker = up("worker", *LOOPBACK_FLAGS, rewrite={"tcp://scheduler:8786": address})
    alone, spread = serve(**FIN), serve(**FIN, PARETOD_DASK_SCHEDULER=address)
    worker.wait_for("Registered to")
    for spec in (fin, SWEEP):
        assert front_of(spread.stub, spec) == front_of(alone.stub, spec)
    assert "the Dask cluster has 1 worker threads" in spread.output
    assert [container.stop() for container in (spread, worker, scheduler)] == [0, 0, 0]


@on_x86
def test_another_processor_runs_the_same_kernels(serve, tmp_path):
    emulator = shutil.which("qemu-x86_64-static")
    assert emulator, "install qemu-user-static"
    # The oldest model within the baseline. An instruction beyond it would end the server.
    command = '/usr/bin/qemu -cpu Haswell /opt/paretod/bin/python3 -m paretod_service "$@"'
    (emulated := tmp_path / "paretod").write_text(f"#!/bin/sh\necho emulated\nexec {command}\n")
    emulated.chmod(0o755)
    server = serve(mounts={"/usr/bin/qemu": emulator, "/opt/paretod/bin/paretod": emulated})
    front_of(server.stub, {"problem": {"builtin": "zdt1"}, "nsga2": {"generations": 5}})
    assert "emulated" in server.output and COMPILING not in server.output


@on_x86
def test_a_processor_below_the_baseline_compiles_once_into_the_volume(image, start, tmp_path):
    (spec := tmp_path / "run.yaml").write_text(f"{SWEEP}")
    options = {"volume": image.new_volume(), "mounts": {"/run.yaml": spec}}
    for first in (True, False):
        run = start(
            "paretod", "run", "/run.yaml", **options, GLIBC_TUNABLES="glibc.cpu.hwcaps=-AVX2"
        )
        assert run.wait() == 0, run.output
        assert (COMPILING in run.output) == first
