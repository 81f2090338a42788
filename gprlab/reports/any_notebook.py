"""Any notebook as a report."""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gprlab.errors import ParameterError
from gprlab.io.paths import as_path
from gprlab.io.yaml_text import parse_yaml
from gprlab.reports.notebooks import read_notebook, run_notebook
from gprlab.reports.page import write_html

if TYPE_CHECKING:
    from nbformat import NotebookNode


def notebook_report(
    notebook: str | os.PathLike[str],
    output: str | os.PathLike[str],
    parameters: Mapping[str, Any],
    title: str | None,
) -> Path:
    """Run a notebook in its own folder, as Jupyter does, and write it as a page with its code hidden."""
    from gprlab.batch.outputs import checked_output  # a sweep needs this module, and none of the detectors

    source = as_path(notebook)
    heading = title or title_of(read_notebook(source)) or source.stem
    page = checked_output(output, (), suffixes=[".html", ".htm"])
    executed = run_notebook(source, parameters, cwd=source.absolute().parent, stderr=sys.stderr)
    return write_html(executed, page, title=heading)


def parameter_of(assignment: str) -> tuple[str, Any]:
    """The name and the value in ``NAME=VALUE``. The notebook runs elsewhere, so a file's path is made whole.

    >>> parameter_of("sizes=[1, 2e-3]"), parameter_of("site=Plot #3: north"), parameter_of("file=None")
    (('sizes', [1, 0.002]), ('site', 'Plot #3: north'), ('file', None))
    """
    name, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals:
        raise ParameterError(f"--set needs NAME=VALUE, such as --set seed=3, not {assignment!r}.")
    if text == "None":
        return name, None
    if re.search(r"[/\\]|\.[A-Za-z]\w*$", text) and os.path.exists(text):  # noqa: PTH110 (it takes any text)
        return name, str(Path(text).absolute())
    if text[:1] in tuple("[{\"'") or (re.fullmatch(r"[-+.,\w]+", text) and text != "-"):
        return name, parse_yaml(f"value: {text}", f"--set {name}")["value"]
    return name, text


def title_of(notebook: "NotebookNode") -> str | None:
    """The notebook's first heading."""
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return next((line[2:].strip() for text in texts for line in text.splitlines() if line[:2] == "# "), None)
