"""Signs that an objective which is minimised, since nobody said otherwise, should be maximised."""

import re
from collections.abc import Sequence

import numpy as np

from paretod.arrays import Floats

_LARGER_IS_BETTER = re.compile(
    r"accuracy|acc|auc|auroc|autonomy|availability|bandwidth|benefit|capacity|comfort|conductivity"
    r"|conversion|cop|coverage|durability|efficiency|endurance|fos|gain|hardness|income|irr|life"
    r"|lifespan|lifetime|lift|margin|maximi[sz]e|mpg|mtbf|npv|performance|precision|productivity"
    r"|profit|purity|quality|r2|range|rating|recall|recovery|reliability|return|revenue|reward|roi"
    r"|safety|sales|satisfaction|saving|score|selectivity|sharpe|snr|stiffness|strength|throughput"
    r"|toughness|uptime|utility|yield|wirkungsgrad|gewinn|ausbeute|rendement|eficiencia"
)
# Beside one of those, as in "efficiency loss", these turn it round or make it another quantity.
_REVERSING = re.compile(
    r"neg|negative|negated|minus|inv|inverse|loss|lost|error|err|cost|penalty|deficit|shortfall"
    r"|drop|gap|risk|variance|var|std|deviation|spread|rank|time|violation|weight|mass|heat"
    r"|emission|stress|temperature|min|minimi[sz]e"
)
_WORD = re.compile(r"[A-Z]?[a-z]+\d?|[A-Z]+\d?(?![a-z])")
_LIFE = re.compile(r"(?i)(?<![a-z])(life|lifetime|endurance|autonomy|uptime)(?![a-z])")
# Comparing each design with every other takes the square of their number.
_MOST_COMPARED, _MOST_FLIPPED = 200, 8
# Fewer designs than this could all be on a front by chance.
_FEWEST_COMPARED = 6


def sounds_larger_is_better(name: str) -> bool:
    """By its words: "fuel efficiency" does, and "efficiency loss" and "1 - yield" do not."""
    name = re.split(r"(?i)[/(\[]|[ _](?:per|to|vs)[ _]", name[:200])[0]
    if re.match(r"\s*1?\s*[-\u2212]", name):
        return False
    words = [word.lower() for word in _WORD.findall(name)]
    words += [word.removesuffix("s") for word in words]
    return any(map(_LARGER_IS_BETTER.fullmatch, words)) and not any(
        map(_REVERSING.fullmatch, words)
    )


def sounds_like_a_lifetime(name: str) -> bool:
    """As "battery life (min)" does, whose mark is more likely minutes than a direction."""
    return bool(_LIFE.search(name)) and sounds_larger_is_better(name)


def has_one_winner(costs: Floats) -> bool:
    """Whether the designs differ, and one is best in every column. Smaller costs are better."""
    best = (costs == costs.min(axis=0)).all(axis=1)
    return bool(best.any() and not best.all())


def front_if_reversed(costs: Floats, columns: Sequence[int]) -> list[int]:
    """Those columns which, each reversed alone, turn a mostly beaten table into a whole front."""
    costs = np.unique(costs[:: -(-len(costs) // _MOST_COMPARED)], axis=0)
    if len(costs) < _FEWEST_COMPARED or costs.shape[1] > _MOST_FLIPPED or _unbeaten(costs) > 0.5:
        return []
    signs = 1 - 2 * np.eye(costs.shape[1])
    return [column for column in columns if _unbeaten(costs * signs[column]) >= 0.95]


def _unbeaten(costs: Floats) -> float:
    """The share of these distinct rows that no other dominates."""
    no_worse = (costs[:, np.newaxis] <= costs).all(axis=2)
    return float((no_worse.sum(axis=0) == 1).mean())
