"""What an instrument sweeps, and the range and resolution that follow from it."""

from typing import Annotated, Any, Literal, Self

import pydantic

from gprlab.errors import ParameterError, require_number
from gprlab.io.axes import HERTZ_ABOVE
from gprlab.records import Record

Parameter = Literal["S11", "S21", "S12", "S22"]

HZ_PER_MHZ = 1e6
_NS_PER_US = 1e3
_GIGAHERTZ_BELOW = 10.0

_Positive = Annotated[float, pydantic.Field(gt=0)]


class SweepSettings(Record):
    """A linear sweep. The default band is that of Jaufer (2022).

    The first of ``parameters`` is the radar's signal, and any others are measured to correct it.
    A bandwidth or power of ``None`` leaves the instrument's own.

    >>> settings = SweepSettings(start_mhz=500, stop_mhz=2500, points=201)
    >>> settings.range_ns, settings.resolution_ns, settings.range_m(0.1)
    (100.0, 0.5, 5.0)
    """

    start_mhz: _Positive = 435.0
    stop_mhz: _Positive = 4435.0
    points: Annotated[int, pydantic.Field(ge=2)] = 301
    parameters: Annotated[tuple[Parameter, ...], pydantic.Field(min_length=1)] = ("S11",)
    bandwidth_hz: _Positive | None = None
    power_dbm: float | None = None

    @pydantic.field_validator("parameters", mode="before")
    @classmethod
    def _spelt_out(cls, given: Any) -> Any:
        names = given.replace(",", " ").split() if isinstance(given, str) else given
        if not isinstance(names, list | tuple):
            return names
        return tuple(dict.fromkeys(str(name).upper() for name in names))

    @pydantic.model_validator(mode="after")
    def _is_a_band(self) -> Self:
        if self.stop_mhz <= self.start_mhz:
            raise ValueError(f"stop_mhz ({self.stop_mhz:g}) must be above start_mhz ({self.start_mhz:g})")
        if self.stop_mhz > HERTZ_ABOVE:
            raise ValueError(f"stop_mhz cannot be {self.stop_mhz:g}, which looks like Hz. Give it in MHz")
        if self.stop_mhz < _GIGAHERTZ_BELOW:
            raise ValueError(f"stop_mhz cannot be {self.stop_mhz:g}, which looks like GHz. Give it in MHz")
        return self

    @classmethod
    def _explained(cls, error: pydantic.ValidationError) -> ParameterError:
        fault = error.errors()[0]
        if not fault["loc"]:
            return ParameterError(f"{fault['ctx']['error']}.")
        name = fault["loc"][0]
        if name not in cls.model_fields:
            return ParameterError(f"A sweep has no {name!r}. Choose from: {', '.join(cls.model_fields)}.")
        return ParameterError(f"{name} cannot be {fault['input']!r}. {fault['msg']}.")

    @property
    def step_mhz(self) -> float:
        """The step between frequencies."""
        return (self.stop_mhz - self.start_mhz) / (self.points - 1)

    @property
    def range_ns(self) -> float:
        """The unambiguous two-way time. A later echo wraps round to the start of the trace."""
        return _NS_PER_US / self.step_mhz

    @property
    def resolution_ns(self) -> float:
        """One over the band: the least delay between two echoes that show apart, without a taper."""
        return _NS_PER_US / (self.stop_mhz - self.start_mhz)

    def range_m(self, velocity_m_per_ns: float) -> float:
        """The unambiguous depth in ground of this velocity."""
        return _depth_m(self.range_ns, velocity_m_per_ns)

    def resolution_m(self, velocity_m_per_ns: float) -> float:
        """The resolution in depth in ground of this velocity."""
        return _depth_m(self.resolution_ns, velocity_m_per_ns)


def _depth_m(time_ns: float, velocity_m_per_ns: float) -> float:
    require_number("velocity_m_per_ns", velocity_m_per_ns, above=0, required=True)
    return time_ns * velocity_m_per_ns / 2
