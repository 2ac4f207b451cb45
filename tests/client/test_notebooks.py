"""The client as people use it by hand: files, names, tables, plots and printing."""

import io
import json
import os
import signal
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import paretod
from paretod import v1
from support.calls import ENDLESS, eventually
from support.commands import EXAMPLES

MARKUP = '<img src=x onerror="go()"> $a_1$'
HOSTILE = f"{MARKUP} \x1b[2J"
BRACKET = {
    "variables": [
        {"name": "t", "lower": 1, "upper": 9, "step": 0.25},
        {"name": "metal", "options": ["steel", MARKUP]},
    ],
    "objectives": [
        {"name": "mass", "formula": "t * if(metal == 1, 3, 1)"},
        {"name": HOSTILE, "formula": "sqrt(t) * if(metal == 1, 3, 1)", "maximize": True},
    ],
    "constraints": [{"name": "t", "formula": "t >= 2"}],
    "outputs": [{"name": "area", "formula": "t^2"}],
}
CARS = {"model": ["City", "Tour", "Grand"], "price": [20, 32, 70], "range (max)": [200, 480, 600]}


@pytest.fixture(scope="module")
def client(server):
    with paretod.Client(server.address) as it:
        yield it


@pytest.fixture(scope="module")
def result(client):
    return client.optimize({"problem": BRACKET, "nsga2": {"generations": 20}, "seed": 1})


def refused(call, field, saying):
    with pytest.raises(paretod.InvalidArgumentError, match=saying) as caught:
        call()
    assert caught.value.field == field


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), []
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text.append(data)


def test_a_path_or_a_builtins_name_is_a_spec(client, tmp_path, monkeypatch):
    text = (EXAMPLES / "can.yaml").read_text()
    (tmp_path / "can.yaml").write_text(text, "utf-16")
    monkeypatch.chdir(tmp_path)
    expected = client.plan(client.parse_run_file(text)).evaluations
    assert (
        client.plan("can.yaml").evaluations == client.plan(Path("can.yaml")).evaluations == expected
    )
    assert client.optimize("sch").front.variable_names == ("x",)
    Path("bad.yaml").write_text("problem: {builtin: sch}\nsede: 1")
    refused(lambda: client.plan("bad.yaml"), "sede", r"bad.yaml: .*line 2")
    refused(lambda: client.plan(text), "spec", "parse_run_file")
    with pytest.raises(paretod.InvalidArgumentError, match=r"none\.yaml: cannot be read"):
        client.plan("none.yaml")


def test_a_run_files_data_is_read_here_beside_it(client, tmp_path, monkeypatch):
    (tmp_path / "parts.csv").write_text("cost;size\n1,5;9\n2,5;4\n7,5;8\n")
    (tmp_path / "run.yaml").write_text(
        "problem:\n  data: [{name: c, file: parts.csv, column: cost}]\n"
        "  variables: [{name: k, lower: 1, upper: 3, integer: true}]\n"
        "  objectives: [{formula: 'c[k]'}, {formula: -k}]\nnsga2: {generations: 2}\n"
    )
    assert client.optimize(tmp_path / "run.yaml").front.objectives[:, 0].tolist() == [1.5, 2.5, 7.5]

    other = {"problem": {"data": [{"name": "c", "File": "private.csv"}]}}
    monkeypatch.setattr(
        "paretod_service.files.run_file.run_text_as_json", lambda _: json.dumps(other)
    )
    refused(lambda: client.plan(tmp_path / "run.yaml"), "problem.data", "private.csv")


def test_weights_go_by_name_whatever_the_source(client, result):
    expected = client.select(result, weights=[9, 1]).index
    assert expected != client.select(result, weights=[1, 9]).index
    weights = {HOSTILE: 1, "mass": 9}
    for source in (result, result.run_id, result.front, result.to_pandas()):
        assert client.select(source, weights=weights).index == expected
    assert client.select(result, {"weights": pd.Series(weights)}).index == expected
    assert client.select([[0, 1], [1, 0]], weights={"f2": 1, "f1": 0}).index == 1
    refused(lambda: client.select(result, weights={"mas": 1}), "preference.weights", "mean 'mass'")
    refused(lambda: client.select(result, weights={HOSTILE: 1}), "preference.weights", "for 'mass'")


