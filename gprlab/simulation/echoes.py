"""A simulated B-scan together with each pipe's own echo, from either engine."""

import math
import os
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from gprlab.radargram import Array
from gprlab.simulation.overburden import overburden
from gprlab.simulation.scene import Scene
from gprlab.simulation.survey import MAX_TRACES, MAX_VALUES, Survey
from gprlab.simulation.visibility import unseen_pipes

TRACES_PER_WAVELENGTH = 16  # in the ground, for interpolating between traces to about 1 %
MOST_REFINEMENT = 8
MOST_HELD_VALUES = 20_000_000  # in all the pipes' own echoes together
WATER_LEVEL = 1e-2  # of a spectrum's peak, below which it is not divided by


class Echoes(NamedTuple):
    """Samples x traces of a whole scene, and of each pipe that the survey shows, by its place in the scene.

    The traces span the survey's line, and may be more closely spaced than the survey's.
    """

    scene: Scene
    total: Array
    pipes: Mapping[int, Array]
    attrs: dict[str, Any]


class _OneAtATime(Mapping[int, Array]):
    """Each pipe's own echo, solved when it is asked for, so that a long line's are never all in memory."""

    def __init__(self, scene: Scene, numbers: list[int]) -> None:
        self._scene, self._numbers = scene, numbers

    def __getitem__(self, number: int) -> Array:
        from gprlab.simulation.waves import simulate_parts

        if number not in self._numbers:
            raise KeyError(number)
        alone = self._scene.replace(pipes=(self._scene.pipes[number],), stones=())
        return simulate_parts(alone).pipes[0].values

    def __iter__(self) -> Iterator[int]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)


def wave_echoes(scene: Scene, *, finely: bool = False, progress: bool = False) -> Echoes:
    """Sum the series. ``finely`` adds traces between the survey's, for interpolating to any position."""
    from gprlab.simulation.waves import simulate_parts, simulate_waves

    solved, attrs = _refined(scene) if finely else scene, {"engine": "waves"}
    if len(scene.pipes) * solved.survey.samples * solved.survey.traces > MOST_HELD_VALUES:
        total = simulate_waves(solved, progress=progress)
        return Echoes(scene, total.values, _OneAtATime(solved, _seen(scene)), attrs)
    parts = simulate_parts(solved, progress=progress)
    pipes = {number: parts.pipes[number].values for number in _seen(scene)}
    return Echoes(scene, parts.total.values, pipes, attrs)


def gprmax_echoes(
    scene: Scene,
    *,
    cell_m: float | None,
    workers: int | None,
    progress: bool,
    keep: str | os.PathLike[str] | None = None,
) -> Echoes:
    """Run gprMax on the scene, and on each pipe's apex trace with that pipe alone and with none.

    The difference is the pipe's own echo at its apex. The wave engine carries it along the line.
    """
    from gprlab.simulation.gprmax.engine import simulate_gprmax, single_traces
    from gprlab.simulation.waves import simulate_waves

    total = simulate_gprmax(scene, cell_m=cell_m, workers=workers, keep=keep, progress=progress)
    bare = scene.replace(pipes=(), stones=scene.placed_stones())
    apexes = {number: _nearest_trace(scene.survey, scene.pipes[number].x_m) for number in _seen(scene)}
    models = [(bare.replace(pipes=(scene.pipes[number],)), trace) for number, trace in apexes.items()]
    models += [(bare, trace) for trace in apexes.values()]
    traces = (
        single_traces(models, total.attrs["cell_m"], workers=workers, progress=progress) if models else []
    )
    pipes = {}
    for index, (number, trace) in enumerate(apexes.items()):
        flat = overburden(scene, scene.pipes[number]).flat_scene()
        series = simulate_waves(flat).values - simulate_waves(flat.replace(pipes=())).values
        pipes[number] = _matched(series, trace, traces[index] - traces[index + len(apexes)])
    return Echoes(scene, total.values, pipes, {"engine": "gprmax", "cell_m": total.attrs["cell_m"]})


def _seen(scene: Scene) -> list[int]:
    unseen = unseen_pipes(scene)
    return [number for number in range(len(scene.pipes)) if number not in unseen]


def _nearest_trace(survey: Survey, x_m: float) -> int:
    return min(max(round(x_m / survey.trace_spacing_m), 0), survey.traces - 1)


def _refined(scene: Scene) -> Scene:
    survey = scene.survey
    slowest = min(stratum.medium.velocity_m_per_ns(survey.frequency_mhz) for stratum in scene.strata())
    wanted = math.ceil(
        TRACES_PER_WAVELENGTH * survey.trace_spacing_m * survey.frequency_mhz / (1000 * slowest)
    )
    room = min(MAX_VALUES // survey.samples, MAX_TRACES) // survey.traces
    factor = min(wanted, room, MOST_REFINEMENT)
    finer = survey.replace(
        traces=(survey.traces - 1) * factor + 1, trace_spacing_m=survey.trace_spacing_m / factor
    )
    return scene.replace(survey=finer)


def _matched(echo: Array, trace: int, wanted: Array) -> Array:
    """Pass every trace through the filter that turns one of them into ``wanted``."""
    size = fft.next_fast_len(2 * len(echo), real=True)
    spectra = fft.rfft(echo, size, axis=0)
    power = np.abs(spectra[:, trace]) ** 2
    floor = WATER_LEVEL**2 * power.max() + np.finfo(float).tiny
    response = fft.rfft(wanted, size) * spectra[:, trace].conj() / (power + floor)
    matched = fft.irfft(spectra * response[:, None], size, axis=0)[: len(echo)]
    matched[:, trace] = wanted
    return matched
