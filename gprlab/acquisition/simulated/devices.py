"""What every simulated device shares: an address, a plug, and faults to play."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections import Counter, deque
from dataclasses import dataclass
from types import MappingProxyType
from typing import ClassVar

from gprlab.acquisition.simulated.terminals import TerminalPort
from gprlab.acquisition.simulated.wires import HungUpError, Port, SocketPort, Wire
from gprlab.errors import require_choice, require_number

FAULTS = MappingProxyType(
    {
        "split_replies": "A reply arrives in pieces.",
        "late_reply": "A reply comes `seconds` late.",
        "no_reply": "A reply never comes.",
        "dropped_connection": "The link closes halfway through a reply.",
        "clamped_settings": "The instrument takes half the points that it is asked for.",
        "stale_data": "A trigger is ignored, and the previous sweep is served again.",
        "not_ready": "The instrument is still starting, for `seconds` from now.",
        "zero_data": "Every value of a sweep is zero.",
        "quoted_idn": "The reply to *IDN? stands in double quotes.",
        "stale_finished": "The previous sweep still counts as finished, for `seconds` after a trigger.",
        "lost_fix": "The receiver has no position.",
        "bad_checksum": "A digit of the position changes on the way.",
        "midnight": "The receiver's clock jumps to the last moment of the day.",
        "restart": "The encoder's count and clock start again from zero.",
    }
)
LINK_FAULTS = ("split_replies", "late_reply", "no_reply", "dropped_connection")
_PIECES, _BETWEEN_PIECES_S = 3, 0.005
_COMMANDS_KEPT = 1000


@dataclass
class _Plan:
    after: int
    times: float
    seconds: float


class Device:
    """Something on the rig. ``faults`` names what it can play, and ``played`` counts what it has."""

    faults: ClassVar[tuple[str, ...]] = ()
    address: str

    def __init__(self) -> None:
        self.played: Counter[str] = Counter()
        self.commands: deque[str] = deque(maxlen=_COMMANDS_KEPT)
        self.plugged = True
        self._plans: dict[str, _Plan] = {}
        self._plans_lock = threading.Lock()
        self._ready_at_s = 0.0

    def play(self, fault: str, *, times: int | None = 1, after: int = 0, seconds: float = 3.0) -> None:
        """Let ``after`` occasions pass, and spoil the next ``times``, or with ``None`` all until ``mend``.

        An occasion is whatever the fault spoils: a reply, a sweep, a setting, a fix or a count.
        """
        require_choice("fault", fault, self.faults)
        require_number("times", times, at_least=1)
        require_number("after", after, at_least=0)
        require_number("seconds", seconds, above=0)
        if fault == "not_ready":
            self._ready_at_s = time.perf_counter() + seconds
            self.played[fault] += 1
        else:
            self._plans[fault] = _Plan(after, times or math.inf, seconds)

    def mend(self) -> None:
        """Stop playing every fault."""
        self._plans, self._ready_at_s = {}, 0.0

    def unplug(self) -> None:
        """Cut the link, and refuse a new one until ``plug_in``."""
        self.plugged = False

    def plug_in(self) -> None:
        """Be found again at the same address."""
        self.plugged = True

    def close(self) -> None:
        """Go away for good."""
        self.unplug()

    @property
    def _starting_s(self) -> float:
        """How much longer the device takes to be ready."""
        return max(self._ready_at_s - time.perf_counter(), 0.0)

    def _strikes(self, fault: str) -> float:
        """Count one occasion for a fault. The result is its ``seconds`` if it strikes now, and else 0."""
        with self._plans_lock:
            plan = self._plans.get(fault)
            if plan is None or plan.times < 1:
                return 0.0
            if plan.after > 0:
                plan.after -= 1
                return 0.0
            plan.times -= 1
            self.played[fault] += 1
            return plan.seconds


class WiredDevice(Device, ABC):
    """A device on a TCP port, or on a serial port for which a pseudo-terminal or a socket stands in."""

    faults: ClassVar[tuple[str, ...]] = LINK_FAULTS
    is_serial: ClassVar[bool] = False
    _port: Port

    def listen(self, transport: str) -> None:
        """Take an address, and begin to answer there."""
        if self.is_serial and transport == "pty":
            self._port = TerminalPort(self._converse)
        else:
            self._port = SocketPort(self._converse, "socket://" if self.is_serial else "")
        self.address = self._port.address
        self._port.open()

    @property
    def connections(self) -> int:
        """How many clients are connected. A pseudo-terminal cannot tell, and always has one."""
        return len(self._port.wires)

    def unplug(self) -> None:
        """Cut the link, and refuse a new one until ``plug_in``."""
        super().unplug()
        self._port.shut()

    def plug_in(self) -> None:
        """Be found again at the same address."""
        super().plug_in()
        self._port.open()

    def close(self) -> None:
        """End every thread, and give up the address."""
        super().close()
        self._port.release()

    @abstractmethod
    def _converse(self, wire: Wire) -> None:
        """Serve one client until it hangs up."""

    def _reply(self, wire: Wire, data: bytes, *, wait: bool = True) -> None:
        """Send an answer, through whatever fault the link is playing."""
        if self._strikes("no_reply"):
            return
        wire.pause(self._strikes("late_reply"))
        if self._strikes("dropped_connection"):
            wire.send(data[: len(data) // 2], wait=wait)
            raise HungUpError
        size = math.ceil(len(data) / _PIECES) if self._strikes("split_replies") else len(data)
        for start in range(0, len(data), max(size, 1)):
            wire.pause(_BETWEEN_PIECES_S if start else 0)
            wire.send(data[start : start + size], wait=wait)
