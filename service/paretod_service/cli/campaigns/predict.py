"""`paretod predict`: what a design would give."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from paretod import v1
from paretod_engine.errors import InputError, quoted, suggestion
from paretod_service.cli.campaigns.display import estimate
from paretod_service.cli.campaigns.sources import LocalCampaign, Stored, TableFlags, columns_of
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import aligned, say, say_json, warn
from paretod_service.cli.display import indented
from paretod_service.cli.tolerances import PlusMinus
from paretod_service.files.experiments import Reading

if TYPE_CHECKING:
    from paretod_service.convert.experiments import Columns

_MOST_VALUES = 40


def predict(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE [TABLE] DESIGNS",
            help="A run file; your experiments, unless it is all formulas; and a design such as "
            "x=1 y=2, or a file of designs. Without designs, the table's pending rows are taken.",
        ),
    ],
    *,
    stored: Stored,
    flags: TableFlags,
    plus_minus: PlusMinus = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the response.")] = False,
    connection: Connection,
) -> None:
    """Say what a design would give, and how sure that is."""
    settings = [word for word in words if "=" in word and not Path(word).is_file()]
    files = [word for word in words if word not in settings]
    request, pending = v1.PredictRequest(**vars(stored), noisy=flags.noisy or None), []
    if stored.given and plus_minus:
        raise InputError(
            "--plus-minus", "changes a run file; give one in place of --run or --campaign"
        )
    if not stored.given:
        if not files:
            raise InputError("FILE", "is missing; give a run file, --run or --campaign")
        campaign = LocalCampaign(files.pop(0), flags, plus_minus)
        if campaign.columns.problem.external:
            campaign.read(files.pop(0) if files else None)
        request, pending = v1.PredictRequest(**campaign.fields), campaign.pending
    with connection.open(stored_runs=stored.given) as client:
        columns = columns_of(stored.problem(client)) if stored.given else campaign.columns
        for file in files:
            request.designs.extend(_designs_in(file, columns, flags.reading))
        request.designs.extend([_design(settings, columns)] if settings else [])
        request.designs.extend([] if request.designs else pending)
        if not request.designs:
            example = f"{columns.problem.variable_names[0]}=..."
            raise InputError("DESIGNS", f"is missing; give each variable, as {example}, or a file")
        response: v1.PredictResponse = client.call("Predict", request)
    warn(response.warnings)
    if as_json:
        say_json(response)
        return
    for place, (design, it) in enumerate(zip(request.designs, response.predictions, strict=True)):
        if len(request.designs) > 1 or design.id:
            say(*[""] * bool(place), f"Row {design.id or place + 1}:")
        say(*indented(_lines(it, columns)))
    if any(any(it.deviations.values()) for it in response.predictions):
        say("", "The ranges are the models' 90% intervals.")


def _design(settings: Sequence[str], columns: "Columns") -> v1.Experiment:
    """From words such as "x=1", or "x=1,y=2"."""
    design, variables = v1.Experiment(), columns.problem.variable_names
    for pair in (it for word in settings for it in re.split(r"[,;]\s*(?=[^,;=]+=)", word)):
        name, _, text = map(str.strip, pair.partition("="))
        if (column := columns.names.find(name)) is None or column >= len(variables):
            fix = suggestion(name, variables) or f"; they are {', '.join(variables[:20])}"
            raise InputError("DESIGNS", f"{quoted(name)} is not a variable{fix}")
        if column in columns.problem.variable_options:
            design.options[variables[column]] = text
            continue
        design.values[variables[column]] = _number(name, text)
    return design


def _number(name: str, text: str) -> float:
    """A comma is a decimal mark, as in a table, unless it could separate thousands."""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        fix = f"write {text.replace(',', '')} or {text.replace(',', '.')}"
        raise InputError("DESIGNS", f"{name} is {quoted(text)}, which has two readings; {fix}")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise InputError("DESIGNS", f"{name} is {quoted(text)}; give a number") from None


def _designs_in(source: str, columns: "Columns", reading: Reading) -> list[v1.Experiment]:
    from paretod.common.tables.text import read_bytes
    from paretod_service.files.experiments.layout import find_layout
    from paretod_service.files.experiments.reading import read_experiments

    layout = find_layout(read_bytes(source), source, columns, reading)
    layout.require(columns.problem.variable_names)
    if not (designs := list(read_experiments(layout, columns).values())):
        raise InputError(source, "has names and no designs; give a row for each design")
    return designs


def _lines(prediction: v1.Prediction, columns: "Columns") -> list[str]:
    problem, names = columns.problem, columns.computed.names
    first = len(names) - len(problem.constraint_names)
    rows = [[name, estimate(prediction, name), ""] for name in names]
    for row, tolerance in zip(rows[first:], problem.tolerances.tolist(), strict=True):
        if row[0] in prediction.values:
            row[2] = "is missed" if prediction.values[row[0]] > tolerance else "holds"
            if row[2] == "holds" and prediction.highest.get(row[0], float("inf")) > tolerance:
                row[2] = "may be missed"
    rows = [row for row in rows if row[1]]
    lines = aligned(rows[:_MOST_VALUES]) if rows else ["Nothing is known yet."]
    if len(rows) > _MOST_VALUES:
        lines.append(f"and {len(rows) - _MOST_VALUES:,} more; --json gives them all")
    if problem.constraint_names and prediction.HasField("feasible_share"):
        what = "The chance of meeting" if problem.external else "The share of parts that meet"
        if problem.external or prediction.lowest != prediction.highest:
            lines.append(f"{what} every constraint is {_percent(prediction.feasible_share)}.")
    return lines


def _percent(share: float) -> str:
    """Nothing short of all rounds to 100%."""
    return "over 99%" if 0.99 < share < 1 else "under 1%" if 0 < share < 0.01 else f"{share:.0%}"
