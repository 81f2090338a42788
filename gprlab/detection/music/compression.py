"""The matched filter: every trace correlated with the pulse, as a complex signal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from gprlab.fitting.section import pulse_period
from gprlab.processing.preparation import faintest_echo
from gprlab.processing.spectrum import detrended, peak_offset
from gprlab.processing.time_zero import time_zero_index
from gprlab.radargram import Array, Radargram, interval_of, spacing_of

ROWS_A_PERIOD = 8

_PADDING_PERIODS = 4
_QUIET_ROWS = 0.2  # the quantile of the rows that is taken to hold only noise


@dataclass(frozen=True, eq=False)
class Compressed:
    """The filter's output as rows x traces. Its modulus peaks at each echo's two-way time."""

    values: Array
    start_ns: float
    interval_ns: float
    start_m: float
    spacing_m: float
    samples_a_row: float
    faintest: float

    @property
    def period_ns(self) -> float:
        """The pulse's period."""
        return ROWS_A_PERIOD * self.interval_ns

    @property
    def end_m(self) -> float:
        """The last trace's position."""
        return self.start_m + (self.values.shape[1] - 1) * self.spacing_m

    @cached_property
    def envelope(self) -> Array:
        """The modulus of the values."""
        return np.abs(self.values)

    @cached_property
    def noise(self) -> float:
        """The envelope's median in the quiet rows, or the faintest echo worth a thought."""
        return max(float(np.quantile(np.median(self.envelope, axis=1), _QUIET_ROWS)), self.faintest)

    def time_ns(self, row: ArrayLike) -> Array:
        """The two-way time of a fractional row."""
        return self.start_ns + np.asarray(row) * self.interval_ns

    def row(self, time_ns: ArrayLike) -> Array:
        """The nearest row."""
        rows = np.round((np.asarray(time_ns) - self.start_ns) / self.interval_ns)
        return np.clip(rows, 0, len(self.values) - 1).astype(int)

    def column(self, x_m: ArrayLike) -> Array:
        """The nearest trace."""
        columns = np.round((np.asarray(x_m) - self.start_m) / self.spacing_m)
        return np.clip(columns, 0, self.values.shape[1] - 1).astype(int)

    def strongest_echoes_ns(self) -> Array:
        """The time of each trace's greatest correlation."""
        rows, columns = self.envelope[1:-1].argmax(axis=0) + 1, np.arange(self.values.shape[1])
        return self.time_ns(rows + peak_offset(*self.envelope[[rows - 1, rows, rows + 1], columns]))


def compress(prepared: Radargram, pulse: Array | None = None) -> Compressed:
    """Correlate each trace with ``pulse``, or with a Ricker pulse of the echoes' period.

    The result is in units of the largest sample, and has ``ROWS_A_PERIOD``. A missing scale is taken as 1.
    """
    values, period, interval_ns = prepared.values, pulse_period(prepared), interval_of(prepared) or 1.0
    longest = max(_PADDING_PERIODS * period, 0 if pulse is None else len(pulse))
    size = fft.next_fast_len(len(values) + round(longest), real=True)
    rows, peak = round(size * ROWS_A_PERIOD / period), float(np.abs(values).max()) or 1.0
    shape = _ricker_spectrum(fft.rfftfreq(size) * period) if pulse is None else _centred_spectrum(pulse, size)
    spectrum = fft.rfft(detrended((values / peak).astype(np.float32)), size, axis=0)
    spectrum *= (2 * rows / size * shape.conj()).astype(np.complex64)[:, None]
    kept = max(len(values) * rows // size, 3)
    return Compressed(
        values=fft.ifft(spectrum, rows, axis=0, overwrite_x=True)[:kept],
        start_ns=-time_zero_index(prepared) * interval_ns,
        interval_ns=interval_ns * size / rows,
        start_m=float(prepared["x"][0]) if spacing_of(prepared) else 0.0,
        spacing_m=spacing_of(prepared) or 1.0,
        samples_a_row=size / rows,
        faintest=faintest_echo(prepared, peak),
    )


def _ricker_spectrum(relative_frequency: Array) -> Array:
    return relative_frequency**2 * np.exp(1 - relative_frequency**2)


def _centred_spectrum(pulse: Array, size: int) -> Array:
    """The pulse's spectrum with its envelope's peak moved to time 0, since times count from that peak."""
    spectrum = fft.rfft(pulse - pulse.mean(), size)
    envelope = np.abs(fft.ifft(spectrum, size))
    top = int(envelope.argmax())
    centre = top + peak_offset(*envelope.take([top - 1, top, top + 1], mode="wrap"))
    return spectrum * np.exp(2j * np.pi * fft.rfftfreq(size) * centre) / np.abs(spectrum).max()
