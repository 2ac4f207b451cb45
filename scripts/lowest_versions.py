"""Prints constraints for pip that pin each dependency of a pyproject.toml at its stated floor."""

import re
import sys
import tomllib
from pathlib import Path

# Those that users install. The others are for work on paretod itself.
_EXTRAS = ("plot", "pandas", "xlsx", "postgres")

if __name__ == "__main__":
    project = tomllib.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))["project"]
    extras = (it for name in _EXTRAS for it in project["optional-dependencies"].get(name, ()))
    for requirement in [*project["dependencies"], *extras]:
        if not (floor := re.match(r"([\w.-]+)(?:\[.*\])?[>=]=([\d.]+)", requirement)):
            sys.exit(f"{requirement} has no floor; give it one with >=")
        print(f"{floor[1]}=={floor[2]}")
