"""The editor: drafts, data files, the gallery and several mistakes at once."""

import re

import pytest

from paretod import v1
from support.calls import create, eventually, formulas, get
from support.commands import EXAMPLES

pytestmark = pytest.mark.browser

MINE = """problem:
  name: mine
  data: [{name: w, file: tables/w.csv, column: weight}]
  variables: [{name: x, lower: 0, upper: 1}]
  objectives: [{formula: "w[1] * x"}, {formula: "-w[2] * x"}]
"""


def text_of(dashboard):
    return dashboard.page.get_by_label("Run file").input_value()


def test_typed_text_outlasts_every_other_text_and_the_tab(dashboard, with_refusals, server, stub):
    page, run_id = dashboard.page, create(stub, problem=formulas("x", "-x"))
    dashboard.open(server, "new")
    page.get_by_label("Run file").fill(MINE)
    page.get_by_role("option", name="ZDT1").wait_for(state="attached")
    page.get_by_label("Start from").press("ArrowDown")
    page.keyboard.press("Escape")
    assert text_of(dashboard) == MINE
    for replace in (
        lambda: page.get_by_label("Start from").select_option("zdt1"),
        lambda: dashboard.open(server, "new/sch"),
        lambda: dashboard.open(server, f"copy/{run_id}"),
        lambda: dashboard.upload({"other.yaml": "problem: {builtin: sch}"}),
    ):
        replace()
        eventually(lambda: text_of(dashboard) != MINE)
        dashboard.press("Undo")
        assert text_of(dashboard) == MINE
    page.get_by_label("Start from").select_option("zdt1")
    page.get_by_label("Run file").fill("problem: {builtin: zdt2}")
    with page.context.new_page() as tab:
        tab.goto(page.url)
        assert eventually(tab.get_by_label("Run file").input_value) == "problem: {builtin: zdt2}"
        draft = tab.get_by_role("option", name="mine").get_attribute("value")
        tab.get_by_label("Start from").select_option(draft)
        assert tab.get_by_label("Run file").input_value() == MINE


def test_starting_again_after_a_lost_answer_makes_one_run(dashboard, with_refusals, server, stub):
    dashboard.open(server, "new")
    dashboard.page.get_by_label("Run file").fill("problem: {builtin: sch, name: only once}")
    dashboard.lose_an_answer("CreateRun")
    dashboard.press("Start run")
    dashboard.sees("not answering", ".plan")
    dashboard.press("Start run")
    runs = stub.ListRuns(v1.ListRunsRequest()).runs
    assert [run.run_id for run in runs if run.name == "only once"] == [dashboard.run_id()]


def test_a_data_file_is_asked_for_added_and_kept(dashboard, with_refusals, server, stub):
    dashboard.open(server, "new")
    dashboard.page.get_by_label("Run file").fill(MINE)
    dashboard.sees(re.compile("Line 3 · .*tables/w.csv.*add that file"), "#fault")
    dashboard.upload({"w.csv": "part;weight\na;1,5\nb;2,25".encode("utf-16")})
    dashboard.sees("Ready to run")
    dashboard.page.reload()
    dashboard.press("Start run")
    assert get(stub, dashboard.run_id()).spec.problem.data[0].values == [1.5, 2.25]


def test_every_model_of_the_gallery_is_ready_to_run(dashboard, server):
    dashboard.open(server, "new")
    for name in ("battery", "material", "portfolio", "route", "schedule"):
        dashboard.page.get_by_label("Start from").select_option(name)
        assert text_of(dashboard) == (EXAMPLES / "gallery" / f"{name}.yaml").read_text("utf-8")
        dashboard.sees("Ready to run", "#plan[aria-busy=false]")


@pytest.mark.parametrize("first", ["formula: sqr(x)", "fromula: x"])
def test_each_of_two_mistakes_has_its_own_line(dashboard, with_refusals, server, first):
    lines = ["problem:", "  variables: [{name: x, lower: 0, upper: 1}]", "  objectives:"]
    lines += [f"    - {{{first}}}", "    - {formula: x}", "    - {formula: x, maximize: maybe}"]
    dashboard.open(server, "new")
    dashboard.page.get_by_label("Run file").fill("\n".join(lines))
    dashboard.sees(re.compile(r"^Line 4 · problem.objectives\[0\]"), "#fault")
    dashboard.sees(re.compile(r"^Line 6 · problem.objectives\[2\]"), "#fault")
    assert dashboard.page.locator(".fault-line").count() == 2
