"""`paretod runs`: the runs that a server, or a data folder, holds."""

import itertools
from datetime import datetime
from typing import Annotated

import typer

from paretod import Client, v1
from paretod_engine.errors import InputError
from paretod_service.algorithms.table import preference_of
from paretod_service.cli import display
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import aligned, duration, note, number, say, say_json, warn
from paretod_service.cli.options import Json, RunId, with_groups
from paretod_service.cli.outcome import present
from paretod_service.cli.outputs import (
    Details,
    Out,
    Outputs,
    check_outputs,
    table_output,
)
from paretod_service.cli.priorities import Priorities, check_preference
from paretod_service.cli.progress import Progress, status
from paretod_service.cli.specs import checked_problem
from paretod_service.files.export import write_evaluations, write_front

app = typer.Typer(rich_markup_mode=None)

State = Annotated[
    str | None, typer.Option(metavar="STATE", help="Only runs in this state, such as running.")
]
Limit = Annotated[int | None, typer.Option(metavar="N", min=1, help="Only the newest N.")]


@app.callback(invoke_without_command=True)
@with_groups
def _runs(
    context: typer.Context,
    *,
    state: State = None,
    limit: Limit = None,
    as_json: Json = False,
    connection: Connection,
) -> None:
    """List, show, watch, cancel, resume, delete and export runs. Alone, it lists them."""
    if context.invoked_subcommand is None:
        list_runs(state=state, limit=limit, as_json=as_json, connection=connection)
    else:
        # Flags may stand before the subcommand as well as after it.
        given = {name: value for name, value in context.params.items() if value}
        context.default_map = {context.invoked_subcommand: given}


def list_runs(
    *, state: State = None, limit: Limit = None, as_json: Json = False, connection: Connection
) -> None:
    """List runs, newest first."""
    with connection.open(stored_runs=True) as client:
        found = list(itertools.islice(client.list_runs(state=state or 0), limit))
    if as_json:
        for run in found:
            say_json(run)
        return
    if not found:
        note("There are no runs. `paretod run` keeps one only with --server or --data-dir.")
        return
    rows = [["id", "state", "progress", "evaluations", "designs", "created", "algorithm", "name"]]
    for run in found:
        latest = run.latest
        counts = f"{latest.progress:.0%}", f"{latest.evaluations:,}", f"{latest.total_solutions:,}"
        state_name = display.state_name(run.state)
        rows.append([run.run_id, state_name, *counts, _created(run), run.algorithm, run.name])
    say(*aligned(rows, "<<>>>"))


def show(run_id: RunId, *, as_json: Json = False, connection: Connection) -> None:
    """Show one run's record. With --json, it includes the spec."""
    with connection.open(stored_runs=True) as client:
        run = client.get_run(run_id)
    if as_json:
        say_json(run)
        return
    latest = run.latest
    warn(latest.warnings)
    facts = {
        "id": run.run_id,
        "name": run.name,
        "algorithm": run.algorithm,
        "seed": str(run.spec.seed),
        "created": _created(run),
        "state": display.state_name(run.state),
        "stop reason": latest.stop_reason,
        "error": latest.error,
        "progress": f"{latest.progress:.0%}: {status(latest)}",
        "time": duration(latest.elapsed_seconds),
        "hypervolume": number(latest.hypervolume) if latest.HasField("hypervolume") else "",
        "guarantee": latest.guarantee.statement,
    }
    say(*aligned([[name, fact] for name, fact in facts.items() if fact]))


def watch(
    run_id: RunId,
    *,
    priorities: Priorities,
    outputs: Outputs,
    as_json: Json = False,
    connection: Connection,
) -> None:
    """Follow a run to its end, then show its front and a pick. Ctrl-C leaves the run going."""
    outputs.check()
    with connection.open(stored_runs=True) as client:
        run = client.get_run(run_id)
        preference = preference_of(run.spec)
        if priorities.given:
            problem = checked_problem(run.spec.problem)
            preference = priorities.preference(problem.objective_names, preference)
            check_preference(client, preference, problem.objective_names, problem.maximize, problem)
        live = run.state in (v1.RUN_STATE_QUEUED, v1.RUN_STATE_RUNNING)
        if live and run.spec.problem.client_evaluated and not connection.server:
            raise InputError(run_id, f"waits for evaluations. {connection.next_step(run)}")
        progress = Progress(as_json)
        with progress.shown():
            result = client.wait(run_id, on_snapshot=progress)
        present(client, result, run.spec, preference, outputs, as_json=as_json)


def cancel(run_id: RunId, *, connection: Connection) -> None:
    """Stop a run and keep its front."""
    with connection.open(stored_runs=True) as client:
        say(f"{run_id} {display.state_name(client.cancel_run(run_id).state)}")


def resume(run_id: RunId, *, connection: Connection) -> None:
    """Go on with a cancelled or failed run."""
    with connection.open(stored_runs=True) as client:
        run = client.resume_run(run_id)
    say(f"{run_id} {display.state_name(run.state)}")
    note(connection.next_step(run))


def delete(
    run_ids: Annotated[list[str], typer.Argument(metavar="RUN_ID...", help="The runs.")],
    *,
    connection: Connection,
) -> None:
    """Stop runs, and remove all that is stored about them."""
    with connection.open(stored_runs=True) as client:
        for run_id in run_ids:
            client.delete_run(run_id)
            say(f"{run_id} deleted")


def export(
    run_id: RunId,
    *,
    evaluations: Annotated[
        bool, typer.Option("--evaluations", help="Every result that a client or a plug-in gave.")
    ] = False,
    out: Out = None,
    details: Details = False,
    connection: Connection,
) -> None:
    """Write a run's whole front, or all its evaluations, as CSV: to --out, or to stdout."""
    check_outputs(out)
    with connection.open(stored_runs=True) as client:
        if evaluations:
            _export_evaluations(client, run_id, out)
            return
        details = details or bool(client.get_run(run_id).spec.problem.outputs)
        front = client.get_front(run_id, details=details)
    with table_output(out) as (file, delimiter):
        write_front(file, front, delimiter, details=details)


def _export_evaluations(client: Client, run_id: str, out: Out) -> None:
    problem = checked_problem(client.get_run(run_id).spec.problem)
    if not problem.external:
        raise InputError(
            "--evaluations",
            "are kept only where a client or a plug-in evaluates; this run has formulas, so "
            "export its front",
        )
    with table_output(out) as (file, delimiter):
        write_evaluations(file, client.list_evaluations(run_id), problem, delimiter)


def _created(run: v1.Run) -> str:
    return f"{datetime.fromtimestamp(run.create_time.seconds):%Y-%m-%d %H:%M:%S}"


app.command("list")(with_groups(list_runs))
for command in (show, watch, cancel, resume, delete, export):
    app.command()(with_groups(command))
