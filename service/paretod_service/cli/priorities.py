"""The flags that state a preference, and the pick that it gives."""

import contextlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from paretod import (
    Client,
    FailedPreconditionError,
    InvalidArgumentError,
    ParetoFront,
    RunResult,
    v1,
)
from paretod.common.mapping import to_message
from paretod.common.methods import METHOD_FIELDS, SETTING_FLAGS
from paretod.common.requirements import parse_requirement
from paretod_engine.errors import InputError, NoSolutionError, quoted
from paretod_service.cli.console import counted
from paretod_service.cli.options import numbers
from paretod_service.wording import (
    counting_from_one,
    describe_requirements,
    describe_trade,
    distinct_trades,
)

if TYPE_CHECKING:
    from paretod_engine.problem import Problem

_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def _list(text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar="A,B,...", help=text)
    return option


@dataclass(frozen=True, kw_only=True)
class Priorities:
    weights: Annotated[
        str | None, _list("One for each objective, in order or as cost=2; larger matters more.")
    ] = None
    method: Annotated[
        str | None,
        typer.Option(
            metavar=f"[{'|'.join(METHOD_FIELDS)}]",
            help="How to pick. The default is wsfm; knee needs no weights.",
        ),
    ] = None
    log: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Judge this objective by ratios. Repeatable."),
    ] = None
    require: Annotated[
        list[str] | None,
        typer.Option(metavar="LIMIT", help='Rule designs out, as "mass <= 0.1". Repeatable.'),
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

    def preference(
        self, objectives: Sequence[str], base: v1.Preference | None = None
    ) -> v1.Preference:
        """`base`, such as the preference that guided a run, with the flags laid over it."""
        preference = v1.Preference()
        preference.MergeFrom(base or v1.Preference())
        for name in ("weights", "ideal", "nadir"):
            if values := _by_objective(f"--{name}", getattr(self, name), objectives):
                getattr(preference, name)[:] = values
        if self.dispersion is not None:
            preference.dispersion = self.dispersion
        preference.requirements.extend(map(parse_requirement, self.require or ()))
        preference.log.extend(self.log or ())
        field, settings = self._method(objectives)
        if field:
            given = to_message(v1.Preference, {field: settings}, "--method")
            getattr(preference, field).CopyFrom(getattr(given, field))
            getattr(preference, field).SetInParent()
        return preference

    def _method(self, objectives: Sequence[str]) -> tuple[str | None, dict[str, Any]]:
        """Its field and its settings. A flag that belongs to one method chooses it."""
        field, settings = _named_method(self.method) if self.method is not None else (None, {})
        texts = self.reference or ()
        points = [{"values": _by_objective("--reference", text, objectives)} for text in texts]
        given = {
            "minimax": self.minimax or None,
            "p": self.p,
            "raw": self.raw or None,
            "points": points or None,
        }
        for path, flag in SETTING_FLAGS.items():
            owner, key = path.split(".")
            if given[key] is None:
                continue
            if field not in (None, owner):
                names = {it: name for name, it in METHOD_FIELDS.items()}
                cause = f"belongs to the method {names[owner]}, not {names[field]}; remove one"
                raise InputError(flag, cause)
            field, settings[key] = owner, given[key]
        return field, settings


def _named_method(text: str) -> tuple[str, dict[str, Any]]:
    """Reads "wmm", or a name with settings in JSON, as in 'wmm{"p": 2}'."""
    name, brace, rest = text.partition("{")
    if (field := METHOD_FIELDS.get(name.strip().lower())) is None:
        raise InputError("--method", f"is {quoted(name)}; choose from {', '.join(METHOD_FIELDS)}")
    try:
        return field, json.loads(brace + rest) if brace else {}
    except ValueError:
        raise InputError("--method", 'has settings that are not JSON, as wmm{"p": 2} is') from None


def _by_objective(flag: str, text: str | None, objectives: Sequence[str]) -> list[float]:
    """Reads "0.8,0.2" or "mass=0.2,cost=0.8". A name may be in any case, and without its unit."""
    if text is None or "=" not in text:
        return numbers(flag, text)
    listed = f"the objectives are {', '.join(objectives)}"
    values: dict[int, float] = {}
    for pair in re.findall(r"[^=]*=[^,]*,?|[^=]+", text):
        name, _, value = (part.strip(" ,") for part in pair.partition("="))
        found = [k for k, it in enumerate(objectives) if it == name] or [
            k
            for k, it in enumerate(objectives)
            if name.casefold() in (it.casefold(), _UNIT.sub("", it).casefold())
        ]
        if len(found) != 1:
            raise InputError(flag, f"{quoted(name)} does not name one objective; {listed}")
        if found[0] in values or len(given := numbers(flag, value)) > 1:
            raise InputError(flag, f"has two values for {quoted(name)}; keep one")
        values[found[0]] = given[0]
    if missing := [it for k, it in enumerate(objectives) if k not in values]:
        raise InputError(flag, f"has nothing for {quoted(missing[0])}; give each objective a value")
    return [values[k] for k in range(len(objectives))]


def check_preference(
    client: Client,
    preference: v1.Preference,
    names: Sequence[str],
    maximize: Sequence[bool],
    problem: "Problem | None" = None,
) -> None:
    """Lets the service judge the flags on a front of one design, before any work is done.

    Requirements are judged only with the `problem`, which has the names that they may use.
    """
    log = map(bool, problem.log) if problem else ()
    front = v1.Front(objective_names=names, maximize=maximize, log=log)
    design = front.solutions.add(objectives=[1.0] * len(names))
    trial = v1.Preference()
    trial.CopyFrom(preference)
    if problem is None:
        trial.ClearField("requirements")
    elif preference.requirements:
        for part in ("variable", "output", "constraint"):
            getattr(front, f"{part}_names").extend(listed := getattr(problem, f"{part}_names"))
            getattr(design, f"{part}s").extend([0.0] * len(listed))
        for column, options in problem.variable_options.items():
            front.variable_options.add(variable=problem.variable_names[column], options=options)
    if preference.ideal or preference.nadir:
        # With one end of the scale given, the other comes from the front: put it on the right side.
        given, towards = (preference.ideal, 1) if preference.ideal else (preference.nadir, -1)
        for place, (value, larger) in enumerate(zip(given, maximize, strict=False)):
            # A value above 0 stays so, in case its objective is on a log scale.
            step = (value / 2 if value > 0 else 1 - value) * towards * (-1 if larger else 1)
            design.objectives[place] = value + step
    with contextlib.suppress(NoSolutionError):  # The made-up design need not meet requirements.
        choose(client, front, trial, names)


def choose(
    client: Client,
    source: RunResult | ParetoFront | v1.Front,
    preference: v1.Preference,
    names: Sequence[str],
    places: Sequence[int] = (),
) -> v1.SelectSolutionResponse:
    """The pick and its trades. Refusals speak of flags, and count designs from 1.

    `names` are the objectives'. `places` are the designs' rows in a file, if some were not sent.
    """
    try:
        return client.select(source, preference, trades=True)
    except (InvalidArgumentError, FailedPreconditionError) as error:
        if not error.field.startswith("preference."):
            raise
        cause = str(error).removeprefix(f"{error.field}: ")
        if isinstance(error, FailedPreconditionError):
            raise NoSolutionError("--require", counting_from_one(cause, places)) from None
        path = error.field.split("[")[0].split(".")
        if "requirements" in path:
            raise InputError("--require", cause) from None
        flag = f"--{path[1]}"
        if path[1] in METHOD_FIELDS.values():
            flag = SETTING_FLAGS.get(".".join(path[1:3]), f"--method, {path[-1]}")
        raise InputError(flag, f"{cause} (the objectives are {', '.join(names)})") from None


def requirement_lines(preference: v1.Preference, pick: v1.SelectSolutionResponse) -> list[str]:
    """What was required, and how many designs that left."""
    if not preference.requirements:
        return []
    left = counted(pick.remaining, "design")
    return [f"Required: {'; '.join(describe_requirements(preference))}. That leaves {left}."]


def trade_lines(
    front: ParetoFront, pick: v1.SelectSolutionResponse, places: Sequence[int] = ()
) -> list[str]:
    """What each of the pick's neighbours gains, and what it pays for that."""
    rows = []
    for trade in distinct_trades(pick):
        sides = describe_trade(
            trade, front.objective_names, front.maximize, pick.solution.objectives
        )
        gains, losses = map(", ".join, sides)
        row = places[trade.index] if places else trade.index
        rows.append(f"  design {row + 1} gains {gains}, and pays {losses}")
    return ["", "Neighbours:", *rows] if rows else []
