"""What every step needs of a radargram: finite floating-point samples, and its scales."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from gprlab.errors import DataError, ParameterError, require_number, warn
from gprlab.radargram import Array, Radargram, interval_of, source_name, spacing_of

BLOCK_CELLS = 2**17  # so many samples stay in the processor's cache, so that time grows in step with length
MOST_CELLS = 2**29  # no step makes an array of more samples than this: 2 GiB in single precision
EVEN_TIMES = 0.05  # of the interval; times are often stored rounded
PROGRESS_AFTER_S = 2.0

_progress_is_hidden = ContextVar("progress_is_hidden", default=False)


def float_values(radargram: Radargram) -> Array:
    """The samples in double precision if they are stored so, and otherwise in single."""
    values = radargram.values
    if values.dtype.kind not in "biuf":
        raise DataError(
            f"{source_name(radargram)} holds {values.dtype} values, and processing needs real numbers. "
            "For complex traces, take .real first."
        )
    double = values.dtype.kind == "f" and values.dtype.itemsize > 4
    return values.astype(np.float64 if double else np.float32, copy=False)


def bridge_gaps(values: Array) -> tuple[Array, Array | None]:
    """Fill non-finite samples from their neighbours. Also returns where they were, if there were any."""
    finite = np.isfinite(values)
    if finite.all():
        return values, None
    filled = np.where(finite, values, 0)
    alive = finite.any(axis=0)
    for trace in np.flatnonzero(alive & ~finite.all(axis=0)):
        filled[:, trace] = interpolate_gaps(values[:, trace])
    if alive.any() and not alive.all():
        nearest = np.rint(interpolate_gaps(np.where(alive, np.cumsum(alive) - 1.0, np.nan))).astype(int)
        filled = filled[:, np.flatnonzero(alive)[nearest]]
    return filled, ~finite


def interpolate_gaps(series: Array) -> Array:
    """Fill the non-finite entries of a series linearly, holding the first and last known values."""
    known = np.flatnonzero(np.isfinite(series))
    return np.interp(np.arange(len(series)), known, series[known])


def filtered(radargram: Radargram, function: Callable[[Array], Array]) -> Radargram:
    """Apply a function that leaves samples where they are. A gap stays NaN, and does not grow."""
    values, gaps = bridge_gaps(float_values(radargram))
    result = function(values).astype(values.dtype, copy=False)
    return radargram.copy(deep=False, data=result if gaps is None else np.where(gaps, np.nan, result))


def gapless_values(radargram: Radargram, values: Array | None = None) -> Array:
    """The samples for a step that moves them about, where a gap cannot be kept: it is filled, aloud."""
    values, gaps = bridge_gaps(float_values(radargram) if values is None else values)
    if gaps is not None:
        warn(
            f"{source_name(radargram)} has {gaps.sum()} samples that are not finite. "
            "They were filled in from their neighbours."
        )
    return values


def blocks(count: int, cells_each: int) -> Iterator[slice]:
    """Cut ``count`` rows or columns, of ``cells_each`` samples, into slices that suit the cache."""
    size = max(BLOCK_CELLS // cells_each, 16)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def with_progress(items: Iterable[Any] | None, label: str, *, shown: bool = True, **options: Any) -> Any:
    """The items, with a progress bar if going through them turns out to be slow. ``options`` are tqdm's."""
    from tqdm.auto import tqdm

    hidden = not shown or _progress_is_hidden.get()
    return tqdm(items, label, **{"leave": False, "delay": PROGRESS_AFTER_S, "disable": hidden} | options)


@contextmanager
def hidden_progress() -> Iterator[None]:
    """Hide every bar of :func:`with_progress` in this thread, however deep in the work it is made."""
    token = _progress_is_hidden.set(True)
    try:
        yield
    finally:
        _progress_is_hidden.reset(token)


def by_trace(values: Array, function: Callable[[Array], Array]) -> Array:
    """Apply a function that treats each trace alone, a block of traces at a time."""
    result = np.empty(values.shape, values.dtype)
    for block in blocks(values.shape[1], len(values)):
        result[:, block] = function(np.ascontiguousarray(values[:, block]))
    return result


def require_interval(radargram: Radargram, purpose: str) -> float:
    """The sample interval in ns, or an error that says how to supply it."""
    if "time" in radargram.coords and radargram.sizes["time"] == 1:
        return 1.0  # a single row has no interval, and needs none
    interval = interval_of(radargram)
    if interval is None or not interval > 0:
        raise DataError(
            f"{source_name(radargram)} has no rising time scale, and {purpose} needs one. "
            "Pass sample_interval_ns to gprlab.read()."
        )
    if np.ptp(np.diff(radargram["time"].values)) > EVEN_TIMES * interval:
        raise DataError(
            f"{source_name(radargram)} is unevenly sampled in time, and {purpose} needs even samples. "
            "Select rows with one slice, or interpolate them with .interp(time=...)."
        )
    return interval


def require_positions(radargram: Radargram, purpose: str) -> Array:
    """Each trace's distance along the line in m, or an error that says how to supply it."""
    if "x" in radargram.coords:
        x = radargram["x"].values.astype(float)
        if np.isfinite(x).all() and (len(x) == 1 or np.ptp(x) > 0):
            return x
    raise DataError(
        f"{source_name(radargram)} has no trace spacing, and {purpose} needs one. Pass trace_spacing_m "
        "to gprlab.read(), or use distance_from_marks() or distance_from_gps()."
    )


def window_samples(radargram: Radargram, window_ns: float) -> float:
    """How many samples a window spans. It must span at least two."""
    require_number("window_ns", window_ns, above=0)
    interval = require_interval(radargram, "window_ns")
    if window_ns < 2 * interval and radargram.sizes["time"] > 1:
        raise ParameterError(
            f"window_ns={window_ns:g} is shorter than two samples of {source_name(radargram)}, "
            f"which are {interval:.4g} ns apart. Pass a longer window."
        )
    return window_ns / interval


def window_traces(radargram: Radargram, window_m: float) -> float:
    """How many traces a window spans, at the mean spacing. It must span at least two."""
    require_number("window_m", window_m, above=0)
    x = require_positions(radargram, "window_m")
    if len(x) == 1:
        return 1.0
    spacing = spacing_of(radargram) or float(np.abs(np.diff(x)).mean())
    if window_m < 2 * spacing:
        raise ParameterError(
            f"window_m={window_m:g} is shorter than two traces of {source_name(radargram)}, "
            f"which are {spacing:.4g} m apart. Pass a longer window."
        )
    return window_m / spacing


def odd_width(width: float, count: int) -> int:
    """The nearest odd number from 3 up, so that a window is centred, and no wider than can matter."""
    return 2 * min(max(int(width / 2), 1), count) + 1


def require_room(radargram: Radargram, cells: float, way_out: str) -> None:
    """Refuse, before any memory is taken, a setting that would make an absurdly large array."""
    if cells > MOST_CELLS:
        raise ParameterError(
            f"{source_name(radargram)} would grow to {cells:.3g} samples, "
            f"past the limit of {MOST_CELLS:.3g}. {way_out}"
        )


def number_series(name: str, given: object) -> Array:
    """A one-dimensional argument as floats."""
    try:
        series = np.asarray(given, float)
    except (TypeError, ValueError):
        series = np.empty(0)
    if series.ndim != 1 or not len(series):
        raise ParameterError(f"{name} must be a list of numbers, not {str(given)[:60]}.")
    return series
