import io

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from gprlab.errors import FileError, ParameterError, RunError
from gprlab.reports import notebook_path, run_notebook, write_html
from tests.pages import Page


def notebook_file(path, *sources):
    parameters = new_code_cell("depth_m = 1\nsizes = []", metadata={"tags": ["parameters"]})
    nbformat.write(new_notebook(cells=[parameters, *map(new_code_cell, sources)]), path)
    return path


def test_parameters_arrive_and_a_failed_run_is_kept_for_inspection(tmp_path):
    source = notebook_file(
        tmp_path / "{a}.ipynb", "import sys; print(depth_m, sizes, file=sys.stderr)", "1 / 0"
    )
    progress, given = io.StringIO(), {"depth_m": np.float64(2.5), "sizes": (1, 2)}
    with pytest.raises(RunError, match="ZeroDivisionError"):
        run_notebook(source, given, output=tmp_path / "ran.ipynb", stderr=progress)
    assert progress.getvalue() == "2.5 [1, 2]\n"
    assert nbformat.read(tmp_path / "ran.ipynb", 4).cells[-1].outputs[0].ename == "ZeroDivisionError"


def test_mistakes_are_refused_before_a_kernel_starts(tmp_path):
    source = notebook_file(tmp_path / "a.ipynb")
    (tmp_path / "b.ipynb").write_text("[1]")
    with pytest.raises(ParameterError, match="Did you mean 'depth_m'"):
        run_notebook(source, {"depth": 2})
    with pytest.raises(FileError, match="is the notebook to run"):
        run_notebook(source, output=source)
    with pytest.raises(FileError, match="is the notebook itself"):
        write_html(source, source)
    with pytest.raises(FileError, match="not a Jupyter notebook"):
        run_notebook(tmp_path / "b.ipynb")
    with pytest.raises(ParameterError, match="00_quickstart"):
        notebook_path("quickstart")


def test_the_page_has_the_results_and_no_code(tmp_path):
    figure = {"data": [], "layout": {"title": {"text": "</script><b>"}}}
    outputs = [
        new_output("stream", name="stdout", text="<i>printed</i>"),
        new_output("stream", name="stderr", text="progress"),
        new_output("display_data", {"application/vnd.plotly.v1+json": figure}),
    ]
    hidden = new_markdown_cell("Advice", metadata={"tags": ["notebook-only"]})
    notebook = new_notebook(
        cells=[new_markdown_cell("Site"), hidden, new_code_cell("code()", outputs=outputs)]
    )
    page = Page(write_html(notebook, tmp_path / "a.html", title="Title").read_text(encoding="utf-8"))
    assert page.text.startswith("Title The figures need JavaScript")
    assert page.text.endswith("Site <i>printed</i>")
    assert page.figures == [figure]
