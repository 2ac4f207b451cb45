"""Tolerances through the service: every kind of search, stored runs, picks and predictions."""

import csv
import io
import shutil

import numpy as np
import pytest
from ruamel.yaml import YAML

from paretod import InvalidArgumentError, ParetoFront, v1
from paretod.arrays import solution_arrays
from paretod_service.files.export import write_front
from support.calls import cancel, create, evaluate_all, eventually, get, watch
from support.commands import EXAMPLES
from support.servers import own_server

MOUNT = YAML(typ="safe").load((EXAMPLES / "gallery" / "mount.yaml").read_text())["problem"]
SMALL = {"population_size": 16, "generations": 15}
PLAN = {
    "variables": [{"name": "x", "count": 2, "lower": 0, "upper": 99, "plus_minus_percent": 2}],
    "data": [{"name": "use", "values": [1, 2], "plus_minus": 0.25}],
    "objectives": [
        {"name": "a", "formula": "x[1]", "maximize": True, "worst_case": True},
        {"name": "b", "formula": "x[2]", "maximize": True},
    ],
    "constraints": [{"name": "room", "formula": "sum(use * x) <= 51"}],
}
BAR = {
    "client_evaluated": True,
    "variables": [{"name": "size", "lower": 1, "upper": 4}],
    "definitions": [{"name": "strength", "formula": "5", "plus_minus_percent": 20}],
    "outputs": [{"name": "stress"}],
    "objectives": [{"name": "mass", "formula": "size"}, {"name": "sag"}],
    "constraints": [{"name": "holds", "formula": "stress <= strength"}],
}


def check_mount(variables, objectives):
    tuning = variables[:, :1] + np.linspace(-0.08, 0.08, 2001)
    gains = (1 / np.hypot(1 - tuning**2, 1.8 * variables[:, 1:] * tuning)).max(axis=1)
    assert len(gains)
    assert (gains <= np.minimum(objectives[:, 1], 6)).all()


@pytest.mark.parametrize(
    "algorithm",
    [
        {"nsga2": SMALL | {"refine": True}},
        {"nsga2": SMALL | {"keep_archive": True}},
        {"nsga2": SMALL | {"asynchronous": True}},
        pytest.param({"bayesian": {"evaluations": 12}}, marks=pytest.mark.slow),
    ],
    ids=["refined", "archive", "asynchronous", "bayesian"],
)
def test_each_search_reports_designs_that_are_proved_to_hold(client, algorithm):
    result = client.optimize({"problem": MOUNT, "seed": 1} | algorithm)
    front = result.front
    check_mount(front.variables, front.objectives)
    assert result.snapshot.guarantee.tolerances == v1.ToleranceCheck(proved=len(front))
    assert result.snapshot.guarantee.kind == v1.GUARANTEE_KIND_NONE
    assert (front.constraints <= 0).all()
    assert front.constraints[:, 0] == pytest.approx(front.objectives[:, 1] - 6)
    assert len(result.front_without_tolerances)


@pytest.mark.parametrize(
    "algorithm",
    [
        {"branch_and_bound": {}},
        {"epsilon_ga": {"epsilon": [1]}},
        {"certify": {"front": {"solutions": [{"variables": [1, 0.2]}]}}},
    ],
)
def test_a_search_that_promises_the_best_front_refuses(client, algorithm):
    with pytest.raises(InvalidArgumentError, match="front with tolerances"):
        client.plan({"problem": MOUNT} | algorithm)


