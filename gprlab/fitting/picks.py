"""A table of picks, checked, with what is known of the survey that made it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from gprlab.errors import DataError
from gprlab.fitting.geometry import Antennas
from gprlab.radargram import Array

PicksLike: TypeAlias = pd.DataFrame | Mapping[str, Any] | str | os.PathLike[str]

FEWEST_PICKS = 4

_SPELLINGS = {
    "x_m": ("x_m", "distance_m", "position_m"),
    "time_ns": ("time_ns", "t_ns", "twt_ns", "twtt_ns", "two_way_time_ns", "travel_time_ns"),
    "weight": ("weight", "weights"),
}


class Picks(NamedTuple):
    """Arrival times along one hyperbola. Weights are inverse standard deviations, up to a factor."""

    x_m: Array
    time_ns: Array
    weights: Array
    antennas: Antennas
    offset_is_known: bool
    frequency_mhz: float | None
    name: str


def load_picks(
    given: PicksLike,
    antenna_offset_m: float | None = None,
    antenna_height_m: float | None = None,
    frequency_mhz: float | None = None,
) -> Picks:
    """Check a table with ``x_m`` and ``time_ns``. Geometry that is not given comes from its ``attrs``."""
    table, name = _as_table(given)
    x, time = (_numbers(table, column, name) for column in ("x_m", "time_ns"))
    weights = _numbers(table, "weight", name) if "weight" in table else np.ones(len(x))
    if (weights < 0).any() or (time <= 0).any():
        fault = "a negative weight" if (weights < 0).any() else "a time_ns of 0 or less"
        raise DataError(f"{name} has {fault}. Times count from time zero, and weights from 0.")
    usable = np.flatnonzero(np.isfinite(x) & np.isfinite(time) & (weights > 0))
    if len(np.unique(x[usable])) < FEWEST_PICKS:
        raise DataError(
            f"{name} has both x_m and time_ns at {len(np.unique(x[usable]))} places, and a fit needs "
            f"{FEWEST_PICKS}. Add picks, or give read() the trace spacing and sample interval."
        )
    usable = usable[np.argsort(x[usable], kind="stable")]
    offset, height, frequency = (
        table.attrs.get(key) if value is None else value
        for key, value in (
            ("antenna_offset_m", antenna_offset_m),
            ("antenna_height_m", antenna_height_m),
            ("frequency_mhz", frequency_mhz),
        )
    )
    antennas, weights = Antennas.at(offset, height, frequency), weights[usable] / weights[usable].max()
    return Picks(x[usable], time[usable], weights, antennas, offset is not None, frequency, name)


def _as_table(given: PicksLike) -> tuple[pd.DataFrame, str]:
    if isinstance(given, str | os.PathLike):
        from gprlab.io.tables import read_table

        table = read_table(given, lambda name: any(name in names for names in _SPELLINGS.values()))
        found = {
            next((name for name in names if name in table), own): own for own, names in _SPELLINGS.items()
        }
        return table.rename(columns=found), Path(given).name
    try:
        return given if isinstance(given, pd.DataFrame) else pd.DataFrame(given), "The table of picks"
    except (TypeError, ValueError) as error:
        raise DataError(f"Picks must be a table with columns x_m and time_ns, or its path: {error}") from None


def _numbers(table: pd.DataFrame, column: str, name: str) -> Array:
    if column not in table:
        raise DataError(
            f"{name} has no column {column!r}, only: {', '.join(map(str, table.columns))}. "
            "Name the distance in metres 'x_m', and the two-way time in ns 'time_ns'."
        )
    try:
        return np.asarray(table[column].to_numpy(float, na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} has text in its column {column!r}, which takes numbers: {error}") from None
