"""Templates, simulated or cut from data. A template is a small radargram with an apex at its centre."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from gprlab.errors import DataError, ParameterError, require_number
from gprlab.fitting.axes import Axes
from gprlab.fitting.picking import pick_hyperbola
from gprlab.fitting.section import pulse_period
from gprlab.processing.depth import velocity_from_permittivity
from gprlab.processing.preparation import prepare
from gprlab.processing.spectrum import analytic_signal, dominant_period
from gprlab.radargram import Array, Radargram, interval_of, make_radargram, source_name, spacing_of

# The paper's template: a metal pipe of radius 32 mm, 168 mm deep, where the wavelength is 160 mm.
_DEPTH_WAVELENGTHS = 1.05
_RADIUS_WAVELENGTHS = 0.2
_HALF_HEIGHT_PERIODS = 1.7
_MOVEOUT_PERIODS = 0.7  # how far the legs have fallen at the template's sides
_HALF_TRACES = 10  # of a simulated template
_RECORD_PERIODS = 8  # beyond the echo's travel time: the source's delay, and the pulse's tail
_USUAL_MHZ = 1000.0
_USUAL_PERMITTIVITY = 6.0
_USUAL_DEPTH_WAVELENGTHS = 2.0
_FEWEST_HALF = 2


def simulate_template(
    like: Radargram,
    *,
    permittivity: float,
    pipe: Mapping[str, Any] | None = None,
    width_m: float | None = None,
    height_ns: float | None = None,
    wavelet: str | float = "ricker",
    engine: str = "waves",
) -> Radargram:
    """Simulate the apex of one pipe's echo, with the frequency, antennas and polarisation of ``like``.

    ``pipe`` takes the keys of a scene's pipe, and defaults to the paper's: metal, 1.05 wavelengths deep,
    with a radius of 0.2. By default the legs fall by 0.7 periods within ``width_m``, and ``height_ns`` is
    3.4 periods. ``wavelet`` is as in ``add_noise``. For any other scene, simulate it and call
    :func:`cut_template`.

    >>> import gprlab
    >>> template = simulate_template(gprlab.read(gprlab.example_path()), permittivity=7)
    >>> round(float(template.x[-1]), 1), round(float(template.time[-1]))
    (0.5, 6)
    """
    require_number("permittivity", permittivity, at_least=1, required=True)
    require_number("width_m", width_m, above=0)
    if not isinstance(pipe, Mapping | None):
        raise ParameterError(f"pipe must be a mapping, such as {{'material': 'pvc_air'}}, not {pipe!r}.")
    line = prepare(like, keep_background=True)
    if (interval := interval_of(line)) is None:
        raise DataError(
            f"{source_name(line)} has no time scale, so no template can be simulated for it. "
            "Pass sample_interval_ns to read(), or use cut_template()."
        )
    frequency_mhz = line.attrs.get("frequency_mhz") or 1000 / (dominant_period(line) * interval)
    antennas = {key: line.attrs.get(key) for key in ("antenna_offset_m", "antenna_height_m", "polarisation")}
    require_number(
        "height_ns", height_ns, at_least=500 / frequency_mhz, at_most=_RECORD_PERIODS * 1000 / frequency_mhz
    )
    survey = antennas | {"frequency_mhz": frequency_mhz}
    return _simulated(_scene(permittivity, survey, pipe or {}, width_m), height_ns, wavelet, engine)


@functools.cache
def usual_template() -> Radargram:
    """A metal pipe two wavelengths down. Stretched in time and distance, it stands for any other."""
    pipe = {"depth_m": _USUAL_DEPTH_WAVELENGTHS * _wavelength_m(_USUAL_MHZ, _USUAL_PERMITTIVITY)}
    return _simulated(
        _scene(_USUAL_PERMITTIVITY, {"frequency_mhz": _USUAL_MHZ}, pipe, None), None, "ricker", "waves"
    )


def cut_template(
    radargram: Radargram,
    trace: float,
    sample: float,
    *,
    traces: int | None = None,
    samples: int | None = None,
) -> Radargram:
    """Cut a template around the apex at a raw ``trace`` and ``sample``, as ``locate`` reports them.

    The line is prepared first. By default the template is as wide as the legs take to fall by 0.7 periods,
    and 3.4 periods high; ``traces`` and ``samples`` set its size, rounded to odd numbers.
    """
    for name, value in (("trace", trace), ("sample", sample)):
        require_number(name, value, required=True)
    line = prepare(radargram)
    axes, period = Axes(line), pulse_period(line)
    rows, columns = line.shape
    require_number("traces", traces, at_least=2 * _FEWEST_HALF + 1, at_most=2 * columns)
    require_number("samples", samples, at_least=2 * _FEWEST_HALF + 1, at_most=2 * rows)
    column, row = round(float(axes.column(trace))), round(float(axes.row(trace, sample)))
    ends = np.sort(axes.trace([0, columns]))
    if not (ends[0] - 1 < trace < ends[1] + 1 and 0 <= row < rows):
        raise ParameterError(
            f"A template cannot be cut at trace {trace:g}, sample {sample:g} of {source_name(line)}, "
            f"which has {columns} traces of {rows} samples."
        )
    half_width = int(traces // 2) if traces else _half_width(line, trace, sample)
    half_height = int(samples // 2) if samples else round(_HALF_HEIGHT_PERIODS * period)
    window = _window(line.values, row, column, half_height, half_width)
    if not window.any():
        raise DataError(
            f"{source_name(line)} has no echo at trace {trace:g}, sample {sample:g}. Cut at an apex."
        )
    return _as_template(window, line, period)


def _wavelength_m(frequency_mhz: float, permittivity: float) -> float:
    return 1000 * velocity_from_permittivity(permittivity) / frequency_mhz


def _scene(
    permittivity: float, survey: Mapping[str, Any], given: Mapping[str, Any], width_m: float | None
) -> dict[str, Any]:
    """One pipe under the middle of a line that is as long as the template is wide."""
    wavelength_m = _wavelength_m(survey["frequency_mhz"], permittivity)
    usual = {"depth_m": _DEPTH_WAVELENGTHS * wavelength_m, "radius_m": _RADIUS_WAVELENGTHS * wavelength_m}
    pipe = {**usual, **given}
    for name in usual:
        require_number(f"The pipe's {name}", pipe[name], above=0, required=True)
    ray_m = math.hypot(pipe["depth_m"] + pipe["radius_m"], (survey.get("antenna_offset_m") or 0) / 2)
    width_m = width_m or 2 * math.sqrt((ray_m + _MOVEOUT_PERIODS * wavelength_m / 2) ** 2 - ray_m**2)
    periods = 2 * (ray_m + (survey.get("antenna_height_m") or 0)) / wavelength_m + _RECORD_PERIODS
    line = {
        "traces": 2 * _HALF_TRACES + 1,
        "trace_spacing_m": width_m / 2 / _HALF_TRACES,
        "time_window_ns": periods * 1000 / survey["frequency_mhz"],
    }
    pipes = [pipe | {"x_m": width_m / 2}]
    return {"soil": {"permittivity": permittivity}, "pipes": pipes, "survey": {**survey, **line}}


def _simulated(
    scene: dict[str, Any], height_ns: float | None, wavelet: str | float, engine: str
) -> Radargram:
    """The scene with its pipe, less the scene without it."""
    from gprlab import simulation  # slow to import, and a template cut from data does without it

    total = simulation.simulate(scene, engine)
    # gprMax takes its mesh from the materials, and the direct wave cancels only on the same one.
    empty = simulation.simulate(scene | {"pipes": []}, engine, cell_m=total.attrs.get("cell_m"))
    echo = simulation.add_noise(total.copy(data=total.values - empty.values), wavelet=wavelet)
    period = dominant_period(echo)
    row = int(np.abs(analytic_signal(echo.values, period))[:, _HALF_TRACES].argmax())
    half_height = height_ns / 2 / float(echo["time"][1]) if height_ns else _HALF_HEIGHT_PERIODS * period
    window = _window(echo.values, row, _HALF_TRACES, round(half_height), _HALF_TRACES)
    return _as_template(window, echo, period)


def _half_width(line: Radargram, trace: float, sample: float) -> int:
    """How many traces from the apex the legs have fallen by the usual moveout."""
    picks, axes = pick_hyperbola(line, trace, sample), Axes(line)
    away = axes.column(picks["trace"]) - axes.column(trace)
    rows = axes.row(picks["trace"], picks["sample"])
    within = np.abs(away[rows <= rows.min(initial=math.inf) + _MOVEOUT_PERIODS * pulse_period(line)])
    return max(round(within.max(initial=0)), _FEWEST_HALF)


def _window(values: Array, row: int, column: int, half_height: int, half_width: int) -> Array:
    """The samples around a point, with zeros beyond the line's edges."""
    top, left = row - half_height, column - half_width
    part = values[max(top, 0) : row + half_height + 1, max(left, 0) : column + half_width + 1]
    window = np.zeros((2 * half_height + 1, 2 * half_width + 1))
    window[max(-top, 0) :, max(-left, 0) :][: len(part), : part.shape[1]] = part
    return window


def _as_template(window: Array, source: Radargram, period: float) -> Radargram:
    return make_radargram(
        window,
        sample_interval_ns=interval_of(source),
        trace_spacing_m=spacing_of(source),
        period_samples=period,
    )
