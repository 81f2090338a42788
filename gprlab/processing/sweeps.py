"""From a stepped-frequency sweep to traces in time."""

import math
from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy import fft

from gprlab.errors import DataError, ParameterError, require_choice, require_number
from gprlab.processing.filters import MHZ_PER_GHZ
from gprlab.processing.samples import blocks, gapless_values, require_room
from gprlab.radargram import Array, Radargram, source_name, step

EVEN_GRID = 1e-4  # of a step; the phase is then right to 0.04° throughout the unambiguous range
TUKEY_EDGE = 0.15  # the share of the band that is rounded off at each end
PULSE_SHARE_OF_BAND = 0.25  # Sagnard and Tarel put a 1 GHz pulse on a sweep to 4 GHz

# Weights against the position in the band, from 0 to 1.
TAPERS: dict[str, Callable[[Array], Array]] = {
    "hann": lambda u: np.sin(np.pi * u) ** 2,
    "hamming": lambda u: 0.54 - 0.46 * np.cos(2 * np.pi * u),
    "blackman": lambda u: 0.42 - 0.5 * np.cos(2 * np.pi * u) + 0.08 * np.cos(4 * np.pi * u),
    "tukey": lambda u: np.sin(np.pi / 2 * np.minimum(np.minimum(u, 1 - u) / TUKEY_EDGE, 1)) ** 2,
    "none": np.ones_like,
}
# Spectra against the frequency over the pulse's peak frequency.
PULSES: dict[str, Callable[[Array], Array]] = {
    "gaussian-derivative": lambda u: 1j * u * np.exp(-(u**2) / 2),
    "ricker": lambda u: u**2 * np.exp(-(u**2)),
}


@step
def frequency_to_time(
    sweep: Radargram,
    *,
    taper: str | None = "auto",
    padding: float = 4.0,
    pulse: str | None = None,
    pulse_frequency_mhz: float | None = None,
    window_ns: float | None = None,
) -> Radargram:
    """Turn a stepped-frequency sweep into traces, as Sagnard and Tarel (2016) do.

    The trace is ``Re Σ w(f)·S(f)·exp(2πi·f·t) / Σ |w(f)|``, summed at the frequencies that were
    measured, so the band may start anywhere and be uneven. An echo's envelope peaks at its delay,
    with the height of its reflection coefficient, whatever the taper and padding.

    Parameters
    ----------
    taper
        ``"hann"``, ``"hamming"``, ``"blackman"``, ``"tukey"`` or ``"none"``: trades resolution against
        side lobes. ``"auto"`` is Hann, or Tukey with a pulse, which does most of the tapering itself.
    padding
        The band is extended with zeros to this many times its highest frequency, which samples
        the traces more finely.
    pulse, pulse_frequency_mhz
        ``"gaussian-derivative"`` or ``"ricker"`` gives the traces that an impulse radar would record
        with that pulse. Its peak defaults to a quarter of the way up the band.
    window_ns
        How much time to keep. The default is the unambiguous range, one over the frequency step.

    >>> from gprlab.radargram import make_sweep
    >>> megahertz = np.arange(435.0, 4436, 20)
    >>> trace = frequency_to_time(make_sweep(0.5 * np.exp(-2j * np.pi * megahertz * 0.010), megahertz))
    >>> round(float(trace.idxmax("time")[0]), 1), round(float(trace.max()), 1)
    (10.0, 0.5)
    """
    require_number("padding", padding, at_least=1, required=True)
    frequencies, spectra = _ordered(sweep)
    weights = _weights(frequencies, taper or "none", pulse, pulse_frequency_mhz)
    pitch = _grid_pitch(frequencies)
    range_ns = 1 / (pitch or float(np.median(np.diff(frequencies))))
    require_number("window_ns", window_ns, above=0, at_most=range_ns * (1 + EVEN_GRID))
    wanted = 2 * padding * frequencies[-1] * range_ns
    require_room(sweep, wanted * spectra.shape[1], "Pass a smaller padding, or fewer traces.")
    length = fft.next_fast_len(math.ceil(wanted - 1e-6))
    times = np.arange(length) * (range_ns / length)
    times = times[times <= (window_ns or range_ns)]
    weighted = spectra * weights.astype(spectra.dtype)[:, None]
    if pitch:
        values = _sum_by_fft(weighted, frequencies[0], times, length)
    else:
        values = _sum_directly(weighted, frequencies, times)
    coords = {name: c.variable for name, c in sweep.coords.items() if "frequency" not in c.dims}
    coords["time"] = xr.Variable("time", times, {"units": "ns"})
    coords["sample"] = xr.Variable("time", np.arange(len(times)))
    traces = xr.DataArray(values, coords, ("time", "trace"), sweep.name)
    if "direct_wave_ns" in sweep.attrs:  # a recording knows it, even where a reference has removed it
        traces.attrs["direct_wave_sample"] = float(sweep.attrs["direct_wave_ns"]) * length / range_ns
    return traces


