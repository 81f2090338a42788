"""The paper's fit: a parabola for the apex's position, then bounded least squares, and its Hessian."""

import math
import numbers
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from scipy import optimize

from gprlab.errors import ParameterError, require_choice, require_number
from gprlab.fitting import result
from gprlab.fitting.geometry import Antennas, depth_below_apex, times_and_gradient
from gprlab.fitting.picks import Picks, PicksLike, load_picks
from gprlab.fitting.result import DEPTH, DETERMINED, POSITION, RADIUS, VELOCITY, HyperbolaFit
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array

RAYS = ("refracted", "straight")

_NAMES = {DEPTH: "depth_m", VELOCITY: "velocity_m_per_ns", RADIUS: "radius_m"}
_WATER_M_PER_NS = LIGHT_SPEED_M_PER_NS / 9
_START_M_PER_NS = LIGHT_SPEED_M_PER_NS / math.sqrt(5)  # the paper's
_SYMMETRY = 1.25  # how much further out than the shorter leg a pick may be, to count in the parabola
_TOUCHING = 1e-5  # m or m/ns from a bound
_NUDGE = 1e-6  # m or m/ns, for the Hessian's differences


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """The least and greatest value of each parameter. Two equal values fix it.

    The defaults allow any depth, and any ground from water to air. The radius is held at a quarter of
    a wavelength unless it has bounds, because a few picks near an apex do not determine it.
    """

    depth_m: tuple[float, float] = (0.0, math.inf)
    velocity_m_per_ns: tuple[float, float] = (_WATER_M_PER_NS, LIGHT_SPEED_M_PER_NS)
    radius_m: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            pair = getattr(self, field.name)
            if pair is None and field.name == "radius_m":
                continue
            is_pair = isinstance(pair, tuple | list) and len(pair) == 2
            if not (is_pair and all(isinstance(end, numbers.Real) for end in pair) and pair[0] <= pair[1]):
                raise ParameterError(f"Bounds: {field.name} must be (least, greatest), not {pair!r}.")
            require_number(f"The least {field.name}", pair[0], at_least=0)
        for velocity in self.velocity_m_per_ns:
            require_number("A bound of velocity_m_per_ns", velocity, above=0, at_most=LIGHT_SPEED_M_PER_NS)


@dataclass(frozen=True, kw_only=True, eq=False)
class BoundedFit(HyperbolaFit):
    """A fit, with the sum of squared misfits that it reached (the paper's *fval*) and that sum's Hessian.

    ``hessian`` is by depth, velocity and radius, in m and m/ns. ``at_bounds`` names the parameters that
    ended on a bound, and ``curve`` has the fitted time at each pick.
    """

    objective_ns2: float
    hessian: pd.DataFrame
    at_bounds: tuple[str, ...]
    curve: pd.DataFrame

    @property
    def permittivity(self) -> float:
        """The ground's relative permittivity."""
        return (LIGHT_SPEED_M_PER_NS / self.velocity_m_per_ns) ** 2

    def eigenvalues(self, *, with_radius: bool = False) -> Array:
        """The Hessian's eigenvalues in rising order, for depth and velocity as in the paper's Table 5."""
        size = 3 if with_radius else 2
        return np.linalg.eigvalsh(self.hessian.to_numpy()[:size, :size])

    def condition_number(self, *, with_radius: bool = False) -> float:
        """The largest eigenvalue over the smallest, in magnitude. If it is high, parameters trade off."""
        sizes = np.abs(self.eigenvalues(with_radius=with_radius))
        return float(sizes.max() / sizes.min()) if sizes.min() else math.inf


def fit_bounded(
    picks: PicksLike,
    *,
    bounds: Bounds | None = None,
    rays: str = "refracted",
    antenna_offset_m: float | None = None,
    antenna_height_m: float | None = None,
    frequency_mhz: float | None = None,
) -> BoundedFit:
    """Fit depth, velocity and radius within ``bounds``, at the position that a parabola gives.

    ``picks`` is as for ``fit_rays``. With ``rays="straight"`` the antennas' height is ignored, which
    gives the paper's equation 3::

        t = (hypot(x - S/2 - x0, d + R) + hypot(x + S/2 - x0, d + R) - 2R) / v

    >>> x = np.linspace(-0.12, 0.12, 7)
    >>> times = 2 * (np.hypot(x, 0.2) - 0.03) / 0.16
    >>> fit = fit_bounded({"x_m": x, "time_ns": times}, bounds=Bounds(radius_m=(0.03, 0.03)))
    >>> round(fit.depth_m, 3), round(fit.permittivity, 1)
    (0.17, 3.5)
    """
    require_choice("rays", rays, RAYS)
    bounds = checked_bounds(bounds)
    given = load_picks(picks, antenna_offset_m, antenna_height_m, frequency_mhz)
    if rays == "straight":
        given = given._replace(antennas=Antennas(given.antennas.offset_m))
    pipe = np.array([_apex_position(given), 0, np.clip(_START_M_PER_NS, *bounds.velocity_m_per_ns), 0])
    pipe[DEPTH] = depth_below_apex(given.time_ns.min(), pipe[VELOCITY], 0, given.antennas)
    # The paper fits twice, the second time from the first result. An assumed radius follows that result.
    for _ in range(2):
        usual_m = result.prior_radius_m(given, pipe[VELOCITY], max(pipe[DEPTH], given.antennas.offset_m / 2))
        pipe[RADIUS] = pipe[RADIUS] if bounds.radius_m and pipe[RADIUS] else usual_m
        radii = bounds.radius_m or (usual_m, usual_m)
        limits = np.array([(pipe[POSITION],) * 2, bounds.depth_m, bounds.velocity_m_per_ns, radii])
        pipe = _least_squares(given, pipe, limits)
    return _described(given, pipe, limits, radius_is_given=bounds.radius_m is not None)


