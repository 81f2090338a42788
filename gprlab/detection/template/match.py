"""Everything that template matching found on a line, open to inspection."""

import dataclasses
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from gprlab.detection.base import detection_table
from gprlab.detection.template.bounded import BoundedFit
from gprlab.detection.template.distance import DistanceMap
from gprlab.detection.template.diversity import laid_on
from gprlab.detection.template.ghosts import Verdict, judge
from gprlab.detection.template.grid import Grid
from gprlab.detection.template.minima import Minimum, automatic_threshold, local_minima, score_of
from gprlab.detection.template.reading import FITTED, Measurement, Reading, measure, place
from gprlab.errors import DataError, ParameterError, require_choice
from gprlab.processing.depth import permittivity_from_velocity, velocity_from_permittivity
from gprlab.radargram import Radargram, source_name

_COLUMNS = ("trace", "sample", "score", "slope", "note", "distance", *FITTED, "condition_number")
_LEAST_SCORE = 0.01  # below which a minimum is not worth listing


class TemplateMatch:
    """A line's distance map and what is read from it. ``TemplateDetector.match`` makes one.

    ``templates`` are those that were matched. ``picks`` and ``fits`` are keyed by the index of ``targets``.
    """

    def __init__(
        self, grid: Grid, found: DistanceMap, templates: tuple[Radargram, ...], reading: Reading
    ) -> None:
        self._grid, self._found, self._reading = grid, found, reading
        self.templates = templates

    def __repr__(self) -> str:
        return f"<TemplateMatch: {len(self.targets)} targets under a threshold of {self.threshold:.2f}>"

    @property
    def line(self) -> Radargram:
        """The line as it was matched: with time zero set, and without its background."""
        return self._grid.line

    @cached_property
    def distance(self) -> Radargram:
        """The L1 distance with the apex at each point: 0 for a perfect match, and 1 on empty ground."""
        return self._grid.radargram(self._found.distance).rename("distance")

    @cached_property
    def threshold(self) -> float:
        """The distance under which a minimum is a match: the one given, or else the automatic one."""
        given = self._reading.threshold
        return automatic_threshold(self._grid, self._found) if given is None else given

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """The local minima, down to well beyond the threshold. Only the targets among them are measured."""
        rows = []
        for number, minimum in enumerate(self._minima):
            verdict, read = (
                self._verdicts.get(minimum, Verdict(minimum.distance)),
                self._measurements.get(number),
            )
            row = place(self._grid, minimum, on_lobe=read is not None) | (read.columns() if read else {})
            score = 0.0 if verdict.distance is None else score_of(verdict.distance, self.threshold)
            note = "; ".join(filter(None, [verdict.note, read and read.note]))
            rows.append(row | {"score": score, "distance": minimum.distance, "note": note, "number": number})
        table = detection_table(rows).reindex(columns=[*_COLUMNS, "number"])
        return table.set_index(table.pop("number").astype(int).rename(None))

    @property
    def targets(self) -> pd.DataFrame:
        """The minima under the threshold, less ringing and other ghosts, with their fits."""
        return self.candidates[self.candidates.index.isin(list(self._measurements))]

    @property
    def picks(self) -> dict[int, pd.DataFrame]:
        """Each target's picks. ``sample`` is on the lobe, and ``time_ns`` is the time that was fitted."""
        return {number: measurement.picks for number, measurement in self._measurements.items()}

    @property
    def fits(self) -> dict[int, BoundedFit]:
        """The fit of each target that has one."""
        return {number: read.fit for number, read in self._measurements.items() if read.fit is not None}

    @property
    def permittivity(self) -> float | None:
        """One permittivity for the line: the one given, or the targets' velocities weighted by precision."""
        fits = [fit for fit in self.fits.values() if fit.velocity_sd_m_per_ns > 0]
        if self._reading.permittivity is not None or not fits:
            return self._reading.permittivity
        weights = [(fit.velocity_m_per_ns / fit.velocity_sd_m_per_ns) ** 2 for fit in fits]
        return float(
            permittivity_from_velocity(np.average([f.velocity_m_per_ns for f in fits], weights=weights))
        )

    def reread(self, **changes: Any) -> Self:
        """Read the same map with other settings, without matching again.

        They are ``permittivity``, and the detector's settings from ``threshold`` onwards.
        """
        for name in changes:
            require_choice("A setting of reread()", name, vars(self._reading))
        reading = dataclasses.replace(self._reading, **changes)
        return type(self)(self._grid, self._found, self.templates, reading)

    def mean_with(self, other: "TemplateMatch", *, align: bool = True) -> Self:
        """The mean of this map and that of the same line in the other polarisation, read on this line.

        Antennas that are further apart see an apex later. ``align`` takes that out, at this match's
        ``permittivity`` or else the other's. Without it the maps are averaged time for time, as in the paper.
        """
        if not isinstance(other, TemplateMatch) or other._found.amplitude != self._found.amplitude:
            raise ParameterError("mean_with() needs another TemplateMatch, made with the same amplitude=.")
        permittivity = (self.permittivity or other.permittivity) if align else None
        offsets = {match.line.attrs.get("antenna_offset_m") or 0 for match in (self, other)}
        if align and permittivity is None and len(offsets) > 1:
            raise DataError(
                f"{source_name(self.line)} has no fitted target, so there is no velocity at which to align "
                "two antenna offsets. Pass permittivity to match(), or align=False."
            )
        velocity = permittivity and velocity_from_permittivity(permittivity)
        own, theirs = self._found.distance, laid_on(self._grid, other._grid, other._found.distance, velocity)
        mean = np.where(np.isnan(theirs) | (not self._found.stencils), own, (own + theirs) / 2)
        found = self._found._replace(distance=mean)
        return type(self)(self._grid, found, self.templates, self._reading)

    @cached_property
    def _minima(self) -> list[Minimum]:
        minima = local_minima(self._grid, self._found)
        return [minimum for minimum in minima if score_of(minimum.distance, self.threshold) >= _LEAST_SCORE]

    @cached_property
    def _verdicts(self) -> dict[Minimum, Verdict]:
        if self._reading.screen:
            return judge(self._minima, self.threshold, self._grid)
        return {match: Verdict(match.distance) for match in self._minima if match.distance <= self.threshold}

    @cached_property
    def _measurements(self) -> dict[int, Measurement]:
        return {
            number: measure(self._grid, minimum, self._reading)
            for number, minimum in enumerate(self._minima)
            if minimum in self._verdicts and self._verdicts[minimum].distance is not None
        }