def _ordered(sweep: Radargram) -> tuple[Array, Array]:
    """Rising frequencies in GHz and their responses. A frequency that was measured twice is averaged."""
    given = sweep["frequency"].values if "frequency" in sweep.coords else np.empty(0)
    frequencies, index, repeats = np.unique(given / MHZ_PER_GHZ, return_inverse=True, return_counts=True)
    if len(frequencies) < 2 or not np.isfinite(frequencies).all() or frequencies[0] < 0:
        raise DataError(
            f"{source_name(sweep)} needs a 'frequency' coordinate with two or more different values in MHz, "
            "none negative or missing. Build it with gprlab.radargram.make_sweep()."
        )
    kind = np.result_type(sweep.dtype, np.complex64)
    spectra = gapless_values(sweep, sweep.values.astype(kind, copy=False))[np.argsort(index, kind="stable")]
    if repeats.max() > 1:
        spectra = (np.add.reduceat(spectra, np.cumsum(repeats) - repeats) / repeats[:, None]).astype(kind)
    return frequencies, spectra


def _grid_pitch(frequencies: Array) -> float | None:
    """The step between frequencies, or ``None`` if they are uneven."""
    even, pitch = np.linspace(frequencies[0], frequencies[-1], len(frequencies), retstep=True)
    return float(pitch) if np.abs(frequencies - even).max() <= EVEN_GRID * pitch else None


def _weights(frequencies: Array, taper: str, pulse: str | None, pulse_mhz: float | None) -> Array:
    """Taper, pulse and each point's share of the band, scaled so that a perfect mirror gives 1."""
    require_choice("taper", taper, ["auto", *TAPERS])
    require_number("pulse_frequency_mhz", pulse_mhz, above=0, at_most=frequencies[-1] * MHZ_PER_GHZ)
    if taper == "auto":
        taper = "hann" if pulse is None else "tukey"
    widths = np.gradient(frequencies)
    low, high = frequencies[0] - widths[0] / 2, frequencies[-1] + widths[-1] / 2
    weights = widths * TAPERS[taper]((frequencies - low) / (high - low))
    if pulse is not None:
        require_choice("pulse", pulse, PULSES)
        peak = pulse_mhz / MHZ_PER_GHZ if pulse_mhz else low + PULSE_SHARE_OF_BAND * (high - low)
        weights = weights * PULSES[pulse](frequencies / peak)
    elif pulse_mhz is not None:
        raise ParameterError(f"pulse_frequency_mhz needs a pulse. Choose from: {', '.join(PULSES)}.")
    total = np.abs(weights).sum()
    if total == 0:
        raise ParameterError(f"A pulse at {pulse_mhz:g} MHz has no energy in the band. Raise its frequency.")
    return weights / total


def _sum_by_fft(spectra: Array, lowest: float, times: Array, length: int) -> Array:
    """Transform as if the band began at zero, and then move it back up to where it does begin."""
    carrier = np.exp(2j * np.pi * lowest * times).astype(spectra.dtype)
    values = np.empty((len(times), spectra.shape[1]), spectra.real.dtype, order="F")
    for block in blocks(spectra.shape[1], length):
        values.T[block] = (fft.ifft(spectra.T[block], length, norm="forward")[:, : len(times)] * carrier).real
    return values


def _sum_directly(spectra: Array, frequencies: Array, times: Array) -> Array:
    values = np.empty((len(times), spectra.shape[1]), spectra.real.dtype)
    for block in blocks(len(times), len(frequencies)):
        phasors = np.exp(2j * np.pi * np.outer(times[block], frequencies))
        values[block] = (phasors.astype(spectra.dtype) @ spectra).real
    return values
