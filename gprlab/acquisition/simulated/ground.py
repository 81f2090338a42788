"""What couples one antenna to another, or back to itself: the scene, a metal plate or empty air.

The wave engine's sources are line currents, of radiation resistance R = ωμ/4 for each metre. A field E
for each ampere is an impedance -E, so between matched ports it is a scattering parameter of -E / 2R.
"""

import functools
import math
from types import MappingProxyType

import numpy as np
from scipy import interpolate, special

from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array
from gprlab.simulation.scene import Scene, load_scene
from gprlab.simulation.survey import MAX_TRACES
from gprlab.simulation.waves import frequency_response
from gprlab.simulation.waves.pulse import field_per_ampere

PLATE_DISTANCE_M = 0.25
TOP_OF_BAND = 3.6  # times the antenna's centre frequency; above it, the antenna radiates nothing
_PLACES_PER_WAVELENGTH = 16
_FREQUENCIES_PER_ECHO_CYCLE = 3  # for an echo at the end of the scene's time window
_CACHED_BANDS = 32

_SURVEY = {"frequency_mhz": 900, "trace_spacing_m": 0.02, "time_window_ns": 20, "antenna_height_m": 0.02}
BARE_GROUND = MappingProxyType(
    {"soil": {"permittivity": 6, "conductivity": 0.003}, "survey": _SURVEY | {"traces": 151}}
)
STREET = MappingProxyType(
    BARE_GROUND
    | {
        "pipes": [
            {"x_m": 0.7, "depth_m": 0.35, "radius_m": 0.03, "material": "metal"},
            {"x_m": 1.5, "depth_m": 0.6, "radius_m": 0.05, "material": "metal"},
            {"x_m": 2.3, "depth_m": 0.4, "radius_m": 0.05, "material": "pvc_air"},
        ]
    }
)


class Surroundings:
    """The coupling between two antennas ``offset_m`` apart. At 0 it is one antenna's own echo.

    The scene is solved once, on grids fine enough to interpolate to any frequency and place.
    """

    def __init__(self, scene: Scene, offset_m: float) -> None:
        survey = scene.survey
        self._offset_m = offset_m
        step_mhz = 1000 / (_FREQUENCIES_PER_ECHO_CYCLE * survey.time_window_ns)
        self._solved_mhz = np.arange(step_mhz / 4, TOP_OF_BAND * survey.frequency_mhz + step_mhz, step_mhz)
        self._turn_ns = survey.time_window_ns / 2
        self._spacing_m, places = _places(scene)
        line = survey.replace(antenna_offset_m=offset_m, trace_spacing_m=self._spacing_m, traces=places)
        spot = line.replace(traces=1)
        air = self._solve(load_scene({"soil": {"permittivity": 1}, "survey": spot}))
        flat = self._solve(scene.replace(survey=spot, pipes=(), stones=())) - air
        dense = scene.replace(survey=line, stones=scene.placed_stones())
        table = np.hstack([flat + self._solve(dense, ground=False), flat])
        # Centring the echoes on time zero halves the rate at which their phases turn.
        centred = table * self._turn(self._solved_mhz)[:, None]
        self._spline = interpolate.CubicSpline(self._solved_mhz, centred)
        self._table = functools.lru_cache(_CACHED_BANDS)(self._interpolated)

    def coupling(self, surface: str, frequencies_mhz: Array, x_m: Array, plate_distance_m: float) -> Array:
        """The scattering parameter over ``surface``, with each frequency measured at its own ``x_m``."""
        direct = _through_air(frequencies_mhz, self._offset_m) if self._offset_m else 0j * frequencies_mhz
        if surface == "air":
            return direct
        if surface == "metal":
            return direct - _through_air(frequencies_mhz, math.hypot(2 * plate_distance_m, self._offset_m))
        table = self._table(frequencies_mhz.tobytes())
        return direct + (table[:, -1] if surface == "site" else _cubic(table[:, :-1], x_m / self._spacing_m))

    def _solve(self, scene: Scene, *, ground: bool = True) -> Array:
        field = frequency_response(scene, self._solved_mhz, ground=ground).values
        resistance = np.abs(field_per_ampere(2e-3 * math.pi * self._solved_mhz)) / 4
        return -field / (2 * resistance[:, None])

    def _turn(self, frequencies_mhz: Array) -> Array:
        return np.exp(2e-3j * math.pi * frequencies_mhz * self._turn_ns)

    def _interpolated(self, packed_mhz: bytes) -> Array:
        within = np.clip(np.frombuffer(packed_mhz), self._solved_mhz[0], self._solved_mhz[-1])
        return (self._spline(within) / self._turn(within)[:, None]).astype(np.complex64)


@functools.lru_cache(maxsize=4)
def surroundings_of(scene: Scene, offset_m: float) -> Surroundings:
    """The same, kept for the next rig over this scene."""
    return Surroundings(scene, offset_m)


def _through_air(frequencies_mhz: Array, distance_m: float) -> Array:
    return special.hankel2(0, 2e-3 * math.pi * frequencies_mhz * distance_m / LIGHT_SPEED_M_PER_NS) / 2


def _places(scene: Scene) -> tuple[float, int]:
    """The spacing and number of the places at which the scene is solved."""
    survey = scene.survey
    slowest = min(medium.velocity_m_per_ns(survey.frequency_mhz) for *_, medium in scene.strata())
    spacing_m = max(
        1000 * slowest / survey.frequency_mhz / _PLACES_PER_WAVELENGTH, survey.length_m / (MAX_TRACES - 2)
    )
    return spacing_m, max(math.ceil(survey.length_m / spacing_m) + 1, 4)


def _cubic(table: Array, columns: Array) -> Array:
    """Each row's value at its own fractional column, by Lagrange's four points. The ends are held."""
    columns = np.clip(columns, 0, table.shape[1] - 1)
    second = np.clip(columns.astype(int), 1, table.shape[1] - 3)
    rows, u = np.arange(len(table)), columns - second
    a, b, c, d = (table[rows, second + shift] for shift in (-1, 0, 1, 2))
    return u * (u - 1) * ((u + 1) * d - (u - 2) * a) / 6 + (u + 1) * (u - 2) * ((u - 1) * b - u * c) / 2
