"""Requirements, the table, records, overlays, a simulator's designs and uploads."""

import re

import pytest

from paretod import v1
from support.calls import ask, cancel, create, eventually, formulas, tell, watch

pytestmark = pytest.mark.browser

BEAM = {
    "variables": [
        {"name": "x", "lower": 0.01, "upper": 1},
        {"name": "metal", "options": ["steel", "brass"]},
    ],
    "objectives": [
        {"name": "cost (EUR)", "formula": "x + 0.05 * (metal - 1)"},
        {"name": "sag (mm)", "formula": "(1 - x)^4 + 0.1 * (2 - metal)"},
    ],
    "constraints": [{"name": "thin", "formula": "x <= 0.9"}],
    "outputs": [{"name": "mass", "formula": "10 * x"}],
}


def finished(stub, problem=BEAM, generations=60, **settings):
    run_id = create(stub, problem=problem, nsga2={"generations": generations, **settings}, seed=1)
    watch(stub, run_id)
    return run_id


def front_of(stub, run_id):
    return stub.GetFront(v1.GetFrontRequest(run_id=run_id, details=True)).front.solutions


def limit(dashboard, name):
    return float(eventually(dashboard.page.get_by_label(name).input_value))


@pytest.mark.parametrize(
    ("view", "drag"), [("Scatter", ((0.6, 0.5), (1, 0.5))), ("Parallel", ((0.25, 0.4), (0.25, 0)))]
)
def test_a_brush_is_a_requirement_for_picks_export_and_report(dashboard, server, stub, view, drag):
    run_id = finished(stub)
    dashboard.open_run(server, run_id)
    free = dashboard.shows_pick("WSFM", stub, run_id)
    dashboard.page.get_by_role("radio", name=view).check()
    dashboard.sees("Click a line" if view == "Parallel" else "Click a design")
    dashboard.drag_plot(*drag)
    least = limit(dashboard, "cost (EUR) at least")
    assert free.objectives[0] < least < 0.9
    required = {"requirements": [{"name": "cost (EUR)", "at_least": least}]}
    assert dashboard.shows_pick("WSFM", stub, run_id, **required).objectives[0] >= least
    dashboard.shows_pick("Knee", stub, run_id, knee={}, **required)

    left = [each.objectives[0] for each in front_of(stub, run_id) if each.objectives[0] >= least]
    dashboard.sees(f"{len(left)} of 100 designs left")
    rows = dashboard.exported()
    assert [float(row["cost (EUR) (min)"]) for row in rows] == left
    assert f"cost (EUR) at least {least}" in dashboard.download("Report")
    dashboard.press("Remove the requirement on cost (EUR)")
    dashboard.shows_pick("WSFM", stub, run_id)


def test_options_outputs_and_margins_can_be_required(dashboard, with_refusals, server, stub):
    page, run_id = dashboard.page, finished(stub)
    dashboard.open_run(server, run_id)
    for name in ("metal", "mass", "thin"):
        page.get_by_label("Add a requirement").select_option(label=name)
    page.get_by_role("checkbox", name="steel").uncheck()
    page.get_by_label("mass at least").fill("1")
    page.get_by_label("thin (margin) at least").fill("0.625")
    required = [
        {"name": "metal", "one_of": ["brass"]},
        {"name": "mass", "at_least": 1},
        {"name": "x", "at_most": 0.275},
    ]
    dashboard.shows_pick("WSFM", stub, run_id, requirements=required)
    dashboard.sees("brass", "#picks")
    page.get_by_label("mass at least").fill("50")
    dashboard.sees(re.compile("nearest to being met is .*: design"), "#pick-notes")
    dashboard.sees("0 of 100 designs left")


