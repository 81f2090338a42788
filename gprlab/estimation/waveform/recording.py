"""A line as the waveform fit sees it, and the processing that a modelled echo has to go through too."""

import json
import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gprlab.errors import DataError
from gprlab.fitting.picking import HOUSING_WAVELENGTHS
from gprlab.fitting.section import pulse_period
from gprlab.processing.amplitude import LARGEST_GAIN_DB
from gprlab.processing.filters import DEWOW_PERIODS, MHZ_PER_GHZ, PASS_BAND, bandpass, dewow
from gprlab.processing.preparation import prepare
from gprlab.processing.spectrum import dominant_period
from gprlab.radargram import (
    LIGHT_SPEED_M_PER_NS,
    Array,
    Radargram,
    Step,
    history,
    interval_of,
    make_radargram,
    spacing_of,
)

_SAMPLES_A_PERIOD = 6
_CORNER = 2.1  # of the low-pass filter, over the echoes' frequency
_FILTER_PERIODS = 2.0  # its half-length
_TRACES_A_WAVELENGTH = 14  # in the ground. Closer traces are averaged.
_SPOIL_DIRECT_WAVE = {"remove_background", "remove_clutter", "gain"}


class UnsuitableError(DataError):
    """The line's echoes cannot be modelled. The message is fit for a target's note."""


@dataclass(frozen=True)
class Recording:
    """Prepared traces, thinned in time and along the line. ``values`` is traces x samples.

    ``steps`` are the filters and gains that the traces have had, with every default filled in, and
    ``fine_ns`` is the time axis on which they had them. ``cell_m`` is a gprMax line's mesh, and otherwise 0.
    """

    values: Array
    x_m: Array
    time_ns: Array
    fine_ns: Array
    steps: tuple[Step, ...]
    period_ns: float
    offset_m: float | None
    given_height_m: float | None
    perpendicular: bool
    has_direct_wave: bool
    cell_m: float

    @classmethod
    def of(cls, radargram: Radargram, velocity: float) -> Self:
        """Prepare a line for ground of about this velocity, or say why its echoes cannot be modelled."""
        prepared = prepare(radargram, keep_background=True)
        interval, spacing = interval_of(prepared), spacing_of(prepared)
        if interval is None or spacing is None:
            raise UnsuitableError("the line lacks a scale")
        period_ns = pulse_period(prepare(prepared)) * interval
        done, fine_ns = history(prepared), prepared["time"].values
        filters = dominant_period(prepared if "time" not in radargram.dims else radargram) * interval
        together = max(math.floor(velocity * period_ns / _TRACES_A_WAVELENGTH / spacing), 1)
        values = _averaged(prepared.values.T.astype(float), together)
        return cls(
            values=_thinned(values.T, interval, period_ns).T,
            x_m=_averaged(prepared["x"].values, together),
            time_ns=fine_ns[:: _stride(interval, period_ns)],
            fine_ns=fine_ns,
            steps=tuple(filter(None, (_explicit(step, filters) for step in done))),
            period_ns=period_ns,
            offset_m=prepared.attrs.get("antenna_offset_m"),
            given_height_m=prepared.attrs.get("antenna_height_m"),
            perpendicular=prepared.attrs.get("polarisation") == "perpendicular",
            has_direct_wave=not _SPOIL_DIRECT_WAVE & {step.name for step in done},
            cell_m=_cell_m(radargram),
        )

    @property
    def omega(self) -> float:
        """The echoes' angular frequency, in rad/ns."""
        return 2 * math.pi / self.period_ns

    @property
    def height(self) -> tuple[float, float]:
        """The antennas' height, and its doubt. Unless it is given, they lie on the ground in a housing."""
        housing_m = HOUSING_WAVELENGTHS * LIGHT_SPEED_M_PER_NS * self.period_ns
        return (housing_m, housing_m) if self.given_height_m is None else (self.given_height_m, 0.0)

    def processed(self, traces: Array) -> Array:
        """Do to ``fine_ns`` x traces all that was done to the data."""
        interval = float(self.fine_ns[1] - self.fine_ns[0])
        for name, settings in self.steps:
            if name == "gain":
                traces = traces * self._gain(**settings)[:, None]
            else:
                line = make_radargram(traces, sample_interval_ns=interval)
                traces = (dewow if name == "dewow" else bandpass)(line, **settings).values
        return _thinned(traces, interval, self.period_ns)

    def _gain(self, power: float, db_per_ns: float, max_db: float) -> Array:
        elapsed = np.maximum(self.fine_ns, 0)
        decibels = 20 * power * np.log10(np.maximum(elapsed / self.period_ns, 1)) + elapsed * db_per_ns
        return 10 ** (np.minimum(decibels, max_db) / 20)


def _cell_m(radargram: Radargram) -> float:
    """The side of a cell in the model's plane, which gprMax writes in its header."""
    try:
        header = json.loads(radargram.attrs["header"])
        cell_m = float(np.median(header.get("dx_dy_dz") or header["dx, dy, dz"]))
    except (AttributeError, KeyError, TypeError, ValueError):
        return 0.0
    return cell_m if 0 < cell_m < math.inf else 0.0


def _explicit(step: Step, period_ns: float) -> Step | None:
    """A step that changes an echo's shape, with the defaults that it took from the data."""
    name, given = step
    if name == "dewow":
        return Step(name, {"window_ns": given.get("window_ns") or DEWOW_PERIODS * period_ns})
    if name == "bandpass":
        low, high = (ratio * MHZ_PER_GHZ / period_ns for ratio in PASS_BAND)
        high = given.get("high_mhz") or max(high, PASS_BAND[1] * (given.get("low_mhz") or 0))
        low = min(low, PASS_BAND[0] * high) if given.get("low_mhz") is None else given["low_mhz"]
        return Step(name, {"low_mhz": low, "high_mhz": high})
    if name != "gain":
        return None
    if given.get("method") == "automatic":
        raise UnsuitableError("automatic gain has changed the echoes' shapes")
    if given.get("method") == "exponential" and given.get("db_per_ns") is None:
        raise UnsuitableError("the history does not give the exponential gain's rate")
    limit = {"max_db": given.get("max_db", LARGEST_GAIN_DB)}
    power = given.get("power", 1) if given.get("method") == "power" else 0
    return Step(
        name, {"power": 1 if power is None else power, "db_per_ns": given.get("db_per_ns") or 0} | limit
    )


def _stride(interval_ns: float, period_ns: float) -> int:
    return max(math.floor(period_ns / interval_ns / _SAMPLES_A_PERIOD), 1)


def _thinned(traces: Array, interval_ns: float, period_ns: float) -> Array:
    """Samples x traces, low-passed and at a few samples a period."""
    samples = period_ns / interval_ns
    if samples <= 2 * _CORNER:
        return traces
    half = round(_FILTER_PERIODS * samples)
    taps = np.sinc(np.arange(-half, half + 1) * (2 * _CORNER / samples)) * np.hamming(2 * half + 1)
    spans = sliding_window_view(np.pad(traces, ((half, half), (0, 0))), len(taps), axis=0)
    return spans[:: _stride(interval_ns, period_ns)] @ (taps / taps.sum())


def _averaged(values: Array, together: int) -> Array:
    """The mean of each ``together`` rows. What is left over at the end is dropped."""
    count = len(values) // together
    return values[: count * together].reshape(count, together, *values.shape[1:]).mean(axis=1)
