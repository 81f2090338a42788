"""Methods side by side, with their confidence intervals."""

import math
import textwrap

import pandas as pd
import plotly.graph_objects as go

from gprlab.benchmarks.comparison import FIGURES, Comparison
from gprlab.errors import DataError, require_choice
from gprlab.messages import counted
from gprlab.views.style import INK, SERIES, label, new_figure

_COLUMNS = 4
_GAP = 0.035  # between panels, as a share of the width
_METHOD_PX, _HEADING_PX, _AXIS_PX, _MARGIN_PX = 22, 48, 36, 34
_COLOURS = dict(zip(("wave engine", "gprMax", "field"), SERIES, strict=False))
_SYMBOLS = {"gprMax": "square-open", "field": "diamond-open"}
_WIDE_RATIO = 20


def plot_comparison(comparison: Comparison, figure: str) -> go.Figure:
    """Draw one figure, such as ``"recall"`` or ``"depth_error"``, for each method, with its 95 % interval.

    Each set has a panel, coloured by its source. A last one has what the papers report, on their own data.
    """
    if not isinstance(comparison, Comparison):
        raise DataError("This figure needs the result of compare_detectors() or compare_estimators().")
    require_choice("figure", figure, comparison.table["figure"].unique())
    kind = FIGURES[figure]
    ours, theirs = (_scaled(table, figure) for table in (comparison.table, comparison.published))
    methods = list(comparison.table["method"].unique())
    sets = list(ours.groupby(["source", "set"], sort=False))
    drawing = _panels(max(len(sets) + bool(len(theirs)), 1), methods, kind.title)
    for number, ((source, name), rows) in enumerate(sets, 1):
        scenes = counted(int(rows["scenes"].max()), "scene")
        _head(drawing, number, source, f"{label(name)}, {scenes}", _COLOURS[source])
        drawing.add_scatter(
            **_dots(rows, methods, number),
            error_x={
                "array": (rows["high"] - rows["value"]).tolist(),
                "arrayminus": (rows["value"] - rows["low"]).tolist(),
                "thickness": 1.4,
                "width": 3,
            },
            marker={"color": _COLOURS[source], "size": 8},
            text=[f"{row.low:.3g} to {row.high:.3g}".replace("nan to nan", "") for row in rows.itertuples()],
        )
    if len(theirs):
        _head(drawing, len(sets) + 1, "published", "on other data: □ simulated, ◇ field", INK)
        symbols = [_SYMBOLS.get(source, "square-open") for source in theirs["source"]]
        drawing.add_scatter(
            **_dots(theirs, methods, len(sets) + 1),
            marker={"color": INK, "size": 8, "symbol": symbols},
            text=[_cited(row.paper, row.source, row.data) for row in theirs.itertuples()],
        )
    if not sets:
        drawing.add_annotation(text="No method gave this value.", showarrow=False, xref="paper", yref="paper")
    values = pd.concat([ours["value"], theirs["value"]]).astype(float)
    return drawing.update_xaxes(**_scale(values, ours, is_share=kind.is_share))


def _scaled(table: pd.DataFrame, figure: str) -> pd.DataFrame:
    rows = table[table["figure"] == figure].dropna(subset="value")
    return rows.assign(
        **{name: rows[name] * FIGURES[figure].scale for name in ("value", "low", "high") if name in rows}
    )


def _scale(values: pd.Series, ours: pd.DataFrame, *, is_share: bool) -> dict[str, object]:
    """One scale for every panel. An interval that is far wider than the values runs off it."""
    if is_share:
        return {"range": [-4, 104], "dtick": 25}
    if not values.max() > 0:
        return {"range": [0, 1]}
    top = min(max(values.max(), ours["high"].fillna(0).max()), 3 * values.max())
    if values.min() > 0 and values.max() > _WIDE_RATIO * values.min():
        return {"type": "log", "dtick": 1, "range": [math.log10(values.min() / 2), math.log10(1.2 * top)]}
    return {"range": [0, 1.06 * top]}


def _panels(count: int, methods: list[str], title: str) -> go.Figure:
    rows = math.ceil(count / _COLUMNS)
    columns = math.ceil(count / rows)
    plot_px = _METHOD_PX * (len(methods) + 0.5)
    whole_px = rows * (_HEADING_PX + plot_px + _AXIS_PX) - _AXIS_PX
    drawing = new_figure(title, "", height=round(whole_px + 2 * _MARGIN_PX))
    drawing.update_layout(margin={"t": 8, "b": 2 * _MARGIN_PX - 8}, showlegend=False)
    across, down = drawing.layout.xaxis.to_plotly_json(), drawing.layout.yaxis.to_plotly_json()
    ticks = {"tickvals": list(range(len(methods))), "ticktext": [label(name) for name in methods]}
    for number in range(1, count + 1):
        row, column = divmod(number - 1, columns)
        top = 1 - (row * (_HEADING_PX + plot_px + _AXIS_PX) + _HEADING_PX) / whole_px
        x = {"domain": [column / columns, (column + 1) / columns - _GAP], "anchor": f"y{number}"}
        y = {"domain": [max(top - plot_px / whole_px, 0), top], "anchor": f"x{number}"}
        x_title = {"title": {"text": title if row == rows - 1 else None, "font": {"size": 13}}}
        rest = {"range": [len(methods) - 0.25, -0.75], "showticklabels": not column, "ticks": ""}
        drawing.update_layout(
            {f"xaxis{number}": across | x | x_title, f"yaxis{number}": down | y | ticks | rest}
        )
    return drawing


def _head(drawing: go.Figure, number: int, first: str, second: str, colour: str) -> None:
    x, y = drawing.layout[f"xaxis{number}"].domain[0], drawing.layout[f"yaxis{number}"].domain[1]
    place = {"x": x, "y": y, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    text = f"<b>{first}</b><br>{second}"
    drawing.add_annotation(
        text=text, showarrow=False, align="left", font={"color": colour, "size": 12}, **place
    )


def _dots(rows: pd.DataFrame, methods: list[str], number: int) -> dict[str, object]:
    return {
        "x": rows["value"].tolist(),
        "y": [methods.index(name) for name in rows["method"]],
        "xaxis": f"x{number}",
        "yaxis": f"y{number}",
        "mode": "markers",
        "hovertemplate": "%{x:.3g}<br>%{text}<extra></extra>",
    }


def _cited(paper: str, source: str, data: str) -> str:
    return "<br>".join(textwrap.wrap(f"{paper}, {source}: {data}", 40))
