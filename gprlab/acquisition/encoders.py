"""Wheel encoders: on a microcontroller that prints its count, or on a Phidget."""

import contextlib
import math
import re
import time
from typing import Any, NamedTuple

from gprlab.acquisition.devices import DEFAULT_TIMEOUT_S, MS_PER_S
from gprlab.acquisition.errors import InstrumentError, LinkError, optional_library
from gprlab.acquisition.links import LinkedDevice
from gprlab.acquisition.sensors import Clock, Sensor
from gprlab.errors import ParameterError, require_number
from gprlab.simulation.cores import require_count

_FEWEST_COUNTS = 100  # one count is then 1 % of the calibration
_LINE = re.compile(r"([+-]?[0-9]{1,18})[\s,;]+([0-9]{1,18})")
_LONGEST_INTERVAL_S = 1.0
_JUMP_COUNTS = 20
_JUMP_FACTOR = 3
_PHIDGET_INTERVAL_MS = 20
_PHIDGET_POLL_S = 0.005
_PHIDGET_AT_REST_S = 0.04


class Encoder(Sensor):
    """A wheel. ``metres_per_count`` is negative if it counts down when the cart goes forwards."""

    def __init__(self, address: str, metres_per_count: float | None, timeout_s: float) -> None:
        super().__init__(address, timeout_s)
        require_number("metres_per_count", metres_per_count)
        if metres_per_count == 0:
            raise ParameterError("metres_per_count cannot be 0. Leave it out, and call calibrate().")
        self.metres_per_count = metres_per_count
        self._counts_before_restart = 0

    @property
    def counts(self) -> int:
        """The latest count. It carries on across a restart of the device."""
        super().require_ready()
        return round(self._recent[-1].distance_m)

    def calibrate(self, distance_m: float, *, since: int) -> float:
        """Set and return ``metres_per_count``, after ``distance_m`` forwards from the count ``since``."""
        require_number("distance_m", distance_m, above=0)
        require_number("since", since)
        if self._holder:
            raise InstrumentError(f"The {self} is in use by a run. Stop that first.")
        counted = self.counts - since
        if abs(counted) < _FEWEST_COUNTS:
            raise InstrumentError(
                f"The {self} counted only {counted} over {distance_m:g} m. Check that the wheel turns, "
                f"and push the cart for {_FEWEST_COUNTS} counts or more."
            )
        self.metres_per_count = distance_m / counted
        return self.metres_per_count

    def require_ready(self) -> None:
        if self.metres_per_count is None:
            raise InstrumentError(
                f"The {self} is not calibrated. Give metres_per_count, or call calibrate()."
            )
        super().require_ready()

    @property
    def _scale(self) -> float:
        return self.metres_per_count or math.nan

    def _restarted(self, count: int = 0) -> None:
        """The device has begun again at ``count``. What the cart did meanwhile is lost."""
        if self._recent:
            self._counts_before_restart = round(self._recent[-1].distance_m) - count
            self.breaks += 1

    def _report_count(self, time_s: float, count: int) -> None:
        self._report(time_s, self._counts_before_restart + count)


class _Line(NamedTuple):
    counted: int
    device_s: float
    arrived_s: float


