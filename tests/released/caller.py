"""A program written against the first release, for each release's client. It takes an address."""

import math
import sys

import paretod
from paretod import v1

CAN = {
    "variables": [{"name": "r", "lower": 2, "upper": 8}, {"name": "h", "lower": 5, "upper": 20}],
    "objectives": [
        {"name": "metal", "formula": "2 * pi * r * (r + h)"},
        {"name": "volume", "formula": "pi * r^2 * h", "maximize": True},
    ],
    "constraints": [{"name": "fits_hand", "formula": "h >= 3 * r"}],
}
MIX = {
    "variables": [{"name": "x", "count": 2, "lower": 0, "upper": 500, "integer": True}],
    "objectives": [{"formula": "2 * x[1] + 5 * x[2]"}, {"formula": "3 * x[1] + x[2]"}],
    "constraints": [{"formula": "x[1] + x[2] >= 300"}],
}
SMALL = {"population_size": 12, "generations": 3}


def optimise_pick_and_prove(client):
    assert client.plan({"problem": CAN, "nsga2": SMALL}).evaluations == 48
    result = client.optimize({"problem": CAN, "seed": 1})
    assert result.front.objective_names == ("metal", "volume")
    assert math.isclose(result.front.objectives[0, 0], 32 * math.pi, rel_tol=1e-3)
    cheap, roomy = (client.select(result, weights=it) for it in ([0.8, 0.2], [0.2, 0.8]))
    assert cheap.solution.objectives[0] < roomy.solution.objectives[0]
    assert client.select(result.front, weights=[0.8, 0.2]).index == cheap.index
    proof = client.optimize({"certify": {"run_id": result.run_id, "epsilon": [20, 50]}})
    assert proof.snapshot.guarantee.kind == v1.GUARANTEE_KIND_PROVED


def optimise_a_linear_model(client):
    result = client.optimize({"problem": MIX, "seed": 1})
    assert 50 <= len(result.front) <= 100
    assert result.front.objectives[[0, -1]].tolist() == [[600, 900], [1500, 300]]
    assert v1.GuaranteeKind.Name(result.snapshot.guarantee.kind)
    assert repr(result)
    assert client.get_run(result.run_id).spec.problem.objectives
    again = client.optimize({"problem": MIX, "nsga2": SMALL | {"continue_from": result.run_id}})
    assert again.front.objectives[0].tolist() == [600, 900]


def keep_and_steer_a_run(client):
    spec = {"problem": CAN, "nsga2": {"generations": 10**8}}
    run = client.create_run(spec, request_id=paretod.__file__)
    assert client.create_run(spec, request_id=paretod.__file__).run_id == run.run_id
    assert next(iter(client.watch(run.run_id))).sequence >= 1
    client.steer_run(run.run_id, {"weights": [0.9, 0.1]})
    assert client.cancel_run(run.run_id).state == v1.RUN_STATE_CANCELLED
    assert run.run_id in [it.run_id for it in client.list_runs(state="cancelled")]
    assert len(client.get_front(run.run_id))
    client.resume_run(run.run_id)
    client.delete_run(run.run_id)
    assert refusal(client.get_run, run.run_id) is paretod.NotFoundError


def ask_and_tell(client):
    problem = {"variables": CAN["variables"], "objectives": [{}, {}], "client_evaluated": True}
    run_id = client.create_run({"problem": problem, "nsga2": SMALL}).run_id
    while not (designs := client.ask(run_id, 2).candidates):
        pass
    client.renew_leases(run_id, [designs[1].id], lease_seconds=0)
    client.tell(run_id, [{"id": designs[0].id, "objectives": [-1, -1]}])
    result = client.work(run_id, lambda design: design, workers=2)
    assert result.front.objectives.tolist() == [[-1, -1]]
    assert next(iter(client.list_evaluations(run_id))).id == designs[0].id


def read_and_refuse(client):
    assert "zdt1" in [problem.name for problem in client.list_problems().problems]
    assert client.parse_run_file("problem: {builtin: zdt1}\nseed: 3").seed == 3
    assert refusal(client.plan, {"problem": {"builtin": "none"}}) is paretod.InvalidArgumentError


def refusal(call, *arguments):
    try:
        call(*arguments)
    except paretod.ParetodError as error:
        return type(error)


if __name__ == "__main__":
    with paretod.Client(sys.argv[1]) as connected:
        optimise_pick_and_prove(connected)
        optimise_a_linear_model(connected)
        keep_and_steer_a_run(connected)
        ask_and_tell(connected)
        read_and_refuse(connected)
    print(paretod.__file__)