def test_the_link_keeps_the_weights_and_the_view(dashboard, server, stub):
    page, run_id = dashboard.page, finished(stub)
    dashboard.open_run(server, run_id)
    plain = dashboard.picture()
    page.get_by_role("slider", name="cost").fill("0.2")
    page.get_by_role("radio", name="WMM").check()
    page.get_by_label("Up", exact=True).select_option(label="mass")
    page.get_by_label("Colour", exact=True).select_option(label="metal")
    page.get_by_label("Across: log scale").check()
    page.get_by_role("radio", name="Zoom").check()
    dashboard.drag_plot((0.5, 0.05), (0.95, 0.8))
    dashboard.shows_pick("WMM", stub, run_id, weights=[0.2, 0.8], wmm={})
    page.wait_for_url(re.compile("zoom=o0:.*u0:"))
    chosen = dashboard.picture()
    assert chosen != plain
    page.reload()
    dashboard.shows_pick("WMM", stub, run_id, weights=[0.2, 0.8], wmm={})
    eventually(lambda: dashboard.picture() == chosen)
    dashboard.press("Reset the zoom")
    eventually(lambda: dashboard.picture() != chosen)


def test_a_damaged_link_still_shows_the_run(dashboard, server, stub):
    run_id = finished(stub)
    query = "weights=a&method=x&view=y&axes=v9,&colour=q&zoom=o0:2:1&require=o0:a,z&pin=0,999,a"
    dashboard.open(server, f"runs/{run_id}?{query}&sort=-&extra=7&point=1")
    dashboard.shows_pick("WSFM", stub, run_id)


def test_the_table_sorts_and_is_linked_to_the_plot_and_the_records(dashboard, server, stub):
    # Refinement puts the heaviest design on its constraint, which evolution may fall short of.
    page, run_id = dashboard.page, finished(stub, refine=True)
    front = front_of(stub, run_id)
    dashboard.open_run(server, run_id)
    masses = sorted((each.outputs[0] for each in front), reverse=True)
    for _ in range(2):
        page.get_by_role("button", name="mass").click()
    eventually(lambda: dashboard.column(5) == masses[:10])
    heaviest = 1 + [each.outputs[0] for each in front].index(masses[0])
    before = dashboard.picture()
    dashboard.press(f"Design {heaviest}")
    dashboard.sees(re.compile(r"thin\s*binds"), "#record")
    eventually(lambda: dashboard.picture() != before)
    dashboard.press("Pin to compare")
    dashboard.press("Next page")
    eventually(lambda: dashboard.column(5) == masses[10:20])

    page.evaluate("scrollTo(0, 0)")
    dashboard.find_design(0.2)
    name = page.locator(".tip strong").inner_text()
    page.mouse.down()
    page.mouse.up()
    dashboard.sees(name, "#record-title")
    page.locator("#design-rows .marked").get_by_role("button", name=name).wait_for()
    dashboard.press("Pin to compare")
    page.wait_for_url(re.compile(f"pin={heaviest},{name.split()[1]}"))
    page.reload()
    for pinned in (name, f"Design {heaviest}", "brass"):
        dashboard.sees(pinned, "#pinned")


def test_runs_are_overlaid_on_one_reference(dashboard, server, stub):
    page = dashboard.page
    swapped = BEAM | {"objectives": BEAM["objectives"][::-1]}
    good, poor, twin = finished(stub), finished(stub, generations=0), finished(stub, swapped, 0)
    other = finished(stub, formulas("x", "-x"))
    dashboard.open_run(server, good)
    for run_id in (poor, twin, other):
        page.get_by_label("Overlay a run").select_option(run_id)
    dashboard.sees("it has other objectives", "#compared")
    dashboard.sees(poor[:6], "#legend")
    expected = stub.CompareFronts(v1.CompareFrontsRequest(run_ids=[good, poor])).hypervolumes
    cells = page.locator("#comparison-rows td[title]")
    shown = cells.evaluate_all("cells => cells.map(cell => parseFloat(cell.title))")
    assert shown == pytest.approx([*expected, expected[1]])
    assert shown[0] > shown[1]
    for run_id in (twin, other):
        dashboard.press(f"Remove the overlay of {run_id}")
    page.locator("#legend").get_by_text(twin[:6]).wait_for(state="hidden")
    both = dashboard.picture()
    page.get_by_role("checkbox", name=poor[:6]).uncheck()
    eventually(lambda: dashboard.picture() != both)


