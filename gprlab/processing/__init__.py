"""Processing steps. Each returns a new radargram, and adds itself to the history."""

from gprlab.processing.amplitude import gain
from gprlab.processing.background import remove_background
from gprlab.processing.clutter import remove_clutter
from gprlab.processing.coupling import equalise_coupling
from gprlab.processing.depth import (
    add_depth,
    permittivity_from_velocity,
    velocity_from_permittivity,
)
from gprlab.processing.distance import distance_from_marks
from gprlab.processing.filters import bandpass, dewow, envelope
from gprlab.processing.focusing import FocusScan, velocity_from_focusing
from gprlab.processing.gps import distance_from_gps
from gprlab.processing.migration import migrate
from gprlab.processing.replaying import replay
from gprlab.processing.spacing import respace
from gprlab.processing.spectrum import dominant_frequency_mhz
from gprlab.processing.sweeps import frequency_to_time
from gprlab.processing.time_zero import correct_time_zero, estimate_time_zero_ns
from gprlab.processing.topography import correct_topography

__all__ = [
    "FocusScan",
    "add_depth",
    "bandpass",
    "correct_time_zero",
    "correct_topography",
    "dewow",
    "distance_from_gps",
    "distance_from_marks",
    "dominant_frequency_mhz",
    "envelope",
    "equalise_coupling",
    "estimate_time_zero_ns",
    "frequency_to_time",
    "gain",
    "migrate",
    "permittivity_from_velocity",
    "remove_background",
    "remove_clutter",
    "replay",
    "respace",
    "velocity_from_focusing",
    "velocity_from_permittivity",
]
