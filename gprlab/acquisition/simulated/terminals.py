"""A pseudo-terminal as a device's serial port. Windows has none, so there a socket stands in."""

import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path

from gprlab.acquisition.simulated.wires import CHUNK_BYTES, Port, Wire

HAS_TERMINALS = sys.platform != "win32"


def _opened_terminal(link: Path) -> tuple[int, int]:
    """The near and far ends of a new terminal, to which ``link`` then leads."""
    if sys.platform == "win32":
        raise OSError("Windows has no pseudo-terminals.")
    import tty

    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    link.symlink_to(os.ttyname(far))
    return near, far


class _TerminalWire(Wire):
    """The far end stays open here too, so that programs can open and close the port as they please."""

    def __init__(self, link: Path) -> None:
        super().__init__()
        self._link, (self._near, self._far) = link, _opened_terminal(link)

    def fileno(self) -> int:
        return self._near

    def release(self) -> None:
        self._link.unlink(missing_ok=True)
        os.close(self._near)
        os.close(self._far)

    def _get(self) -> bytes:
        return os.read(self._near, CHUNK_BYTES)

    def _put(self, data: bytes) -> int:
        return os.write(self._near, data)


class TerminalPort(Port):
    """A pseudo-terminal behind a link, which outlasts a disconnection as ``/dev/serial/by-id`` does."""

    def __init__(self, converse: Callable[[Wire], None]) -> None:
        super().__init__(converse)
        self._link = Path(tempfile.mkdtemp(prefix="gprlab-")) / "port"
        self.address = str(self._link)
        self._remove_folder = weakref.finalize(self, shutil.rmtree, self._link.parent, ignore_errors=True)

    def release(self) -> None:
        """Shut for good, and remove the link's folder."""
        super().release()
        self._remove_folder()

    def _begin(self) -> None:
        self._spawn(self._keep_serving, _TerminalWire(self._link))

    def _keep_serving(self, wire: Wire) -> None:
        self._serve(wire)
        while not self._shut.is_set():
            self._serve(_TerminalWire(self._link))
