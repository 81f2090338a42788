import base64
import io

import pandas as pd
import plotly.graph_objects as go
import pytest

import gprlab
from gprlab import views
from gprlab.batch import locate_files
from tests.pages import Page
from tests.point_echoes import line_over, write_line


@pytest.fixture
def shown(monkeypatch):
    """The page and the figures that the report's parts display for a survey."""

    def show(survey):
        parts = []
        monkeypatch.setattr("IPython.display.display", lambda *more: parts.extend(more))
        views.show_summary(survey, title="Site")
        views.show_lines(survey)
        views.show_record(survey)
        figures = [part for part in parts if isinstance(part, go.Figure)]
        return Page("".join(part.data for part in parts if not isinstance(part, go.Figure))), figures

    return show


def test_the_summary_table_and_download_agree_with_the_pipes(shown, tmp_path):
    survey = locate_files(write_line(tmp_path / "a.nc", (0.7, 0.4), (1.7, 0.6)), radius_m=0)
    page, figures = shown(survey)
    saved = pd.read_csv(io.BytesIO(base64.b64decode(page.addresses[0].partition(",")[2])))
    assert "2 targets were found on a.nc. Their tops lie 0.40 to 0.60 m below the surface." in page.text
    assert "2 1.70 0.60 ±" in page.text
    assert "Simulated" not in page.text
    assert saved["depth_m"].tolist() == pytest.approx([0.4, 0.6], abs=0.01)
    assert [figure.layout.title.text for figure in figures] == ["Radargram", "Depth section"]


@pytest.mark.parametrize(("permittivity", "figure_count"), [(None, 1), (9, 2)])
def test_no_targets_is_not_called_clear_ground(shown, tmp_path, permittivity, figure_count):
    page, figures = shown(locate_files(write_line(tmp_path / "a.nc"), permittivity=permittivity))
    assert "does not show the ground to be clear" in page.text
    assert len(figures) == figure_count


def test_a_line_without_scales_claims_no_depth(shown, tmp_path):
    page, figures = shown(locate_files(write_line(tmp_path / "a.nc", (1.2, 0.5), scales=False)))
    assert "No depth can be given" in page.text
    assert "--trace-spacing" in page.text
    assert "(m)" not in page.text
    assert len(figures) == 1


def test_several_lines_get_links_and_an_overview(shown, tmp_path):
    for name, pipes in {"a.nc": [(0.7, 0.4)], "b.nc": [], "c.nc": [(1.7, 0.6)]}.items():
        write_line(tmp_path / name, *pipes)
    page, (overview, *_) = shown(locate_files(tmp_path))
    anchors = [f"#{attrs['id']}" for _, attrs in page.tags if "id" in attrs]
    assert anchors == page.addresses[1:] == ["#line-1", "#line-2", "#line-3"]
    assert "1 line had no target" in page.text
    assert page.text.count("As for an earlier line") == 1
    assert overview.data[1].x == pytest.approx([0.7, 1.7], abs=0.02)
    assert overview.data[1].y.tolist() == [1, 3]


def test_a_file_that_vanishes_loses_its_figures_only(shown, tmp_path):
    survey = locate_files(write_line(tmp_path / "a.nc", (1.2, 0.5)))
    (tmp_path / "a.nc").unlink()
    page, figures = shown(survey)
    assert not figures
    assert "A figure could not be drawn" in page.text
    assert "Depth to top (m)" in page.text


def test_text_from_a_file_stays_text(shown, tmp_path):
    line = line_over((1.2, 0.5)).assign_attrs(header='{"<i>site": "<script>alert(1)</script>"}')
    page, _ = shown(locate_files(gprlab.write(line, tmp_path / "a&amp;b.nc")))
    assert "a&amp;b.nc" in page.text
    assert "<i>site <script>alert(1)</script>" in page.text


def test_the_summary_gives_the_worst_uncertainty_too(shown, tmp_path):
    survey = locate_files(write_line(tmp_path / "a.nc", (0.5, 0.3), (1.6, 0.9)))
    least, most = survey.targets["depth_sd_m"].agg(["min", "max"])
    assert f"The uncertainty in depth is {least:.2f} to {most:.2f} m" in shown(survey)[0].text


def test_a_converted_picture_gets_no_second_gain(shown, tmp_path):
    line = line_over((1.2, 0.5)).assign_attrs(format="picture")
    page, _ = shown(locate_files(gprlab.write(line, tmp_path / "a.nc")))
    assert "remove background." in page.text
