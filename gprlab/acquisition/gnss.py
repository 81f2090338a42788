"""A GNSS receiver that sends NMEA 0183."""

import time

from gprlab.acquisition.devices import DEFAULT_TIMEOUT_S
from gprlab.acquisition.links import LinkedDevice
from gprlab.acquisition.sensors import Clock, Sensor
from gprlab.io.positions import Sentence, checked_sentence
from gprlab.io.recording_blocks import Fix
from gprlab.simulation.cores import require_count

# Distance is added up in strides that stand clear of the jitter, by the fix's quality: RTK fixed, RTK float.
_STRIDES_M: dict[float, float] = {4: 0.2, 5: 1.0}
_STANDALONE_STRIDE_M = 5.0


class Gnss(Sensor, LinkedDevice):
    """A receiver on the serial port ``address``, or at ``socket://host:port``.

    It reads GGA sentences, or RMC where there are none. Those without a fix or a right checksum are dropped.
    """

    name = "GNSS receiver"

    def __init__(self, address: str, *, baud: int = 9600, timeout_s: float = DEFAULT_TIMEOUT_S) -> None:
        super().__init__(address, timeout_s)
        require_count("baud", baud, required=True)
        self._baud = baud
        self._clock = Clock()
        self._has_gga = False
        self._last: tuple[Fix, float] | None = None  # with its distance
        self._anchor: tuple[Fix, float] | None = None  # where the present stride began

    @property
    def fix(self) -> Fix | None:
        """The latest fix, or ``None`` while there is none."""
        return self._last[0] if self._last and not self.fault else None

    def forget(self) -> None:
        """A new line begins a new stride, since the cart may have turned round."""
        super().forget()
        self._anchor = None

    def _open(self) -> None:
        from pyproj import Geod

        self._earth = Geod(ellps="WGS84")
        self._open_link()

    def _listen(self) -> None:
        text = self._link.read_until(b"\n").decode("latin-1")
        sentence = checked_sentence(text)
        if sentence is None:
            if not self._heard.is_set():
                self._complaint = (
                    f"The {self} sends no sound GGA or RMC sentence, but {text!r:.40}. Check its baud rate."
                )
            return
        self._has_gga |= sentence.kind == "GGA"
        if sentence.kind == "GGA" or not self._has_gga:
            self._take(sentence)
        self._heard.set()

    def _take(self, sentence: Sentence) -> None:
        if sentence.position is None:
            self._complaint = f"The {self} has no fix. Give its antenna a clear view of the sky."
            return
        time_s = self._clock.host_time(sentence.time_of_day_s, time.perf_counter())
        fix = Fix(time_s, *sentence.position, sentence.quality, sentence.time_of_day_s)
        anchor, anchor_m = self._anchor or self._last or (fix, 0.0)
        stride_m = self._earth.inv(anchor.longitude, anchor.latitude, fix.longitude, fix.latitude)[2]
        self._last = fix, anchor_m + stride_m
        is_whole = stride_m >= _STRIDES_M.get(fix.quality, _STANDALONE_STRIDE_M)
        self._anchor = self._last if is_whole else (anchor, anchor_m)
        self._unlogged.append(fix)
        self._report(time_s, anchor_m + stride_m)
