"""A scene's cross-section."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from gprlab.simulation import Pipe, Scene, load_scene
from gprlab.simulation.media import Medium
from gprlab.simulation.scene import SceneLike
from gprlab.views.style import GIVEN, INK, new_figure

_GROUND = [[0, "#f7f0e1"], [1, "#8f6f43"]]
_WETTEST = 30  # the permittivity that is drawn darkest
_METAL, _PVC, _STONE, _AIR = "#39434e", "#e69f00", "#9aa0a6", "white"
_FILLINGS = {"pvc_air": _AIR, "pvc_water": "#56b4e9", "pvc_metal": _METAL}
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 32, endpoint=False))
_MOST_NAMED = 8
_MARGIN = 0.08  # of the section's depth

Outline = Iterable[tuple[float, float]]


class Section(NamedTuple):
    """A scene as plotly shapes and annotations, and the ranges that show all that the survey sees."""

    shapes: list[dict[str, Any]]
    annotations: list[dict[str, Any]]
    x_range: tuple[float, float]
    depth_range: tuple[float, float]


def plot_scene(scene: SceneLike, *, title: str | None = None) -> go.Figure:
    """Draw a scene to scale, with the line that the antennas follow. Darker ground has a higher permittivity.

    Random soil and a rough surface are drawn at their means.
    """
    figure = new_figure("", "", title=title)
    return add_section(figure, section_of(load_scene(scene)), "")


def add_section(figure: go.Figure, section: Section, axes: str) -> go.Figure:
    """Draw a section on one pair of a figure's axes: ``""`` for the first and ``"2"`` for the second."""
    x, y = f"x{axes}", f"y{axes}"
    # Plotly shows a pair of axes only if a trace uses it.
    figure.add_scatter(x=[None], y=[None], xaxis=x, yaxis=y, showlegend=False)
    fixed = {"showgrid": False, "constrain": "domain"}
    across = {"title": {"text": "Distance along the line (m)"}, "range": section.x_range, "anchor": y}
    down = {"title": {"text": "Depth (m)"}, "range": section.depth_range[::-1], "anchor": x, "scaleanchor": x}
    return figure.update_layout(
        {f"xaxis{axes}": fixed | across, f"yaxis{axes}": fixed | down},
        shapes=[shape | {"xref": x, "yref": y} for shape in section.shapes],
        annotations=[note | {"xref": x, "yref": y} for note in section.annotations],
    )


def section_of(scene: Scene) -> Section:
    """The shapes of a scene."""
    survey = scene.survey
    reached_m = scene.depth_reached_m(survey.time_window_ns - survey.source_delay_ns)
    bottom = max([reached_m, survey.trace_spacing_m, *(p.depth_m + 2.5 * p.radius_m for p in scene.pipes)])
    margin = _MARGIN * bottom + survey.antenna_offset_m / 2
    left = min([0, *(pipe.x_m - pipe.radius_m for pipe in scene.pipes)]) - margin
    right = max([survey.length_m, *(pipe.x_m + pipe.radius_m for pipe in scene.pipes)]) + margin
    stones = [_circle(stone.x_m, stone.centre_depth_m, stone.radius_m) for stone in scene.placed_stones()]
    height = -survey.antenna_height_m
    line = {"x0": 0, "x1": survey.length_m, "y0": height, "y1": height, "line": {"color": GIVEN, "width": 4}}
    shapes = [
        *_ground(scene, left, right, bottom),
        *([_filled(stones, _STONE)] if stones else []),
        *(shape for pipe in scene.pipes for shape in _pipe(pipe)),
        {"type": "line", **line},
    ]
    notes = [_note(survey.length_m / 2, height, "antennas", yanchor="bottom", font={"color": GIVEN})]
    for stratum in scene.strata()[:_MOST_NAMED]:
        if stratum.top_m < bottom:
            middle = (stratum.top_m + stratum.bottom_m) / 2
            place = {"yanchor": "middle" if middle < bottom else "bottom", "xanchor": "left"}
            notes.append(_note(left, min(middle, bottom), f"ε = {stratum.medium.permittivity:.3g}", **place))
    if len(scene.pipes) <= _MOST_NAMED:
        notes += [_note(p.x_m, p.depth_m + 2 * p.radius_m, _made_of(p), yanchor="top") for p in scene.pipes]
    return Section(shapes, notes, (left, right), (height - 2 * _MARGIN * bottom, bottom))


