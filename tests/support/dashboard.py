"""The dashboard in a browser page, driven as a user would drive it."""

import re

from paretod import v1
from support.calls import eventually

METHODS = ["WSFM", "WMM", "RP"]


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
        self.page.wait_for_url(re.compile(f"#/runs/(?!{other_than}$)"))
        return self.page.url.rpartition("/")[2]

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
