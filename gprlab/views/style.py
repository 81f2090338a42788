"""The look that every figure shares."""

import html
from typing import Any

import plotly.graph_objects as go

from gprlab.messages import printable

INK = "#1d2733"
FOUND = "#e8590c"
GIVEN = "#0b84c6"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
SERIES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
# Behind text that lies on a picture.
HALO = ", ".join(["0 0 2px white"] * 6)

_AXIS = {
    "showline": True,
    "mirror": True,
    "linecolor": "#8a96a3",
    "ticks": "outside",
    "tickcolor": "#8a96a3",
    "gridcolor": "#e8ecf0",
    "zeroline": False,
    "automargin": True,
}


def label(text: object) -> str:
    """Text from a file, in a form that plotly shows as it is and never as markup or TeX."""
    return html.escape(printable(text), quote=False).replace("$", "&#36;").replace("%", "&#37;")


def new_figure(x_title: str, y_title: str, *, title: str | None = None, height: int = 480) -> go.Figure:
    """An empty figure with labelled axes. ``title`` is plain text."""
    layout: dict[str, Any] = {
        "template": "none",
        "height": height,
        "margin": {"l": 60, "r": 16, "t": 40, "b": 48},
        "font": {"family": "system-ui, Segoe UI, Helvetica, Arial, sans-serif", "size": 13, "color": INK},
        "title": {"text": label(title or ""), "x": 0, "xref": "paper", "font": {"size": 15}},
        "xaxis": _AXIS | {"title": {"text": x_title}},
        "yaxis": _AXIS | {"title": {"text": y_title}},
        "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
        "colorway": SERIES,
        "modebar": {"remove": ["select", "lasso", "sendChartToCloud"]},
    }
    return go.Figure(layout=layout)
