"""What only a file on a disk has: no room, and other programs."""

import shutil
import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest
from grpc import StatusCode

from paretod import v1
from paretod_service.store import sqlite_file
from support.calls import ENDLESS, cancel, create, eventually, get, optimize, refused, watch
from support.servers import own_server

WIDE = {
    "problem": {"builtin": "zdt1", "variable_count": 2000},
    "nsga2": {"population_size": 200, "generations": 4_000_000_000},
    "snapshots": {"omit_variables": True},
}


@pytest.fixture
def disk(tmp_path):
    """A folder on a small disk of its own."""
    folder = tmp_path / "disk"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=60m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    yield folder
    subprocess.run(["umount", folder], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(1 << 20))


def wide_run(stub):
    run_id = create(stub, **WIDE)
    eventually(lambda: get(stub, run_id).latest.sequence)
    return run_id


def test_on_a_full_disk_a_cancellation_lasts_and_a_deletion_frees_space(disk):
    with own_server(disk) as stub:
        cancel(stub, large := wide_run(stub))
        later = optimize(stub, problem={"builtin": "sch"})[-1]
    with own_server(disk) as stub:
        running = wide_run(stub)
        fill(disk)
        with refused(StatusCode.RESOURCE_EXHAUSTED, saying="free disk space"):
            create(stub, **ENDLESS)
        with refused(StatusCode.RESOURCE_EXHAUSTED, saying="free disk space"):
            stub.SteerRun(v1.SteerRunRequest(run_id=running, preference={"weights": [1, 9]}))
        assert not get(stub, running).HasField("preference")
        assert cancel(stub, running).state == v1.RUN_STATE_CANCELLED
        assert watch(stub, running)[-1].notices[-1].code == "not_stored"
        shutil.copytree(disk, after_a_kill := disk.with_name("copy"))

        fill(disk)
        stub.DeleteRun(v1.DeleteRunRequest(run_id=running))
        stub.DeleteRun(v1.DeleteRunRequest(run_id=large))
        assert shutil.disk_usage(disk).free > 2 << 20
        assert optimize(stub, problem={"builtin": "sch"})[-1].warnings == later.warnings
        assert watch(stub, later.run_id)[-1] == later
    with own_server(after_a_kill) as stub:
        assert watch(stub, running)[-1].state == v1.RUN_STATE_CANCELLED


def test_a_file_that_another_program_has_locked_is_not_called_full(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite_file, "_BUSY_SECONDS", 0.01)
    steer = {"preference": {"weights": [1, 99], "dispersion": 0.01}}
    spec = {"problem": {"builtin": "zdt1"}, "nsga2": {"generations": 3000}, "seed": 1}
    with own_server(tmp_path) as stub:
        undisturbed = optimize(stub, **spec)[-1].front
        run_id = create(stub, **spec)
        with closing(sqlite3.connect(tmp_path / "paretod.db", isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            with refused(StatusCode.UNAVAILABLE, saying="another program has locked"):
                stub.SteerRun(v1.SteerRunRequest(run_id=run_id, **steer))
        assert watch(stub, run_id)[-1].front == undisturbed, "the steering that failed had effect"
