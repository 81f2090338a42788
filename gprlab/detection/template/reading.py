"""From one minimum of the map to picks, a fit and a row of the table."""

import dataclasses
import math
import numbers
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gprlab.detection.template.bounded import RAYS, BoundedFit, Bounds, checked_bounds, fit_bounded
from gprlab.detection.template.grid import Grid
from gprlab.detection.template.minima import Minimum
from gprlab.detection.template.picking import LOBES, STRONGEST, apex_rows, pick_arch
from gprlab.errors import DataError, ParameterError, require_choice, require_number
from gprlab.processing.depth import velocity_from_permittivity
from gprlab.radargram import interval_of

TIMINGS = ("envelope", "lobe")
FITTED = (
    "x_m",
    "time_ns",
    "depth_m",
    "depth_sd_m",
    "velocity_m_per_ns",
    "velocity_sd_m_per_ns",
    "radius_m",
    "radius_sd_m",
    "assumed_radius_m",
    "permittivity",
    "objective_ns2",
)


@dataclasses.dataclass(frozen=True)
class Reading:
    """The settings that apply once the map is made. ``TemplateDetector`` describes them."""

    threshold: float | None
    screen: bool
    lobe: str
    timing: str
    points: int | None
    bounds: Bounds | None
    rays: str
    permittivity: float | None

    def __post_init__(self) -> None:
        require_number("threshold", self.threshold, at_least=0, at_most=1)
        require_choice("lobe", self.lobe, [STRONGEST, *LOBES])
        require_choice("timing", self.timing, TIMINGS)
        require_choice("rays", self.rays, RAYS)
        require_number("permittivity", self.permittivity, at_least=1)
        checked_bounds(self.bounds)
        if self.points is not None and not (isinstance(self.points, numbers.Integral) and self.points >= 2):
            raise ParameterError(f"points must be a whole number, 2 or more, not {self.points!r}.")

    def limits(self) -> Bounds:
        """The bounds, with the velocity fixed where the permittivity is known."""
        bounds = checked_bounds(self.bounds)
        if self.permittivity is None:
            return bounds
        velocity = velocity_from_permittivity(self.permittivity)
        return dataclasses.replace(bounds, velocity_m_per_ns=(velocity, velocity))


class Measurement(NamedTuple):
    """What was read at one match. There is no fit without both scales, or with too few picks."""

    picks: pd.DataFrame
    fit: BoundedFit | None
    note: str

    def columns(self) -> dict[str, Any]:
        """The fit as part of a row."""
        if self.fit is None:
            return {}
        fitted = {name: getattr(self.fit, name) for name in FITTED}
        picks = self.picks.sort_values("x_m")
        trace = float(np.interp(self.fit.x_m, picks["x_m"], picks["trace"]))
        return fitted | {"trace": trace, "condition_number": self.fit.condition_number()}


def place(grid: Grid, match: Minimum, *, on_lobe: bool) -> dict[str, float]:
    """Where a match is. A target's ``sample`` is on its strongest lobe, and its time the envelope's."""
    apex = apex_rows(grid, match, STRONGEST) if on_lobe else None
    lobe_row, _, peak_row = apex or (match.row, 0, match.row)
    where = grid.places(match.centre, peak_row) | {"sample": grid.places(match.column, lobe_row)["sample"]}
    return {name: float(value) for name, value in where.items()} | {"slope": match.slope * grid.stride}


def measure(grid: Grid, match: Minimum, reading: Reading) -> Measurement:
    """Pick along the chosen lobe, and fit the picks."""
    arch = pick_arch(grid, match, reading.lobe, reading.points)
    if arch is None:
        return Measurement(pd.DataFrame(grid.places([], [])), None, f"the echo has no {reading.lobe} lobe")
    picks = pd.DataFrame(grid.places(arch.columns, arch.rows))
    interval = (interval_of(grid.line) or math.nan) * grid.stride
    if reading.timing == "envelope":
        picks["time_ns"] += (arch.peak_row - arch.apex_row) * interval
    if not grid.unit_velocity:
        return Measurement(picks, None, "")
    picks.attrs = {key: grid.line.attrs.get(key) for key in ("antenna_offset_m", "antenna_height_m")}
    picks.attrs["frequency_mhz"] = 1000 / (grid.period * interval)
    try:
        fit = fit_bounded(picks, bounds=reading.limits(), rays=reading.rays)
    except DataError:
        return Measurement(picks, None, "too little of the lobe is clear for the bounded fit")
    return Measurement(picks, fit, f"{' and '.join(fit.at_bounds)} at a bound" if fit.at_bounds else "")