def checked_bounds(bounds: Bounds | None) -> Bounds:
    """The default for ``None``, and a refusal of anything else but ``Bounds``."""
    if not isinstance(bounds, Bounds | None):
        raise ParameterError(f"bounds must be a Bounds, such as Bounds(depth_m=(0.05, 0.2)), not {bounds!r}.")
    return bounds or Bounds()


def _apex_position(picks: Picks) -> float:
    """The vertex of a parabola. A hyperbola is none, so a longer leg would pull the vertex aside."""
    x, vertex = picks.x_m, float(picks.x_m[picks.time_ns.argmin()])
    for _ in range(2):
        away = np.abs(x - vertex)
        near = away <= max(_SYMMETRY * min(away[0], away[-1]), np.sort(np.abs(np.unique(x) - vertex))[3])
        bend, tilt, _ = np.polyfit(x[near] - vertex, picks.time_ns[near], 2, w=picks.weights[near])
        if bend > 0:
            vertex = float(np.clip(vertex - tilt / (2 * bend), x[0], x[-1]))
    return vertex


def _free(limits: Array) -> list[int]:
    return np.flatnonzero(limits[:, 0] < limits[:, 1]).tolist()


def _misfit(picks: Picks, pipe: Array) -> tuple[Array, Array]:
    times, gradient = times_and_gradient(picks.x_m, pipe, picks.antennas)
    return (times - picks.time_ns) * picks.weights, gradient * picks.weights[:, None]


def _least_squares(picks: Picks, start: Array, limits: Array) -> Array:
    pipe, free = np.clip(start, *limits.T), _free(limits)

    def at(values: Array) -> tuple[Array, Array]:
        pipe[free] = values
        return _misfit(picks, pipe)

    if free:
        pipe[free] = optimize.least_squares(
            lambda values: at(values)[0], pipe[free], lambda values: at(values)[1][:, free], limits[free].T
        ).x
    return pipe


def _hessian(picks: Picks, pipe: Array) -> pd.DataFrame:
    """Of the sum of squares, by central differences of its exact gradient."""

    def gradient(nudge: Array) -> Array:
        misfit, derivatives = _misfit(picks, pipe + nudge)
        return 2 * misfit @ derivatives[:, list(_NAMES)]

    nudges = _NUDGE * np.eye(len(pipe))[list(_NAMES)]
    matrix = np.array([gradient(nudge) - gradient(-nudge) for nudge in nudges]) / (2 * _NUDGE)
    return pd.DataFrame((matrix + matrix.T) / 2, list(_NAMES.values()), list(_NAMES.values()))


def _described(picks: Picks, pipe: Array, limits: Array, *, radius_is_given: bool) -> BoundedFit:
    free = _free(limits)
    touching = [index for index in free if np.abs(limits[index] - pipe[index]).min() < _TOUCHING]
    sds = result.deviations(picks, pipe, [POSITION, *free], picks.weights, 0.0)
    measured = RADIUS in free and not touching and sds[RADIUS] < DETERMINED * pipe[RADIUS]
    if not measured:
        # A radius that the picks leave open is as doubtful as its bounds are wide, or as it is large.
        doubt_m = min(
            np.ptp(limits[RADIUS]) / 2, result.prior_radius_m(picks, pipe[VELOCITY], math.inf) + pipe[RADIUS]
        )
        others = [POSITION, *(index for index in free if index != RADIUS)]
        sds = result.deviations(
            picks, pipe, others, picks.weights, doubt_m if radius_is_given else pipe[RADIUS]
        )
    return BoundedFit(
        **vars(result.summary(picks, pipe, sds, radius_is_measured=bool(measured))),
        objective_ns2=float(np.sum(_misfit(picks, pipe)[0] ** 2)),
        hessian=_hessian(picks, pipe),
        at_bounds=tuple(_NAMES[index] for index in touching),
        curve=pd.DataFrame(
            {"x_m": picks.x_m, "time_ns": times_and_gradient(picks.x_m, pipe, picks.antennas)[0]}
        ),
    )
