"""Time zero: the instant at which the centre of the pulse leaves the transmitter.

It is read from the direct wave's envelope peak. Echoes are timed at their envelope peaks too,
so the wavelet's own delay cancels, whatever its shape, in field data and in simulations alike.
"""

import math
from typing import TypeVar

import numpy as np

from gprlab.errors import DataError, ParameterError, require_number, warn
from gprlab.processing.alignment import direct_wave_lags, shift_traces
from gprlab.processing.samples import gapless_values
from gprlab.processing.spectrum import analytic_signal, dominant_period, peak_offset, sample_traces
from gprlab.radargram import (
    LIGHT_SPEED_M_PER_NS,
    Array,
    Radargram,
    checked,
    interval_of,
    source_name,
    step,
)

_TRACES_SAMPLED = 48
_FIRST_ARRIVAL = 0.25  # of the strongest flat event
_ABOVE_QUIET = 3.0  # times the quietest rows' envelope
_IN_EVERY_TRACE = 0.3  # the weakest tenth of the traces against the median one
_DEAD = 0.01  # of a healthy trace's peak, below which the transmitter did not fire
_FLAT_SHARE = 0.5  # of the variance round a direct wave, at least, is common to all traces

_Rows = TypeVar("_Rows", float, Array)


@step
def correct_time_zero(
    radargram: Radargram, *, time_ns: float | None = None, per_trace: bool = False
) -> Radargram:
    """Count time from the moment that the pulse leaves the transmitter. No sample is dropped.

    Time zero is the direct wave's envelope peak, less its flight through the air over
    ``antenna_offset_m``. Give ``time_ns``, on the present axis, to set it yourself.
    ``per_trace`` first lines up the direct wave of every trace, which removes drift and jitter.
    """
    require_number("time_ns", time_ns)
    if per_trace:
        radargram = _aligned(radargram)
    if time_ns is not None:
        row = _row_at(radargram, time_ns)
    else:
        row = _estimated_row(radargram)
        if math.isnan(direct_wave_row(radargram)):
            warn(
                f"{source_name(radargram)} shows no direct wave, so time zero stays where it is. "
                "Set it with correct_time_zero(time_ns=...) if that is wrong."
            )
    result = radargram.drop_vars("depth", errors="ignore")
    result = result.assign_attrs(time_zero_sample=raw_sample(radargram, row))
    if (interval := interval_of(radargram)) is None:
        return result
    time = radargram["time"]
    return result.assign_coords(time=("time", time.values - time.values[0] - row * interval, {"units": "ns"}))


def estimate_time_zero_ns(radargram: Radargram) -> float:
    """Where :func:`correct_time_zero` would put time zero, on the radargram's present axis."""
    radargram = checked(radargram, "estimate_time_zero_ns()")
    interval = _require_interval(radargram)
    return float(radargram["time"][0]) + _estimated_row(radargram) * interval


def time_zero_index(radargram: Radargram) -> float:
    """The fractional row of time zero, whether or not it has been corrected yet."""
    if "time_zero_sample" not in radargram.attrs:
        return _estimated_row(radargram)
    if (interval := interval_of(radargram)) is not None:
        return -float(radargram["time"][0]) / interval
    return _row(radargram, radargram.attrs["time_zero_sample"])


def remember_direct_wave(radargram: Radargram) -> dict[str, float]:
    """Attributes that let time zero be found after a step has removed or distorted the direct wave."""
    return {"direct_wave_sample": raw_sample(radargram, direct_wave_row(radargram))}


