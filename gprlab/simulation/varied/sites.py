"""Random sites, solved by the wave engine. Each is recorded many times over, in different ways.

Sizes are drawn in wavelengths and periods, so that one set of sites stands for every antenna.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from gprlab.errors import ParameterError
from gprlab.messages import redirected_warnings
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array, Radargram, interval_of, spacing_of
from gprlab.simulation.overburden import overburden
from gprlab.simulation.scene import Scene
from gprlab.simulation.survey import SOURCE_DELAY_PERIODS
from gprlab.simulation.varied.draws import Draws
from gprlab.simulation.waves import simulate_parts

ROWS_A_PERIOD = 8
COLUMNS_A_WAVELENGTH = 10
SLOPE = 2 * ROWS_A_PERIOD / COLUMNS_A_WAVELENGTH  # of a hyperbola's asymptotes, in rows a column

_KINDS = {"street": 0.42, "deep": 0.1, "shallow": 0.2, "rebar": 0.09, "stony": 0.14, "gprmax": 0.05}
_MATERIALS = {"metal": 0.38, "pvc_air": 0.24, "pvc_water": 0.26, "pvc_metal": 0.04, "dielectric": 0.08}


class Ground(NamedTuple):
    """A scene with no pipe, and gprMax's line over it."""

    scene: Scene
    line: Radargram


class Site(NamedTuple):
    """The parts of a radargram, as rows x columns. ``apexes`` has each pipe's column, row and radius.

    ``flat`` is one column. The radii are in wavelengths, and ``zero`` is the row of time zero.
    """

    kind: str
    flat: Array
    stones: Array
    pipes: Array
    interaction: Array
    apexes: Array
    zero: float = SOURCE_DELAY_PERIODS * ROWS_A_PERIOD


def draw_site(draws: Draws, grounds: Sequence[Ground] = ()) -> Site:
    """Draw scenes until one is possible, and solve it."""
    kind = draws.one_of(list(_KINDS), list(_KINDS.values()))
    ground = draws.one_of(grounds) if kind == "gprmax" and grounds else None
    while True:
        try:
            with redirected_warnings(lambda _: None):
                scene = _under(draws, ground.scene) if ground else _scene(draws, kind)
                if scene.pipes:
                    return _solved(kind, scene, ground)
        except ParameterError:  # pipes that overlap, or that cross a layer's boundary
            continue


def _solved(kind: str, scene: Scene, ground: Ground | None) -> Site:
    parts, survey = simulate_parts(scene), scene.survey
    wavelength_m = survey.trace_spacing_m * COLUMNS_A_WAVELENGTH
    apexes = [
        (
            pipe.x_m / survey.trace_spacing_m,
            (survey.source_delay_ns + float(overburden(scene, pipe).hyperbola_ns(0))) / survey.interval_ns,
            pipe.radius_m / wavelength_m,
        )
        for pipe in scene.pipes
    ]
    shape = parts.total.shape
    return Site(
        kind,
        parts.ground.values[:, :1].astype(np.float32),
        (_clutter(ground.line, scene) if ground else parts.stones.values).astype(np.float32),
        np.array([pipe.values for pipe in parts.pipes], np.float32).reshape(-1, *shape),
        parts.interaction.values.astype(np.float32),
        np.array(apexes).reshape(-1, 3),
    )


def _clutter(line: Radargram, scene: Scene) -> Array:
    """What gprMax recorded, less its flat events, on the scene's rows and columns."""
    survey, echoes = scene.survey, line.values - np.median(line.values, axis=1, keepdims=True)
    rows = np.arange(survey.samples) * survey.interval_ns / (interval_of(line) or 1)
    columns = np.arange(survey.traces) * survey.trace_spacing_m / (spacing_of(line) or 1)
    return ndimage.map_coordinates(echoes, np.meshgrid(rows, columns, indexing="ij"), mode="nearest")


def _under(draws: Draws, ground: Scene) -> Scene:
    """Pipes in the flat ground that is most like one of gprMax's."""
    survey, soil = ground.survey, ground.soil
    wavelength_m = _wavelength_m(soil.permittivity, survey.frequency_mhz)
    length = survey.length_m / wavelength_m
    periods = survey.time_window_ns * survey.frequency_mhz / 1000
    parts: dict[str, Any] = {
        "soil": {"permittivity": soil.permittivity, "conductivity": soil.conductivity},
        "layers": ground.layers,
        "pipes": _pipes(draws, draws.count(1, 5), wavelength_m, length, (1, periods / 2 - 1.5), 0.3),
        "survey": _survey(survey.frequency_mhz, wavelength_m, length, periods),
    }
    parts["survey"]["antenna_height_m"] = survey.antenna_height_m
    return Scene(**parts)


