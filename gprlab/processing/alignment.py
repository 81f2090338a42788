"""Moving traces by fractions of a sample, and the lags that line their direct waves up."""

import math

import numpy as np
from scipy import fft

from gprlab.processing.spectrum import detrended, peak_offset
from gprlab.radargram import Array

_TRACES_SAMPLED = 48
_DRIFT_PERIODS = 2.0
_ALIKE = 0.7  # correlation with the typical direct wave, below which a trace's own lag is not trusted


def shift_traces(values: Array, shifts: Array) -> Array:
    """Move each column up by its own fractional number of samples: ``out[i] = values[i + shift]``.

    The interpolation is band-limited. Beyond the record a trace keeps its end value.
    """
    values = np.asarray(values, np.result_type(values.dtype, np.float32))
    samples = len(values)
    shifts = np.broadcast_to(shifts, values.shape[1:]).astype(values.dtype)
    size = fft.next_fast_len(samples + 16, real=True)
    # A smooth bridge from the last sample back to the first keeps the periodic trace free of steps.
    blend = np.sin(np.linspace(0, np.pi / 2, size - samples, dtype=values.dtype))[:, None] ** 2
    spectrum = fft.rfft(np.concatenate([values, values[-1] + blend * (values[0] - values[-1])]), axis=0)
    phase = np.outer(2 * np.pi * fft.rfftfreq(size).astype(values.dtype), shifts)
    spectrum *= np.cos(phase) + 1j * np.sin(phase)
    moved = fft.irfft(spectrum, size, axis=0, overwrite_x=True)[:samples]
    source = np.arange(samples, dtype=values.dtype)[:, None] + shifts
    np.copyto(moved, values[0], where=source < 0)
    np.copyto(moved, values[-1], where=source > samples - 1)
    return moved


def direct_wave_lags(values: Array, row: float, period: float) -> Array:
    """Each trace's delay against the typical direct wave, by normalised cross-correlation.

    The window holds the silence before the pulse and stops soon after its peak,
    so that a shallow echo neither pulls the lag nor passes for the direct wave.
    """
    reach = math.ceil(_DRIFT_PERIODS * period)
    window = np.arange(round(row - 1.5 * period), round(row + 0.5 * period) + 1)
    rows = np.arange(window[0] - reach, window[-1] + reach + 1)
    early = detrended(values[np.clip(rows, 0, len(values) - 1)].astype(float))
    taper = np.hanning(len(window) + 2)[1:-1] ** 0.5
    taper /= taper.sum()

    def sliding(weights: Array) -> Array:
        padded = np.concatenate([weights, np.zeros(2 * reach)])
        return np.stack([np.roll(padded, lag) for lag in range(2 * reach + 1)])

    mean = sliding(taper) @ early
    spread = np.sqrt(np.maximum(sliding(taper) @ early**2 - mean**2, 0))
    spread = np.maximum(spread, 0.05 * np.median(spread[reach]) + np.finfo(float).tiny)
    traces = np.arange(values.shape[1])
    lags = np.zeros(len(traces))
    for _ in range(2):
        some = slice(None, None, max(len(traces) // _TRACES_SAMPLED, 1))
        typical = np.median(shift_traces(early[:, some], lags[some])[reach:-reach], axis=1)
        typical -= taper @ typical
        match = sliding(taper * typical / (np.sqrt(taper @ typical**2) or 1)) @ early / spread
        # Of two equally good lobes of a ringing pulse, take the nearer.
        nearness = 1 - 0.1 * np.abs(np.arange(-reach, reach + 1)) / period
        best = np.argmax((match * nearness[:, None])[1:-1], axis=0) + 1
        best += np.argmax(match[[best - 1, best, best + 1], traces], axis=0) - 1
        best = np.clip(best, 1, 2 * reach - 1)
        lags = best - reach + peak_offset(*match[[best - 1, best, best + 1], traces])
        trusted = match[best, traces] > _ALIKE
        if trusted.mean() < 0.5:
            return np.zeros(len(traces))
        lags = np.interp(traces, traces[trusted], lags[trusted])
        lags -= np.median(lags)
    return lags
