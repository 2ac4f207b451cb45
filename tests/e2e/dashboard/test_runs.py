import re
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import grpc
import pytest

from paretod import v1
from support.calls import ENDLESS, cancel, create, eventually, formulas, get, watch
from support.web import web_server

pytestmark = pytest.mark.browser

BLOCK_STYLE = """problem:
  variables:
    - name: x
      lower: 0
      upper: 1
  objectives:
    - name: a
      formula: x
    - name: b
      formula: 1 - x
nsga2:
  populationSize: 10
"""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            BLOCK_STYLE.replace("1 - x", "sqr(x)"),
            r"Line 10 · problem.objectives\[1\].formula.*sqrt",
        ),
        (BLOCK_STYLE.replace("Size: 10", "Size: 1"), "Line 12 · nsga2.population_size"),
        (BLOCK_STYLE.replace("      upper: 1\n", ""), r"Line 3 · problem.variables\[0\]"),
        (BLOCK_STYLE.replace("lower", "lowre"), "Line 4 · .*lower"),
        (BLOCK_STYLE.replace("    - name: b", "\t- name: b"), "Line 9 · .*tabs"),
        ('{"problem": {"builtin": "zdt1"},\n "limits":\n  {"maxSeconds": -1}}', "Line 3 · limits"),
    ],
    ids=["formula", "camel case", "missing key", "misspelt key", "syntax", "json"],
)
def test_an_error_is_shown_at_its_line(dashboard, with_refusals, server, text, message):
    dashboard.open(server, "new")
    editor = dashboard.page.get_by_label("Run file")
    editor.fill(text)
    editor.press("Control+Enter")
    dashboard.sees(re.compile(message), ".editor-card")
    line = int(message.split()[1])
    assert text[: editor.evaluate("area => area.selectionStart")].count("\n") == line - 1
    editor.fill(BLOCK_STYLE)
    dashboard.sees("Ready to run")
    assert dashboard.page.locator(".fault-line").count() == 0


def test_each_built_in_and_a_copy_read_back_unchanged(dashboard, server, stub):
    def edited():
        text = dashboard.page.get_by_label("Run file").input_value()
        return stub.ParseRunFile(v1.ParseRunFileRequest(text=text)).spec

    dashboard.open(server, "new")
    dashboard.sees("Ready to run")
    for problem in stub.ListProblems(v1.ListProblemsRequest()).problems:
        dashboard.page.get_by_label("Start from").select_option(problem.name)
        assert edited().problem == problem

    problem = formulas("min(x, 2)", "-x") | {"name": "no: #1"}
    run_id = create(stub, problem=problem, seed=0, limits={"max_evaluations": 2**60})
    dashboard.open(server, f"runs/{run_id}")
    dashboard.page.get_by_role("link", name="Edit a copy").click()
    dashboard.sees("Ready to run")
    assert edited() == get(stub, run_id).spec


def test_a_file_saved_as_utf16_opens(dashboard, server):
    text = f"# Größe\n{BLOCK_STYLE}"
    dashboard.open(server, "new")
    file = {"name": "run.yaml", "mimeType": "text/yaml", "buffer": text.encode("utf-16")}
    dashboard.page.locator("#file").set_input_files(file)
    eventually(lambda: dashboard.page.get_by_label("Run file").input_value() == text)


