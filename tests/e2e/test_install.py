"""The package as users install it, far from the checkout."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from support.commands import ROOT, output_of, python

pytestmark = [pytest.mark.install, pytest.mark.timeout(1200)]


def source_copy(folder):
    for name in output_of("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


def wheel(source):
    python("-m", "pip", "wheel", "--no-deps", "--wheel-dir", source / "dist", source)
    return next((source / "dist").glob("*.whl"))


def git_url(source):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for arguments in (["init"], ["add", "."], [*author, "commit", "--message=test"]):
        output_of("git", *arguments, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_it_runs_once_installed_and_compiles_only_the_first_time(package, tmp_path):
    home = tmp_path / "environment"
    output_of(sys.executable, "-m", "venv", home)
    requirement = package(source_copy(tmp_path / "source"))
    output_of(
        home / "bin" / "pip", "install", "--constraint", ROOT / "constraints.txt", requirement
    )
    shutil.rmtree(tmp_path / "source")
    assert list(home.glob("lib/*/site-packages/paretod_service/web/dashboard/index.html"))

    clean = {
        k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "PARETOD", "PYTHON"))
    }
    for first in (True, False):
        command = [home / "bin" / "paretod", "run", "zdt1"]
        run = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=clean)
        assert run.returncode == 0, run.stderr
        assert "Pick:" in run.stdout
        assert ("compiling" in run.stderr) == first


@pytest.mark.parametrize("versions", ["pinned", "lowest"])
def test_the_client_installs_alone_and_calls_a_server(server, tmp_path, versions):
    home = tmp_path / "environment"
    output_of(sys.executable, "-m", "venv", home)
    clean = {k: v for k, v in os.environ.items() if not k.startswith(("PARETOD", "PYTHON"))}
    pip, source = home / "bin" / "pip", source_copy(tmp_path / "source")
    constraints = source / "constraints.txt"
    if versions == "lowest":
        floors = python(ROOT / "scripts" / "lowest_versions.py", source / "client/pyproject.toml")
        constraints.write_text(floors)
    client = f"{git_url(source)}#subdirectory=client"
    output_of(pip, "install", "--constraint", constraints, client, env=clean)
    installed = output_of(pip, "freeze", env=clean).lower().replace("_", "-").splitlines()
    names = {re.split("[= ]", line)[0] for line in installed} - {"typing-extensions"}  # grpcio's.
    assert names == {"paretod-client", "numpy", "grpcio", "protobuf"}
    script = """if True:
        import sys, paretod
        client = paretod.Client(sys.argv[1])
        print(client.select(client.optimize(sys.argv[2]), require="volume >= 330"))
        variables = [{"name": "n", "choices": [1, 2, 3]}]
        spec = {"problem": {"variables": variables, "objectives": [{}, {}]}, "epsilon_ga": {}}
        assert len(client.optimize(spec, evaluate=lambda x: [x[0], -x[0]]).front) == 3
        try:
            client.plan({"problem": {"builtin": "none"}})
        except paretod.InvalidArgumentError as error:
            print(error.field)
    """
    arguments = "-c", script, server.address, ROOT / "examples" / "can.yaml"
    said = output_of(home / "bin" / "python", *arguments, cwd=tmp_path, env=clean)
    assert "volume (max)" in said and said.endswith("problem.builtin")
