"""Campaigns, as someone with no terminal runs them."""

import re

import pytest

from paretod import v1
from support.calls import eventually

pytestmark = pytest.mark.browser

PROBLEM = {
    "name": "glue",
    "variables": [
        {"name": "resin", "options": ["epoxy", "acrylic"]},
        {"name": "heat", "lower": 40, "upper": 80, "step": 5},
    ],
    "objectives": [{"name": "strength", "maximize": True}, {"name": "time"}],
}


def trial(heat, resin="epoxy"):
    values = {"heat": heat, "strength": heat + 5 * (resin == "epoxy"), "time": heat**2 / 100}
    return {"values": values, "options": {"resin": resin}}


class Lab:
    def __init__(self, dashboard, server, stub, rows):
        self.dashboard, self.server, self.stub = dashboard, server, stub
        request = v1.CreateCampaignRequest(campaign={"problem": PROBLEM, "experiments": rows})
        self.id = stub.CreateCampaign(request).campaign_id

    def open(self, tab=""):
        self.dashboard.open(self.server, f"campaigns/{self.id}/{tab}")
        self.dashboard.sees("Campaign · revision")

    def stored(self):
        return self.stub.GetCampaign(v1.GetCampaignRequest(campaign_id=self.id, history=True))

    def column(self, name):
        return [dict(row.values).get(name) for row in self.stored().experiments]

    def cell(self, label):
        return self.dashboard.page.get_by_label(label, exact=True)

    def enter(self, label, text):
        self.cell(label).fill(text)
        self.cell(label).press("Enter")

    def paste(self, label, text):
        self.cell(label).evaluate(
            """(input, text) => {
                const clipboardData = new DataTransfer();
                clipboardData.setData("text/plain", text);
                input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
            }""",
            text,
        )

    def colleague_sets(self, place, name, value):
        campaign = self.stored()
        campaign.experiments[place].values[name] = value
        self.stub.UpdateCampaign(v1.UpdateCampaignRequest(campaign=campaign, author="Bob"))


@pytest.fixture
def lab(dashboard, server, stub):
    return Lab(dashboard, server, stub, [trial(40), trial(60), trial(80, "acrylic")])


def test_from_the_form_to_a_report(dashboard, with_refusals, server):
    page = dashboard.page
    dashboard.open(server)
    page.get_by_role("link", name="New campaign").click()
    typed = {"Your name": "Ann", "Name of the campaign": "<i>glue</i>"}
    typed |= {"Variable 1: Name": "heat", "Variable 1: From": "40", "Variable 1: To": "30,5"}
    typed |= {"Result 1: Name": "strength", "Result 2: Name": "time"}
    for label, text in typed.items():
        page.get_by_label(label).fill(text)
    page.get_by_label("Result 1: Goal").select_option(label="Higher is better")
    page.reload()
    dashboard.press("Create the campaign")
    dashboard.sees("30.5", "#variables li:first-child .notice")
    page.get_by_label("Variable 1: To").fill("80")
    dashboard.press("Create the campaign")
    page.get_by_label("more experiments").fill("3")
    dashboard.press("Suggest")
    dashboard.sees("3 pending")
    for strength, time in (("1", "1"), ("5,5", "2"), ("6", "9")):
        for keys in (strength, "Tab", time, "Shift+Tab", "Enter"):
            (page.keyboard.press if keys[0].isalpha() else page.keyboard.type)(keys)
    dashboard.sees("3 teach the models · 0 pending")
    dashboard.sees("by Ann", "#saved")
    page.get_by_role("link", name="Choose").click()
    dashboard.sees("The pick: experiment 2")
    assert dashboard.pick("WSFM")[:2] == [5.5, 2]
    assert "&lt;i&gt;glue" in dashboard.download("Report")
    dashboard.press("Suggest")
    dashboard.sees("3 pending")
    assert page.locator(":focus").get_attribute("aria-label") == "strength of 4"


def test_a_result_is_corrected_excluded_removed_and_undone(dashboard, lab):
    lab.open()
    lab.enter("strength of 1", "450")
    eventually(lambda: lab.column("strength")[0] == 450)
    dashboard.sees("Measured", "#experiment-rows tr:nth-child(2)")
    lab.cell("Excluded of 1").check()
    dashboard.sees("On the front", "#experiment-rows tr:nth-child(2)")
    dashboard.press("Remove experiment 3")
    dashboard.sees("Removed row 3")
    dashboard.press("Undo")
    lab.cell("strength of 3").wait_for()
    dashboard.page.get_by_role("link", name="History").click()
    dashboard.press("Undo revision 2")
    eventually(lambda: lab.column("strength") == [45, 65, 80])
    assert lab.stored().experiments[0].excluded


def test_a_pinned_experiment_follows_its_correction(dashboard, lab):
    lab.open("choose")
    dashboard.press("Experiment 2")
    dashboard.press("Pin to compare")
    lab.colleague_sets(1, "time", 37.5)
    for place in ("#pinned", "#record"):
        dashboard.sees("37.5", place)


