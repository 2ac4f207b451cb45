"""The manual's backup and restore, with a folder in place of the container's volume."""

import re
import shlex
import shutil
import subprocess

import pytest

from paretod import v1
from support.calls import optimize
from support.commands import ROOT
from support.servers import own_server


@pytest.fixture
def follow(tmp_path):
    """Runs the commands of the section's first or second block."""
    page = (ROOT / "docs" / "deployment.md").read_text().replace("\\\n", "")
    section = page.partition("## Backup and restore")[2].partition("\n## ")[0]
    blocks = re.findall(r"```sh\n(.*?)```", section, re.DOTALL)
    volume = tmp_path / "data"

    def run(block):
        for line in blocks[block].splitlines():
            match shlex.split(line)[2:]:
                case ["cp", source, target] if target.startswith("paretod:"):
                    pytest.fail("a file copied into the container belongs to root, not its user")
                case ["cp", source, target]:
                    shutil.copy(volume / source.removeprefix("paretod:/data/"), tmp_path / target)
                case ["exec" | "run", *words]:
                    inside = words[words.index("paretod") + 1 :]
                    given = (tmp_path / inside[-1]).read_bytes() if "<" in inside else b""
                    inside = inside[: inside.index("<")] if "<" in inside else inside
                    subprocess.run(inside, cwd=volume, input=given, check=True)
                case words:
                    assert words[0] in ("stop", "start")

    return run


def stored(stub):
    return {run.run_id for run in stub.ListRuns(v1.ListRunsRequest()).runs}


def new_run(stub):
    return optimize(stub, problem={"builtin": "sch"}, nsga2={"generations": 1})[-1].run_id


def test_a_store_is_backed_up_restored_and_backed_up_again(follow, tmp_path):
    kept = set()
    for _ in range(2):
        with own_server(tmp_path / "data") as stub:
            assert stored(stub) == kept
            kept.add(new_run(stub))
            (tmp_path / "data" / "backup.db").write_text("left by someone else, and unusable")
            follow(0)
            new_run(stub)
        follow(1)

    (tmp_path / "backup.db").write_bytes(b"")
    with pytest.raises(subprocess.CalledProcessError):
        follow(1)
    with own_server(tmp_path / "data") as stub:
        assert stored(stub) == kept
