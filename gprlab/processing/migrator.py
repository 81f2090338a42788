"""A line made ready for either method of migration, at any velocity."""

import math
from collections.abc import Callable

import numpy as np

from gprlab.errors import DataError
from gprlab.processing.depth import antenna_offset
from gprlab.processing.samples import (
    gapless_values,
    require_interval,
    require_positions,
    require_room,
)
from gprlab.processing.spacing import even_grid, interpolation, is_even, resample, usual_spacing
from gprlab.processing.spectrum import dominant_period
from gprlab.processing.time_zero import time_zero_index
from gprlab.radargram import Array, Radargram, history, source_name

METHODS = ("stolt", "kirchhoff")


def migrator(
    radargram: Radargram, method: str, *, aperture_m: float | None = None, radius_m: float = 0.0
) -> Callable[[float], Array]:
    """Check the line once, and return the function from a velocity to its migrated samples.

    A pipe's echo is that of a point at its centre, early by the time across ``radius_m`` and back.
    """
    if any(name == "migrate" for name, _ in history(radargram)):
        raise DataError(f"{source_name(radargram)} is already migrated. Start from the line before that.")
    interval = require_interval(radargram, "migration")
    x = require_positions(radargram, "migration")
    values = gapless_values(radargram)
    zero = time_zero_index(radargram)
    offset = antenna_offset(radargram)[0] if method == "kirchhoff" else 0.0

    def migrated(velocity: float) -> Array:
        metres_a_sample = velocity * interval / 2
        first = max(math.ceil(zero + offset / 2 / metres_a_sample), 0)  # no buried point answers sooner
        if len(x) == 1 or first >= len(values) - 1:
            return values.copy()
        start = first - zero + radius_m / metres_a_sample
        image = np.empty(values.shape, values.dtype)
        image[:first] = values[:first]
        if method == "stolt":
            _stolt(radargram, values[first:], start, x / metres_a_sample, image[first:])
        else:
            from gprlab.processing.kirchhoff import kirchhoff  # numba is slow to import

            half_offset, aperture = offset / 2 / metres_a_sample, (aperture_m or math.inf) / metres_a_sample
            geometry = (start, x / metres_a_sample, half_offset, aperture)
            kirchhoff(values[first:], *geometry, dominant_period(radargram), image[first:])
        return image

    return migrated


def _stolt(radargram: Radargram, values: Array, start: float, x: Array, out: Array) -> None:
    """Uneven traces go to an even grid and back."""
    from gprlab.processing.stolt import padded_traces, stolt  # numba is slow to import

    spacing = usual_spacing(x)
    require_room(
        radargram,
        padded_traces((len(values), int(np.ptp(x) / spacing)), start, 1 / spacing) * len(values),
        "Check its trace spacing and sample interval, or pass method='kirchhoff'.",
    )
    if is_even(x):
        stolt(values, start, 1 / spacing, out)
        return
    grid = even_grid(x, spacing)
    even = resample(values, x, grid)
    stolt(even, start, 1 / spacing, even)
    out[:] = (interpolation(grid, x).astype(values.dtype) @ even.T).T
