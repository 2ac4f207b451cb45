"""A store of each released format opens whole, and its unfinished runs go on."""

import json
import lzma
from pathlib import Path

import pytest

from paretod import v1
from paretod_service.store.schema import MIGRATIONS
from support.calls import evaluate_all, get, optimize, watch
from support.servers import own_server
from support.stores import contents


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
def test_a_released_store_opens(version, tmp_path):
    fixture = Path(__file__).with_name("fixtures") / f"format-{version}.json"
    store = lzma.decompress(fixture.with_suffix(".db.xz").read_bytes())
    (tmp_path / "paretod.db").write_bytes(store)
    expected = json.loads(fixture.read_text())
    with own_server(tmp_path) as stub:
        assert {run.run_id for run in stub.ListRuns(v1.ListRunsRequest()).runs} == set(expected)
        if version >= 3:
            (campaign,) = stub.ListCampaigns(v1.ListCampaignsRequest()).campaigns
            for revision, f1 in ((1, 1), (2, 3)):
                request = v1.GetCampaignRequest(campaign_id=campaign.campaign_id, revision=revision)
                (row,) = stub.GetCampaign(request).experiments
                assert (row.values, row.note) == ({"x": 0.25, "f1": f1, "f2": 2}, "first")
        for run_id, held in expected.items():
            assert contents(stub, run_id) == held
            if held["name"] == "guided":
                assert get(stub, run_id).preference.weights == [3, 1]
            if held["name"] == "finished":
                front = stub.GetFront(v1.GetFrontRequest(run_id=run_id, details=True)).front
                for design in front.solutions:
                    x, y = design.variables
                    assert design.constraints[1] == pytest.approx(
                        (x - 0.5) ** 2 + (y - 0.5) ** 2 - 0.5
                    )
            if "told" in held:
                told = stub.ListEvaluations(v1.ListEvaluationsRequest(run_id=run_id)).evaluations
                asked = evaluate_all(stub, run_id, lambda x: {"objectives": [x, -x]})
                assert not {e.id for e in told} & {candidate.id for candidate in asked}
            elif held["state"] == "RUN_STATE_CANCELLED":
                resumed = stub.ResumeRun(v1.ResumeRunRequest(run_id=run_id))
                later = watch(stub, run_id, after=resumed.latest.sequence)
                assert min(snapshot.evaluations for snapshot in later) >= held["evaluations"]
            assert watch(stub, run_id)[-1].stop_reason == "completed", held["name"]


def test_warnings_that_were_stored_without_codes_get_notices(tmp_path, monkeypatch):
    def as_released(message, notices):
        message.warnings.extend(notices)

    with monkeypatch.context() as patch, own_server(tmp_path) as stub:
        patch.setattr("paretod_service.runs.observations.add_notices", as_released)
        then = optimize(stub, problem={"builtin": "zdt1"}, nsga2={"generations": 1})[-1]
    assert then.warnings and not then.notices
    with own_server(tmp_path) as stub:
        listed = stub.ListRuns(v1.ListRunsRequest()).runs[0]
        for now in (watch(stub, then.run_id)[-1], get(stub, then.run_id).latest, listed.latest):
            assert [it.message for it in now.notices] == now.warnings == then.warnings
            assert {it.code for it in now.notices} == {"from_earlier_version"}


def test_a_linear_model_that_a_release_was_refining_gets_its_exact_front(tmp_path):
    """Release 4a2b617 stored it, cancelled during NSGA-II, with x + 2y >= 6 and 2x + y >= 6."""
    fixture = Path(__file__).with_name("fixtures") / "refined-linear.db.xz"
    (tmp_path / "paretod.db").write_bytes(lzma.decompress(fixture.read_bytes()))
    with own_server(tmp_path) as stub:
        (run,) = stub.ListRuns(v1.ListRunsRequest()).runs
        assert run.latest.stop_reason == "cancelled"
        resumed = stub.ResumeRun(v1.ResumeRunRequest(run_id=run.run_id))
        last = watch(stub, run.run_id, after=resumed.latest.sequence)[-1]
        front = stub.GetFront(v1.GetFrontRequest(run_id=run.run_id)).front
    assert (last.stop_reason, last.guarantee.complete) == ("completed", True)
    points = sorted(tuple(design.objectives) for design in front.solutions)
    assert [*points[0], *points[-1]] == pytest.approx([0, 6, 6, 0], abs=1e-6)
    assert [min(x + 2 * y, 2 * x + y) for x, y in points] == pytest.approx([6] * 10)
