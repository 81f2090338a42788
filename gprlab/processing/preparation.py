"""The steps that every detector needs, taken unless the history already shows them."""

import math

import numpy as np

from gprlab.errors import DataError
from gprlab.io.metadata import raw_format
from gprlab.processing.amplitude import gain
from gprlab.processing.background import remove_background
from gprlab.processing.coupling import equalise_coupling
from gprlab.processing.filters import dewow
from gprlab.processing.samples import gapless_values
from gprlab.processing.spacing import is_even, respace
from gprlab.processing.spectrum import dominant_period, sample_traces
from gprlab.processing.sweeps import frequency_to_time
from gprlab.processing.time_zero import correct_time_zero, direct_wave_row, with_true_direct_wave
from gprlab.radargram import Radargram, checked, history, interval_of, source_name

_SPOILERS = {
    "migrate": "is migrated, so its hyperbolas have been collapsed",
    "envelope": "is an envelope, so its echoes have lost their phase",
    "correct_topography": "is corrected for topography, so its times no longer count from the surface",
}
ECHO_PERIODS = (0.75, 1.6)  # of the raw data's period: the ground takes the higher frequencies first
FAINTEST = 2e-5  # of the direct wave: 94 dB down, below any instrument's range but above rounding errors
_TRACES_SAMPLED = 16
# Many instruments store their data with gain already, and much more would show only the late noise.
_MOST_GAIN_DB = 18.0


def prepare(radargram: Radargram, *, keep_background: bool = False) -> Radargram:
    """What a detector sees: evenly spaced traces with time zero set, dewowed and without background.

    A sweep is turned into time first. A step that the history already shows is not taken again,
    so your own processing stands. ``keep_background`` leaves out the last step.
    """
    if "frequency" in getattr(radargram, "dims", ()):
        radargram = frequency_to_time(radargram)
    radargram = checked(radargram, "Locating")
    done = {step.name for step in history(radargram)}
    for name in done & _SPOILERS.keys():
        raise DataError(
            f"{source_name(radargram)} {_SPOILERS[name]}. Locate pipes on the data from before {name}()."
        )
    radargram = _evenly_spaced(radargram.copy(deep=False, data=gapless_values(radargram)))
    if "correct_time_zero" not in done:
        radargram = _with_time_zero(with_true_direct_wave(radargram))
    if "dewow" not in done:
        radargram = dewow(radargram)
    if "remove_background" in done:
        return radargram
    if "equalise_coupling" not in done and _is_as_recorded(radargram):
        radargram = equalise_coupling(radargram)
    return radargram if keep_background else _without_background(radargram)


def with_gain(prepared: Radargram) -> Radargram:
    """Gain for the eye, unless the line has some. A picture was given its gain by whatever drew it."""
    has_gain = raw_format(prepared) == "picture" or any(step.name == "gain" for step in history(prepared))
    return prepared if has_gain else gain(prepared, max_db=_MOST_GAIN_DB)


def full_scale(prepared: Radargram) -> float:
    """The line's largest sample, or its direct wave's if that was larger. It is never 0."""
    return max(float(np.abs(prepared.values).max()), prepared.attrs.get("background_peak", 0)) or 1.0


def faintest_echo(prepared: Radargram, unit: float) -> float:
    """The least amplitude that can be an echo, in units of the line's largest sample, ``unit``."""
    return FAINTEST * max(prepared.attrs.get("background_peak", 0) / unit, 1)


def _evenly_spaced(radargram: Radargram) -> Radargram:
    if "x" not in radargram.coords:
        return radargram
    x = radargram["x"].values
    if len(x) < 3 or is_even(x):
        return radargram
    return respace(radargram)


def _with_time_zero(radargram: Radargram) -> Radargram:
    if interval_of(radargram) is None and math.isnan(direct_wave_row(radargram)):
        return radargram  # a cropped picture: there is no time to correct
    return correct_time_zero(radargram, per_trace=_is_as_recorded(radargram))


def _is_as_recorded(radargram: Radargram) -> bool:
    """Whether each trace's direct wave can be trusted. A picture's is clipped, and often drawn over."""
    return "direct_wave_sample" not in radargram.attrs and raw_format(radargram) != "picture"


def _without_background(radargram: Radargram) -> Radargram:
    """Remove the background, and note two things that only the direct wave can tell."""
    echoes = remove_background(radargram)
    shortest, longest = (ratio * dominant_period(radargram) for ratio in ECHO_PERIODS)
    return echoes.assign_attrs(
        period_samples=min(max(dominant_period(echoes), shortest), longest),
        background_peak=float(np.abs(sample_traces(radargram.values, _TRACES_SAMPLED)).max()),
    )
