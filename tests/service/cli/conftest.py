import logging
import signal
from typing import NamedTuple

import pytest

from paretod_service.cli.app import execute


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def paretod(server, capsys, monkeypatch, tmp_path):
    """Runs a command in this process, from an empty folder, against the shared server."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PARETOD_SERVER", server.address)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(logging.root, "handlers", [])

    def run(*arguments, status=0):
        outcome = Outcome(execute(list(map(str, arguments))), *capsys.readouterr())
        assert outcome.status == status, outcome.err
        return outcome

    return run
