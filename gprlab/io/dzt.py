"""GSSI DZT, with positions from its DZG and marks from its DZX."""

import contextlib
import datetime
import functools
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np

from gprlab.errors import FileError, warn
from gprlab.io.formats import Evidence, Format
from gprlab.io.headers import as_json, nominal_frequency, positive
from gprlab.io.limits import MAX_SIDE_FILE_BYTES
from gprlab.io.paths import beside
from gprlab.io.positions import nmea_fixes, read_positions
from gprlab.io.text import decode, read_text
from gprlab.io.traces import amplitudes, read_records, require_channel
from gprlab.radargram import Array, Radargram, make_radargram

_HEADER_BYTES = 1024
_MAX_CHANNELS = 16
_LEADING_WORDS = 2
_FIELDS = {
    "tag": (0, "H"),
    "data_offset": (2, "H"),
    "samples": (4, "H"),
    "bits": (6, "H"),
    "zero": (8, "h"),
    "traces_per_second": (10, "f"),
    "traces_per_metre": (14, "f"),
    "metres_per_mark": (18, "f"),
    "signal_position_ns": (22, "f"),
    "window_ns": (26, "f"),
    "created": (32, "I"),
    "channels": (52, "H"),
    "permittivity": (54, "f"),
    "antenna": (98, "14s"),
}
# For each number of bits: the stored type, and the value that means zero.
_SAMPLE_TYPES = {8: ("u1", 128), 16: ("<u2", 32768), 32: ("<i4", 0)}
_MODEL_FREQUENCIES_MHZ = {
    "3101": 900,
    "3207": 100,
    "5103": 400,
    "5104": 270,
    "5106": 200,
    "50270": 270,
    "50400": 400,
}
# A mark word takes a few values at most. More mean that processing software has put signal in its place.
_MAX_MARK_CODES = 6

_dzg_fixes = functools.partial(nmea_fixes, label=r"\$GSSIS\s*,\s*([0-9]{1,9})", first_trace=0)


def recognises(path: Path, head: bytes) -> bool:
    """Whether the fixed fields are those of a DZT. The tag varies too much to decide alone."""
    if len(head) < _HEADER_BYTES:
        return False
    header = _parse(head)
    known_tag = header["tag"] & 0xFF == 0xFF or header["tag"] == 0x0700
    return known_tag and _is_possible(header) and 0 <= header["window_ns"] < 1e6


def read(path: Path, channel: int) -> Radargram:
    """Read one channel. The two words that lead each trace are not signal, and repeat its third sample."""
    with path.open("rb") as stream:
        head = stream.read(_HEADER_BYTES * _MAX_CHANNELS)
    first = _parse(head.ljust(_HEADER_BYTES, b"\0"))
    if not _is_possible(first):
        raise FileError(
            f"{path.name} is not a GSSI DZT file, or its header is damaged: it claims {first['samples']} "
            f"samples of {first['bits']} bits on {first['channels']} channels. "
            "Copy it from the instrument again."
        )
    channels = first["channels"] or 1
    require_channel(path, channel, channels)
    stored = _stored_traces(path, first, channels)
    header = _channel_header(head, first, channel)
    values = amplitudes(stored[:, channel].T, zero=_SAMPLE_TYPES[first["bits"]][1])
    values[:_LEADING_WORDS] = values[_LEADING_WORDS]
    window_ns, per_metre = positive(header["window_ns"]), positive(header["traces_per_metre"])
    return make_radargram(
        values,
        sample_interval_ns=window_ns and window_ns / len(values),
        trace_spacing_m=per_metre and 1 / per_metre,
        along_trace=_along_trace(path, stored[:, 0, 1]),
        channels=channels,
        frequency_mhz=_frequency(header["antenna"]),
        header=as_json(header),
    )


def _parse(block: bytes) -> dict[str, Any]:
    header = {name: struct.unpack_from(f"<{code}", block, at)[0] for name, (at, code) in _FIELDS.items()}
    antenna = " ".join(decode(header["antenna"].split(b"\0")[0]).split())
    return header | {"antenna": antenna, "created": _date(header["created"])}


def _is_possible(header: dict[str, Any]) -> bool:
    return (
        header["bits"] in _SAMPLE_TYPES
        and header["samples"] > _LEADING_WORDS
        and header["data_offset"] > 0
        and header["channels"] <= _MAX_CHANNELS
    )


def _date(packed: int) -> str | None:
    day = 1980 + (packed >> 25), packed >> 21 & 15, packed >> 16 & 31
    with contextlib.suppress(ValueError):
        return datetime.datetime(*day, packed >> 11 & 31, packed >> 5 & 63, 2 * (packed & 31)).isoformat()
    return None


def _stored_traces(path: Path, header: dict[str, Any], channels: int) -> Array:
    """The samples as traces x channels x samples."""
    blocks = header["data_offset"] if header["data_offset"] < _HEADER_BYTES else channels
    samples = header["samples"]
    records = read_records(path, blocks * _HEADER_BYTES, channels * samples * header["bits"] // 8, samples)
    return records.view(_SAMPLE_TYPES[header["bits"]][0]).reshape(-1, channels, samples)


def _channel_header(head: bytes, first: dict[str, Any], channel: int) -> dict[str, Any]:
    """A channel's own antenna and time window. All channels move along the line together."""
    own = _parse(head[channel * _HEADER_BYTES :])
    timing = ("window_ns", "signal_position_ns") if positive(own["window_ns"]) else ()
    return first | {name: own[name] for name in ("antenna", *timing)}


def _frequency(antenna: str) -> float | None:
    model = re.fullmatch(r"(\d+)[A-Z]{0,2}", antenna)
    known = _MODEL_FREQUENCIES_MHZ.get(model[1]) if model else None
    return positive(known) or nominal_frequency(antenna)


def _along_trace(path: Path, mark_words: Array) -> dict[str, Array]:
    marks = _marks(mark_words)
    marks[[trace for trace in _dzx_marks(beside(path, ".dzx")) if 0 <= trace < len(marks)]] = True
    positions = read_positions(beside(path, ".dzg"), _dzg_fixes, len(marks))
    return positions | ({"mark": marks} if marks.any() else {})


def _marks(words: Array) -> Array:
    """Where the mark word leaves its resting value, which differs from one system to the next."""
    codes, counts = np.unique(words, return_counts=True)
    if len(codes) > _MAX_MARK_CODES or 2 * counts.max() < len(words):
        return np.zeros(len(words), bool)
    return words != codes[counts.argmax()]


def _dzx_marks(path: Path | None) -> list[int]:
    """The marked way points. The DZX's spacing is not used: it is filled in for timed surveys too."""
    if path is None:
        return []
    from defusedxml import ElementTree

    try:
        root = ElementTree.fromstring(read_text(path, max_bytes=MAX_SIDE_FILE_BYTES).strip())
        points = [point for point in root.iterfind(".//{*}WayPt") if point.find("{*}mark") is not None]
        return [int(point.findtext("{*}scan", "")) for point in points]
    except (FileError, ElementTree.ParseError, ValueError):
        warn(f"{path.name} is empty or damaged, so the line was read without any marks that it held.")
        return []


FORMAT = Format("dzt", "GSSI DZT", recognises, read, (".dzt",), (".dzg", ".dzx"), Evidence.LOOSE_LAYOUT)
