"""The ``waveform`` estimator."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gprlab.errors import ParameterError, require_choice, require_number
from gprlab.estimation.base import noted
from gprlab.estimation.waveform import running
from gprlab.estimation.waveform.anchor import Anchor
from gprlab.estimation.waveform.line import Knowledge, LineFit
from gprlab.estimation.waveform.parameters import OTHER, USUAL_WIDTH, P, soil_at
from gprlab.estimation.waveform.recording import Recording, UnsuitableError
from gprlab.estimation.waveform.result import WaveformFit, waveform_fit
from gprlab.estimation.waveform.sharing import same_soil
from gprlab.estimation.waveform.verdict import FROM_RAYS, Verdict, judge
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array, Radargram
from gprlab.simulation.cores import require_count

MATERIALS = ("metal", "pvc_air", "pvc_water", "pvc_metal")
_LARGEST_DIAMETER_M = 5.0
_SMALLEST_RADIUS_M = 0.001
_FIRST_RADIUS_WAVELENGTHS = (0.1, 0.5)
_FIRST_LOSS = 0.01
_SLOWEST_M_PER_NS = 0.03
_NEEDED = (
    "x_m",
    "time_ns",
    "depth_m",
    "velocity_m_per_ns",
    "velocity_sd_m_per_ns",
    "radius_m",
    "assumed_radius_m",
    "note",
)


class WaveformEstimator:
    """Depth, velocity, radius and material, by fitting the wave engine to each recorded echo.

    What the echo does not determine is left empty, and a poor fit leaves the ray fit's depth. ``note`` says
    which. Afterwards ``fits_`` has a :class:`WaveformFit` for each target that was fitted.

    Parameters
    ----------
    diameters_m
        The standard outer diameters that the pipes may have.
    known_depth_m, known_x_m
        The depth to the top of one pipe, and about where it lies. A line with one target needs no place.
    materials
        Those to choose among. ``"pvc_metal"`` can be added, but is hard to tell from ``"metal"``.
    workers
        Processes for the pipes. By default all cores, or one inside another pool's worker.

    >>> import gprlab
    >>> line = gprlab.simulate({
    ...     "soil": {"permittivity": 7},
    ...     "pipes": [{"x_m": 0.4, "depth_m": 0.3, "radius_m": 0.05, "material": "pvc_air"}],
    ...     "survey": {"frequency_mhz": 900, "traces": 41, "trace_spacing_m": 0.02, "time_window_ns": 13},
    ... })
    >>> pipe = gprlab.locate(line, "focus", WaveformEstimator()).loc[0]
    >>> pipe["material"], round(float(pipe["depth_m"]), 2), round(float(pipe["radius_m"]), 2)
    ('pvc_air', 0.3, 0.05)
    """

    def __init__(
        self,
        *,
        diameters_m: Iterable[float] | None = None,
        known_depth_m: float | None = None,
        known_x_m: float | None = None,
        materials: Iterable[str] = MATERIALS[:3],
        workers: int | None = None,
        progress: bool = True,
    ) -> None:
        self.diameters_m = () if diameters_m is None else _several("diameters_m", diameters_m)
        for diameter in self.diameters_m:
            limits = {"at_least": 2 * _SMALLEST_RADIUS_M, "at_most": _LARGEST_DIAMETER_M}
            require_number("Each of diameters_m, in metres,", diameter, **limits, required=True)
        self.materials = _several("materials", materials)
        for material in self.materials:
            require_choice("A material", material, MATERIALS)
        require_number("known_depth_m", known_depth_m, above=0)
        require_number("known_x_m", known_x_m)
        if known_x_m is not None and known_depth_m is None:
            raise ParameterError(
                "known_x_m (--known-x) places a pipe of known depth: pass known_depth_m (--known-depth) too."
            )
        require_count("workers", workers)
        self.known_depth_m, self.known_x_m = known_depth_m, known_x_m
        self.workers, self.progress = workers, progress
        self.fits_: list[WaveformFit] = []

    def require_compatible(self, permittivity: float | None, radius_m: float | None) -> None:
        """Refuse a permittivity or a radius that is impossible, or that these settings already decide."""
        require_number("permittivity", permittivity, at_least=1)
        require_number("radius_m", radius_m, at_least=0)
        if permittivity and self.known_depth_m:
            raise ParameterError(
                "A pipe of known depth sets the permittivity. Pass either known_depth_m (--known-depth) or "
                "permittivity (--permittivity)."
            )
        if radius_m is not None and self.diameters_m:
            raise ParameterError("Pass either radius_m (--radius) or diameters_m (--diameters), not both.")

    def estimate(
        self,
        radargram: Radargram,
        targets: pd.DataFrame,
        *,
        permittivity: float | None = None,
        radius_m: float | None = None,
    ) -> pd.DataFrame:
        """Measure again the targets that ``locate(radargram, estimator="rays")`` gives."""
        self.require_compatible(permittivity, radius_m)
        if not (isinstance(targets, pd.DataFrame) and {*_NEEDED} <= {*targets}):
            raise ParameterError("estimate() needs the table of targets that gprlab.locate() returns.")
        rows, self.fits_ = targets.to_dict("records"), []
        anchor = Anchor.among(radargram, targets, self.known_depth_m, self.known_x_m)
        radius = None if radius_m is None else max(radius_m, _SMALLEST_RADIUS_M)
        knowledge = Knowledge((*self.materials, OTHER), permittivity, radius, anchor.depths if anchor else {})
        for row, (columns, remarks) in zip(rows, self._verdicts(radargram, rows, knowledge), strict=True):
            if anchor and "depth_m" not in columns:
                columns, remarks = anchor.rescaled(row, Verdict(columns, remarks))
            row |= columns | {"note": noted(row["note"], *remarks)}
        return pd.DataFrame(rows, targets.index, targets.columns).astype(targets.dtypes)

    def _verdicts(
        self, radargram: Radargram, rows: list[dict[str, Any]], knowledge: Knowledge
    ) -> list[Verdict]:
        verdicts = [_unfitted(row) for row in rows]
        usable = {number: row for number, row in enumerate(rows) if _can_start(row)}
        if not usable:
            return verdicts
        try:
            recording = Recording.of(radargram, min(row["velocity_m_per_ns"] for row in usable.values()))
        except UnsuitableError as reason:
            return [Verdict({}, [f"{reason}: {FROM_RAYS}"])] * len(rows)
        workers = running.worker_count(self.workers, len(usable))
        guesses = {number: _guess(recording, row) for number, row in usable.items()}
        line = LineFit(recording, guesses, partial(running.run, workers=workers, progress=self.progress))
        line.fit(knowledge)
        for lower, upper in line.absorbed.items():
            place = f"{rows[upper]['x_m']:.2f} m, {rows[upper]['time_ns']:.3g} ns"
            verdicts[lower] = Verdict({}, [f"may be a later echo of the target at {place}: {FROM_RAYS}"])
        anchors = [echo for number, echo in line.echoes.items() if number in knowledge.depths]
        for number, echo in sorted(line.echoes.items()):
            verdicts[number] = judge(echo, self.diameters_m, is_anchored=bool(same_soil(echo, anchors)))
            self.fits_.append(waveform_fit(echo, number, noted("", *verdicts[number].remarks)))
        return verdicts


def _several(name: str, given: Iterable[Any]) -> tuple[Any, ...]:
    """A list's distinct items. One item alone is a list too."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items:
        raise ParameterError(f"{name} is empty. Give at least one, or leave it out.")
    return tuple(item for place, item in enumerate(items) if item not in items[:place])


