"""`paretod suggest`, and `paretod select` on the same table."""

from pathlib import Path
from typing import Annotated

import typer

from paretod import ParetoFront, v1
from paretod_engine.errors import InputError, NoSolutionError
from paretod_service.cli.campaigns import display
from paretod_service.cli.campaigns.sources import TABLE, LocalCampaign, TableFlags
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import counted, note, say, say_json, warn
from paretod_service.cli.options import RunFile
from paretod_service.cli.outputs import Report, check_outputs, save_plot
from paretod_service.cli.priorities import Priorities, check_preference, choose
from paretod_service.limits import MAX_SUGGESTIONS


def suggest(
    source: RunFile,
    table: Annotated[str, typer.Argument(metavar="TABLE", help=f"{TABLE} It may not exist yet.")],
    *,
    count: Annotated[
        int, typer.Option(metavar="N", min=0, max=MAX_SUGGESTIONS, help="How many rows to add.")
    ] = 1,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the rows, and leave the file as it is.")
    ] = False,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Gives other rows.")
    ] = None,
    flags: TableFlags,
    priorities: Priorities,
    page: Report = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the response.")] = False,
    connection: Connection,
) -> None:
    """Add the experiments to run next to your table of results."""
    check_outputs(None, None, page)
    campaign = LocalCampaign(source, flags)
    spec, problem, file = (
        campaign.spec,
        campaign.columns.problem,
        campaign.read(table, creating=True),
    )
    if count and not dry_run:
        file.check_writable()
    preference = priorities.preference(problem.objective_names, spec.bayesian.preference)
    guided = priorities.given or spec.bayesian.HasField("preference")
    request = v1.SuggestRequest(
        **campaign.fields,
        count=count,
        seed=spec.seed if seed is None else seed,
        preference=preference if guided else None,
    )
    with connection.open() as client:
        if guided:
            check_preference(client, preference, problem.objective_names, problem.maximize, problem)
        if count:
            response = client.call("Suggest", request)
        else:
            review = client.call("ReviewExperiments", _review_request(campaign))
            response = v1.SuggestResponse(
                review=review, warnings=review.warnings, notices=review.notices
            )
        if response.experiments and not dry_run:
            for row, written in zip(
                response.experiments, file.add(response.experiments), strict=True
            ):
                row.id = written.id
        if page:
            campaign.save_report(client, page, preference)
    warn(response.warnings)
    lines = display.review_lines(table, response.review)
    if rows := response.experiments:
        lines += [
            "",
            f"{'Would add' if dry_run else 'Added'} {counted(len(rows), 'row')} to {table}:",
        ]
        values = campaign.columns.computed.names[: problem.objective_count]
        lines += display.suggestion_lines(
            rows, response.predictions, problem.variable_names, values
        )
    (note if as_json else say)(*lines)
    if as_json:
        say_json(response)


def _review_request(campaign: LocalCampaign) -> v1.ReviewExperimentsRequest:
    fields = campaign.fields
    return v1.ReviewExperimentsRequest(problem=fields["problem"], experiments=fields["experiments"])


def select_experiment(
    campaign: LocalCampaign,
    priorities: Priorities,
    connection: Connection,
    *,
    plot: Path | None,
    page: Path | None,
    as_json: bool,
) -> None:
    """Picks from the table's front, as its problem defines that."""

    table, names = campaign.table, campaign.columns.problem.objective_names
    preference = priorities.preference(names, campaign.spec.bayesian.preference)
    with connection.open() as client:
        review: v1.Review = client.call("ReviewExperiments", _review_request(campaign))
        warn(review.warnings)
        if not review.front.solutions:
            raise InputError(table, "has no row that can be on the front; fill in some results")
        if review.front.none_feasible:
            raise NoSolutionError(table, "no row meets the constraints; run more experiments")
        pick = choose(client, review.front, preference, names)
        if page:
            campaign.save_report(client, page, preference)
    warn(pick.warnings)
    if plot:
        save_plot(plot, ParetoFront.from_message(review.front), Path(table).name, pick)
    if as_json:
        say_json(pick, id=review.front_ids[pick.index])
    else:
        say(*display.review_lines(table, review, pick.index))
        say(*display.pick_lines(review, pick, preference))