def test_a_live_run_is_steered_by_name(client):
    run_id = client.create_run(ENDLESS).run_id
    assert client.steer_run(run_id, {"weights": {"f2": 1, "f1": 3}}).run_id == run_id
    refused(lambda: client.steer_run(run_id, {"weights": {"f3": 1}}), "preference.weights", "f3")
    client.delete_run(run_id)


def test_requirements_and_the_knee_are_arguments(client, result):
    frame = result.to_pandas()
    preference = v1.Preference(weights=[0, 1])
    pick = client.select(result, preference, require=["mass <= 20", "metal = steel"])
    assert frame["mass"][pick.index] == frame.query("mass <= 20 and metal == 'steel'")["mass"].max()
    assert preference == v1.Preference(weights=[0, 1])
    assert client.select(result, method="knee") == client.select(result, {"knee": {}})
    assert "area" in client.report(result, method="knee", require="area <= 50")
    refused(lambda: client.select(result, require="mass"), "require", "mass <= 0.1")
    refused(lambda: client.select(result, method="best"), "method", "knee")


def test_a_frame_has_variables_then_objectives_constraints_and_outputs(result):
    frame = result.to_pandas()
    assert list(frame) == ["t", "metal", "mass", HOSTILE, "t (constraint)", "area"]
    assert set(frame["metal"]) == {"steel", MARKUP}
    np.testing.assert_allclose(frame["t (constraint)"], 2 - frame["t"], atol=1e-12)
    np.testing.assert_allclose(frame["area"], frame["t"] ** 2)


def test_a_frame_keeps_its_directions_when_it_is_filtered_or_saved(client, result):
    light = result.to_pandas().query("mass < 15").sort_values("t", ascending=False)
    assert light.iloc[client.select(light, weights=[0, 1]).index][HOSTILE] == light[HOSTILE].max()
    saved = pd.read_csv(io.StringIO(result.to_pandas(directions=True).to_csv(index=False)))
    for weights in ([0, 1], [3, 1]):
        expected = client.select(result, weights=weights).index
        assert client.select(saved, weights=weights).index == expected
    renamed = light.rename(columns={HOSTILE: "strength"})
    refused(lambda: client.select(renamed), "front", "renamed or dropped")
    renamed = light.rename(columns={HOSTILE: "strength (max)"})
    assert client.select(renamed).index == client.select(light).index


def test_a_frame_from_elsewhere_is_read_by_its_headings(client, caplog):
    cars = pd.DataFrame(CARS, index=[7, 8, 9])
    assert client.select(cars, weights={"price": 0, "range": 1}).index == 2
    assert client.select(cars, weights=[0, 1], require="model != Grand").index == 1
    assert client.select(cars.assign(feasible=[True, True, False]), weights=[0, 1]).index == 1
    assert client.select(pd.DataFrame([[1, 9], [9, 1]]), weights=[0, 1]).index == 1
    assert "skipped 1 of 3 rows" in caplog.text
    cars = cars.assign(**{"charge (min)": [30, 20, 10]})
    client.select(cars)
    assert "'price' is left out" in caplog.text
    assert (
        client.select(cars.assign(**{"range (max)": [1, None, 2]})).notices[-1].code
        == "rows_skipped"
    )
    refused(lambda: client.select(cars.assign(**{"range (max)": [1, np.inf, 2]})), "front", "row 1")
    refused(lambda: client.select(cars[["model", "price"]]), "front", "at least two")


def test_results_and_picks_print_with_their_names(client, result):
    pick = client.select(result, weights=[1, 0], trades=True)
    assert isinstance(pick, v1.SelectSolutionResponse)
    lines = [" ".join(line.split()) for line in str(pick).splitlines()]
    assert lines[0] == f"Pick: index {pick.index}"
    assert f"objective mass (min) {pick.solution.objectives[0]:.6g}" in lines
    assert [line for line in lines if line.startswith("margin t ") and line.endswith("binds")]
    assert f"{len(result.front)} designs from 2,100 evaluations" in repr(result)
    assert "mass (min)" in repr(result.front)
    assert str(v1.SelectSolutionResponse(index=3)) == "index: 3\n"


