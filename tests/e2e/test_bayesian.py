import numpy as np
import pytest
from grpc import StatusCode

import paretod
from paretod import v1
from support import plugins
from support.calls import ask, create, optimize, refused, tell, watch
from support.servers import ServerProcess, own_server

PROBLEM = {
    "variables": [{"name": name, "lower": 0, "upper": 1} for name in "ab"],
    "objectives": [{"name": "cost"}, {"name": "gain", "maximize": True}],
    "client_evaluated": True,
}


def simulate(x):
    return [x[0], -((1 - x[0]) ** 2) - (x[1] - 0.3) ** 2]


def work(stub, run_id, count):
    """As one worker. Returns the designs."""
    designs = []
    while len(designs) < count:
        for candidate in ask(stub, run_id, 1).candidates:
            designs.append(tuple(candidate.variables))
            tell(stub, run_id, [{"id": candidate.id, "objectives": simulate(designs[-1])}])
    return designs


def planned(stub, **spec):
    return stub.PlanRun(v1.PlanRunRequest(spec=spec))


def test_it_is_chosen_for_a_small_budget_of_outside_evaluations(stub):
    wide = PROBLEM | {"variables": [{"name": "x", "lower": 0, "upper": 1, "count": 40}]}
    for problem, budget, chosen in (
        (PROBLEM, 500, "bayesian"),
        (PROBLEM, 501, "nsga2"),
        (PROBLEM, None, "nsga2"),
        (wide, 100, "nsga2"),
        ({"builtin": "sch"}, 100, "nsga2"),
    ):
        assert (
            planned(stub, problem=problem, limits={"max_evaluations": budget}).algorithm == chosen
        )
    with refused(StatusCode.INVALID_ARGUMENT, field="bayesian", saying="use nsga2"):
        planned(stub, problem=wide, bayesian={})


def test_a_python_function_gets_exactly_its_budget_and_a_seed_repeats(server):
    def designs():
        asked = []
        spec = {"problem": PROBLEM, "limits": {"max_evaluations": 14}, "seed": 3}
        result = client.optimize(spec, evaluate=lambda x: asked.append(tuple(x)) or simulate(x))
        assert (result.snapshot.evaluations, result.snapshot.stop_reason) == (14, "max_evaluations")
        assert result.snapshot.guarantee.kind == v1.GUARANTEE_KIND_NONE
        assert client.get_run(result.run_id).spec.bayesian.evaluations == 14
        return asked

    with paretod.Client(server.address) as client:
        first = designs()
        assert first == designs()
    assert np.median([b for _, b in first[8:]]) == pytest.approx(0.3, abs=0.02)


def test_formulas(stub):
    last = optimize(stub, problem={"builtin": "sch"}, bayesian={"evaluations": 12})[-1]
    assert (last.evaluations, last.stop_reason) == (12, "completed")


def test_a_steered_run_continues_another_without_asking_for_its_designs(stub):
    first = create(stub, problem=PROBLEM, bayesian={"evaluations": 10}, seed=1)
    paid_for = work(stub, first, 10)
    watch(stub, first)
    second = create(stub, bayesian={"evaluations": 9, "continue_from": first}, seed=1)
    stub.SteerRun(v1.SteerRunRequest(run_id=second, preference={"weights": [1, 1]}))
    more = work(stub, second, 9)
    assert not set(more) & set(paid_for)
    assert np.median([a for a, _ in more]) == pytest.approx(0.382, abs=0.03)
    front = {tuple(solution.variables) for solution in watch(stub, second)[-1].front.solutions}
    assert front & set(paid_for)
    assert front & set(more)


@pytest.mark.slow
def test_a_killed_server_goes_on_as_if_nothing_had_happened(tmp_path):
    spec = {"problem": PROBLEM, "bayesian": {"evaluations": 24}, "seed": 2}
    with own_server(tmp_path / "calm") as stub:
        expected = work(stub, create(stub, **spec), 24)
    run_id, designs = None, []
    for _ in range(2):
        with ServerProcess(tmp_path / "store", "--no-http") as server:
            run_id = run_id or create(server.stub, **spec)
            designs += work(server.stub, run_id, 8)
            while not ask(server.stub, run_id, 1).candidates:  # This one is out at the kill.
                pass
    with own_server(tmp_path / "store") as stub:
        assert designs + work(stub, run_id, 8) == expected
        assert watch(stub, run_id)[-1].evaluations == 24


@pytest.mark.slow
def test_a_plugin_on_two_processes(tmp_path):
    with own_server(tmp_path, plugins=plugins.flags("slow_curve"), plugin_workers=2) as stub:
        plugins.check_a_small_budget_finds_the_front(stub)
