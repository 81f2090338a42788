"""An executed notebook as one HTML file that needs no network."""

import base64
import gzip
import os
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gprlab.errors import FileError
from gprlab.io.atomic import atomic_path
from gprlab.reports.notebooks import read_notebook
from gprlab.reports.stills import FIGURE, with_stills

if TYPE_CHECKING:
    from nbformat import NotebookNode

_SHOWN_TYPES = [
    FIGURE,
    "text/html",
    "text/markdown",
    "image/svg+xml",
    "image/png",
    "image/jpeg",
    "text/latex",
    "text/plain",
]
_LEFT_OUT_TAGS = {"notebook-only", "injected-parameters", "papermill-error-cell-tag"}


def write_html(
    notebook: "NotebookNode | str | os.PathLike[str]",
    output: str | os.PathLike[str],
    *,
    title: str = "gprlab report",
) -> Path:
    """Write an executed notebook, or the path of one, as a page with its code hidden.

    Plotly figures stay interactive, and a widget becomes a still figure. Standard error and cells tagged
    ``notebook-only`` are left out. The page forbids the browser to load anything from elsewhere.
    """
    if isinstance(notebook, str | os.PathLike):
        if Path(output).exists() and Path(output).resolve() == Path(notebook).resolve():
            raise FileError(f"{output} is the notebook itself. Give the page another name.")
        notebook = read_notebook(notebook)
    write_page(notebook, Path(output), title)
    return Path(output)


def write_page(notebook: "NotebookNode", output: Path, title: str, *, plotly_in: Path | None = None) -> None:
    """Write the page. Many pages may share one copy of plotly.js, in the folder ``plotly_in``."""
    shown = _for_reading(notebook)
    resources = {"title": title}
    if any(FIGURE in part.get("data", {}) for cell in shown.cells for part in cell.get("outputs", ())):
        if plotly_in is None:
            resources["plotly_packed"] = _packed_plotly()
        else:
            shared = os.path.relpath(_shared_plotly(plotly_in), output.parent)
            resources["plotly_file"] = Path(shared).as_posix()
    page = _exporter().from_notebook_node(shown, resources)[0]
    with atomic_path(output) as partial:
        partial.write_bytes(page.encode("utf-8", "backslashreplace"))


@cache
def _packed_plotly() -> str:
    """plotly.js in 2 MB where it would take 5, which is half of what a report may have."""
    from plotly.offline import get_plotlyjs

    return base64.b64encode(gzip.compress(get_plotlyjs().encode(), compresslevel=6, mtime=0)).decode()


def _shared_plotly(folder: Path) -> Path:
    from plotly.offline import get_plotlyjs, get_plotlyjs_version

    path = folder / f"plotly-{get_plotlyjs_version()}.min.js"
    if not path.exists():
        with atomic_path(path) as partial:
            partial.write_bytes(get_plotlyjs().encode())
    return path


def _for_reading(notebook: "NotebookNode") -> "NotebookNode":
    kept = with_stills(notebook)
    kept.cells = [cell for cell in kept.cells if not _LEFT_OUT_TAGS & set(cell.metadata.get("tags", ()))]
    for cell in kept.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return kept


@cache
def _exporter() -> Any:
    from nbconvert import TemplateExporter
    from nbconvert.filters import DataTypeFilter

    from gprlab.reports.markdown import markdown_html

    return TemplateExporter(
        raw_template=Path(__file__).with_name("page.html.j2").read_text(encoding="utf-8"),
        filters={
            "filter_data_type": DataTypeFilter(display_data_priority=_SHOWN_TYPES),
            "markdown_html": markdown_html,
        },
    )
