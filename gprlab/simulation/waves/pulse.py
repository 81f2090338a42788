"""From a response at complex frequencies to traces of a Ricker pulse.

The frequencies lie a little above the real axis, which damps the traces. What arrives after one period
of the Fourier series then wraps round only faintly, and the damping is undone afterwards.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from gprlab.radargram import Array
from gprlab.simulation.survey import Survey

VACUUM_PERMEABILITY_NH_PER_M = 1256.63706212
PADDING = 1.15  # the period over the record's length
WRAP_ATTENUATION = 300.0
ECHO_BAND = 3.5  # the highest frequency of an echo, over the pulse's centre
FLAT_BAND = 4.8  # the same for the direct wave, whose ringing has to stay below the weakest echo


class Transform(NamedTuple):
    """A damped Fourier series of ``length`` points. Every ``stride``-th is a sample of the survey."""

    survey: Survey
    length: int
    stride: int

    @property
    def period_ns(self) -> float:
        """The time after which the series repeats."""
        return self.length * self.survey.interval_ns / self.stride

    @property
    def damping_per_ns(self) -> float:
        """The imaginary part of every angular frequency."""
        return math.log(WRAP_ATTENUATION) / self.period_ns

    def omega(self, band: float) -> Array:
        """Angular frequencies in rad/ns, up to ``band`` times the pulse's centre."""
        count = math.floor(band * self.survey.frequency_mhz / 1000 * self.period_ns) + 1
        return np.arange(count) * (2 * math.pi / self.period_ns) + 1j * self.damping_per_ns

    def traces(self, response: Array, omega: Array) -> Array:
        """The field in V/m as samples x traces, from a response of frequencies x traces."""
        survey = self.survey
        source = field_per_ampere(omega) * ricker_spectrum(omega, survey) * (self.length / self.period_ns)
        damped = fft.irfft((response * source[:, None]).conj(), self.length, axis=0)
        return (
            damped[:: self.stride][: survey.samples] * np.exp(self.damping_per_ns * survey.times_ns)[:, None]
        )


def make_transform(survey: Survey) -> Transform:
    """The shortest series that gives a survey's samples."""
    stride = math.floor(2 * FLAT_BAND * survey.frequency_mhz / 1000 * survey.interval_ns) + 1
    shortest = max(PADDING * survey.samples, survey.samples + survey.source_delay_ns / survey.interval_ns)
    return Transform(survey, fft.next_fast_len(math.ceil(shortest * stride)), stride)


def field_per_ampere(omega: Array) -> Array:
    """iωμ, which turns a response into V/m for each ampere."""
    return 1j * VACUUM_PERMEABILITY_NH_PER_M * omega


def ricker_spectrum(omega: Array, survey: Survey) -> Array:
    """The spectrum in A·ns of gprMax's pulse, (1 - 2ζt²)·exp(-ζt²) with ζ = π²f² and t from its peak."""
    zeta = (math.pi * survey.frequency_mhz / 1000) ** 2
    shape = omega**2 / (2 * zeta) * math.sqrt(math.pi / zeta)
    return shape * np.exp(1j * omega * survey.source_delay_ns - omega**2 / (4 * zeta))
