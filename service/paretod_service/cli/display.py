"""Fronts, picks and guarantees as lines of text, in the user's names and units."""

import dataclasses
import shutil
from collections.abc import Sequence

import numpy as np
from rich.cells import cell_len

from paretod import ParetoFront, v1
from paretod.common.wording import named_value
from paretod_service.cli.console import aligned, counted, duration, number
from paretod_service.files.export import VIOLATION_HEADING, directed

TABLE_ROWS = 11
PICK_DIGITS = 8
_PICK_VARIABLES = 120
_PICK_DETAILS = 20
_ENDINGS = {
    "completed": "",
    "cancelled": "cancelled",
    "failed": "failed",
    "stalled": "stopped once the front no longer improved",
    "": "still going",
}


def state_name(state: int) -> str:
    return v1.RunState.Name(state).removeprefix("RUN_STATE_").lower()


def summary(name: str, snapshot: v1.Snapshot) -> str:
    work = counted(snapshot.evaluations, "evaluation")
    if snapshot.failed_evaluations:
        work += f" ({snapshot.failed_evaluations:,} failed)"
    if snapshot.boxes:
        work += f" and {snapshot.boxes:,} boxes"
    ending = _ENDINGS.get(snapshot.stop_reason, f"stopped by {snapshot.stop_reason}")
    return (
        f"{name or 'The front'}: {counted(snapshot.total_solutions, 'design')} from {work} in "
        f"{duration(snapshot.elapsed_seconds)}, seed {snapshot.seed}{ending and ', ' + ending}"
    )


def spread(count: int) -> list[int]:
    """Few enough rows for a screen, from the first to the last."""
    return sorted(
        set(np.linspace(0, count - 1, min(count, TABLE_ROWS)).round().astype(int).tolist())
    )


def front_table(
    front: ParetoFront, rows: Sequence[int], picked: int | None = None, ids: Sequence[str] = ()
) -> list[str]:
    """Every objective, and as many variables as the terminal has room for."""
    columns = [
        ["", *(">" * (row == picked) for row in rows)],
        ["row" if ids else "#", *(ids[row] if ids else str(row + 1) for row in rows)],
    ]
    for name, values in zip(
        directed(front.objective_names, front.maximize), front.objectives.T, strict=True
    ):
        columns.append([name, *(number(values[row]) for row in rows)])
    if front.none_feasible:
        columns.append([VIOLATION_HEADING, *(number(front.violation[row]) for row in rows)])
    room = shutil.get_terminal_size((100, 24)).columns - 3 - sum(map(_width, columns))
    for name, values in zip(front.variable_names, front.variables.T, strict=False):
        options = front.variable_options.get(name, ())
        column = [name, *(_shown(named_value(options, values.item(row))) for row in rows)]
        if (room := room - _width(column)) < 0:
            columns.append(["..."] * (len(rows) + 1))
            break
        columns.append(column)
    return aligned(list(zip(*columns, strict=True)), ">" * len(columns))


def objective_rows(front: ParetoFront, row: int) -> list[list[str]]:
    """Each objective of a design, beside the range that it was picked from."""
    names = directed(front.objective_names, front.maximize)
    return [
        [
            name,
            number(values[row], PICK_DIGITS),
            f"in {number(min(values))} to {number(max(values))}",
        ]
        for name, values in zip(names, front.objectives.T.tolist(), strict=True)
    ]


def design_lines(front: ParetoFront, row: int) -> list[str]:
    objectives = objective_rows(front, row)
    pairs = [[name, _shown(value, PICK_DIGITS)] for name, value in front.design(row).items()]
    if len(pairs) <= 12:
        return indented(aligned([*objectives, *([*pair, ""] for pair in pairs)]))
    zeros = sum(value == "0" for _, value in pairs) if len(pairs) > _PICK_VARIABLES else 0
    pairs = [pair for pair in pairs if not zeros or pair[1] != "0"]
    shown = pairs[:_PICK_VARIABLES]
    shown += [["", ""]] * (-len(shown) % 3)
    third = len(shown) // 3
    side_by_side = [
        [cell for pair in shown[start::third] for cell in pair] for start in range(third)
    ]
    lines = aligned(objectives) + aligned(side_by_side)
    if len(pairs) > _PICK_VARIABLES:
        lines.append(f"and {len(pairs) - _PICK_VARIABLES:,} more variables; --out writes them all")
    return indented(lines + [f"and {zeros:,} variables that are 0"] * bool(zeros))


def detail_lines(front: ParetoFront, row: int) -> list[str]:
    """A design's outputs, and its margin on each constraint. Those that bind come first."""
    values = zip(front.output_names, front.outputs[row].tolist(), strict=True)
    outputs = [[name, number(value, PICK_DIGITS)] for name, value in values]
    margins = []
    for column, it in sorted(enumerate(front.margins(row)), key=lambda pair: not pair[1].binds):
        # Only an equality binds over its whole tolerance. Its margin would read like a miss.
        equality = (
            it.binds and 0 < front.binding_margins[column] == front.constraint_tolerances[column]
        )
        # An inequality over decimal steps that is met exactly has only its rounding left.
        rounding = 2 * front.constraint_tolerances[column]
        is_tie = 0 <= it.margin <= rounding < 1e-6 * front.binding_margins[column]
        margin = 0.0 if is_tie else it.margin
        value = number(front.constraints[row, column] if equality else margin, 4)
        margins.append(
            [it.name, f"{'off by' if equality else 'margin'} {value}", "binds" * it.binds]
        )
    return _section("Outputs", outputs) + _section("Constraints", margins)


def missed_lines(front: ParetoFront) -> list[str]:
    """For a front with nothing feasible: the constraints that its designs miss, and by how much."""
    excess = front.constraints - np.array(front.constraint_tolerances)
    rows = []
    for name, missed in zip(front.constraint_names, excess.T, strict=True):
        if len(missed := missed[missed > 0]):
            least, most = number(missed.min(), 4), number(missed.max(), 4)
            some = f"in {len(missed):,} of {len(front):,} designs" * (len(missed) < len(front))
            rows.append([name, f"by {least}" + f" to {most}" * (most != least), some])
    return _section("Constraints that are missed", rows)


def _section(title: str, rows: list[list[str]]) -> list[str]:
    lines = aligned(rows[:_PICK_DETAILS])
    if len(rows) > _PICK_DETAILS:
        lines.append(
            f"and {len(rows) - _PICK_DETAILS:,} more; --out with --details writes them all"
        )
    return ["", f"{title}:", *indented(lines)] if rows else []


def guarantee_lines(guarantee: v1.Guarantee, front: ParetoFront) -> list[str]:
    """Ends with the statement, on one line, ready to be copied."""
    lines = []
    if guarantee.counterexamples:
        better = ParetoFront.from_message(
            v1.Front(
                variable_names=front.variable_names,
                objective_names=front.objective_names,
                maximize=front.maximize,
                solutions=guarantee.counterexamples,
            )
        )
        better = dataclasses.replace(better, variable_options=front.variable_options)
        lines += ["Feasible designs that the front misses by more than epsilon:"]
        lines += [*front_table(better, spread(len(better))), ""]
    return [*lines, guarantee.statement]


def indented(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _shown(value: float | str, *digits: int) -> str:
    return value if isinstance(value, str) else number(value, *digits)


def _width(column: Sequence[str]) -> int:
    return max(map(cell_len, column)) + 2