def _ground(scene: Scene, left: float, right: float, bottom: float) -> Iterator[dict[str, Any]]:
    for top, base, medium in scene.strata():
        in_slab = scene.slab is not None and top < scene.slab_depth_m
        start, end = (scene.slab.start_m, scene.slab.end_m) if scene.slab and in_slab else (left, right)
        if top < bottom:
            outline = _trapezium((start + end) / 2, top, min(base, bottom), end - start, end - start)
            yield _filled([outline], _shade(medium))
    for trench in scene.trenches:
        floor_m = trench.width_m if trench.bottom_width_m is None else trench.bottom_width_m
        yield _filled([_trapezium(trench.x_m, 0, trench.depth_m, trench.width_m, floor_m)], _shade(trench))
    for box in scene.boxes:
        outline = _trapezium(box.x_m, box.depth_m, box.depth_m + box.height_m, box.width_m, box.width_m)
        yield _filled([outline], _shade(box.medium()))


def _pipe(pipe: Pipe) -> Iterator[dict[str, Any]]:
    core, *wall = pipe.shells()
    if not wall:
        yield _filled([_circle(pipe.x_m, pipe.centre_depth_m, pipe.radius_m)], _shade(core.medium))
        return
    yield _filled([_circle(pipe.x_m, pipe.centre_depth_m, pipe.radius_m)], _PVC, edge=_PVC)
    filling = _AIR if pipe.rod_radius_m else _FILLINGS[pipe.material]
    yield _filled([_circle(pipe.x_m, pipe.centre_depth_m, core.radius_m)], filling, edge=_PVC)
    if rod_m := pipe.rod_radius_m:
        yield _filled([_circle(pipe.x_m, pipe.centre_depth_m + core.radius_m - rod_m, rod_m)], _METAL)


def _made_of(pipe: Pipe) -> str:
    return f"ε = {pipe.permittivity:.3g}" if pipe.material == "dielectric" else pipe.material


def _shade(medium: Medium | None) -> str:
    if medium is None:
        return _METAL
    if medium.permittivity == 1:
        return _AIR
    return sample_colorscale(_GROUND, min(math.log(medium.permittivity, _WETTEST), 1) ** 2)[0]


def _circle(x_m: float, depth_m: float, radius_m: float) -> Outline:
    return zip(x_m + radius_m * _CIRCLE.real, depth_m + radius_m * _CIRCLE.imag, strict=True)


def _trapezium(x_m: float, top: float, bottom: float, top_width: float, bottom_width: float) -> Outline:
    upper, lower = top_width / 2, bottom_width / 2
    return [(x_m - upper, top), (x_m + upper, top), (x_m + lower, bottom), (x_m - lower, bottom)]


def _filled(outlines: Iterable[Outline], colour: str, *, edge: str = "#5c6672") -> dict[str, Any]:
    """One shape for any number of outlines, so that thousands of stones stay quick."""
    path = "".join("M" + "L".join(f"{x:.5f},{y:.5f}" for x, y in outline) + "Z" for outline in outlines)
    return {
        "type": "path",
        "path": path,
        "fillcolor": colour,
        "line": {"color": edge, "width": 1},
        "opacity": 1,
    }


def _note(x: float, y: float, text: str, **style: Any) -> dict[str, Any]:
    return {"x": x, "y": y, "text": text, "showarrow": False, "font": {"size": 12, "color": INK}} | style
