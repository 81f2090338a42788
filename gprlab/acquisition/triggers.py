"""When to scan: every so many metres, every so many seconds, or at the press of a button."""

import math
from abc import ABC, abstractmethod
from collections import deque

from gprlab.acquisition.sensors import Sensor
from gprlab.errors import ParameterError, require_number

IDLE_S = 0.003
_ROUNDING = 1e-6  # of a step


class Trigger(ABC):
    """A rule for one run at a time. ``missed`` counts the scans for which the radar was too slow."""

    step_m: float | None = None
    sensor: Sensor | None = None

    def __init__(self) -> None:
        self.missed = 0
        self.origin_m = 0.0
        self._next = 0

    @property
    def waiting(self) -> int:
        """How many scans have been asked for and not begun."""
        return 0

    def begin(self) -> None:
        """Start a run where the cart is."""
        self.missed = self._next = 0
        self.origin_m = self.sensor.distance_m if self.sensor else 0.0

    def distance_at(self, time_s: float) -> float:
        """How far the cart is from the start, or NaN if nothing tells."""
        return self.sensor.distance_at(time_s) - self.origin_m if self.sensor else math.nan

    @abstractmethod
    def is_due(self, now_s: float, *, excused: bool) -> bool:
        """Whether to scan now. Scans that were passed over during a pause or a fault are ``excused``."""

    def idle_s(self, now_s: float) -> float:
        """How long to wait before asking again."""
        return IDLE_S

    def _has_reached(self, steps: float, excused: bool) -> bool:
        """Keep to a grid of whole steps, so that lateness does not add up."""
        if not steps + _ROUNDING >= self._next:
            return False
        reached = math.floor(steps + _ROUNDING)
        self.missed += 0 if excused else reached - self._next
        self._next = reached + 1
        return True


class ByDistance(Trigger):
    """A scan every ``step_m``, by a wheel encoder or an RTK receiver.

    After the cart has been pulled back, scans go on from the furthest point that it had reached.
    """

    step_m: float

    def __init__(self, sensor: Sensor, step_m: float) -> None:
        super().__init__()
        self.sensor, self.step_m = _checked(sensor), step_m
        require_number("step_m", step_m, above=0, required=True)

    def __repr__(self) -> str:
        return f"every {self.step_m:g} m, by the {self.sensor}"

    def is_due(self, now_s: float, *, excused: bool) -> bool:
        steps = self.distance_at(now_s) / self.step_m
        return self._has_reached(steps if self._next else 0.0, excused)


class ByTime(Trigger):
    """A scan every ``interval_s``, or without pause. A ``sensor`` gives the traces their distance."""

    def __init__(self, interval_s: float = 0.0, *, sensor: Sensor | None = None) -> None:
        super().__init__()
        require_number("interval_s", interval_s, at_least=0)
        self.interval_s, self.sensor = interval_s, None if sensor is None else _checked(sensor)
        self._began_s = 0.0

    def __repr__(self) -> str:
        return f"every {self.interval_s:g} s" if self.interval_s else "without pause"

    def is_due(self, now_s: float, *, excused: bool) -> bool:
        if not self._next:
            self._began_s = now_s
        return not self.interval_s or self._has_reached((now_s - self._began_s) / self.interval_s, excused)

    def idle_s(self, now_s: float) -> float:
        return min(max(self._began_s + self._next * self.interval_s - now_s, 0.0), IDLE_S)


class ByButton(Trigger):
    """Stop and go: one scan for each ``press()`` of the run, at stations ``step_m`` apart."""

    def __init__(self, step_m: float | None = None) -> None:
        super().__init__()
        require_number("step_m", step_m, above=0)
        self.step_m = step_m
        self._presses: deque[None] = deque()

    def __repr__(self) -> str:
        return f"by button, every {self.step_m:g} m" if self.step_m else "by button"

    @property
    def waiting(self) -> int:
        return len(self._presses)

    def begin(self) -> None:
        super().begin()
        self._presses.clear()

    def press(self) -> None:
        """Ask for one more scan."""
        self._presses.append(None)

    def distance_at(self, time_s: float) -> float:
        return max(self._next - 1, 0) * self.step_m if self.step_m else math.nan

    def is_due(self, now_s: float, *, excused: bool) -> bool:
        if not self._presses:
            return False
        self._presses.pop()
        self._next += 1
        return True


def _checked(sensor: Sensor) -> Sensor:
    if not isinstance(sensor, Sensor):
        raise ParameterError(
            f"sensor must be a SerialEncoder, a PhidgetEncoder or a Gnss, not {sensor!r:.60}."
        )
    return sensor
