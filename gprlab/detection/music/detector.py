"""The detector: its settings, and the way from a radargram to candidates."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gprlab.detection.base import detection_table
from gprlab.detection.music.analysis import MusicAnalysis
from gprlab.detection.music.compression import compress
from gprlab.detection.music.directions import FINDERS
from gprlab.detection.music.patterns import FALSE_ALARM, Pattern, gated_pattern, paper_pattern
from gprlab.detection.music.rays import Ground
from gprlab.detection.music.scales import with_stand_in_scales
from gprlab.detection.music.subarrays import SubArrays
from gprlab.detection.music.velocity import FIRST_GUESS_M_PER_NS, estimate_velocity
from gprlab.errors import DataError, ParameterError, require_choice, require_number, warn
from gprlab.fitting.axes import Axes
from gprlab.fitting.geometry import Antennas
from gprlab.fitting.section import pulse_period
from gprlab.processing.depth import velocity_from_permittivity
from gprlab.processing.preparation import prepare
from gprlab.processing.time_zero import time_zero_index
from gprlab.radargram import Array, Radargram, interval_of, source_name, spacing_of

_SUBARRAY_TRACES = (4, 64)  # two directions need three elements after smoothing
_WIDEST_SPACING_WAVELENGTHS = 0.5  # echoes from 30° and beyond are then aliased
_FLATTENING = (0.5, 2.0)  # the limits of a hyperbola's curvature against that of a point at its apex
_SOURCES = {
    "estimated": "was estimated, from where the rays cross, as",
    "assumed": "does not show in the echoes, so it was assumed to be",
}
_MEASURED = ["x_m", "time_ns", "depth_m", "depth_sd_m", "velocity_m_per_ns", "velocity_sd_m_per_ns"]


@dataclass(frozen=True, kw_only=True, eq=False)
class MusicDetector:
    """Find targets where the directions of arrival at short sub-arrays cross (Meschino and Pajewski 2017).

    - ``method``: ``"paper"`` takes one direction from each sub-array. ``"gated"`` takes each echo's own.
    - ``directions``: ``"music"`` or ``"esprit"``.
    - ``subarray_traces``: the traces in a sub-array; by default, those in 0.8 of a wavelength in the ground.
    - ``pulse``: the transmitted pulse, sampled like the line; by default a Ricker pulse like the echoes.
    - ``false_alarm``: the chance that a window of randomly scattered crossings passes the filter.

    >>> import gprlab
    >>> analysis = MusicDetector().analyse(gprlab.read(gprlab.example_path()), permittivity=7.12)
    >>> len(analysis.targets)
    4
    >>> analysis.read_box(x_m=(2.8, 3.2), depth_m=(0.6, 0.9))[["x_m", "depth_m"]].round(1).tolist()
    [3.0, 0.8]
    """

    method: str = "gated"
    directions: str = "music"
    subarray_traces: int | None = None
    pulse: ArrayLike | None = None
    false_alarm: float = FALSE_ALARM

    def detect(self, radargram: Radargram, *, permittivity: float | None = None) -> pd.DataFrame:
        """Every cluster of crossings, with its depth where the line has scales of time and distance."""
        prepared = _ascending(prepare(radargram))
        pattern, source = self._pattern(prepared, permittivity)
        table = _apexes(prepared, pattern)
        if not _missing_scales(prepared):
            analysis = self._analysis(prepared, pattern, source)
            table[_MEASURED] = analysis.clusters[_MEASURED]
            if source != "given":
                table["note"] = table["note"].replace(
                    "", f"{source} permittivity {analysis.permittivity:.1f}"
                )
        return detection_table(table.to_dict("records"))

    def analyse(self, radargram: Radargram, *, permittivity: float | None = None) -> MusicAnalysis:
        """Every stage of the method. Without a ``permittivity`` one is estimated, and a warning gives it."""
        prepared = _ascending(prepare(radargram))
        if missing := _missing_scales(prepared):
            raise DataError(
                f"{source_name(prepared)} lacks a scale, so its rays have no angles. "
                f"Pass {' and '.join(missing)} to read()."
            )
        return self._analysis(prepared, *self._pattern(prepared, permittivity))

    def _pattern(self, prepared: Radargram, permittivity: float | None) -> tuple[Pattern, str]:
        """The pattern, and where its velocity came from."""
        self._check(prepared)
        ground, source = _ground(prepared, _checked_pulse(self.pulse), permittivity)
        subarrays = SubArrays.of(ground.line, ground.wavelength_m, self.subarray_traces)
        finder, alarm = FINDERS[self.directions], self.false_alarm
        if self.method == "paper":
            return paper_pattern(subarrays.dominant_arrivals(finder), subarrays, ground, alarm), source
        return gated_pattern(subarrays.gated_arrivals(finder), subarrays, ground, alarm), source

    def _analysis(self, prepared: Radargram, pattern: Pattern, source: str) -> MusicAnalysis:
        analysis = MusicAnalysis(prepared, pattern, source=source, is_gated=self.method == "gated")
        if doubts := _doubts(analysis, pattern.ground):
            warn(" ".join(doubts))
        return analysis

    def _check(self, prepared: Radargram) -> None:
        require_choice("method", self.method, ("gated", "paper"))
        require_choice("directions", self.directions, FINDERS)
        require_number("false_alarm", self.false_alarm, above=0, at_most=1, required=True)
        fewest, most = _SUBARRAY_TRACES[0], min(_SUBARRAY_TRACES[1], prepared.sizes["trace"])
        traces = self.subarray_traces
        if traces is not None and not (isinstance(traces, int | np.integer) and fewest <= traces <= most):
            raise ParameterError(
                f"subarray_traces must be a whole number from {fewest} to {_SUBARRAY_TRACES[1]}, and at "
                f"most the {prepared.sizes['trace']} traces of {source_name(prepared)}, not {traces!r}."
            )


def _doubts(analysis: MusicAnalysis, ground: Ground) -> list[str]:
    name, doubts = source_name(analysis.line), []
    if analysis.permittivity_source != "given" and len(analysis.targets):
        doubts.append(
            f"{name}: the permittivity {_SOURCES[analysis.permittivity_source]} {analysis.permittivity:.1f}. "
            "Pass permittivity (--permittivity) if you know it."
        )
    if ground.line.spacing_m > _WIDEST_SPACING_WAVELENGTHS * ground.wavelength_m:
        doubts.append(
            f"{name} has a trace every {ground.line.spacing_m:.3g} m, too far apart to give directions at a "
            f"wavelength of {ground.wavelength_m:.3g} m. Check the trace spacing, or use the focus detector."
        )
    return doubts


def _checked_pulse(pulse: ArrayLike | None) -> Array | None:
    if pulse is None:
        return None
    samples = np.asarray(pulse)
    if (
        samples.ndim != 1
        or samples.dtype.kind not in "iuf"
        or not (np.isfinite(samples).all() and len(set(samples)) > 1)
    ):
        raise ParameterError(
            "pulse must be one trace of finite, real, varying samples, at the line's sample interval."
        )
    return samples.astype(float)


def _ascending(prepared: Radargram) -> Radargram:
    backwards = spacing_of(prepared) and prepared["x"][-1] < prepared["x"][0]
    return prepared.isel(trace=slice(None, None, -1)) if backwards else prepared


def _missing_scales(prepared: Radargram) -> list[str]:
    scales = {"trace_spacing_m": spacing_of(prepared), "sample_interval_ns": interval_of(prepared)}
    return [name for name, scale in scales.items() if scale is None]


def _ground(prepared: Radargram, pulse: Array | None, permittivity: float | None) -> tuple[Ground, str]:
    velocity = None if permittivity is None else velocity_from_permittivity(permittivity)
    line = compress(prepared, pulse)
    if _missing_scales(prepared):
        guess, velocity = Ground(with_stand_in_scales(line), Antennas(), FIRST_GUESS_M_PER_NS), None
    else:
        offset_m, height_m = prepared.attrs.get("antenna_offset_m"), prepared.attrs.get("antenna_height_m")
        guess = Ground(line, Antennas.at(offset_m, height_m, 1000 / line.period_ns), FIRST_GUESS_M_PER_NS)
    if velocity:
        return replace(guess, velocity=velocity), "given"
    if velocity := estimate_velocity(guess):
        return replace(guess, velocity=velocity), "estimated"
    return guess, "assumed"


def _apexes(prepared: Radargram, pattern: Pattern) -> pd.DataFrame:
    """Each cluster's place in the raw file, on its echo's strongest lobe, and its hyperbola's slope."""
    ground, clusters, axes = pattern.ground, pattern.clusters, Axes(prepared)
    line, period = ground.line, pulse_period(prepared)
    samples_per_ns = line.samples_a_row / line.interval_ns
    columns = np.clip(
        (clusters["x_m"].to_numpy() - line.start_m) / line.spacing_m, 0, prepared.sizes["trace"] - 1
    )
    rows = time_zero_index(prepared) + ground.apex_ns(clusters["depth_m"]) * samples_per_ns
    reach = round(period / 3)
    around = np.clip(rows.round().astype(int)[:, None] + np.arange(-reach, reach + 1), 0, len(prepared) - 1)
    lobes = np.abs(prepared.values[around, columns.round().astype(int)[:, None]]).argmax(axis=1)
    flattening = np.sqrt(np.clip(clusters["depth_m"] / clusters["crossing_depth_m"], *_FLATTENING))
    return clusters[["score", "note"]].assign(
        trace=axes.trace(columns),
        sample=axes.sample(columns, around[np.arange(len(around)), lobes]),
        slope=2 * line.spacing_m / ground.velocity * samples_per_ns * flattening,
    )
