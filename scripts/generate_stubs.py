"""Writes the Python code for protos/ into the folder given, or into client/."""

import re
import sys
from importlib import resources
from pathlib import Path

from grpc_tools import protoc

ROOT = Path(__file__).resolve().parent.parent
_PACKAGE_DOCSTRING = "Every message and enum of the API, and its stub. `make stubs` writes this."


def generate(out: Path) -> None:
    protos = ROOT / "protos"
    includes = [f"-I{protos}", f"-I{resources.files('grpc_tools') / '_proto'}"]
    messages = [f"--python_out={out}", f"--pyi_out={out}", *map(str, protos.rglob("*.proto"))]
    stubs = [f"--grpc_python_out={out}", str(protos / "paretod/v1/service.proto")]
    for arguments in (messages, stubs):
        if protoc.main(["protoc", *includes, *arguments]) != 0:
            sys.exit("protoc failed")
    (out / "paretod/v1/__init__.py").write_text(_package_text(protos))


def _package_text(protos: Path) -> str:
    """Gathers the names that stand at the top level of each proto file, with its enums' values."""
    modules = {"service_pb2_grpc": ["OptimizerServiceStub"]}
    for path in protos.rglob("*.proto"):
        text = path.read_text()
        names = re.findall(r"^(?:message|enum) (\w+)", text, re.MULTILINE)
        names += re.findall(r"^  ([A-Z][A-Z_]+) = \d+;", text, re.MULTILINE)
        modules[f"{path.stem}_pb2"] = names
    lines = [f'"""{_PACKAGE_DOCSTRING}"""', "", "# ruff: noqa: I001, RUF022"]
    for module, names in sorted(modules.items()):
        lines += [f"from paretod.v1.{module} import (", *(f"    {n}," for n in sorted(names)), ")"]
    every = sorted(name for names in modules.values() for name in names)
    return "\n".join([*lines, "", "__all__ = [", *(f'    "{name}",' for name in every), "]", ""])


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "client")
