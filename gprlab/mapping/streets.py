"""A street whose pipes are known in three dimensions, and the lines that a radar records over it.

The wave engine is two-dimensional, so each pipe is solved in the plane at right angles to it. If the pipe
makes an angle θ with the line's normal, a step along the line is cos θ of a step in that plane, and the echo
is cos²θ of the one polarised along the pipe plus sin²θ of the one polarised across it. The echoes are added,
so pipes neither shade one another nor bounce waves between them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from gprlab.errors import ParameterError, require_choice, require_number
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array, Radargram
from gprlab.simulation import Scene, load_scene
from gprlab.simulation.cores import require_count
from gprlab.simulation.noise import checked_seed
from gprlab.simulation.waves import simulate_parts

_PIPE_STEP_M = 0.02
_LEAST_SQUARENESS = 0.2  # a pipe more nearly along the line gives a level echo, which is left out
_WALL_OF_RADIUS = 0.1
_STONE_RADIUS_M = (0.01, 0.03)
_STONE_PERMITTIVITY = (4.0, 9.0)
_STONE_DEPTH_M = (0.2, 1.8)
_STONE_REACH_M = 0.6  # to either side of a line
_DEEPEST_M, _BELOW_A_PIPE_M = 2.1, 0.6  # how far down a record reaches
_PULSE_PERIODS = 3
MATERIALS = ("metal", "pvc_air", "pvc_water", "pvc_metal")


@dataclass(frozen=True, kw_only=True)
class StreetPipe:
    """A pipe that passes under (``x_m``, ``y_m``) with its top ``depth_m`` down.

    ``angle_deg`` turns it from the y axis towards the x axis, so 0 is square to lines along x.
    It goes ``slope`` metres deeper for each metre, and bends with a curvature of ``bend_per_m``.
    """

    x_m: float
    depth_m: float
    y_m: float = 0.0
    radius_m: float = 0.05
    material: str = "metal"
    angle_deg: float = 0.0
    slope: float = 0.0
    bend_per_m: float = 0.0

    def __post_init__(self) -> None:
        for name in ("x_m", "y_m", "angle_deg", "slope", "bend_per_m"):
            require_number(name, getattr(self, name), required=True)
        for name in ("depth_m", "radius_m"):
            require_number(name, getattr(self, name), above=0, required=True)
        require_choice("material", self.material, MATERIALS)

    def top(self, reach_m: float) -> Array:
        """Close points of x, y and depth along the top, for ``reach_m`` to either side."""
        along = np.arange(-reach_m, reach_m, _PIPE_STEP_M)
        heading = 1j * np.exp(-1j * math.radians(self.angle_deg))
        plan = complex(self.x_m, self.y_m) + heading * (along - 0.5j * self.bend_per_m * along**2)
        return np.column_stack([plan.real, plan.imag, self.depth_m + self.slope * along])


@dataclass(frozen=True, kw_only=True)
class Street:
    """Level ground with a surfacing, pipes and stones, under ``lines`` lines that run along x from x = 0.

    The noise is ``echo_snr_db`` below each line's weakest pipe. A line strays from its place by
    ``position_sd_m``, as one walked along a tape does. ``seed`` draws those errors and the stones.

    >>> street = Street(pipes=[StreetPipe(x_m=1, depth_m=0.5, angle_deg=45)], lines=3, line_length_m=3)
    >>> [line.attrs["file"] for line in street.simulate(progress=False)]
    ['line 1', 'line 2', 'line 3']
    >>> street.truth().iloc[-1][["x_m", "y_m", "depth_m"]].astype(float).round(1).tolist()
    [2.0, 1.0, 0.5]
    """

    pipes: Sequence[StreetPipe]
    lines: int = 11
    line_spacing_m: float = 0.5
    line_length_m: float = 10.0
    trace_spacing_m: float = 0.04
    frequency_mhz: float = 400.0
    antenna_offset_m: float = 0.12
    permittivity: float = 7.0
    conductivity: float = 0.003
    surfacing_m: float = 0.08
    surfacing_permittivity: float = 5.0
    stones_per_m2: float = 2.0
    echo_snr_db: float = 20.0
    position_sd_m: float = 0.01
    seed: int = 0

    def __post_init__(self) -> None:
        if not (isinstance(self.pipes, Sequence) and all(isinstance(p, StreetPipe) for p in self.pipes)):
            raise ParameterError("pipes must be a list of StreetPipe.")
        require_count("lines", self.lines, required=True)
        checked_seed(self.seed)
        require_number("echo_snr_db", self.echo_snr_db, required=True)
        require_number("permittivity", self.permittivity, at_least=1, required=True)
        for name in ("line_spacing_m", "line_length_m", "trace_spacing_m", "frequency_mhz"):
            require_number(name, getattr(self, name), above=0, required=True)
        for name in ("surfacing_m", "stones_per_m2", "position_sd_m"):
            require_number(name, getattr(self, name), at_least=0, required=True)

    @property
    def width_m(self) -> float:
        """From the first line to the last."""
        return (self.lines - 1) * self.line_spacing_m

    def truth(self) -> pd.DataFrame:
        """Close points along the top of each pipe, as far as it lies under the lines."""
        rows = []
        for number, pipe in enumerate(self.pipes, 1):
            top = pipe.top(self._reach_m)
            under = ((top[:, :2] >= 0) & (top[:, :2] <= (self.line_length_m, self.width_m))).all(axis=1)
            rows += [(number, *point, pipe.radius_m, pipe.material) for point in top[under]]
        return pd.DataFrame(rows, columns=["pipe", "x_m", "y_m", "depth_m", "radius_m", "material"])

    def simulate(self, *, progress: bool = True) -> list[Radargram]:
        """The lines in order, all walked the same way."""
        places = np.arange(self.lines) * self.line_spacing_m
        return [
            self.line((0, y), (self.line_length_m, y), number=number)
            for number, y in enumerate(tqdm(places, "Simulating", unit="line", disable=not progress), 1)
        ]

    def line(self, start_m: ArrayLike, end_m: ArrayLike, *, number: int = 1) -> Radargram:
        """One straight line between any two points. ``number`` names it, and draws its noise."""
        require_count("number", number, at_least=0, required=True)
        random = np.random.default_rng([self.seed, number])
        start, end = _point(start_m), _point(end_m)
        if not 0 < abs(end - start) < math.inf:
            raise ParameterError("start_m and end_m must be two different points, each as (x, y).")
        scene = self._bare_scene(abs(end - start))
        heading = (end - start) / abs(end - start)
        start += complex(*random.normal(0, self.position_sd_m, 2))
        line = simulate_parts(scene.replace(stones=self._seen_stones(start, heading))).total
        echoes = [echo for pipe in self.pipes for echo in self._echoes(pipe, scene, start, heading)]
        weakest = min(
            (np.abs(echo).max() for echo in echoes), default=np.abs(line - line.median("trace")).max()
        )
        noise = float(weakest) * 10 ** (-self.echo_snr_db / 20) * random.standard_normal(line.shape)
        return line.copy(data=line.values + sum(echoes) + noise).assign_attrs(file=f"line {number}")

    @property
    def _reach_m(self) -> float:
        return math.hypot(self.line_length_m, self.width_m) + 1

    def _bare_scene(self, length_m: float) -> Scene:
        deepest_m = max([_DEEPEST_M, *(pipe.depth_m + _BELOW_A_PIPE_M for pipe in self.pipes)])
        delay_ns = 2 * deepest_m * math.sqrt(self.permittivity) / LIGHT_SPEED_M_PER_NS
        surfacing = {"thickness_m": self.surfacing_m, "permittivity": self.surfacing_permittivity}
        survey = {
            "frequency_mhz": self.frequency_mhz,
            "traces": round(length_m / self.trace_spacing_m) + 1,
            "trace_spacing_m": self.trace_spacing_m,
            "time_window_ns": delay_ns + _PULSE_PERIODS * 1000 / self.frequency_mhz,
            "antenna_offset_m": self.antenna_offset_m,
            "antenna_height_m": 0.01,
        }
        soil = {"permittivity": self.permittivity, "conductivity": self.conductivity}
        return load_scene({"soil": soil, "layers": [surfacing] if self.surfacing_m else [], "survey": survey})

    def _echoes(self, pipe: StreetPipe, scene: Scene, start: complex, heading: complex) -> Iterator[Array]:
        """The pipe's echo at each place where the line crosses it. A bend is taken as its tangent there."""
        top = pipe.top(self._reach_m)
        seen = (top[:, 0] + 1j * top[:, 1] - start) / heading
        for at in np.flatnonzero(np.diff(seen.imag > 0)):
            step, fall = seen[at + 1] - seen[at], top[at + 1, 2] - top[at, 2]
            part = -seen[at].imag / step.imag
            x_m, centre_m = (seen[at] + part * step).real, top[at, 2] + part * fall + pipe.radius_m
            across = math.hypot(step.imag, fall)
            squareness = across / math.hypot(abs(step), fall)
            # A sloping pipe is nearest to the line a little up the slope from where it passes under it.
            x_m -= centre_m * fall * step.real / across**2
            if squareness > _LEAST_SQUARENESS and 0 <= x_m <= scene.survey.length_m:
                yield oblique_echo(scene, pipe, x_m, centre_m * abs(step.imag) / across, squareness)

    def _seen_stones(self, start: complex, heading: complex) -> list[dict[str, float]]:
        """Each stone near the line, as a cylinder at its slant distance, and fainter the further aside."""
        random = np.random.default_rng([self.seed, 0])
        corner = np.array([self.line_length_m, self.width_m]) + _STONE_REACH_M
        count = round(self.stones_per_m2 * np.prod(corner + _STONE_REACH_M))
        places = (random.uniform(-_STONE_REACH_M, corner, (count, 2)) @ (1, 1j) - start) / heading
        kinds = (
            random.uniform(*span, count) for span in (_STONE_DEPTH_M, _STONE_RADIUS_M, _STONE_PERMITTIVITY)
        )
        stones: list[dict[str, float]] = []
        for place, depth, radius, permittivity in zip(places, *kinds, strict=True):
            slant = math.hypot(depth + self.surfacing_m, place.imag)
            contrast = (permittivity - self.permittivity) * ((depth + self.surfacing_m) / slant) ** 4
            gaps = (math.hypot(place.real - other["x_m"], slant - other["depth_m"]) for other in stones)
            if abs(place.imag) < _STONE_REACH_M and all(gap > 3 * _STONE_RADIUS_M[1] for gap in gaps):
                medium = {"permittivity": self.permittivity + contrast, "conductivity": self.conductivity}
                stones.append({"x_m": place.real, "depth_m": slant, "radius_m": radius} | medium)
        return stones


