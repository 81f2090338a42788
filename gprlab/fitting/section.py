"""A radargram as complex traces, from which echoes can be lifted one at a time.

An echo is one wavelet along a hyperbola, with a complex gain that varies slowly from trace to trace.
A crossing echo varies quickly along that curve, so it stays behind when this one is subtracted.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gprlab.fitting import kernels
from gprlab.fitting.wavelets import split_echo
from gprlab.processing.spectrum import analytic_signal, dominant_period, peak_offset
from gprlab.processing.time_zero import time_zero_index
from gprlab.radargram import Array, Radargram, interval_of, spacing_of

_ROWS_A_PERIOD = 6
_WAVELET_PERIODS = 1.25  # on either side of the envelope's peak
_CORE_MOVEOUT = (0.25, 0.7, 2.0)  # a share of the apex time, then its least and greatest value in periods
_LEG_MOVEOUT = (2.0, 2.5, 12.0)  # the same for all that is subtracted
_GAIN_SMOOTHING = 0.22  # half the window, as a share of the core's half-width
_FLAT_ZONES = 3.5  # what stays level over this many Fresnel half-widths to each side is no pipe
_VELOCITIES = (0.33, 0.033)  # m/ns: from a little over light's, as a wide pipe can seem, to water's
_UNSCALED_SLOPES = (1 / 50, 1 / 1.5)  # periods a trace


class Hyperbola(NamedTuple):
    """An apex, in a section's traces and rows, and the slope of the asymptotes in rows a trace."""

    centre: float
    apex: float
    slope: float


class Stretch(NamedTuple):
    """The part of a hyperbola within a ``moveout``, which it reaches ``half`` traces from its apex.

    ``first`` and ``last`` are its ends within the record, and ``delay`` the apex's rows after time zero.
    """

    first: int
    last: int
    half: float
    moveout: float
    delay: float

    @property
    def traces(self) -> Array:
        """From ``first`` to ``last``."""
        return np.arange(self.first, self.last + 1)