def test_the_keyboard_alone_starts_a_run_and_chooses(dashboard, server, stub):
    page = dashboard.page

    def tab_to(target):
        target.wait_for()
        for _ in range(200):
            page.keyboard.press("Tab")
            if target.evaluate("node => node === document.activeElement"):
                return
        pytest.fail(f"Tab never reaches {target}")

    dashboard.open(server)
    tab_to(page.get_by_role("link", name="New run"))
    page.keyboard.press("Enter")
    tab_to(page.get_by_role("button", name="Start run"))
    page.keyboard.press("Enter")
    run_id = dashboard.run_id()
    dashboard.sees("Finished", "#state")
    tab_to(page.get_by_role("slider", name="volume"))
    page.keyboard.press("PageUp")
    tab_to(page.get_by_role("radio", name="WSFM"))
    page.keyboard.press("ArrowRight")
    assert page.get_by_role("radio", name="WMM").is_checked()
    dashboard.shows_pick("WMM", stub, run_id, weights=[0.4, 0.6], wmm={})


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"problem": formulas("sqrt(-1 - x)", "x")}, "The run failed: every evaluation failed"),
        ({"problem": formulas("x", "-x", constraints=["x >= 2"])}, re.compile("^missed$")),
        ({"problem": formulas("x", "2 * x"), "nsga2": {"generations": 0}}, "WSFM"),
        ({"problem": formulas("1e308 * x", "-1e308 * x", lower=-1.7, upper=1.7)}, "WSFM"),
        ({"problem": formulas("5e-324 * x", "-x", "1", upper=3)}, "WSFM"),
        ({"problem": formulas("x", "-x"), "branch_and_bound": {"epsilon": [0.1]}}, "Proved"),
    ],
    ids=["failed", "infeasible", "one point", "huge", "tiny and flat", "proved"],
)
def test_each_outcome_is_told(dashboard, server, stub, spec, words):
    run_id = create(stub, **spec)
    last = watch(stub, run_id)[-1]
    dashboard.open(server, f"runs/{run_id}")
    dashboard.sees(words, ".front" if words == "WSFM" else "main")
    dashboard.sees(last.guarantee.statement)
    assert dashboard.figure("Failed evaluations") == f"{last.failed_evaluations:,}"


def test_changes_made_elsewhere_show(dashboard, with_refusals, server, stub):
    run_id = create(stub, **ENDLESS)
    dashboard.open_run(server, run_id)
    cancel(stub, run_id)
    dashboard.sees("Cancelled", "#state")
    stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
    dashboard.sees("Running", "#state")
    stub.DeleteRun(v1.DeleteRunRequest(run_id=run_id))
    dashboard.sees("no such run")


def test_leaving_a_live_run_closes_its_stream(dashboard, server, stub):
    """Else the seventh run would wait for ever for one of the browser's connections."""
    waiting = {
        "variables": formulas()["variables"],
        "objectives": [{}, {}],
        "client_evaluated": True,
    }
    for run_id in [create(stub, problem=waiting) for _ in range(8)]:
        dashboard.open(server, f"runs/{run_id}")
        dashboard.sees(f"paretod worker {run_id}")
    dashboard.page.once("dialog", lambda question: question.accept())
    dashboard.press("Delete")
    dashboard.sees("start from a built-in")
    runs = stub.ListRuns(v1.ListRunsRequest(state=v1.RUN_STATE_RUNNING)).runs
    assert run_id not in [cancel(stub, run.run_id).run_id for run in runs]


def test_the_page_reconnects_to_a_restarted_server(dashboard, with_refusals, tmp_path):
    with web_server(tmp_path) as server, grpc.insecure_channel(server.address) as channel:
        dashboard.open(server)
        dashboard.sees("No runs yet")
        dashboard.open_run(server, create(v1.OptimizerServiceStub(channel), **ENDLESS))
    dashboard.sees("Reconnecting")
    stopped_at = dashboard.figure("Generation")
    with web_server(tmp_path, http_port=int(server.http_address.rpartition(":")[2])):
        eventually(lambda: dashboard.figure("Generation") != stopped_at)
        dashboard.page.get_by_text("Reconnecting").wait_for(state="hidden")


def test_a_token_is_asked_for_once(dashboard, with_refusals, tmp_path):
    with web_server(tmp_path, tokens=("secret",)) as server:
        dashboard.open(server, "new")
        for token in ("wrong", "secret"):
            dashboard.page.get_by_label("Access token").fill(token)
            dashboard.press("Connect")
            dashboard.sees("refused that token" if token == "wrong" else "Ready to run")
        dashboard.press("Start run")
        dashboard.run_id()
        dashboard.page.reload()
        dashboard.sees("WSFM", "#legend")
    assert not any("secret" in url for url in dashboard.requests)


def test_a_token_in_the_link_is_used_and_taken_out_of_it(dashboard, tmp_path):
    with web_server(tmp_path, tokens=("secret",)) as server:
        dashboard.page.goto(f"http://{server.http_address}/?token=secret#/new")
        dashboard.sees("Ready to run")
    assert "secret" not in dashboard.page.url


