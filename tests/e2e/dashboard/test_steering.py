"""Steering, searching near a design, and what the page says of proofs."""

import pytest

from paretod import v1
from support.calls import ENDLESS, cancel, create, eventually, formulas, get, watch
from support.commands import EXAMPLES

pytestmark = pytest.mark.browser

NEAR = "Search near this design"
SKIN = 'if(skin == "carbon", {}, if(skin == "balsa", {}, {}))'
DRONE = {
    "variables": [
        {"name": "span", "lower": 0.5, "upper": 3},
        {"name": "battery", "lower": 1, "upper": 10},
        {"name": "motor", "lower": 100, "upper": 900},
        {"name": "skin", "options": ["foam", "balsa", "carbon"]},
    ],
    "objectives": [
        {
            "name": "cost",
            "formula": f"200*span + 90*battery + 0.8*motor + {SKIN.format(400, 100, 0)}",
        },
        {"name": "mass", "formula": f"span * {SKIN.format(0.6, 0.9, 1.3)} + battery/2 + motor/600"},
        {
            "name": "range",
            "formula": "40 * battery * sqrt(span) / (1 + motor/400)",
            "maximize": True,
        },
        {"name": "speed", "formula": "4 * sqrt(motor / span)", "maximize": True},
        {"name": "noise", "formula": "40 + motor/20 - 3*span"},
    ],
    "constraints": [{"formula": "battery <= 5 * span"}, {"formula": "motor >= 40 * battery"}],
}


def finished(stub, **spec):
    run_id = create(stub, seed=1, **spec)
    watch(stub, run_id)
    return run_id


def search_near(dashboard, stub, parent):
    dashboard.press(NEAR)
    run_id = dashboard.run_id(other_than=parent)
    designs = watch(stub, run_id)[-1].front.solutions
    dashboard.sees(run_id, "#about")
    dashboard.sees("Finished", "#state")
    assert get(stub, run_id).spec.nsga2.continue_from == parent
    return run_id, designs


def test_steering_is_shown_to_every_viewer_and_in_the_report(dashboard, server, stub):
    def front():
        solutions = stub.GetFront(v1.GetFrontRequest(run_id=run_id)).front.solutions
        return [solution.objectives[0] for solution in solutions]

    run_id = create(stub, **ENDLESS)
    dashboard.open_run(server, run_id)
    stub.SteerRun(v1.SteerRunRequest(run_id=run_id, preference={"weights": [9, 1], "wmm": {}}))
    dashboard.sees("Steered by WMM with f1 90% and f2 10%")
    dashboard.page.get_by_role("slider", name="f1").fill("0.2")
    dashboard.press("Steer here")
    eventually(lambda: all(0.6 < f1 < 0.9 for f1 in front()))
    cancel(stub, run_id)
    dashboard.open(server)
    dashboard.open_run(server, run_id)
    dashboard.sees("Steered by WSFM with f1 20% and f2 80%. Its result is only that part")
    assert "was steered by WSFM with weights 0.2, 0.8" in dashboard.download("Report")


def test_searching_near_twice_keeps_the_place_and_the_requirement(dashboard, server, stub):
    text = (EXAMPLES / "welded_beam.yaml").read_text()
    problem = stub.ParseRunFile(v1.ParseRunFileRequest(text=text)).spec.problem
    first = run_id = finished(stub, problem=problem)
    dashboard.open_run(server, first)
    dashboard.require("cost_usd", "most", 8)
    dashboard.page.get_by_role("slider", name="cost_usd").fill("0.3")
    required = [{"name": "cost_usd", "at_most": 8}]
    pick = dashboard.shows_pick("WSFM", stub, first, weights=[0.3, 0.7], requirements=required)
    for _ in range(2):
        run_id, designs = search_near(dashboard, stub, run_id)
        costs = [design.objectives[0] for design in designs]
        assert len(costs) > 50
        assert 4 < min(costs) < pick.objectives[0] <= max(costs) + 0.05 <= 8.05
        eventually(lambda: dashboard.pick("WSFM")[:1] == pytest.approx([8], abs=0.5))
        assert dashboard.page.get_by_label("cost_usd at most").input_value() == "8"
        assert get(stub, run_id).name.count(", near cost_usd") == 1


