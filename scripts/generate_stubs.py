"""Writes the Python code for protos/ into the folder given, or into client/."""

import re
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# Generated code refuses a protobuf or a grpcio older than its generator's, so this version sets
# the client's floors: protobuf 5.29 and grpcio 1.71.
GENERATOR = "1.71.0"
_PACKAGE_DOCSTRING = "Every message and enum of the API, and its stub. `make stubs` writes this."


def _generator() -> Path:
    """The folder that holds grpcio-tools. It stands apart, since it asks for an old protobuf."""
    folder = ROOT / ".protoc_cache" / f"{GENERATOR}-{sys.implementation.cache_tag}"
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            fresh = Path(scratch) / "packages"
            pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
            only = ["--no-deps", "--no-compile", "--only-binary=:all:", f"--target={fresh}"]
            subprocess.run([*pip, *only, f"grpcio-tools=={GENERATOR}"], check=True)
            with suppress(OSError):  # Another process was quicker.
                fresh.rename(folder)
    return folder


def generate(out: Path) -> None:
    generator = _generator()
    sys.path.insert(0, str(generator))
    from grpc_tools import protoc

    protos = ROOT / "protos"
    includes = [f"-I{protos}", f"-I{generator / 'grpc_tools' / '_proto'}"]
    messages = [f"--python_out={out}", f"--pyi_out={out}", *map(str, protos.rglob("*.proto"))]
    stubs = [f"--grpc_python_out={out}", str(protos / "paretod/v1/service.proto")]
    for arguments in (messages, stubs):
        if protoc.main(["protoc", *includes, *arguments]) != 0:
            sys.exit("protoc failed")
    for path in (out / "paretod/v1").glob("*.pyi"):
        # A constructor takes None for any field, which this generator forgets for bool.
        path.write_text(path.read_text().replace(": bool = ...", ": _Optional[bool] = ..."))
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
