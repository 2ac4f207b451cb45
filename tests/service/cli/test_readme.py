"""The README's commands and programs. Its simulator is run by test_simulator_cases.py."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from paretod_service.cli.app import app
from support.commands import ROOT, python

PAGE = (ROOT / "README.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)


def blocks(language):
    return [text for kind, text in BLOCKS if kind == language]


def test_the_table_names_real_commands_and_flags():
    commands = typer.main.get_command(app).commands
    rows = re.findall(r"\| `paretod (\w+)([^`]*)`", PAGE)
    assert len(rows) > 5
    for name, rest in rows:
        flags = {flag for parameter in commands[name].params for flag in parameter.opts}
        assert set(re.findall(r"--[a-z][\w-]*", rest)) <= flags


@pytest.mark.slow
def test_the_commands_lead_to_a_pick_a_proof_and_a_report(paretod):
    Path("can.yaml").write_text(*blocks("yaml"))
    (script,) = (text for text in blocks("sh") if "can.yaml" in text)
    lines = [shlex.split(line, comments=True) for line in script.splitlines()]
    printed = [paretod(*words[1:]).out for words in lines if words[1] in ("run", "select")]
    assert len(printed) == 4 and all("Pick: design" in text for text in printed)
    assert "Interval arithmetic proves" in printed[1]
    assert Path("front.png").read_bytes().startswith(b"\x89PNG")
    assert "volume" in Path("can.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_programs_run(tmp_path):
    (tmp_path / "can.yaml").write_text(*blocks("yaml"))
    program = "\n".join([*blocks("python"), "print(result.snapshot.evaluations)"])
    assert python("-c", program, cwd=tmp_path) == "40"
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
