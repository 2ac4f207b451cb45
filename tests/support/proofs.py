"""Running a proof, and checking its claim against designs from elsewhere."""

import moocore
import numpy as np

from paretod_engine.fronts.guarantee import GuaranteeKind
from paretod_engine.proof import BranchAndBound, Certify, ProofSettings
from paretod_engine.search import UNLIMITED


def prove(problem, *epsilon, seed=1, max_boxes=None):
    search = BranchAndBound(problem, ProofSettings(epsilon=epsilon, max_boxes=max_boxes), seed)
    search.advance(UNLIMITED)
    return search


def certify(problem, designs, *epsilon, max_boxes=None):
    settings = ProofSettings(epsilon=epsilon, max_boxes=max_boxes)
    search = Certify(problem, settings, np.array(designs, float), 1)
    search.advance(UNLIMITED)
    return search


def worst_gap(front, rivals, epsilon):
    """How far the front is from covering the rivals. In units of epsilon."""
    rivals = rivals[moocore.is_nondominated(rivals)]
    return max(((front - rival) / epsilon).max(axis=1).min() for rival in rivals)


def assert_claim_holds(search, designs):
    """Returns whether the claim could have been refuted by these designs."""
    guarantee, rivals = search.guarantee(), search.problem.evaluate(designs)
    rivals = rivals.objectives[rivals.violation == 0]
    if guarantee.kind != GuaranteeKind.PROVED:
        assert not guarantee.epsilon
        return False
    if not guarantee.epsilon:
        assert not len(rivals)
        return True
    front = search.problem.evaluate(search.front().variables)
    assert (front.violation == 0).all()
    assert not len(rivals) or worst_gap(front.objectives, rivals, guarantee.epsilon) <= 1
    return len(rivals) > 0
