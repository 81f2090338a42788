"""Gain: making up for what an echo loses with time."""

import numpy as np
from scipy import ndimage

from gprlab.errors import ParameterError, require_choice, require_number
from gprlab.processing.samples import by_trace, filtered, odd_width, require_interval, window_samples
from gprlab.processing.spectrum import dominant_period
from gprlab.processing.time_zero import remember_direct_wave, time_zero_index
from gprlab.radargram import Array, Radargram, step

AUTOMATIC_PERIODS = 5.0
LARGEST_GAIN_DB = 200.0  # with this much, 32-bit counts still fit in single precision


@step
def gain(
    radargram: Radargram,
    *,
    method: str = "power",
    power: float | None = None,
    db_per_ns: float | None = None,
    window_ns: float | None = None,
    max_db: float = 80.0,
) -> Radargram:
    """Strengthen late echoes. Time t counts from time zero, whether or not that has been corrected.

    ``"power"``
        Multiply by ``(t / T) ** power``, where T is the dominant period; earlier samples are left
        alone. ``power`` defaults to 1, which makes up for spherical spreading.
    ``"exponential"``
        Add ``db_per_ns`` decibels a nanosecond, for absorption. The default is the line's own decay.
    ``"automatic"``
        Divide by the root mean square over ``window_ns``, five dominant periods by default.
        Amplitudes can no longer be compared afterwards.

    No sample is amplified by more than ``max_db`` above another.
    """
    options = {"power": ("power", power), "exponential": ("db_per_ns", db_per_ns)}
    options["automatic"] = ("window_ns", window_ns)
    require_choice("method", method, options)
    require_number("max_db", max_db, at_least=0, at_most=LARGEST_GAIN_DB, required=True)
    for owner, (name, value) in options.items():
        require_number(name, value, at_least=0)
        if value is not None and owner != method:
            raise ParameterError(f"{name} has no effect on {method} gain. Pass method={owner!r} with it.")

    def apply(values: Array) -> Array:
        if method == "automatic":
            return _automatic(radargram, values, window_ns, max_db)
        elapsed = np.maximum(np.arange(len(values)) - time_zero_index(radargram), 0)
        if method == "power":
            spreading_db = 20 * np.log10(np.maximum(elapsed / dominant_period(radargram), 1))
            decibels = spreading_db * (1 if power is None else power)
        elif db_per_ns is None:
            decibels = elapsed * _decay_db_per_sample(values)
        else:
            decibels = elapsed * db_per_ns * require_interval(radargram, "db_per_ns")
        return values * (10 ** (np.minimum(decibels, max_db) / 20)).astype(values.dtype)[:, None]

    return filtered(radargram, apply).assign_attrs(remember_direct_wave(radargram))


def _decay_db_per_sample(values: Array) -> float:
    """The slope of the rows' mean level in decibels, from the strongest row down."""
    level = np.abs(values).mean(axis=1, dtype=float)
    rows = np.flatnonzero(level > level.max() * np.finfo(np.float32).eps)
    rows = rows[rows >= level.argmax()]
    return max(-float(np.polyfit(rows, 20 * np.log10(level[rows]), 1)[0]), 0.0) if len(rows) > 1 else 0.0


def _automatic(radargram: Radargram, values: Array, window_ns: float | None, max_db: float) -> Array:
    if window_ns is None:
        window = AUTOMATIC_PERIODS * dominant_period(radargram)
    else:
        window = window_samples(radargram, window_ns)
    width = odd_width(window, len(values))
    peak = float(max(values.max(), -values.min())) or 1.0
    least_power = 10 ** (-max_db / 10)

    def level(traces: Array) -> Array:
        scaled = traces.astype(float) / peak
        return scaled / np.sqrt(np.maximum(ndimage.uniform_filter1d(scaled**2, width, 0), least_power))

    return by_trace(values, level)
