"""What a fit says of one pipe, and how far to trust it.

A standard deviation has two parts. One is the scatter of the picks. The other is what the travel-time
model leaves out: each such error bends the curve in a known way, and is followed through the fit.
"""

import math
from dataclasses import dataclass

import numpy as np

from gprlab.errors import DataError
from gprlab.fitting.geometry import times_and_gradient
from gprlab.fitting.picks import Picks
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array

POSITION, DEPTH, VELOCITY, RADIUS = range(4)

SHALLOWEST_M = 1e-3
DETERMINED = 1 / 3  # the greatest standard deviation of a reported radius, as a share of it
USUAL_OFFSET_WAVELENGTHS = 0.3  # in air: typical of shielded antennas

_PRIOR_WAVELENGTHS = 0.25  # in the ground: people choose an antenna to suit what they are looking for
_PRIOR_RADIUS_M = 0.05  # where the frequency is unknown
_PRIOR_OF_DEPTH = 0.5  # the most, as a share of the depth
TIME_ZERO_PERIODS = 0.1
GROUND_WAVE_SHARE = 0.25  # of its lag behind the air wave, by which it may pull time zero
_MOVEOUT_SHARE = 0.05  # layers and the antenna's pattern stretch the moveout by about this much
_BEND_PERIODS = 0.03  # and bend the ends of the legs by this much
WARY = 2.0  # times both, for a fit that is more easily misled: of the radius, or to a template's picks
_LEAST_SCATTER_NS = 1e-6
_FEWEST_INDEPENDENT = 4


@dataclass(frozen=True, kw_only=True)
class HyperbolaFit:
    """One pipe, with ``depth_m`` to its top. ``time_ns`` is the fitted apex, and ``rms_ns`` the misfit.

    ``radius_m`` is NaN unless the picks determine it. The depth then rests on ``assumed_radius_m``,
    and its standard deviation includes that doubt.
    """

    x_m: float
    time_ns: float
    depth_m: float
    depth_sd_m: float
    velocity_m_per_ns: float
    velocity_sd_m_per_ns: float
    radius_m: float = math.nan
    radius_sd_m: float = math.nan
    assumed_radius_m: float = math.nan
    rms_ns: float


def prior_radius_m(picks: Picks, velocity: float, depth_m: float) -> float:
    """The radius to assume: a quarter of a wavelength in the ground. Its standard deviation is as large."""
    wavelength_m = 1000 * velocity / picks.frequency_mhz if picks.frequency_mhz else None
    radius_m = _PRIOR_WAVELENGTHS * wavelength_m if wavelength_m else _PRIOR_RADIUS_M
    return min(radius_m, _PRIOR_OF_DEPTH * depth_m)


def deviations(
    picks: Picks, pipe: Array, free: list[int], weights: Array, radius_sd_m: float, caution: float = WARY
) -> Array:
    """The standard deviations of the four parameters, of which those in ``free`` were fitted.

    ``caution`` multiplies the errors in the hyperbola's shape.
    """
    times, gradient = times_and_gradient(picks.x_m, pipe, picks.antennas)
    inverse = np.linalg.pinv(gradient[:, free] * weights[:, None], rcond=1e-12)
    variance = np.sum(inverse**2, axis=1) * _scatter((picks.time_ns - times) * weights, len(free)) ** 2
    for error in (radius_sd_m * gradient[:, RADIUS], *_model_errors(picks, pipe, times, caution)):
        variance += (inverse @ (error * weights)) ** 2
    result = np.zeros(len(pipe))
    result[free] = np.sqrt(variance)
    return result


def summary(picks: Picks, pipe: Array, sds: Array, *, radius_is_measured: bool) -> HyperbolaFit:
    """Name the fitted parameters, unless they put the pipe at the surface."""
    if not pipe[DEPTH] > SHALLOWEST_M:
        raise DataError(
            f"{picks.name} has an apex too early for anything under the ground. "
            "Check time zero, and the antennas' offset and height."
        )
    times = times_and_gradient(np.append(picks.x_m, pipe[POSITION]), pipe, picks.antennas)[0]
    radius = float(pipe[RADIUS])
    return HyperbolaFit(
        x_m=float(pipe[POSITION]),
        time_ns=float(times[-1]),
        depth_m=float(pipe[DEPTH]),
        depth_sd_m=float(sds[DEPTH]),
        velocity_m_per_ns=float(pipe[VELOCITY]),
        velocity_sd_m_per_ns=float(sds[VELOCITY]),
        radius_m=radius if radius_is_measured else math.nan,
        radius_sd_m=float(sds[RADIUS]) if radius_is_measured else math.nan,
        assumed_radius_m=math.nan if radius_is_measured else radius,
        rms_ns=float(np.sqrt(np.mean((picks.time_ns - times[:-1]) ** 2))),
    )


def _scatter(residuals: Array, fitted: int) -> float:
    """The residuals' standard deviation, widened where neighbours err together and so count as fewer."""
    count, energy = len(residuals), float(residuals @ residuals)
    alike = max(float(residuals[1:] @ residuals[:-1]) / (energy or 1), 0)
    together = max(min((1 + alike) / (1 - alike), count / _FEWEST_INDEPENDENT), 1)
    return max(math.sqrt(energy * together / max(count - fitted, 1)), _LEAST_SCATTER_NS)


def _model_errors(picks: Picks, pipe: Array, times: Array, caution: float) -> list[Array]:
    """One standard deviation of each error, as a change to the times. They need the pulse's period."""
    if not picks.frequency_mhz:
        return []
    period_ns, antennas = 1000 / picks.frequency_mhz, picks.antennas
    moveout = times - times.min()
    lag_ns = antennas.offset_m * (1 / pipe[VELOCITY] - 1 / LIGHT_SPEED_M_PER_NS)
    errors = [
        np.full(len(times), math.hypot(TIME_ZERO_PERIODS * period_ns, GROUND_WAVE_SHARE * lag_ns)),
        caution * _MOVEOUT_SHARE * moveout,
        caution * _BEND_PERIODS * period_ns * (moveout / (moveout.max() or 1)) ** 2,
    ]
    if not picks.offset_is_known:
        offset_m = USUAL_OFFSET_WAVELENGTHS * LIGHT_SPEED_M_PER_NS * period_ns
        apart = times_and_gradient(picks.x_m, pipe, antennas._replace(offset_m=offset_m))[0]
        errors.append(apart - times - offset_m / LIGHT_SPEED_M_PER_NS)
    return errors
