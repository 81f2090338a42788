"""Targets drawn over a radargram or a depth section."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gprlab import fitting
from gprlab.batch.readable import readable_targets
from gprlab.batch.sections import depth_section, time_section, typical_velocity
from gprlab.errors import DataError
from gprlab.fitting.axes import Axes
from gprlab.radargram import Array, Radargram, source_name
from gprlab.views.radargrams import MAX_KB, horizontal_axis, plot_radargram, vertical_axis
from gprlab.views.style import FOUND, GIVEN, HALO, label

_MOST_NUMBERED = 60
_CURVE_POINTS = 41
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 37))
_ERROR_BAR_SDS = 2
_DEPTH_CLIP_PERCENT = 99.9
_ROOM_BELOW = 1.04
_VIEW_DEPTHS = 8

Curve = tuple[Array, Array]


def plot_targets(
    radargram: Radargram, targets: pd.DataFrame, *, title: str | None = None, max_kb: float = MAX_KB
) -> go.Figure:
    """Draw a line as the detector sees it, with gain, and each target's apex and fitted hyperbola.

    ``radargram`` is what ``gprlab.locate`` was given, and ``targets`` is what it returned.
    """
    require_columns(targets, ("trace", "sample"))
    section = time_section(radargram)
    figure = plot_radargram(section, title=title, max_kb=max_kb)
    curves = [_thinned(fitting.fitted_curve(target, section)) for _, target in targets.iterrows()]
    add_curves(figure, [placed(section, curve) for curve in curves], "Fitted hyperbola", FOUND)
    if "time" in section.coords:
        _open_on(figure, figure.layout.yaxis.range[1], placed(section, targets)[1])
    return add_points(figure, section, targets, name="Apex")


def add_points(
    figure: go.Figure,
    radargram: Radargram,
    targets: pd.DataFrame,
    *,
    name: str = "Targets",
    colour: str = FOUND,
    numbered: bool = True,
) -> go.Figure:
    """Mark and number the rows of any table with ``trace`` and ``sample``, on a figure of ``radargram``.

    Those columns count in the raw file, so the marks fall in place at any stage of processing.
    """
    require_columns(targets, ("trace", "sample"))
    return _add_markers(
        figure, *placed(radargram, targets), targets, name=name, colour=colour, numbered=numbered
    )


def plot_depth_section(
    radargram: Radargram,
    targets: pd.DataFrame,
    *,
    velocity_m_per_ns: float | None = None,
    truth: pd.DataFrame | None = None,
    title: str | None = None,
    max_kb: float = MAX_KB,
) -> go.Figure:
    """Draw the migrated line against depth, with the top of each target and ±2 standard deviations.

    The whole section has one velocity, by default the median of the targets'. ``truth`` is a table of
    known pipes to outline, with ``x_m``, ``depth_m`` and ``radius_m``.
    """
    require_columns(targets, ("x_m", "depth_m"))
    velocity = typical_velocity(targets) if velocity_m_per_ns is None else velocity_m_per_ns
    if velocity is None:
        raise DataError(f"No target on {source_name(radargram)} has a velocity. Pass velocity_m_per_ns.")
    section = depth_section(radargram, velocity)
    figure = plot_radargram(section, title=title, clip_percent=_DEPTH_CLIP_PERCENT, max_kb=max_kb)
    if truth is not None:
        require_columns(truth, ("x_m", "depth_m", "radius_m"))
        add_curves(figure, _outlines(truth), "True pipe", GIVEN)
    sizes = targets.reindex(columns=["x_m", "depth_m", "depth_sd_m", "radius_m"]).astype(float)
    _open_on(figure, 0, sizes["depth_m"].to_numpy())
    add_curves(figure, _outlines(sizes), "Pipe, where its radius is known", FOUND)
    bars = {"array": (_ERROR_BAR_SDS * sizes["depth_sd_m"]).tolist(), "color": FOUND, "thickness": 1.5}
    name = f"Top of the target, ±{_ERROR_BAR_SDS} standard deviations"
    return _add_markers(
        figure, sizes["x_m"], sizes["depth_m"], targets, name=name, colour=FOUND, error_y=bars
    )


def require_columns(table: pd.DataFrame, columns: tuple[str, ...], source: str = "gprlab.locate") -> None:
    """Refuse a table that a figure cannot draw, and say what gives a right one."""
    if not isinstance(table, pd.DataFrame) or not set(columns) <= set(table.columns):
        raise DataError(f"This figure needs a table with {', '.join(columns)}, as {source} returns.")


def placed(radargram: Radargram, points: pd.DataFrame, *, clipped: bool = False) -> Curve:
    """Where raw traces and samples lie on the axes of the radargram's figure. Below it, they are NaN."""
    axes, trace = Axes(radargram), points["trace"].to_numpy(float)
    across, down = horizontal_axis(radargram).positions, vertical_axis(radargram).positions
    rows = axes.row(trace, points["sample"].to_numpy(float))
    return (
        np.interp(axes.column(trace), np.arange(len(across)), across),
        np.interp(rows, np.arange(len(down)), down, right=None if clipped else np.nan),
    )


