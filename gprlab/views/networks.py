"""A detector's boxes, its precision against its recall, and its losses while it trains."""

from collections.abc import Mapping

import ipywidgets as widgets
import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gprlab.annotation.labels import BOX_COLUMNS
from gprlab.batch.sections import time_section
from gprlab.errors import DataError
from gprlab.radargram import Radargram
from gprlab.views.panels import LiveFigure
from gprlab.views.radargrams import plot_radargram
from gprlab.views.style import FOUND, GIVEN, HALO, label, new_figure
from gprlab.views.targets import Curve, add_curves, placed, require_columns

_LOSSES = {"loss": "Training", "validation_loss": "Validation", "score_loss": "Scores", "box_loss": "Boxes"}
_HEIGHT = 380


def plot_boxes(
    radargram: Radargram,
    candidates: pd.DataFrame,
    *,
    truth: pd.DataFrame | None = None,
    title: str | None = None,
) -> go.Figure:
    """Draw a line with the box, apex and score of each row of a network's ``detect``.

    ``truth`` is a table of labels, such as ``labels.table``, whose apexes are ringed.
    """
    require_columns(candidates, ("trace", "sample", "score", *BOX_COLUMNS), "a network's detect()")
    section = time_section(radargram)
    figure = plot_radargram(section, title=title)
    boxes = candidates[list(BOX_COLUMNS)].dropna().to_numpy(float)
    add_curves(figure, [_outline(section, *box) for box in boxes], "Box", FOUND)
    if truth is not None:
        require_columns(truth, ("trace", "sample"), "labels.table")
        x, y = placed(section, truth.dropna(subset=["trace", "sample"]))
        ring = {"color": GIVEN, "size": 16, "symbol": "circle-open", "line": {"width": 2}}
        figure.add_scatter(x=x, y=y, mode="markers", marker=ring, name="Label", showlegend=True)
    x, y = placed(section, candidates)
    return figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        marker={"color": FOUND, "size": 7, "line": {"color": "white", "width": 1}},
        text=[f"{score:.2f}" for score in candidates["score"]],
        textposition="top center",
        textfont={"weight": 700, "color": FOUND, "shadow": HALO},
        cliponaxis=False,
        name="Apex and score",
        showlegend=True,
    )


def _outline(section: Radargram, left: float, right: float, top: float, bottom: float) -> Curve:
    corners = {"trace": [left, right, right, left, left], "sample": [top, top, bottom, bottom, top]}
    return placed(section, pd.DataFrame(corners), clipped=True)


def plot_precision_recall(curves: Mapping[str, pd.DataFrame], *, title: str | None = None) -> go.Figure:
    """Draw named results of ``gprlab.scoring.precision_recall``."""
    if not isinstance(curves, Mapping):
        raise DataError(
            'plot_precision_recall() needs named curves, such as {"yolo": precision_recall(...)}.'
        )
    figure = new_figure("Recall", "Precision", title=title, height=_HEIGHT)
    for name, curve in curves.items():
        require_columns(curve, ("recall", "precision", "score"), "gprlab.scoring.precision_recall")
        # From no recall, so that the area under the curve is the AP, and one point makes a line.
        steps = pd.concat([curve[:1].assign(recall=0.0), curve])
        scores = [f"score ≥ {score:.2f}" for score in steps["score"]]
        figure.add_scatter(x=steps["recall"], y=steps["precision"], text=scores, name=label(name))
    figure.update_traces(mode="lines", line_shape="vh").update_layout(showlegend=True, margin_b=80)
    return figure.update_xaxes(range=[0, 1.02]).update_yaxes(range=[0, 1.02])


def plot_losses(history: pd.DataFrame, *, title: str | None = None) -> go.Figure:
    """Draw a network's ``history``. The training loss is the sum of the scores' and the boxes'."""
    require_columns(history, ("step", "loss"), "a network's history")
    figure = new_figure("Step", "Loss", title=title, height=_HEIGHT)
    for column, name in _LOSSES.items():
        line = {"dash": "dot", "width": 1.5} if column in ("score_loss", "box_loss") else {}
        figure.add_scatter(name=name, mode="lines", line=line)
    _fill(figure, history)
    return figure.update_yaxes(type="log", tickformat="~g").update_layout(showlegend=True, margin_b=80)


def _fill(figure: go.Figure, history: pd.DataFrame) -> None:
    for trace, column in zip(figure.data, _LOSSES, strict=True):
        losses = np.asarray(history.get(column, []), float).tolist()
        trace.update(x=history["step"].tolist(), y=losses, showlegend=bool(losses))


class TrainingCurves(widgets.VBox):
    """Losses that are drawn as they come. Show it, then pass it to a network's ``fit`` as ``watch``."""

    def __init__(self) -> None:
        self.figure = LiveFigure(plot_losses(pd.DataFrame(columns=["step", "loss"])))
        super().__init__([self.figure])

    def __call__(self, history: pd.DataFrame) -> None:
        """Redraw."""
        with self.figure.batch_update():
            _fill(self.figure, history)