def test_cells_are_pasted_and_own_experiments_added_once(dashboard, with_refusals, lab):
    lab.open()
    lab.paste("strength of 2", "1,5\t2\r\n3\t\r\n")
    eventually(lambda: lab.column("time") == [16, 2, None])
    assert lab.column("strength") == [45, 1.5, 3]
    lab.paste("resin of your own experiment", "Acrylic\t45\t7\t8\nepoxy\t50\tfailed\n")
    lab.cell("Failed of 5").wait_for()
    assert lab.cell("Failed of 5").is_checked()
    lab.enter("heat of your own experiment", "100")
    dashboard.sees("needs its resin")
    dashboard.lose_an_answer("UpdateCampaign")
    lab.enter("resin of your own experiment", "epoxy")
    lab.cell("heat of 6").wait_for()
    dashboard.press("Add")
    eventually(lambda: lab.cell("heat of your own experiment").input_value() == "")
    assert lab.column("heat") == [40, 60, 80, 45, 50, 100]


def test_what_cannot_be_saved_is_kept_and_says_why(dashboard, with_refusals, lab):
    page = dashboard.page
    page.on("dialog", lambda question: question.accept())
    lab.open()
    lab.enter("time of 1", "1,000")
    dashboard.sees("can be read in two ways")
    page.route("**/UpdateCampaign", lambda route: route.abort())
    lab.enter("time of 2", "7")
    dashboard.sees("kept in this browser")
    page.reload()
    assert lab.cell("time of 1").input_value() == "1,000"
    page.unroute("**/UpdateCampaign")
    dashboard.press("Discard")
    dashboard.sees("Last change", "#saved")
    assert lab.column("time") == [16, 7, 64]


def test_two_people_who_edit_at_once_lose_nothing(dashboard, lab):
    lab.open()
    lab.cell("strength of 1").fill("1")
    lab.colleague_sets(1, "strength", 2)
    eventually(lambda: lab.cell("strength of 2").input_value() == "2")
    lab.cell("strength of 1").press("Enter")
    dashboard.sees("Last change", "#saved")
    assert lab.column("strength") == [1, 2, 80]
    for button, kept in (("Keep theirs", 30), ("Keep mine", 3)):
        lab.cell("time of 3").fill("3")
        lab.colleague_sets(2, "time", 30 + 10 * (kept == 3))
        dashboard.sees(f"revision {lab.stored().revision}", "#about")
        lab.cell("time of 3").press("Enter")
        dashboard.sees(re.compile("You typed “3”, and meanwhile someone changed it to “[34]0”"))
        dashboard.press(button)
        dashboard.sees("Last change", "#saved")
        assert lab.column("time")[2] == kept


def test_results_outlast_a_change_of_bounds_names_and_variables(dashboard, lab):
    lab.open("problem")
    lab.cell("Variable 2: To").fill("70")
    lab.cell("Result 2: Name").fill("minutes")
    dashboard.press("Add a variable")
    for label, text in {"Name": "filler", "From": "0", "To": "1", "So far it was": "0"}.items():
        lab.cell(f"Variable 3: {label}").fill(text)
    lab.colleague_sets(0, "time", 17)
    dashboard.press("Save the problem")
    dashboard.sees("3 teach the models")
    dashboard.sees("heat is 80, outside", "#experiment-rows")
    assert (lab.column("minutes"), lab.column("filler")) == ([17, 36, 64], [0, 0, 0])


def test_a_table_is_exported_imported_and_pasted_with_its_headings(dashboard, lab):
    lab.open()
    with dashboard.page.expect_download() as download:
        dashboard.press("Export Excel")
    lab.colleague_sets(0, "time", 99)
    dashboard.upload({"glue.xlsx": download.value.path().read_bytes()})
    dashboard.sees("0 new rows, and 1 changed")
    lab.paste("time of 1", "Time (min)\tHeat\tResin\tStrength\n5\t45\tacrylic\t6\n")
    dashboard.sees("1 new row, and 0 changed")
    assert lab.column("time") == [16, 36, 64, 5]
    assert len(dashboard.download("Export CSV").splitlines()) == 5


def test_the_models_are_plotted_flag_a_typing_error_and_predict(dashboard, server, stub):
    rows = [trial(heat, resin) for heat in range(40, 81, 5) for resin in ("epoxy", "acrylic")]
    rows[8]["values"]["strength"] *= 10
    lab = Lab(dashboard, server, stub, rows)
    lab.open()
    dashboard.sees("Check strength", "#experiment-rows tr:nth-child(9)")
    dashboard.page.get_by_role("link", name="Models").click()
    dashboard.sees("strength of row 9")
    dashboard.page.get_by_role("img", name="Mean time against heat").wait_for()
    dashboard.sees(re.compile(r"heat\s*(9\d|100)%"), ".bars >> nth=-1")
    lab.enter("Try heat", "50")
    dashboard.sees("90% interval")
    expected = dashboard.page.locator("#prediction tbody tr:last-child td").first.inner_text()
    assert float(expected) == pytest.approx(25, abs=1)
