"""The least-squares travel-time fit of Sagnard and Tarel (2016) and Jaufer (2022)."""

import functools
import math

import numpy as np
from scipy import optimize

from gprlab.errors import require_number
from gprlab.fitting.conic import conic_pipe
from gprlab.fitting.geometry import times_and_gradient
from gprlab.fitting.picks import Picks, PicksLike, load_picks
from gprlab.fitting.result import (
    DEPTH,
    DETERMINED,
    POSITION,
    RADIUS,
    SHALLOWEST_M,
    VELOCITY,
    HyperbolaFit,
    deviations,
    prior_radius_m,
    summary,
)
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array

_LARGE_PRIORS = 4
_OUTLIER = 3.5  # times the median misfit, where a pick's weight has fallen to half
_REWEIGHTINGS = 2
_NEAR_APEX = 0.1  # of the greatest moveout
_FIRST_DEPTH_M = 1e-4  # the least to start from: at 0 the times do not change with depth


def fit_rays(
    picks: PicksLike,
    *,
    velocity_m_per_ns: float | None = None,
    radius_m: float | None = None,
    antenna_offset_m: float | None = None,
    antenna_height_m: float | None = None,
    frequency_mhz: float | None = None,
) -> HyperbolaFit:
    """Fit a ray's travel time to picks, for position, depth, and the velocity and radius unless given.

    ``picks`` is a table, or its path, with ``x_m``, ``time_ns`` and perhaps ``weight``. Stray picks
    lose their weight. The radius is reported only if its standard deviation is under a third of it.
    Without ``frequency_mhz``, standard deviations come from the picks' scatter and the radius alone.

    >>> from gprlab.fitting import travel_time_ns
    >>> x = np.linspace(0, 2, 21)
    >>> times = travel_time_ns(x, apex_x_m=1.1, depth_m=0.8, velocity_m_per_ns=0.1, radius_m=0.12)
    >>> fit = fit_rays({"x_m": x, "time_ns": times})
    >>> round(fit.depth_m, 3), round(fit.velocity_m_per_ns, 3), round(fit.radius_m, 3)
    (0.8, 0.1, 0.12)
    """
    require_number("velocity_m_per_ns", velocity_m_per_ns, above=0, at_most=LIGHT_SPEED_M_PER_NS)
    require_number("radius_m", radius_m, at_least=0)
    checked = load_picks(picks, antenna_offset_m, antenna_height_m, frequency_mhz)
    free = [POSITION, DEPTH] if velocity_m_per_ns else [POSITION, DEPTH, VELOCITY]
    pipe = conic_pipe(checked, velocity_m_per_ns, radius_m)
    pipe, weights = robust_fit(checked, pipe, free, checked.weights)
    if radius_m is None and (measured := _with_radius(checked, pipe, free)):
        return measured
    if pipe[VELOCITY] > LIGHT_SPEED_M_PER_NS:
        pipe[VELOCITY] = LIGHT_SPEED_M_PER_NS
        pipe = _from_apex(checked, pipe)[0]
    elif velocity_m_per_ns:
        pipe, weights = _from_apex(checked, pipe)
    sds = deviations(checked, pipe, free, weights, pipe[RADIUS] if radius_m is None else 0.0, caution=1)
    return summary(checked, pipe, sds, radius_is_measured=False)


def robust_fit(picks: Picks, start: Array, free: list[int], weights: Array) -> tuple[Array, Array]:
    """Least squares on the ``free`` parameters, with Cauchy reweighting. Also returns the last weights."""
    pipe, robust = start, weights
    for _ in range(_REWEIGHTINGS):
        misfit = np.abs(times_and_gradient(picks.x_m, pipe, picks.antennas)[0] - picks.time_ns) * weights
        robust = weights / np.hypot(1, misfit / (_OUTLIER * np.median(misfit) + 1e-12))
        pipe = _least_squares(picks, pipe, free, robust)
    return pipe, robust


def _least_squares(picks: Picks, start: Array, free: list[int], weights: Array) -> Array:
    @functools.lru_cache(maxsize=1)
    def model(values: tuple[float, ...]) -> tuple[Array, Array]:
        pipe = start.copy()
        pipe[free] = values
        times, gradient = times_and_gradient(picks.x_m, pipe, picks.antennas)
        return (times - picks.time_ns) * weights, gradient[:, free] * weights[:, None]

    pipe = start.copy()
    pipe[DEPTH] = max(pipe[DEPTH], _FIRST_DEPTH_M)
    pipe[free] = optimize.leastsq(
        lambda values: model(tuple(values))[0],
        pipe[free],
        Dfun=lambda values: model(tuple(values))[1],
        maxfev=60,
        full_output=True,
    )[0]
    pipe[DEPTH] = max(pipe[DEPTH], 0)
    return pipe if np.isfinite(pipe).all() and pipe[VELOCITY] > 0 else start


def _with_radius(picks: Picks, pipe: Array, free: list[int]) -> HyperbolaFit | None:
    """The fit with a free radius, if the picks determine one."""
    free = [*free, RADIUS]
    # Traded against the velocity, a radius can grow so large that even a wide doubt looks small beside it.
    usual = _LARGE_PRIORS * prior_radius_m(picks, pipe[VELOCITY], math.inf) if VELOCITY in free else math.inf
    flawless = picks._replace(time_ns=times_and_gradient(picks.x_m, pipe, picks.antennas)[0])
    if (
        len(picks.x_m) <= len(free) + 1
        or deviations(flawless, pipe, free, picks.weights, 0.0)[RADIUS] > usual / 2
    ):
        return None
    pipe, weights = robust_fit(picks, pipe, free, picks.weights)
    if not (pipe[RADIUS] > 0 and pipe[DEPTH] > SHALLOWEST_M and pipe[VELOCITY] <= LIGHT_SPEED_M_PER_NS):
        return None
    sds = deviations(picks, pipe, free, weights, 0.0)
    if not sds[RADIUS] < DETERMINED * min(pipe[RADIUS], usual):
        return None
    return summary(picks, pipe, sds, radius_is_measured=True)


def _from_apex(picks: Picks, pipe: Array) -> tuple[Array, Array]:
    """With the velocity fixed, the apex sets the depth. The legs would only bring in the radius's error."""
    guess = conic_pipe(picks, None, pipe[RADIUS])
    curve, weights = robust_fit(picks, guess, [POSITION, DEPTH, VELOCITY], picks.weights)
    apex = times_and_gradient(curve[:1], curve, picks.antennas)[0]
    moveout = np.maximum(picks.time_ns - apex, 0)
    start = np.array([curve[POSITION], *pipe[1:]])
    at_apex = picks._replace(x_m=curve[:1], time_ns=apex)
    nearness = 1 / (1 + moveout / (_NEAR_APEX * moveout.max() + 1e-12))
    return _least_squares(at_apex, start, [DEPTH], np.ones(1)), weights * nearness