def test_the_manuals_page_streams_only_from_a_listed_origin(browser, tmp_path):
    class EmptyPage(SimpleHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("content-type", "text/html")
            self.end_headers()

    manual = (Path(__file__).parents[3] / "docs" / "http.md").read_text("utf-8")
    example = re.search(r"```js\n(.*?)```", manual, re.DOTALL)[1]
    script = f"""async ([server, runId]) => {{
        {example}
        const states = [];
        try {{
            for await (const snapshot of watchRun(server, runId)) states.push(snapshot.state);
        }} catch (error) {{ return error.name; }}
        return states.at(-1);
    }}"""
    with HTTPServer(("127.0.0.1", 0), EmptyPage) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        listed, other = (f"http://{host}:{site.server_port}" for host in ("127.0.0.1", "localhost"))
        with (
            web_server(tmp_path, allow_origins=(listed,)) as server,
            grpc.insecure_channel(server.address) as channel,
            browser.new_page() as page,
        ):
            run_id = create(v1.OptimizerServiceStub(channel), problem={"builtin": "sch"})
            for origin, outcome in ((listed, "RUN_STATE_SUCCEEDED"), (other, "TypeError")):
                page.goto(origin)
                assert page.evaluate(script, [f"http://{server.http_address}", run_id]) == outcome
        site.shutdown()


def test_the_front_stays_through_a_long_outage(dashboard, with_refusals, server, stub):
    """A restarted server has no front at first, and waiting for it is no work to rest from."""
    page, run_id = dashboard.page, create(stub, **ENDLESS, snapshots={"max_solutions": 5})
    page.clock.install()
    dashboard.open_run(server, run_id)
    dashboard.sees("1–10 of 100")
    held = []
    page.route("**/GetFront", lambda route: held.append(route), times=1)
    eventually(lambda: page.evaluate("1") and held)
    page.clock.fast_forward(600_000)
    with page.expect_request("**/GetFront", timeout=20_000):
        held[0].fulfill(json={"front": {"objectiveNames": ["f1", "f2"]}})
        dashboard.sees("1–5 of 5")
    dashboard.sees("1–10 of 100")
    cancel(stub, run_id)


def test_users_see_who_they_are_and_only_their_own_runs(dashboard, with_refusals, tmp_path):
    def sign_in(token):
        dashboard.page.get_by_label("Access token").fill(token)
        dashboard.press("Connect")

    (users := tmp_path / "users").write_text("ann the-token-of-ann\nbob the-token-of-bob\n")
    with web_server(tmp_path / "store", user_file=users) as server:
        dashboard.open(server, "new")
        sign_in("the-token-of-ann")
        dashboard.sees("Signed in as ann")
        dashboard.press("Start run")
        dashboard.sees("by ann", "#about")
        dashboard.press("Sign out")
        sign_in("the-token-of-bob")
        dashboard.sees("Signed in as bob")
        dashboard.sees("No runs yet")


@pytest.mark.parametrize("change", ["signs out", "loses her token", "has her token renamed"])
def test_what_one_user_typed_is_not_shown_to_the_next(dashboard, with_refusals, tmp_path, change):
    def sign_in(token):
        page.get_by_label("Access token").fill(token)
        dashboard.press("Connect")

    def typed_by(name):
        dashboard.sees(f"Signed in as {name}")
        dashboard.open(server, "new")
        dashboard.sees("Ready to run")
        return editor.input_value()

    page, secret = dashboard.page, "problem: {builtin: sch} # ann's idea"
    editor = page.get_by_label("Run file")
    (users := tmp_path / "users").write_text("ann a\nbob b\n")
    with web_server(tmp_path / "store", user_file=users) as server:
        dashboard.open(server, "new")
        sign_in("a")
        typed_by("ann")
        editor.fill(secret)
        if change == "signs out":
            dashboard.press("Sign out")
        else:
            users.write_text("ann new\nbob b\n" + "bob a\n" * change.endswith("renamed"))
            server.tokens.reread()
        if not change.endswith("renamed"):
            sign_in("b")
        assert typed_by("bob") != secret
        assert "idea" not in page.content()
        dashboard.press("Sign out")
        sign_in("a" if change == "signs out" else "new")
        assert typed_by("ann") == secret
