import io

import pytest

from paretod import ParetoFront, v1
from paretod_service.files.export import write_front
from support.calls import create, eventually, formulas, get, watch

pytestmark = pytest.mark.browser

HOSTILE = ['<img src=x onerror="throw 1">', '={a|b}, "{c}" é', "@</td>{value}", "-1", "+2"]


def finished(stub, **spec):
    run_id = create(stub, **{"problem": {"builtin": "zdt1"}, "seed": 1} | spec)
    watch(stub, run_id)
    return run_id


def test_start_watch_and_drag_to_the_pick_that_grpc_gives(dashboard, server, stub):
    page = dashboard.page
    dashboard.open(server)
    page.get_by_role("link", name="ZDT1").click()
    dashboard.sees("Ready to run")
    editor = page.get_by_label("Run file")
    text = editor.input_value().replace("generations: 250", "generations: 4000000000")
    editor.fill(text.replace("every_generations: 10", "min_interval_seconds: 0.1"))
    dashboard.press("Start run")
    run_id = dashboard.run_id()

    dashboard.sees("Region", "#legend")
    before = dashboard.picture()
    eventually(lambda: dashboard.picture() != before)
    dashboard.press("Cancel run")
    dashboard.sees("Cancelled", "#state")
    balanced = dashboard.shows_pick("WSFM", stub, run_id)

    slider = page.get_by_role("slider", name="f1")
    box = slider.bounding_box()
    slider.hover()
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + box["height"] / 2, steps=20)
    weights = [float(page.get_by_role("slider", name=name).input_value()) for name in ("f1", "f2")]
    # The button is still down: the pick moves during the drag.
    cheap = dashboard.shows_pick("WSFM", stub, run_id, weights=weights)
    dashboard.shows_pick("WMM", stub, run_id, weights=weights, wmm={})
    dashboard.shows_pick("RP", stub, run_id, weights=weights, reference_point={})
    assert cheap.objectives[0] < balanced.objectives[0] - 0.1


def test_a_slow_answer_neither_piles_up_calls_nor_wins(dashboard, server, stub):
    run_id = finished(stub)
    dashboard.open_run(server, run_id)
    held = []
    dashboard.page.route("**/SelectSolution", lambda route: held.append(route))
    for _ in range(30):
        dashboard.page.get_by_role("slider", name="f1").press("ArrowRight")
    assert 4 <= len(held) <= 5  # One for each method, and one for the region.
    dashboard.page.route("**/SelectSolution", lambda route: route.continue_())
    for route in reversed(held):
        route.continue_()
    dashboard.shows_pick("WSFM", stub, run_id, weights=[0.8, 0.2])


@pytest.mark.parametrize(("objectives", "view"), [(2, "Scatter"), (3, "Pairs"), (5, "Scatter")])
def test_a_click_beside_the_front_sets_the_reference_point(
    dashboard, server, stub, objectives, view
):
    run_id = finished(stub, problem={"builtin": "dtlz2", "objective_count": objectives})
    dashboard.open_run(server, run_id)
    dashboard.page.get_by_role("radio", name=view).check()
    dashboard.sees("set the reference point", ".front")
    dashboard.click_plot(*{2: (0.3, 0.7), 3: (0.47, 0.06), 5: (0.95, 0.1)}[objectives])
    dashboard.sees("Reference point", "#legend")
    point = dashboard.reference()
    assert len(point) == objectives
    if objectives == 2:
        assert point == pytest.approx([0.2, 0.2], abs=0.1)
    dashboard.shows_pick("RP", stub, run_id, reference_point={"points": [{"values": point}]})
    assert dashboard.page.get_by_role("radio", name="RP").is_checked()


def test_a_finished_front_is_certified_and_can_then_be_searched_near(dashboard, server, stub):
    first = finished(stub, problem=formulas("x", "1 - sqrt(x)"))
    dashboard.open_run(server, first)
    dashboard.press("Prove how good this front is")
    second = dashboard.run_id(other_than=first)
    assert get(stub, second).spec.certify.run_id == first
    dashboard.sees(watch(stub, second)[-1].guarantee.statement)
    dashboard.sees("Proved", "#guarantee-kind")
    assert dashboard.page.locator("#certify").is_hidden()
    dashboard.sees("Proof of", "#runs [aria-current]")
    dashboard.sees(f"proves run {first}", "#about")
    dashboard.sees("Finished", "#state")
    dashboard.press("Search near this design")
    assert watch(stub, dashboard.run_id(other_than=second))[-1].state == v1.RUN_STATE_SUCCEEDED


