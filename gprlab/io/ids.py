"""IDS DT: records of one length, first tagged headers and then traces."""

import math
import struct
from pathlib import Path

import numpy as np

from gprlab.errors import FileError, warn
from gprlab.io.formats import Evidence, Format
from gprlab.io.headers import as_json, number, positive
from gprlab.io.text import decode
from gprlab.io.traces import amplitudes, read_records
from gprlab.radargram import Array, Radargram, make_radargram

_TAG_BYTES = 4
_MAX_HEADER_RECORDS = 1000
_REAL_WIDTH = 16
_GEOMETRY_WIDTH = 3 * _REAL_WIDTH + 5
# Offsets in the payload of the H record, which follows its tag.
_COUNTS_AT, _WINDOW_AT, _STEP_AT, _CELL_AT = 12, 92, 140, 172
_MIN_RECORD_BYTES = _TAG_BYTES + _CELL_AT + _REAL_WIDTH
_MARK_WORDS = (0x0852, 0x0952)
_INVALID_WORDS = (0x0152, 6)


def recognises(path: Path, head: bytes) -> bool:
    """Whether a version record is followed, one record later, by another tag."""
    length = _record_bytes(head)
    return head[:1] == b"V" and head[1:2] < b"\t" and head[length : length + 1].isupper()


def read(path: Path, channel: int) -> Radargram:
    """Read the line, with the antenna geometry that its header gives."""
    length, start, records = _header_records(path)
    main = records["H"]
    claimed, samples = struct.unpack_from("<2i", main, _COUNTS_AT)
    if not 0 < samples <= (length - _TAG_BYTES) // 2:
        raise FileError(
            f"{path.name} claims {samples:,} samples in a record of {length} bytes. "
            "Its header is damaged; copy it from the instrument again."
        )
    words = read_records(path, start, length, samples, claimed).view("<i2")
    window_s = positive(_real(main, _WINDOW_AT))
    notes = {"survey": records.get("I", b""), "created": records.get("C", b"")}
    header = {name: decode(raw.split(b"\0")[0]).strip() for name, raw in notes.items()}
    return make_radargram(
        amplitudes(words[:, 2 : 2 + samples].T),
        sample_interval_ns=window_s and positive(window_s * 1e9 / samples),
        # The horizontal cell can keep a default that has nothing to do with the step between traces.
        trace_spacing_m=positive(_real(main, _STEP_AT)) or positive(_real(main, _CELL_AT)),
        along_trace=_flags(path, words[:, :2]),
        header=as_json(header | {"window_s": window_s, "start_m": _real(records.get("FX", b""), 0)}),
        **_antennas(records),
    )


def _record_bytes(head: bytes) -> int:
    return int.from_bytes(head[4:6], "little")


def _header_records(path: Path) -> tuple[int, int, dict[str, bytes]]:
    """The record length, the byte where traces start, and each header's payload by its tag."""
    records: dict[str, bytes] = {}
    with path.open("rb") as stream:
        length = _record_bytes(stream.read(6))
        start = stream.seek(length)
        while start < _MAX_HEADER_RECORDS * length and (record := stream.read(length))[:1] not in b"R":
            tag = "H" if record[:1] == b"H" else record[:3].split(b"\0")[0].decode("latin-1").strip()
            records[tag] = record[_TAG_BYTES:]
            start += length
    if length % 2 or _TAG_BYTES + len(records.get("H", b"")) < _MIN_RECORD_BYTES:
        raise FileError(
            f"{path.name} is not an IDS DT file, or has lost its main header record. "
            "Copy it from the instrument again."
        )
    return length, start, records


def _real(payload: bytes, at: int) -> float | None:
    return number(payload[at : at + _REAL_WIDTH].decode("latin-1"))


def _antennas(records: dict[str, bytes]) -> dict[str, float | None]:
    """Each antenna is stored as x, y, angle and frequency: in ATX and ARX, or both together in ATR."""
    both = records.get("ATR", b"")
    transmitter = records.get("ATX", both[:_GEOMETRY_WIDTH])[:_GEOMETRY_WIDTH]
    receiver = records.get("ARX", both[_GEOMETRY_WIDTH:])
    places = [[_real(antenna, at) for at in (0, _REAL_WIDTH)] for antenna in (transmitter, receiver)]
    offset_m = math.dist(*np.array(places, float))
    return {
        "antenna_offset_m": positive(round(offset_m, 9)),
        "frequency_mhz": positive(_real(transmitter, 3 * _REAL_WIDTH)),
    }


def _flags(path: Path, words: Array) -> dict[str, Array]:
    if invalid := int((words == _INVALID_WORDS).all(axis=1).sum()):
        warn(f"{path.name}: the instrument flagged {invalid} traces as invalid. They were kept as stored.")
    marks = np.isin(words[:, 0], _MARK_WORDS)
    return {"mark": marks} if marks.any() else {}


FORMAT = Format(
    "ids", "IDS DT", recognises, read, (".dt",), (".gec",), Evidence.LOOSE_LAYOUT, lambda path: [path]
)
