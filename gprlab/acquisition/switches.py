"""Mini-Circuits RF switches, which put one VNA on each antenna in turn."""

import contextlib
import re
from abc import abstractmethod
from typing import Any

from gprlab.acquisition.devices import DEFAULT_TIMEOUT_S, MS_PER_S, Device
from gprlab.acquisition.errors import InstrumentError, LinkError, optional_library
from gprlab.acquisition.links import LinkedDevice
from gprlab.errors import ParameterError, require_number
from gprlab.simulation.cores import require_count

MECHANICAL_SETTLING_S = 0.025
SOLID_STATE_SETTLING_S = 0.001

_THROWS = re.compile(r"(?:([0-9])?SP([0-9]+|D)T)")
_REPORT_BYTES = 64
_MODEL, _SERIAL, _STATE, _TEXT = 40, 41, 15, 42
_CODED_MODEL = "SP4T-63"  # takes its port as a command code, where the others take text


class Switch(Device):
    """A switch with ``ports`` counted from 1. With ``serial``, any other unit at ``address`` is refused."""

    def __init__(self, address: str, serial: str | int | None, settling_s: float, timeout_s: float) -> None:
        super().__init__(address, timeout_s)
        require_number("settling_s", settling_s, at_least=0)
        self.serial = None if serial is None else str(serial)
        self.settling_s = settling_s
        self.model = ""
        self.ports = 0

    def select(self, port: int) -> None:
        """Join the common port to ``port``, read that back, and wait for the contacts to settle."""
        require_count("port", port)
        with self._exchange():
            if port > self.ports:
                raise ParameterError(f"The {self} has ports 1 to {self.ports}, so port cannot be {port}.")
            if not self._select(port):
                raise LinkError(f"The {self} did not move to port {port}. Check its power supply.")
            self._pause(self.settling_s)

    @abstractmethod
    def _select(self, port: int) -> bool:
        """Move the switch, and return whether it then says that it is there."""

    @abstractmethod
    def _ask(self, command: str) -> str: ...

    def _select_by_text(self, prefix: str, port: int) -> bool:
        self._ask(f"{prefix}:STATE:{port}")
        return self._ask(f"{prefix}:STATE?") == str(port)

    def _note(self, model: str, serial: str) -> None:
        """The model's name tells the ports: ``RC-1SP4T`` has four, and ``RC-2SPDT`` three when chained."""
        self._require_serial(self.serial, serial)
        if not (found := _THROWS.search(model)):
            raise InstrumentError(
                f"The {self} calls itself {model!r:.40}, which is no switch that gprlab knows."
            )
        self.model = model
        self.ports = int(found[1] or 1) + 1 if found[2] == "D" else int(found[2])


class EthernetSwitch(Switch, LinkedDevice):
    """A Mini-Circuits switch on Telnet, at ``host:port``.

    In a box of two-way switches, chain them: port 2 of A feeds B, and so on. Port 1 is then A's port 1.
    """

    name = "Ethernet switch"

    def __init__(
        self,
        address: str,
        *,
        serial: str | int | None = None,
        settling_s: float = MECHANICAL_SETTLING_S,
        timeout_s: float = DEFAULT_TIMEOUT_S,
    ) -> None:
        super().__init__(address, serial, settling_s, timeout_s)

    def _open(self) -> None:
        self._open_link()
        self._note(self._ask("MN?").removeprefix("MN="), self._ask("SN?").removeprefix("SN="))

    def _ask(self, command: str) -> str:
        self._link.write(f"{command}\r\n".encode())
        reply = (
            self._link.read_until(b"\n").strip() or self._link.read_until(b"\n").strip()
        )  # it greets with LF
        return reply.decode("latin-1")

    def _select(self, port: int) -> bool:
        if "SPDT" not in self.model:
            return self._select_by_text(f"SP{self.ports}TA", port)
        passing = port - 1
        for place in range(self.ports - 1):
            self._ask(f"SET{chr(ord('A') + place)}={int(place < passing)}")
        return self._ask("SWPORT?") == str(2**passing - 1)


class UsbSwitch(Switch):
    """A Mini-Circuits solid-state switch on USB. ``address`` is its HID path, as hidapi spells it.

    ``library`` stands in for the module ``hid``, as on the simulated rig.
    """

    name = "USB switch"
    _handle: Any = None

    def __init__(
        self,
        address: str,
        *,
        serial: str | int | None = None,
        settling_s: float = SOLID_STATE_SETTLING_S,
        timeout_s: float = DEFAULT_TIMEOUT_S,
        library: Any = None,
    ) -> None:
        super().__init__(address, serial, settling_s, timeout_s)
        self._library = library

    def _open(self) -> None:
        self._handle = (self._library or optional_library("hid", "hidapi")).device()
        try:
            self._handle.open_path(self.address.encode())
        except OSError as error:
            raise LinkError(
                f"The {self} cannot be opened ({error}). Check its path, and that you may use it."
            ) from error
        self._note(_text(self._report(_MODEL)), _text(self._report(_SERIAL)))

    def _shut(self) -> None:
        handle, self._handle = self._handle, None
        if handle is not None:
            with contextlib.suppress(OSError, ValueError):
                handle.close()

    def _report(self, code: int, content: bytes = b"") -> bytes:
        """Send a report, after the report number 0 that hidapi wants, and return the reply after its code."""
        try:
            self._handle.write(bytes([0, code]) + content.ljust(_REPORT_BYTES - 1, b"\0"))
            reply = bytes(self._handle.read(_REPORT_BYTES, round(self.timeout_s * MS_PER_S)))
        except (OSError, ValueError) as error:
            raise LinkError(f"The link to the {self} was lost ({error}). Check its cable.") from error
        if len(reply) < 2 or reply[0] != code:
            raise LinkError(f"The {self} did not answer. Check its cable, and that the path is a switch's.")
        return reply[1:]

    def _ask(self, command: str) -> str:
        return _text(self._report(_TEXT, command.encode()))

    def _select(self, port: int) -> bool:
        if _CODED_MODEL not in self.model:
            several = re.search(r"[2-9]SP", self.model)
            return self._select_by_text(f":SP{self.ports}T{':A' if several else ''}", port)
        self._report(port)
        return self._report(_STATE)[0] == port


def _text(reply: bytes) -> str:
    return reply.partition(b"\0")[0].decode("latin-1").strip()
