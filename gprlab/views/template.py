"""Figures of template matching: the template, the distance map, and the picks with their fits."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gprlab.detection.template import TemplateMatch
from gprlab.errors import DataError
from gprlab.fitting.axes import Axes
from gprlab.radargram import Radargram
from gprlab.views.radargrams import drawable, horizontal_axis, plot_radargram, vertical_axis
from gprlab.views.raster import reduced
from gprlab.views.style import FOUND, GIVEN, new_figure
from gprlab.views.targets import add_points, placed

_MAP_CELLS = {"columns": 600, "rows": 300}
_SET_ASIDE = "#6b7785"


def plot_template(template: Radargram, *, title: str = "Template") -> go.Figure:
    """Draw a template, with distance and time counted from its middle."""
    template = drawable(template, "plot_template()")
    centred = {
        name: template[name] - template[name].mean() for name in ("x", "time") if name in template.coords
    }
    figure = plot_radargram(template.assign_coords(centred), title=title, clip_percent=100)
    if "x" in centred:
        figure.update_xaxes(title_text="Distance from the apex (m)")
    if "time" in centred:
        figure.update_yaxes(title_text="Time from the apex (ns)")
    return figure.update_layout(height=320, width=440)


def plot_distance_map(match: TemplateMatch, *, title: str = "L1 distance") -> go.Figure:
    """Draw the distance map with the threshold's contour and the targets. Distances over 1 are drawn as 1."""
    distance = _checked(match).distance
    across, down = horizontal_axis(distance), vertical_axis(distance)
    raster = reduced(np.maximum(1 - distance.values, 0), across.positions, down.positions, **_MAP_CELLS)
    cells = {"z": (1 - raster.values).astype(np.float32), **raster.grid}
    figure = new_figure(across.title, down.title, title=title)
    figure.add_heatmap(
        **cells,
        zmin=0,
        zmax=1,
        colorscale="Blues_r",
        colorbar={"title": {"text": "Distance"}, "thickness": 14},
        hovertemplate=f"%{{x:.4~g}} {across.unit}<br>%{{y:.4~g}} {down.unit}<br>%{{z:.2f}}<extra></extra>",
    )
    figure.add_contour(
        **cells,
        contours={"start": match.threshold, "end": match.threshold, "size": 1, "coloring": "none"},
        line={"color": FOUND, "width": 1},
        name=f"Threshold, {match.threshold:.2f}",
        hoverinfo="skip",
    )
    figure.update_xaxes(range=raster.x_range).update_yaxes(range=raster.y_range[::-1])
    return _mark(figure, match, match.targets)


def plot_matches(match: TemplateMatch, *, title: str | None = None) -> go.Figure:
    """Draw the line with each target's picks and fitted hyperbola, and the matches that were set aside."""
    figure = plot_radargram(_checked(match).line, title=title, clip_percent=99.9)
    x, y = _fitted_curves(match)
    figure.add_scatter(
        x=x, y=y, mode="lines", line={"color": FOUND, "width": 2}, name="Fitted hyperbola", hoverinfo="skip"
    )
    figure.add_scatter(
        **_picked_points(match),
        mode="markers",
        marker={"color": GIVEN, "size": 5},
        name="Picks",
        hoverinfo="skip",
    )
    ghosts = match.candidates[match.candidates["score"] == 0]
    _mark(figure, match, ghosts, name="Set aside", colour=_SET_ASIDE, numbered=False)
    return _mark(figure, match, match.targets)


def _mark(figure: go.Figure, match: TemplateMatch, table: pd.DataFrame, **style: Any) -> go.Figure:
    """Always add one trace, so that a live figure can be updated trace for trace."""
    return add_points(figure, match.line, table, **style) if len(table) else figure.add_scatter(x=[], y=[])


def _picked_points(match: TemplateMatch) -> dict[str, list[float]]:
    places = [placed(match.line, picks, clipped=True) for picks in match.picks.values()]
    return {name: [float(at) for place in places for at in place[axis]] for axis, name in enumerate("xy")}


def _checked(match: TemplateMatch) -> TemplateMatch:
    if not isinstance(match, TemplateMatch):
        raise DataError(
            f"This figure needs the result of TemplateDetector.match(), not a {type(match).__name__}."
        )
    return match


def _fitted_curves(match: TemplateMatch) -> tuple[list[float | None], list[float | None]]:
    """Every fit as one broken line. Each is drawn on its lobe, even where it was timed by the envelope."""
    axes, all_picks = Axes(match.line), match.picks
    x: list[float | None] = []
    y: list[float | None] = []
    for number, fit in match.fits.items():
        first = all_picks[number].iloc[0]
        to_lobe_ns = axes.time_ns(axes.row(first["trace"], first["sample"])) - first["time_ns"]
        x += [*fit.curve["x_m"], None]
        y += [*(fit.curve["time_ns"] + to_lobe_ns), None]
    return x, y
