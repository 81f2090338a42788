from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from gprlab.reports import write_html
from gprlab.reports.notebooks import read_notebook
from tests.pages import Page

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


def page_of(folder, *cells):
    path = write_html(new_notebook(cells=list(cells)), folder / "a.html", title="T")
    return Page(path.read_text(encoding="utf-8"))


def equations(page):
    return [attrs["display"] for tag, attrs in page.tags if tag == "math"]


def test_equations_in_text_and_in_outputs_become_mathml(tmp_path):
    text = r"Depth $d_0$ is $$\frac{v}{2}\tau$$ or \begin{equation}\sqrt{a}\end{equation} in `$HOME/$x`"
    shown = new_output("display_data", {"text/latex": r"$\alpha$", "text/plain": "<Math object>"})
    page = page_of(tmp_path, new_markdown_cell(text), new_code_cell(outputs=[shown]))
    assert equations(page) == ["inline", "block", "block", "inline"]
    assert {"msub", "mfrac", "msqrt"} <= {tag for tag, _ in page.tags}
    assert page.text == "T Depth d 0 is v 2 τ or a in $HOME/$x α"


def test_broken_tex_stays_as_written_and_no_tex_becomes_markup(tmp_path):
    page = page_of(tmp_path, new_markdown_cell(r"$a<b^$ and $\text{<b>} < 1$"))
    assert page.text == "T a<b^ and <b> < 1"


def test_a_pasted_picture_is_in_the_page_and_a_lost_one_is_no_error(tmp_path):
    cell = new_markdown_cell("![Site](attachment:a.png) ![Lost](attachment:b.png)")
    cell["attachments"] = {"a.png": {"image/png": "AAAA"}}
    pictures = [attrs["src"] for tag, attrs in page_of(tmp_path, cell).tags if tag == "img"]
    assert pictures == ["data:image/png;base64,AAAA", "data:,"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_tex_or_dead_link_is_left_in_a_page_of_our_own_notebooks(path, tmp_path):
    page = page_of(tmp_path, *read_notebook(path).cells)
    assert not {"\\", "$"} & set(page.text)
    assert all(address.startswith(("#", "data:", "https:")) for address in page.addresses)
