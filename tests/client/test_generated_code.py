import re
import tomllib

from support.commands import ROOT, python

GENERATED = ROOT / "client" / "paretod" / "v1"


def test_the_committed_code_is_current(tmp_path):
    python(ROOT / "scripts" / "generate_stubs.py", tmp_path)
    fresh, committed = (
        {path.name: path.read_text() for path in folder.glob("*.py*")}
        for folder in (tmp_path / "paretod" / "v1", GENERATED)
    )
    assert fresh == committed, "run `make stubs`"


def test_the_clients_floors_are_those_that_it_checks_for():
    client = tomllib.loads((ROOT / "client" / "pyproject.toml").read_text())
    floors = client["project"]["dependencies"]
    for package, file, pattern in (
        ("protobuf", "service_pb2.py", r"Protobuf Python Version: (\S+)"),
        ("grpcio", "service_pb2_grpc.py", r"GRPC_GENERATED_VERSION = '(.+)'"),
    ):
        assert f"{package}>={re.search(pattern, (GENERATED / file).read_text())[1]}" in floors
