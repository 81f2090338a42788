"""A training set simulated for a survey's own frequency and geometry.

Whatever a line leaves unknown is drawn at random: the ground, a layer, stones, a neighbour, the wavelet, the
beam, the wheel's slip, the noise and time zero. So the errors on held-out scenes include what the estimator
cannot know.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from gprlab.annotation import Label, Labels
from gprlab.errors import GprlabError
from gprlab.estimation.learned.echoes import EchoSet, echo_set, labelled_observations
from gprlab.estimation.learned.observing import GEOMETRY
from gprlab.fitting.section import pulse_period
from gprlab.messages import redirected_warnings
from gprlab.processing.preparation import prepare
from gprlab.processing.samples import with_progress
from gprlab.processing.spectrum import dominant_period
from gprlab.processing.time_zero import correct_time_zero, estimate_time_zero_ns
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Radargram, interval_of, spacing_of
from gprlab.simulation import Pipe, Scene, add_noise, load_scene
from gprlab.simulation.overburden import overburden
from gprlab.simulation.visibility import unseen_pipes
from gprlab.simulation.waves import simulate_parts, simulate_waves

RECIPE = 1  # raise it when a change here, or in training, makes cached models out of date

_FREQUENCY_SHARES = (0.55, 1.25)  # of the survey's: in the ground an antenna rings below its nominal one
_ECHO_SHARES = (0.65, 1.5)  # the echoes' frequencies that this gives
_PERMITTIVITIES = (3.0, 30.0)
_RADII = (0.015, 0.4)  # in wavelengths in air, as are the next four
_UNKNOWN_OFFSET = 0.4
_UNKNOWN_HEIGHT = 0.04
_FINEST_SPACING = 1 / 32  # closer traces only average the noise, which is drawn anyway
_STONE_RADII = (0.01, 0.04)
_EARLIEST_PERIODS = 1.0  # the apex time, in the ground
_LATEST_PERIODS = (16, 32, 64)
_LOSS_DB = (0.3, 25.0)  # down to the pipe and back
_DB_A_METRE = 1636  # for 1 S/m at a permittivity of 1
_SNR_DB = (3.0, 45.0)
_CHANCES = {
    "layer": 0.3,
    "stones": 0.15,
    "neighbour": 0.2,
    "dispersion": 0.2,
    "beam": 0.35,
    "slip": 0.25,
    "ringing": 0.25,
    "other wavelet": 0.5,
}
_BEAM_POWERS = (0.5, 3.0)  # of the angle's cosine. Spreading in three dimensions gives the least.
_TIME_ZERO_PERIODS = 0.06
_DIRECT_PHASE_RAD = 0.4  # a real antenna's direct wave is not a line source's
_SAMPLES_A_PERIOD = 10
_MOST_TRACES_A_SIDE = 40
_MATERIALS = ("metal", "pvc_air", "pvc_water")


class Geometry(NamedTuple):
    """What a model is made for, rounded so that the lines of one survey share it. ``None`` is unknown."""

    frequency_mhz: float
    antenna_offset_m: float | None
    antenna_height_m: float | None
    polarisation: str
    spacing_wavelengths: float
    window_periods: int

    @classmethod
    def of(cls, with_background: Radargram) -> Self:
        """The geometry of a line that has both its scales."""
        attrs, interval = with_background.attrs, interval_of(with_background) or math.nan
        frequency = _frequency_mhz(with_background, interval)
        offset, height = (attrs.get(name) for name in GEOMETRY)
        spacing = (spacing_of(with_background) or math.nan) * frequency / 1000 / LIGHT_SPEED_M_PER_NS
        window = float(with_background["time"][-1]) * frequency / 1000
        return cls(
            frequency,
            None if offset is None else round(float(offset), 3),
            None if height is None else round(float(height), 3),
            "perpendicular" if attrs.get("polarisation") == "perpendicular" else "parallel",
            max(2.0 ** round(math.log2(spacing)), _FINEST_SPACING),
            next((periods for periods in _LATEST_PERIODS if window <= 1.25 * periods), _LATEST_PERIODS[-1]),
        )


def _frequency_mhz(line: Radargram, interval_ns: float) -> float:
    """The nominal frequency if the echoes bear it out, and otherwise a measured one, to half an octave.

    The direct wave's comes first, since it changes least from line to line.
    """
    echoes, direct = (
        1000 / (period * interval_ns) for period in (pulse_period(prepare(line)), dominant_period(line))
    )
    measured = [
        float(f"{1000 * 2 ** (round(2 * math.log2(mhz / 1000)) / 2):.3g}") for mhz in (direct, echoes)
    ]
    echoes = min(echoes, direct)  # the ground only lowers a frequency: a higher one is noise's
    choices = [float(line.attrs.get("frequency_mhz") or measured[0]), *measured]
    return next((mhz for mhz in choices if _ECHO_SHARES[0] <= echoes / mhz <= _ECHO_SHARES[1]), measured[1])


def simulated_echoes(geometry: Geometry, scenes: int, seed: int, *, progress: bool) -> EchoSet:
    """The echoes of so many wave-engine scenes. One that cannot be simulated or followed is left out."""
    found, label = [], f"Simulating a training set for {geometry.frequency_mhz:g} MHz"
    with redirected_warnings(lambda _: None):
        for number in with_progress(range(scenes), label, shown=progress, unit="scene", delay=0):
            try:
                found += _observed(geometry, np.random.default_rng([seed, number]), number)
            except GprlabError:
                continue
    return echo_set(found)


def _observed(geometry: Geometry, random: np.random.Generator, number: int) -> list[Any]:
    scene = load_scene(_scene(geometry, random))
    line = add_noise(_line(scene, random), seed=int(random.integers(2**31)), **_noise(random))
    line = line.assign_attrs({name: getattr(geometry, name) for name in GEOMETRY})
    late_ns = random.normal(0, _TIME_ZERO_PERIODS * 1000 / scene.survey.frequency_mhz)
    line = correct_time_zero(line, time_ns=estimate_time_zero_ns(line) + late_ns)
    unseen = unseen_pipes(scene)
    labels = [_label(scene, pipe) for index, pipe in enumerate(scene.pipes) if index not in unseen]
    found = labelled_observations(line, Labels(file="", labels=tuple(labels)), number)
    for observation in filter(None, (observation for observation, _ in found)):
        observation.measures["strength_db"] = math.nan  # a real line's gain is not known
        observation.measures["phase_rad"] += random.normal(0, _DIRECT_PHASE_RAD)
    return found


def _line(scene: Scene, random: np.random.Generator) -> Radargram:
    """The scene under a line source, or under an antenna whose echoes fade sooner along their legs."""
    if random.random() >= _CHANCES["beam"]:
        return simulate_waves(scene)
    parts, power = simulate_parts(scene), random.uniform(*_BEAM_POWERS)
    values, height_m = parts.total.values.copy(), scene.survey.antenna_height_m
    for pipe, echo in zip(scene.pipes, parts.pipes, strict=True):
        angles = np.arctan2(echo["x"].values - pipe.x_m, height_m + pipe.depth_m + pipe.radius_m)
        values -= echo.values * (1 - np.cos(angles) ** power)
    return parts.total.copy(data=values)


def _label(scene: Scene, pipe: Pipe) -> Label:
    """The truth, with an apex by rays. ``simulate_labelled`` finds the exact lobe, in twice the time."""
    above, survey = overburden(scene, pipe), scene.survey
    return Label(
        trace=pipe.x_m / survey.trace_spacing_m,
        sample=(survey.source_delay_ns + above.first_arrival_ns()) / survey.interval_ns,
        velocity_m_per_ns=above.velocity_m_per_ns,
        made_by="simulation",
        **pipe.model_dump(include={"depth_m", "radius_m", "material"}),
    )


def _scene(geometry: Geometry, random: np.random.Generator) -> dict[str, Any]:
    in_air_m = 1000 * LIGHT_SPEED_M_PER_NS / geometry.frequency_mhz
    frequency = geometry.frequency_mhz * _log_uniform(random, _FREQUENCY_SHARES)
    permittivity = _log_uniform(random, _PERMITTIVITIES)
    apex_periods = _log_uniform(random, (_EARLIEST_PERIODS, geometry.window_periods))
    depth_m = apex_periods * in_air_m / permittivity**0.5 / 2
    conductivity = _log_uniform(random, _LOSS_DB) * permittivity**0.5 / (2 * depth_m * _DB_A_METRE)
    survey, x_m = _survey(geometry, random, frequency, apex_periods, depth_m)
    soil: dict[str, Any] = {"permittivity": permittivity, "conductivity": conductivity}
    if random.random() < _CHANCES["dispersion"]:
        relaxation_ns = 1000 / frequency * _log_uniform(random, (0.02, 0.5))
        share = min(random.uniform(0.02, 0.2), 1 / apex_periods)  # more would absorb a deep echo
        soil["debye"] = [{"delta_permittivity": share * permittivity, "relaxation_ns": relaxation_ns}]
    scene: dict[str, Any] = {"soil": soil, "pipes": [_pipe(random, x_m, depth_m, in_air_m)], "survey": survey}
    if random.random() < _CHANCES["neighbour"]:
        aside_m = (depth_m + in_air_m / 2) * random.uniform(0.5, 1.2) * random.choice([-1, 1])
        scene["pipes"].append(_pipe(random, x_m + aside_m, depth_m * random.uniform(0.6, 1.2), in_air_m))
    if random.random() < _CHANCES["layer"]:
        layer = {"permittivity": max(permittivity * _log_uniform(random, (0.5, 1.6)), 2)}
        scene["layers"] = [layer | {"thickness_m": depth_m * random.uniform(0.1, 0.55)}]
    if random.random() < _CHANCES["stones"]:
        sizes = {
            "radius_m": [share * in_air_m for share in _STONE_RADII],
            "depth_m": [0.2 * depth_m, 1.5 * depth_m],
        }
        contrast = [max(permittivity / 1.5, 1), permittivity * 1.3]
        scene["stones"] = sizes | {"count": 4, "permittivity": contrast, "seed": int(random.integers(2**31))}
    return scene


def _survey(
    geometry: Geometry, random: np.random.Generator, frequency_mhz: float, apex_periods: float, depth_m: float
) -> tuple[dict[str, Any], float]:
    """The line and its antennas, and the pipe's place on it. Either leg, and the record, may be cut short."""
    in_air_m, period_ns = 1000 * LIGHT_SPEED_M_PER_NS / geometry.frequency_mhz, 1000 / frequency_mhz
    offset, height = geometry.antenna_offset_m, geometry.antenna_height_m
    offset = max(random.uniform(-0.2, 1), 0) * _UNKNOWN_OFFSET * in_air_m if offset is None else offset
    height = random.uniform(0, _UNKNOWN_HEIGHT) * in_air_m if height is None else height
    reach_m = (depth_m + height) * (1 + 4 / apex_periods) + offset / 2
    sides_m = reach_m * np.array([random.uniform(0.45, 1.8), random.uniform(0.15, 1.8)])
    spacing = geometry.spacing_wavelengths * in_air_m * _log_uniform(random, (0.7, 1.4))
    spacing = max(spacing, min(sides_m.max() / _MOST_TRACES_A_SIDE, 2 * spacing))
    sides_m = np.minimum(sides_m, 2 * _MOST_TRACES_A_SIDE * spacing)
    in_ground_ns = 1000 * apex_periods / geometry.frequency_mhz * math.hypot(1, offset / 2 / depth_m)
    apex_ns = in_ground_ns + 2 * height / LIGHT_SPEED_M_PER_NS
    survey = {
        "frequency_mhz": frequency_mhz,
        "traces": int(sides_m.sum() / spacing) + 2,
        "trace_spacing_m": spacing,
        "time_window_ns": apex_ns + period_ns * min(random.uniform(4, 20), 12.5),
        "sample_interval_ns": period_ns / _SAMPLES_A_PERIOD,
        "antenna_offset_m": offset,
        "antenna_height_m": height,
        "polarisation": geometry.polarisation,
    }
    return survey, float(sides_m[0])


