import nbclient
import nbformat
import pytest

from tests.formats.helpers import EXAMPLES


@pytest.mark.long
def test_the_tour_runs_and_shows_tables(db):
    notebook = nbformat.read(EXAMPLES / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": EXAMPLES}}).execute()
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", []) if "data" in output]
    assert ["text/html" in data for data in shown] == [True] * 5 + [False]
    assert "tour-mail" not in db
