"""`paretod plan`: what a run would cost."""

from collections.abc import Sequence

from paretod_service.algorithms.table import source_run
from paretod_service.cli.connection import Connection
from paretod_service.cli.console import aligned, duration, number, say, say_json, warn
from paretod_service.cli.display import indented
from paretod_service.cli.options import Budget, Encoding, Json, RunFile
from paretod_service.cli.outcome import run_name
from paretod_service.cli.specs import load_spec, set_budget
from paretod_service.cli.tolerances import PlusMinus, add_plus_minus

_LISTED = 12


def plan(
    source: RunFile,
    *,
    budget: Budget = None,
    plus_minus: PlusMinus = None,
    as_json: Json = False,
    encoding: Encoding = None,
    connection: Connection,
) -> None:
    """Check a run file, and say what the run would cost."""
    spec = load_spec(source, encoding)
    set_budget(spec, budget)
    add_plus_minus(spec.problem, plus_minus)
    stored = bool(source_run(spec)[0])
    with connection.open(stored_runs=stored) as client:
        planned = client.plan(spec)
    if as_json:
        say_json(planned)
        return
    warn(planned.warnings)
    points, seconds = planned.grid_points, planned.estimated_seconds
    facts = {
        "algorithm": planned.algorithm,
        "Lipschitz constants": _listed(planned.lipschitz),
        "divisions": _listed(planned.divisions),
        "grid points": points and (f"{points:,.0f}" if points < 1e15 else number(points, 3)),
        "generations": planned.generations and f"{planned.generations:,}",
        "evaluations": f"{planned.evaluations:,}"
        if planned.evaluations
        else "not known beforehand",
        "time": f"about {duration(seconds)}" if seconds else "not known beforehand",
    }
    rows = [[name, str(fact)] for name, fact in facts.items() if fact]
    say(f"{run_name(spec) or source} is valid.", *indented(aligned(rows)), *planned.advice)


def _listed(values: Sequence[float]) -> str:
    more = f", ... ({len(values):,} in all)" if len(values) > _LISTED else ""
    return ", ".join(number(float(value)) for value in values[:_LISTED]) + more
