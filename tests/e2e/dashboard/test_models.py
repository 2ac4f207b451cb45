"""Linear models, tolerances, and the models of a simulator."""

import gzip
import re

import pytest

from paretod import v1
from support.calls import create, evaluate_all, eventually, formulas, get, watch

pytestmark = pytest.mark.browser

PLANT = """Minimize
 cost: 20 coal + 50 wind
Subject To
 demand: coal + wind >= 100
 smoke: 2 coal <= 150
Bounds
 wind <= 90
End
"""


def finished(stub, **spec):
    run_id = create(stub, seed=1, **spec)
    watch(stub, run_id)
    return run_id


def test_a_model_file_gets_a_second_objective_and_shows_its_prices(
    dashboard, with_refusals, server, stub
):
    dashboard.open(server, "new")
    dashboard.upload({"plant.lp.gz": gzip.compress(PLANT.encode())})
    dashboard.sees("2 variables, 2 constraints")
    dashboard.sees("cannot run yet")
    dashboard.page.get_by_label("into an objective").fill("smoke")
    dashboard.press("Add")
    dashboard.sees("Ready to run")
    dashboard.press("Start run")
    run_id = dashboard.run_id()
    dashboard.sees("Finished", "#state")
    dashboard.sees(re.compile("Solver bounds|Whole front"), "#guarantee-kind")
    assert dashboard.page.locator("#certify").is_hidden()
    dashboard.sees(re.compile(r"demand\s*−50"), "#prices")
    dashboard.sees(re.compile(r"smoke\s*0.06667"), "#prices")
    pick = dashboard.shows_pick("WSFM", stub, run_id).objectives[0]
    dashboard.press("Search near this design")
    near = watch(stub, dashboard.run_id(other_than=run_id))[-1].front.solutions
    assert pick - 500 < near[0].objectives[0] < pick < near[-1].objectives[0] < pick + 500


def test_an_equalitys_price_has_its_direction(dashboard, server, stub):
    problem = formulas("x", "y", constraints=["x + y == 1"])
    problem["variables"].append({"name": "y", "lower": 0, "upper": 1})
    dashboard.open_run(server, finished(stub, problem=problem))
    dashboard.sees("g1 (right side −1)", "#prices")


def test_the_constraints_that_conflict_are_named(dashboard, server, stub):
    problem = formulas("x", "-x", upper=9, constraints=["x >= 5", "x <= 8", "x <= 2"])
    run_id = finished(stub, problem=problem)
    dashboard.open(server, f"runs/{run_id}")
    dashboard.sees("cannot all hold together")
    assert dashboard.page.locator("#conflict li").all_inner_texts() == ["g1", "g3"]
    dashboard.sees("Infeasible", "#guarantee-kind")
    dashboard.sees("Nothing feasible", "#state")


def test_a_wide_front_shows_without_its_variables_until_one_is_asked_for(dashboard, server, stub):
    problem = {
        "variables": [{"name": "x", "count": 30_000, "lower": 0, "upper": 1}],
        "objectives": [{"formula": "sum(x)"}, {"formula": "x[29999]", "maximize": True}],
    }
    run_id = finished(stub, problem=problem, linear={"points": 5})
    dashboard.open_run(server, run_id)
    dashboard.sees("too many values to show side by side")
    assert not any(url.endswith("/GetFront") for url in dashboard.requests)
    dashboard.press("Show its record")
    dashboard.sees(re.compile(r"non-zero first\s*x\[29999\]"), "#record")
    dashboard.page.get_by_label("Find a name").fill("x[12345")
    dashboard.sees("x[12345]", "#record")
    rows = dashboard.exported()
    assert [row["x[29999]"] for row in rows] == [row["f2 (max)"] for row in rows]
    assert [row["pick"] for row in rows].count("WSFM") == 1


def test_tolerances_show_the_pick_at_its_worst_and_what_they_cost(dashboard, server, stub):
    problem = formulas("x", "(2 - x)^2", upper=2, constraints=["x^2 >= 1"])
    problem["variables"][0]["plus_minus"] = 0.1
    run_id = finished(stub, problem=problem)
    dashboard.open_run(server, run_id)
    (x,) = dashboard.shows_pick("WSFM", stub, run_id).variables
    dashboard.sees("proved to meet every inequality", "#as-built")
    drawn, worst, cause = dashboard.page.locator("#as-built tr:last-child td").all_inner_texts()[
        -3:
    ]
    assert [float(drawn), float(worst)] == pytest.approx([x**2 - 1, (x - 0.1) ** 2 - 1], rel=1e-4)
    assert cause == "x 100%"
    dashboard.sees("Holds as built", "#guarantee-kind")
    dashboard.sees("Without tolerances", "#legend")
    dashboard.page.get_by_label("Try x").fill("1")
    dashboard.press("Predict")
    dashboard.sees(re.compile(r"(49|50)[.\d]*% of the parts"))
    dashboard.sees("-0.19 to 0.21", "#prediction")


def test_a_simulators_results_are_explained(dashboard, server, stub):
    problem = formulas("", "") | {"client_evaluated": True}
    problem["variables"].append({"name": "idle", "lower": 0, "upper": 1})
    run_id = create(stub, problem=problem, nsga2={"population_size": 16, "generations": 0}, seed=1)
    evaluate_all(stub, run_id, lambda x, idle: {"objectives": [x, 1 - x**2]})
    eventually(lambda: get(stub, run_id).state == v1.RUN_STATE_SUCCEEDED)
    dashboard.open_run(server, run_id)
    dashboard.press("Explain the results so far")
    dashboard.sees(re.compile(r"x\s*100%\s*idle\s*0%"), "#explanations")
