"""The survey report as its reader gets it: one file, in a browser with no network."""

import numpy as np
import plotly.graph_objects as go
import pytest

import gprlab
from gprlab.batch import locate_files
from gprlab.reports import survey_report
from gprlab.views import report
from tests.browser import PATIENCE_S
from tests.point_echoes import line_over, write_line

LIMIT_BYTES = 10_000_000
# For each figure: its title, how many of its visible traces are on the page, and how many it was given.
FIGURES = """() => Promise.all([...document.querySelectorAll(".figure")].map(async (figure) => {
    const {data} = JSON.parse(figure.nextElementSibling.textContent);
    const given = data.filter((trace) => trace.visible !== "legendonly");
    for (const picture of figure.querySelectorAll(".imagelayer image")) {
        await Object.assign(new Image(), {src: picture.href.baseVal}).decode();
    }
    const solids = Object.keys(figure._fullLayout.scene?._scene?.traces ?? {});
    const flat = figure.querySelectorAll(".scatterlayer .trace:has(path), .imagelayer image");
    return [figure.layout.title.text, solids.length + flat.length, given.length];
}))"""


def test_a_mapped_survey_draws_every_figure_with_no_request_and_no_error(tmp_path, browser):
    lines = [write_line(tmp_path / f"{name}.nc", (0.7, 0.4), (1.7, 0.6)) for name in "abc"]
    made = survey_report(lines, tmp_path / "r.html", detector="focus", line_spacing_m=0.5, progress=False)
    page, faults, requests = browser.new_page(offline=True), [], []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.set_default_timeout(PATIENCE_S * 1000)
    page.goto(made.path.as_uri())
    page.locator(".figure").last.locator(".scatterlayer .point").first.wait_for()
    titles, drawn, given = zip(*page.evaluate(FIGURES), strict=True)
    assert titles == ("", "Plan", "In three dimensions", "Slices", *("Radargram", "Depth section") * 3)
    assert drawn == given
    assert not page.locator(".no-webgl").count()
    assert not faults
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [made.path.as_uri()]
    assert made.path.stat().st_size < LIMIT_BYTES / 3


@pytest.mark.parametrize("count", [4, 20, 60])
def test_long_noisy_lines_share_half_of_the_limit(tmp_path, monkeypatch, count):
    """One such line, drawn with the share that it would get among ``count``."""
    line = line_over((9, 0.5), traces=2400, samples=256)
    line += np.random.default_rng(1).normal(0, 0.05, line.shape).astype(np.float32)
    survey = locate_files(gprlab.write(line, tmp_path / "a.nc"), detector="focus", permittivity=9)
    figures = report._figures(survey.lines[0], survey.settings, report._picture_kb(count))
    pictures = [figure.data[0] for figure in figures if isinstance(figure, go.Figure)]
    assert len(pictures) == 2
    assert count * sum(len(picture.source) for picture in pictures) < LIMIT_BYTES / 2
    assert 48 / pictures[0].dx >= (900 if count <= 20 else 300)  # columns, against 900 on the page