def test_a_simulators_other_designs_are_shown_with_their_errors(dashboard, server, stub):
    problem = formulas("", "", constraints=[""]) | {"client_evaluated": True}
    run_id = create(stub, problem=problem, nsga2={"population_size": 4})
    ids = [candidate.id for candidate in ask(stub, run_id).candidates]
    tell(stub, run_id, [{"id": ids[0], "error": "<b>mesh</b> is torn"}])
    dashboard.open(server, f"runs/{run_id}")
    dashboard.sees("<b>mesh</b> is torn", "#designs")
    told = zip(ids[1:], ([1, 1], [2, 2], [0, 0]), (0, 0, 1), strict=True)
    tell(stub, run_id, [{"id": i, "objectives": f, "constraints": [g]} for i, f, g in told])
    waiting = len(ask(stub, run_id).candidates)
    for group in ("Front 1", "Dominated 1", "Infeasible 1", "Failed 1", f"Pending {waiting}"):
        dashboard.sees(group, "#groups")
    dashboard.page.get_by_role("radio", name="Dominated").check()
    eventually(lambda: dashboard.column(1) == [2])
    dashboard.sees("Dominated", "#legend")
    cancel(stub, run_id)


def upload(dashboard, name, text):
    dashboard.upload({name: text.encode("utf-16")})


def test_a_file_is_opened_picked_from_and_reported(dashboard, server):
    page = dashboard.page
    dashboard.open(server)
    page.get_by_role("link", name="Open a front").click()
    rows = ["<i>A</i>;1;9,5;yes;1", "B;4;4;yes;", "C;5;5;yes;3", "D;9;1;yes;4", "E;0;0;no;5"]
    upload(dashboard, "beams.csv", "\n".join(["name;cost (min);mass (min);feasible;wall", *rows]))
    dashboard.sees("skipped 1 of 5 rows")
    dashboard.sees("Dominated 1", "#groups")
    eventually(lambda: dashboard.pick("Knee")[:2] == [4, 4])
    page.get_by_label("Add a requirement").select_option(label="wall")
    page.get_by_label("wall at most").fill("2")
    dashboard.sees("<i>A</i>", "#picks .chosen")
    assert dashboard.download("Export CSV").splitlines()[1:] == [
        "<i>A</i>,yes,1,1,9.5,1,WSFM,no,no"
    ]
    assert "&lt;i&gt;A&lt;/i&gt;" in dashboard.download("Report")


def test_a_file_that_does_not_name_its_objectives_asks(dashboard, server):
    dashboard.open(server, "file")
    rows = ["%eval_id interface t cost range", "1 A 0.1 1 2", "2 A 0.2 2 7", "3 A 0.3 9 8"]
    upload(dashboard, "dakota.dat", "\n".join(rows))
    dashboard.sees("does not say which columns are objectives")
    dashboard.page.get_by_label("cost", exact=True).select_option("minimize")
    dashboard.sees("needs at least two")
    dashboard.page.get_by_label("range", exact=True).select_option("maximize")
    eventually(lambda: dashboard.pick("Knee")[:2] == [2, 7])
    assert dashboard.page.locator("#trouble").is_hidden()


MOTORS = "name;cost;efficiency;mass (min)\nA;1;0.5;3\nB;2;0.8;2\nC;3;0.9;1\nD;3;0.6;4"


def open_motors(dashboard, server, route="file"):
    dashboard.open(server, route)
    upload(dashboard, "motors.csv", MOTORS)
    for name, way in (("cost", "Lower"), ("efficiency", "Higher")):
        dashboard.sees("Which way is better?")
        assert dashboard.page.locator("#picks").count() == 0
        dashboard.page.get_by_role("group", name=name).get_by_label(way).click()
    dashboard.sees("Dominated 1", "#groups")


def test_each_direction_that_a_file_leaves_open_is_asked_for(dashboard, server):
    open_motors(dashboard, server)
    rows = dashboard.exported()
    assert {"cost (min)", "efficiency (max)", "mass (min)"} < rows[0].keys()
    assert [row["dominated"] for row in rows] == ["no", "no", "no", "yes"]


