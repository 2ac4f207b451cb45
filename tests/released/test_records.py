"""The records are those of their releases, and today's protos break none of them."""

import hashlib
import json
import shutil
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path

import pytest

from support.commands import ROOT
from support.releases import RELEASES

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda it: it.version)

# The only break that was ever released: 0.2.0 moved this message to evaluation_record.proto.
KNOWN_BREAKS = {"0.1.0": ['Previously present message "Evaluation" was deleted from file.']}


def files_of(archive):
    with tarfile.open(fileobj=BytesIO(archive)) as tar:
        return {it.name: tar.extractfile(it).read() for it in tar if it.isfile()}


def breaks(protos, released):
    command = [Path(sys.executable).with_name("buf"), "breaking", protos, "--against", released]
    command += ["--config", '{"version": "v2", "breaking": {"use": ["FILE"]}}']
    done = subprocess.run([*command, "--error-format=json"], capture_output=True, text=True)
    assert done.returncode in (0, 100), done.stderr
    return [json.loads(line)["message"] for line in done.stdout.splitlines()]


@every_release
def test_a_record_is_never_renewed(release):
    parts = [(release.folder / name).read_bytes() for name in ("names.txt", "source.tar.xz")]
    assert hashlib.sha256(b"".join(parts)).hexdigest() == release.checksum


@every_release
def test_a_record_holds_the_files_of_its_commit(release):
    kept = files_of((release.folder / "source.tar.xz").read_bytes())
    command = ["git", "archive", release.commit, "client/paretod", "protos/paretod", *kept]
    done = shutil.which("git") and subprocess.run(command, capture_output=True, cwd=ROOT)
    if not done or done.returncode:
        pytest.skip("this copy lacks the project's history")
    assert files_of(done.stdout) == kept


@every_release
def test_the_protos_only_add_to_a_release(release, tmp_path):
    released = release.unpack(tmp_path) / "protos"
    assert breaks(ROOT / "protos", released) == KNOWN_BREAKS.get(release.version, [])


def test_the_check_notices_a_renamed_field(tmp_path):
    released = RELEASES[-1].unpack(tmp_path / "released") / "protos"
    changed = shutil.copytree(released, tmp_path / "changed")
    run = changed / "paretod" / "v1" / "run.proto"
    run.write_text(run.read_text().replace("uint64 boxes = ", "uint64 cells = "))
    assert any('"boxes"' in message for message in breaks(changed, released))
