"""Numbers, names and trades as people read them. The command line and the report use these too."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from paretod import v1

# Control characters, line separators, and the marks that reverse the direction of what follows.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
PRICES_MEAN = "One more unit of room changes each objective, with the others held, by"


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


def describe_rates(names: Sequence[str], rates: Sequence[float]) -> str:
    """How a linear model's objectives trade at a pick, both ways round. Empty if they do not."""
    pairs = [(name, abs(it)) for name, it in zip(names[1:], rates[1:], strict=False)]
    if not (pairs := [(name, rate) for name, rate in pairs if not math.isnan(rate)]):
        return ""
    gets = " or ".join(f"{number(rate, 4)} of {name}" for name, rate in pairs)
    back = [f"one of {name} for {number(1 / rate, 4)}" for name, rate in pairs if rate]
    back_text = f", and {', '.join(back)} of {names[0]}" if back else ""
    return f"Here one unit of {names[0]} trades for {gets}{back_text}."


def price_rows(pick: v1.SelectSolutionResponse) -> list[list[str]]:
    """Each priced constraint with its prices. The dearest of every family comes before any second.

    An equality can be relaxed in two ways, so its name says which is meant.
    """
    priced = [it for it in pick.margins if any(abs(price) > 0 for price in it.price)]
    seen, ranked = Counter[str](), []
    for it in sorted(priced, key=lambda it: -abs(it.price[0])):
        family = re.split(r"[\[(]", it.name, maxsplit=1)[0]
        side = f" (right side {it.price_direction:+})" * bool(it.price_direction)
        ranked.append((seen[family], [it.name + side, *(number(price, 4) for price in it.price)]))
        seen[family] += 1
    return [row for _, row in sorted(ranked, key=lambda pair: pair[0])]
