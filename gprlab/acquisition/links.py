"""Byte streams to a device. Every read has a deadline, and every fault is a ``LinkError``."""

import contextlib
import re
import socket
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from gprlab.acquisition.devices import MS_PER_S, Device
from gprlab.acquisition.errors import InstrumentError, LinkError
from gprlab.errors import ParameterError

POLL_S = 0.05
_CHUNK_BYTES = 2**17
_LONGEST_REPLY_BYTES = 2**25
_HIGHEST_PORT = 65535
_HOST_AND_PORT = re.compile(r"(?:socket://)?(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+)):([0-9]{1,5})")


class Link(ABC):
    """A buffered stream. ``extra_s`` lengthens a read's deadline, by the time that a sweep takes."""

    _faults: tuple[type[Exception], ...] = (OSError, ValueError)

    def __init__(self, device: str, timeout_s: float, cancelled: threading.Event) -> None:
        self._device, self._timeout_s, self._cancelled = device, timeout_s, cancelled
        self._buffer = bytearray()

    def write(self, data: bytes) -> None:
        """Send all of ``data``."""
        try:
            self._send(data)
        except self._faults as error:
            raise self._lost(error) from error

    def read_until(self, end: bytes, *, extra_s: float = 0.0) -> bytes:
        """What comes before the next ``end``, which is taken too."""
        deadline, searched = self._deadline(extra_s), 0
        while (found := self._buffer.find(end, searched)) < 0:
            searched = max(len(self._buffer) - len(end), 0)
            self._fill(deadline)
        return self._take(found + len(end))[:found]

    def read(self, count: int, *, extra_s: float = 0.0) -> bytes:
        """Exactly ``count`` bytes."""
        deadline = self._deadline(extra_s)
        while len(self._buffer) < count:
            self._fill(deadline)
        return self._take(count)

    def drain(self) -> None:
        """Throw away what arrives, until the device falls silent."""
        deadline = self._deadline(0.0)
        while self._fill(deadline):
            self._buffer.clear()

    @abstractmethod
    def close(self) -> None:
        """Close the stream."""

    @abstractmethod
    def _send(self, data: bytes) -> None: ...

    @abstractmethod
    def _receive(self) -> bytes:
        """What has arrived, after a short wait at most."""

    def _deadline(self, extra_s: float) -> float:
        return time.monotonic() + self._timeout_s + extra_s

    def _take(self, count: int) -> bytes:
        taken = bytes(self._buffer[:count])
        del self._buffer[:count]
        return taken

    def _fill(self, deadline: float) -> int:
        if self._cancelled.is_set():
            raise LinkError(f"The wait for the {self._device} was cancelled.")
        if time.monotonic() > deadline or len(self._buffer) > _LONGEST_REPLY_BYTES:
            raise LinkError(
                f"The {self._device} gave no complete answer in time. Check that it is switched on and is "
                "the device that you named, or raise timeout_s."
            )
        try:
            arrived = self._receive()
        except self._faults as error:
            raise self._lost(error) from error
        self._buffer += arrived
        return len(arrived)

    def _lost(self, error: Exception) -> LinkError:
        return LinkError(f"The link to the {self._device} was lost ({error}). Check its cable and its power.")

    @contextlib.contextmanager
    def _opening(self, advice: str) -> Iterator[None]:
        try:
            yield
        except self._faults as error:
            raise LinkError(f"The {self._device} cannot be reached ({error}). {advice}") from error


class SocketLink(Link):
    """TCP, with Nagle's algorithm off: it would hold a query back for 40 ms after each command."""

    def open(self, address: str) -> None:
        """Connect to ``host:port``."""
        place = host_and_port(address)
        with self._opening("Check the address, and that its program runs with the socket server on."):
            self._socket = socket.create_connection(place, self._timeout_s)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket.settimeout(POLL_S)

    def close(self) -> None:
        self._socket.close()

    def _send(self, data: bytes) -> None:
        self._socket.sendall(data)

    def _receive(self) -> bytes:
        try:
            data = self._socket.recv(_CHUNK_BYTES)
        except TimeoutError:
            return b""
        if not data:
            raise ConnectionError("the other end closed it")
        return data


class SerialLink(Link):
    """A serial port."""

    def open(self, address: str, baud: int) -> None:
        """Open the port, and keep other programs off it."""
        import serial

        with self._opening("Check the port's name, that you may use it, and that no other program has it."):
            self._port = serial.Serial(
                address, baud, timeout=POLL_S, write_timeout=self._timeout_s, exclusive=True
            )

    def close(self) -> None:
        with contextlib.suppress(*self._faults):
            self._port.close()

    def _send(self, data: bytes) -> None:
        self._port.write(data)

    def _receive(self) -> bytes:
        return bytes(self._port.read(self._port.in_waiting or 1))


class VisaLink(Link):
    """A VISA resource, for VXI-11 and USBTMC. Its back ends raise plain ``Exception`` too."""

    _faults = (Exception,)

    def open(self, address: str) -> None:
        """Open the named resource."""
        import pyvisa

        with self._opening("Check the VISA resource name."):
            self._resource: Any = pyvisa.ResourceManager().open_resource(
                address, timeout=self._timeout_s * MS_PER_S, read_termination="\n"
            )

    def close(self) -> None:
        with contextlib.suppress(*self._faults):
            self._resource.close()

    def _send(self, data: bytes) -> None:
        self._resource.write_raw(data)

    def _receive(self) -> bytes:
        from pyvisa import VisaIOError, constants

        try:
            return bytes(self._resource.read_raw())
        except VisaIOError as error:
            if error.error_code == constants.StatusCode.error_timeout:
                return b""
            raise


def host_and_port(address: str) -> tuple[str, int]:
    """Split an address. Neither part has a default.

    >>> host_and_port("localhost:5025")
    ('localhost', 5025)
    """
    parts = _HOST_AND_PORT.fullmatch(address)
    if not parts or not 0 < int(parts[3]) <= _HIGHEST_PORT:
        raise ParameterError(f"The address {address!r} is not a host and a port, such as 'localhost:5025'.")
    return parts[1] or parts[2], int(parts[3])


class LinkedDevice(Device):
    """A device on a byte stream. One with a baud rate is serial, unless its address starts ``socket://``."""

    _baud: int | None = None
    _speaks_visa = False
    _stream: Link | None = None

    @property
    def _link(self) -> Link:
        if self._stream is None:
            raise InstrumentError(f"The {self} is not connected. Call connect() first.")
        return self._stream

    def _open_link(self) -> None:
        common = str(self), self.timeout_s, self._cancelled
        link: Link
        if self._speaks_visa and "::" in self.address and not self.address.startswith("["):
            link = VisaLink(*common)
            link.open(self.address)
        elif self._baud and not self.address.startswith("socket://"):
            link = SerialLink(*common)
            link.open(self.address, self._baud)
        else:
            link = SocketLink(*common)
            link.open(self.address)
        self._stream = link

    def _shut(self) -> None:
        link, self._stream = self._stream, None
        if link:
            link.close()

    def _garbled(self, question: str, reply: object) -> LinkError:
        return LinkError(
            f"The {self} answered {question} with {reply!r:.80}, which makes no sense. "
            "Check that it is the device that you named."
        )
