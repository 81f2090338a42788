"""A map from above: the pipes in plan, and slices through the migrated cube."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import xarray as xr

from gprlab.errors import DataError, require_choice
from gprlab.mapping import PipeMap
from gprlab.mapping.readable import descriptions
from gprlab.mapping.solids import footprint
from gprlab.radargram import Array
from gprlab.views.raster import strength_source
from gprlab.views.style import FOUND, GIVEN, INK, SERIES, label, new_figure

LINE_COLOUR, ZONE_COLOUR = "#aab4bf", "#c92a2a"
_FRAME_PX, _USUAL_WIDTH_PX = 130, 840
_LEAST_PX, _MOST_PX = 200, 490  # the height of the drawing itself
_SLIDER_PX = 70
_MOST_NUMBERED = 40
_CLIP_PERCENT = 99.9
_SLICES_KB = 1000


def plot_plan(pipe_map: PipeMap, *, truth: pd.DataFrame | None = None, title: str | None = None) -> go.Figure:
    """Draw the lines, the pipes with their no-dig zones, and the lone targets, from above and to scale.

    ``truth`` has points along known pipes, with ``pipe``, ``x_m`` and ``y_m``.
    """
    require_map(pipe_map)
    lines = pipe_map.lines
    spans = np.ptp(lines[["x_m", "y_m"]].to_numpy(), axis=0) + 4 * pipe_map.margin_m
    figure = _plan_figure(pipe_map.crs is not None, title, *spans)
    names = joined(rows["name"].map(label) for _, rows in lines.groupby("line"))
    line = {"color": LINE_COLOUR, "width": 1}
    figure.add_scatter(
        **paths(lines, "line", "xy"),
        mode="lines",
        line=line,
        name="Survey lines",
        hovertext=names,
        hoverinfo="text",
    )
    courses = [rows for _, rows in pipe_map.vertices.groupby("pipe")]
    if outlines := [np.array(footprint(rows).exterior.coords) for rows in courses]:
        figure.add_scatter(
            x=joined(outline[:, 0] for outline in outlines),
            y=joined(outline[:, 1] for outline in outlines),
            mode="lines",
            fill="toself",
            fillcolor="rgba(201, 42, 42, 0.09)",
            line={"color": ZONE_COLOUR, "width": 0.6},
            name=f"No-dig zones, with a margin of {pipe_map.margin_m:g} m",
            hoverinfo="skip",
        )
    for number, (rows, phrases) in enumerate(zip(courses, descriptions(pipe_map), strict=True), 1):
        _add_pipe(figure, number, rows, phrases, numbered=len(courses) <= _MOST_NUMBERED)
    if truth is not None:
        dashed = {"color": INK, "width": 1, "dash": "dot"}
        figure.add_scatter(
            **paths(truth, "pipe", "xy"), mode="lines", line=dashed, name="True pipes", hoverinfo="skip"
        )
    if len(lone := pipe_map.lone_targets):
        marker = {"symbol": "x-thin", "size": 7, "line": {"color": INK, "width": 1.2}}
        about = {"name": "Lone targets", "hovertext": target_texts(lone), "hoverinfo": "text"}
        figure.add_scatter(x=lone["x_m"], y=lone["y_m"], mode="markers", marker=marker, **about)
    return figure


def plot_slices(
    cube: xr.DataArray, pipe_map: PipeMap | None = None, *, axis: str = "depth", title: str | None = None
) -> go.Figure:
    """Draw :meth:`PipeMap.cube` one level at a time, with a slider of ``"depth"`` or of two-way ``"time"``.

    The slider needs no kernel. All slices share one scale, and the first shown is the strongest.
    With ``pipe_map``, its pipes can be laid over the slices by a click on the legend.
    """
    require_choice("axis", axis, ("depth", "time"))
    if not (isinstance(cube, xr.DataArray) and cube.dims == ("depth", "y", "x")):
        raise DataError("plot_slices() needs the cube that a map's cube() method returns.")
    values, (x, y) = np.nan_to_num(cube.values), (cube[name].values for name in "xy")
    figure = _plan_figure(cube.attrs.get("crs", "local") != "local", title, np.ptp(x), np.ptp(y))
    limit = float(np.percentile(values, _CLIP_PERCENT) or 1)
    sources = [strength_source(level / limit, max_kb=_SLICES_KB / len(values)) for level in values]
    first = int(np.square(values).sum(axis=(1, 2)).argmax())
    figure.add_image(source=sources[first], x0=x[0], dx=x[1] - x[0], y0=y[0], dy=y[1] - y[0], hoverinfo="x+y")
    if pipe_map is not None and len(pipe_map.pipes):
        line = {"color": FOUND, "width": 1.5}
        courses = paths(pipe_map.vertices, "pipe", "xy")
        figure.add_scatter(
            **courses, mode="lines", line=line, name="Mapped pipes", visible="legendonly", showlegend=True
        )
    unit, prefix = ("m", "Depth ") if axis == "depth" else ("ns", "Two-way time ")
    steps = [
        {"label": f"{level:.3g}", "method": "restyle", "args": [{"source": [source]}, [0]]}
        for level, source in zip(cube[axis].values, sources, strict=True)
    ]
    current = {"prefix": prefix, "suffix": f" {unit}", "font": {"size": 15, "color": GIVEN}}
    slider = {
        "steps": steps,
        "active": first,
        "currentvalue": current,
        "y": 1,
        "yanchor": "bottom",
        "pad": {"b": 12},
    }
    figure.update_layout(sliders=[slider], margin={"t": 140 if title else 110}, title={"y": 0.98})
    figure.layout.height += _SLIDER_PX
    return figure.update_yaxes(autorange=True, constrain="domain").update_xaxes(constrain="domain")


def require_map(pipe_map: object) -> None:
    """Refuse anything but a map."""
    if not isinstance(pipe_map, PipeMap):
        raise DataError(f"This figure needs the result of map_pipes(), not a {type(pipe_map).__name__}.")


def pipe_colour(number: int) -> str:
    """The same colour for a pipe in every figure."""
    return SERIES[(number - 1) % len(SERIES)]


def joined(parts: Iterable[Iterable[object]]) -> list[object]:
    """Several runs of values as one, with the gaps at which plotly lifts its pen."""
    return [value for part in parts for value in (*part, None)]


def paths(table: pd.DataFrame, by: str, axes: str, origin: Array | None = None) -> dict[str, list[object]]:
    """A table's polylines as plotly's coordinates, perhaps from another origin."""
    if missing := {by, *(f"{axis}_m" for axis in axes)} - {*table}:
        raise DataError(f"The table has no column {min(missing)!r}.")
    shifts = np.zeros(len(axes)) if origin is None else origin
    return {
        axis: joined((rows[f"{axis}_m"] - shift).round(4) for _, rows in table.groupby(by))
        for axis, shift in zip(axes, shifts, strict=True)
    }


def target_texts(targets: pd.DataFrame) -> list[str]:
    """What hovering over each of a map's points says."""
    return [
        f"{label(row['file'])}, trace {row['trace']}<br>"
        + (f"{row['depth_m']:.3g} m deep" if np.isfinite(row["depth_m"]) else "Depth unknown")
        for row in targets.to_dict("records")
    ]