def test_a_linear_model_keeps_its_search_and_its_guarantee(client):
    result = client.optimize({"problem": PLAN})
    assert client.get_run(result.run_id).algorithm == "linear"
    assert result.snapshot.guarantee.HasField("gap")
    assert result.snapshot.guarantee.tolerances.proved == len(result.front)
    assert result.front.variables @ [1.25, 2.25] == pytest.approx(50)
    assert result.front.objectives.max(axis=0) == pytest.approx([0.98 * 40, 50 / 2.25])
    assert result.front_without_tolerances.objectives.max(axis=0) == pytest.approx([51, 25.5])

    pick = client.select(result)
    (a, b), (room,) = pick.as_built.objectives, pick.as_built.margins
    first, second = pick.solution.variables
    assert pick.as_built.proved
    assert (a.drawn, a.worst, a.cause) == (first, pick.solution.objectives[0], "x")
    assert (b.drawn, b.worst) == pytest.approx((second, 0.98 * second))
    assert room.drawn == pytest.approx(51 - first - 2 * second)
    assert (room.worst, room.cause) == (pick.margins[0].margin, "use")
    harms = 0.25 * (first + second), 0.02 * (first + 2 * second)
    assert room.cause_share == pytest.approx(harms[0] / sum(harms))


def test_a_linear_model_names_the_constraints_that_tolerances_set_against_each_other(client):
    fits = [{"name": "low", "formula": "x[1] >= 10"}, {"name": "high", "formula": "x[1] <= 10.1"}]
    result = client.optimize({"problem": PLAN | {"constraints": PLAN["constraints"] + fits}})
    assert set(result.snapshot.conflict) == {"low", "high"}
    assert not result.snapshot.guarantee.tolerances.proved


def test_a_linear_model_may_be_bounded_by_its_tolerances_alone(client):
    variables = [{"name": "x", "count": 2, "lower": 0}]
    data = [{"name": "use", "values": [0, 2], "plus_minus": 0.25}]
    result = client.optimize({"problem": PLAN | {"variables": variables, "data": data}})
    assert result.front.objectives.max(axis=0) == pytest.approx([204, 51 / 2.25])
    assert result.front_without_tolerances is None


def test_predict_gives_ranges_and_the_share_of_good_parts(stub):
    problem = PLAN | {"data": [{"name": "use", "values": [1, 2]}]}
    designs = [{"values": {"x[1]": x, "x[2]": 0}} for x in (51, 40)]
    edge, safe = stub.Predict(v1.PredictRequest(problem=problem, designs=designs)).predictions
    assert dict(edge.values) == {"a": 51, "b": 0, "room": 0}
    assert dict(edge.lowest) == pytest.approx({"a": 49.98, "b": 0, "room": -1.02})
    assert dict(edge.highest) == pytest.approx({"a": 52.02, "b": 0, "room": 1.02})
    assert (edge.feasible_share, safe.feasible_share) == (pytest.approx(0.5, abs=0.02), 1)


def test_a_run_goes_on_from_an_ordinary_one(client):
    plain = [{k: v for k, v in it.items() if "plus" not in k} for it in MOUNT["variables"]]
    earlier = client.optimize({"problem": MOUNT | {"variables": plain}, "nsga2": SMALL, "seed": 1})
    settings = SMALL | {"continue_from": earlier.run_id, "generations": 0}
    front = client.optimize({"problem": MOUNT, "nsga2": settings}).front
    check_mount(front.variables, front.objectives)
    assert len(front) > 8


def test_a_steered_run_goes_on_after_a_restart(tmp_path):
    preference = v1.Preference(weights=[9, 1], dispersion=0.05)
    with own_server(tmp_path / "live") as stub:
        run_id = create(stub, problem=MOUNT, nsga2={"generations": 10**8, "population_size": 16})
        eventually(lambda: get(stub, run_id).latest.generation > 20)
        stub.SteerRun(v1.SteerRunRequest(run_id=run_id, preference=preference))
        shutil.copytree(tmp_path / "live", tmp_path / "killed")
    with own_server(tmp_path / "killed") as stub:
        generation = get(stub, run_id).latest.generation
        eventually(lambda: get(stub, run_id).latest.generation > generation + 300)
        cancel(stub, run_id)
        variables, objectives, _ = solution_arrays(watch(stub, run_id)[-1].front)
    check_mount(variables, objectives)
    assert np.ptp(objectives[:, 0]) < 20


