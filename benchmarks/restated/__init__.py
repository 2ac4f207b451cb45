"""Does the default run give the same front however a model is stated?

`python -m benchmarks.restated [FIRST [COUNT]]` runs the seeds from FIRST, in this process. A seed
draws a model, and from one to three changes that cannot alter its front. Nothing is timed.
"""

import functools
from collections import Counter
from typing import NamedTuple

import numpy as np

from benchmarks.constrained import share_and_miss
from benchmarks.restated.models import FAMILIES, Model
from benchmarks.restated.restating import CHANGES, Restatement
from benchmarks.timing import print_table
from paretod import v1
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import WarmStart
from paretod_service.algorithms.building import to_search
from paretod_service.algorithms.choice import choose_algorithm
from paretod_service.compute.cores import Cores

LEAST_SHARE = 0.99
# A share of an objective's range, and an amount in the model's tidy units.
_MOST_END_MISS, _MOST_CONSTRAINT_MISS = 1e-3, 1e-3
# So many seeds in a row share one model of each family, since an oracle costs more than a run.
_BLOCK = 90


class Verdict(NamedTuple):
    """`share` and `end_miss` are the worse of a linear scale and, where it applies, a log one."""

    seed: int
    family: str
    changes: list[str]
    share: float
    end_miss: float
    constraint_miss: float
    notices: list[str]

    @property
    def is_right(self) -> bool:
        is_feasible = self.constraint_miss <= _MOST_CONSTRAINT_MISS
        return is_feasible and self.share >= LEAST_SHARE and self.end_miss <= _MOST_END_MISS


@functools.cache
def _model(family: int, block: int) -> Model:
    return FAMILIES[family](np.random.default_rng([family, block]))


def restated(seed: int) -> tuple[Restatement, list[str]]:
    """The seed's restatement, and the names of its changes."""
    rng, it = (
        np.random.default_rng(seed),
        Restatement.of(_model(seed % len(FAMILIES), seed // _BLOCK)),
    )
    chosen = {
        seed // len(FAMILIES) % len(CHANGES),
        *rng.integers(len(CHANGES), size=rng.integers(3)),
    }
    changes = [CHANGES[place] for place in sorted(chosen)]
    for change in changes:
        change(it, rng)
    return it, [change.__name__ for change in changes]


def judge(seed: int) -> Verdict:
    """Runs the search that the service would choose, and holds its designs against the oracle."""
    it, changes = restated(seed)
    problem, spec = Problem(it.statement()), v1.RunSpec(seed=seed)
    choose_algorithm(spec, problem)
    search = to_search(spec, problem, WarmStart(), Cores(1))
    while not search.stop_reason:
        search.advance(1_000)
    model, designs = it.model, it.in_tidy_units(search.front().variables)
    names = seed, FAMILIES[seed % len(FAMILIES)].__name__, changes
    notices = [notice.code for notice in search.warnings()]
    if len(designs) == 0:  # Every evaluation failed, and the service ends such a run with an error.
        return Verdict(*names, 0.0, np.inf, np.inf, [*notices, "error"])
    with np.errstate(all="ignore"):
        ours, truth = it.wrapped(model.values(model.objectives, designs)), it.wrapped(model.front)
        scores = [share_and_miss(ours, truth)]
        # Ends near 0 are left out, since their decades are those of the oracle's rounding.
        if (wide := (truth.min(axis=0) > 0) & (truth.max(axis=0) > 1e3 * truth.min(axis=0))).any():
            wide &= np.sort(truth, axis=0)[1] < 2 * truth.min(axis=0)
            scores.append(share_and_miss(*(np.where(wide, np.log(f), f) for f in (ours, truth))))
    shares, misses = np.nan_to_num(np.transpose(scores))
    return Verdict(*names, shares.min(), misses.max(), model.misses(designs).max(), notices)


def main(first: int = 10_000, count: int = 200) -> None:
    verdicts = []
    for seed in range(first, first + count):
        verdicts.append(verdict := judge(seed))
        if not verdict.is_right or verdict.notices:
            print("right" if verdict.is_right else "WRONG", verdict, flush=True)
    rows = []
    for family in [*(it.__name__ for it in FAMILIES), "all"]:
        some = [it for it in verdicts if family in (it.family, "all")]
        kinds = Counter((it.is_right, bool(it.notices)) for it in some)
        counts = (
            len(some),
            kinds[True, False],
            kinds[True, True],
            kinds[False, True],
            kinds[False, False],
        )
        rows.append([family, *map(str, counts), f"{min((it.share for it in some), default=1):.4f}"])
    header = "right", "right, warned", "wrong, warned", "wrong, silent", "worst share"
    print_table(("family", "runs", *header), rows)
