"""What instruments, switches and sensors share: one connection each, which is never left behind."""

import atexit
import contextlib
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, Protocol, Self

from gprlab.acquisition.errors import InstrumentError, LinkError
from gprlab.errors import ParameterError, require_number

DEFAULT_TIMEOUT_S = 5.0
MS_PER_S = 1000


class Holder(Protocol):
    """A run, which has a device to itself."""

    def stop(self) -> object:
        """End the run, and let go of the device."""


# A notebook cell that runs again loses its old objects, so only this table can still close them.
_connected: dict[str, "Device"] = {}
# The same for simulated rigs and panels: each lists its own ``close`` here while it is open.
closers: list[Callable[[], None]] = []


def close_all() -> None:
    """Stop every run of this process, and close every instrument, switch, sensor, panel and simulated rig."""
    _close_devices()
    for close in closers[::-1]:
        close()


@atexit.register
def _close_devices() -> None:
    """Also when Python ends, or a line would stay unfinished and an instrument wait for a trigger."""
    for device in list(_connected.values()):
        device.close()


class Device(ABC):
    """Something at one address. Connecting closes whatever this process had there before."""

    name: ClassVar[str]

    def __init__(self, address: str, timeout_s: float) -> None:
        if not isinstance(address, str) or not address.strip():
            raise ParameterError(f"Give the address of the {self.name} as text, not {address!r}.")
        require_number("timeout_s", timeout_s, above=0, required=True)
        self.address = address.strip()
        self.timeout_s = timeout_s
        self._cancelled = threading.Event()
        self._holder: tuple[Holder, threading.Thread] | None = None
        self._is_open = False

    def __str__(self) -> str:
        return f"{self.name} at {self.address}"

    def __repr__(self) -> str:
        return f"<{self}, {'connected' if self.connected else 'not connected'}>"

    def __enter__(self) -> Self:
        return self.connect()

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def connected(self) -> bool:
        """Whether it is between :meth:`connect` and :meth:`close`. A lost link is reopened when needed."""
        return _connected.get(self._key) is self

    def connect(self) -> Self:
        """Open the connection, unless it is open."""
        if self.connected:
            return self
        if earlier := _connected.get(self._key):
            earlier.close()
        self._cancelled.clear()
        _connected[self._key] = self
        try:
            self._begin()
        except BaseException:
            self.close()
            raise
        return self

    def close(self) -> None:
        """Stop any run that uses the device, and close the connection."""
        if holder := self._holder:
            holder[0].stop()
        if self.connected:
            del _connected[self._key]
            try:
                with contextlib.suppress(InstrumentError):
                    self._end()
            finally:
                self._drop()

    def hold(self, holder: Holder, thread: threading.Thread) -> None:
        """Reserve the device for a run's thread. A run that had it is stopped."""
        if earlier := self._holder:
            earlier[0].stop()
        self._holder = holder, thread

    def interrupt(self) -> None:
        """Make a run's thread give up waiting for the device."""
        self._cancelled.set()

    def release(self) -> None:
        """End what :meth:`hold` and :meth:`interrupt` began."""
        self._holder = None
        self._cancelled.clear()

    @property
    def _key(self) -> str:
        return self.address.lower().removeprefix("socket://").replace("localhost:", "127.0.0.1:")

    @abstractmethod
    def _open(self) -> None:
        """Open the link and check what is at its other end."""

    @abstractmethod
    def _shut(self) -> None:
        """Close the link, in whatever state it is."""

    def _begin(self) -> None:
        with self._exchange():
            pass

    def _end(self) -> None:  # noqa: B027 (few devices need it)
        """Leave the device as its front panel expects it."""

    def _drop(self) -> None:
        self._is_open = False
        self._shut()

    def _require_free(self) -> None:
        if not self.connected:
            raise InstrumentError(f"The {self} is not connected. Call connect() first.")
        holder = self._holder
        if holder and holder[1] is not threading.current_thread():
            raise InstrumentError(f"The {self} is in use by a run. Stop that first.")

    @contextlib.contextmanager
    def _exchange(self) -> Iterator[None]:
        """Talk to the device. After any fault the link is dropped, or a late reply would answer the next."""
        self._require_free()
        try:
            if not self._is_open:
                self._open()
                self._is_open = True
            yield
        except BaseException:
            self._drop()
            raise

    def _pause(self, seconds: float) -> None:
        if self._cancelled.wait(seconds):
            raise LinkError(f"The wait for the {self} was cancelled.")

    def _require_serial(self, wanted: str | None, found: str) -> None:
        if wanted is None or wanted.lower().lstrip("0") == found.lower().lstrip("0"):
            return
        has = f"has serial number {found}" if found else "does not tell its serial number"
        raise InstrumentError(
            f"The {self} {has}, and {wanted} was expected. Check that no two addresses or cables are swapped."
        )
