"""`paretod certify`: prove how much could still be gained over given designs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from paretod import Client, ParetoFront, v1
from paretod.common.tables.reading import read_table
from paretod.common.tables.table import Table
from paretod.common.tables.text import read_bytes
from paretod_engine.errors import InputError
from paretod_service.cli import display
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import counted, note, say
from paretod_service.cli.options import Decimal, Encoding, Json, numbers
from paretod_service.cli.outputs import check_outputs, save_front, save_report
from paretod_service.cli.progress import Progress
from paretod_service.cli.specs import checked_problem, load_spec
from paretod_service.cli.tolerances import has_tolerances
from paretod_service.files.known import checked_designs


@dataclass(frozen=True, kw_only=True)
class Proof:
    epsilon: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="The proof's scale; 1% of each range if unset."),
    ] = None
    max_boxes: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=2**63, help="Stop the proof after this many boxes."),
    ] = None

    def settings(self, objective_count: int | None = None) -> v1.Certify:
        epsilon = numbers("--epsilon", self.epsilon)
        if objective_count and (len(epsilon) not in (0, 1, objective_count)):
            cause = (
                f"has {len(epsilon)} values for {objective_count} objectives; give one, or one each"
            )
            raise InputError("--epsilon", cause)
        if min(epsilon, default=1) <= 0:
            raise InputError("--epsilon", f"is {self.epsilon}; give numbers above 0")
        return v1.Certify(epsilon=epsilon, max_boxes=self.max_boxes)


def require_formulas(problem: v1.Problem) -> None:
    if problem.client_evaluated or problem.plugin:
        raise InputError(
            "certify",
            "a proof needs formulas to reason about, and this problem is evaluated by a client or "
            "a plug-in; write its objectives as formulas, or leave the proof out",
        )
    if has_tolerances(problem):
        raise InputError(
            "certify",
            "cannot bound how far a front with tolerances is from the best one; leave it out, "
            "since the run itself proves that each design holds as built, or remove the tolerances",
        )


def prove(
    client: Client,
    spec: v1.RunSpec,
    as_json: bool,
    page: Path | None = None,
    preference: v1.Preference | None = None,
    *,
    out: Path | None = None,
    details: bool = False,
) -> None:
    """Ends with the sentence that the proof supports, also when Ctrl-C cuts it short.

    The report at `page`, about the pick by `preference`, is written again with the proof in it.
    `out` gets the front together with the designs that the proof finds missing.
    """
    progress = Progress(as_json)
    result = progress.follow(client, lambda: client.optimize(spec, on_snapshot=progress))
    missing = len(result.snapshot.guarantee.counterexamples)
    if out:
        remark = f", with {counted(missing, 'design')} that the proof found" * bool(missing)
        save_front(out, result.with_missing(), remark, details=details)
    if page:
        save_report(page, client.report(result, preference), " again, with the proof")
    (note if as_json else say)(*display.guarantee_lines(result.snapshot.guarantee, result.front))
    progress.exit_if_cut_short(result)


def certify(
    source: Annotated[
        str,
        typer.Argument(metavar="RUN_ID|FILE_OR_BUILTIN", help="A finished run, or the problem."),
    ],
    designs: Annotated[
        str | None, typer.Argument(metavar="[DESIGNS.csv]", help="With a problem: its designs.")
    ] = None,
    *,
    proof: Proof,
    variables: Annotated[
        str | None,
        typer.Option(metavar="COLUMNS", help="The variables' columns, if their names differ."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the designs, with any that the proof finds missing."
        ),
    ] = None,
    as_json: Json = False,
    encoding: Encoding = None,
    decimal: Decimal = None,
    connection: Connection,
) -> None:
    """Prove how close a run's front, or any designs, come to the best."""
    spec = v1.RunSpec(certify=proof.settings())
    check_outputs(out)
    if designs is not None:
        stated = load_spec(source, encoding)
        require_formulas(stated.problem)
        spec.problem.CopyFrom(stated.problem)
        if stated.HasField("seed"):
            spec.seed = stated.seed
        table = read_table(read_bytes(designs), designs, encoding=encoding, decimal=decimal)
        spec.certify.front.CopyFrom(_designs(table, stated.problem, variables))
    elif _names_a_problem(source):
        raise InputError(
            source,
            f"is a problem, not a run id; add a file of designs, or use `paretod run {source} "
            "--certify`",
        )
    else:
        spec.certify.run_id = source
    with connection.open(stored_runs=designs is None) as client:
        prove(client, spec, as_json, out=out)


def _names_a_problem(source: str) -> bool:
    from paretod_engine.problem.builtins import BUILTIN_NAMES

    return source.lower() in BUILTIN_NAMES or bool(Path(source).suffix) or Path(source).is_file()


def _designs(table: Table, message: v1.Problem, listed: str | None) -> v1.Front:
    values = checked_designs(table, checked_problem(message), listed)
    count = len(values)
    return ParetoFront(
        variables=values, objectives=np.empty((count, 0)), violation=np.zeros(count)
    ).to_message()
