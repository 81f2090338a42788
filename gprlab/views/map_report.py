"""The map's section of the survey report."""

import base64
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import plotly.graph_objects as go

from gprlab.mapping import PipeMap
from gprlab.mapping.readable import pipe_notes, readable_pipes
from gprlab.messages import explain, printable
from gprlab.views.html_parts import display_parts, html_part
from gprlab.views.map_3d import plot_pipes_3d
from gprlab.views.map_plan import plot_plan, plot_slices

_part = partial(html_part, template="map.html.j2")
_FEWEST_FOR_SLICES = 3


def show_map(pipe_map: PipeMap | None) -> None:
    """Display the pipes in words, in plan, in three dimensions and in slices. ``None`` displays nothing."""
    if pipe_map is None:
        return
    survey, count = pipe_map.survey, int(pipe_map.lines["line"].max())
    display_parts(
        _part(
            "heading",
            pipe_map=pipe_map,
            unplaced=[error for error in pipe_map.errors if error not in survey.errors],
            warnings=[printable(warning) for warning in pipe_map.warnings if warning not in survey.warnings],
        )
    )
    _show(lambda: plot_plan(pipe_map, title="Plan"), "plan_caption", pipe_map)
    table = readable_pipes(pipe_map)
    display_parts(
        _part("pipes", pipe_map=pipe_map, table=table, notes=pipe_notes(pipe_map), csv=_csv(pipe_map))
    )
    _show(
        lambda: plot_pipes_3d(pipe_map, curtain=count, title="In three dimensions"), "view_caption", pipe_map
    )
    if count >= _FEWEST_FOR_SLICES:
        _show(
            lambda: plot_slices(pipe_map.cube(progress=False), pipe_map, title="Slices"),
            "slices_caption",
            pipe_map,
        )


def _show(draw: Callable[[], go.Figure], caption: str, pipe_map: PipeMap) -> None:
    """A figure that fails must not lose the rest of the report."""
    try:
        display_parts(draw(), _part(caption, pipe_map=pipe_map))
    except Exception as error:
        display_parts(html_part("missing_figure", reason=printable(explain(error))))


def _csv(pipe_map: PipeMap) -> str:
    with TemporaryDirectory(prefix="gprlab-") as folder:
        return base64.b64encode(pipe_map.write(Path(folder) / "pipes.csv").read_bytes()).decode()
