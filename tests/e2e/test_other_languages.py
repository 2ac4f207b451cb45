"""The commands of docs/other-languages.md, against a real server."""

import json
import math
import os
import re
import shutil
import sys
from pathlib import Path

import pytest

import paretod
from support.commands import EXAMPLES, ROOT, output_of

pytestmark = [pytest.mark.clients, pytest.mark.timeout(1200)]

PAGE = (ROOT / "docs" / "other-languages.md").read_text()
GRPCURL = "github.com/fullstorydev/grpcurl/cmd/grpcurl@v1.9.3"
ADDRESS_FLAGS = {"go": " -server ", "java": " -Dexec.args=", "typescript": " -- "}


def can(metal="2 * pi * r * (r + h)", volume="pi * r^2 * h"):
    variables = [{"name": "r", "lower": 2, "upper": 8}, {"name": "h", "lower": 5, "upper": 20}]
    objectives = [{"name": "metal", "formula": metal}, {"formula": volume, "maximize": True}]
    return {"problem": {"variables": variables, "objectives": objectives}, "seed": 1}


def own_function(design):
    r, h = design
    return 2 * math.pi * r * (r + h), math.pi * r * r * h


def shell(command, *tools, **options):
    path = os.pathsep.join(map(str, [*tools, Path(sys.executable).parent, os.environ["PATH"]]))
    return output_of("sh", "-ec", command, env=os.environ | {"PATH": path}, **options)


def printed(label, output):
    return [float(x) for x in re.findall(r"[\d.]+", re.search(rf"{label}:(.*)", output)[1])]


@pytest.mark.parametrize("language", ADDRESS_FLAGS)
def test_an_example_gets_what_python_gets(server, tmp_path, language):
    folder = tmp_path / "examples" / language
    built = shutil.ignore_patterns("gen", "dist", "target", "node_modules")
    shutil.copytree(EXAMPLES / language, folder, ignore=built)
    shutil.copytree(ROOT / "protos", tmp_path / "protos")
    command = re.search(rf"`examples/{language}`.*\| `(.*)` \|", PAGE)[1]
    output = shell(command + ADDRESS_FLAGS[language] + server.address, cwd=folder)

    with paretod.Client(server.address) as client:
        results = {"pick": client.optimize(can())}
        if language == "go":
            spec = can("", "") | {"nsga2": {"generations": 20}}
            results["own function"] = client.optimize(spec, evaluate=own_function)
        for label, result in results.items():
            pick = client.select(result, weights=[0.7, 0.3])
            assert printed(label, output) == pick.solution.variables
    assert "generation 250: 100 designs" in output
    assert "refused: problem.objectives[0].formula: at position 5, the name 'heigth'" in output


def test_the_shell_lines_work(server, tmp_path):
    shell(f"GOBIN='{tmp_path}' go install {GRPCURL}")
    described, streamed, picked = (
        shell(block.replace("127.0.0.1:50051", server.address), tmp_path)
        for block in re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    )
    assert "rpc SelectSolution" in described
    assert "RUN_STATE_SUCCEEDED" in streamed
    assert json.loads(picked)["index"] == 1
