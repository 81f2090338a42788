"""The distance map's local minima, and the threshold that chooses among them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from gprlab.detection.template.distance import DistanceMap
from gprlab.detection.template.grid import Grid
from gprlab.fitting.section import leg_fall
from gprlab.radargram import Array

_BASIN_PERIODS = 0.6  # a minimum is the least within this much time
_BASIN_WIDTHS = 0.5  # and this share of its template's half-width
_SHALLOWEST = 0.97  # a minimum no deeper than this is empty ground
_LOCAL_LIMIT = 0.68  # noise stays above this when the amplitude is fitted to each window
_PLAIN_LIMIT = 0.9
_TOWARDS_BACKGROUND = 0.75
_SIGNIFICANT = 4.0  # median absolute deviations of the map
_STANDS_OUT = 8.5  # times the median |g|: 5.7 standard deviations of Gaussian noise
_SCORE_WIDTH = 0.05


class Minimum(NamedTuple):
    """A place where a template fits better than nearby, and that template's shape, in traces and rows.

    ``centre`` is the template's apex, within half a trace of ``column``.
    """

    column: int
    row: int
    distance: float
    level: float
    centre: float
    half_width: float
    moveout: float
    delay: float

    @property
    def slope(self) -> float:
        """The asymptotes of the hyperbola that has the template's arch, in rows a trace."""
        return float(leg_fall(self.moveout, self.delay)) / self.half_width

    def fall(self, columns: Array) -> Array:
        """How many rows below its apex that hyperbola is on some traces."""
        return np.hypot(self.delay, self.slope * (columns - self.centre)) - self.delay


def local_minima(grid: Grid, found: DistanceMap) -> list[Minimum]:
    """Every minimum after time zero, in order along the line."""
    distance, height = found.distance, math.ceil(_BASIN_PERIODS * grid.period)
    down = ndimage.minimum_filter1d(distance, 2 * height + 1, axis=1)
    lowest = (distance == ndimage.minimum_filter1d(down, 3, axis=0)) & (distance < _SHALLOWEST)
    lowest[:, : max(math.ceil(grid.zero), 0)] = False
    minima = []
    for column, row in np.argwhere(lowest).tolist():
        stencil = found.stencils[found.best[column, row]]
        reach = round(_BASIN_WIDTHS * stencil.half_width)
        if _is_first_least(down[:, row], column, reach) and _is_first_least(distance[column], row, height):
            measures = float(distance[column, row]), float(found.level[column, row])
            centre = min(max(column + stencil.shift, 0), len(distance) - 1)
            shape = centre, stencil.half_width, stencil.moveout, float(grid.delay(row))
            minima.append(Minimum(column, row, *measures, *shape))
    return minima


def _is_first_least(series: Array, place: int, reach: int) -> bool:
    """Of equal neighbours, as on a binary map or on both sides of a symmetric apex, only one counts."""
    first = max(place - reach, 0)
    return bool(first + series[first : place + reach + 1].argmin() == place)


def automatic_threshold(grid: Grid, found: DistanceMap) -> float:
    """Three quarters of the way from the best match to the background, but clear of what noise can reach."""
    distance, sizes = found.distance, np.abs(grid.values)
    best, median = float(distance.min()), float(np.median(distance))
    background = min(median, 1.0)
    if found.amplitude == "local":
        clear = _LOCAL_LIMIT
    elif sizes.max() > _STANDS_OUT * np.median(sizes):
        clear = min(background - _SIGNIFICANT * float(np.median(np.abs(distance - median))), _PLAIN_LIMIT)
    else:
        clear = 0.0  # the template was scaled to a peak of the noise
    return max(min(best + _TOWARDS_BACKGROUND * (background - best), clear), 0.0)


def score_of(distance: float, threshold: float) -> float:
    """From 0 to 1, and 0.5 at the threshold."""
    return float(special.expit((threshold - distance) / _SCORE_WIDTH))
