"""Doing to one file what was done to another."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import xarray as xr

from gprlab.errors import ParameterError, require_choice
from gprlab.processing.amplitude import gain
from gprlab.processing.background import remove_background
from gprlab.processing.clutter import remove_clutter
from gprlab.processing.coupling import equalise_coupling
from gprlab.processing.depth import add_depth
from gprlab.processing.distance import distance_from_marks
from gprlab.processing.filters import bandpass, dewow, envelope
from gprlab.processing.gps import distance_from_gps
from gprlab.processing.migration import migrate
from gprlab.processing.spacing import respace
from gprlab.processing.sweeps import frequency_to_time
from gprlab.processing.time_zero import correct_time_zero
from gprlab.processing.topography import correct_topography
from gprlab.radargram import Radargram, Step, history

_FUNCTIONS: tuple[Callable[..., Radargram], ...] = (
    add_depth,
    bandpass,
    correct_time_zero,
    correct_topography,
    dewow,
    distance_from_gps,
    distance_from_marks,
    envelope,
    equalise_coupling,
    frequency_to_time,
    gain,
    migrate,
    remove_background,
    remove_clutter,
    respace,
)
STEPS = {function.__name__: function for function in _FUNCTIONS}


def replay(steps: Radargram | Iterable[Any], radargram: Radargram) -> Radargram:
    """Apply a history to another radargram.

    ``steps`` is a processed radargram, or a list of ``(name, parameters)`` as ``gprlab.history`` returns.
    Defaults are worked out afresh from the new data. Only gprlab's own steps can be named, and all are
    checked before the first one runs.

    >>> from gprlab import make_radargram
    >>> from gprlab.processing import remove_background
    >>> first = remove_background(make_radargram([[1.0, 2.0, 6.0]]), method="mean")
    >>> replay(first, make_radargram([[4.0, 4.0, 7.0]])).values.tolist()
    [[-1.0, -1.0, 2.0]]
    """
    if isinstance(steps, xr.DataArray):
        steps = history(steps)
    if isinstance(steps, str | Mapping) or not isinstance(steps, Iterable):
        raise ParameterError(
            f"replay() needs a processed radargram or a list of steps first, not a {type(steps).__name__}."
        )
    for name, parameters in [_checked(entry) for entry in steps]:
        radargram = STEPS[name](radargram, **parameters)
    return radargram


def _checked(entry: object) -> Step:
    match entry:
        case (str(name), Mapping() as parameters) | {
            "step": str(name),
            "parameters": Mapping() as parameters,
        }:
            require_choice("A step", name, STEPS)
            known = list(inspect.signature(STEPS[name]).parameters)[1:]
            for parameter in parameters:
                require_choice(f"A parameter of {name}()", parameter, known)
            return Step(name, dict(parameters))
    raise ParameterError(f"A step is a name and its parameters, such as ('dewow', {{}}), not {entry!r:.60}.")
