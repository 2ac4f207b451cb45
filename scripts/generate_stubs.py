"""Writes the Python code for protos/ into the folder given, or into client/."""

import sys
from importlib import resources
from pathlib import Path

from grpc_tools import protoc

ROOT = Path(__file__).resolve().parent.parent


def generate(out: Path) -> None:
    protos = ROOT / "protos"
    includes = [f"-I{protos}", f"-I{resources.files('grpc_tools') / '_proto'}"]
    messages = [f"--python_out={out}", f"--pyi_out={out}", *map(str, protos.rglob("*.proto"))]
    stubs = [f"--grpc_python_out={out}", str(protos / "paretod/v1/service.proto")]
    for arguments in (messages, stubs):
        if protoc.main(["protoc", *includes, *arguments]) != 0:
            sys.exit("protoc failed")


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "client")
