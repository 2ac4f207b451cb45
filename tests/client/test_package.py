"""The client is also a distribution of its own."""

import tomllib

from packaging.requirements import Requirement

from support.commands import ROOT, python


def test_its_version_and_requirements_are_among_those_of_the_whole():
    whole, client = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"]
        for folder in (ROOT, ROOT / "client")
    )
    for key in ("version", "requires-python"):
        assert client[key] == whole[key]
    ours, theirs = (
        {(found := Requirement(text)).name: found.specifier for text in project["dependencies"]}
        for project in (client, whole)
    )
    for name, allowed in ours.items():
        assert all(floor.version in allowed for floor in theirs[name] if floor.operator == ">=")
    assert client["optional-dependencies"].items() <= whole["optional-dependencies"].items()


def test_importing_it_loads_no_optional_library():
    loaded = python("-c", "import sys, paretod; print(*sys.modules)").split()
    assert not {"pandas", "matplotlib", "IPython", "openpyxl", "google.rpc", "scipy"} & set(loaded)
