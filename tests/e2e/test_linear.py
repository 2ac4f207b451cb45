import gzip
import math
import re

import numpy as np
import pytest

import paretod
from paretod import v1
from paretod_service.cli.linear import price_lines
from paretod_service.files.models import parse_model
from support.commands import EXAMPLES, python

TRANSPORT = {
    "data": [
        {"name": "cost", "values": [4, 6, 9, 5, 3, 7], "shape": [2, 3]},
        {"name": "co2", "values": [9, 2, 1, 3, 8, 4], "shape": [2, 3]},
    ],
    "variables": [{"name": "flow", "shape": [2, 3], "lower": 0}],
    "objectives": [
        {
            "name": f"total {name}",
            "formula": f"sum(i, 1, 2, sum(j, 1, 3, {name}[i, j] * flow[i, j]))",
        }
        for name in ("cost", "co2")
    ],
    "constraints": [
        {"name": "supply", "for_each": "i in 1..2", "formula": "sum(j, 1, 3, flow[i, j]) <= 40"},
        {"name": "demand", "for_each": "j in 1..3", "formula": "sum(i, 1, 2, flow[i, j]) >= 20"},
        {"name": "all", "formula": "sum(flow) <= 1000"},
    ],
}


def corners(client, spec):
    return client.optimize(spec | {"linear": {"complete": True}}).front.objectives.tolist()


def refusal(client, **spec):
    with pytest.raises(paretod.ParetodError) as caught:
        client.optimize(spec)
    return str(caught.value)


def test_a_linear_model_gets_its_own_search_a_guarantee_and_prices(client):
    result = client.optimize({"problem": TRANSPORT})
    guarantee, front = result.snapshot.guarantee, result.front
    assert client.get_run(result.run_id).algorithm == "linear"
    assert (len(front), guarantee.complete, guarantee.kind) == (
        100,
        True,
        v1.GUARANTEE_KIND_EXHAUSTIVE,
    )
    assert front.variable_names[2:4] == ("flow[1,3]", "flow[2,1]")
    pick = client.select(result, require="total cost <= 295", weights=[0, 1])
    prices = {it.name: it.price[:] for it in pick.margins if it.binds}
    assert pick.rates == pytest.approx([-1, 3])
    assert prices["demand[1]"] == pytest.approx([-7, -21])
    assert "all" not in prices
    guided = {"continue_from": result.run_id, "preference": {"weights": [9, 1]}, "points": 10}
    assert client.optimize({"linear": guided}).front.objectives[:, 0].max() < 320


@pytest.mark.parametrize(
    ("formula", "direction"),
    [
        ("corn + soy == 100", -1),
        ("100 == corn + soy", 1),
        ("-corn - soy == -100", 1),
        ("-(corn + soy - 100) == 0", 1),
        ("0 == corn + soy - 100", 1),
        ("corn == 100 - soy", -1),
    ],
)
def test_an_equalitys_price_says_which_way_its_right_side_moves(client, formula, direction):
    problem = {
        "variables": [{"name": name, "lower": 0} for name in ("corn", "soy")],
        "objectives": [
            {"formula": "2 * corn + 5 * soy"},
            {"formula": "0.1 * corn + 0.45 * soy", "maximize": True},
        ],
        "constraints": [{"name": "batch", "formula": formula}],
    }
    result = client.optimize({"problem": problem, "linear": {"points": 5}})
    pick = client.select(result, weights=[1, 1])
    # For the same protein, a batch of 99 costs 8/7 less.
    assert pick.margins[0].price[0] == pytest.approx(-8 / 7)
    assert pick.margins[0].price_direction == direction
    assert f"batch (right side {direction:+})" in "".join(price_lines(result.front, pick))


@pytest.mark.parametrize(("row", "direction"), [("x + y = 4", -1), ("- x - y = -4", 1)])
def test_an_equality_from_a_file_has_a_direction_too(client, tmp_path, row, direction):
    path = tmp_path / "model.lp"
    path.write_text(f"Minimize multi-objectives\n a:\n x\n b:\n y\nSubject To\n c: {row}\nEnd\n")
    pick = client.select(client.optimize(str(path)), weights=[1, 1])
    assert pick.margins[0].price_direction == direction


def test_refining_a_linear_model_gives_the_exact_front(client):
    result = client.optimize(
        {"problem": TRANSPORT, "nsga2": {"refine": True, "population_size": 9}}
    )
    assert (len(result.front), result.snapshot.guarantee.complete) == (9, True)


