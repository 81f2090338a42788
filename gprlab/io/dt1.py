"""Sensors & Software DT1 and its HD header, with positions from a GPS or GP2 file."""

import functools
import struct
from pathlib import Path

import numpy as np

from gprlab.errors import FileError, warn
from gprlab.io.formats import Evidence, Format
from gprlab.io.headers import METRES_PER_UNIT, as_json, count, header_beside, number, positive, read_fields
from gprlab.io.limits import MAX_SAMPLES, require_shape
from gprlab.io.paths import beside, existing
from gprlab.io.positions import nmea_fixes, read_positions
from gprlab.io.traces import amplitudes, read_records
from gprlab.radargram import Array, Radargram, make_radargram

_TRACE_HEADER_BYTES = 128
# Places among the floats that lead each trace.
_POSITION, _SAMPLES, _TOPOGRAPHY, _SAMPLE_BYTES, _COMMENT_FLAG = 1, 2, 3, 5, 24
# Integers below 2**29, read as floats, have exponents outside this range; measured floats lie inside it.
_FLOAT_EXPONENTS = (64, 190)
_EVEN_WITHIN_STEPS = 0.25

_POSITION_READERS = {
    ".gps": functools.partial(nmea_fixes, label=r"Trace\s*#\s*([0-9]{1,9})", first_trace=1),
    ".gp2": functools.partial(nmea_fixes, label=r'^[ \t"]*([0-9]{1,9})[ "]*[,;\t]', first_trace=1),
}


def recognises(path: Path, head: bytes) -> bool:
    """Whether the file starts with a trace header."""
    return _stored_layout(head) is not None


def files(path: Path) -> list[Path]:
    """The data file, its header and its positions."""
    return existing(path, beside(path, ".hd"), beside(path, *_POSITION_READERS))


def read(path: Path, channel: int) -> Radargram:
    """Read the line, with lengths in m whatever the survey's unit."""
    header_path = header_beside(path, ".hd")
    fields = read_fields(header_path, "=")
    samples, width = _layout(path, header_path, count(fields.get("NUMBER OF PTS/TRC")))
    claimed = count(fields.get("NUMBER OF TRACES"))
    records = read_records(path, 0, _TRACE_HEADER_BYTES + samples * width, samples, claimed)
    leading = records[:, :_TRACE_HEADER_BYTES].view("<f4")
    metres = _metres_per_unit(header_path, fields)
    distance = _distance(leading[:, _POSITION], number(fields.get("STEP SIZE USED")))
    window_ns, offset = positive(fields.get("TOTAL TIME WINDOW")), _separation(fields)
    return make_radargram(
        amplitudes(_samples(records[:, _TRACE_HEADER_BYTES:], width).T),
        sample_interval_ns=window_ns and positive(window_ns / samples),
        x_m=None if metres is None or distance is None else distance * metres,
        along_trace=_along_trace(path, leading, metres),
        frequency_mhz=positive(fields.get("NOMINAL FREQUENCY")),
        antenna_offset_m=None if metres is None or offset is None else offset * metres,
        header=as_json(fields),
    )


def _stored_layout(head: bytes) -> tuple[int, int] | None:
    """The samples in a trace and the bytes in a sample, as the first trace's header gives them."""
    if len(head) < _TRACE_HEADER_BYTES:
        return None
    leading = struct.unpack_from("<8f", head)
    samples, width = leading[_SAMPLES], leading[_SAMPLE_BYTES]
    if width in (2, 4) and samples.is_integer() and 1 <= samples <= MAX_SAMPLES and leading[0].is_integer():
        return int(samples), int(width)
    return None


def _layout(path: Path, header_path: Path, claimed: int | None) -> tuple[int, int]:
    require_shape(header_path, claimed or 1, 1)
    with path.open("rb") as stream:
        head = stream.read(_TRACE_HEADER_BYTES)
    stored = _stored_layout(head)
    if stored is None and claimed and _leaves_layout_blank(head, claimed):
        return claimed, 2
    if stored is None:
        raise FileError(
            f"{path.name} is not a Sensors & Software DT1 file, or its first trace header is damaged. "
            "Copy it from the instrument again."
        )
    if claimed and claimed != stored[0]:
        warn(
            f"{header_path.name} says {claimed} samples a trace, but {path.name} holds {stored[0]}, which "
            "were read. Check that the two files belong together, since the time scale comes from the HD."
        )
    return stored


def _leaves_layout_blank(head: bytes, claimed: int) -> bool:
    """Some exporters fill in the HD alone."""
    leading = struct.unpack_from("<8f", head.ljust(_TRACE_HEADER_BYTES, b"\0"))
    return leading[_SAMPLES] in (0, claimed) and leading[_SAMPLE_BYTES] == 0


def _samples(raw: Array, width: int) -> Array:
    """Four-byte samples are floats on some systems and integers on others, and only their bits say which."""
    if width == 2:
        return raw.view("<i2")
    words = raw.view("<u4")
    exponents = words[words << 1 != 0] >> 23 & 255
    floats = np.count_nonzero((exponents >= _FLOAT_EXPONENTS[0]) & (exponents <= _FLOAT_EXPONENTS[1]))
    return raw.view("<f4" if 2 * floats >= len(exponents) else "<i4")


def _metres_per_unit(header_path: Path, fields: dict[str, str]) -> float | None:
    unit = fields.get("POSITION UNITS", "")
    metres = METRES_PER_UNIT.get(unit.lower().strip(" ."))
    if metres is None:
        warn(
            f"{header_path.name} gives {unit!r:.30} for POSITION UNITS, so its distances were not used. "
            "Write m or ft there, or pass trace_spacing_m and antenna_offset_m."
        )
    return metres


def _separation(fields: dict[str, str]) -> float | None:
    """The antenna offset, which a CMP or WARR gather does not have."""
    separation, mode = number(fields.get("ANTENNA SEPARATION")), fields.get("SURVEY MODE", "").upper()
    return None if separation is None or separation < 0 or "CMP" in mode or "WARR" in mode else separation


def _distance(positions: Array, step: float | None) -> Array | None:
    """Even steps from the HD, unless the traces' own positions advance otherwise, as across a skip."""
    travelled = np.abs(positions.astype(float) - float(positions[0]))
    advances = len(travelled) > 1 and np.isfinite(travelled).all() and (np.diff(travelled) > 0).all()
    if not step:
        return travelled if advances else None
    even = np.arange(len(positions)) * abs(step)
    return travelled if advances and np.abs(travelled - even).max() > _EVEN_WITHIN_STEPS * abs(step) else even


def _along_trace(path: Path, leading: Array, metres: float | None) -> dict[str, Array]:
    coords = {}
    marks, topography = leading[:, _COMMENT_FLAG] == 1, leading[:, _TOPOGRAPHY].astype(float)
    if marks.any() and not marks.all():
        coords["mark"] = marks
    if log := beside(path, *_POSITION_READERS):
        coords |= read_positions(log, _POSITION_READERS[log.suffix.lower()], len(leading))
    if metres and topography.any() and np.isfinite(topography).all():
        coords["elevation"] = topography * metres
    return coords


FORMAT = Format(
    "dt1",
    "Sensors & Software DT1",
    recognises,
    read,
    (".dt1",),
    (".hd", *_POSITION_READERS),
    Evidence.LAYOUT,
    files,
)