def _plan_figure(is_georeferenced: bool, title: str | None, across_m: float, up_m: float) -> go.Figure:
    """Axes to one scale, no taller than a site of this shape needs."""
    titles = ("Easting (m)", "Northing (m)") if is_georeferenced else ("x on the local grid (m)", "y (m)")
    drawing_px = np.clip(_USUAL_WIDTH_PX * up_m / across_m, _LEAST_PX, _MOST_PX) if across_m else _MOST_PX
    figure = new_figure(*titles, title=title, height=_FRAME_PX + int(drawing_px))
    whole = {"exponentformat": "none", "separatethousands": False, "showgrid": False}
    return figure.update_xaxes(whole).update_yaxes(whole, scaleanchor="x")


def _add_pipe(
    figure: go.Figure, number: int, rows: pd.DataFrame, phrases: list[str], *, numbered: bool
) -> None:
    colour, facts = pipe_colour(number), "<br>".join(map(label, phrases))
    top = np.argmax(rows["y_m"].to_numpy())  # where the number is clear of the line
    figure.add_scatter(
        x=rows["x_m"],
        y=rows["y_m"],
        mode="lines+markers+text",
        line={"color": colour, "width": 3},
        marker={"size": 6},
        text=[f"<b>{number}</b>" if numbered and row == top else "" for row in range(len(rows))],
        textposition="top center",
        textfont={"color": colour, "size": 15},
        hovertext=target_texts(rows),
        hovertemplate=f"<b>Pipe {number}</b><br>%{{hovertext}}<extra>{facts}</extra>",
        showlegend=False,
    )
