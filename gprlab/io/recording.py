"""gprlab's recordings of raw VNA sweeps, whether finished, cut short by a crash or still growing."""

import json
import mmap
from pathlib import Path
from typing import Any

import numpy as np

from gprlab.errors import FileError, require_choice, warn
from gprlab.io import recording_blocks as layout
from gprlab.io.formats import Format
from gprlab.io.limits import require_shape, require_version
from gprlab.io.recording_lines import Track, as_line
from gprlab.io.traces import require_channel
from gprlab.messages import counted
from gprlab.radargram import Array, Radargram


def recognises(path: Path, head: bytes) -> bool:
    """Whether the file starts with the signature."""
    return head.startswith(layout.SIGNATURE)


def read(
    path: Path,
    channel: int,
    *,
    parameter: str | None = None,
    calibrated: bool = True,
    references: bool = True,
) -> Radargram:
    """Read one antenna's sweeps."""
    with path.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        content = _Content(path, data, channel)
        if parameter is not None:
            require_choice("parameter", parameter, content.header.parameters)
        raw = content.values()
    content.warn_of_losses()
    track = Track(content.readings, content.fixes, content.events)
    return as_line(
        content.header,
        content.stamps,
        raw,
        track,
        parameter=parameter,
        calibrated=calibrated,
        references=references,
    )


class _Content:
    """The blocks that concern one channel."""

    def __init__(self, path: Path, data: mmap.mmap, channel: int) -> None:
        self._path, self._data, self._channel = path, data, channel
        self.stamps: list[layout.Stamp] = []
        self.readings: list[layout.Reading] = []
        self.fixes: list[layout.Fix] = []
        self.events: list[dict[str, Any]] = []
        self._spans: list[slice] = []
        self._damaged_bytes = 0
        self._after_damage = False
        blocks = layout.blocks(data)
        self.header = self._header(next(blocks, None))
        require_channel(path, channel, len(self.header.channels))
        for block in blocks:
            self._take(block)

    def values(self) -> Array:
        """Sweeps x parameters x points."""
        if not self.stamps:
            raise FileError(
                f"{self._path.name} holds no sweeps of channel {self._channel}: its run has not taken one, "
                "or ended before it did. Record the line again."
            )
        shape = len(self.header.parameters), len(self.header.frequencies_mhz)
        require_shape(self._path, shape[0] * shape[1], len(self.stamps))
        raw = np.empty((len(self.stamps), *shape), np.complex64)
        for sweep, span in zip(raw, self._spans, strict=True):
            sweep[...] = np.frombuffer(self._data[span], layout.SAMPLE).reshape(shape)
        return raw

    def warn_of_losses(self) -> None:
        """One warning for all that is missing."""
        faults = []
        end = next((event for event in self.events if event["event"] == "end"), None)
        if end is None:
            faults.append("is unfinished, so its run is still going or was cut off")
        elif end["error"]:
            faults.append(f"ended early ({end['error'].rstrip('.')})")
        if self._damaged_bytes:
            faults.append(f"has {self._damaged_bytes:,} damaged bytes, which were left out")
        if gaps := sum(stamp.gap for stamp in self.stamps):
            faults.append(f"has {counted(gaps, 'gap')}, which the coordinate 'gap' shows")
        if faults:
            read = counted(len(self.stamps), "whole sweep")
            warn(f"{self._path.name} {', and '.join(faults)}. What was read: {read}.")

    def _header(self, first: layout.Block | None) -> layout.Header:
        if first is not None and self._data[: len(layout.SIGNATURE)] == layout.SIGNATURE:
            require_version(self._path, layout.PREAMBLE.unpack_from(self._data)[1], layout.FORMAT_VERSION)
            if first.kind == layout.HEADER:
                return layout.Header.from_bytes(self._data[first.start : first.end])
        raise FileError(
            f"{self._path.name} is not a recording, or its header is damaged or cut short. Copy it again."
        )

    def _take(self, block: layout.Block) -> None:
        kind, start, end = block
        if kind == layout.SWEEP:
            stamp = layout.Stamp(*layout.STAMP.unpack_from(self._data, start))
            if stamp.channel == self._channel:
                self.stamps.append(stamp._replace(gap=True) if self._after_damage else stamp)
                self._spans.append(slice(start + layout.STAMP.size, end))
                self._after_damage = False
        elif kind == layout.DISTANCE:
            self.readings.append(layout.Reading(*layout.LAYOUTS[kind].unpack(self._data[start:end])))
        elif kind == layout.FIX:
            self.fixes.append(layout.Fix(*layout.LAYOUTS[kind].unpack(self._data[start:end])))
        elif kind == layout.EVENT:
            self.events.append(json.loads(self._data[start:end]))
        elif kind is None and end < len(self._data):  # a torn last block only means that it is unfinished
            self._damaged_bytes += end - start
            self._after_damage = True


FORMAT = Format("recording", "gprlab's recordings", recognises, read, (layout.SUFFIX,))
