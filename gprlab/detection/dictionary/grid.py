"""From a line to the picture that the atoms are drawn on: resized, without clutter, and with gain."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import ndimage

from gprlab.detection.dictionary.atoms import ROWS_A_PERIOD
from gprlab.fitting.axes import Axes
from gprlab.fitting.section import pulse_period
from gprlab.processing.clutter import without_clutter
from gprlab.processing.images import resized, resized_positions
from gprlab.processing.preparation import FAINTEST, full_scale
from gprlab.processing.time_zero import time_zero_index
from gprlab.radargram import Array, Radargram, interval_of, spacing_of

COLUMNS_A_WAVELENGTH = 8
USUAL_VELOCITY_M_PER_NS = 0.1  # sets the size of a column, and nothing else

_CLUTTER_COLUMNS = 120  # five wavelengths in air, as in remove_clutter
_GAIN_WINDOW = (13, 25)
_WIDE_WINDOW = (31, 129)
_RIVAL_COLUMNS = 257
_RIVAL_ROWS_ABOVE = 30
_GAIN_RANGE = 1e-2  # the gain lifts no part of the picture by more than 40 dB against the strongest
_MOST_ENLARGEMENT = 4
_EARLIEST_PERIODS = 0.4


class Grid(NamedTuple):
    """A line on the atoms' grid, before and after clutter removal and gain.

    ``contrast`` is what the gain hid: at each pixel, the logarithm of the local level against that of
    the wider surroundings, and against the strongest nearby echo that is not much earlier.
    """

    before: Radargram
    after: Radargram
    contrast: Array
    zero_row: float

    @property
    def first_row(self) -> float:
        """Above this row nothing can be a target: it is not yet under the ground."""
        return self.zero_row + _EARLIEST_PERIODS * ROWS_A_PERIOD


def traces_a_column(prepared: Radargram) -> float | None:
    """How many traces make an eighth of a usual wavelength, where the line has both scales."""
    spacing, interval = spacing_of(prepared), interval_of(prepared)
    if not (spacing and interval):
        return None
    return USUAL_VELOCITY_M_PER_NS * pulse_period(prepared) * interval / COLUMNS_A_WAVELENGTH / spacing


def make_grid(prepared: Radargram, column_traces: float) -> Grid:
    """Resize a prepared line to 6 rows a period and ``column_traces`` a column, then clean it and gain it."""
    samples, traces = prepared.shape
    rows = max(round(samples * ROWS_A_PERIOD / pulse_period(prepared)), 1)
    columns = max(round(traces / max(column_traces, 1 / _MOST_ENLARGEMENT)), 1)
    before = resized(prepared.values / full_scale(prepared), (rows, columns))
    after, contrast = _with_gain(without_clutter(before, ROWS_A_PERIOD, _CLUTTER_COLUMNS))
    coords = _coordinates(prepared, rows, columns)
    attrs = {name: value for name, value in prepared.attrs.items() if name == "file" or "antenna" in name}
    return Grid(
        xr.DataArray(before, coords, ("time", "trace"), "amplitude", attrs),
        xr.DataArray(after, coords, ("time", "trace"), "amplitude", attrs),
        contrast,
        (time_zero_index(prepared) + 0.5) * rows / samples - 0.5,
    )


def _with_gain(picture: Array) -> tuple[Array, Array]:
    """The picture over its local root mean square, and the contrast that this takes away."""
    power = np.square(picture, dtype=float)
    local, wide = (np.abs(ndimage.uniform_filter(power, size)) for size in (_GAIN_WINDOW, _WIDE_WINDOW))
    floor = max(_GAIN_RANGE**2 * wide.max(), FAINTEST**2)
    local, wide = local + floor, wide + floor
    below = np.maximum.accumulate(ndimage.maximum_filter1d(local, _RIVAL_COLUMNS)[::-1])[::-1]
    rival = below[np.maximum(np.arange(len(below)) - _RIVAL_ROWS_ABOVE, 0)]
    contrast = np.log(np.stack([local / wide, local / rival], axis=-1), dtype=np.float32) / 2
    return (picture / np.sqrt(local)).astype(np.float32), contrast


def _coordinates(prepared: Radargram, row_count: int, column_count: int) -> dict[str, tuple[str, Array]]:
    axes = Axes(prepared)
    rows = resized_positions(prepared.sizes["time"], row_count)
    columns = resized_positions(prepared.sizes["trace"], column_count)
    coords = {
        "trace": ("trace", axes.trace(columns)),
        "sample": ("time", axes.sample(0, rows)),
        "sample_shift": ("trace", axes.sample(columns, 0) - axes.sample(0, 0)),
        "x": ("trace", axes.x_m(columns)),
        "time": ("time", axes.time_ns(rows)),
    }
    return {name: (dim, values) for name, (dim, values) in coords.items() if np.isfinite(values).all()}