def _pipe(random: np.random.Generator, x_m: float, depth_m: float, in_air_m: float) -> dict[str, Any]:
    least, most = np.multiply(_RADII, in_air_m)
    radius_m = _log_uniform(random, (least, min(most, max(depth_m, 2 * least))))
    place = {"x_m": x_m, "depth_m": depth_m, "radius_m": radius_m}
    return place | {
        "material": str(random.choice(_MATERIALS)),
        "wall_m": radius_m * random.uniform(0.04, 0.2),
    }


def _noise(random: np.random.Generator) -> dict[str, Any]:
    noise: dict[str, Any] = {
        "echo_snr_db": random.uniform(*_SNR_DB),
        "band_mhz": random.choice(np.array(["antenna", None])),
    }
    if random.random() < _CHANCES["other wavelet"]:
        noise |= {"wavelet": random.uniform(1.5, 4), "phase_deg": random.uniform(-180, 180)}
    if random.random() < _CHANCES["ringing"]:
        noise["ringing_db"] = random.uniform(-35, -15)
    if random.random() < _CHANCES["slip"]:
        noise["spacing_error"] = random.uniform(0.01, 0.06)
    return noise


def _log_uniform(random: np.random.Generator, limits: tuple[float, float]) -> float:
    return math.exp(random.uniform(*np.log(limits)))
