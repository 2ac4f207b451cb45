"""Builds the searches that prove."""

from paretod_engine.errors import InputError
from paretod_engine.proof import BranchAndBound, Certify, ProofSettings
from paretod_engine.search import Search
from paretod_service.algorithms.inputs import Inputs
from paretod_service.convert.front import variables_of
from paretod_service.kernels import groups


def build_branch_and_bound(inputs: Inputs) -> Search:
    groups.expect(*groups.FOR_PROOFS)
    settings = ProofSettings(**inputs.settings())
    return BranchAndBound(inputs.problem, settings, inputs.spec.seed, inputs.cores.helpers)


def build_certify(inputs: Inputs) -> Search:
    groups.expect(*groups.FOR_PROOFS)
    problem, fields, designs = inputs.problem, inputs.settings(), inputs.start.front
    front = fields.pop("front", None)
    if designs is None:
        if front is None or not front.solutions:
            raise InputError("certify", "has no designs; give a run_id, or a front with solutions")
        field = "certify.front.solutions"
        designs = variables_of(front.solutions, problem, field, front)
    settings = ProofSettings(**fields)
    return Certify(problem, settings, designs, inputs.spec.seed, inputs.cores.helpers)
