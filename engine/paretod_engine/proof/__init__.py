"""Fronts with a proof, by interval branch and bound. docs/proofs.md states the theorem."""

from paretod_engine.proof.branch_and_bound import BranchAndBound
from paretod_engine.proof.certify import Certify
from paretod_engine.proof.parallel import Helpers
from paretod_engine.proof.settings import ProofSettings

__all__ = ["BranchAndBound", "Certify", "Helpers", "ProofSettings"]