def _scene(draws: Draws, kind: str) -> Scene:
    frequency = draws.scale(900, 2600) if kind == "rebar" else draws.scale(250, 1200)
    permittivity = draws.scale(4, 12 if draws.chance(0.8) else 22)
    wavelength_m = _wavelength_m(permittivity, frequency)
    periods = draws.between(*{"deep": (22, 38), "street": (11, 22), "rebar": (8, 16)}.get(kind, (10, 16)))
    length = draws.between(*((16, 26) if kind == "deep" else (9, 20)))
    loss_db = draws.scale(0.5, 25) / (periods * wavelength_m)  # a metre; the first figure is the window's
    soil = {"permittivity": permittivity, "conductivity": loss_db * math.sqrt(permittivity) / 1636}
    depths = (0.3 if draws.chance(0.4) else 1.0, periods / 2 - 1.1)
    parts: dict[str, Any] = {"soil": soil, "survey": _survey(frequency, wavelength_m, length, periods)}
    parts["survey"] |= _antennas(draws, 1000 * LIGHT_SPEED_M_PER_NS / frequency, kind)
    if kind == "rebar":
        parts["pipes"] = _bars(draws, wavelength_m, length, min(depths[1], 2.5))
        return Scene(**parts)
    if kind != "shallow" and draws.chance(0.4):
        layer = {"thickness_m": draws.between(0.2, 0.8) * wavelength_m, "permittivity": draws.between(4, 7)}
        parts["layers"] = [layer]
    if kind in ("stony", "gprmax"):
        parts["stones"] = _stones(draws, wavelength_m, length, periods / 2 - 1, permittivity)
    widest = 1.0 if kind in ("street", "deep") and draws.chance(0.3) else 0.33
    parts["pipes"] = _pipes(draws, draws.count(1, 6), wavelength_m, length, depths, widest)
    return Scene(**parts)


def _wavelength_m(permittivity: float, frequency_mhz: float) -> float:
    return 1000 * LIGHT_SPEED_M_PER_NS / math.sqrt(permittivity) / frequency_mhz


def _survey(frequency_mhz: float, wavelength_m: float, length: float, periods: float) -> dict[str, Any]:
    return {
        "frequency_mhz": frequency_mhz,
        "traces": int(length * COLUMNS_A_WAVELENGTH) + 1,
        "trace_spacing_m": wavelength_m / COLUMNS_A_WAVELENGTH,
        "time_window_ns": 1000 * periods / frequency_mhz,
        "sample_interval_ns": 1000 / frequency_mhz / ROWS_A_PERIOD,
    }


def _antennas(draws: Draws, in_air_m: float, kind: str) -> dict[str, Any]:
    together = draws.chance(0.8 if kind == "shallow" else 0.35)
    return {
        "antenna_offset_m": 0 if together else draws.between(0.08, 0.5) * in_air_m,
        "antenna_height_m": draws.scale(0.003, 0.03 if draws.chance(0.9) else 0.5) * in_air_m,
        "polarisation": "perpendicular" if draws.chance(0.12) and not together else "parallel",
    }


def _pipes(
    draws: Draws, count: int, wavelength_m: float, length: float, depths: tuple[float, float], widest: float
) -> list[dict[str, Any]]:
    """Pipes anywhere along the line and a little beyond its ends. Some lie close beside the one before."""
    pipes, x, depth = [], 0.0, 0.0
    for number in range(count):
        if number and draws.chance(0.15):
            x, depth = x + draws.between(-1.5, 1.5), np.clip(depth + draws.between(-0.8, 0.8), *depths)
        else:
            x, depth = draws.between(-0.8, length + 0.8), draws.between(*depths)
        radius_m = wavelength_m * draws.between(0.03, widest)
        pipe: dict[str, Any] = {
            "x_m": x * wavelength_m,
            "depth_m": float(depth) * wavelength_m,
            "radius_m": radius_m,
        }
        pipe["material"] = material = draws.one_of(list(_MATERIALS), list(_MATERIALS.values()))
        if material == "dielectric":
            pipe["permittivity"] = draws.one_of([1, 2.5, 16, 30])
        elif material != "metal":
            pipe["wall_m"] = min(draws.scale(0.003, 0.012), 0.5 * radius_m)
        pipes.append(pipe)
    return pipes


def _bars(draws: Draws, wavelength_m: float, length: float, deepest: float) -> list[dict[str, Any]]:
    """A row of bars, not quite evenly laid, over all of the line or a part."""
    pitch, depth, radius = draws.scale(0.9, 5), draws.between(0.35, deepest), draws.between(0.04, 0.2)
    start, end = sorted(draws.between(0, length) for _ in range(2)) if draws.chance(0.2) else (-1, length + 1)
    places = np.arange(start + draws.between(0, pitch), end, pitch)
    along, down = draws.white(2, len(places)).tolist()
    return [
        {
            "x_m": (x + 0.04 * pitch * aside) * wavelength_m,
            "depth_m": depth * (1 + 0.04 * deeper) * wavelength_m,
            "radius_m": radius * wavelength_m,
        }
        for x, aside, deeper in zip(places.tolist(), along, down, strict=True)
    ]


def _stones(draws: Draws, wavelength_m: float, length: float, deepest: float, soil: float) -> dict[str, Any]:
    largest, contrast = draws.between(0.07, 0.14) * wavelength_m, draws.between(0.1, 0.3) * soil
    return {
        "count": round(draws.scale(1, 4) * length * deepest),
        "radius_m": [largest / 3, largest],
        "permittivity": [soil - contrast, soil + contrast],
        "x_m": [-0.5 * wavelength_m, (length + 0.5) * wavelength_m],
        "depth_m": [0.2 * wavelength_m, deepest * wavelength_m],
        "seed": draws.count(0, 2**30),
    }