def direct_wave_row(radargram: Radargram) -> float:
    """The fractional row of the first strong arrival that every trace has, or NaN where there is none."""
    if "direct_wave_sample" in radargram.attrs:
        return _row(radargram, radargram.attrs["direct_wave_sample"])
    if radargram.sizes["time"] < 8:
        return math.nan
    period = dominant_period(radargram)
    envelopes = np.abs(analytic_signal(sample_traces(radargram.values, _TRACES_SAMPLED), period))
    peaks = envelopes.max(axis=0)
    envelopes = envelopes[:, peaks >= _DEAD * np.quantile(peaks, 0.75)]
    weakest, typical = np.quantile(envelopes, [0.1, 0.5], axis=1)
    floor = max(_FIRST_ARRIVAL * typical.max(), _ABOVE_QUIET * np.quantile(typical, 0.05))
    floor = max(floor, 0.02 * envelopes.max())
    reach = max(round(period / 3), 1)
    for row in np.flatnonzero((typical > floor) & (weakest > _IN_EVERY_TRACE * typical)):
        if (
            0 < row < len(typical) - 1
            and typical[row] == typical[max(row - reach, 0) : row + reach + 1].max()
        ):
            return float(row + peak_offset(*typical[row - 1 : row + 2]))
    return math.nan


def with_true_direct_wave(line: Radargram) -> Radargram:
    """A picture may have had its direct wave removed. A row of bars then passes for one, but is not flat."""
    if line.attrs.get("format") != "picture" or math.isnan(row := direct_wave_row(line)):
        return line
    reach = dominant_period(line) / 2
    band = line.values[max(round(row - reach), 0) : round(row + reach) + 1]
    is_flat = np.median(band, axis=1).var() >= _FLAT_SHARE * band.var()
    return line if is_flat else line.assign_attrs(direct_wave_sample=math.nan)


def _aligned(radargram: Radargram) -> Radargram:
    if "direct_wave_sample" in radargram.attrs:
        raise DataError(
            f"An earlier step has changed the direct wave of {source_name(radargram)}, so its traces "
            "cannot be lined up. Call correct_time_zero(per_trace=True) first."
        )
    row = direct_wave_row(radargram)
    if math.isnan(row):
        return radargram
    values = gapless_values(radargram)
    lags = direct_wave_lags(values, row, dominant_period(radargram))
    earlier = radargram["sample_shift"].values if "sample_shift" in radargram.coords else 0
    moved = radargram.copy(data=shift_traces(values, lags))
    return moved.assign_coords(sample_shift=("trace", earlier + lags))


def _estimated_row(radargram: Radargram) -> float:
    row, interval = direct_wave_row(radargram), interval_of(radargram)
    if interval is None:
        return 0.0 if math.isnan(row) else row
    if math.isnan(row):
        return -float(radargram["time"][0]) / interval
    offset = radargram.attrs.get("antenna_offset_m")
    require_number("antenna_offset_m", offset, at_least=0)
    return row - (offset or 0.0) / LIGHT_SPEED_M_PER_NS / interval


def _row_at(radargram: Radargram, time_ns: float) -> float:
    interval = _require_interval(radargram)
    first, last = radargram["time"].values[[0, -1]]
    if time_ns > last:
        raise ParameterError(
            f"time_ns={time_ns:g} is after the last sample of {source_name(radargram)}, at {last:.4g} ns. "
            "Give time zero in ns, not in samples."
        )
    return float(time_ns - first) / interval


def _require_interval(radargram: Radargram) -> float:
    if (interval := interval_of(radargram)) is None:
        raise DataError(
            f"{source_name(radargram)} has no time scale, so time zero cannot be given in ns. "
            "Pass sample_interval_ns to read()."
        )
    return interval


def _numbering(radargram: Radargram) -> tuple[float, float]:
    """The first row's sample number in the raw file, and the raw samples a row."""
    if "sample" not in radargram.coords:
        return 0.0, 1.0
    sample = radargram["sample"].values
    return float(sample[0]), float(sample[1] - sample[0]) if len(sample) > 1 else 1.0


def raw_sample(radargram: Radargram, row: _Rows) -> _Rows:
    """Where a fractional row lies among the raw file's samples."""
    first, stride = _numbering(radargram)
    return first + row * stride


def _row(radargram: Radargram, sample: float) -> float:
    first, stride = _numbering(radargram)
    return (float(sample) - first) / stride
