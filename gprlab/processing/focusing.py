"""The velocity at which a migration focuses best."""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gprlab.errors import DataError, ParameterError, require_choice, require_number, warn
from gprlab.processing.background import remove_background
from gprlab.processing.depth import chosen_velocity, permittivity_from_velocity
from gprlab.processing.filters import dewow
from gprlab.processing.migrator import METHODS, migrator
from gprlab.processing.samples import (
    blocks,
    gapless_values,
    number_series,
    with_progress,
)
from gprlab.processing.spectrum import analytic_signal, dominant_period
from gprlab.radargram import Array, Radargram, checked, history, source_name

SCAN_M_PER_NS = (0.03, 0.3, 41)  # from just below water to air, in steps of 6 %
LEAST_FOCUS = 1.05  # noise and flat layers stay at or below 1
VELOCITY_TOLERANCE = 2e-3  # relative
ROWS_A_PERIOD = 6  # a scan thins the traces out to no fewer


class FocusScan(NamedTuple):
    """What :func:`velocity_from_focusing` found. The best values are NaN where nothing focused."""

    velocity_m_per_ns: float
    permittivity: float
    focus: xr.DataArray
    """Against ``velocity_m_per_ns``: how concentrated the image is, where the unmigrated line gives 1."""


def measured_velocity(radargram: Radargram, method: str) -> float:
    """The velocity for a migration that was given none. A warning names it."""
    velocity = _scan(radargram, np.geomspace(*SCAN_M_PER_NS), method, 0.0).velocity_m_per_ns
    name = source_name(radargram)
    if math.isnan(velocity):
        raise DataError(
            f"{name} has no hyperbola that gives a velocity. Pass velocity_m_per_ns to migrate()."
        )
    warn(
        f"{name} was migrated at {velocity:.3f} m/ns, where it focuses best. "
        "Pass velocity_m_per_ns or permittivity to choose for yourself."
    )
    return velocity


def velocity_from_focusing(
    radargram: Radargram,
    *,
    velocities_m_per_ns: ArrayLike | None = None,
    method: str = "stolt",
    radius_m: float = 0.0,
) -> FocusScan:
    """Migrate at many velocities, and find the one that concentrates the hyperbolas most.

    Concentration is the sum of the envelope's fourth power, so the strongest hyperbolas decide: select
    traces to measure a particular one. A line is dewowed and its background removed first, unless its
    history shows that. A pipe of radius R at depth d reads too fast by up to ``√(1 + R / d)``, unless
    ``radius_m`` gives R. So does a target shallower than the antenna offset, unless ``method="kirchhoff"``.
    """
    radargram = checked(radargram, "velocity_from_focusing()")
    require_choice("method", method, METHODS)
    require_number("radius_m", radius_m, at_least=0)
    given = np.geomspace(*SCAN_M_PER_NS) if velocities_m_per_ns is None else velocities_m_per_ns
    velocities = np.unique([chosen_velocity(v, None) for v in number_series("velocities_m_per_ns", given)])
    if len(velocities) < 3:
        raise ParameterError("velocities_m_per_ns needs three or more different values, to show a peak.")
    scan = _scan(radargram, velocities, method, radius_m or 0.0)
    if math.isnan(scan.velocity_m_per_ns):
        warn(
            f"{source_name(radargram)} has no peak of focus between {velocities[0]:g} and "
            f"{velocities[-1]:g} m/ns. Select a part with a hyperbola, or widen velocities_m_per_ns."
        )
    return scan


def _scan(radargram: Radargram, velocities: Array, method: str, radius_m: float) -> FocusScan:
    from scipy.optimize import minimize_scalar

    line, period = _cleaned(radargram)
    migrated = migrator(line, method, radius_m=radius_m)
    unmigrated = _concentration(line.values, period) or math.inf

    def focus(velocity: float) -> float:
        return _concentration(migrated(velocity), period) / unmigrated

    trials = with_progress(velocities, "Trying velocities")
    scan = xr.DataArray([focus(v) for v in trials], {"velocity_m_per_ns": velocities}, name="focus")
    best = int(scan.values.argmax())
    if best in (0, len(velocities) - 1) or scan.values[best] < LEAST_FOCUS:
        return FocusScan(math.nan, math.nan, scan)
    bounds, options = velocities[[best - 1, best + 1]], {"xatol": VELOCITY_TOLERANCE * velocities[best]}
    velocity = float(minimize_scalar(lambda v: -focus(v), bounds=bounds, options=options).x)
    return FocusScan(velocity, permittivity_from_velocity(velocity), scan)


def _cleaned(radargram: Radargram) -> tuple[Radargram, float]:
    """The line's echoes alone, on no more rows than they need, and their period in those rows."""
    period = dominant_period(radargram)
    done = [name for name, _ in history(radargram)]
    for clean in (dewow, remove_background):
        radargram = radargram if clean.__name__ in done else clean(radargram)
    every = max(int(period / ROWS_A_PERIOD), 1)
    band = analytic_signal(gapless_values(radargram), period, every=every).real
    band = band / (np.abs(band).max() or 1)
    return radargram.isel(time=slice(None, None, every)).copy(data=band.astype(np.float32)), period / every


def _concentration(values: Array, period: float) -> float:
    """The sum of the envelope's fourth power."""
    parts = (analytic_signal(values[:, block], period) for block in blocks(values.shape[1], len(values)))
    return float(sum(np.square(part.real**2 + part.imag**2, dtype=float).sum() for part in parts))
