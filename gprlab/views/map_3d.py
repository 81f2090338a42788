"""A map in three dimensions: pipes as tubes under the ground, with a radargram hung as a curtain."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gprlab.errors import require_number
from gprlab.mapping import PipeMap
from gprlab.mapping.readable import descriptions
from gprlab.mapping.solids import ground_surface, tube
from gprlab.radargram import Array, Radargram
from gprlab.simulation.cores import require_count
from gprlab.views.map_plan import LINE_COLOUR, ZONE_COLOUR, paths, pipe_colour, require_map, target_texts
from gprlab.views.radargrams import CLIP_PERCENT
from gprlab.views.raster import reduced
from gprlab.views.style import INK, label, new_figure

_HEIGHT = 640
_CURTAIN_COLUMNS, _CURTAIN_ROWS = 400, 160
_GREYS = 127
_CURTAIN_DEPTHS = 1.6  # how far the curtain hangs, in depths of the deepest pipe
_FLATTEST = 0.12  # the least height of the box, as a share of its length
_ORIGIN_STEP_M = 100
_BOX = 1.9
_TICKS_ACROSS = 16  # that would fit along the diagonal of the site
_EYE, _EYE_HEIGHT = -0.55 - 1.7j, 0.95  # along a line + i·to its left


def plot_pipes_3d(
    pipe_map: PipeMap,
    *,
    curtain: int | None = None,
    truth: pd.DataFrame | None = None,
    title: str | None = None,
) -> go.Figure:
    """Draw the ground, the lines, the pipes and the lone targets. The legend can show the no-dig zones.

    ``curtain`` is the number of a line, from 1, whose radargram is hung under it. ``truth`` has points along
    the tops of known pipes under level ground, with ``pipe``, ``x_m``, ``y_m`` and ``depth_m``.
    """
    require_map(pipe_map)
    require_count("curtain", curtain)
    require_number("curtain", curtain, at_most=pipe_map.lines["line"].max())
    figure, lines = new_figure("", "", title=title, height=_HEIGHT), pipe_map.lines
    # WebGL has single precision, in which a northing is good to half a metre.
    origin = np.append(np.trunc(lines[["x_m", "y_m"]].min() / _ORIGIN_STEP_M) * _ORIGIN_STEP_M, 0)
    if curtain is not None:
        _add_curtain(
            figure,
            pipe_map.section(curtain),
            pipe_map.vertices["depth_m"][pipe_map.vertices["pipe"].notna()].max(),
            origin,
        )
    _add_pipes(figure, pipe_map, origin)
    line = {"color": LINE_COLOUR, "width": 2}
    figure.add_scatter3d(
        **paths(lines, "line", "xyz", origin), mode="lines", line=line, name="Survey lines", hoverinfo="skip"
    )
    if len(lone := pipe_map.lone_targets.dropna(subset="z_m")):
        about = {"name": "Lone targets", "hovertext": target_texts(lone), "hoverinfo": "text"}
        places = _xyz(lone[["x_m", "y_m", "z_m"]].to_numpy() - origin)
        figure.add_scatter3d(**places, mode="markers", marker={"size": 2.5, "color": INK}, **about)
    if truth is not None:
        tops = paths(truth.assign(z_m=-truth.get("depth_m", np.nan)), "pipe", "xyz", origin)
        figure.add_scatter3d(
            **tops, mode="lines", line={"color": INK, "width": 3}, name="True tops", hoverinfo="skip"
        )
    if (ground := ground_surface(lines)) is not None:
        _add_mesh(
            figure,
            ground,
            origin,
            color="#b9a887",
            opacity=0.18,
            name="Ground",
            showlegend=True,
            hoverinfo="skip",
        )
    scene = _scene(figure, pipe_map, origin) | {"camera": _camera(lines, curtain)}
    return figure.update_layout(scene=scene, margin={"l": 0, "r": 0, "b": 30})


def _xyz(points: Array) -> dict[str, Array]:
    return dict(zip("xyz", points.T.astype(np.float32), strict=True))


def _add_mesh(figure: go.Figure, mesh: tuple[Array, Array], origin: Array, **style: object) -> None:
    figure.add_mesh3d(**_xyz(mesh[0] - origin), **dict(zip("ijk", mesh[1].T, strict=True)), **style)


def _add_pipes(figure: go.Figure, pipe_map: PipeMap, origin: Array) -> None:
    zone = {
        "color": ZONE_COLOUR,
        "opacity": 0.15,
        "visible": "legendonly",
        "legendgroup": "zones",
        "hoverinfo": "skip",
    }
    for (number, rows), phrases in zip(
        pipe_map.vertices.groupby("pipe"), descriptions(pipe_map), strict=True
    ):
        text = "<br>".join([f"<b>Pipe {number}</b>", *map(label, phrases)])
        _add_mesh(
            figure,
            tube(rows),
            origin,
            color=pipe_colour(number),
            hovertext=text,
            hoverinfo="text",
            lighting={"ambient": 0.6},
        )
        around = tube(rows, rows["no_dig_radius_m"].to_numpy())
        _add_mesh(figure, around, origin, name="No-dig zones", showlegend=bool(number == 1), **zone)


def _add_curtain(figure: go.Figure, section: Radargram, deepest_m: float, origin: Array) -> None:
    depths, along = section["depth"].values, section["x"].values
    shown = ~(depths > max(_CURTAIN_DEPTHS * deepest_m, depths[:2].max()))
    raster = reduced(
        section.values[shown], along, depths[shown], columns=_CURTAIN_COLUMNS, rows=_CURTAIN_ROWS
    )
    rows, columns = raster.values.shape
    at, order = np.linspace(*raster.x_range, columns), np.argsort(along)
    x, y, ground = (
        np.interp(at, along[order], section[name].values[order]) for name in ("x_m", "y_m", "ground_m")
    )
    limit = np.percentile(np.abs(raster.values), CLIP_PERCENT) or 1
    figure.add_surface(
        x=(x - origin[0]).astype(np.float32),
        y=np.tile(y - origin[1], (rows, 1)).astype(np.float32),
        z=(np.nan_to_num(ground) - np.linspace(*raster.y_range, rows)[:, None]).astype(np.float32),
        surfacecolor=(_GREYS * np.clip(raster.values / limit, -1, 1)).round().astype(np.int8),
        cmin=-_GREYS,
        cmax=_GREYS,
        colorscale="gray",
        showscale=False,
        lighting={"ambient": 1, "diffuse": 0, "specular": 0},
        name=label(section.attrs["file"]),
        showlegend=True,
        hoverinfo="skip",
    )


def _scene(figure: go.Figure, pipe_map: PipeMap, origin: Array) -> dict[str, object]:
    """Axes to one scale, unless the site is so wide that its depths would not show."""
    drawn = [trace for trace in figure.data if trace.visible != "legendonly"]
    values = [np.concatenate([np.array(trace[axis], float).ravel() for trace in drawn]) for axis in "xyz"]
    low, high = (np.array([end(each) for each in values]) for end in (np.nanmin, np.nanmax))
    longest = (high - low).max()
    spans = np.maximum(high - low, np.array([_FLATTEST, _FLATTEST, 0.001]) * longest)
    stretch = max(round(_FLATTEST * longest / spans[2]), 1)
    names = ("x", "y") if pipe_map.crs is None else ("Easting", "Northing")
    titles = [
        f"{name} − {shift:.0f} (m)" if shift else f"{name} (m)"
        for name, shift in zip(names, origin, strict=False)
    ]
    titles.append(
        ("Elevation (m)" if pipe_map.has_elevations else "Height (m)")
        + (f", ×{stretch}" if stretch > 1 else "")
    )
    sides = spans * (1, 1, stretch) / np.hypot(*spans[:2])
    ticks = np.clip(_TICKS_ACROSS * sides, 3, 6).astype(int).tolist()
    axes = {
        f"{axis}axis": {
            "title": {"text": text},
            "range": [middle - span / 2, middle + span / 2],
            "nticks": count,
            "showspikes": False,
        }
        for axis, text, middle, span, count in zip("xyz", titles, (low + high) / 2, spans, ticks, strict=True)
    }
    ratio = dict(zip("xyz", _BOX * sides, strict=True))
    return axes | {"aspectmode": "manual", "aspectratio": ratio}


def _camera(lines: pd.DataFrame, curtain: int | None) -> dict[str, object]:
    """Look across the lines, from the side on which the curtain hides least."""
    plan = lines["x_m"].to_numpy() + 1j * lines["y_m"].to_numpy()
    own = plan[lines["line"] == (curtain or 1)]
    heading = np.exp(1j * np.angle(own[-1] - own[0]))
    is_in_front = curtain is not None and ((plan.mean() - own.mean()) / heading).imag > 0
    eye = _EYE * (-heading if is_in_front else heading)
    return {"eye": {"x": eye.real, "y": eye.imag, "z": _EYE_HEIGHT}, "center": {"z": -0.15}}