def test_replay_goes_back_to_the_start_and_on_to_the_end(dashboard, server, stub):
    run_id = finished(stub, snapshots={"every_generations": 50})
    dashboard.open_run(server, run_id)
    dashboard.press("Replay")
    dashboard.page.get_by_role("slider", name="Moment of the run").press("Home")
    eventually(lambda: dashboard.figure("Generation") in ("0", "50"))
    dashboard.page.get_by_role("slider", name="Moment of the run").fill("0")
    first = v1.SelectSolutionRequest(front=watch(stub, run_id)[0].front)
    objectives = list(stub.SelectSolution(first).solution.objectives)
    eventually(lambda: dashboard.pick("WSFM")[:2] == objectives)
    for name in ("Report", "Export CSV"):
        assert dashboard.page.get_by_role("button", name=name).is_disabled()
    dashboard.sees("earlier moment of the run", "#actions")
    dashboard.press("Replay")
    eventually(lambda: dashboard.figure("Generation") == "250")
    dashboard.shows_pick("WSFM", stub, run_id)
    assert len(dashboard.exported()) == 100


def test_there_is_no_report_while_there_is_no_pick(dashboard, server, stub):
    dashboard.open_run(server, finished(stub))
    dashboard.page.get_by_text("Reference point and options").click()
    dashboard.page.locator("#target-0").fill("0.5")
    dashboard.sees("a value for every objective", "#actions")
    assert dashboard.page.get_by_role("button", name="Report").is_disabled()


def test_a_run_with_thinned_snapshots_shows_and_picks_from_the_whole(dashboard, server, stub):
    run_id = finished(stub, snapshots={"max_solutions": 5, "omit_variables": True})
    dashboard.open_run(server, run_id)
    dashboard.sees("1–10 of 100")
    assert len(dashboard.shows_pick("WSFM", stub, run_id).variables) == 30


def test_weights_of_nothing_are_explained_without_a_call(dashboard, server, stub):
    dashboard.open_run(server, finished(stub, problem={"builtin": "dtlz2"}))
    for name in ("f1", "f2", "f3"):
        dashboard.page.get_by_role("slider", name=name).press("Home")
    dashboard.sees("Raise at least one weight")
    assert dashboard.page.get_by_role("button", name="Search near this design").is_disabled()


def named_problem(count, **options):
    problem = formulas(*["x", "1e-7 * x", "1e20 * x^2", "-x", "0"][:count], **options)
    for objective, name in zip(problem["objectives"], HOSTILE, strict=False):
        objective["name"] = name
    problem["objectives"][1]["maximize"] = True
    return problem | {"name": HOSTILE[0]}


@pytest.mark.parametrize("count", [2, 3, 5])
def test_names_are_text_everywhere(dashboard, server, stub, count):
    page = dashboard.page
    dashboard.open_run(server, finished(stub, problem=named_problem(count)))
    for place in ("#name", "#runs", "#weights", "#picks", "#designs", "#front-chart"):
        dashboard.sees(HOSTILE[0], place)
    dashboard.find_design(0.45)
    page.mouse.down()
    page.mouse.up()
    dashboard.sees(HOSTILE[0], "#record")
    assert page.locator(".tip dt").all_text_contents() == HOSTILE[:count]
    assert page.locator("img").count() == 1  # The logo.


@pytest.mark.parametrize(
    "spec",
    [
        {"problem": named_problem(5)},
        {"problem": named_problem(2, constraints=["x >= 2"])},
        {"problem": formulas("x", "-x") | {"variables": [{"name": "x", "choices": [0, 2, 1e-5]}]}},
        {
            "problem": formulas("x + m", "-x - 2 * m", constraints=["x <= 0.9"])
            | {
                "variables": [
                    {"name": "x", "lower": 0, "upper": 1},
                    {"name": "m", "options": HOSTILE[:2]},
                ],
                "outputs": [{"name": "twice", "formula": "2 * x"}],
            }
        },
        {
            "problem": formulas("x", "-x", constraints=["sqrt(x * x - 2 * x + 1 + 1e-15) <= 1"])
            | {"variables": [{"name": "x", "lower": 0.95, "upper": 1.6, "plus_minus": 0.1}]},
            "limits": {"max_evaluations": 100},
        },
        # Wide enough for several pages.
        {
            "problem": formulas("x", "-x")
            | {
                "variables": [
                    {"name": "x", "lower": 0, "upper": 1},
                    {"name": "y", "lower": 0, "upper": 9, "integer": True, "count": 999},
                ]
            },
            "nsga2": {"population_size": 600, "generations": 1},
        },
    ],
    ids=["names", "infeasible", "numbers", "options and outputs", "sampled", "pages"],
)
def test_the_export_is_the_command_lines(dashboard, server, stub, spec):
    run_id = finished(stub, **spec)
    pages = [stub.GetFront(v1.GetFrontRequest(run_id=run_id, details=True))]
    while token := pages[-1].next_page_token:
        request = v1.GetFrontRequest(run_id=run_id, details=True, page_token=token)
        pages.append(stub.GetFront(request))
    assert len(pages) > 1 or "nsga2" not in spec
    expected = io.StringIO()
    front = ParetoFront.from_message(*(page.front for page in pages))
    write_front(expected, front, details="outputs" in spec["problem"])

    dashboard.open(server, f"runs/{run_id}")
    lines = dashboard.download("Export CSV").splitlines()
    for line, start in zip(lines, expected.getvalue().splitlines(), strict=True):
        assert line.startswith(f"{start},")
