"""From a run file and a table to the fields of a request."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from paretod import Client, v1
from paretod_engine.errors import InputError
from paretod_service.cli.options import Decimal, Encoding
from paretod_service.cli.outputs import save_report
from paretod_service.cli.specs import load_spec
from paretod_service.cli.tolerances import add_plus_minus
from paretod_service.files.experiments import Reading

if TYPE_CHECKING:
    from paretod_service.convert.experiments import Columns
    from paretod_service.files.experiments.table_file import TableFile

TABLE = "Your experiments: a CSV file or a workbook."


@dataclass(frozen=True, kw_only=True)
class TableFlags:
    noisy: Annotated[
        bool, typer.Option("--noisy", help="Repeating an experiment would give other values.")
    ] = False
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="A workbook's sheet, by name or number.")
    ] = None
    encoding: Encoding = None
    decimal: Decimal = None

    @property
    def reading(self) -> Reading:
        return Reading(encoding=self.encoding, decimal=self.decimal, sheet=self.sheet)


def columns_of(problem: v1.Problem) -> "Columns":
    """This loads the engine."""
    from paretod_service.convert.experiments import Columns, measured_problem

    return Columns(measured_problem(problem))


class LocalCampaign:
    """A run file and, once `read` has been called, the user's table of experiments."""

    def __init__(self, source: str, flags: TableFlags, plus_minus: str | None = None) -> None:
        self.source, self.table, self._flags = source, "", flags
        self.spec = load_spec(source, flags.encoding)
        add_plus_minus(self.spec.problem, plus_minus)
        self.columns = columns_of(self.spec.problem)
        self._file: TableFile | None = None

    def read(self, table: str | None, *, creating: bool = False) -> "TableFile":
        from paretod_service.files.experiments.table_file import TableFile

        if table is None:
            raise InputError("TABLE", f"is missing; {self.source} needs your table of results")
        self.table = table
        self._file = TableFile(table, self.columns, self._flags.reading, creating=creating)
        return self._file

    @property
    def pending(self) -> list[v1.Experiment]:
        rows = self.fields["experiments"]
        flags = self.columns.known(rows)[0].pending
        return [it for it, waits in zip(rows, flags, strict=True) if waits and not it.excluded]

    @property
    def fields(self) -> dict[str, Any]:
        """Those that a request has for a problem with its experiments."""
        experiments = self._file.experiments if self._file else []
        noisy = self._flags.noisy or self.spec.bayesian.noisy
        return {"problem": self.spec.problem, "experiments": experiments, "noisy": noisy}

    def save_report(self, client: Client, page: Path, preference: v1.Preference) -> None:
        flags = [f"--{name}={it}" for name, it in vars(self._flags.reading).items() if it]
        request = v1.RenderReportRequest(
            campaign=self.fields,
            preference=preference,
            file_name=Path(self.table).name,
            file_flags=[f"--problem={Path(self.source).name}", *flags],
        )
        save_report(page, client.call("RenderReport", request).html)


@dataclass(frozen=True, kw_only=True)
class Stored:
    """The flags that name something on a server, in place of a run file and a table."""

    run_id: Annotated[
        str | None, typer.Option("--run", metavar="RUN_ID", help="A stored run, in place of FILE.")
    ] = None
    campaign_id: Annotated[
        str | None, typer.Option("--campaign", metavar="ID", help="A stored campaign, likewise.")
    ] = None

    @property
    def given(self) -> bool:
        return bool(self.run_id or self.campaign_id)

    def problem(self, client: Client) -> v1.Problem:
        if self.run_id:
            return client.get_run(self.run_id).spec.problem
        request = v1.GetCampaignRequest(campaign_id=self.campaign_id)
        campaign: v1.Campaign = client.call("GetCampaign", request)
        return campaign.problem