def _open_on(figure: go.Figure, top: float, levels: Array) -> None:
    """Start zoomed in where the record is many times deeper than any target, as a sweep's often is.

    A target in fast ground can lie below a section that was drawn for slower ground, and must still show.
    """
    deepest = np.nanmax(levels, initial=0)
    bottom = max(figure.layout.yaxis.range[0], _ROOM_BELOW * deepest)
    figure.update_yaxes(range=[min(bottom, _VIEW_DEPTHS * deepest) if deepest else bottom, top])


def _thinned(curve: pd.DataFrame) -> pd.DataFrame:
    return curve.iloc[np.linspace(0, len(curve) - 1, min(len(curve), _CURVE_POINTS)).round().astype(int)]


def _outlines(pipes: pd.DataFrame) -> list[Curve]:
    known = pipes[["x_m", "depth_m", "radius_m"]].dropna().to_numpy(float)
    return [(x + r * _CIRCLE.real, top + r + r * _CIRCLE.imag) for x, top, r in known if r > 0]


def add_curves(figure: go.Figure, curves: list[Curve], name: str, colour: str) -> None:
    """One plotly trace for all the curves, with gaps between them, so that hundreds stay quick."""
    if curves:
        x, y = (
            np.concatenate([np.append(part, np.nan) for part in parts]) for parts in zip(*curves, strict=True)
        )
        line = {"color": colour, "width": 2}
        figure.add_scatter(x=x, y=y, mode="lines", line=line, name=name, hoverinfo="skip", showlegend=True)


def _add_markers(
    figure: go.Figure,
    x: Iterable[float],
    y: Iterable[float],
    targets: pd.DataFrame,
    *,
    name: str,
    colour: str,
    numbered: bool = True,
    **more: Any,
) -> go.Figure:
    if targets.empty:
        return figure
    rows = readable_targets(targets).to_dict("records")
    return figure.add_scatter(
        x=list(x),
        y=list(y),
        mode="markers+text" if numbered and len(rows) <= _MOST_NUMBERED else "markers",
        marker={"color": colour, "size": 9, "line": {"color": "white", "width": 1.5}},
        text=[f"{row['No.']}&nbsp;" for row in rows],
        cliponaxis=False,
        textposition="top left",
        textfont={"size": 14, "weight": 700, "color": colour, "shadow": HALO},
        hovertext=["<br>".join(f"{title} {label(text)}" for title, text in row.items()) for row in rows],
        hoverinfo="text",
        hoverlabel={"align": "left", "bgcolor": "white", "bordercolor": colour, "font_color": "black"},
        name=label(name),
        showlegend=True,
        **more,
    )