def test_only_the_linear_search_of_a_linear_model_may_lack_bounds(client):
    assert re.search(r"upper: is missing.*use linear", refusal(client, problem=TRANSPORT, nsga2={}))
    curved = TRANSPORT | {"constraints": [{"formula": "flow[1, 1]^2 <= 4"}]}
    assert "variables[0].upper: is missing" in refusal(client, problem=curved)


@pytest.mark.parametrize("integer", [False, True])
def test_an_unbounded_objective_is_named(client, integer):
    problem = {
        "variables": [{"name": "x", "lower": 0, "integer": integer}, {"name": "y"}],
        "objectives": [{"formula": "x"}, {"name": "gain", "formula": "y", "maximize": True}],
        "constraints": [{"formula": "y <= 2 * x"}],
    }
    message = refusal(client, problem=problem)
    assert "'gain' is unbounded: it can rise" in message
    assert "as 'y' grows;" in message


def test_a_limit_between_two_corners_warns_of_the_better_design_at_it(client):
    result = client.optimize({"problem": TRANSPORT, "linear": {"complete": True}})
    (cheap, dirty), (dear, clean) = sorted(result.front.objectives.tolist())[:2]

    def gaps(limit, weights):
        pick = client.select(result, weights=weights, require=f"total co2 <= {limit}")
        return [it.message for it in pick.notices if it.code == "requirement_in_gap"]

    middle = (dirty + clean) / 2
    (text,) = gaps(middle, [1, 0])
    capped = [
        *TRANSPORT["constraints"],
        {"formula": f"{TRANSPORT['objectives'][1]['formula']} <= {middle}"},
    ]
    best = min(corners(client, {"problem": TRANSPORT | {"constraints": capped}}))[0]
    assert best == pytest.approx((cheap + dear) / 2)
    assert f"'total cost' would be {best:g} at the limit" in text
    assert gaps(clean, [1, 0]) == gaps(middle, [0, 1]) == gaps(dirty + 1, [1, 0]) == []


def test_a_pick_shows_its_rate_both_ways_in_python_and_in_the_report(client):
    result = client.optimize({"problem": TRANSPORT})
    wanted = {"require": "total cost <= 295", "weights": [0, 1]}
    rates = "trades for 3 of total co2, and one of total co2 for 0.3333 of total cost."
    assert rates in " ".join(str(client.select(result, **wanted)).split())
    report = client.report(result, **wanted)
    assert rates in report
    assert '<td>demand[1]</td><td class="right">-7</td>' in report


def test_a_fixed_charge_needs_no_upper_bound(client):
    problem = {
        "variables": [{"name": "q", "count": 2, "lower": 0}],
        "objectives": [{"formula": "if(q[1] > 0, 9, 0) + q[1] + 3 * q[2]"}, {"formula": "q[1]"}],
        "constraints": [{"formula": "sum(q) >= 10"}],
    }
    front = client.optimize({"problem": problem, "linear": {"points": 5}}).front
    assert front.objectives[[0, -1]].tolist() == [[19, 10], [30, 0]]


def test_a_conflict_comes_with_the_last_snapshot(client):
    rules = [
        *TRANSPORT["constraints"],
        {"name": "toll", "formula": "sum(i, 1, 2, flow[i, 2]) <= 5"},
    ]
    result = client.optimize({"problem": TRANSPORT | {"constraints": rules}})
    assert result.snapshot.conflict == ["demand[2]", "toll"]
    assert result.front.none_feasible


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"columns": [0, 2]}, "columns[1]"),
        ({"row_starts": [0, 1]}, "row_starts"),
        ({"upper": [1]}, "upper"),
        ({"values": [1, math.inf]}, "values[1]"),
        ({"lower": [2, 0]}, "lower[0]"),
        ({"variable_names": ["a", "a"]}, "variable_names"),
    ],
)
def test_a_faulty_matrix_is_refused_by_field(client, change, field):
    fields = {"lower": [0, 0], "upper": [1, 1], "constraint_lower": [1], "constraint_upper": [9]}
    fields |= {"row_starts": [0, 2], "columns": [0, 1], "values": [1, 1]}
    fields["objectives"] = [{"columns": [column], "values": [1]} for column in (0, 1)]
    problem = v1.Problem(matrix=fields | change)
    assert f"problem.matrix.{field}:" in refusal(client, problem=problem)


