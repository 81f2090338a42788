"""The device's end of a link, served by a thread, and the loopback socket that carries most links."""

import contextlib
import select
import socket
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable

_HOST = "127.0.0.1"
_GLANCE_S = 0.05  # how often a waiting thread looks whether it should end
CHUNK_BYTES = 65536


class HungUpError(Exception):
    """Either end has closed the link."""


class Wire(ABC):
    """One conversation's bytes. Every call raises ``HungUpError`` once the link is closed."""

    def __init__(self) -> None:
        self._closed = threading.Event()
        self._unread = bytearray()

    def read(self, count: int) -> bytes:
        """Exactly so many bytes."""
        while len(self._unread) < count:
            self._receive_more()
        taken = bytes(self._unread[:count])
        del self._unread[:count]
        return taken

    def read_line(self) -> str:
        """The text up to the next LF, without the space around it."""
        while (end := self._unread.find(b"\n")) < 0:
            self._receive_more()
        return self.read(end + 1).decode("ascii", "replace").strip()

    def send(self, data: bytes, *, wait: bool = True) -> None:
        """Send all of it. Without ``wait``, what nobody is reading is lost, as on a serial line."""
        while data:
            self.pause(0)
            if select.select([], [self], [], _GLANCE_S if wait else 0)[1]:
                with contextlib.suppress(BlockingIOError):
                    data = data[self._put(data) :]
            elif not wait:
                return

    def pause(self, seconds: float) -> None:
        """Let time pass."""
        if self._closed.wait(seconds) if seconds > 0 else self._closed.is_set():
            raise HungUpError

    def hang_up(self) -> None:
        """End the conversation, from any thread."""
        self._closed.set()

    def _receive_more(self) -> None:
        self.pause(0)
        if select.select([self], [], [], _GLANCE_S)[0]:
            if not (data := self._get()):
                raise HungUpError
            self._unread += data

    @abstractmethod
    def fileno(self) -> int:
        """What ``select`` waits on."""

    @abstractmethod
    def release(self) -> None:
        """Give the link back to the system."""

    @abstractmethod
    def _get(self) -> bytes: ...

    @abstractmethod
    def _put(self, data: bytes) -> int: ...


class _SocketWire(Wire):
    def __init__(self, connection: socket.socket) -> None:
        super().__init__()
        self._socket = connection
        connection.setblocking(False)

    def fileno(self) -> int:
        return self._socket.fileno()

    def release(self) -> None:
        self._socket.close()

    def _get(self) -> bytes:
        return self._socket.recv(CHUNK_BYTES)

    def _put(self, data: bytes) -> int:
        return self._socket.send(data)


class Port(ABC):
    """Where a device can be reached. It keeps its address while it is shut and opened again."""

    address: str

    def __init__(self, converse: Callable[[Wire], None]) -> None:
        self._converse = converse
        self.wires: list[Wire] = []
        self._threads: list[threading.Thread] = []
        self._shut = threading.Event()
        self._shut.set()

    def open(self) -> None:
        """Begin to serve."""
        if self._shut.is_set():
            self._shut.clear()
            self._begin()

    def shut(self) -> None:
        """End every conversation, and wait for its thread."""
        self._shut.set()
        while self._threads:
            for wire in list(self.wires):
                wire.hang_up()
            self._threads[0].join(_GLANCE_S)
            self._forget_ended()

    def release(self) -> None:
        """Shut for good."""
        self.shut()

    @abstractmethod
    def _begin(self) -> None: ...

    def _spawn(self, work: Callable[..., None], *arguments: object) -> None:
        thread = threading.Thread(target=work, args=arguments, name="gprlab simulated device", daemon=True)
        thread.start()
        self._threads.append(thread)

    def _forget_ended(self) -> None:
        for thread in list(self._threads):
            if not thread.is_alive():
                with contextlib.suppress(ValueError):  # another thread has just done so
                    self._threads.remove(thread)

    def _serve(self, wire: Wire) -> None:
        self.wires.append(wire)
        try:
            with contextlib.suppress(HungUpError, OSError):
                self._converse(wire)
        finally:
            wire.release()
            self.wires.remove(wire)


class SocketPort(Port):
    """A free TCP port on the loopback interface. ``scheme`` goes in front of its address."""

    def __init__(self, converse: Callable[[Wire], None], scheme: str = "") -> None:
        super().__init__(converse)
        self._listener = socket.create_server((_HOST, 0))
        self._number = self._listener.getsockname()[1]
        self.address = f"{scheme}{_HOST}:{self._number}"

    def _begin(self) -> None:
        if self._listener.fileno() < 0:
            self._listener = socket.create_server((_HOST, self._number))
        self._listener.settimeout(_GLANCE_S)
        self._spawn(self._accept)

    def _accept(self) -> None:
        with self._listener:
            while not self._shut.is_set():
                with contextlib.suppress(OSError):
                    connection, _ = self._listener.accept()
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                    self._forget_ended()
                    self._spawn(self._serve, _SocketWire(connection))
