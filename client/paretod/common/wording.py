"""Numbers, names and trades as people read them. The command line and the report use these too."""

import re
from collections.abc import Sequence

from paretod import v1

# Control characters, line separators, and the marks that reverse the direction of what follows.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _UNSAFE.sub(lambda found: repr(found[0])[1:-1], text)


def number(value: float, digits: int = 6) -> str:
    """Whole numbers are never rounded."""
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def directed(names: Sequence[str], maximize: Sequence[bool]) -> list[str]:
    """Objectives' names with their directions, as in "cost (min)"."""
    pairs = zip(names, maximize, strict=True)
    return [f"{name} ({'max' if larger else 'min'})" for name, larger in pairs]


def numbered(names: Sequence[str], letter: str, count: int) -> tuple[str, ...]:
    """The names, or those that the server gives to columns without any."""
    return tuple(names) or tuple(f"{letter}{column + 1}" for column in range(count))


def named_value(options: Sequence[str], value: float) -> float | str:
    """The option at this position, from 1. Any other value stays a number."""
    return options[int(value) - 1] if 1 <= value <= len(options) and value % 1 == 0 else value


def describe_trade(
    trade: v1.Trade, names: Sequence[str], maximize: Sequence[bool], picked: Sequence[float]
) -> tuple[list[str], list[str]]:
    """What a neighbour of the pick gains and what it loses, each as in "cost -0.31 (-3.6%)"."""
    gains: list[str] = []
    losses: list[str] = []
    for column in sorted(range(len(names)), key=lambda column: column != trade.objective):
        if change := trade.changes[column]:
            better = (change > 0) == bool(maximize and maximize[column])
            text = f"{names[column]} {describe_change(change, picked[column])}"
            (gains if better else losses).append(text)
    return gains, losses


def describe_change(change: float, start: float) -> str:
    """As in "-0.31 (-3.6%)"."""
    share = 100 * change / abs(start) if start else 0
    percent = f" ({share:+.2g}%)" if 0.01 <= abs(share) < 99.5 else ""
    return (f"{change:+.0f}" if 100 <= abs(change) < 1e9 else f"{change:+.3g}") + percent


def distinct_trades(pick: v1.SelectSolutionResponse) -> list[v1.Trade]:
    """One for each neighbour, which may be the nearest in several objectives."""
    first: dict[int, v1.Trade] = {}
    for trade in pick.trades:
        first.setdefault(trade.index, trade)
    return list(first.values())
