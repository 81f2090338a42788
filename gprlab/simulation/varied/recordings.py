"""One recording of a site: as the wave engine gives it, or as a field instrument would."""

from typing import NamedTuple

import numpy as np

from gprlab.radargram import Array
from gprlab.simulation.distortion import at_columns
from gprlab.simulation.varied import instrument
from gprlab.simulation.varied.draws import Draws
from gprlab.simulation.varied.geology import geology
from gprlab.simulation.varied.sites import COLUMNS_A_WAVELENGTH, ROWS_A_PERIOD, SLOPE, Site

# A pipe below any of these is neither asked for nor held against a detector.
_LEAST_MATCHED_SNR = 6.0  # its echo's norm over the noise's standard deviation
_LEAST_OVER_CLUTTER = 2.2  # its apex over the RMS of the ground's echoes around it
_LEAST_OVER_PIPES = 0.25  # and over that of the other pipes' echoes
_LEAST_SHARE = 5e-5  # and over the direct wave
_AROUND = (ROWS_A_PERIOD, 2 * COLUMNS_A_WAVELENGTH)
_AT_APEX = (ROWS_A_PERIOD // 2, COLUMNS_A_WAVELENGTH // 3)


class Recording(NamedTuple):
    """Samples x traces, with each pipe's trace and sample and whether it shows clearly.

    ``period`` and ``zero`` are in samples, ``slope`` in samples a trace, and ``radii`` in wavelengths.
    """

    values: Array
    period: float
    zero: float
    slope: float
    traces: Array
    samples: Array
    radii: Array
    clear: Array


class _Buried(NamedTuple):
    """The pipes that one recording keeps."""

    echoes: Array
    apexes: Array
    interaction: Array

    @property
    def total(self) -> Array:
        return self.echoes.sum(axis=0) + self.interaction

    @property
    def peaks(self) -> Array:
        near = (_near(echo, apex, _AT_APEX) for echo, apex in zip(self.echoes, self.apexes, strict=True))
        return np.array([np.abs(part).max() + 1e-30 for part in near])

    @property
    def norms(self) -> Array:
        return np.sqrt(np.square(self.echoes, dtype=float).sum(axis=(1, 2)))


def as_simulated(draws: Draws, site: Site) -> Recording:
    """The engine's own line, at another spacing and with noise that may bury its weaker pipes."""
    whole = _Buried(site.pipes, site.apexes, site.interaction)
    buried = _chosen(draws, site, empty=0.3 if site.stones.any() else 0.08)
    places = instrument.wheel(draws, site.stones.shape[1], slipping=False)
    values = at_columns(buried.total + site.stones, places) + site.flat
    level = draws.one_of(whole.norms.tolist()) / draws.scale(5, 150) if draws.chance(0.8) else 0.0
    if site.stones.any():
        level = min(level, draws.scale(0.05, 3) * float(site.stones.std()))
    values += level * instrument.noise(draws, instrument.Filters(len(values)), *values.shape, smoothed=False)
    clear = _clear(buried, site.stones, level, places) & (
        buried.peaks > _LEAST_SHARE * np.abs(site.flat).max()
    )
    return _recording(values, site, buried, places, clear)


def as_in_the_field(draws: Draws, site: Site) -> Recording:
    """The line in random ground, through an imperfect antenna, wheel and receiver."""
    rows, columns = site.stones.shape
    filters, times = instrument.Filters(rows), np.arange(rows, dtype=np.float32)[:, None]
    buried = _roughened(draws, filters, site, _chosen(draws, site, empty=0.15))
    clutter = _clutter(draws, site)
    antenna, direct = filters.antenna(draws), draws.scale(1, 20) * filters.pulse(draws, site.zero)
    ringing = draws.scale(0.02, 0.5) * draws.chance(0.6) * instrument.bands(draws, filters, rows, columns)
    values = buried.total + clutter + ringing + direct * _coupling(draws, columns, 0.1)
    if draws.chance(0.25):
        values += (
            draws.scale(0.3, 3) * instrument.streaks(draws, filters, rows, columns) * (times > site.zero)
        )
    places = instrument.wheel(draws, columns, slipping=True)
    shift = draws.scale(0.02, 0.7) * draws.wander(len(places), draws.scale(2, 40))
    jitter = draws.scale(0.01, 0.3) * draws.white(len(places))
    values = at_columns(values * _coupling(draws, columns, 0.3), places)
    values = filters.apply(values, antenna * filters.delay(shift + jitter))
    if draws.chance(0.4):  # the ground takes the higher frequencies first
        duller = filters.apply(values, 1.6 * np.exp(-((filters.frequency / 1.2) ** 2)))
        values += (duller - values) * times / rows
    level = draws.scale(0.002, 0.25) * np.exp(draws.between(0, 4) * (times / rows - 0.5))
    values += level * instrument.noise(draws, filters, *values.shape, smoothed=True)
    at_pipes = level[np.clip(buried.apexes[:, 1].astype(int), 0, rows - 1), 0]
    clear = _clear(buried, clutter + 0.5 * ringing, 1.5 * at_pipes, places)
    recording = _recording(_received(draws, values, site.zero), site, buried, places, clear)
    return recording._replace(samples=recording.samples + np.interp(buried.apexes[:, 0], places, shift))


def _chosen(draws: Draws, site: Site, empty: float) -> _Buried:
    """All of the pipes with their shadows and multiples, some of them without, or none."""
    count = len(site.pipes)
    if draws.chance(empty):
        kept = np.zeros(count, bool)
    elif site.kind == "rebar" or count == 1 or draws.chance(0.7):
        return _Buried(site.pipes, site.apexes, site.interaction)
    else:
        kept = draws.random.permutation(count) < draws.count(1, count - 1)
    return _Buried(site.pipes[kept], site.apexes[kept], np.zeros_like(site.interaction))


def _roughened(draws: Draws, filters: instrument.Filters, site: Site, buried: _Buried) -> _Buried:
    """Echoes of about 1, with the shorter, uneven legs and the ringing that real ones have."""
    if not len(buried.echoes):
        return buried
    rows, columns = site.stones.shape
    delays = np.maximum(np.arange(rows, dtype=np.float32) - np.float32(site.zero), ROWS_A_PERIOD)[:, None]
    gain = delays ** draws.between(0.2, 1.2)
    buried = buried._replace(echoes=buried.echoes * gain, interaction=buried.interaction * gain)
    typical = np.exp(np.log(buried.peaks).mean())
    gains = (typical / buried.peaks) ** draws.between(0, 0.8) / typical
    beam, uneven, warp = draws.scale(0.25, 2.5), draws.between(0, 0.35), draws.scale(0.03, 0.6)
    echoes, apexes = [], buried.apexes.copy()
    for echo, apex, strength in zip(buried.echoes, apexes, gains, strict=True):
        aside = (np.arange(columns) - apex[0]) * SLOPE / (apex[1] - site.zero + 2 * ROWS_A_PERIOD)
        lean = draws.between(-1.5, 1.5) * draws.chance(0.3)
        legs = np.exp(
            lean * np.tanh(2 * aside) / 2
            - (aside / beam) ** 2
            + uneven * draws.wander(columns, COLUMNS_A_WAVELENGTH / 2)
        )
        shift = warp * draws.wander(columns, COLUMNS_A_WAVELENGTH)
        rings = site.kind != "rebar" and draws.chance(0.35)
        response = filters.delay(shift) * (filters.repeats(draws, 0.75, 2.8) if rings else 1)
        echoes.append(filters.apply(echo * (strength * legs), response))
        apex[1] += np.interp(apex[0], np.arange(columns), shift)
    return _Buried(np.array(echoes), apexes, buried.interaction * np.float32(gains.min() * min(beam, 1)))


def _clutter(draws: Draws, site: Site) -> Array:
    rows, columns = site.stones.shape
    times = np.arange(rows, dtype=np.float32)[:, None] / rows
    ground = geology(draws, rows, columns, site.zero)
    if site.stones.any():
        stones = site.stones * np.maximum(times - site.zero / rows, 0.05)
        ground = stones / stones.std() + draws.between(0, 0.5) * ground
    trend = draws.between(-2, 0.7) * (times - 0.4) + 0.3 * draws.wander(rows, 2 * ROWS_A_PERIOD)[:, None]
    levels = (0.025, 0.2) if site.kind == "rebar" else (0.04, 0.3 if site.stones.any() else 0.42)
    return ground * np.exp(trend) * draws.scale(*levels)


def _coupling(draws: Draws, columns: int, most: float) -> Array:
    return np.exp(draws.scale(most / 20, most) * draws.wander(columns, draws.scale(2, 30)))


def _received(draws: Draws, values: Array, zero: float) -> Array:
    """Any gain or none, traces that fail, and clipping."""
    rows, traces = values.shape
    delays = np.maximum(np.arange(rows) - zero, ROWS_A_PERIOD)[:, None] / rows
    trend = draws.between(-3.5, 0.5) * delays + draws.between(-0.8, 0) * np.log(delays)
    values = values * np.exp(trend).astype(np.float32)
    if draws.chance(0.08):
        values[:, draws.random.integers(0, traces, draws.count(1, 3))] *= draws.one_of([0, 3])
    limit = np.abs(values).max() * (draws.scale(0.1, 1) if draws.chance(0.25) else 1)
    return np.clip(values, -limit, limit)


def _near(values: Array, apex: Array, reach: tuple[int, int]) -> Array:
    row, column = (
        int(np.clip(place, 0, size - 1)) for place, size in zip(apex[1::-1], values.shape, strict=True)
    )
    return values[
        max(row - reach[0], 0) : row + reach[0] + 1, max(column - reach[1], 0) : column + reach[1] + 1
    ]


def _clear(buried: _Buried, clutter: Array, noise: Array | float, places: Array) -> Array:
    """Whether each pipe stands out from the noise, the ground and the other pipes."""
    total = buried.total
    rivals = [
        max(
            _LEAST_OVER_CLUTTER * np.sqrt(np.square(_near(clutter, apex, _AROUND), dtype=float).mean()),
            _LEAST_OVER_PIPES * _near(total - echo, apex, _AT_APEX).std(),
        )
        for echo, apex in zip(buried.echoes, buried.apexes, strict=True)
    ]
    norms = buried.norms * np.sqrt(len(places) / total.shape[1])
    return (buried.peaks > np.array(rivals)) & (norms > _LEAST_MATCHED_SNR * noise)


def _recording(values: Array, site: Site, buried: _Buried, places: Array, clear: Array) -> Recording:
    step = float(np.median(np.diff(places)))
    columns, samples, radii = buried.apexes.T
    beyond = (columns - np.clip(columns, places[0], places[-1])) / step
    traces = np.interp(columns, places, np.arange(len(places))) + beyond
    return Recording(values, ROWS_A_PERIOD, site.zero, SLOPE * step, traces, samples, radii, clear)