def test_choices_follow_their_columns_and_stay_with_their_file(dashboard, server):
    page = dashboard.page
    open_motors(dashboard, server, "file?require=o0:2.5:")  # From a file that was open before.
    assert page.locator("#requirement-list li").count() == 0
    dashboard.require("mass", "most", 2.5)
    page.get_by_role("slider", name="mass").fill("0.25")
    page.get_by_role("slider", name="efficiency").fill("0.75")
    page.locator("#roles").get_by_label("cost").select_option("")
    dashboard.sees("2 objectives")
    assert limit(dashboard, "mass at most") == 2.5
    assert page.get_by_role("slider", name="efficiency").input_value() == "0.75"
    upload(dashboard, "other.csv", "a (min);mass (min)\n1;7\n2;6")
    dashboard.sees("2 designs", "#about")
    assert page.locator("#requirement-list li").count() == 0


def test_the_export_and_the_report_agree_with_the_table(dashboard, with_refusals, server, stub):
    page, run_id = dashboard.page, finished(stub, BEAM | {"outputs": []})
    dashboard.open_run(server, run_id)
    dashboard.require("thin (margin)", "least", 0.5)
    for _ in range(2):
        page.locator("#sort-c0").click()
    eventually(lambda: page.locator("[aria-sort=descending]").count())
    shown = dashboard.column(5)
    page.locator("#design-rows button").nth(1).click()
    dashboard.press("Pin to compare")
    required = [{"name": "x", "at_most": 0.4}]
    pick = dashboard.shows_pick("WSFM", stub, run_id, requirements=required)
    rows = dashboard.exported()
    assert [float(row["thin margin"]) for row in rows[:10]] == shown == sorted(shown)[::-1]
    assert [float(row["x"]) for row in rows if row["pick"] == "WSFM"] == pick.variables[:1]
    assert [row["pinned"] for row in rows[:3]] == ["no", "yes", "no"]
    assert "thin (margin) at least 0.5" in dashboard.download("Report")
    page.get_by_label("thin (margin) at least").fill("5")
    dashboard.sees("'thin (margin)' at least 5", "#pick-notes")


def test_a_key_on_a_closed_list_chooses_nothing(dashboard, server, stub):
    page = dashboard.page
    finished(stub, generations=0)
    dashboard.open_run(server, finished(stub))
    page.get_by_role("radio", name="Parallel").check()
    page.wait_for_url(re.compile("view=parallel$"))
    for name in ("Add a requirement", "Overlay a run", "Add an axis"):
        for key in ("ArrowDown", "End", "m"):
            page.get_by_label(name).press(key)
            page.keyboard.press("Escape")
    assert page.locator("#requirement-list li, #comparison-rows tr + tr").count() == 0
    assert page.locator("#axis-list li").count() == 2
    page.get_by_label("Add a requirement").focus()
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    dashboard.sees("cost (EUR)", "#requirement-list")


def test_no_number_is_cut_in_a_narrow_column(dashboard, server, stub):
    problem = formulas("-3.00071234e-11 - 1e-17 * x", "-1.2345678e+100 + 1e94 * x")
    problem["objectives"][0]["name"] = "a name too long to stand beside them"
    dashboard.page.set_viewport_size({"width": 340, "height": 700})
    dashboard.open_run(server, finished(stub, problem))
    dashboard.sees("e-11", "#picks")
    cut = "cells => cells.filter(cell => cell.scrollWidth > cell.clientWidth + 1).length"
    assert dashboard.page.locator("td").evaluate_all(cut) == 0
    assert dashboard.page.evaluate("document.documentElement.scrollWidth") == 340


def test_decades_are_plotted_by_their_logarithm_and_picked_so_on_request(dashboard, server, stub):
    page, run_id = dashboard.page, finished(stub, formulas("10^(6 * x)", "2 - x"))
    dashboard.open_run(server, run_id)
    assert page.get_by_label("Across: log scale").is_checked()
    assert not page.get_by_label("Up: log scale").is_checked()
    dashboard.sees("tick it under", "#pick-notes")
    linear = dashboard.shows_pick("WSFM", stub, run_id)
    page.get_by_text("Reference point and options", exact=True).click()
    page.get_by_label("Pick by the log of f1").check()
    assert dashboard.shows_pick("WSFM", stub, run_id, log=["f1"]) != linear
    page.get_by_label("Across: log scale").uncheck()
    page.wait_for_url(re.compile("linear=o0"))
    page.reload()
    dashboard.shows_pick("WSFM", stub, run_id, log=["f1"])
    assert not page.get_by_label("Across: log scale").is_checked()