def test_a_wide_front_streams_pages_and_fits_default_messages(client, stub, monkeypatch):
    monkeypatch.setattr("paretod_service.convert.whole_front.PAYLOAD_BYTES", 200_000)
    count = 10_050
    matrix = v1.Matrix(lower=[0] * count, upper=[math.inf] * count, row_starts=[0, count])
    matrix.MergeFrom(v1.Matrix(constraint_lower=[1], constraint_upper=[1]))
    matrix.MergeFrom(v1.Matrix(columns=range(count), values=[1] * count))
    for values in (np.arange(count), np.arange(count)[::-1]):
        matrix.objectives.add(columns=range(count), values=values)
    result = client.optimize({"problem": v1.Problem(matrix=matrix), "linear": {"points": 6}})
    assert (len(result.snapshot.front.solutions), result.snapshot.ByteSize() < 2000) == (6, True)
    assert result.front.variables.shape == (6, len(result.front.variable_names)) == (6, count)
    np.testing.assert_allclose(
        result.front.variables @ np.arange(count), result.front.objectives[:, 0]
    )
    first = stub.GetFront(v1.GetFrontRequest(run_id=result.run_id))
    second = stub.GetFront(
        v1.GetFrontRequest(run_id=result.run_id, page_token=first.next_page_token)
    )
    assert (len(second.front.variable_names), len(second.front.solutions)) == (0, 2)
    assert client.select(result).rates == pytest.approx([-1, 1])


def test_a_pulp_model_and_the_files_that_it_writes_give_one_front(client, tmp_path):
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("shop", pulp.LpMaximize)
    n, m = (model.add_variable(name, 0, 3, pulp.LpInteger) for name in "nm")
    model += 5 * n + 4 * m, "profit"
    model += 3 * n + 2 * m <= 9, "hours"
    spec = paretod.from_pulp(model, {"waste": (2 * n + m, pulp.LpMinimize)})
    front = corners(client, spec)
    assert front == [[0, 0], [4, 1], [8, 2], [12, 3], [13, 4], [17, 5]]
    spec.load(client.select(client.optimize(spec), weights=[1, 0]))
    assert (n.value(), m.value(), model.valid()) == (1, 3, True)
    model += 2 * n + m <= 0, "waste"
    for write in (model.writeLP, model.writeMPS):
        write(str(path := tmp_path / "model"))
        request = v1.ParseModelFileRequest(
            content=gzip.compress(path.read_bytes()), objectives=["waste"]
        )
        assert corners(client, {"problem": parse_model(request).spec.problem}) == front


def test_a_model_file_runs_from_python(client, tmp_path):
    text = "Minimize multi-objectives\n a:\n x\n b:\n y\nSubject To\n x + 2 y >= 2\nEnd\n"
    (path := tmp_path / "two.lp.gz").write_bytes(gzip.compress(text.encode()))
    assert client.optimize(path).front.objectives[[0, -1]].tolist() == [[0, 1], [2, 0]]


def test_a_pyomo_model_is_taken_as_it_is_and_what_is_not_linear_is_named(client):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["a", "b", "c"], bounds=(0, None))
    model.x["c"].fix(1)
    model.need = pyo.Constraint(expr=(4, sum(model.x.values()), 9))
    model.goals = pyo.ObjectiveList()
    model.goals.add(model.x["a"] + 10).deactivate()
    model.goals.add(-model.x["b"] * model.x["c"], sense=pyo.maximize)
    spec = paretod.from_pyomo(model)
    assert corners(client, spec) == [[10, -3], [13, 0]]
    spec.load(client.select(client.optimize(spec), weights=[1, 0]))
    assert model.x["b"].value == 3
    model.spare = pyo.Expression(expr=model.x["b"] + 1)
    loose = paretod.from_pyomo(model, [2 * model.x["a"], model.spare])
    assert corners(client, loose) == [[0, 4], [6, 1]]
    with pytest.raises(paretod.InvalidArgumentError, match="number 2 is a str"):
        paretod.from_pyomo(model, [model.x["a"], "spare"])
    model.curve = pyo.Constraint(expr=model.x["a"] ** 2 <= 3)
    with pytest.raises(paretod.InvalidArgumentError, match="curve is not linear"):
        paretod.from_pyomo(model)


@pytest.mark.slow
def test_the_pyomo_example_loads_its_pick():
    output = python(EXAMPLES / "pyomo_model.py")
    powers = re.findall(r"^(?:coal|gas|wind): (\S+)$", output, re.MULTILINE)
    assert sum(map(float, powers)) == pytest.approx(100, abs=0.2)
