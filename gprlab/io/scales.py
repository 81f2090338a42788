"""Leave out a scale that a damaged file has made impossible, whichever reader gave it."""

import math
import numbers
from collections.abc import Container

import numpy as np

from gprlab.errors import warn
from gprlab.radargram import Radargram

# The arguments of read() that give a scale, in its order.
ARGUMENTS = ("trace_spacing_m", "sample_interval_ns", "antenna_offset_m", "antenna_height_m", "frequency_mhz")

GEOMETRY = ARGUMENTS[2:]
# Each axis's dimension, its name in a message, and the argument and flag that replace it.
_AXES = {
    "time": ("time", "times", "sample_interval_ns", "--sample-interval"),
    "x": ("trace", "distances", "trace_spacing_m", "--trace-spacing"),
    "frequency": ("frequency", "frequencies", None, None),
}


def without_impossible_scales(line: Radargram, given: Container[str]) -> Radargram:
    """The line without axes and antenna settings that are not finite numbers.

    Each is named in a warning, unless the argument that replaces it was ``given``.
    """
    name = line.attrs["file"]
    for axis, (along, what, argument, flag) in _AXES.items():
        if axis in line.coords and not _is_scale(line[axis], along):
            line = line.drop_vars(axis)
            way_out = f"Pass {argument} ({flag}) to set them" if argument else "Copy it from its source again"
            if argument not in given:
                warn(
                    f"{name} gives {what} that are not all finite numbers, so they were left out. {way_out}."
                )
    for key in GEOMETRY:
        value = line.attrs.get(key)
        if value is not None and not (isinstance(value, numbers.Real) and math.isfinite(value)):
            line.attrs[f"stored_{key}"] = line.attrs.pop(key)
            if key not in given:
                warn(f"{name} gives {value!r:.30} for {key}, which was left out. Pass it if you know it.")
    return line


def _is_scale(coord: Radargram, along: str) -> bool:
    """A trace's place may be unknown, which is NaN."""
    if coord.dims != (along,) or coord.dtype.kind not in "fiu":
        return False
    return not (np.isinf(coord.values) if along == "trace" else ~np.isfinite(coord.values)).any()
