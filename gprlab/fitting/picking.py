"""Arrival times along a hyperbola, to a fraction of a sample.

An echo is timed at its envelope's peak, as time zero is. The wavelet's own delay then cancels, and
so does the turn in phase that a ray gains beyond the critical angle, which would bend a lobe's curve.
"""

import math

import numpy as np
import pandas as pd

from gprlab.errors import ParameterError, require_number
from gprlab.fitting import kernels
from gprlab.fitting.axes import Axes
from gprlab.fitting.section import Echo, Hyperbola, Section, pulse_period, typical_slope
from gprlab.processing.preparation import prepare
from gprlab.processing.spectrum import peak_offset
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array, Radargram, interval_of, source_name

_APERTURE = 2.0  # times the core's moveout
_SMOOTHING = 0.1  # half the window along the curve, as a share of the core's half-width
_REACH_PERIODS = 0.5  # how far from the hyperbola an arrival may be
_FADED = 0.15  # of the apex's amplitude
_ALIKE = 0.75  # correlation with the echo's wavelet, below which a trace is spoilt
HOUSING_WAVELENGTHS = 0.01  # in air: 7 mm at 400 MHz
_TRIAL_SLOPES = 24


def pick_hyperbola(radargram: Radargram, trace: float, sample: float) -> pd.DataFrame:
    """Follow the hyperbola whose apex is near a raw ``trace`` and ``sample``.

    The result has a row for each usable trace: ``trace``, ``sample``, ``x_m``, ``time_ns`` and a
    ``weight``. Its ``attrs`` carry the antennas' geometry and the pulse's frequency to
    :func:`fit_rays` and :func:`fit_conic`. Raw data are prepared as ``locate`` would.
    """
    require_number("trace", trace, required=True)
    require_number("sample", sample, required=True)
    prepared = prepare(radargram)
    section, axes = Section.of(prepared), Axes(prepared)
    ends = np.sort(axes.trace([0, prepared.sizes["trace"]]))
    if not (ends[0] - 1 < trace < ends[1] + 1 and 0 <= axes.row(trace, sample) < prepared.sizes["time"]):
        raise ParameterError(
            f"Trace {trace:g}, sample {sample:g} lies outside {source_name(prepared)}, which has "
            f"{prepared.sizes['trace']} traces of {prepared.sizes['time']} samples."
        )
    [echo] = lift_echoes(section, axes, pd.DataFrame({"trace": [trace], "sample": [sample]}))
    return pick_echo(section, axes, echo, prepared)


def lift_echoes(section: Section, axes: Axes, apexes: pd.DataFrame) -> list[Echo]:
    """Model and subtract the echo at each apex, strongest first. The result is in the table's order."""
    columns = axes.column(apexes["trace"])
    rows = np.clip(
        axes.row(apexes["trace"], apexes["sample"]) / section.every, 0, section.values.shape[1] - 1
    )
    slopes = apexes["slope"] / section.every if "slope" in apexes else np.full(len(apexes), np.nan)
    guesses = [
        Hyperbola(column, row, slope) if slope > 0 else _best_slope(section, column, row)
        for column, row, slope in zip(columns.tolist(), rows.tolist(), slopes, strict=True)
    ]
    strengths = [_stack(section, guess) for guess in guesses]
    section.remove_flats(typical_slope(guesses, strengths))
    order = sorted(range(len(guesses)), key=lambda k: -strengths[k])
    echoes = []
    for k in order:
        echoes.append(section.model(section.refine(guesses[k])))
        section.subtract(echoes[-1])
    lifted = dict(zip(order, section.refit(section.refit(echoes)), strict=True))
    return [lifted[k] for k in range(len(guesses))]


def pick_echo(section: Section, axes: Axes, echo: Echo, prepared: Radargram) -> pd.DataFrame:
    """The picks of one subtracted echo, made with all the others out of the way."""
    section.restore(echo)
    columns, rows, weights = _arrivals(section, echo)
    section.subtract(echo)
    picks = pd.DataFrame(axes.places(columns, rows * section.every) | {"weight": weights})
    picks.attrs = survey_of(prepared)
    return picks


def survey_of(prepared: Radargram) -> dict[str, float]:
    """The antennas' geometry and the echoes' own frequency, as far as they are known.

    An antenna whose height is not given is taken to ride on the ground, in its housing.
    """
    survey = {}
    if interval := interval_of(prepared):
        period_ns = pulse_period(prepared) * interval
        survey["frequency_mhz"] = 1000 / period_ns
        survey["antenna_height_m"] = HOUSING_WAVELENGTHS * LIGHT_SPEED_M_PER_NS * period_ns
    given = {name: prepared.attrs.get(name) for name in ("antenna_offset_m", "antenna_height_m")}
    return survey | {name: value for name, value in given.items() if value is not None}


def _arrivals(section: Section, echo: Echo) -> tuple[Array, Array, Array]:
    """Slide the echo's wavelet along each trace. Averaging along the curve first cancels crossing echoes."""
    hyperbola, core = echo.hyperbola, section.core(echo.hyperbola)
    columns = section.stretch(hyperbola, _APERTURE * core.moveout).traces
    curve = section.rows(hyperbola, columns)
    lags, half = math.ceil(_REACH_PERIODS * section.period), len(echo.wavelet) // 2
    strip = kernels.read_strip(section.values, int(columns[0]), curve, half + lags, section.omega)
    strip = kernels.running_mean(strip, round(_SMOOTHING * core.half))
    windows = np.lib.stride_tricks.sliding_window_view(strip, len(echo.wavelet), axis=1)
    match = np.abs(windows @ echo.wavelet.conj()) + 1e-20
    each, best = np.arange(len(columns)), np.argmax(match[:, 1:-1], axis=1) + 1
    around = np.log(match[each, [best - 1, best, best + 1]])
    rows = curve + best - lags + peak_offset(*around) + section.peak_row(echo) - hyperbola.apex
    norms = np.linalg.norm(windows[each, best], axis=1) * np.linalg.norm(echo.wavelet) + 1e-20
    strength = match[each, best] / np.quantile(match[each, best], 0.8)
    usable = (
        (around[1] >= around.max(axis=0))
        & (match[each, best] > _ALIKE * norms)
        & (strength > _FADED)
        & (rows < section.values.shape[1] - section.period / 2)
    )
    return columns[usable], rows[usable], np.minimum(strength, 1)[usable]


def _best_slope(section: Section, column: float, row: float) -> Hyperbola:
    """The hyperbola through an apex whose legs stack best. The cap would favour any narrow one."""

    def legs(hyperbola: Hyperbola) -> float:
        core = section.core(hyperbola)
        rows = section.rows(hyperbola, core.traces)
        samples = section.strip(core.traces, rows, 0)[rows - row > core.moveout / 3, 0]
        return float(abs(samples.sum()) / (len(samples) + 4))

    trials = (
        Hyperbola(column, row, slope) for slope in np.geomspace(*section.slopes, _TRIAL_SLOPES).tolist()
    )
    return max(trials, key=legs)


def _stack(section: Section, hyperbola: Hyperbola) -> float:
    columns = section.core(hyperbola).traces
    return float(abs(section.strip(columns, section.rows(hyperbola, columns), 0).mean()))
