"""Noisy wave-engine lines over one pipe, most with something that no estimator models."""

from typing import Any, NamedTuple

import numpy as np

from gprlab import simulation
from gprlab.benchmarks.waveform_scenes import MATERIALS
from gprlab.radargram import Radargram
from gprlab.simulation.overburden import overburden
from gprlab.simulation.waves import simulate_parts

HELD_OUT = 3000  # the first seed of the lines that are reported. Tune on lower ones.
SNRS_DB = (5, 10, 20, 30, 40)
GROUNDS = ("uniform", "layered", "stony", "dispersive", "real antenna")
_NAMES = (
    "frequency_mhz",
    "traces",
    "trace_spacing_m",
    "time_window_ns",
    "antenna_offset_m",
    "antenna_height_m",
)
SURVEYS = tuple(
    dict(zip(_NAMES, values, strict=True))
    for values in ((900, 41, 0.02, 19, 0.0, 0.004), (400, 41, 0.045, 43, 0.16, 0.01))
)
_AT_900_MHZ = {
    "depth_m": (0.2, 0.55),
    "radius_m": (0.02, 0.09),
    "layer_m": (0.04, 0.15),
    "stone_m": (0.004, 0.012),
}


class NoisyLine(NamedTuple):
    """A line with its one true pipe, its kind of ground, and its echo's peak over the noise."""

    line: Radargram
    pipe: dict[str, Any]
    ground: str
    snr_db: float


def survey_of(seed: int) -> dict[str, Any]:
    """The surveys come in turn."""
    return SURVEYS[seed % len(SURVEYS)]


def noisy_line(seed: int) -> NoisyLine:
    """Any 150 seeds in a row give each SNR, ground, material and survey together once."""
    random = np.random.default_rng([seed, 2022])
    snr_db, ground = SNRS_DB[seed % len(SNRS_DB)], GROUNDS[seed // len(SNRS_DB) % len(GROUNDS)]
    survey = survey_of(seed)
    sizes = {name: np.multiply(span, 900 / survey["frequency_mhz"]) for name, span in _AT_900_MHZ.items()}
    pipe = {
        "x_m": random.uniform(0.42, 0.58) * (survey["traces"] - 1) * survey["trace_spacing_m"],
        "depth_m": random.uniform(*sizes["depth_m"]),
        "radius_m": random.uniform(*sizes["radius_m"]),
        "material": MATERIALS[seed % len(MATERIALS)],
        "wall_m": random.uniform(0.002, 0.008),
    }
    scene = _ground(ground, survey, sizes, random) | {"pipes": [pipe], "survey": survey}
    faults: dict[str, Any] = {
        "wavelet": random.choice(["ricker", "gaussian_derivative", "ricker_derivative"])
    }
    if ground == "real antenna":
        line = _from_real_antenna(scene, random)
        period_ns = 1000 / survey["frequency_mhz"]
        faults |= {"ringing_db": random.uniform(-25, -12), "jitter_ns": period_ns / 50, "spacing_error": 0.04}
    else:
        line = simulation.simulate(scene)
    noisy = simulation.add_noise(line, seed=seed, echo_snr_db=snr_db, **faults)
    loaded = simulation.load_scene(scene)
    velocity = overburden(loaded, loaded.pipes[0]).velocity_m_per_ns
    return NoisyLine(noisy, pipe | {"velocity_m_per_ns": velocity}, ground, snr_db)


def _ground(
    kind: str, survey: dict[str, Any], sizes: dict[str, Any], random: np.random.Generator
) -> dict[str, Any]:
    permittivity = random.uniform(4, 12)
    soil: dict[str, Any] = {"permittivity": permittivity, "conductivity": 10 ** random.uniform(-4, -2)}
    if kind == "dispersive":
        relaxation_ns = random.uniform(30, 200) / survey["frequency_mhz"]
        soil["debye"] = [
            {"delta_permittivity": random.uniform(0.05, 0.2) * permittivity, "relaxation_ns": relaxation_ns}
        ]
    if kind == "stony":
        contrasts = [0.6 * permittivity, 1.4 * permittivity]
        stones = {"count": 60, "radius_m": list(sizes["stone_m"]), "permittivity": contrasts}
        return {"soil": soil, "stones": stones | {"seed": int(random.integers(2**31))}}
    if kind in ("layered", "real antenna"):
        layer = {"permittivity": permittivity * 2 ** random.uniform(-1, 1), "conductivity": 0.002}
        return {"soil": soil, "layers": [layer | {"thickness_m": random.uniform(*sizes["layer_m"])}]}
    return {"soil": soil}


def _from_real_antenna(scene: dict[str, Any], random: np.random.Generator) -> Radargram:
    """The echo spreads in three dimensions, and has a beam, a phase and a time zero of its own."""
    parts, (pipe,) = simulate_parts(scene), scene["pipes"]
    period_ns = 1000 / scene["survey"]["frequency_mhz"]
    echo = parts.total.copy(data=(parts.total - parts.ground).values)
    echo = simulation.add_noise(echo, phase_deg=random.uniform(-180, 180))
    late_ns = random.normal(0, 0.07) * period_ns
    echo = echo.interp(time=echo["time"].values - late_ns, kwargs={"fill_value": 0})
    cosine = np.cos(np.arctan2(echo["x"].values - pipe["x_m"], pipe["depth_m"] + pipe["radius_m"]))
    spreading = np.maximum(echo["time"].values / period_ns - np.sqrt(2), 1) ** -0.5
    gains = np.outer(spreading, cosine ** random.uniform(0, 3))
    return parts.total.copy(data=parts.ground.values + echo.values * gains)
