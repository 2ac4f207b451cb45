"""`paretod run`: optimise, then show the front and a pick."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

import typer

from paretod import Client, RunResult, v1
from paretod.common.tables.numerals import DecimalMark
from paretod.common.tables.text import read_bytes
from paretod_engine.errors import InputError
from paretod_service.algorithms.table import preference_of, source_run
from paretod_service.cli import linear
from paretod_service.cli.certify import Proof, prove, require_formulas
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import counted, note, say, say_json
from paretod_service.cli.options import Budget, Decimal, Encoding, RunFile
from paretod_service.cli.outcome import present
from paretod_service.cli.outputs import Outputs
from paretod_service.cli.priorities import Priorities, check_preference
from paretod_service.cli.progress import Progress
from paretod_service.cli.simulator import Program
from paretod_service.cli.specs import checked_problem, load_spec, set_budget
from paretod_service.cli.tolerances import PlusMinus, add_plus_minus, has_tolerances
from paretod_service.files.experiments import Reading
from paretod_service.files.known import known_evaluations
from paretod_service.kernels import groups


@dataclass(frozen=True, kw_only=True)
class SpecFlags:
    """The flags that add to a run file, or say how to read it."""

    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Repeats a run exactly.")
    ] = None
    budget: Budget = None
    known: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="A table of designs already measured; may be repeated."),
    ] = None
    plus_minus: PlusMinus = None
    complete: linear.Complete = False
    objective: linear.ObjectiveRows = None
    maximize: linear.MaximizedRows = None
    minimize: linear.MinimizedRows = None
    encoding: Encoding = None
    decimal: Decimal = None

    def spec(self, source: str, program: Program) -> v1.RunSpec:
        rows = linear.Rows(self.objective, self.maximize, self.minimize)
        spec = load_spec(source, self.encoding, rows)
        if self.complete:
            linear.set_complete(spec)
        set_budget(spec, self.budget)
        add_plus_minus(spec.problem, self.plus_minus)
        if program.command and _lacks_formulas(spec.problem):
            spec.problem.client_evaluated = True
        if self.seed is not None:
            spec.seed = self.seed
        for table in self.known or ():
            spec.known.extend(_read_known(table, self.encoding, self.decimal, spec))
        return spec


def run(
    source: RunFile,
    *,
    priorities: Priorities,
    flags: SpecFlags,
    outputs: Outputs,
    as_json: Annotated[bool, typer.Option("--json", help="Print a snapshot a line.")] = False,
    certify: Annotated[
        bool, typer.Option("--certify", help="Then prove how good the front is.")
    ] = False,
    add_missing: Annotated[
        bool, typer.Option("--add-missing", help="Add the designs that the proof finds to --out.")
    ] = False,
    proof: Proof,
    detach: Annotated[
        bool, typer.Option("--detach", help="Start a durable run on --server and print its id.")
    ] = False,
    program: Program,
    connection: Connection,
) -> None:
    """Optimise a problem, then show its front and a pick."""
    spec = flags.spec(source, program)
    if proof != Proof() and not certify:
        raise InputError("--epsilon and --max-boxes", "set up a proof; add --certify")
    if add_missing and not (certify and outputs.out):
        raise InputError("--add-missing", "writes what a proof finds; add --certify and --out")
    # A worker that joins a detached run may have a case too.
    spec.short_numbers |= spec.problem.client_evaluated and bool(program.case or detach)
    if detach:
        has_more = priorities.given or outputs.given or certify or program.given
        _detach(spec, connection, as_json=as_json, has_other_flags=has_more)
        return
    _check_program(source, spec, program)
    outputs.check()
    if certify:
        require_formulas(spec.problem)
        groups.expect(*groups.FOR_PROOFS)
    progress = Progress(as_json)
    with connection.open(stored_runs=bool(source_run(spec)[0])) as client:
        preference = _checked_preference(client, spec, priorities, proof if certify else None)
        search = partial(_simulate, program=program) if program.command else _optimize
        result = search(client, spec, progress, connection)
        proving = certify and result.snapshot.state == v1.RUN_STATE_SUCCEEDED
        present(
            client, result, spec, preference, outputs, as_json=as_json, with_guarantee=not proving
        )
        progress.exit_if_cut_short(result)
        if proving:
            (note if as_json else say)("")
            prove(
                client,
                _proof_spec(result, proof),
                as_json,
                outputs.page,
                preference,
                out=outputs.out if add_missing else None,
                details=outputs.details or bool(spec.problem.outputs),
            )
        elif not as_json and _could_be_proved(_problem_of(client, spec), result):
            say("To prove how good this front is, add --certify.")


def _checked_preference(
    client: Client, spec: v1.RunSpec, priorities: Priorities, proof: Proof | None
) -> v1.Preference:
    """Refuses wrong priorities, and a wrong proof, before the search has cost anything."""
    preference = preference_of(spec)
    if priorities.given or proof:
        problem = checked_problem(_problem_of(client, spec))
        preference = priorities.preference(problem.objective_names, preference)
        check_preference(client, preference, problem.objective_names, problem.maximize, problem)
        if proof:
            proof.settings(problem.objective_count)
    return preference


def _optimize(
    client: Client, spec: v1.RunSpec, progress: Progress, connection: Connection
) -> RunResult:
    result = progress.follow(client, lambda: client.optimize(spec, on_snapshot=progress))
    if spec.problem.plugin:
        _note_choice(spec, client.get_run(result.run_id))
    if connection.keeps_runs:
        note(f"The run's id is {result.run_id}")
    return result


def _proof_spec(result: RunResult, proof: Proof) -> v1.RunSpec:
    spec = v1.RunSpec(certify=proof.settings(), seed=result.snapshot.seed)
    spec.certify.run_id = result.run_id
    return spec


def _could_be_proved(problem: v1.Problem, result: RunResult) -> bool:
    is_outside = problem.client_evaluated or problem.plugin
    if (
        is_outside
        or has_tolerances(problem)
        or any(variable.permutation for variable in problem.variables)
    ):
        return False
    is_unproved = result.snapshot.guarantee.kind == v1.GUARANTEE_KIND_NONE
    return is_unproved and len(result.front) > 0 and not result.front.none_feasible


def _note_choice(spec: v1.RunSpec, started: v1.Run) -> None:
    if spec.WhichOneof("algorithm") is None:
        hint = "" if spec.limits.max_evaluations else " If evaluations are costly, give --budget."
        note(f"No algorithm is named, so the server chose {started.algorithm}.{hint}")


def _problem_of(client: Client, spec: v1.RunSpec) -> v1.Problem:
    if (run_id := source_run(spec)[0]) and not spec.HasField("problem"):
        return client.get_run(run_id).spec.problem
    return spec.problem


def _read_known(
    source: str, encoding: str | None, decimal: DecimalMark | None, spec: v1.RunSpec
) -> list[v1.Evaluation]:
    reading = Reading(encoding=encoding, decimal=decimal)
    rows = known_evaluations(read_bytes(source), source, checked_problem(spec.problem), reading)
    told = sum(bool(it.objectives or it.constraints or it.outputs) for it in rows)
    if failed := sum(bool(it.error) for it in rows):
        again = "Remove the failed ones to have them tried again."
        note(f"{source} has {counted(told, 'row')} with results and {failed:,} failed. {again}")
    return rows


def _lacks_formulas(problem: v1.Problem) -> bool:
    formulas = [it.formula for it in problem.objectives] + [
        it.formula for it in problem.constraints
    ]
    defined = {definition.name for definition in problem.definitions}
    told = [it for it in problem.outputs if not it.formula and it.name not in defined]
    return not problem.plugin and (bool(told) or not all(formulas))


def _check_program(source: str, spec: v1.RunSpec, program: Program) -> None:
    if spec.problem.client_evaluated and not program.command:
        raise InputError(
            source,
            f"is client-evaluated, so it needs a program: `paretod run {source} -- ./simulator`; "
            "or start it with --detach, and then `paretod worker`",
        )
    if program.command and not spec.problem.client_evaluated:
        raise InputError(
            program.command[0],
            f"is one argument too many; {source} leaves no value for a program to give",
        )
    if program.given:
        program.check()


def _simulate(
    client: Client, spec: v1.RunSpec, progress: Progress, connection: Connection, program: Program
) -> RunResult:
    checked_problem(spec.problem)
    setup = program.prepare(spec.problem)
    _note_choice(spec, created := client.create_run(spec))
    run_id = progress.run_id = created.run_id
    if connection.keeps_runs:
        note(
            f"The run's id is {run_id}. If it stops, go on with `paretod runs resume` and `worker`."
        )
    else:
        note("The evaluations last only as long as this command; --data-dir keeps them.")

    def work() -> RunResult:
        with program.running(setup, run_id) as simulator:
            return client.work(run_id, simulator, workers=program.workers, on_snapshot=progress)

    try:
        return progress.follow(client, work)
    except (InputError, SystemExit):
        client.cancel_run(run_id)  # Or it would wait for workers for ever.
        raise


def _detach(
    spec: v1.RunSpec, connection: Connection, *, as_json: bool, has_other_flags: bool
) -> None:
    if has_other_flags:
        raise InputError(
            "--detach",
            "only starts the run; give the other flags to `paretod runs watch`, "
            "`paretod certify` or `paretod worker`",
        )
    if not connection.server:
        raise InputError(
            "--detach",
            "needs a server that outlives this command; start `paretod serve`, and add "
            "--server 127.0.0.1:50051",
        )
    with connection.open() as client:
        started = client.create_run(spec)
    if as_json:
        say_json(started)
    else:
        say(started.run_id)
    note(connection.next_step(started))
