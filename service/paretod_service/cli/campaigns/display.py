"""A table's front, and what the models expect, as lines of text."""

import collections
import math
import re
from collections.abc import Sequence

from paretod import ParetoFront, v1
from paretod_service.cli import display, priorities
from paretod_service.cli.console import aligned, counted, number
from paretod_service.wording import describe_method

_WHOLE_FRONT = 30  # People look for the experiments that they ran, so a small front is not thinned.


def review_lines(name: str, review: v1.Review, picked: int | None = None) -> list[str]:
    uses = collections.Counter(row.use for row in review.rows)
    counts = {
        "with results": uses[v1.ROW_USE_MEASURED] + uses[v1.ROW_USE_MODELS_ONLY],
        "failed": uses[v1.ROW_USE_FAILED],
        "pending": uses[v1.ROW_USE_PENDING],
        "not used": uses[v1.ROW_USE_UNUSED],
    }
    parts = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    lines = [f"{name}: {counted(len(review.rows), 'row')}{parts and f' ({parts})'}"]
    if not len(front := ParetoFront.from_message(review.front)):
        return lines
    shown = range(len(front)) if len(front) <= _WHOLE_FRONT else display.spread(len(front))
    rows = sorted({*shown, *([] if picked is None else [picked])})
    title = (
        "No design is feasible yet. These miss by the least"
        if front.none_feasible
        else "The front so far"
    )
    lines += ["", f"{title}:", *display.front_table(front, rows, picked, review.front_ids)]
    if len(rows) < len(front):
        lines.append(f"  ({len(rows)} of {len(front):,} shown)")
    return lines


def pick_lines(
    review: v1.Review, pick: v1.SelectSolutionResponse, preference: v1.Preference
) -> list[str]:
    front, ids = ParetoFront.from_message(review.front), review.front_ids
    lines = ["", *priorities.requirement_lines(preference, pick)]
    lines += [f"Pick: row {ids[pick.index]}, by {describe_method(preference)}"]
    lines += display.design_lines(front, pick.index) + display.detail_lines(front, pick.index)
    for line in priorities.trade_lines(front, pick):
        lines.append(re.sub(r"^  design (\d+)", lambda it: f"  row {ids[int(it[1]) - 1]}", line))
    if pick.region:
        lines += ["", f"Region: rows {', '.join(ids[member.index] for member in pick.region)}"]
    return lines


def suggestion_lines(
    rows: Sequence[v1.Experiment],
    predictions: Sequence[v1.Prediction],
    variables: Sequence[str],
    values: Sequence[str],
) -> list[str]:
    values = [name for name in values if any(name in it.values for it in predictions)]
    chance = any(it.HasField("feasible_share") and it.feasible_share < 1 for it in predictions)
    table = [["row", *variables, *values, *["feasible"] * chance]]
    for row, it in zip(rows, predictions, strict=True):
        cells = [row.options.get(name) or number(row.values[name], 12) for name in variables]
        cells += [estimate(it, name) for name in values]
        table.append([row.id, *cells, *[f"{it.feasible_share:.0%}"] * chance])
    lines = display.indented(aligned(table, ">" * len(table[0])))
    if any(any(it.deviations.values()) for it in predictions):
        lines.append("  (what the models expect, with 90% intervals)")
    return lines


def estimate(prediction: v1.Prediction, name: str) -> str:
    """As "62 (55 to 70)", with no more digits than the interval allows."""
    if name not in prediction.values:
        return ""
    value = prediction.values[name]
    low, high = prediction.lowest.get(name, -math.inf), prediction.highest.get(name, math.inf)
    if not low < high:
        return number(value, 8)
    if not math.isfinite(high - low):
        return f"{number(value)} ({number(low)} to {number(high)})"
    width = high - low if low < 0 < high else min(high - low, abs(value) or math.inf)
    places = (1 if prediction.deviations.get(name) else 3) - math.floor(math.log10(width))
    shown = [number(round(it, places) + 0.0, 12) for it in (value, low, high)]
    return "{} ({} to {})".format(*shown)
