"""`paretod store`."""

from typing import Annotated

import typer

from paretod import UnavailableError
from paretod_service.cli.console import say

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Manage a server's store.")


@app.command()
def copy(
    source: Annotated[
        str, typer.Argument(metavar="FROM", help="A data folder, or a postgresql:// URL.")
    ],
    target: Annotated[str, typer.Argument(metavar="TO", help="Another, which must be empty.")],
) -> None:
    """Copy every run and campaign into another store. Stop a folder's server first."""
    from paretod_service.store.copying import copy_store
    from paretod_service.store.database import StoreError

    try:
        counts = copy_store(source, target)
    except StoreError as error:
        raise UnavailableError(f"the copy failed: {error.message}") from None
    runs, campaigns = (
        f"{counts[things]:,} {things[:-1] if counts[things] == 1 else things}"
        for things in ("runs", "campaigns")
    )
    say(f"Copied {runs} and {campaigns}.")
