"""Stored campaigns: revisions, undo, and people who edit at once."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from grpc import StatusCode

from paretod import v1
from support.calls import refused
from support.coating import PROBLEM, ROWS, row


@pytest.fixture
def first(stub):
    campaign = {"problem": PROBLEM, "experiments": ROWS}
    return stub.CreateCampaign(v1.CreateCampaignRequest(campaign=campaign, author="A"))


def read(stub, campaign, **fields):
    return stub.GetCampaign(v1.GetCampaignRequest(campaign_id=campaign.campaign_id, **fields))


def update(stub, campaign, change, **fields):
    edited = v1.Campaign()
    edited.CopyFrom(campaign)
    change(edited)
    return stub.UpdateCampaign(v1.UpdateCampaignRequest(campaign=edited, **fields))


def undo(stub, campaign, revision):
    return update(stub, campaign, id, undo_revision=revision)


def setting(place, name, value):
    return lambda it: it.experiments[place].values.update({name: value})


def test_each_change_is_a_revision_that_can_be_read_and_undone(stub, first):
    second = update(stub, first, setting(8, "hardness", 53), author="B")
    third = update(stub, second, lambda it: it.experiments.pop(2))
    fourth = update(stub, third, lambda it: setattr(it.problem.variables[1], "upper", 100))
    assert update(stub, fourth, id).revision == 4
    undo(stub, first, 3)
    last = undo(stub, first, 2)
    assert (last.experiments, last.problem) == (first.experiments, fourth.problem)
    assert read(stub, first, revision=2) == second
    assert [(it.author, it.summary) for it in read(stub, first, history=True).history] == [
        ("", "Undid revision 2. Changed hardness of row 9 from 53 to 530."),
        ("", "Undid revision 3. Added row 3."),
        ("", "Changed problem.variables.cure_temperature.upper from 80 to 100."),
        ("", "Removed row 3."),
        ("B", "Changed hardness of row 9 from 530 to 53."),
        ("A", "Created."),
    ]


def test_people_who_edit_one_revision_at_once_lose_nothing(stub, first):
    changes = [
        setting(9, "hardness", 60),
        setting(9, "drying time", 30),
        lambda it: setattr(it.experiments[9], "note", "done"),
        lambda it: it.experiments.add(**row("epoxy", 40, 0)),
        lambda it: it.experiments.add(**row("epoxy", 45, 0, id="20")),
        lambda it: it.experiments.add(**row("epoxy", 50, 0, id="20")),
        lambda it: setattr(it.problem.variables[2], "upper", 0.5),
        lambda it: setattr(it.problem.variables[2], "lower", 0.1),
    ]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda change: update(stub, first, change), changes))
    last = read(stub, first)
    assert last.experiments[9] == v1.Experiment(
        **row("urethane", 50, 0.25, 60, 30, id="10", note="done")
    )
    assert {it.values["cure_temperature"] for it in last.experiments[10:]} == {40, 45, 50}
    assert len({it.id for it in last.experiments}) == 13
    assert (last.problem.variables[2].lower, last.problem.variables[2].upper) == (0.1, 0.5)


def test_two_changes_to_one_cell_are_aborted_unless_they_agree(stub, first):
    second = update(stub, first, setting(8, "hardness", 53))
    assert update(stub, first, setting(8, "hardness", 53)) == second
    with refused(StatusCode.ABORTED, saying="hardness of row 9"):
        update(stub, first, setting(8, "hardness", 35))
    with refused(StatusCode.ABORTED, saying="row 9"):
        update(stub, first, lambda it: it.experiments.pop(8))
    assert read(stub, first) == second


def test_results_typed_for_a_removed_row_never_land_on_a_new_one(stub, first):
    update(stub, first, lambda it: it.experiments.pop())
    added = stub.Suggest(v1.SuggestRequest(campaign_id=first.campaign_id))
    assert added.experiments[0].id == "11"
    with refused(StatusCode.ABORTED, saying="row 10"):
        update(stub, first, setting(9, "hardness", 60))


def test_suggestions_are_added_once_and_two_callers_get_different_ones(stub, first):
    def suggest(request_id):
        request = v1.SuggestRequest(campaign_id=first.campaign_id, count=2, request_id=request_id)
        return stub.Suggest(request)

    with ThreadPoolExecutor(2) as threads:
        answers = sorted(threads.map(suggest, "ab"), key=lambda it: it.revision)
    assert suggest("a") in answers
    added = read(stub, first).experiments[10:]
    assert added == [it for answer in answers for it in answer.experiments]
    assert len({str((it.options["resin"], sorted(it.values.items()))) for it in added}) == 4


def test_a_retried_change_is_made_once(stub, first):
    for _ in range(2):
        last = update(stub, first, lambda it: it.experiments.add(), request_id="x")
    assert (last.revision, last.experiment_count) == (2, 11)
    with refused(StatusCode.ALREADY_EXISTS, saying="use a new id"):
        update(stub, last, setting(0, "hardness", 60), request_id="x")


def test_a_wrong_change_is_refused_and_stores_nothing(stub, first):
    with refused(field="problem.variables[2].lower"):
        update(stub, first, lambda it: setattr(it.problem.variables[2], "upper", -1))
    with refused(field="campaign.revision"):
        update(stub, first, lambda it: setattr(it, "revision", 7))
    with refused(field="undo_revision"):
        undo(stub, first, 1)
    assert read(stub, first) == first


def test_campaigns_are_listed_in_pages_and_deleted(stub, first):
    request = v1.CreateCampaignRequest(campaign={"problem": PROBLEM}, request_id=first.campaign_id)
    second = stub.CreateCampaign(request)
    assert stub.CreateCampaign(request) == second
    page = stub.ListCampaigns(v1.ListCampaignsRequest(page_size=1))
    rest = stub.ListCampaigns(v1.ListCampaignsRequest(page_token=page.next_page_token))
    assert [it.campaigns[0].campaign_id for it in (page, rest)] == [
        second.campaign_id,
        first.campaign_id,
    ]
    stub.DeleteCampaign(v1.DeleteCampaignRequest(campaign_id=first.campaign_id))
    with refused(StatusCode.NOT_FOUND):
        stub.Explain(v1.ExplainRequest(campaign_id=first.campaign_id))
