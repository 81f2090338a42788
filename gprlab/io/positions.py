"""Positions from the side files that a GPS receiver fills: NMEA logs and COR tables."""

import contextlib
import functools
import math
import operator
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gprlab.errors import FileError, warn
from gprlab.io.cells import Sheet
from gprlab.io.headers import number
from gprlab.io.limits import MAX_SIDE_FILE_BYTES
from gprlab.io.text import plain, read_text, unwrapped
from gprlab.radargram import Array

_SENTENCE = re.compile(r"\$(G[A-Z](?:GGA|RMC),[^*$\n]*)(?:\*([0-9A-F]{2}))?", re.IGNORECASE)
_IN_COLUMNS = re.compile(r"\$G[A-Z]{4}[;\t]", re.IGNORECASE)
_ANGLE = r"(-?\d{1,3}(?::\d+:\d+)?(?:[.,]\d+)?(?:e[-+]?\d{1,2})?)"
_COR_POSITION = re.compile(
    rf"[\s,;]{_ANGLE}[\s,;]{{0,20}}([NS])[\s,;]+{_ANGLE}[\s,;]*([EW])\b[ ]*[\t,;]?(.*)", re.IGNORECASE
)
_COR_TIME = re.compile(r"\d:\d\d:\d\d(?:[.:]\d+)?")


class Position(NamedTuple):
    """WGS 84 degrees, and a height in m that may be NaN."""

    latitude: float
    longitude: float
    elevation: float


class Sentence(NamedTuple):
    """What an NMEA sentence says. It has no position without a fix, and only GGA has a quality."""

    kind: str
    position: Position | None
    time_of_day_s: float
    quality: float


# Trace numbers from 0, each with its position, or None where the receiver logged nothing usable.
Fixes = list[tuple[int, Position | None]]


def read_positions(path: Path | None, parse: Callable[[str], Fixes], traces: int) -> dict[str, Array]:
    """Coordinates along the line from a side file. A bad one never keeps the radar data from loading."""
    if path is None:
        return {}
    try:
        fixes = parse(plain(read_text(path, max_bytes=MAX_SIDE_FILE_BYTES)))
    except FileError as error:
        warn(f"{error} The line was read without positions.")
        return {}
    return _position_coordinates(path.name, fixes, traces)


def _position_coordinates(name: str, fixes: Fixes, traces: int) -> dict[str, Array]:
    """Latitude, longitude and elevation for each trace, NaN where it has no fix."""
    good = [(trace, position) for trace, position in fixes if position and 0 <= trace < traces]
    if not good:
        warn(f"{name} has no valid GPS fix on this line, so the line was read without positions.")
        return {}
    if len(good) < len(fixes):
        warn(
            f"{name}: {len(fixes) - len(good)} of {len(fixes)} GPS positions were dropped, because they "
            "have no fix, are damaged or lie past the end of the line."
        )
    table = np.full((len(Position._fields), traces), np.nan)
    for trace, position in good:
        table[:, trace] = position
    columns = zip(Position._fields, table, strict=True)
    return {field: values for field, values in columns if np.isfinite(values).any()}


def nmea_fixes(text: str, *, label: str, first_trace: int) -> Fixes:
    """Fixes from a log in which the pattern ``label`` captures a trace number ahead of its sentences.

    Order comes from trace numbers and never from the clock, so a line may pass midnight.
    """
    text = "\n".join(_with_commas(unwrapped(line)) for line in text.split("\n"))
    parts = re.split(label, text, flags=re.IGNORECASE | re.MULTILINE)
    checked = [_checksum_holds(*match) for match in _SENTENCE.findall(text) if match[1]]
    # Where most checksums fail, software has rewritten the sentences and left the old ones in place.
    verify = 2 * sum(checked) >= len(checked)
    fixes: dict[int, Position | None] = {}
    for digits, block in zip(parts[1::2], parts[2::2], strict=True):
        trace = int(digits) - first_trace
        fixes[trace] = fixes.get(trace) or next(_positions_in(block, verify), None)
    return list(fixes.items())


