"""The commands under one name, and every failure as one line and an exit status."""

import contextlib
import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from paretod import FailedPreconditionError, InvalidArgumentError, NotFoundError, ParetodError
from paretod_engine.errors import InputError
from paretod_service.cli import (
    certify,
    health,
    plan,
    problems,
    run,
    runs,
    select,
    serve,
    store,
    worker,
)
from paretod_service.cli.campaigns import explain, predict, suggest
from paretod_service.cli.console import NoteHandler, note, say
from paretod_service.cli.options import with_groups
from paretod_service.errors import StartError

FAILED, BAD_INPUT = 1, 2
_BAD_INPUT = InputError, InvalidArgumentError, NotFoundError, FailedPreconditionError, StartError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    run.run,
    select.select,
    suggest.suggest,
    predict.predict,
    explain.explain,
    plan.plan,
    certify.certify,
    problems.problems,
    worker.worker,
    serve.serve,
    serve.warmup,
    health.health,
):
    app.command()(with_groups(command))
app.add_typer(runs.app, name="runs")
app.add_typer(store.app, name="store")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"paretod {version('paretod')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Multi-objective optimisation: find the Pareto front, prove it, and pick a design."""


def execute(arguments: Sequence[str]) -> int:
    """Runs one command line and returns its exit status."""
    _prepare_process()
    try:
        typer.main.get_command(app).main(list(arguments), prog_name="paretod")
    except SystemExit as exited:
        return exited.code if isinstance(exited.code, int) else FAILED
    except (*_BAD_INPUT, ParetodError, OSError) as error:
        with contextlib.suppress(OSError):
            # Later lines are indented, so none can pass for a message of its own.
            note(*f"error: {error}".replace("\n", "\n  ").split("\n"))
        return BAD_INPUT if isinstance(error, _BAD_INPUT) else FAILED
    return 0


def _prepare_process() -> None:
    logging.basicConfig(level=logging.WARNING, handlers=[NoteHandler()], force=True)
    # gRPC's core would write each failed handshake to stderr, beside the error that we report.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Leave through the `finally` blocks, which stop simulators and remove temporary stores.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) is signal.SIG_DFL:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
