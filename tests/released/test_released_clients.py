"""Each release's own Python client, against today's server."""

import os
from pathlib import Path

import pytest

from support.commands import python
from support.releases import RELEASES


@pytest.mark.parametrize("release", RELEASES, ids=lambda it: it.version)
def test_a_released_client_and_its_examples_work(release, server, tmp_path):
    source = release.unpack(tmp_path)
    environment = os.environ | {"PYTHONPATH": str(source / "client")}
    used = python(Path(__file__).with_name("caller.py"), server.address, env=environment)
    assert Path(used).is_relative_to(source)
    for example in (source / "examples").iterdir():
        assert "designs; the pick has" in python(example, server.address, env=environment)
