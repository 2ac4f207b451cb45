"""The flags that state a preference, and the pick that it gives."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

import typer

from paretod import Client, InvalidArgumentError, v1
from paretod_engine.errors import InputError
from paretod_service.cli.console import number
from paretod_service.cli.options import numbers


def _list(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="A,B,...", help=text)
    return option


@dataclass(frozen=True, kw_only=True)
class Priorities:
    weights: Annotated[str | None, _list("One for each objective; larger matters more.")] = None
    method: Annotated[
        Literal["wsfm", "wmm", "rp"] | None,
        typer.Option(case_sensitive=False, help="How to pick. The default is wsfm."),
    ] = None
    minimax: Annotated[
        bool, typer.Option("--minimax", help="wsfm: better on fronts with gaps.")
    ] = False
    p: Annotated[
        float | None, typer.Option("--p", metavar="P", help="wmm: the norm; Chebyshev if unset.")
    ] = None
    raw: Annotated[bool, typer.Option("--raw", help="wmm: do not scale the objectives.")] = False
    reference: Annotated[list[str] | None, _list("rp: a target, in your units. Repeatable.")] = None
    dispersion: Annotated[
        float | None, typer.Option(metavar="0..1", help="Also give the region around the pick.")
    ] = None
    ideal: Annotated[str | None, _list("The best values, for scaling.")] = None
    nadir: Annotated[str | None, _list("The worst values, for scaling.")] = None

    @property
    def given(self) -> bool:
        return self != Priorities()

    def preference(self, base: v1.Preference | None = None) -> v1.Preference:
        """`base`, such as the preference that guided a run, with the flags laid over it."""
        preference = v1.Preference()
        preference.MergeFrom(base or v1.Preference())
        for name in ("weights", "ideal", "nadir"):
            if values := numbers(f"--{name}", getattr(self, name)):
                getattr(preference, name)[:] = values
        if self.dispersion is not None:
            preference.dispersion = self.dispersion
        match self._method():
            case "wsfm":
                preference.wsfm.CopyFrom(v1.Wsfm(minimax=self.minimax))
            case "wmm":
                preference.wmm.CopyFrom(v1.Wmm(p=self.p, raw=self.raw))
            case "rp":
                points = [v1.Point(values=numbers("--reference", r)) for r in self.reference or ()]
                preference.reference_point.CopyFrom(v1.ReferencePoint(points=points))
        return preference

    def _method(self) -> str | None:
        """A flag that belongs to one method chooses it."""
        method: str | None = self.method
        for flag, given, owner in (
            ("--minimax", self.minimax, "wsfm"),
            ("--p", self.p is not None, "wmm"),
            ("--raw", self.raw, "wmm"),
            ("--reference", self.reference, "rp"),
        ):
            if given and method not in (None, owner):
                raise InputError(flag, f"belongs to the method {owner}, not {method}; remove one")
            method = owner if given else method
        return method


def check_preference(
    client: Client, preference: v1.Preference, names: Sequence[str], maximize: Sequence[bool]
) -> None:
    """Lets the service judge the flags on a front of one design, before any work is done."""
    front = v1.Front(maximize=maximize, solutions=[v1.Solution(objectives=[0.0] * len(names))])
    if preference.ideal or preference.nadir:
        # With one end of the scale given, the other comes from the front: put it on the right side.
        given, towards = (preference.ideal, 1) if preference.ideal else (preference.nadir, -1)
        for place, (value, larger) in enumerate(zip(given, maximize, strict=False)):
            step = (abs(value) + 1) * towards * (-1 if larger else 1)
            front.solutions[0].objectives[place] = value + step
    try:
        client.select(front, preference)
    except InvalidArgumentError as error:
        if not error.field.startswith("preference."):
            raise
        path = error.field.split("[")[0].split(".")
        flag = "--reference" if "reference_point" in path else f"--{path[-1]}"
        cause = str(error).removeprefix(f"{error.field}: ")
        raise InputError(flag, f"{cause} (the objectives are {', '.join(names)})") from None


def pick_warnings(pick: v1.SelectSolutionResponse, places: Sequence[int] = ()) -> list[str]:
    """In the command line's terms: with flags, and with designs counted from 1.

    `places` are the designs' rows in a file, where some of its rows were not sent.
    """

    def design(found: re.Match[str]) -> str:
        return f"design {(places[int(found[1])] if places else int(found[1])) + 1}"

    flagged = (warning.replace("wsfm.minimax", "--minimax") for warning in pick.warnings)
    return [re.sub(r"index (\d+)", design, warning) for warning in flagged]


def describe(preference: v1.Preference) -> str:
    """As in "WSFM, weights 0.8, 0.2"."""
    match preference.WhichOneof("method"):
        case "wmm":
            norm = f"p = {number(preference.wmm.p)}" if preference.wmm.p else "Chebyshev"
            method = f"WMM ({norm}{', raw' * preference.wmm.raw})"
        case "reference_point":
            method = "reference point"
        case _:
            method = "WSFM" + " (minimax)" * preference.wsfm.minimax
    weights = ", ".join(map(number, preference.weights))
    return f"{method} with {f'weights {weights}' if weights else 'equal weights'}"