@dataclass(frozen=True, eq=False)
class Echo:
    """A hyperbola with its wavelet, and the row and gain on each trace from ``first`` onwards."""

    hyperbola: Hyperbola
    first: int
    rows: Array
    wavelet: Array
    gains: Array

    @cached_property
    def amplitude(self) -> float:
        """The envelope's peak, averaged over the core of the hyperbola."""
        return float(np.abs(self.wavelet[len(self.wavelet) // 2]))


@dataclass
class Section:
    """Complex traces x rows, in units of ``scale``. A row is ``every`` samples of the radargram.

    ``zero`` is time zero's row, and ``unit_velocity`` the velocity that gives a slope of one row a trace.
    """

    values: Array
    period: float
    zero: float
    every: int
    scale: float
    unit_velocity: float | None

    @classmethod
    def of(cls, prepared: Radargram) -> Self:
        """Band-limit a prepared radargram, and scale it to a peak of 1."""
        period = pulse_period(prepared)
        every = max(int(period / _ROWS_A_PERIOD), 1)
        peak = max(float(prepared.values.max()), -float(prepared.values.min())) or 1.0
        values = analytic_signal((prepared.values / peak).astype(np.float32, copy=False), period, every=every)
        spacing, interval = spacing_of(prepared), interval_of(prepared)
        unit_velocity = 2 * spacing / (interval * every) if spacing and interval else None
        zero = time_zero_index(prepared) / every
        return cls(np.ascontiguousarray(values.T), period / every, zero, every, peak, unit_velocity)

    def copy(self) -> Self:
        """A section with samples of its own."""
        return replace(self, values=self.values.copy())

    @property
    def omega(self) -> float:
        """The pulse's angular frequency, in radians a row."""
        return 2 * math.pi / self.period

    @property
    def slopes(self) -> tuple[float, float]:
        """The gentlest and steepest asymptotes that an echo can have."""
        if self.unit_velocity is None:
            return _UNSCALED_SLOPES[0] * self.period, _UNSCALED_SLOPES[1] * self.period
        return self.unit_velocity / _VELOCITIES[0], self.unit_velocity / _VELOCITIES[1]

    def velocity(self, hyperbola: Hyperbola) -> float | None:
        """The velocity that a point target with this hyperbola would mean, where the scales are known."""
        return self.unit_velocity and self.unit_velocity / hyperbola.slope

    def delay(self, hyperbola: Hyperbola) -> float:
        """Rows from time zero to the apex, kept clear of zero, where a hyperbola has no curvature."""
        return max(hyperbola.apex - self.zero, 0.1 * self.period)

    def rows(self, hyperbola: Hyperbola, traces: Array) -> Array:
        """The hyperbola's row on each of the traces."""
        delay = self.delay(hyperbola)
        return hyperbola.apex - delay + np.hypot(delay, hyperbola.slope * (traces - hyperbola.centre))

    def half_width(self, hyperbola: Hyperbola, moveout: float) -> float:
        """How many traces from the apex the echo is ``moveout`` rows later."""
        return math.sqrt(moveout * (moveout + 2 * self.delay(hyperbola))) / hyperbola.slope

    def core(self, hyperbola: Hyperbola) -> Stretch:
        """Where an echo is strong and truly hyperbolic, yet clearly curved."""
        return self.stretch(hyperbola, self._moveout(hyperbola, *_CORE_MOVEOUT))

    def stretch(self, hyperbola: Hyperbola, moveout: float) -> Stretch:
        """Where the hyperbola is within ``moveout`` rows of its apex."""
        (centre, apex, slope), (traces, rows) = hyperbola, self.values.shape
        delay, recorded = self.delay(hyperbola), rows - 1 - apex
        half = reach = math.sqrt(moveout * (moveout + 2 * delay)) / slope
        if recorded < moveout:
            reach = self.half_width(hyperbola, max(recorded, 0))
        centre, reach = min(max(centre, 0), traces - 1), max(reach, 1)
        first, last = max(math.ceil(centre - reach), 0), min(int(centre + reach), traces - 1)
        return Stretch(first, last, half, moveout, delay)

    def strip(self, traces: Array, rows: Array, periods: float) -> Array:
        """The samples within ``periods`` of a curve: a row for each trace."""
        reach = math.ceil(periods * self.period)
        return kernels.read_strip(self.values, int(traces[0]), rows, reach, self.omega)

    def refine(self, hyperbola: Hyperbola) -> Hyperbola:
        """The nearby hyperbola along which the traces add up best."""
        first, last, half, moveout, _ = self.core(hyperbola)
        # Each first step moves the end of the core by about an eighth of a period.
        steps = np.array([half / moveout / 16, 1 / 8, 1 / moveout / 14]) * self.period
        limits = np.array([half / 2, 0.6 * self.period, 0.5])
        start = np.array([hyperbola.centre, hyperbola.apex, math.log(hyperbola.slope)])
        centre, apex, log_slope = kernels.climb(
            self.values, first, last, start, steps, limits, self.zero, self.omega
        )
        return Hyperbola(float(centre), float(apex), math.exp(log_slope))

    def model(self, hyperbola: Hyperbola) -> Echo:
        """The echo along a hyperbola, as the section holds it now."""
        traces = self.stretch(hyperbola, self._moveout(hyperbola, *_LEG_MOVEOUT)).traces
        start, rows, core = int(traces[0]), self.rows(hyperbola, traces), self.core(hyperbola)
        window = max(round(_GAIN_SMOOTHING * core.half), 1)
        strip = self.strip(traces, rows, _WAVELET_PERIODS)
        return Echo(hyperbola, start, rows, *split_echo(strip, core.first - start, core.last - start, window))

    def subtract(self, echo: Echo) -> None:
        """Take an echo out of the section."""
        kernels.add_echo(self.values, echo.first, echo.rows, echo.wavelet, -echo.gains, self.omega)

    def restore(self, echo: Echo) -> None:
        """Put a subtracted echo back."""
        kernels.add_echo(self.values, echo.first, echo.rows, echo.wavelet, echo.gains, self.omega)

    def remove_flats(self, slope: float) -> None:
        """Subtract reflectors that are level for longer than a hyperbola of this slope, if not all along."""
        delays = np.maximum(np.arange(self.values.shape[1]) - self.zero, self.period)
        zones = np.sqrt(self.period * (self.period / 4 + delays)) / slope
        kernels.subtract_flats(self.values, np.maximum(_FLAT_ZONES * zones, 8).astype(int))

    def refit(self, echoes: list[Echo]) -> list[Echo]:
        """Model each subtracted echo again, now that the others and the flat residue are out of its way.

        Removing flat reflectors leaves a flat negative of any echo that fills much of a row. It is
        plain to see once the echoes are gone, so it is removed first.
        """
        self.remove_flats(
            typical_slope([echo.hyperbola for echo in echoes], [echo.amplitude for echo in echoes])
        )
        refitted = []
        for echo in echoes:
            self.restore(echo)
            refitted.append(self.model(self.refine(echo.hyperbola)))
            self.subtract(refitted[-1])
        return refitted

    def peak_row(self, echo: Echo) -> float:
        """The row of the envelope's peak at the apex: the echo's arrival."""
        return echo.hyperbola.apex + self._peak(np.abs(echo.wavelet), 1)

    def lobe_row(self, echo: Echo) -> float:
        """The row of the strongest lobe at the apex: what the eye picks."""
        fine, lags = 8, np.arange(len(echo.wavelet)) - len(echo.wavelet) // 2
        finer = np.arange(lags[0] * fine, lags[-1] * fine + 1) / fine
        baseband = np.interp(finer, lags, echo.wavelet * np.exp(-1j * self.omega * lags))
        gain = echo.gains[np.argmin(echo.rows)]
        pulse = (gain * baseband * np.exp(1j * self.omega * finer)).real
        return echo.hyperbola.apex + self._peak(np.abs(pulse), fine)

    def _peak(self, magnitude: Array, fine: int) -> float:
        middle, reach = len(magnitude) // 2, int(0.6 * self.period * fine)
        best = middle - reach + int(np.argmax(magnitude[middle - reach : middle + reach + 1]))
        return float(best + peak_offset(*magnitude[best - 1 : best + 2]) - middle) / fine

    def _moveout(self, hyperbola: Hyperbola, share: float, least: float, most: float) -> float:
        return min(max(share * self.delay(hyperbola), least * self.period), most * self.period)


def leg_fall(moveout: float | Array, delay: float | Array) -> Array:
    """Slope times half-width, for a hyperbola whose apex is ``delay`` late and falls by ``moveout``."""
    return np.sqrt(moveout * (moveout + 2 * delay))


def typical_slope(hyperbolas: list[Hyperbola], strengths: list[float]) -> float:
    """The median slope, with each hyperbola counted by the square of its strength."""
    slopes, weights = [hyperbola.slope for hyperbola in hyperbolas], np.square(strengths) + 1e-30
    return float(np.quantile(slopes, 0.5, weights=weights, method="inverted_cdf"))


def pulse_period(prepared: Radargram) -> float:
    """The echoes' period in samples."""
    return float(prepared.attrs.get("period_samples") or dominant_period(prepared))
