"""Append to a recording, so that whatever has been written survives a crash."""

import contextlib
import os
import re
import shutil
import threading
from pathlib import Path
from typing import Any

from gprlab.errors import FileError
from gprlab.io import recording_blocks as layout
from gprlab.io.metadata import to_json
from gprlab.io.paths import as_path
from gprlab.radargram import Array

SYNC_INTERVAL_S = 1.0
_NUMBERED = re.compile(rf"line_([0-9]+){re.escape(layout.SUFFIX)}", re.IGNORECASE)


def new_recording_path(path: str | os.PathLike[str]) -> Path:
    """A name without an extension is a folder, in which the recording takes the next number."""
    given = as_path(path).absolute()
    if os.path.isdir(given):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        names = [file.name for file in given.glob("*")]
    elif given.suffix.lower() == layout.SUFFIX:
        return given
    elif given.suffix[1:].isalpha():
        raise FileError(f"{given.name} is no name for a recording. End it with {layout.SUFFIX}.")
    else:
        names = []
    last = max((int(match[1]) for match in map(_NUMBERED.fullmatch, names) if match), default=0)
    return given / f"line_{last + 1:03d}{layout.SUFFIX}"


class RecordingWriter:
    """A new recording. Once a method returns, its block is with the operating system.

    The block then survives the death of this process. A thread of its own flushes the file to the disk
    once a second, against a loss of power, so that sweeps do not wait for the disk.
    """

    def __init__(self, path: Path, header: layout.Header) -> None:
        self.path = path
        self.free_bytes: int | None = None
        self._size = 0
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._sync_error: OSError | None = None
        start = layout.PREAMBLE.pack(layout.SIGNATURE, layout.FORMAT_VERSION)
        start += layout.framed(layout.HEADER, header.to_bytes())
        self._create(start)
        self._syncing = threading.Thread(target=self._keep_synced, name="gprlab recording", daemon=True)
        self._syncing.start()

    def add_sweep(self, stamp: layout.Stamp, values: Array) -> None:
        """Append a sweep of parameters x points."""
        content = layout.STAMP.pack(*stamp) + values.astype(layout.SAMPLE, copy=False).tobytes()
        self._append(layout.framed(layout.SWEEP, content))

    def add_position(self, position: layout.Reading | layout.Fix) -> None:
        """Append what a position sensor said."""
        kind = layout.FIX if isinstance(position, layout.Fix) else layout.DISTANCE
        self._append(layout.framed(kind, layout.LAYOUTS[kind].pack(*position)))

    def add_event(self, event: dict[str, Any]) -> None:
        """Append a mark, a pause, a fault or the end."""
        self._append(layout.framed(layout.EVENT, to_json(event).encode()))

    def close(self) -> None:
        """Flush the file to the disk, and close it."""
        self._closing.set()
        self._syncing.join()
        with self._lock:
            self._sync()
            self._file.close()
        if self._sync_error:
            raise self._failure(self._sync_error)

    def _create(self, start: bytes) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if self.path.exists():
                raise FileError(
                    f"{self.path} exists, and gprlab never replaces a recording. Choose another name, "
                    "or name a folder to have the lines numbered."
                )
            self._file = self.path.open("xb", buffering=0)
            try:
                self._write(start)
            except OSError:
                self._file.close()
                self.path.unlink()
                raise
        except OSError as error:
            raise FileError(
                f"{self.path} cannot be written: {error.strerror or error}. "
                "Choose a folder that you can write to and that has room."
            ) from error

    def _append(self, block: bytes) -> None:
        with self._lock:
            if self._file.closed:
                raise FileError(f"{self.path.name} is finished, and nothing can be added to it.")
            try:
                if self._sync_error:
                    raise self._sync_error
                self._write(block)
            except OSError as error:
                with contextlib.suppress(OSError):
                    self._file.seek(self._file.truncate(self._size))
                raise self._failure(error) from error

    def _write(self, block: bytes) -> None:
        rest = memoryview(block)
        while rest:
            rest = rest[self._file.write(rest) :]
        self._size += len(block)

    def _failure(self, error: OSError) -> FileError:
        return FileError(
            f"{self.path} cannot be written any further: {error.strerror or error}. The sweeps so far can be "
            "read. Make room on the disk, or record to another."
        )

    def _keep_synced(self) -> None:
        while not self._closing.is_set():
            self._sync()
            with contextlib.suppress(OSError):
                self.free_bytes = shutil.disk_usage(self.path.parent).free
            self._closing.wait(SYNC_INTERVAL_S)

    def _sync(self) -> None:
        try:
            os.fsync(self._file.fileno())
        except OSError as error:
            self._sync_error = error
