"""Solving a long line in stretches, each with only the cylinders that it can see."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from tqdm.auto import tqdm

from gprlab.errors import ParameterError
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array
from gprlab.simulation.survey import Survey
from gprlab.simulation.waves.coupled import coupled_response
from gprlab.simulation.waves.cylinders import Cylinder
from gprlab.simulation.waves.lone import lone_response
from gprlab.simulation.waves.series import Antennas, TooLargeError
from gprlab.simulation.waves.strata import Site

STRETCH_REACHES = 1.0  # a stretch's length, over how far light goes and returns within the time window
STRETCH_TRACES = 512
PROGRESS_DELAY_S = 2.0

Solver: TypeAlias = Callable[[Site, Sequence[Cylinder], Array, Antennas], Array]


def multiple_scattering(site: Site, cylinders: Sequence[Cylinder], omega: Array, antennas: Antennas) -> Array:
    """The exact echo of some cylinders as frequencies x traces, divided by iωμ times the source's current."""
    if len(cylinders) == 1:
        return lone_response(site, cylinders[0], omega, antennas)
    return coupled_response(site, cylinders, omega, antennas)


class Line(NamedTuple):
    """A survey over a site, at ascending angular frequencies."""

    site: Site
    survey: Survey
    omega: Array
    progress: bool = False

    @property
    def reach_m(self) -> float:
        """How far along the line an echo can come from within the time window."""
        return LIGHT_SPEED_M_PER_NS * self.survey.time_window_ns / 2

    def responses(self, solver: Solver, cylinders: Sequence[Cylinder]) -> Iterator[tuple[slice, Array]]:
        """The traces and the response of each stretch that sees any of the cylinders."""
        if not cylinders:
            return
        survey, x_m = self.survey, self.survey.midpoints_m
        count = max(survey.length_m / (STRETCH_REACHES * self.reach_m), survey.traces / STRETCH_TRACES)
        each = math.ceil(survey.traces / math.ceil(count))
        starts = range(0, survey.traces, each)
        shown = self.progress and len(starts) > 1
        for start in tqdm(starts, "Wave engine", delay=PROGRESS_DELAY_S, leave=False) if shown else starts:
            yield from self._solve(solver, cylinders, x_m[start : start + each], start)

    def _solve(
        self, solver: Solver, cylinders: Sequence[Cylinder], x_m: Array, start: int
    ) -> list[tuple[slice, Array]]:
        """A stretch that is too large for memory is halved."""
        first_m, last_m = float(x_m[0]) - self.reach_m, float(x_m[-1]) + self.reach_m
        seen = [c for c in cylinders if first_m - c.radius_m < c.x_m < last_m + c.radius_m]
        if not seen:
            return []
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                response = solver(self.site, seen, self.omega, Antennas(x_m, self.survey.antenna_offset_m))
        except TooLargeError:
            if len(x_m) == 1:
                raise _refusal("would not fit in memory", seen, x_m[0]) from None
            half = len(x_m) // 2
            first = self._solve(solver, seen, x_m[:half], start)
            return first + self._solve(solver, seen, x_m[half:], start + half)
        if not np.isfinite(response).all():
            raise _refusal("overflows", seen, x_m[0])
        return [(slice(start, start + len(x_m)), response)]


def _refusal(trouble: str, seen: Sequence[Cylinder], x_m: float) -> ParameterError:
    radii_m = [cylinder.radius_m for cylinder in seen]
    return ParameterError(
        f"The wave engine's series {trouble} for the trace at {x_m:g} m. Pipes and stones in its reach: "
        f"{len(seen)}, with radius_m from {min(radii_m):.3g} to {max(radii_m):.3g}. Check the units of the "
        "sizes and frequencies, shorten survey.time_window_ns, or simulate the scene with engine='gprmax'."
    )
