"""Travel times of the echo from a pipe, by rays."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gprlab.errors import require_number
from gprlab.fitting.kernels import compiled
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array

_FRESNEL_SHARE = 0.55  # of √(height · wavelength); found from wave-engine echoes, permittivity 5 to 14
_BISECTIONS = 22  # the time is least at the true point, so its error is of the second order


class Antennas(NamedTuple):
    """The distance between the antennas, their height, and how far sideways a ray may go in the air.

    Snell's law would send a ray skimming along the ground under a low antenna. The echo does not
    go that way: it enters the ground within the antenna's footprint, which grows with its height.
    """

    offset_m: float = 0.0
    height_m: float = 0.0
    footprint_m: float = math.inf

    @classmethod
    def at(cls, offset_m: float | None, height_m: float | None, frequency_mhz: float | None) -> "Antennas":
        """Check a user's geometry. What is unknown is 0, and without a frequency Snell's law holds."""
        require_number("antenna_offset_m", offset_m, at_least=0)
        require_number("antenna_height_m", height_m, at_least=0)
        require_number("frequency_mhz", frequency_mhz, above=0)
        offset, height = float(offset_m or 0), float(height_m or 0)
        if not frequency_mhz:
            return cls(offset, height)
        wavelength = 1000 * LIGHT_SPEED_M_PER_NS / frequency_mhz
        return cls(
            offset, height, _FRESNEL_SHARE * math.sqrt(height * wavelength) + 2 * height**2 / wavelength
        )


def travel_time_ns(
    x_m: ArrayLike,
    *,
    apex_x_m: float,
    depth_m: float,
    velocity_m_per_ns: float,
    radius_m: float = 0.0,
    antenna_offset_m: float = 0.0,
    antenna_height_m: float = 0.0,
    frequency_mhz: float | None = None,
) -> Array:
    """The two-way time to a pipe whose top is ``depth_m`` down, with the antennas' midpoint at ``x_m``.

    On the ground, with offset S (Sagnard and Tarel 2016)::

        t = (hypot(x - S/2 - x0, d + R) + hypot(x + S/2 - x0, d + R) - 2R) / v

    From raised antennas each ray refracts at the surface. With ``frequency_mhz`` it does so within the
    antenna's footprint, as a real echo does.

    >>> travel_time_ns([0, 0.75], apex_x_m=0, depth_m=1, velocity_m_per_ns=0.1).round(6).tolist()
    [20.0, 25.0]
    """
    require_number("apex_x_m", apex_x_m, required=True)
    require_number("depth_m", depth_m, at_least=0, required=True)
    require_number("velocity_m_per_ns", velocity_m_per_ns, above=0, required=True)
    require_number("radius_m", radius_m, at_least=0, required=True)
    antennas = Antennas.at(antenna_offset_m, antenna_height_m, frequency_mhz)
    pipe = np.array([apex_x_m, depth_m, velocity_m_per_ns, radius_m], float)
    x = np.asarray(x_m, float)
    return times_and_gradient(x.ravel(), pipe, antennas)[0].reshape(x.shape)


def times_and_gradient(x_m: Array, pipe: Array, antennas: Antennas) -> tuple[Array, Array]:
    """Travel times, and their derivatives by ``pipe`` = (position, depth, velocity, radius).

    By Fermat's principle the point where a ray meets the surface can be held fixed in the derivatives.
    """
    return _trace_rays(np.ascontiguousarray(x_m, float), np.ascontiguousarray(pipe, float), *antennas)


def depth_below_apex(time_ns: float, velocity: float, radius_m: float, antennas: Antennas) -> float:
    """The depth to the top of a pipe whose apex is at ``time_ns``, by straight rays."""
    ray = velocity * max(time_ns - 2 * antennas.height_m / LIGHT_SPEED_M_PER_NS, 0) / 2 + radius_m
    return max(float(np.sqrt(max(ray**2 - (antennas.offset_m / 2) ** 2, 0))) - radius_m, 0.0)


@compiled
def _trace_rays(x: Array, pipe: Array, offset: float, height: float, footprint: float) -> tuple[Array, Array]:
    position, depth, velocity, radius = pipe
    centre = depth + radius
    times, gradient = np.zeros(len(x)), np.zeros((len(x), 4))
    for k in range(len(x)):
        for side in (-0.5, 0.5):
            across = x[k] - position + side * offset
            in_air = _way_in_air(abs(across), height, footprint, centre, velocity) if height > 0 else 0.0
            in_ground = across - math.copysign(in_air, across)
            ray = math.hypot(in_ground, centre) + 1e-12
            times[k] += math.hypot(in_air, height) / LIGHT_SPEED_M_PER_NS + (ray - radius) / velocity
            gradient[k, 0] -= in_ground / ray / velocity
            gradient[k, 1] += centre / ray / velocity
            gradient[k, 2] -= (ray - radius) / velocity**2
            gradient[k, 3] += (centre / ray - 1) / velocity
    return times, gradient


@compiled
def _way_in_air(distance: float, height: float, footprint: float, centre: float, velocity: float) -> float:
    """How far sideways the quickest ray goes before it enters the ground, by bisection on Snell's law."""
    way = min(distance, footprint) / 2
    step = way / 2
    for _ in range(_BISECTIONS):
        ground = (distance - way) / (math.sqrt((distance - way) ** 2 + centre**2) + 1e-12) / velocity
        air = way / math.sqrt(way**2 + height**2) / LIGHT_SPEED_M_PER_NS
        way += step if air < ground else -step
        step /= 2
    return way
