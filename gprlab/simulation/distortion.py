"""The linear faults of a recording: uneven spacing, another wavelet, ringing and jitter.

They are drawn once. Applying the same draw to a pipe's own echo is what lets a label follow it exactly.
"""

import dataclasses
import math
from typing import Self

import numpy as np
from scipy import fft

from gprlab.processing.alignment import shift_traces
from gprlab.radargram import Array

RICKER_ORDER = 2.0  # a Ricker pulse is the second derivative of a Gaussian
RICKER_LIMIT = 3.2  # times its centre frequency, past which a Ricker pulse has nothing left to reshape
RICKER_LIMIT_STEEPNESS = 10
PADDING_PERIODS = 3
WRAP_DAMPING = 1e-4  # what remains of a response that runs off the end of the record and comes round again
SLIP_TRACES = 8  # over so many traces the error of the spacing stays alike
SHORTEST_STEP = 0.05  # of the nominal spacing: the antenna never goes backwards


@dataclasses.dataclass(frozen=True)
class Distortion:
    """One draw of everything that moves or reshapes an echo. Times are in samples."""

    positions: Array  # where each trace was really taken, in nominal traces
    delays: Array  # how much later each trace is
    period: float
    order: float
    phase: float
    ring: Array | None = None  # the antenna's response to an impulse, less the impulse

    def apply(self, values: Array) -> Array:
        """Distort samples x traces. They may be evenly spaced more finely than the result's traces."""
        values = _traces_at(values, self.positions)
        if self.order != RICKER_ORDER or self.phase:
            values = _reshaped(values, self.period, self.order, self.phase)
        if self.ring is not None:
            values = values + _convolved(values, self.ring)
        return shift_traces(values, -self.delays) if self.delays.any() else values

    def with_ringing(self, values: Array, level: float, period: float, periods: float) -> Self:
        """Add a sine that falls to 1/e in ``periods``, at ``level`` times the pulse in ``values``."""
        strongest = values[:, [np.abs(values).max(axis=0).argmax()]].astype(float)
        pulse = _reshaped(strongest - strongest.mean(), self.period, self.order, self.phase)
        cycles = np.arange(len(values)) / period
        ring = np.exp(-cycles / periods) * np.sin(2 * np.pi * cycles)
        gain = np.abs(pulse).max() / (np.abs(_convolved(pulse, ring)).max() or 1)
        return dataclasses.replace(self, ring=ring * gain * level)

    def trace_at(self, position: float) -> float:
        """The fractional trace that was recorded at a position, which is given in nominal traces."""
        beyond_the_ends = position - np.clip(position, 0, len(self.positions) - 1)
        return float(np.interp(position, self.positions, np.arange(len(self.positions))) + beyond_the_ends)


def slipped_positions(traces: int, error: float, random: np.random.Generator) -> Array:
    """Positions whose steps wander about 1. The line keeps its two ends."""
    if not error or traces < 3:
        return np.arange(traces, dtype=float)
    kernel = np.hanning(2 * SLIP_TRACES + 1)
    white = random.standard_normal(traces + len(kernel) - 2)
    steps = np.maximum(
        1 + error * np.convolve(white, kernel / np.linalg.norm(kernel), "valid"), SHORTEST_STEP
    )
    travelled = np.concatenate([[0], np.cumsum(steps)])
    return travelled * (traces - 1) / travelled[-1]


def _traces_at(values: Array, positions: Array) -> Array:
    """The traces at these positions, of which the first and last are the line's ends."""
    last = values.shape[1] - 1
    columns = positions * last / (len(positions) - 1 or 1)
    whole = np.rint(columns).astype(int)
    if np.allclose(columns, whole, rtol=0, atol=1e-9):
        return values if len(whole) == last + 1 else values[:, whole]
    return at_columns(values, columns)


def at_columns(values: Array, columns: Array) -> Array:
    """The traces at fractional columns, by Catmull and Rom's cubic."""
    left, last = columns.astype(int), values.shape[1] - 1
    u = (columns - left).astype(values.dtype)
    a, b, c, d = (values[:, np.clip(left + step, 0, last)] for step in (-1, 0, 1, 2))
    # In differences, so that a flat arrival, however strong, comes through untouched.
    return b + u / 2 * ((c - a) + u * (2 * (a - b) + 3 * (c - b) - (d - c) + u * (3 * (b - c) + (d - a))))


def _reshaped(values: Array, period: float, order: float, phase: float) -> Array:
    """Replace a Ricker pulse by the Gaussian's derivative of another order, and rotate its phase.

    With s = if/f₀, order n has the spectrum sⁿ·exp(n(s² + 1)/2), and the Ricker pulse is order 2.
    """
    samples, pad = len(values), min(math.ceil(PADDING_PERIODS * period), len(values) - 1)
    # Carrying both ends on smoothly keeps them from ringing. A mirrored start would copy the direct wave.
    padded = np.pad(values.astype(float), ((0, pad), (0, 0)), "reflect", reflect_type="odd")
    padded = np.pad(padded, ((pad, 0), (0, 0)), "edge")
    fade = np.sin(np.linspace(0, np.pi / 2, pad))[:, None] ** 2
    padded[:pad] *= fade
    padded[samples + pad :] *= fade[::-1]
    size = fft.next_fast_len(len(padded) + pad, real=True)
    frequency = fft.rfftfreq(size)[:, None]
    if extra := order - RICKER_ORDER:
        # A damped transform makes the derivative, or the integral, causal.
        damping = -math.log(WRAP_DAMPING) / size
        decay = np.exp(-damping * np.arange(len(padded)))[:, None]
        s = (1j * frequency + damping / (2 * np.pi)) * period
        exponent = extra * (np.log(s) + (s**2 + 1) / 2)
        if extra < 0:
            exponent += (s / RICKER_LIMIT) ** RICKER_LIMIT_STEEPNESS
        # Above the limit nothing is left, and with damping the power above would turn and grow.
        response = np.exp(np.where(frequency * period < 2 * RICKER_LIMIT, exponent, -np.inf))
        padded = (
            fft.irfft(fft.rfft(padded * decay, size, axis=0) * response, size, axis=0)[: len(padded)] / decay
        )
    if phase:
        padded = fft.irfft(fft.rfft(padded, size, axis=0) * np.exp(1j * phase), size, axis=0)
    return padded[pad : pad + samples].astype(values.dtype)


def _convolved(values: Array, response: Array) -> Array:
    size = fft.next_fast_len(2 * len(values), real=True)
    spectrum = fft.rfft(values, size, axis=0) * fft.rfft(response.astype(values.dtype), size)[:, None]
    return fft.irfft(spectrum, size, axis=0)[: len(values)]
