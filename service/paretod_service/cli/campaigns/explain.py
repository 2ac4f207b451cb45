"""`paretod explain`: what the models have learnt."""

from typing import Annotated

import typer

from paretod import v1
from paretod_engine.errors import InputError
from paretod_service.cli.campaigns.sources import TABLE, LocalCampaign, Stored, TableFlags
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import aligned, number, say, say_json, warn
from paretod_service.cli.display import indented
from paretod_service.cli.outputs import Report, check_outputs, save_report

_BAR = 30  # Characters for a share of 1.


def explain(
    source: Annotated[str | None, typer.Argument(metavar="FILE", help="A run file.")] = None,
    table: Annotated[str | None, typer.Argument(metavar="TABLE", help=TABLE)] = None,
    *,
    stored: Stored,
    flags: TableFlags,
    page: Report = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the response.")] = False,
    connection: Connection,
) -> None:
    """Say which variables matter, how good the models are, and what looks mistyped."""
    check_outputs(None, None, page)
    if stored.given == bool(source):
        raise InputError("FILE", "give a run file with its table, or else --run or --campaign")
    campaign = LocalCampaign(source, flags) if source else None
    if campaign and (table or campaign.columns.problem.external):
        campaign.read(table)
    fields = campaign.fields if campaign else vars(stored) | {"noisy": flags.noisy or None}
    with connection.open(stored_runs=stored.given) as client:
        response: v1.ExplainResponse = client.call("Explain", v1.ExplainRequest(**fields))
        if page and campaign:
            campaign.save_report(client, page, campaign.spec.bayesian.preference)
        elif page:
            save_report(
                page, client.call("RenderReport", v1.RenderReportRequest(**vars(stored))).html
            )
    warn(response.warnings)
    if as_json:
        say_json(response)
        return
    for place, it in enumerate(response.values):
        say(*[""] * bool(place), it.name, *indented(_lines(it)))


def _lines(it: v1.Explanation) -> list[str]:
    lines = [it.summary]
    if it.HasField("noise"):
        lines.append(f"A repeat would scatter by about {number(it.noise, 2)}.")
    if it.suspects:
        lines.append(f"It looks mistyped in row {', '.join(it.suspects)}.")
    shares = sorted(it.importance.items(), key=lambda pair: (-pair[1], pair[0]))
    bars = [[name, f"{share:.0%}", "#" * round(_BAR * share)] for name, share in shares]
    return lines + (indented(aligned(bars, "<><")) if bars else [])
