"""Models with data and families, from their run files to their fronts, through a server."""

import itertools
import shutil

import numpy as np
import pandas as pd
import pytest
from google.rpc import error_details_pb2
from grpc import RpcError
from grpc_status import rpc_status
from scipy.special import erf

from paretod import v1
from paretod_service.cli.specs import load_spec
from support.calls import refused
from support.commands import EXAMPLES

GALLERY = EXAMPLES / "gallery"


def front_of(client, name):
    spec = load_spec(str(GALLERY / f"{name}.yaml"), None)
    return client.optimize(spec).front


def non_dominated(points):
    """Of two objectives to minimise, in the order of the first."""
    points = np.unique(np.round(points, 9), axis=0)
    return points[points[:, 1] < np.minimum.accumulate(np.r_[np.inf, points[:-1, 1]])]


@pytest.mark.slow
def test_the_schedule_has_the_front_that_enumeration_gives(client):
    data = load_spec(str(GALLERY / "schedule.yaml"), None).problem.data
    hours, due = np.reshape(data[0].values, (8, 3)), np.array(data[1].values)
    orders = np.array(list(itertools.permutations(range(8))))
    done, late = np.zeros((4, len(orders))), 0
    for jobs in orders.T:
        for station in range(3):
            done[station + 1] = np.maximum(done[station + 1], done[station]) + hours[jobs, station]
        late += np.maximum(done[3] - due[jobs], 0)
    exact = non_dominated(np.c_[done[3], late])
    assert len(exact) >= 4
    assert np.array_equal(non_dominated(front_of(client, "schedule").objectives), exact)


def test_the_material_has_the_front_that_enumeration_gives(client):
    feasible = []
    for name, density, modulus, strength, price in pd.read_csv(GALLERY / "materials.csv").values:
        for outer, wall in itertools.product(np.arange(20, 61, 5) / 1e3, np.arange(2, 13) / 2e3):
            inertia = np.pi / 64 * (outer**4 - (outer - 2 * wall) ** 4)
            mass = 0.8 * density * np.pi * wall * (outer - wall)
            if 204.8 / (3 * modulus * inertia) <= 0.01 and 320 * outer / inertia <= strength:
                feasible.append((mass, mass * price + (15 if name == "carbon fibre" else 2)))
    exact = non_dominated(np.array(feasible))
    assert len(exact) >= 3
    assert front_of(client, "material").objectives == pytest.approx(exact)


@pytest.mark.slow
def test_every_route_is_as_long_and_as_steep_as_reported(client):
    stops, front = pd.read_csv(GALLERY / "stops.csv").values[:, 1:], front_of(client, "route")
    assert len(front.objectives) >= 5
    for order, reported in zip(front.variables.astype(int), front.objectives, strict=True):
        assert order[0] == 1
        legs = np.diff(stops[np.r_[order, 1] - 1].astype(float), axis=0)
        assert reported == pytest.approx([np.hypot(*legs.T[:2]).sum(), legs[:, 2].clip(0).sum()])


@pytest.mark.slow
def test_the_portfolio_reaches_the_best_return_within_its_caps(client):
    front = front_of(client, "portfolio")
    correlation = pd.read_csv(GALLERY / "correlation.csv", index_col=0).values
    exposures = front.variables * [0.005, 0.05, 0.075, 0.13, 0.16, 0.23]
    risks = np.sqrt(np.einsum("ij,jk,ik->i", exposures, correlation, exposures))
    assert front.objectives[:, 0] == pytest.approx(risks)
    assert front.objectives[:, 1].max() == pytest.approx(0.2 * (0.089 + 0.058) + 0.6 * 0.074, 1e-3)


@pytest.mark.slow
def test_the_battery_follows_the_year_hour_by_hour(client):
    front = front_of(client, "battery")
    (panels, size), stored, bought = front.variables.T, 0, 0
    for t in range(1, 1249):
        sun = max(-np.cos(2 * np.pi * t / 24), 0) * (0.4 - 0.25 * np.cos(2 * np.pi * t / 1248))
        balance = stored + panels * sun - (1.1 if 17 <= t % 24 <= 22 else 0.3)
        stored, bought = balance.clip(0, size), bought + np.maximum(-balance, 0)
    assert front.objectives[:, 1] == pytest.approx(7 * bought, abs=1e-6)