def test_names_stay_text_in_a_terminal_and_in_a_notebook(client, result):
    for shown in (result, result.front, client.select(result, weights=[9, 1], trades=True)):
        assert "\x1b" not in repr(shown)
        page = Page(shown._repr_html_())
        assert page.tags <= {"div", "p", "b", "span", "table", "thead", "tbody", "tr", "th", "td"}
        assert MARKUP in "".join(page.text)
        assert not [text for text in page.text if text.count("$") > 1]


def test_a_large_or_empty_front_prints_briefly():
    for count in (0, 5000):
        front = paretod.ParetoFront(
            variables=np.zeros((count, 900)),
            objectives=np.ones((count, 2)),
            violation=np.zeros(count),
        )
        assert len(repr(front)) < 1000
        assert front.to_pandas().shape == (count, 902)


def test_a_file_name_in_place_of_a_pick_is_pointed_to_savefig(result):
    with pytest.raises(TypeError, match="savefig"):
        result.plot("front.png")


def test_a_plot_marks_the_pick(client, result):
    pick = client.select(result)
    figure = result.plot(pick)
    (axes,) = figure.axes
    assert axes.get_xlabel() == "mass (min)"
    assert len(axes.collections[0].get_offsets()) == len(result.front)
    assert axes.collections[-1].get_offsets().tolist() == [pick.solution.objectives]
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_progress_is_shown_only_when_it_is_wanted(client, capsys):
    spec, seen = {"problem": {"builtin": "sch"}, "nsga2": {"generations": 1}}, []
    client.optimize(spec)
    assert not capsys.readouterr().err
    client.optimize(spec, progress=True, on_snapshot=seen.append)
    assert "evaluations" in capsys.readouterr().err
    assert seen[-1].stop_reason


def test_local_needs_the_whole_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "paretod_service", None)
    with pytest.raises(paretod.UnavailableError, match="only its client"):
        paretod.local()


@pytest.mark.slow
def test_a_local_server_is_private_keeps_runs_if_asked_and_stops(tmp_path):
    from support.web import fetch

    with paretod.local(tmp_path) as client:
        run_id = client.optimize("sch").run_id
        http, token = client.dashboard_url.removeprefix("http://").split("/?token=")
        page = SimpleNamespace(http_address=http)
        assert fetch(page, "/metrics", authorization=f"Bearer {token}").status == 200
        with paretod.Client(client.address) as other, pytest.raises(paretod.UnauthenticatedError):
            other.list_problems()
        with pytest.raises(paretod.UnavailableError, match="another paretod server"):
            paretod.local(tmp_path)
    with pytest.raises(ConnectionError):
        fetch(page, "/")
    with paretod.local(tmp_path) as client:
        assert [run.run_id for run in client.list_runs()] == [run_id]


@pytest.mark.slow
def test_a_local_server_outlasts_an_interrupt_but_not_its_owner(tmp_path):
    script = (
        "import os, paretod, signal, time; client = paretod.local()\n"
        "try: os.killpg(0, signal.SIGINT); time.sleep(100)\n"
        "except KeyboardInterrupt: time.sleep(0.5)\n"
        "print(len(client.list_problems().problems) > 0, flush=True); time.sleep(100)"
    )
    with subprocess.Popen(
        [
            sys.executable,
            "-c",
            f"import signal; signal.signal(2, signal.default_int_handler)\n{script}",
        ],
        stdout=subprocess.PIPE,
        start_new_session=True,
        env=os.environ | {"TMPDIR": str(tmp_path)},
    ) as owner:
        answer, made = owner.stdout.readline(), list(tmp_path.glob("paretod-*"))
        owner.send_signal(signal.SIGKILL)
    assert answer == b"True\n" and made
    eventually(lambda: not made[0].exists())
