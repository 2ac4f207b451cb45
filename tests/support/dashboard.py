"""The dashboard in a browser page, driven as a user would drive it."""

import csv
import io
import re

from paretod import v1
from support.calls import eventually

METHODS = ["WSFM", "WMM", "RP", "Knee"]


class Dashboard:
    """`errors` collects the console's errors, and `requests` every address that was asked for."""

    def __init__(self, page):
        self.page = page
        self.errors = []
        self.requests = []
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, server, route=""):
        self.page.goto(f"http://{server.http_address}/#/{route}")

    def open_run(self, server, run_id):
        self.open(server, f"runs/{run_id}")
        self.page.locator("#legend").get_by_text("WSFM").wait_for()

    def run_id(self, other_than=None):
        """Waits for the address of a run."""
        self.page.wait_for_url(re.compile(f"#/runs/(?!{other_than})"))
        return self.page.url.partition("?")[0].rpartition("/")[2]

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def sees(self, text, within="body"):
        self.page.locator(within).get_by_text(text).filter(visible=True).first.wait_for()

    def figure(self, name):
        return self.page.locator(f"#figures dt:text-is('{name}') + dd").inner_text()

    def picture(self):
        return self.page.locator("#front-chart canvas").first.evaluate("c => c.toDataURL()")

    def click_plot(self, across, down):
        plot = self.page.locator("#front-chart")
        box = plot.bounding_box()
        plot.click(position={"x": across * box["width"], "y": down * box["height"]})

    def drag_plot(self, start, end):
        """Both are (across, down), as shares of the plot."""
        plot = self.page.locator("#front-chart")
        plot.scroll_into_view_if_needed()
        box = plot.bounding_box()
        for (across, down), button in ((start, self.page.mouse.down), (end, self.page.mouse.up)):
            place = box["x"] + across * box["width"], box["y"] + down * box["height"]
            self.page.mouse.move(*place, steps=3)
            button()

    def find_design(self, across):
        """Moves the pointer down the plot until it is over a design."""
        box = self.page.locator("#front-chart").bounding_box()
        for down in range(0, int(box["height"]), 6):
            self.page.mouse.move(box["x"] + across * box["width"], box["y"] + down)
            if self.page.locator(".tip").count():
                return
        raise AssertionError("no design is drawn there")

    def column(self, number):
        """The values in the table's column of that number, from 1, with every digit."""
        cells = self.page.locator(f"#design-rows td:nth-of-type({number})")
        return cells.evaluate_all("cells => cells.map(cell => parseFloat(cell.title))")

    def exported(self):
        return list(csv.DictReader(io.StringIO(self.download("Export CSV"))))

    def upload(self, files):
        """Chooses files, given as their text or bytes by their names."""
        chosen = [
            {"name": name, "mimeType": "", "buffer": it.encode() if isinstance(it, str) else it}
            for name, it in files.items()
        ]
        self.page.locator("#file").set_input_files(chosen)

    def require(self, name, side, limit):
        self.page.get_by_label("Add a requirement").select_option(label=name.split(" (m")[0])
        self.page.get_by_label(f"{name} at {side}").fill(str(limit))

    def lose_an_answer(self, method):
        """The next such call reaches the server, and its answer never comes back."""

        def lose(route):
            route.fetch()
            route.abort()

        self.page.route(f"**/{method}", lose, times=1)

    def download(self, button):
        with self.page.expect_download() as download:
            self.press(button)
        return download.value.path().read_text("utf-8")

    def reference(self):
        return [float(box.input_value()) for box in self.page.locator("#reference input").all()]

    def pick(self, method):
        """The objectives and then the variables in a method's column, with every digit."""
        cells = self.page.locator(f"#picks tbody td:nth-of-type({METHODS.index(method) + 1})")
        return cells.evaluate_all("cells => cells.map(cell => parseFloat(cell.title))")

    def shows_pick(self, method, stub, run_id, **preference):
        """Waits for a method's column to equal what SelectSolution gives over gRPC."""
        request = v1.SelectSolutionRequest(run_id=run_id, preference=preference)
        solution = stub.SelectSolution(request).solution
        eventually(lambda: self.pick(method) == [*solution.objectives, *solution.variables])
        return solution
