"""The example notebook, in a real kernel."""

import pytest

from support.commands import EXAMPLES

pytestmark = pytest.mark.notebook


def test_every_cell_runs_and_shows_what_it_should():
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(EXAMPLES / "can.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells), "commit the notebook without its outputs"
    NotebookClient(notebook, resources={"metadata": {"path": EXAMPLES}}).execute()

    shown = [output.get("data", {}) for cell in cells for output in cell.outputs]
    pages = "".join(each.get("text/html", "") for each in shown)
    assert "volume (max)" in pages and "Pick: index" in pages
    assert "<progress" not in pages, "a bar stayed after its run had ended"
    plots = sum(".plot(" in cell.source for cell in cells)
    assert sum("image/png" in each for each in shown) == plots > 0
