"""How good a front is, and which peer is best on a case."""

import statistics
from pathlib import Path
from typing import NamedTuple

import moocore
import numpy as np

from benchmarks.fronts.cases import Case
from benchmarks.fronts.peers import Peer, peers_for

SEEDS = range(1, 8)
# Every peer gets a trial, and the two best go on to the final. pymoo is some forty times slower.
_TRIAL_SEEDS = {False: SEEDS[:3], True: SEEDS[:1]}
_FINAL_SEEDS = {False: SEEDS, True: SEEDS[:3]}
_FINALISTS = 2
# Past this, an exact hypervolume takes too long, and IGD+ stands in for it.
MOST_OBJECTIVES_FOR_VOLUME = 6


class Scale:
    """Measures fronts after scaling by the ideal and the nadir of `truth`."""

    def __init__(self, truth: np.ndarray) -> None:
        self._low, self._extent = truth.min(axis=0), np.ptp(truth, axis=0)
        self._truth = self._scaled(truth)
        self.by_volume = truth.shape[1] <= MOST_OBJECTIVES_FOR_VOLUME
        self._whole = moocore.hypervolume(self._truth, ref=1.1) if self.by_volume else 0.0

    def _scaled(self, front: np.ndarray) -> np.ndarray:
        return (front - self._low) / self._extent

    def merit(self, front: np.ndarray) -> float:
        """The share of the true hypervolume, or minus IGD+. Larger is better."""
        if not self.by_volume:
            return -moocore.igd_plus(self._scaled(front), self._truth)
        return moocore.hypervolume(self._scaled(front), ref=1.1) / self._whole if len(front) else 0

    def epsilon(self, front: np.ndarray) -> float:
        """The additive epsilon: the most by which a true design beats all of the front."""
        return moocore.epsilon_additive(self._scaled(front), self._truth) if len(front) else np.inf

    def median_merit(self, fronts: list[np.ndarray]) -> float:
        return statistics.median(map(self.merit, fronts))


def scale_for(case: Case, fronts: list[np.ndarray]) -> Scale:
    """Where the true front is not known, the best of the given fronts stand in for it."""
    truth = case.truth()
    return Scale(moocore.filter_dominated(np.concatenate(fronts)) if truth is None else truth)


class Finalist(NamedTuple):
    name: str
    fronts: list[np.ndarray]


def best_peers(case: Case, cache: Path) -> list[Finalist]:
    def fronts(peer: Peer, seeds: dict[bool, range]) -> list[np.ndarray]:
        return [peer.front(case, seed, cache) for seed in seeds[peer.slow]]

    trials = {peer: fronts(peer, _TRIAL_SEEDS) for peer in peers_for(case)}
    scale = scale_for(case, [front for found in trials.values() for front in found])
    ranked = sorted(trials, key=lambda peer: -scale.median_merit(trials[peer]))
    return [Finalist(peer.name, fronts(peer, _FINAL_SEEDS)) for peer in ranked[:_FINALISTS]]
