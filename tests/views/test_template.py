import numpy as np
import pytest

import gprlab
from gprlab import views
from gprlab.benchmarks.template_scenes import three_pipes
from gprlab.detection.template import TemplateDetector


@pytest.fixture(scope="module")
def match():
    return TemplateDetector().match(three_pipes())


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_a_template_is_drawn_around_its_middle(match):
    layout = views.plot_template(match.templates[0]).layout
    assert sum(layout.xaxis.range) == pytest.approx(0, abs=1e-9)
    assert layout.yaxis.range[0] == pytest.approx(-layout.yaxis.range[1])


def test_the_map_is_darkest_at_the_metal_pipe(match):
    cells = views.plot_distance_map(match).data[0]
    row, column = np.unravel_index(np.argmin(cells.z), cells.z.shape)
    assert cells.x0 + column * cells.dx == pytest.approx(0.32)
    assert cells.y0 + row * cells.dy == pytest.approx(2.25, abs=0.2)


def test_the_fitted_curves_pass_through_the_picks(match):
    figure = views.plot_matches(match)
    curve = [y for y in named(figure, "Fitted hyperbola").y if y is not None]
    assert curve == pytest.approx(named(figure, "Picks").y, abs=0.06)
    assert named(figure, "Targets").x == pytest.approx([0.32, 0.62], abs=0.01)


@pytest.mark.filterwarnings("ignore::gprlab.errors.GprlabWarning")
@pytest.mark.parametrize("values", [three_pipes().values, np.ones((40, 9))])
def test_a_line_without_scales_is_drawn(values):
    panel = views.TemplatePanel(TemplateDetector().match(gprlab.make_radargram(values)))
    assert [figure.layout.xaxis.title.text for figure in panel.figures] == ["Trace", "Trace"]


def test_the_panel_follows_its_controls(match):
    panel = views.TemplatePanel(match)
    picks = named(panel.figures[1], "Picks").y
    panel.controls["lobe"].value = "minimum"
    assert named(panel.figures[1], "Picks").y != picks
    for threshold, count in ((0, 0), (0.4, 1), (0.6, 2)):
        panel.controls["threshold"].value = threshold
        assert [len(figure.data[-1].x) for figure in panel.figures] == [count, count]
        assert panel.table.value.count("<tr>") - 1 == len(panel.match.targets) == count
        assert panel.figures[0].data[1].contours.start == threshold


def test_a_table_is_not_a_match(match):
    with pytest.raises(gprlab.GprlabError, match=r"TemplateDetector\.match"):
        views.plot_matches(match.targets)
