"""Numbers, preferences and picks in words, for the command line and the report alike."""

import re
from collections.abc import Sequence

from paretod import v1


def number(value: float, digits: int = 6) -> str:
    """Whole numbers are never rounded."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    for unit, length in (("years", 31_557_600), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.3g} {unit}"
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.0f} ms"


def counting_from_one(text: str, places: Sequence[int] = ()) -> str:
    """A pick's warning or refusal with "design 1" for "index 0", or for the row in `places`."""

    def design(found: re.Match[str]) -> str:
        return f"design {(places[int(found[1])] if places else int(found[1])) + 1}"

    return re.sub(r"(?<=[s:] )index (\d+)(?=, at | has )", design, text)


def describe_method(preference: v1.Preference) -> str:
    """As in "WSFM with weights 0.8, 0.2"."""
    match preference.WhichOneof("method"):
        case "knee":
            return "the knee"
        case "wmm":
            norm = f"p = {number(preference.wmm.p)}" if preference.wmm.p else "Chebyshev"
            method = f"WMM ({norm}{', raw' * preference.wmm.raw})"
        case "reference_point":
            method = "reference point"
        case _:
            method = "WSFM" + " (minimax)" * preference.wsfm.minimax
    weights = ", ".join(map(number, preference.weights))
    return f"{method} with {f'weights {weights}' if weights else 'equal weights'}"


def describe_requirements(preference: v1.Preference) -> list[str]:
    """Each as in "mass at most 0.1"."""
    # Imported here, since it loads the engine and every command loads this module.
    from paretod_service.convert.selection import to_requirement

    return [f"{each.name} {to_requirement(each)}" for each in preference.requirements]


def describe_trade(
    trade: v1.Trade, names: Sequence[str], maximize: Sequence[bool], picked: Sequence[float]
) -> tuple[list[str], list[str]]:
    """What a neighbour of the pick gains and what it loses, each as in "cost -0.31 (-3.6%)"."""
    gains: list[str] = []
    losses: list[str] = []
    for column in sorted(range(len(names)), key=lambda column: column != trade.objective):
        if change := trade.changes[column]:
            share = 100 * change / abs(picked[column]) if picked[column] else 0
            percent = f" ({share:+.2g}%)" if 0.01 <= abs(share) < 99.5 else ""
            amount = f"{change:+.0f}" if 100 <= abs(change) < 1e9 else f"{change:+.3g}"
            better = (change > 0) == bool(maximize and maximize[column])
            (gains if better else losses).append(f"{names[column]} {amount}{percent}")
    return gains, losses


def distinct_trades(pick: v1.SelectSolutionResponse) -> list[v1.Trade]:
    """One for each neighbour, which may be the nearest in several objectives."""
    first: dict[int, v1.Trade] = {}
    for trade in pick.trades:
        first.setdefault(trade.index, trade)
    return list(first.values())