def _with_commas(line: str) -> str:
    """A sentence again, after a spreadsheet has saved its fields with another separator."""
    return re.sub(r"[;\t]", ",", line.replace(",", ".")) if _IN_COLUMNS.search(line) else line


def checked_sentence(line: str) -> Sentence | None:
    """A GGA or RMC sentence from a live receiver, or ``None`` unless it is whole and has a right checksum."""
    match = _SENTENCE.search(line)
    if not (match and match[2] and _checksum_holds(match[1], match[2])):
        return None
    fields = [field.strip() for field in match[1].upper().split(",")]
    kind = fields[0][2:]
    with contextlib.suppress(ValueError, IndexError):
        time_s = 3600 * int(fields[1][:2]) + 60 * int(fields[1][2:4]) + float(fields[1][4:])
        return Sentence(kind, _from_sentence(fields), time_s, int(fields[6]) if kind == "GGA" else math.nan)
    return Sentence(kind, None, math.nan, math.nan)


def _positions_in(block: str, verify: bool) -> Iterator[Position]:
    sentences = _SENTENCE.findall(block)
    with_height = [match for match in sentences if match[0][2:5].upper() == "GGA"]
    for body, checksum in with_height or sentences:
        if verify and checksum and not _checksum_holds(body, checksum):
            continue
        with contextlib.suppress(ValueError, IndexError):
            if position := _from_sentence([field.strip() for field in body.upper().split(",")]):
                yield position


def _checksum_holds(body: str, checksum: str) -> bool:
    return functools.reduce(operator.xor, map(ord, body), 0) == int(checksum, 16)


def _from_sentence(fields: list[str]) -> Position | None:
    if fields[0].endswith("GGA"):
        has_fix, place, height = int(fields[6]) > 0, fields[2:6], number(fields[9])
    else:
        has_fix, place, height = fields[2] == "A", fields[3:7], None
    latitude, longitude = from_degrees_minutes(float(place[0])), from_degrees_minutes(float(place[2]))
    return _position(float(latitude), place[1], float(longitude), place[3], height) if has_fix else None


def from_degrees_minutes(packed: Array | float) -> Array:
    """Degrees from NMEA's ``ddmm.mmmm``, or NaN where the minutes are impossible.

    >>> float(from_degrees_minutes(4730.0))
    47.5
    """
    degrees, minutes = np.divmod(np.abs(packed), 100)
    return np.where(minutes < 60, np.sign(packed) * (degrees + minutes / 60), np.nan)


def _position(
    latitude: float, north: str, longitude: float, east: str, height: float | None
) -> Position | None:
    on_earth = abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude)
    if not on_earth or north not in ("N", "S") or east not in ("E", "W"):
        return None
    return Position(
        -abs(latitude) if north == "S" else latitude,
        -abs(longitude) if east == "W" else longitude,
        math.nan if height is None else height,
    )


def cor_fixes(text: str) -> Fixes:
    """Fixes from a MALA or ImpulseRadar COR table, whose traces count from 1."""
    # Some receivers put spaces between a few of the fields, so the cells are joined again and searched.
    lines = ("\t".join(row).lstrip() for _, row in Sheet("The COR file", text))
    rows = [match.groups() for line in lines if (match := re.match(r"([0-9]{1,9})(?![0-9])(.{0,300})", line))]
    first_trace = 0 if any(int(digits) == 0 for digits, _ in rows) else 1
    return [(int(digits) - first_trace, _cor_position(row)) for digits, row in rows]


def _cor_position(row: str) -> Position | None:
    clock = _COR_TIME.search(row)
    match = _COR_POSITION.search(row, clock.end() if clock else 0)
    if not match:
        return None
    latitude, north, longitude, east, rest = match.groups()
    height = number(cell := rest.split("\t")[0])
    if re.search(r"\d[-)]", cell):  # an accountant's minus sign
        return None
    return _position(_degrees(latitude), north.upper(), _degrees(longitude), east.upper(), height)


def _degrees(text: str) -> float:
    """Decimal degrees from themselves or from ``d:m:s``."""
    parts = text.lstrip("-").replace(",", ".").split(":")
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -size if text.startswith("-") else size