def _point(given: ArrayLike) -> complex:
    """(x, y) as x + iy, and anything else as NaN."""
    try:
        x, y = np.asarray(given, float)
        return complex(x, y)
    except (TypeError, ValueError):
        return complex(math.nan)


def oblique_echo(scene: Scene, pipe: StreetPipe, x_m: float, centre_m: float, squareness: float) -> Array:
    """The echo of a pipe whose axis is ``centre_m`` from the line at ``x_m``. ``squareness`` is cos θ."""
    survey = scene.survey
    # The part of the antennas' offset that lies along the pipe lengthens the path, as a greater depth would.
    centre_m = math.hypot(centre_m, survey.antenna_offset_m / 2 * math.sqrt(max(1 - squareness**2, 0)))
    body: dict[str, Any] = {"x_m": x_m * squareness, "depth_m": centre_m - pipe.radius_m}
    body |= {"radius_m": pipe.radius_m, "material": pipe.material, "wall_m": _WALL_OF_RADIUS * pipe.radius_m}
    survey = survey.replace(
        trace_spacing_m=survey.trace_spacing_m * squareness,
        antenna_offset_m=survey.antenna_offset_m * squareness,
    )
    shares = {"parallel": squareness**2, "perpendicular": 1 - squareness**2}
    return np.sum(
        [
            share
            * simulate_parts(scene.replace(pipes=[body], survey=survey.replace(polarisation=way)))
            .pipes[0]
            .values
            for way, share in shares.items()
            if share > 0
        ],
        axis=0,
    )
