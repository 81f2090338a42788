"""Following one lobe of an echo outwards from its apex, a trace at a time."""

import math
from typing import NamedTuple

import numpy as np

from gprlab.detection.template.grid import Grid
from gprlab.detection.template.minima import Minimum
from gprlab.fitting.section import leg_fall
from gprlab.processing.spectrum import peak_offset
from gprlab.radargram import Array

# Each lobe's sign, and how many of that sign come before it.
LOBES = {"maximum": (1, 0), "minimum": (-1, 0), "second maximum": (1, 1), "second minimum": (-1, 1)}
STRONGEST = "strongest"

_ZONE_PERIODS = 1.2  # above and below the template's middle
_PEAK_PERIODS = 0.4  # the same, for the envelope's peak
_NOTABLE = 0.2  # of the zone's strongest lobe
_STEP_PERIODS = 0.3  # how far from where it is expected a lobe may be
_FADED = 0.15  # of the apex's amplitude
_MOVEOUT = (0.2, 1.0, 2.5)  # how far a leg is followed: a share of the apex time, within these periods
_MEMORY = 0.15  # of the half-width: the traces over which the lobe's drift from the template is averaged
_LONGEST_GAP = 0.4  # of the half-width
_STRAY = 4.0  # times the median misfit
_CLOSE_PERIODS = 0.03
_FEWEST_TO_WEED = 7


class Arch(NamedTuple):
    """Picks along a lobe. At the apex the lobe is on ``apex_row``, and the envelope peaks on ``peak_row``."""

    columns: Array
    rows: Array
    apex_row: float
    peak_row: float


def apex_rows(grid: Grid, match: Minimum, lobe: str) -> tuple[float, int, float] | None:
    """The row and sign of a lobe on the match's middle trace, and the row of the envelope's peak."""
    reach = int(_MEMORY * match.half_width)
    trace = grid.signal[max(match.column - reach, 0) : match.column + reach + 1].mean(axis=0)
    envelope = np.abs(trace)
    peaks = _crests(envelope, match.row, _PEAK_PERIODS * grid.period)
    peak = float(peaks[np.abs(peaks - match.row).argmin()]) if len(peaks) else match.row
    centre, periods = (peak, _PEAK_PERIODS) if lobe == STRONGEST else (match.row, _ZONE_PERIODS)
    lobes = [
        (sign * trace.real[round(row)], row, sign)
        for sign in (1, -1)
        for row in _crests(sign * trace.real, centre, periods * grid.period).tolist()
    ]
    if not lobes:
        return None
    strongest, row, sign = max(lobes)
    if lobe == STRONGEST:
        return row, sign, peak
    sign, earlier = LOBES[lobe]
    notable = [row for size, row, its_sign in lobes if its_sign == sign and size >= _NOTABLE * strongest]
    return (notable[earlier], sign, peak) if len(notable) > earlier else None


def pick_arch(grid: Grid, match: Minimum, lobe: str, points: int | None) -> Arch | None:
    """Pick ``points`` traces on each leg, or by default as far as the lobe is clear, without stray picks."""
    if (apex := apex_rows(grid, match, lobe)) is None:
        return None
    row, sign, peak = apex
    moveout = np.clip(_MOVEOUT[0] * match.delay, _MOVEOUT[1] * grid.period, _MOVEOUT[2] * grid.period)
    reach = points or max(round(float(leg_fall(moveout, match.delay)) / match.slope), 2)
    left, right = (
        _follow(grid, match, row, sign, range(match.column + way, match.column + way * (reach + 1), way))
        for way in (-1, 1)
    )
    columns, rows = np.array([*left[::-1], (match.column, row), *right]).T
    kept = np.ones(len(rows), bool) if points else _on_one_hyperbola(grid, match, columns, rows)
    return Arch(columns[kept], rows[kept], row, peak)


def _follow(grid: Grid, match: Minimum, row: float, sign: int, columns: range) -> list[tuple[int, float]]:
    """Look for the lobe where the template's arch leads from the last picks."""
    faded = _FADED * abs(grid.values[match.column, round(row)])
    pull = 1 / max(_MEMORY * match.half_width, 1)
    falls = match.fall(np.array(columns)) - match.fall(np.array(match.column))
    picks, last = [], match.column
    for column, fall in zip(columns, falls.tolist(), strict=True):
        if not 0 <= column < len(grid.values) or abs(column - last) > _LONGEST_GAP * match.half_width + 1:
            break
        trace = sign * grid.values[column]
        crests = _crests(trace, row + fall, _STEP_PERIODS * grid.period)
        if len(crests) and trace[round(crest := crests[np.abs(crests - row - fall).argmin()])] > faded:
            picks.append((column, crest))
            row, last = row + pull * (crest - fall - row), column
    return picks


def _crests(trace: Array, centre: float, reach: float) -> Array:
    """The fractional rows of the local maxima within ``reach`` of a row."""
    first = max(math.floor(centre - reach), 1)
    part = trace[first - 1 : max(math.ceil(centre + reach) + 2, 0)]
    before, at, after = part[:-2], part[1:-1], part[2:]
    crests = np.flatnonzero((at > before) & (at >= after))
    return first + crests + peak_offset(before[crests], at[crests], after[crests]).astype(float)


def _on_one_hyperbola(grid: Grid, match: Minimum, columns: Array, rows: Array) -> Array:
    """Which picks agree. A hyperbola's squared time is a parabola, and a crossing leg pulls picks off it."""
    kept = np.ones(len(rows), bool)
    away, delays = columns - match.column, rows - rows.min() + match.delay
    for _ in range(3):
        if kept.sum() < _FEWEST_TO_WEED:
            break
        squares = np.polyval(np.polyfit(away[kept], delays[kept] ** 2, 2), away)
        misfit = np.abs(squares - delays**2) / (2 * delays)
        kept = misfit <= max(_STRAY * np.median(misfit), _CLOSE_PERIODS * grid.period)
    return kept