def test_python_takes_frames_and_files(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(GALLERY / "stops.csv", tmp_path)
    problem = {
        "data": {
            "height": {"file": "stops.csv", "column": "height"},
            "north": pd.read_csv("stops.csv")["north (km)"],
        },
        "variables": [{"name": "k", "lower": 1, "upper": 12, "integer": True}],
        "objectives": [{"formula": f"{it}[k]", "maximize": True} for it in ("height", "north")],
    }
    front = client.optimize({"problem": problem, "nsga2": {"generations": 3}}).front
    assert front.objectives.tolist() == [[18, 3.6], [110, 3.2]]


def test_the_server_opens_no_file(stub):
    text = f"problem: {{data: [{{name: d, file: '{GALLERY / 'stops.csv'}'}}]}}"
    with refused(field="problem.data[0].file", saying="opens no path"):
        stub.ParseRunFile(v1.ParseRunFileRequest(text=text))


def test_data_files_may_come_with_the_run_file(stub):
    def parse(*paths):
        data = [{"name": f"d{i}", "file": path} for i, path in enumerate(paths)]
        text = str({"problem": {"data": data}}).replace("\\\\", "\\")
        return stub.ParseRunFile(v1.ParseRunFileRequest(text=text, files={"d.csv": b"1\n2.5\n"}))

    for path in ("d.csv", "tables/d.csv", "C:\\tables\\d.csv"):
        assert parse(path).spec.problem.data[0].values == [1, 2.5]
    with refused(field="problem.data[1].file", saying="another file has that name"):
        parse("old/d.csv", "new/d.csv")


@pytest.mark.parametrize(("count", "name"), [(5, "typo"), (300, "長" * 99)])
def test_a_status_lists_as_many_errors_as_it_can_hold(stub, count, name):
    problem = {
        "variables": [{"name": "x", "lower": 0, "upper": 1}],
        "objectives": [{"formula": "x"}] * 2,
        "constraints": [{"formula": f"{name} <= 1"}] * count,
    }
    with pytest.raises(RpcError) as caught:
        stub.PlanRun(v1.PlanRunRequest(spec={"problem": problem}))
    request = error_details_pb2.BadRequest()
    assert any(detail.Unpack(request) for detail in rpc_status.from_call(caught.value).details)
    fields = [violation.field for violation in request.field_violations]
    assert len(fields) >= 2
    assert fields == [f"problem.constraints[{row}].formula" for row in range(len(fields))]
    listed = caught.value.details().count("is unknown")
    assert listed == count or caught.value.details().endswith(f"and {count - listed:,} more")
    assert listed == count or count > 5


@pytest.mark.parametrize(
    "search",
    [
        {},
        pytest.param({"epsilon_ga": {"epsilon": [0.1], "search": "sweep"}}, marks=pytest.mark.slow),
        pytest.param({"branch_and_bound": {"epsilon": [1e-6]}}, marks=pytest.mark.slow),
    ],
    ids=["default", "epsilon_ga", "branch_and_bound"],
)
def test_every_form_gives_the_front_of_enumeration_in_every_search(client, search):
    """Lookups, a dense sum, interp, a recurrence, logic and the newer functions, on 648 designs."""
    rng = np.random.default_rng(2)
    hours, price = rng.integers(1, 10, (2, 4, 3))
    weight, xs, ys = rng.random(12), [0, 2, 5], [4, 1, 3]
    problem = {
        "data": {"hours": hours, "price": price, "weight": weight, "xs": xs, "ys": ys},
        "variables": [
            {"name": "machine", "count": 4, "options": ["lathe", "mill", "press"]},
            {"name": "speed", "lower": 0.5, "upper": 4, "step": 0.5},
        ],
        "definitions": [
            {
                "name": "done",
                "for_each": "j in 1..4",
                "formula": "if(j > 1, done[j-1], 0) + hours[j, machine[j]]",
            }
        ],
        "objectives": [
            {"formula": "hypot(done[4] / speed, 3) + mod(done[2], 3) + round(cbrt(done[3]))"},
            {
                "formula": "sum(j, 1, 4, price[j, machine[j]]) + interp(speed, xs, ys)"
                " + sum(k, 1, 12, weight[k] * erf(speed / k)) + log2(speed)"
            },
        ],
        "constraints": [
            {"for_each": "j in 1..4", "formula": 'machine[j] != "press" or 1 <= speed <= 3'}
        ],
    }
    points = []
    for *machine, speed in itertools.product(*[range(3)] * 4, np.arange(1, 9) / 2):
        done = np.cumsum(hours[range(4), machine])
        time = np.hypot(done[3] / speed, 3) + done[1] % 3 + np.round(np.cbrt(done[2]))
        cost = price[range(4), machine].sum() + np.interp(speed, xs, ys) + np.log2(speed)
        if 2 not in machine or 1 <= speed <= 3:
            points.append((time, cost + weight @ erf(speed / np.arange(1, 13))))
    exact = non_dominated(np.array(points))
    assert len(exact) >= 5
    found = client.optimize({"problem": problem, "seed": 1, **search}).front.objectives
    assert non_dominated(found) == pytest.approx(exact)
