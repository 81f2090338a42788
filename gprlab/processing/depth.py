"""From time to depth: velocity, permittivity and the depth axis."""

import math

import numpy as np

from gprlab.errors import ParameterError, require_number
from gprlab.processing.samples import (
    require_interval,
)
from gprlab.processing.time_zero import time_zero_index
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array, Radargram, step

FASTEST_M_PER_NS = 0.3  # light, as people round it
DEPTH_TABLE_ROWS = 8192
OFFSET_ASSUMED = "The antenna offset is not known, and was taken as 0 m."


def velocity_from_permittivity(permittivity: float) -> float:
    """The velocity in m/ns in low-loss ground of that relative permittivity: ``c / √ε``.

    >>> round(velocity_from_permittivity(9), 3)
    0.1
    """
    require_number("permittivity", permittivity, at_least=1, required=True)
    return LIGHT_SPEED_M_PER_NS / math.sqrt(permittivity)


def permittivity_from_velocity(velocity_m_per_ns: float) -> float:
    """The relative permittivity of low-loss ground with that velocity: ``(c / v)²``.

    >>> round(permittivity_from_velocity(0.1), 1)
    9.0
    """
    return (LIGHT_SPEED_M_PER_NS / chosen_velocity(velocity_m_per_ns, None)) ** 2


def chosen_velocity(velocity_m_per_ns: float | None, permittivity: float | None) -> float:
    """The velocity, from whichever one of the two was given."""
    if velocity_m_per_ns is not None and permittivity is None:
        require_number("velocity_m_per_ns", velocity_m_per_ns, above=0, at_most=FASTEST_M_PER_NS)
        return float(velocity_m_per_ns)
    if permittivity is not None and velocity_m_per_ns is None:
        return velocity_from_permittivity(permittivity)
    raise ParameterError(
        "Pass velocity_m_per_ns or permittivity, and only one of them. "
        "velocity_from_focusing() measures the velocity on a line that has hyperbolas."
    )


def velocity_for(radargram: Radargram, velocity_m_per_ns: float | None, permittivity: float | None) -> float:
    """The velocity that was given, or else the one that an earlier step used."""
    if velocity_m_per_ns is None and permittivity is None:
        velocity_m_per_ns = radargram.attrs.get("velocity_m_per_ns")
    return chosen_velocity(velocity_m_per_ns, permittivity)


def _times_after_zero(radargram: Radargram, purpose: str) -> Array:
    """Each row's two-way time in ns after time zero, whether or not that has been corrected."""
    interval = require_interval(radargram, purpose)
    return (np.arange(radargram.sizes["time"]) - time_zero_index(radargram)) * interval


def antenna_offset(radargram: Radargram) -> tuple[float, dict[str, str]]:
    """The antenna offset in m, and the attribute that owns up to it where it had to be assumed."""
    offset = radargram.attrs.get("antenna_offset_m")
    require_number("antenna_offset_m", offset, at_least=0)
    return (0.0, {"assumed": OFFSET_ASSUMED}) if offset is None else (float(offset), {})


@step
def add_depth(
    radargram: Radargram, *, velocity_m_per_ns: float | None = None, permittivity: float | None = None
) -> Radargram:
    """Add a ``depth`` coordinate along time: metres below the ground of an echo from straight below.

    With antenna offset S, ``depth = √((v·t)² - S²) / 2``. The antennas' height is allowed for too.
    Rows before the echo of the surface get negative depths. A radargram that has been migrated
    or corrected for topography already has a velocity, which is then the default.

    >>> from gprlab import make_radargram
    >>> from gprlab.processing import correct_time_zero
    >>> line = correct_time_zero(make_radargram(np.zeros(64), sample_interval_ns=0.5), time_ns=2)
    >>> round(float(add_depth(line, permittivity=9).depth.sel(time=20)), 2)
    1.0
    """
    velocity = velocity_for(radargram, velocity_m_per_ns, permittivity)
    offset, assumed = antenna_offset(radargram)
    height = radargram.attrs.get("antenna_height_m")
    require_number("antenna_height_m", height, at_least=0)
    depth = _depths(_times_after_zero(radargram, "add_depth()"), velocity, offset, height or 0.0)
    result = radargram.assign_coords(depth=("time", depth, {"units": "m"}))
    return result.assign_attrs(assumed, velocity_m_per_ns=velocity)


def _depths(times: Array, velocity: float, offset: float, height: float) -> Array:
    """Invert ``t² = t₀² + (S / v_rms)²``, with the root-mean-square velocity of air and soil (Dix 1955)."""
    deepest = velocity * max(float(times.max()), 1.0) / 2
    depth = deepest * np.linspace(1e-6, 1, DEPTH_TABLE_ROWS) ** 2  # finest where the curve bends most
    air, soil = 2 * height / LIGHT_SPEED_M_PER_NS, 2 * depth / velocity
    mean_square = (LIGHT_SPEED_M_PER_NS**2 * air + velocity**2 * soil) / (air + soil)
    arrival = np.sqrt((air + soil) ** 2 + offset**2 / mean_square)
    return np.where(times < arrival[0], velocity * (times - arrival[0]) / 2, np.interp(times, arrival, depth))