class SerialEncoder(Encoder, LinkedDevice):
    """A board that prints ``count,milliseconds`` lines on the serial port ``address``.

    The count is cumulative and signed, and the milliseconds are the board's own clock, which shows
    a restart. ``docs/instruments.md`` has a sketch.
    """

    name = "wheel encoder"

    def __init__(
        self,
        address: str,
        *,
        metres_per_count: float | None = None,
        baud: int = 115200,
        timeout_s: float = DEFAULT_TIMEOUT_S,
    ) -> None:
        super().__init__(address, metres_per_count, timeout_s)
        require_count("baud", baud, required=True)
        self._baud = baud
        self._clock = Clock()
        self._last: _Line | None = None
        self._doubted: _Line | None = None
        self._stride = 0
        self._is_new_link = True

    def _open(self) -> None:
        self._open_link()
        self._link.read_until(b"\n")  # the first line may lack its start
        self._is_new_link = True

    def _listen(self) -> None:
        """Lines have no checksum, so one that jumps is believed only when the next carries on from it."""
        text = self._link.read_until(b"\n").decode("latin-1").strip()
        if not (fields := _LINE.fullmatch(text)):
            self._complaint = f"The {self} sends {text!r:.40}, not 'count,milliseconds'. Check its baud rate."
            return
        line = _Line(int(fields[1]), int(fields[2]) / MS_PER_S, time.perf_counter())
        last, doubted, self._doubted = self._last, self._doubted, None
        usual_jump = _JUMP_COUNTS + _JUMP_FACTOR * self._stride
        if last and _follows(last, line) and abs(line.counted - last.counted) <= usual_jump:
            self._accept(line)
        elif doubted and _follows(doubted, line):
            self._accept(doubted)
            self._accept(line)
        else:
            self._doubted = line

    def _accept(self, line: _Line) -> None:
        last, self._last = self._last, line
        if last:
            passed_s = line.device_s - last.device_s
            lags = self._is_new_link and line.arrived_s - last.arrived_s > passed_s + _LONGEST_INTERVAL_S
            if passed_s < 0 or lags:
                self._restarted()
                self._clock = Clock()
            self._stride = abs(line.counted - last.counted)
        self._is_new_link = False
        self._report_count(self._clock.host_time(line.device_s, line.arrived_s), line.counted)


def _follows(earlier: _Line, later: _Line) -> bool:
    return 0 <= later.device_s - earlier.device_s <= _LONGEST_INTERVAL_S


class PhidgetEncoder(Encoder):
    """The encoder on ``channel`` of the Phidget with the serial number ``serial``.

    ``library`` stands in for the module ``Phidget22.Devices.Encoder``, as on the simulated rig.
    """

    name = "Phidget encoder"

    def __init__(
        self,
        serial: int | str,
        *,
        channel: int = 0,
        metres_per_count: float | None = None,
        timeout_s: float = DEFAULT_TIMEOUT_S,
        library: Any = None,
    ) -> None:
        if not re.fullmatch(r"0*[1-9][0-9]*", str(serial)):  # to the library, -1 means whichever it finds
            raise ParameterError(f"serial must be the number on the Phidget's label, not {serial!r}.")
        require_count("channel", channel, at_least=0)
        super().__init__(f"serial number {int(serial)}, channel {channel}", metres_per_count, timeout_s)
        self._serial, self._channel, self._library = int(serial), channel, library
        self._handle: Any = None
        self._last = 0, -math.inf

    def _open(self) -> None:
        self._handle = (self._library or optional_library("Phidget22.Devices.Encoder", "Phidget22")).Encoder()
        try:
            self._handle.setDeviceSerialNumber(self._serial)
            self._handle.setChannel(self._channel)
            self._handle.openWaitForAttachment(round(self.timeout_s * MS_PER_S))
            self._handle.setDataInterval(_PHIDGET_INTERVAL_MS)
            self._restarted(self._handle.getPosition())
        except Exception as error:
            raise self._detached(error) from error

    def _shut(self) -> None:
        handle, self._handle = self._handle, None
        if handle is not None:
            with contextlib.suppress(Exception):
                handle.close()

    def _listen(self) -> None:
        try:
            count, now_s = self._handle.getPosition(), time.perf_counter()
        except Exception as error:
            raise self._detached(error) from error
        if count != self._last[0] or now_s - self._last[1] > _PHIDGET_AT_REST_S:
            self._last = count, now_s
            self._report_count(now_s, count)
        self._pause(_PHIDGET_POLL_S)

    def _detached(self, error: Exception) -> LinkError:
        return LinkError(f"The {self} is not attached ({error}). Check its cable and its serial number.")
