"""What a real antenna, wheel and receiver do to a line."""

import numpy as np
from scipy import fft

from gprlab.radargram import Array
from gprlab.simulation.varied.draws import Draws
from gprlab.simulation.varied.sites import COLUMNS_A_WAVELENGTH, ROWS_A_PERIOD

_SPARE_PERIODS = 8  # of padding, so that a filter's tail does not wrap round


class Filters:
    """Frequency responses for traces of one length. Frequencies are relative to the pulse's."""

    def __init__(self, rows: int) -> None:
        self._rows, self._size = rows, fft.next_fast_len(rows + _SPARE_PERIODS * ROWS_A_PERIOD, real=True)
        self.frequency = (fft.rfftfreq(self._size) * ROWS_A_PERIOD).astype(np.float32)[:, None]

    def apply(self, values: Array, response: Array) -> Array:
        """Filter each column."""
        spectrum = fft.rfft(values.astype(np.float32), self._size, axis=0) * response.astype(np.complex64)
        return fft.irfft(spectrum, self._size, axis=0)[: self._rows]

    def delay(self, rows: Array | float) -> Array:
        """The response that delays each column by so many rows."""
        turn = self.frequency * np.asarray(-2 * np.pi / ROWS_A_PERIOD * rows, np.float32)
        return np.cos(turn) + 1j * np.sin(turn)

    def antenna(self, draws: Draws) -> Array:
        """A wavelet of any phase and of a wider or narrower band, which may ring."""
        octaves = np.log2(np.maximum(self.frequency, 0.05) / 1.1)
        width = draws.scale(0.5, 3)
        band = np.exp(draws.between(-0.6, 0.3) * octaves - (octaves / width) ** 2 / 2)
        response = band * np.exp(1j * draws.between(0, 2 * np.pi))
        return response * (self.repeats(draws, 0.5, 1.4) if draws.chance(0.5) else 1)

    def repeats(self, draws: Draws, strongest: float, longest_periods: float) -> Array:
        """An arrival followed by ever fainter copies of itself."""
        echo = draws.between(0.1, strongest) * np.exp(1j * draws.between(0, 2 * np.pi))
        echo = echo * self.delay(draws.between(0.6, longest_periods) * ROWS_A_PERIOD)
        return 1 + echo + echo**2 + echo**3 * draws.chance(0.5)

    def pulse(self, draws: Draws, row: float) -> Array:
        """One column, which holds a pulse with a peak of 1 at a row."""
        spike = np.eye(self._rows, 1)
        shape = self.frequency**2 * np.exp(-((self.frequency / draws.between(0.95, 1.3)) ** 2))
        pulse = self.apply(spike, shape * self.delay(row) * np.exp(1j * draws.between(0, 2 * np.pi)))
        return pulse / np.abs(pulse).max()


def wheel(draws: Draws, columns: int, *, slipping: bool) -> Array:
    """The column at which each trace is taken. A slipping wheel wanders, and may stand still for a while."""
    step = draws.scale(0.7, 2.0)
    steps = np.full(int(2 * columns / step), step)
    if slipping:
        steps *= np.exp(draws.scale(0.01, 0.25) * draws.wander(len(steps), draws.scale(1, 20)))
        if draws.chance(0.12):
            start = draws.one_of([0, draws.count(0, len(steps) // 2)])
            steps[start : start + draws.count(4, 20)] *= 0.02
    places = np.cumsum(steps) - steps[0]
    return places[places <= columns - 1]


def bands(draws: Draws, filters: Filters, rows: int, columns: int) -> Array:
    """The antenna's own ringing: flat bands with an RMS of about 1, which vary along the line."""
    total = np.zeros((rows, columns), np.float32)
    for _ in range(3):
        narrow = np.exp(-(((filters.frequency - draws.between(0.5, 1.2)) / draws.scale(0.12, 0.6)) ** 2))
        trace = filters.apply(draws.white(rows, 1), narrow)
        strength = draws.wander(columns, draws.scale(0.5, 10) * COLUMNS_A_WAVELENGTH)
        if draws.chance(0.3):
            strength += 2 * (np.arange(columns) > draws.count(0, columns))
        total += trace / trace.std() * strength * draws.between(0.2, 0.8)
    return total


def streaks(draws: Draws, filters: Filters, rows: int, columns: int) -> Array:
    """Narrow stacks of flat echoes with a peak of 1, as a lid or a joint at the surface gives."""
    narrow = np.exp(-(((filters.frequency - draws.between(0.6, 1.3)) / draws.scale(0.1, 0.5)) ** 2))
    aside = (np.arange(columns) - draws.between(0, columns)) / (draws.scale(0.08, 1.5) * COLUMNS_A_WAVELENGTH)
    stack = filters.apply(draws.white(rows, 1), narrow) * np.exp(-(np.abs(aside) ** draws.between(2, 6)))
    return stack / (np.abs(stack).max() + 1e-12)


def noise(draws: Draws, filters: Filters, rows: int, traces: int, *, smoothed: bool) -> Array:
    """Noise as dense within the pulse's band as white noise with a standard deviation of 1."""
    values = draws.white(rows, traces)
    if draws.chance(0.35):
        values = filters.apply(values, np.exp(-((filters.frequency / draws.between(1.6, 3)) ** 4)))
    if smoothed and draws.chance(0.3):  # stacking over neighbouring traces
        width = draws.count(2, 4)
        values = np.mean([np.roll(values, k, axis=1) for k in range(width)], axis=0)
    return values
