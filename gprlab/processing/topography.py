"""Correcting a line for the shape of the ground."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gprlab.errors import DataError, ParameterError, warn
from gprlab.processing.alignment import shift_traces
from gprlab.processing.depth import velocity_for
from gprlab.processing.samples import (
    gapless_values,
    interpolate_gaps,
    number_series,
    require_interval,
    require_positions,
    require_room,
)
from gprlab.processing.time_zero import remember_direct_wave
from gprlab.radargram import Array, Radargram, source_name, step


@step
def correct_topography(
    radargram: Radargram,
    *,
    velocity_m_per_ns: float | None = None,
    permittivity: float | None = None,
    elevation_m: ArrayLike | None = None,
    x_m: ArrayLike | None = None,
) -> Radargram:
    """Move each trace down by the time from the line's highest point to its own ground, ``2·Δh / v``.

    Heights come from the ``elevation`` coordinate, or from ``elevation_m``: one for each trace, or
    one for each distance in ``x_m``. Gaps are interpolated. Rows are added so that nothing is lost,
    and time and depth then count from the attribute ``datum_elevation_m``. Remove the background
    and apply gain first, while the direct wave is still flat. The velocity defaults to an earlier step's.
    """
    velocity = velocity_for(radargram, velocity_m_per_ns, permittivity)
    interval = require_interval(radargram, "correct_topography()")
    if "datum_elevation_m" in radargram.attrs:
        raise DataError(
            f"{source_name(radargram)} is already corrected for topography. Start from the line before that."
        )
    heights = _heights(radargram, elevation_m, x_m)
    drop = 2 * (heights.max() - heights) / (velocity * interval)
    added = math.ceil(drop.max() - 1e-6)
    require_room(radargram, (len(radargram) + added) * len(heights), "Check that the heights are in metres.")
    result = _with_more_rows(radargram, added)
    values = shift_traces(np.pad(gapless_values(radargram), ((0, added), (0, 0))), -drop)
    values[np.arange(len(values))[:, None] < drop - 0.5] = 0  # the air above the ground
    earlier = radargram["sample_shift"].values if "sample_shift" in radargram.coords else 0
    result = result.copy(deep=False, data=values).assign_coords(
        sample_shift=("trace", earlier - drop), elevation=("trace", heights, {"units": "m"})
    )
    return result.assign_attrs(
        remember_direct_wave(radargram), velocity_m_per_ns=velocity, datum_elevation_m=float(heights.max())
    )


def _heights(radargram: Radargram, elevation_m: ArrayLike | None, x_m: ArrayLike | None) -> Array:
    name = source_name(radargram)
    if elevation_m is not None:
        heights = number_series("elevation_m", elevation_m)
    elif x_m is not None:
        raise ParameterError("x_m says where the heights were measured. Pass elevation_m with it.")
    else:
        heights = radargram["elevation"].values if "elevation" in radargram.coords else np.empty(0)
    if not np.isfinite(heights).any():
        raise DataError(f"{name} has no heights. Pass elevation_m, with x_m if they are not one a trace.")
    if x_m is not None:
        return _heights_along_line(radargram, heights, number_series("x_m", x_m))
    if len(heights) != radargram.sizes["trace"]:
        raise ParameterError(
            f"elevation_m has {len(heights)} heights, and {name} has {radargram.sizes['trace']} traces. "
            "Pass x_m to say where they were measured."
        )
    return interpolate_gaps(heights)


def _heights_along_line(radargram: Radargram, heights: Array, where: Array) -> Array:
    if len(where) != len(heights) or not np.isfinite(where).all():
        raise ParameterError(f"x_m needs a finite distance for each of the {len(heights)} heights.")
    x = require_positions(radargram, "x_m")
    order = [index for index in np.argsort(where) if np.isfinite(heights[index])]
    where, heights = where[order], heights[order]
    slack = np.ptp(x) / len(x)
    if x.min() < where[0] - slack or x.max() > where[-1] + slack:
        warn(
            f"The heights cover {where[0]:g} to {where[-1]:g} m, and {source_name(radargram)} runs from "
            f"{x.min():g} to {x.max():g} m. The ground beyond them was taken as level."
        )
    return np.interp(x, where, heights)


def _with_more_rows(radargram: Radargram, count: int) -> Radargram:
    """Continue ``time`` and ``sample`` below the last row. Other coordinates along time no longer hold."""
    stale = [name for name, coordinate in radargram.coords.items() if "time" in coordinate.dims]
    longer = radargram.drop_vars(stale).pad(time=(0, count), constant_values=0)
    for name in ("time", "sample"):
        if name in radargram.coords:
            old = radargram[name]
            pitch = old.values[-1] - old.values[-2] if len(old) > 1 else 1
            extra = old.values[-1] + pitch * np.arange(1, count + 1)
            longer = longer.assign_coords({name: ("time", np.concatenate([old.values, extra]), old.attrs)})
    return longer
