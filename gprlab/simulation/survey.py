"""A scene's line of traces: the antennas, the pulse and the axes of the record."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Array, Radargram, make_radargram
from gprlab.simulation.ground import MAX_LENGTH_M, Distance, Size
from gprlab.simulation.specification import Integer, Number, Specification

SAMPLES_PER_PERIOD = 20
FEWEST_SAMPLES_PER_PERIOD = 6  # a Ricker pulse has energy up to three times its centre frequency
MAX_PERIODS = 500
MAX_TRACES = 100_000
MAX_VALUES = 50_000_000
SOURCE_DELAY_PERIODS = math.sqrt(2)


class Survey(Specification):
    """A straight line of traces, made with a Ricker pulse of 1 A.

    The source is half the offset behind each midpoint and the receiver half the offset ahead.
    The electric field is ``parallel`` to the pipes, or ``perpendicular`` to them and along the line.
    """

    frequency_mhz: Annotated[Number, Field(ge=1, le=20_000)]
    traces: Annotated[Integer, Field(ge=1, le=MAX_TRACES)]
    trace_spacing_m: Size
    time_window_ns: Annotated[Number, Field(gt=0)]
    antenna_offset_m: Distance = 0.0
    antenna_height_m: Distance = 0.0
    polarisation: Literal["parallel", "perpendicular"] = "parallel"
    sample_interval_ns: Annotated[Number, Field(ge=1e-5)] | None = None

    @model_validator(mode="after")
    def _can_be_recorded(self) -> Self:
        period_ns, pulse = 1000 / self.frequency_mhz, f"a {self.frequency_mhz:g} MHz pulse"
        if not self.source_delay_ns <= self.time_window_ns <= MAX_PERIODS * period_ns:
            raise ValueError(
                f"time_window_ns must be from {self.source_delay_ns:.3g} to {MAX_PERIODS * period_ns:.4g} "
                f"for {pulse}, not {self.time_window_ns:g}. Check the units of both"
            )
        if self.interval_ns > period_ns / FEWEST_SAMPLES_PER_PERIOD:
            raise ValueError(
                f"sample_interval_ns must be at most {period_ns / FEWEST_SAMPLES_PER_PERIOD:.3g} "
                f"for {pulse}, not {self.interval_ns:g}"
            )
        if self.antenna_offset_m > (reach_m := LIGHT_SPEED_M_PER_NS * self.time_window_ns):
            raise ValueError(
                f"antenna_offset_m must be at most {reach_m:.3g}, as far as any wave goes in time_window_ns, "
                f"not {self.antenna_offset_m:g}. Check the units of both"
            )
        if self.samples * self.traces > MAX_VALUES:
            raise ValueError(
                f"{self.traces:,} traces of {self.samples:,} samples are over {MAX_VALUES:,} values. "
                "Lower traces or time_window_ns, or raise sample_interval_ns"
            )
        if self.length_m > MAX_LENGTH_M:
            raise ValueError(f"traces and trace_spacing_m make a line of over {MAX_LENGTH_M:,} m")
        return self

    @property
    def interval_ns(self) -> float:
        """The sample interval of either engine's result: a twentieth of a period, unless one is given."""
        return self.sample_interval_ns or 1000 / (SAMPLES_PER_PERIOD * self.frequency_mhz)

    @property
    def samples(self) -> int:
        """How many samples a trace has, from time 0 to the end of the window."""
        return math.floor(self.time_window_ns / self.interval_ns + 1e-9) + 1

    @property
    def times_ns(self) -> Array:
        """Each sample's time after the source starts."""
        return np.arange(self.samples) * self.interval_ns

    @property
    def midpoints_m(self) -> Array:
        """Each trace's position."""
        return np.arange(self.traces) * self.trace_spacing_m

    @property
    def length_m(self) -> float:
        """From the first trace to the last."""
        return (self.traces - 1) * self.trace_spacing_m

    @property
    def source_delay_ns(self) -> float:
        """When the source current peaks: √2 periods after it starts, as in gprMax."""
        return 1000 * SOURCE_DELAY_PERIODS / self.frequency_mhz

    def radargram(self, values: Array, **attrs: Any) -> Radargram:
        """Wrap an engine's field, samples x traces in V/m, with this survey's axes and attributes."""
        return make_radargram(
            values,
            sample_interval_ns=self.interval_ns,
            trace_spacing_m=self.trace_spacing_m,
            frequency_mhz=self.frequency_mhz,
            antenna_offset_m=self.antenna_offset_m,
            antenna_height_m=self.antenna_height_m,
            polarisation=self.polarisation,
            units="V/m",
            **attrs,
        )
