"""Figures of the dictionary detector's stages, after those of Terrasse et al. (2016)."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from gprlab.detection.base import TARGET_SCORE
from gprlab.detection.dictionary import DictionaryResult
from gprlab.errors import ParameterError
from gprlab.radargram import Array, Radargram
from gprlab.views.radargrams import horizontal_axis, plot_radargram, vertical_axis
from gprlab.views.style import FOUND, GIVEN, new_figure
from gprlab.views.targets import Curve, add_curves, add_points

_MOST_DOTS = 400  # more kept positions than this are drawn as a mask


def plot_atoms(result: DictionaryResult, *, atoms: Sequence[int] = (10, 25, 40)) -> go.Figure:
    """Draw some of the dictionary's atoms side by side (the paper's Figure 2)."""
    chosen = [result.atoms[_checked_atom(result, atom)] for atom in atoms]
    if not chosen:
        raise ParameterError("atoms must list at least one atom's number.")
    titles = [f"Atom {int(atom['atom'])}: a = {float(atom['opening']):.2g}" for atom in chosen]
    frame = new_figure("Columns from the apex", "Rows from the apex", height=280)
    figure = make_subplots(cols=len(chosen), subplot_titles=titles, figure=frame, horizontal_spacing=0.06)
    for column, atom in enumerate(chosen, 1):
        shown = atom.sel(column=slice(*np.array([-2, 2]) * max(float(one["half_width"]) for one in chosen)))
        picture = go.Heatmap(x=shown["column"], y=shown["row"], z=shown, zmid=0, colorscale="gray")
        figure.add_trace(picture.update(showscale=False, zsmooth="best"), row=1, col=column)
    return figure.update_xaxes(title_text="Columns from the apex").update_yaxes(autorange="reversed")


def plot_coefficients(result: DictionaryResult, *, atom: int | None = None) -> go.Figure:
    """Draw one atom's coefficients, in which a hyperbola is a blob (Figure 4b), and mark the targets.

    The default is the median of the targets' best atoms.
    """
    targets = result.candidates[result.candidates["score"] >= TARGET_SCORE]
    if atom is None:
        atom = round(targets["atom"].median()) if len(targets) else len(result.atoms) // 2
    picture = result.coefficients[_checked_atom(result, atom)].real
    figure = plot_radargram(picture, title=f"Coefficients of atom {atom}", clip_percent=100)
    add_points(figure, picture, targets, name="Target", numbered=False)
    return figure.update_traces(
        marker={"symbol": "square-open", "size": 30, "line": {"width": 2, "color": FOUND}},
        selector={"type": "scatter"},
    )


def plot_decisions(result: DictionaryResult) -> go.Figure:
    """Mark the positions that the first machine keeps, and those that the second keeps of them (Figure 5)."""
    figure = plot_radargram(result.preprocessed, title="Positions kept by each machine")
    _add_kept(figure, result.coefficient_decision, "Kept by the dictionary model", GIVEN)
    _add_kept(figure, result.blob_decision, "Kept by the blob model too", FOUND)
    return figure


def plot_best_atoms(result: DictionaryResult) -> go.Figure:
    """Draw each target's best atom on the preprocessed line (Figure 6)."""
    line, is_target = result.preprocessed, result.candidates["score"] >= TARGET_SCORE
    figure = plot_radargram(line, title="Targets and their best atoms")
    curves = [result.curves[number] for number in np.flatnonzero(is_target)]
    add_curves(figure, [_placed(line, curve["row"], curve["column"]) for curve in curves], "Best atom", FOUND)
    return add_points(figure, line, result.candidates[is_target], name="Apex")


def _add_kept(figure: go.Figure, decision: Radargram, name: str, colour: str) -> None:
    rows, columns = np.nonzero(decision.values > 0)
    marker = {"color": colour, "size": 9 if len(rows) <= _MOST_DOTS else 4}
    x, y = _placed(decision, rows, columns)
    figure.add_scatter(x=x, y=y, mode="markers", marker=marker, name=name, showlegend=True, hoverinfo="skip")


def _placed(picture: Radargram, rows: Array, columns: Array) -> Curve:
    """Positions on the grid, on the figure's axes."""
    x, y = (
        np.interp(places, np.arange(len(axis.positions)), axis.positions)
        for places, axis in ((columns, horizontal_axis(picture)), (rows, vertical_axis(picture)))
    )
    return x, y


def _checked_atom(result: DictionaryResult, atom: int) -> int:
    if not isinstance(atom, int | np.integer) or not 0 <= atom < len(result.atoms):
        raise ParameterError(
            f"An atom's number runs from 0 to {len(result.atoms) - 1}, and cannot be {atom!r}."
        )
    return atom
