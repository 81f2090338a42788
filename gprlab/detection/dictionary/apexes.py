"""From kept positions to candidates: one for each blob, scored, and measured by its best atom."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from gprlab.detection.base import detection_table
from gprlab.detection.dictionary.atoms import FADE_ROWS, ROWS_A_PERIOD, half_width_of, moveout
from gprlab.detection.dictionary.grid import Grid
from gprlab.detection.ringing import RINGING_PERIODS, TOO_CLOSE_TO_TELL
from gprlab.fitting.axes import Axes
from gprlab.fitting.geometry import Antennas, depth_below_apex
from gprlab.fitting.section import leg_fall
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array

_SCORE_STEEPNESS = 2.0  # a position on the blob model's margin scores 0.12 or 0.88
_WEAKEST_DECISION = -1.0
_SAME_BLOB_ROWS = 1.2 * ROWS_A_PERIOD
_SAME_BLOB = 0.4  # of the atom's half-width
_PLUMB = 0.25  # the same, for ringing
_PLUMB_COLUMNS = 2.0
_RINGING_ROWS = RINGING_PERIODS * ROWS_A_PERIOD
_CURVE_POINTS = 41


def apex_table(grid: Grid, positions: pd.DataFrame, velocity: float | None) -> pd.DataFrame:
    """The candidates of a line. A given ``velocity`` takes the place of the atoms' own in the depths."""
    apexes, axes = _one_a_blob(positions[positions["blob"] > _WEAKEST_DECISION]), Axes(grid.after)
    rows = []
    for apex, rings in zip(apexes.itertuples(), _is_ringing(apexes, grid.zero_row), strict=True):
        score = 0.0 if rings else float(special.expit(_SCORE_STEEPNESS * apex.blob))
        verdict = {"score": score, "note": "ringing of a target above" if rings else "", "atom": apex.atom}
        rows.append(verdict | _placed(grid, axes, apex) | _measured(grid, axes, apex, velocity))
    table = detection_table(rows)
    return table.reindex(
        columns=list(dict.fromkeys([*table, "atom", "x_m", "time_ns", "depth_m", "velocity_m_per_ns"]))
    )


def atom_curves(grid: Grid, candidates: pd.DataFrame) -> list[pd.DataFrame]:
    """Each candidate's best atom, as points on the grid and in the raw file."""
    axes, curves = Axes(grid.after), []
    for trace, sample, atom in candidates[["trace", "sample", "atom"]].to_numpy(float):
        width = half_width_of(atom)
        aside = np.linspace(-1.3, 1.3, _CURVE_POINTS) * width
        columns, rows = axes.column(trace) + aside, axes.row(trace, sample) + moveout(aside, width)
        inside = (columns >= 0) & (columns <= grid.after.shape[1] - 1) & (rows <= len(grid.after) - 1)
        columns, rows = columns[inside], rows[inside]
        raw = {"trace": axes.trace(columns), "sample": axes.sample(columns, rows)}
        curves.append(pd.DataFrame({"row": rows, "column": columns} | raw))
    return curves


def _one_a_blob(positions: pd.DataFrame) -> pd.DataFrame:
    """The strongest position of each blob. One that the blob model accepts beats any that it rejects."""
    ranked = positions.iloc[np.lexsort((-positions["strength"], positions["blob"] < 0))]
    rows, columns = ranked["row"].to_numpy(), ranked["column"].to_numpy()
    reaches = np.maximum(_SAME_BLOB * half_width_of(ranked["atom"]), _PLUMB_COLUMNS)
    along = np.argsort(columns)
    starts, stops = (np.searchsorted(columns[along], columns + side) for side in (-reaches, reaches))
    is_taken, chosen = np.zeros(len(ranked), bool), []
    for index in range(len(ranked)):
        if not is_taken[index]:
            chosen.append(index)
            near = along[starts[index] : stops[index]]
            is_taken[near[np.abs(rows[near] - rows[index]) <= _SAME_BLOB_ROWS]] = True
    return ranked.iloc[chosen]


def _is_ringing(apexes: pd.DataFrame, zero_row: float) -> Array:
    """Which apexes lie straight under a target, either close behind it or with its curvature.

    Ringing matches the same atom as the first echo, where a deeper pipe matches one that is wider
    by the square root of the ratio of their times.
    """
    columns, delays = (
        apexes["apex_column"].to_numpy(),
        np.maximum(apexes["apex_row"].to_numpy() - zero_row, 1),
    )
    widths, rings = half_width_of(apexes["atom"]), np.zeros(len(apexes), bool)
    for top in np.flatnonzero(apexes["blob"] >= 0):
        plumb = np.abs(columns - columns[top]) <= max(_PLUMB * widths[top], _PLUMB_COLUMNS)
        under = np.flatnonzero(plumb & (delays > delays[top]))
        ratios = delays[under] / delays[top]
        is_close = (delays[under] - delays[top] < _RINGING_ROWS) | (ratios < TOO_CLOSE_TO_TELL)
        rings[under] |= is_close | (widths[under] < widths[top] * ratios**0.25)
    return rings


def _placed(grid: Grid, axes: Axes, apex: Any) -> dict[str, float]:
    column, width = apex.apex_column, float(half_width_of(apex.atom))
    row_samples = float(axes.sample(0, 1) - axes.sample(0, 0))
    column_traces = abs(float(np.diff(axes.trace([0, grid.after.shape[1]]))[0])) / max(
        grid.after.shape[1] - 1, 1
    )
    delay = max(apex.apex_row - grid.zero_row, 0)
    rows_a_column = float(leg_fall(FADE_ROWS, delay)) / width
    return {
        "trace": float(axes.trace(column)),
        "sample": float(axes.sample(column, np.clip(apex.lobe_row, 0, len(grid.after) - 1))),
        "slope": rows_a_column * row_samples / (column_traces or math.nan),
    }


def _measured(grid: Grid, axes: Axes, apex: Any, velocity: float | None) -> dict[str, float]:
    """Equation 8, v = 2·x / √(t² - t₀²), at the point where the atom has faded to 1/e."""
    x_m, aside_m = axes.x_m(apex.apex_column + np.array([0, half_width_of(apex.atom)])).tolist()
    time_ns, later_ns = axes.time_ns(apex.apex_row + np.array([0, FADE_ROWS])).tolist()
    place = {"x_m": x_m, "time_ns": time_ns}
    if not 0 < time_ns < later_ns:
        return place
    velocity = velocity or 2 * abs(aside_m - x_m) / math.sqrt(later_ns**2 - time_ns**2)
    if not 0 < velocity <= LIGHT_SPEED_M_PER_NS:
        return place
    attrs = grid.after.attrs
    antennas = Antennas.at(attrs.get("antenna_offset_m"), attrs.get("antenna_height_m"), None)
    return place | {
        "velocity_m_per_ns": velocity,
        "depth_m": depth_below_apex(time_ns, velocity, 0, antennas),
    }
