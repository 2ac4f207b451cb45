"""Proofs through the service."""

import math

from paretod import v1
from support.calls import cancel, create, eventually, formulas, get, optimize, refused, watch

PROOF = {"problem": {"builtin": "kur"}, "branch_and_bound": {"epsilon": [0.05]}, "seed": 1}


def test_the_streamed_epsilon_shrinks_to_the_one_asked(stub):
    snapshots = optimize(stub, **PROOF, snapshots={"every_generations": 1})
    proved = [s.guarantee.epsilon[0] for s in snapshots if s.guarantee.epsilon]
    assert proved == sorted(proved, reverse=True)
    assert proved[0] > proved[-1] == 0.05
    assert snapshots[-1].guarantee.kind == v1.GUARANTEE_KIND_PROVED


def test_a_cancelled_proof_resumes_to_the_same_front(stub):
    spec = PROOF | {"problem": {"builtin": "fon"}, "branch_and_bound": {"epsilon": [0.001]}}
    run_id = create(stub, **spec)
    eventually(lambda: get(stub, run_id).latest.boxes)
    cancel(stub, run_id)
    stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
    assert watch(stub, run_id)[-1].front == optimize(stub, **spec)[-1].front


def test_a_run_is_certified_by_its_id_in_the_callers_signs(stub):
    problem = formulas("x", "sqrt(x)")
    problem["objectives"][1]["maximize"] = True
    coarse = optimize(stub, problem=problem, nsga2={"population_size": 4}, seed=1)[-1]
    last = optimize(stub, certify={"run_id": coarse.run_id, "epsilon": [0.01]})[-1]
    assert last.front == coarse.front
    assert last.guarantee.epsilon[0] > 0.01
    assert last.guarantee.counterexamples
    for shown in last.guarantee.counterexamples:
        assert shown.objectives[1] == math.sqrt(shown.variables[0])


def test_a_problem_without_formulas_is_refused(stub):
    problem = formulas("", "") | {"client_evaluated": True}
    with refused(field="problem", saying="needs formulas"):
        create(stub, problem=problem, branch_and_bound={"epsilon": [1]})
