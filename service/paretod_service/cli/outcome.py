"""Showing what a run found, for every command that follows one."""

from paretod import Client, ParetoFront, RunResult, v1
from paretod_engine.errors import InputError, NoSolutionError
from paretod_service.cli import display, linear, priorities, tolerances
from paretod_service.cli.console import counted, note, say, warn
from paretod_service.cli.outputs import Outputs, save_front, save_plot, save_report
from paretod_service.wording import describe_method


def run_name(spec: v1.RunSpec) -> str:
    return spec.problem.name or spec.problem.builtin


def present(
    client: Client,
    result: RunResult,
    spec: v1.RunSpec,
    preference: v1.Preference,
    outputs: Outputs,
    *,
    as_json: bool,
    with_guarantee: bool = True,
) -> None:
    """Files come first: a reader of stdout that has left must not cost the user the front."""
    front, name = result.front, run_name(spec)
    if outputs.out:
        save_front(outputs.out, front, details=outputs.details or bool(spec.problem.outputs))
    pick, refusal = None, None
    try:
        if len(front) and not front.none_feasible:
            pick = priorities.choose(client, result, preference, front.objective_names)
    except (InputError, NoSolutionError) as error:  # The front is still worth showing.
        refusal = error
    if outputs.page and (refusal is None or isinstance(refusal, NoSolutionError)):
        save_report(outputs.page, client.report(result, preference))
    if outputs.plot and len(front):
        save_plot(outputs.plot, result, name or "Pareto front", pick)
    lines = [display.summary(name, result.snapshot), *_front_lines(front, pick)]
    if pick:
        warn(pick.warnings)
        lines += _pick_lines(result, pick, preference)
    elif front.none_feasible:
        lines += ["", "No design is feasible, so there is no pick. These miss by the least."]
        lines += display.missed_lines(front)
    if with_guarantee and result.snapshot.guarantee.statement:
        lines += ["", *display.guarantee_lines(result.snapshot.guarantee, front)]
    (note if as_json else say)(*lines)
    if refusal:
        raise refusal


def _front_lines(front: ParetoFront, pick: v1.SelectSolutionResponse | None) -> list[str]:
    if not len(front):
        return []
    rows = sorted({*display.spread(len(front)), *([pick.index] if pick else [])})
    lines = ["", *display.front_table(front, rows, pick.index if pick else None)]
    if len(rows) < len(front):
        lines.append(f"  ({len(rows)} of {len(front):,} shown; --out writes them all)")
    return lines


def _pick_lines(
    result: RunResult, pick: v1.SelectSolutionResponse, preference: v1.Preference
) -> list[str]:
    front = result.front
    lines = ["", *priorities.requirement_lines(preference, pick)]
    lines += [f"Pick: design {pick.index + 1}, by {describe_method(preference)}"]
    lines += display.design_lines(front, pick.index)
    lines += display.detail_lines(front, pick.index)
    lines += tolerances.as_built_lines(pick) + tolerances.cost_lines(result, pick)
    lines += linear.price_lines(front, pick)
    lines += priorities.trade_lines(front, pick)
    if pick.region:
        region = [member.index for member in pick.region]
        shown = sorted({pick.index, *(region[row] for row in display.spread(len(region)))})
        lines += ["", f"Region: {counted(len(region), 'design')} around the pick"]
        lines += display.front_table(front, shown, pick.index)
    return lines