@pytest.mark.parametrize(
    "algorithm",
    [{"nsga2": SMALL}, pytest.param({"bayesian": {"evaluations": 12}}, marks=pytest.mark.slow)],
)
def test_a_simulators_values_are_held_against_a_limit_with_a_tolerance(client, algorithm):
    def simulate(size):
        return {"stress": 8 / size, "sag": 1 / size}

    result = client.optimize({"problem": BAR, "seed": 1} | algorithm, evaluate=simulate)
    assert 2 <= result.front.variables.min() < 2.3
    assert result.snapshot.guarantee.tolerances.proved == len(result.front)
    assert "the values that were told" in result.snapshot.guarantee.statement
    (margin,) = client.select(result).as_built.margins
    assert (margin.drawn - margin.worst, margin.cause) == (pytest.approx(1), "strength")


def test_a_variables_tolerance_may_reach_formulas_but_not_the_simulator(client):
    problem = BAR | {"variables": [BAR["variables"][0] | {"plus_minus": 0.5}]}
    with pytest.raises(InvalidArgumentError, match="'holds' needs a simulator's values"):
        client.plan({"problem": problem})
    problem["constraints"] = [{"formula": "size <= 3"}]
    worst = [BAR["objectives"][0], {"name": "sag", "worst_case": True}]
    with pytest.raises(InvalidArgumentError, match="remove worst_case"):
        client.plan({"problem": problem | {"objectives": worst}})
    asked = []

    def simulate(size):
        asked.append(size)
        return {"stress": 8 / size, "sag": 1 / size}

    result = client.optimize({"problem": problem, "nsga2": SMALL, "seed": 1}, evaluate=simulate)
    assert 2.4 < max(asked) <= 2.5
    mass, sag = client.select(result).as_built.objectives
    assert mass.worst == pytest.approx(mass.drawn + 0.5)
    assert np.isnan(sag.worst)


def test_a_simulators_infinite_stress_is_not_proved_to_hold(stub):
    def simulate(size):
        return {"objectives": [1 / size], "outputs": [8 / size if size > 1.5 else np.inf]}

    run_id = create(stub, problem=BAR, nsga2=SMALL | {"generations": 2}, seed=1)
    evaluate_all(stub, run_id, simulate)
    last = watch(stub, run_id)[-1]
    assert solution_arrays(last.front)[0].min() >= 2
    assert last.failed_evaluations


def test_exports_mark_the_designs_that_were_only_sampled(client, stub):
    problem = {
        "variables": [{"name": "x", "lower": 0.95, "upper": 1.6, "plus_minus": 0.1}],
        "objectives": [
            {"name": "a", "formula": "-x"},
            {"name": "b", "formula": "x + sqrt(x * x - 2 * x + 1 + 1e-15)", "worst_case": True},
        ],
    }
    result = client.optimize({"problem": problem, "nsga2": SMALL | {"generations": 2}, "seed": 1})
    front = result.front
    near_the_root = front.variables[:, 0] <= 1.1
    assert 0 < near_the_root.sum() == result.snapshot.guarantee.tolerances.sampled < len(front)
    marks = np.where(near_the_root, "only sampled", "proved").tolist()
    assert front.to_pandas()["as built"].tolist() == marks
    write_front(file := io.StringIO(), front)
    assert [row["as built"] for row in csv.DictReader(file.getvalue().splitlines())] == marks

    pages = [stub.GetFront(v1.GetFrontRequest(run_id=result.run_id, page_size=3))]
    while token := pages[-1].next_page_token:
        request = v1.GetFrontRequest(run_id=result.run_id, page_size=3, page_token=token)
        pages.append(stub.GetFront(request))
    assert ParetoFront.from_message(*(it.front for it in pages)).sampled_rows == front.sampled_rows
