"""Tell from a label such as ``Time (ns)`` which axis some numbers are, and in what unit."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gprlab.io.headers import METRES_PER_UNIT, positive
from gprlab.io.traces import TIME_DOUBT
from gprlab.radargram import Array

TIME, DISTANCE, DEPTH, FREQUENCY, COUNT = "time", "distance", "depth", "frequency", "count"

_WORDS = {
    TIME: "t time times twt twtt dt",
    DISTANCE: "x dx dist distance distances pos position positions profilepos spacing",
    DEPTH: "depth depths",
    FREQUENCY: "f freq freqs frequency frequencies",
    COUNT: "sample samples index row trace traces",
}
_TIME_SPELLINGS = {
    1e9: "s sec seconds",
    1e6: "ms milliseconds",
    1e3: "us μs usec microseconds",
    1.0: "ns nsec nanoseconds",
    1e-3: "ps psec picoseconds",
}
# What each unit is in ns, m or MHz.
UNITS = {
    TIME: {name: scale for scale, names in _TIME_SPELLINGS.items() for name in names.split()},
    DISTANCE: METRES_PER_UNIT | {"km": 1000.0},
    FREQUENCY: {"hz": 1e-6, "khz": 1e-3, "mhz": 1.0, "ghz": 1e3},
}
_WORD = re.compile(r"[^\W_]+")
SECONDS_BELOW = 1e-6
HERTZ_ABOVE, _GIGAHERTZ_BELOW = 1e5, 30


class Axis(NamedTuple):
    """A kind of axis, and its unit in ns, m or MHz where the label gives one."""

    kind: str
    scale: float | None


def axes_in(label: str) -> list[Axis]:
    r"""The axes that a label names, in order. A numbered name is one trace's, and no axis.

    >>> axes_in("Time [µs] \\ x (cm)"), axes_in("trace_1")
    ([Axis(kind='time', scale=1000.0), Axis(kind='distance', scale=0.01)], [])
    """
    words = _WORD.findall(label.casefold())
    if any(word.isdigit() for word in words):
        return []
    kinds = [kind for word in words for kind, names in _WORDS.items() if word in names.split()]
    scales = {kind: scale for kind, units in UNITS.items() for word in words if (scale := units.get(word))}
    return [Axis(kind, scales.get(kind)) for kind in dict.fromkeys([*kinds, *(scales.keys() & {TIME})])]


def is_ramp(values: Array, *, within_steps: float) -> bool:
    """Whether values rise in steps that are even to within this much of one."""
    if len(values) < 2 or not np.isfinite(values).all():
        return False
    even, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    return bool(step > 0 and np.abs(values - even).max() <= within_steps * step)


def is_count(values: Array) -> bool:
    """Whether values count from 0 or from 1, as the numbers of traces or samples do."""
    return len(values) > 0 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def mean_step(values: Array) -> float | None:
    """The step between values that rise."""
    return positive(float(values[-1] - values[0]) / (len(values) - 1)) if len(values) > 1 else None


def timing(path: Path, step: float | None, scale: float | None) -> dict[str, Any]:
    """Arguments for ``make_radargram`` from a time step. With no unit, only seconds are beyond doubt."""
    if not step:
        return {}
    if scale or step < SECONDS_BELOW:
        return {"sample_interval_ns": positive(step * (scale or 1e9))}
    doubt = f"{path.name} gives no unit for its times, so their step of {step:.4g} was taken as ns."
    return {"sample_interval_ns": step, TIME_DOUBT: doubt}


def distances(values: Array, scale: float | None) -> Array | None:
    """Distances in m from the first position, if the positions move one way along a line."""
    travelled = np.abs(values.astype(float) - float(values[0])) * (scale or 1.0)
    return travelled if positive(travelled[-1]) and (np.diff(travelled) >= 0).all() else None


def megahertz(values: Array, scale: float | None) -> Array:
    """Frequencies in MHz. With no unit, their size tells Hz from MHz and GHz."""
    top = values.max()
    return values.astype(float) * (
        scale or (1e-6 if top > HERTZ_ABOVE else 1e3 if top < _GIGAHERTZ_BELOW else 1)
    )
