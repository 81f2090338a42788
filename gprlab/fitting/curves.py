"""A target's fitted hyperbola, as points to draw."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gprlab.fitting.axes import Axes
from gprlab.fitting.geometry import travel_time_ns
from gprlab.fitting.picking import survey_of
from gprlab.fitting.section import leg_fall, pulse_period
from gprlab.processing.time_zero import time_zero_index
from gprlab.radargram import Radargram, interval_of

_POINTS = 61
_MOVEOUT = (0.4, 1.1, 3.2)  # a share of the apex time, then its least and greatest value in periods


def fitted_curve(target: Mapping[str, Any] | pd.Series, prepared: Radargram) -> pd.DataFrame:
    """Points on the hyperbola of one row of targets, over about the stretch that was fitted.

    ``prepared`` is the line after ``gprlab.pipeline.prepare``. The columns are ``trace`` and ``sample``
    in the raw file, and ``x_m`` and ``time_ns``, which are empty where the line has no such scale.
    """
    axes, period = Axes(prepared), pulse_period(prepared)
    centre, apex = float(axes.column(target["trace"])), float(axes.row(target["trace"], target["sample"]))
    delay, slope = max(apex - time_zero_index(prepared), period / 10), _number(target, "slope")
    moveout = min(max(_MOVEOUT[0] * delay, _MOVEOUT[1] * period), _MOVEOUT[2] * period)
    half = float(leg_fall(moveout, delay)) / slope if slope > 0 else 0.0
    columns = np.linspace(max(centre - half, 0), min(centre + half, prepared.sizes["trace"] - 1), _POINTS)
    rows = apex - delay + np.hypot(delay, np.nan_to_num(slope) * (columns - centre))
    pipe = {name: _number(target, name) for name in ("x_m", "depth_m", "velocity_m_per_ns")}
    if interval_of(prepared) and np.isfinite([*pipe.values(), float(axes.x_m(centre))]).all():
        radii = [_number(target, "radius_m"), _number(target, "assumed_radius_m"), 0.0]
        times = travel_time_ns(
            axes.x_m(columns),
            apex_x_m=pipe.pop("x_m"),
            **pipe,
            radius_m=next(radius for radius in radii if not math.isnan(radius)),
            **survey_of(prepared),
        )
        rows = axes.row_at(times)
    columns, rows = (values[rows <= prepared.sizes["time"] - 1] for values in (columns, rows))
    return pd.DataFrame(axes.places(columns, rows))


def _number(target: Mapping[str, Any] | pd.Series, name: str) -> float:
    value = target.get(name)
    return math.nan if value is None else float(value)
