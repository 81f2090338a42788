from types import SimpleNamespace

import numpy as np
import plotly.graph_objects as go
import pytest

from gprlab import history, processing, views
from gprlab.errors import DataError
from gprlab.views.panels import LiveFigure
from tests.point_echoes import VELOCITY_M_PER_NS, line_over


def test_the_controls_change_the_picture_and_the_code_repeats_it():
    raw = line_over((1.2, 0.5))
    panel = views.ProcessingPanel(raw)
    before = panel.figure.data[0].source
    for name, value in {"migration": "stolt", "velocity": VELOCITY_M_PER_NS, "display": "envelope"}.items():
        panel.controls[name].value = value
    peak = panel.result[panel.result.argmax(...)]
    assert (peak.x, peak.time) == pytest.approx((1.2, 10), abs=0.2)
    assert panel.figure.data[0].source != before
    names = {"line": raw, "processing": processing}
    exec(panel.code, names)
    np.testing.assert_array_equal(names["line"], panel.result)


def test_a_change_before_the_browser_has_drawn_is_not_lost():
    panel = views.ProcessingPanel(line_over((1.2, 0.5)))
    panel.controls["background"].value = "off"
    assert panel.figure.get_state()["_widget_data"][0]["source"] == panel.figure.data[0].source


def test_the_browser_s_report_of_its_defaults_leaves_the_figure_whole():
    figure = LiveFigure(go.Figure(go.Scatter(x=np.arange(3.0), y=[4, 5, 6])))
    deltas = [{"uid": figure.data[0].uid, "x": {"0": 0}, "y": [4, 5]}]
    figure.set_state({"_js2py_traceDeltas": {"trace_deltas": deltas, "trace_edit_id": 0}})
    assert (list(figure.data[0].x), list(figure.data[0].y)) == ([0, 1, 2], [4, 5, 6])


def test_a_line_without_scales_gets_the_steps_that_need_none():
    panel = views.ProcessingPanel(line_over((1.2, 0.5), scales=False))
    panel.controls["background"].value = "svd"
    assert "migration" not in panel.controls
    assert history(panel.result)[0].parameters["method"] == "svd"


def test_a_step_that_cannot_run_is_explained_in_the_panel():
    timed = views.ProcessingPanel(line_over())
    timed.controls["low"].value = timed.controls["high"].value = timed.controls["low"].max
    assert "high_mhz must be" in timed.status.value
    timed.controls["low"].value = 0
    assert not timed.status.value


def test_the_sliders_draw_the_hyperbola_of_their_pipe():
    panel = views.HyperbolaPanel(line_over((1.2, 0.5)))
    for name, value in {"x_m": 1.0, "time_ns": 10, "velocity_m_per_ns": 0.12, "radius_m": 0.1}.items():
        panel.controls[name].value = value
    x, time = np.array(panel.figure.data[1].x), panel.figure.data[1].y
    assert panel.pipe["depth_m"] == pytest.approx(0.6)
    assert time == pytest.approx(2 * (np.hypot(x - 1, 0.7) - 0.1) / 0.12)


def test_a_click_near_an_apex_and_a_fit_find_the_pipe():
    panel = views.HyperbolaPanel(line_over((0.7, 0.4)))
    panel.controls["velocity_m_per_ns"].value = 0.2
    panel._move_to_click(None, SimpleNamespace(xs=[0.73], ys=[8.2]), None)
    panel.fit()
    truth = {"x_m": 0.7, "depth_m": 0.4, "velocity_m_per_ns": VELOCITY_M_PER_NS, "radius_m": 0}
    assert panel.pipe == pytest.approx(truth, rel=0.03)


def test_a_hyperbola_needs_scales():
    with pytest.raises(DataError, match="trace_spacing_m"):
        views.HyperbolaPanel(line_over(scales=False))


def test_fitting_at_once_finds_a_pipe_far_from_the_middle():
    panel = views.HyperbolaPanel(line_over((0.4, 0.3)))
    panel.fit()
    assert [panel.pipe["x_m"], panel.pipe["depth_m"]] == pytest.approx([0.4, 0.3], abs=0.02)
