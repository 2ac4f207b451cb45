"""The plug-ins that the operator registered. A caller can only pick one of these by its name."""

import re
from collections.abc import Iterable
from functools import cached_property

from paretod_engine.errors import InputError, quoted, suggestion
from paretod_service.errors import StartError

ENTRY_POINT_GROUP = "paretod.plugins"

_DOTTED = r"\w+(?:\.\w+)*"
_FLAG = re.compile(rf"(?P<name>[\w.-]+)=(?P<target>{_DOTTED}:{_DOTTED})")


class Catalog:
    """A target is MODULE:FUNCTION. Nothing here imports one."""

    def __init__(self, flags: Iterable[str]) -> None:
        self.flagged: dict[str, str] = {}
        for flag in flags:
            if not (match := _FLAG.fullmatch(flag)):
                raise StartError(
                    f"--plugin: {quoted(flag)} is not NAME=MODULE:FUNCTION; "
                    "for evaluate() in models/wing.py, write wing=models.wing:evaluate"
                )
            if self.flagged.setdefault(match["name"], match["target"]) != match["target"]:
                raise StartError(f"--plugin: {quoted(match['name'])} is given twice; rename one")

    @cached_property
    def _targets(self) -> dict[str, set[str]]:
        from importlib.metadata import entry_points

        installed: dict[str, set[str]] = {}
        for entry in entry_points(group=ENTRY_POINT_GROUP):
            installed.setdefault(entry.name, set()).add(f"{entry.module}:{entry.attr or ''}")
        return installed | {name: {target} for name, target in self.flagged.items()}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(sorted(self._targets))

    def target(self, name: str) -> str:
        if name not in self._targets:
            fix = suggestion(name, self._targets) or "; ListProblems names those that are"
            raise InputError(
                "problem.plugin", f"{quoted(name)} is not installed on this server{fix}"
            )
        target, *rivals = sorted(self._targets[name])
        if rivals:
            raise InputError(
                "problem.plugin",
                f"{quoted(name)} is installed as both {target} and {rivals[0]}; "
                "the server's operator must choose one with --plugin",
            )
        return target
