"""Every notebook runs to its end, with the small parameters in ``metadata.gprlab.test_parameters``."""

import re
from pathlib import Path

import nbformat
import pytest

from gprlab.reports import notebook_path, run_notebook
from gprlab.reports.notebooks import read_notebook
from tests.point_echoes import write_line

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
CELL_TIMEOUT_S = 900

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def test_there_are_notebooks():
    assert "00_quickstart.ipynb" in [path.name for path in NOTEBOOKS]


@every_notebook
def test_is_valid_and_stored_without_outputs(path):
    notebook = read_notebook(path)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert "widgets" not in notebook.metadata
    assert sum("parameters" in cell.metadata.get("tags", ()) for cell in code) == 1


@every_notebook
def test_its_links_lead_to_files(path):
    text = "\n".join(cell.source for cell in read_notebook(path).cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", text)
    assert not [link for link in links if not (path.parent / link).is_file()]


@every_notebook
def test_runs_and_draws_without_python_warnings(path, tmp_path):
    parameters = read_notebook(path).metadata.get("gprlab", {}).get("test_parameters", {})
    executed = run_notebook(path, parameters, cwd=tmp_path, cell_timeout_s=CELL_TIMEOUT_S)
    outputs = [output for cell in executed.cells for output in cell.get("outputs", ())]
    assert any("application/vnd.plotly.v1+json" in output.get("data", {}) for output in outputs)
    stderr = "".join(output.text for output in outputs if output.get("name") == "stderr")
    assert not re.findall(r".*\wWarning: .*", stderr)


def test_processing_runs_to_its_end_on_a_line_with_no_hyperbola(tmp_path):
    parameters = {"file": write_line(tmp_path / "clear.nc")}
    executed = run_notebook(notebook_path("02_processing"), parameters, cell_timeout_s=CELL_TIMEOUT_S)
    shown = str([cell.get("outputs") for cell in executed.cells])
    assert "This line has no hyperbola to fit." in shown
    assert "Migrated at 0.100 m/ns" in shown
