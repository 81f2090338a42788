"""What the interactive panels share: controls, a live figure and a line of status."""

import html
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import plotly.graph_objects as go
from traitlets import Unicode, observe

from gprlab.errors import GprlabError
from gprlab.messages import printable, redirected_warnings

_SLIDER_STEPS = 200
_CONTROL: dict[str, Any] = {"style": {"description_width": "130px"}, "layout": {"width": "auto"}}
VELOCITY_RANGE_M_PER_NS = (0.03, 0.299)


class LiveFigure(go.FigureWidget):
    """A ``FigureWidget`` that also works on a slow or busy computer, and is as wide as its cell.

    anywidget gives a widget's script two seconds to load, and after that ignores all its messages for
    good. Plotly's script has 5 MB and can take longer, so a tiny one goes first and loads it.
    """

    _esm = Path(__file__).with_name("live_figure.js")
    _plotly_js = Unicode(str(go.FigureWidget._esm)).tag(sync=True)

    def __init__(self, figure: go.Figure) -> None:
        super().__init__(figure)
        self._config = {"responsive": True, "displaylogo": False}

    def set_state(self, sync_data: dict[str, Any]) -> None:
        """Ignore the browser's report of the defaults that it filled in.

        Plotly deletes from each trace whatever that report names, and fails on an array.
        """
        super().set_state({name: value for name, value in sync_data.items() if name != "_js2py_traceDeltas"})

    @observe("_last_layout_edit_id")  # which a change to a trace raises too
    def _resend(self, _change: object) -> None:
        """Keep the whole figure in the widget's state, where plotly would send only the steps of a change.

        Steps are lost on a browser that is still loading, on a reloaded page and on a report's still figure.
        """
        self._widget_data, self._widget_layout = deepcopy(self._data), deepcopy(self._layout)


def slider(description: str, value: float, low: float, high: float, **options: Any) -> widgets.FloatSlider:
    """A slider that acts when it is released, unless ``continuous_update`` says otherwise."""
    defaults = {"step": (high - low) / _SLIDER_STEPS, "readout_format": ".2f", "continuous_update": False}
    return widgets.FloatSlider(
        value, min=low, max=high, description=description, **_CONTROL, **defaults | options
    )


def choice(description: str, options: Sequence[str]) -> widgets.Dropdown:
    """A drop-down list that starts on its first option."""
    return widgets.Dropdown(options=options, description=description, **_CONTROL)


def grid(controls: Sequence[widgets.Widget]) -> widgets.GridBox:
    """Controls in two columns, row by row."""
    return widgets.GridBox(controls, layout={"grid_template_columns": "1fr 1fr", "grid_gap": "0 24px"})


@contextmanager
def reported_in(status: widgets.HTML) -> Iterator[None]:
    """Show gprlab's warnings and errors in a panel: from a callback they would go to Jupyter's log unseen."""
    messages: list[str] = []
    with redirected_warnings(messages.append):
        try:
            yield
        except GprlabError as error:
            messages.append(str(error))
    status.value = problem_lines(messages)


def problem_lines(messages: Iterable[str]) -> str:
    """Warnings and errors as HTML, each once."""
    return "".join(
        f'<div style="color: #c2410c; line-height: 1.4">{html.escape(printable(message))}</div>'
        for message in dict.fromkeys(messages)
    )
