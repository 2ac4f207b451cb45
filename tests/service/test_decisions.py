"""Reports, uploaded fronts and comparisons, over a real socket."""

import shlex
from html.parser import HTMLParser

import grpc
import numpy as np
import pytest

from paretod import v1
from support.calls import create, formulas, watch

HOSTILE = ['<img src=x onerror="alert(1)">', "</style></pre><script>'&amp;"]
TAGS = "html head meta title style body header h1 h2 h3 p section footer div span strong b i ul li"
TAGS += " table thead tbody tr th td figure svg g line text circle polyline small dl dt dd code pre"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts, self.blocks = [], set(), [], []
        self.feed(html)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data)
        if self.tags[-1:] == ["pre"]:
            self.blocks.append(data)


def report(stub, **request):
    return Page(stub.RenderReport(v1.RenderReportRequest(**request)).html)


def finished(stub, problem):
    run_id = create(stub, problem=problem, nsga2={"population_size": 20, "generations": 30})
    watch(stub, run_id)
    return run_id


@pytest.mark.parametrize("count", [2, 3, 5])
def test_names_stay_text_and_nothing_is_loaded(stub, count):
    problem = formulas(
        *["x", "-x", "1e300 * x^2", "0", "5e-324 * x"][:count], constraints=["x <= 1"]
    )
    problem["name"] = problem["objectives"][0]["name"] = HOSTILE[0]
    problem["objectives"][1]["name"] = problem["constraints"][0]["name"] = HOSTILE[1]
    required = {"requirements": [{"name": HOSTILE[0], "at_most": 0.9}]}
    page = report(stub, run_id=finished(stub, problem), preference=required)
    assert set(page.tags) <= set(TAGS.split())
    assert not page.attributes & {"src", "href", "onerror"}
    assert set(HOSTILE) <= set(page.texts)
    assert "The pick: design" in page.text


def test_the_report_has_the_pick_its_margins_and_a_run_file_that_repeats_the_run(stub):
    problem = formulas("x", "(1 - x)^4", constraints=["x >= 0.5"])
    run_id = finished(stub, problem)
    preference = {"weights": [1, 0], "requirements": [{"name": "x", "at_most": 0.8}]}
    pick = stub.SelectSolution(v1.SelectSolutionRequest(run_id=run_id, preference=preference))
    page = report(stub, run_id=run_id, preference=preference)
    assert f"The pick: design {pick.index + 1}" in page.text
    assert {f"{pick.margins[0].margin:.4g}", "binds", "x at most 0.8", "(1 - x)^4"} <= {*page.texts}
    command, run_file = page.blocks
    assert shlex.split(command)[-3:] == ["--weights=1,0", "--require", "x <= 0.8"]
    spec = stub.GetRun(v1.GetRunRequest(run_id=run_id)).spec
    assert stub.ParseRunFile(v1.ParseRunFileRequest(text=run_file)).spec == spec


def test_a_report_tells_of_steering_and_of_a_later_proof(stub):
    guided = {"generations": 5, "preference": {"weights": [9, 1]}}
    watch(stub, run_id := create(stub, problem=formulas("x", "1 - x"), nsga2=guided, seed=1))
    assert "steered by WSFM with weights 9, 1" in report(stub, run_id=run_id).text
    proof = watch(stub, create(stub, certify={"run_id": run_id, "epsilon": [0.01]}))[-1].guarantee
    assert proof.asked_epsilon == [0.01, 0.01]
    page = report(stub, run_id=run_id)
    assert {"Looser than asked", proof.statement} <= {*page.texts}
    assert "--certify --epsilon=0.01" in page.blocks[0]


def test_a_report_says_why_there_is_no_pick(stub):
    infeasible = finished(stub, formulas("x", "-x", constraints=["x >= 2"]))
    assert "No design is feasible" in report(stub, run_id=infeasible).text
    front = {"solutions": [{"objectives": [1, 2]}]}
    required = {"requirements": [{"name": "f2", "at_most": 1}]}
    assert "design 1 has 2" in report(stub, front=front, preference=required).text


def test_an_upload_is_a_front_with_its_other_columns_and_warnings(stub, caplog):
    content = b"name;wall;cost;mass;feasible\nA;1,5;1;9;yes\nB;2;2;2;no\nC;;3;4;yes\n"
    request = v1.ParseFrontFileRequest(content=content, objectives=["cost", "4"], maximize=["mass"])
    read = stub.ParseFrontFile(request)
    assert [list(each.objectives) for each in read.front.solutions] == [[1, 9], [3, 4]]
    assert read.front.variable_names == ["row in the file", "name", "wall", "feasible"]
    np.testing.assert_equal(read.front.solutions[1].variables[:], [3, 2, np.nan, 1])
    assert read.front.variable_options[0].options == ["A", "C"]
    assert [each.maximize for each in read.columns if each.objective] == [False, True]
    assert "1 infeasible" in read.warnings[0]
    assert "infeasible" not in caplog.text


def test_an_upload_with_unknown_objectives_still_lists_its_columns(stub):
    content = b"%eval_id interface t cost mass\n1 A 0.5 1 2\n2 A 0.7 2 1\n"
    read = stub.ParseFrontFile(v1.ParseFrontFileRequest(content=content))
    assert "does not say which columns" in read.fault
    assert [each.name for each in read.columns if each.numeric] == ["eval_id", "t", "cost", "mass"]


def compare(stub, *tables, **header):
    fronts = [{"solutions": [{"objectives": row} for row in rows], **header} for rows in tables]
    return stub.CompareFronts(v1.CompareFrontsRequest(fronts=fronts))


def test_fronts_are_measured_from_one_reference(stub):
    answer = compare(stub, [[0, 0], [10, 10]], [[5, 5], [99, 0]], [], maximize=[False, True])
    assert answer.reference == pytest.approx([11, -1])
    assert answer.hypervolumes == pytest.approx([21 / 121, 36 / 121, 0])
    assert not answer.estimated


def test_large_fronts_of_many_objectives_are_estimated(stub):
    sphere = np.abs(np.random.default_rng(1).normal(size=(260, 6)))
    sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
    # The ends of the first 240 are those of all, so that both calls have one reference.
    rows = np.vstack([np.eye(6), sphere]).tolist()
    exact, estimate = compare(stub, rows[:240]), compare(stub, rows[:240], rows)
    assert (exact.estimated, estimate.estimated) == (False, True)
    assert estimate.hypervolumes[0] == pytest.approx(exact.hypervolumes[0], rel=0.01)


def test_fronts_of_other_objectives_are_not_compared(stub):
    with pytest.raises(grpc.RpcError, match=r"fronts\[1\]: has other objectives"):
        compare(stub, [[1, 2]], [[1, 2, 3]])
