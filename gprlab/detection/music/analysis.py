"""Every stage of the sub-array method on one line, open to inspection."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from gprlab.detection.base import TARGET_SCORE
from gprlab.detection.music.patterns import Pattern
from gprlab.detection.music.rays import STEEPEST_DEG, Ground
from gprlab.detection.music.velocity import RADIUS_WAVELENGTHS
from gprlab.errors import DataError, ParameterError, require_number
from gprlab.fitting.result import USUAL_OFFSET_WAVELENGTHS
from gprlab.processing.depth import permittivity_from_velocity
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array, Radargram, source_name

_ANGLES_DEG = np.arange(-STEEPEST_DEG, STEEPEST_DEG + 0.25, 0.5)
_TIMING_WAVELENGTHS = 0.07  # the depth error of time zero, the pulse's shape and a duct's second wall
_VELOCITY_SHARE = 0.04  # the error of an estimated velocity that the unknown radius does not explain
_ASSUMED_SHARE = 0.3  # and that of a velocity taken for any ground


class MusicAnalysis:
    """What :meth:`MusicDetector.analyse` returns. ``docs/music.md`` lists the columns of its tables.

    ``line`` is the radargram without its background. ``rays``, ``crossings`` and ``clusters`` are the
    stages in order, and ``targets`` are the clusters that score 0.5 or more. ``permittivity_source`` is
    ``"given"``, ``"estimated"``, or ``"assumed"`` where the echoes allow no estimate.
    """

    def __init__(self, line: Radargram, pattern: Pattern, *, source: str, is_gated: bool) -> None:
        self._ground, self._subarrays = pattern.ground, pattern.subarrays
        self.line, self.rays, self.crossings = line, pattern.rays, pattern.crossings
        self.velocity_m_per_ns = pattern.ground.velocity
        self.permittivity = permittivity_from_velocity(self.velocity_m_per_ns)
        self.permittivity_source = source
        depth = pattern.clusters["depth_m"].to_numpy()
        velocity_share = self._velocity_share(pattern.clusters)
        self.clusters = pattern.clusters.assign(
            time_ns=self._ground.apex_ns(depth),
            # The paper's depth is often another target's, and no standard deviation would be honest.
            depth_sd_m=self._depth_sd_m(depth, velocity_share) if is_gated else np.nan,
            velocity_m_per_ns=self.velocity_m_per_ns,
            velocity_sd_m_per_ns=velocity_share * self.velocity_m_per_ns or np.nan,
        )

    def __repr__(self) -> str:
        return (
            f"<MusicAnalysis of {source_name(self.line)}: {len(self._subarrays.x_m)} sub-arrays, "
            f"{len(self.rays)} rays, {len(self.crossings)} crossings, {len(self.targets)} targets, "
            f"permittivity {self.permittivity:.3g} ({self.permittivity_source})>"
        )

    @property
    def targets(self) -> pd.DataFrame:
        """The clusters that are targets, in order along the line."""
        return self.clusters[self.clusters["score"] >= TARGET_SCORE].sort_values("x_m")

    @property
    def compressed(self) -> Radargram:
        """The matched filter's complex output, whose modulus peaks at each echo."""
        line = self._ground.line
        time = line.time_ns(np.arange(len(line.values)))
        scales = {"time": time, "trace": self.line["trace"].values, "x": ("trace", self.line["x"].values)}
        return xr.DataArray(line.values, scales, ("time", "trace"), "correlation")

    def depth_m(self, time_ns: ArrayLike) -> Array:
        """The depth that an apex at each two-way time means, for these antennas and this ground."""
        return self._ground.depth_m(time_ns)

    def pseudo_spectra(self, *, time_ns: float | None = None) -> xr.DataArray:
        """MUSIC's pseudo-spectrum along ``angle_deg``, in dB below its peak, for each sub-array's ``x_m``.

        It comes from whole traces, as in the paper, or from the gate at ``time_ns``. The angle is from the
        vertical, and positive towards greater x: ``sin θ = -v·(dt/dx) / 2``.
        """
        line = self._ground.line
        require_number(
            "time_ns", time_ns, at_least=line.start_ns, at_most=float(line.time_ns(len(line.values)))
        )
        slowness = -2 * np.sin(np.radians(_ANGLES_DEG)) / self.velocity_m_per_ns
        spectra = self._subarrays.pseudo_spectra(slowness, time_ns)
        decibels = 10 * np.log10(spectra / spectra.max(axis=1, keepdims=True))
        return xr.DataArray(decibels.T, [("angle_deg", _ANGLES_DEG), ("x_m", self._subarrays.x_m)], name="dB")

    def read_box(self, *, x_m: tuple[float, float], depth_m: tuple[float, float]) -> pd.Series:
        """The target in a box, as SPOT-GPR reads one: the mean of the filtered crossings inside it.

        ``x_spread_m`` and ``depth_spread_m`` are their scatter, which is wide if the box holds two targets.
        """
        crossings = self.crossings[self.crossings["kept"]]
        across, down = _edges("x_m", x_m), _edges("depth_m", depth_m)
        inside = crossings[crossings["x_m"].between(*across) & crossings["depth_m"].between(*down)]
        if inside.empty:
            raise DataError(
                f"{source_name(self.line)} has no filtered crossing from {across[0]:.3g} to "
                f"{across[1]:.3g} m along the line and {down[0]:.3g} to {down[1]:.3g} m deep. "
                "Move the box, or widen it."
            )
        places = inside[["x_m", "depth_m"]].to_numpy()
        mean = np.average(places, axis=0, weights=inside["weight"])
        spread = np.sqrt(np.average((places - mean) ** 2, axis=0, weights=inside["weight"]))
        return pd.Series(
            [*mean, *spread, len(inside)], ["x_m", "depth_m", "x_spread_m", "depth_spread_m", "crossings"]
        )

    def _velocity_share(self, clusters: pd.DataFrame) -> float:
        """The relative error. An estimate assumes a radius, which is as doubtful as it is large."""
        if self.permittivity_source != "estimated":
            return _ASSUMED_SHARE if self.permittivity_source == "assumed" else 0.0
        targets = clusters[clusters["score"] >= min(TARGET_SCORE, clusters["score"].max())]
        radius = RADIUS_WAVELENGTHS * self._ground.wavelength_m
        return float(np.hypot(_VELOCITY_SHARE, radius / 2 / (targets["depth_m"].median() + radius)))

    def _depth_sd_m(self, depth: Array, velocity_share: float) -> Array:
        ground, time = self._ground, self._ground.apex_ns(depth)
        faster = replace(ground, velocity=ground.velocity * (1 + np.nan_to_num(velocity_share)))
        errors = [
            np.full(len(depth), _TIMING_WAVELENGTHS * ground.wavelength_m),
            faster.depth_m(time) - depth,
        ]
        if "antenna_offset_m" not in self.line.attrs:
            flight_ns = USUAL_OFFSET_WAVELENGTHS * ground.line.period_ns
            antennas = ground.antennas._replace(offset_m=flight_ns * LIGHT_SPEED_M_PER_NS)
            errors.append(Ground(ground.line, antennas, ground.velocity).depth_m(time + flight_ns) - depth)
        return np.linalg.norm(errors, axis=0)


def _edges(name: str, given: tuple[float, float]) -> list[float]:
    try:
        one, other = given
        edges = sorted([float(one), float(other)])
    except (TypeError, ValueError):
        edges = [np.nan]
    if np.isnan(edges).any():
        raise ParameterError(f"{name} must be the box's two edges in m, such as (0.1, 0.2), not {given!r}.")
    return edges