def test_a_search_surrounds_the_knee_within_requirements_on_variables(dashboard, server, stub):
    first = finished(stub, problem=DRONE)
    dashboard.open_run(server, first)
    dashboard.page.get_by_role("radio", name="Knee").check()
    dashboard.require("span", "most", 2)
    dashboard.page.get_by_label("Add a requirement").select_option(label="skin")
    dashboard.page.get_by_role("checkbox", name="carbon").uncheck()
    required = [{"name": "span", "at_most": 2}, {"name": "skin", "none_of": ["carbon"]}]
    pick = dashboard.shows_pick("Knee", stub, first, knee={}, requirements=required)
    _, designs = search_near(dashboard, stub, first)
    costs = [design.objectives[0] for design in designs]
    assert pick.objectives[0] - 400 < min(costs) < pick.objectives[0] < max(costs)
    assert all(each.variables[0] <= 2 and each.variables[3] < 3 for each in designs)


def test_a_refusal_stands_by_its_button_until_the_server_is_back(
    dashboard, with_refusals, server, stub
):
    page = dashboard.page
    dashboard.open_run(server, finished(stub, problem=formulas("x", "1 - sqrt(x)")))
    refusal = {"code": "resource_exhausted", "message": "certify.run_id: the server is full"}
    page.route("**/CreateRun", lambda route: route.fulfill(status=429, json=refusal), times=1)
    dashboard.press("Prove how good this front is")
    dashboard.sees("The server is full.", ".guarantee")
    page.route("**/CreateRun", lambda route: route.abort(), times=1)
    dashboard.press(NEAR)
    dashboard.sees("not answering", "#pick-card")
    box = page.locator("#steer-trouble").bounding_box()
    assert 0 <= box["y"] <= 901 - box["height"]
    page.locator("#steer-trouble").wait_for(state="hidden")


def test_no_proof_is_offered_of_a_permutation(dashboard, server, stub):
    variables = [{"name": "p", "count": 4, "permutation": True}]
    problem = formulas("p[1]", "-p[1]") | {"variables": variables}
    dashboard.open_run(server, finished(stub, problem=problem, nsga2={"generations": 2}))
    dashboard.sees("Finished", "#state")
    assert dashboard.page.locator("#certify").is_hidden()


def test_a_proof_that_stopped_short_shows_what_was_asked(dashboard, server, stub):
    proof = {"epsilon": [1e-4], "max_boxes": 300}
    run_id = finished(stub, problem={"builtin": "fon"}, branch_and_bound=proof)
    reached = get(stub, run_id).latest.guarantee.epsilon[0]
    dashboard.open_run(server, run_id)
    dashboard.sees("Stopped short", "#guarantee-kind")
    asked, proved = dashboard.page.locator("#epsilons tbody td").all_inner_texts()[:2]
    assert float(asked) == 1e-4 < reached <= float(proved) < 1.02 * reached
    assert "Stopped short" in dashboard.download("Report")


def test_a_run_shows_the_proof_that_was_made_of_it(dashboard, server, stub):
    run_id = finished(stub, problem=formulas("x", "1 - sqrt(x)"))
    dashboard.open_run(server, run_id)
    dashboard.sees("None", "#guarantee-kind")
    proof = finished(stub, certify={"run_id": run_id, "epsilon": [0.05]})
    dashboard.sees("Proved", "#guarantee-kind")
    assert get(stub, proof).latest.guarantee.statement in dashboard.download("Report")
    dashboard.page.get_by_role("link", name=f"Proof {proof}").click()
    assert dashboard.run_id(other_than=run_id) == proof