def _can_start(row: dict[str, Any]) -> bool:
    is_ground = _SLOWEST_M_PER_NS <= row["velocity_m_per_ns"] <= LIGHT_SPEED_M_PER_NS
    return is_ground and math.isfinite(row["x_m"]) and row["depth_m"] > 0


def _unfitted(row: dict[str, Any]) -> Verdict:
    return Verdict({}, [f"the waveform could not be fitted: {FROM_RAYS}"] if row["depth_m"] > 0 else [])


def _guess(recording: Recording, row: dict[str, Any]) -> Array:
    """The ray fit, as the waveform fit's unknowns."""
    velocity, guess = row["velocity_m_per_ns"], np.zeros(len(P))
    least, most = (share * velocity * recording.period_ns for share in _FIRST_RADIUS_WAVELENGTHS)
    radius = np.nanmax([row["radius_m"], row["assumed_radius_m"], least])
    guess[[P.X, P.TIME, P.SOIL]] = row["x_m"], 2 * row["depth_m"] / velocity, soil_at(velocity)
    guess[[P.LOSS, P.HEIGHT, P.WIDTH]] = _FIRST_LOSS, recording.height[0], USUAL_WIDTH
    guess[P.RADIUS] = min(radius, most, 2 * row["depth_m"])
    return guess
