"""A line as a network sees it: on one scale whatever the antenna, in channels that gain barely changes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from gprlab.fitting.axes import Axes
from gprlab.fitting.section import pulse_period
from gprlab.processing.images import resized
from gprlab.processing.preparation import FAINTEST, full_scale
from gprlab.processing.time_zero import time_zero_index
from gprlab.radargram import Array, Radargram

ROWS_A_PERIOD = 5
SLOPE = 1.25  # of a hyperbola's asymptotes, in rows a column: eight columns to a wavelength in the ground
CHANNELS = 4
INPUTS = ("greyscale", "binary")

_RANGE = 3e-3  # of the strongest echo nearby, below which nothing is lifted any further
_LOCAL = (9, 17)
_NEARBY_COLUMNS = 193
_ROW_BLOCK = 64  # columns that share one measure of a row's level
_LEVEL_ROWS = 11
_WHITE = 1.0  # in a binary image, what is this far above its row's level
_MOST_ENLARGEMENT = 5


class Image(NamedTuple):
    """A resized line's ``values``, their channels, and how many of its samples and traces make a pixel."""

    values: Array
    pixels: Array
    axes: Axes
    samples_a_row: float
    traces_a_column: float
    zero_row: float

    def to_raw(self, column: ArrayLike, row: ArrayLike) -> tuple[Array, Array]:
        """The raw file's trace and sample. A pixel's centre has whole coordinates."""
        line_column = (np.asarray(column) + 0.5) * self.traces_a_column - 0.5
        line_row = (np.asarray(row) + 0.5) * self.samples_a_row - 0.5
        return self.axes.trace(line_column), self.axes.sample(line_column, line_row)

    def from_raw(self, trace: ArrayLike, sample: ArrayLike) -> tuple[Array, Array]:
        """The column and row of a raw trace and sample, which may lie beyond the line's ends."""
        column = self.axes.column(trace)
        beyond = np.asarray(trace) - self.axes.trace(column)
        return (
            (column + beyond + 0.5) / self.traces_a_column - 0.5,
            (self.axes.row(trace, sample) + 0.5) / self.samples_a_row - 0.5,
        )


def image_of(prepared: Radargram, slope: float, kind: str, *, period: float | None = None) -> Image:
    """Resize a prepared line whose hyperbolas fall by ``slope`` samples a trace."""
    samples, traces = prepared.shape
    samples_a_row = (period or pulse_period(prepared)) / ROWS_A_PERIOD
    traces_a_column = max(SLOPE * samples_a_row / slope, 1 / _MOST_ENLARGEMENT)
    rows, columns = max(round(samples / samples_a_row), 1), max(round(traces / traces_a_column), 1)
    values = resized(prepared.values / full_scale(prepared), (rows, columns))
    zero = (time_zero_index(prepared) + 0.5) * rows / samples - 0.5
    pixels = _channels(values, (np.arange(rows) - zero) / ROWS_A_PERIOD, kind)
    return Image(values, pixels, Axes(prepared), samples / rows, traces / columns, zero)


def _channels(values: Array, delay_periods: Array, kind: str) -> Array:
    """Amplitude against its row and against its surroundings, strength against the strongest, and depth.

    The last is never zero, so it also tells the line from the padding round it.
    """
    local = np.sqrt(np.maximum(ndimage.uniform_filter(np.square(values), _LOCAL), 0))
    strongest = ndimage.uniform_filter1d(ndimage.maximum_filter1d(local.max(axis=0), _NEARBY_COLUMNS), 33)
    floor = np.maximum(_RANGE * strongest, FAINTEST)
    against_row = values / (_row_levels(values) + floor)
    pixels = np.zeros((*values.shape, CHANNELS), np.float32)
    pixels[..., 3] = 0.3 + np.sqrt(np.clip(delay_periods, 0, 50))[:, None] / 5
    if kind == "binary":
        pixels[..., 0] = np.where(against_row > _WHITE, 1, -1)
        return pixels
    pixels[..., 0] = np.arcsinh(against_row / 2)
    pixels[..., 1] = values / (local + floor)
    pixels[..., 2] = 1 + np.log10((local + floor) / (strongest + floor))
    return pixels


def _row_levels(values: Array) -> Array:
    """The median size of each row over the blocks around each column, smoothed in time."""
    sizes, columns = np.abs(values), values.shape[1]
    middles = np.linspace(0, columns - 1, columns // _ROW_BLOCK + 2).astype(int)
    around = (sizes[:, max(middle - 2 * _ROW_BLOCK, 0) : middle + 2 * _ROW_BLOCK] for middle in middles)
    levels = np.stack([np.median(part, axis=1) for part in around], axis=1)
    return resized(np.maximum(ndimage.uniform_filter1d(levels, _LEVEL_ROWS, axis=0), 0), values.shape).clip(0)
