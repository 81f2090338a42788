"""A template rescaled in time and distance to a line's grid, as a list of pixels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import fft, ndimage

from gprlab.detection.template.grid import Grid, resampled
from gprlab.errors import DataError
from gprlab.fitting.section import leg_fall, pulse_period
from gprlab.processing.samples import gapless_values
from gprlab.radargram import Array, Radargram, checked, interval_of, source_name, spacing_of

_MOST_HALF_COLUMNS = 10  # a wider template reads the means of neighbouring traces
_NARROWEST = 2.0  # half-width, in traces
_WIDEST = 0.6  # half-width, as a share of the line
_STRETCH_STEP = 1.18
_APEX_PLACES = 9  # within a half-width: on coarse traces the apex is also tried between them
_VELOCITIES = (0.033, 0.4)  # m/ns: from water's to over light's, which a wide pipe or offset can seem to give
_UNSCALED_SLOPES = (1 / 1.5, 1 / 150)  # periods a trace
_ECHO = 0.3  # of a column's peak, above which the envelope counts as part of the echo
_LEAST_MOVEOUT_PERIODS = 0.2
_SMALLEST = 3  # traces or samples of a template


class Stencil(NamedTuple):
    """Pixels as offsets from a point of the map, their complex values, and the rows where it may lie.

    The apex is ``shift`` traces further along the line.
    The legs fall by ``moveout`` rows over ``half_width`` traces, and each column stands for ``step`` traces.
    """

    columns: Array
    rows: Array
    values: Array
    shift: float
    step: int
    half_width: float
    moveout: float
    span: range


@dataclass(frozen=True, eq=False)
class Pattern:
    """A template's complex traces x rows, with a peak of 1. ``period`` and ``moveout`` are in its rows."""

    signal: Array
    middle: float
    period: float
    moveout: float
    spacing_m: float | None
    interval_ns: float | None

    @classmethod
    def of(cls, template: Radargram) -> Self:
        """Check a template, and filter it as the line is filtered."""
        template = checked(template, "A template")
        values = np.real(gapless_values(template)).astype(float)
        if min(values.shape) < _SMALLEST or not np.ptp(values):
            raise DataError(
                f"A template needs an echo on at least {_SMALLEST} traces of {_SMALLEST} samples, and this "
                f"one of shape {values.shape} has none. Make it with cut_template() or simulate_template()."
            )
        period, interval = pulse_period(template), interval_of(template)
        signal, stride = resampled(values / np.abs(values).max(), period)
        signal /= np.abs(signal.real).max() or 1
        moveout = max(_moveout(signal), _LEAST_MOVEOUT_PERIODS * period / stride)
        middle = (len(values) - 1) / 2 / stride
        return cls(
            signal, middle, period / stride, moveout, spacing_of(template), interval and interval * stride
        )

    def at_true_size(self, grid: Grid, *, echo_only: bool) -> Stencil:
        """The same size in m and ns. Without a scale, traces stay traces and periods stay periods."""
        spacing, interval = spacing_of(grid.line), interval_of(grid.line)
        half_width = (
            (len(self.signal) - 1) / 2 * (self.spacing_m / spacing if self.spacing_m and spacing else 1)
        )
        taller = grid.period / self.period
        if self.interval_ns and interval:
            taller = self.interval_ns / (interval * grid.stride)
        if half_width < 1 or not 1 <= self.middle * taller <= max(grid.signal.shape[1], 10 * grid.period):
            raise DataError(
                f"At its true size the template does not suit the sampling of {source_name(grid.line)}. "
                "Check the trace spacing and sample interval of both, or pass stretch=True."
            )
        return self._stencil(half_width, 0.0, taller, range(grid.signal.shape[1]), echo_only)

    def stretched(self, grid: Grid, *, echo_only: bool) -> Iterator[Stencil]:
        """With the line's period, at every width that some depth and velocity would give."""
        traces, rows = grid.signal.shape
        taller = grid.period / self.period
        reach = leg_fall(self.moveout * taller, grid.delay(np.arange(rows)))
        steepest, gentlest = (
            np.divide(grid.unit_velocity, _VELOCITIES)
            if grid.unit_velocity
            else np.multiply(grid.period, _UNSCALED_SLOPES)
        )
        count = math.ceil(math.log(max(_WIDEST * traces / _NARROWEST, 1), _STRETCH_STEP))
        for half_width in _NARROWEST * _STRETCH_STEP ** np.arange(count):
            slopes = reach / half_width
            if len(possible := np.flatnonzero((gentlest <= slopes) & (slopes <= steepest))):
                span, places = range(possible[0], possible[-1] + 1), math.ceil(_APEX_PLACES / half_width)
                for shift in (np.arange(places) - places // 2) / places:
                    yield self._stencil(half_width, shift, taller, span, echo_only)

    def _stencil(
        self, half_width: float, shift: float, taller: float, span: range, echo_only: bool
    ) -> Stencil:
        step = math.ceil(half_width / _MOST_HALF_COLUMNS - 1e-6)
        step += 1 - step % 2  # so that a mean of traces has a middle one
        left, right = (int((half_width + way * shift) / step + 1e-6) for way in (-1, 1))
        down = int(self.middle * taller)
        columns, rows = np.meshgrid(
            step * np.arange(-left, right + 1), np.arange(-down, down + 1), indexing="ij"
        )
        values = self._read((columns - shift) / half_width, rows / taller)
        envelope = np.abs(values)
        kept = envelope >= (_ECHO * envelope.max(axis=1, keepdims=True) if echo_only else 0)
        return Stencil(
            columns[kept], rows[kept], values[kept], shift, step, half_width, self.moveout * taller, span
        )

    def _read(self, across: Array, down: Array) -> Array:
        """Interpolate along the arch, and not along the rows, so that coarse traces do not alias."""
        middle = (len(self.signal) - 1) / 2
        place = np.clip((across + 1) * middle, 0, 2 * middle)
        left = np.minimum(place.astype(int), len(self.signal) - 2)
        values = np.zeros(place.shape, np.complex64)
        for column, weight in ((left, left + 1 - place), (left + 1, place - left)):
            row = self.middle + down + self.moveout * ((column / middle - 1) ** 2 - across**2)
            values += weight * ndimage.map_coordinates(self.signal, [column, row], mode="grid-constant")
        return values


def _moveout(signal: Array) -> float:
    """How many rows later the echo is at the sides than in the middle, from each trace's lag behind it."""
    spectra = fft.fft(signal, 2 * signal.shape[1], axis=1)
    likeness = np.abs(fft.ifft(spectra * spectra[len(signal) // 2].conj(), axis=1))
    lags = fft.fftfreq(likeness.shape[1], 1 / likeness.shape[1])[likeness.argmax(axis=1)]
    across = np.linspace(-1, 1, len(signal))
    outer = (np.abs(across) >= 0.5) & np.any(signal, axis=1)
    return float(np.median(lags[outer] / across[outer] ** 2)) if outer.any() else 0.0
