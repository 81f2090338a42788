"""Text headers, and the values that every kind of header holds."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gprlab.errors import FileError
from gprlab.io.limits import MAX_HEADER_BYTES
from gprlab.io.numerals import Notation, is_number, to_number, two_readings
from gprlab.io.paths import beside
from gprlab.io.text import plain, read_text, unwrapped

_UNIT_SPELLINGS = {
    1.0: "m meter meters metre metres",
    0.01: "cm centimeter centimeters centimetre centimetres",
    0.001: "mm millimeter millimeters millimetre millimetres",
    0.3048: "ft foot feet",
    0.0254: "in inch inches",
}
METRES_PER_UNIT = {name: metres for metres, names in _UNIT_SPELLINGS.items() for name in names.split()}

_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,' ]*\d(?:[eE][-+]?\d+)?)( ?[^\W\d_]*)")
# The fields that set a line's size and scales. No other one keeps the data from being read.
_MEASURES = re.compile("SAMPLES|PTS/TRC|FREQUENCY|DISTANCE|STEP SIZE|SEPARATION|WINDOW")
_UNREAD_UNITS = ("cm", "mm", "us", "µs", "ps", "ghz")
_FREQUENCY = re.compile(r"(?<![\d.,/])(\d+(?:[.,]\d+)?)[\s_-]*([MG])Hz", re.IGNORECASE)
_ANTENNA_RANGE_MHZ = (1, 20_000)


def header_beside(path: Path, suffix: str) -> Path:
    """The header file that a file of bare samples cannot be read without."""
    if found := beside(path, suffix):
        return found
    raise FileError(
        f"{path.name} cannot be read without its header file, {path.stem}{suffix}. "
        "Put that in the same folder."
    )


def read_fields(path: Path, separator: str) -> dict[str, str]:
    """The ``KEY<separator>value`` lines of a header, with keys in capitals and measures in plain form."""
    fields = _parse_fields(plain(read_text(path, max_bytes=MAX_HEADER_BYTES)), separator)
    matches = {key: _NUMBER_AND_UNIT.fullmatch(value) for key, value in fields.items()}
    numbers = {key: match.groups() for key, match in matches.items() if match and is_number(match[1])}
    # An instrument groups no thousands, so a lone comma is read as where semicolons separate.
    notation = Notation(path.name, ([digits] for digits, _ in numbers.values()), ";")
    for key, (digits, unit) in numbers.items():
        if not _MEASURES.search(key):
            continue
        if unit.strip().lower() in _UNREAD_UNITS:
            raise FileError(
                f"{path.name} gives {key} in {unit.strip()}, but the format fixes its unit. "
                "Convert the value, and write no unit."
            )
        if re.search("[,' ]", digits):
            try:
                fields[key] = f"{notation.number(digits):.15g}{unit}"
            except FileError:
                raise FileError(f"{path.name} gives {key} as {two_readings(digits)}") from None
    return fields


def _parse_fields(text: str, separator: str) -> dict[str, str]:
    """The lines that have the format's own separator, or else the one that they were retyped with.

    >>> _parse_fields("Start  time: 10:40;;", ":")
    {'START TIME': '10:40'}
    """
    lines = [unwrapped(line).strip(",; \t") for line in text.split("\n")]
    counts = {mark: sum(mark in line for line in lines) for mark in (separator, "=", ":", "\t", ";")}
    usual = next((mark for mark, count in counts.items() if 2 * count > max(counts.values())), separator)
    pairs = (line.partition(usual) for line in lines)
    return {
        " ".join(key.upper().split()).strip('"'): value.strip(';\t "') for key, found, value in pairs if found
    }


def number(text: str | None) -> float | None:
    """The finite number that a header value starts with, with a decimal point or comma."""
    match = _NUMBER.match(plain(text or "").strip())
    value = to_number(match[0]) if match else math.nan
    return value if math.isfinite(value) else None


def positive(value: str | float | None) -> float | None:
    """The value if it is finite and above zero. Headers write zero for "not set"."""
    parsed = number(value) if isinstance(value, str) else value
    return float(parsed) if parsed is not None and 0 < parsed < math.inf else None


def count(text: str | None) -> int | None:
    """A header's count of samples, traces or channels, where it gives one."""
    value = positive(text)
    return int(value) if value and value.is_integer() else None


def required_count(path: Path, fields: Mapping[str, str], key: str) -> int:
    """A count that the data cannot be read without."""
    if value := count(fields.get(key)):
        return value
    raise FileError(
        f"{path.name} gives no whole positive number for {key}, so its data cannot be read. "
        "Mend that line, or copy the file from the instrument again."
    )


def nominal_frequency(antenna: str) -> float | None:
    """The frequency in MHz that an antenna's name spells out, unless it names more than one.

    >>> nominal_frequency("1.6GHz shielded"), nominal_frequency("300/800 MHz")
    (1600.0, None)
    """
    found = _FREQUENCY.findall(antenna)
    if len(found) != 1 or re.search(r"\d\s*[-/+]\s*[\d.]+\s*[MG]Hz", antenna, re.IGNORECASE):
        return None
    digits, prefix = found[0]
    megahertz = float(digits.replace(",", ".")) * (1000 if prefix in "gG" else 1)
    return megahertz if _ANTENNA_RANGE_MHZ[0] <= megahertz <= _ANTENNA_RANGE_MHZ[1] else None


def as_json(fields: Mapping[str, Any]) -> str:
    """Header fields as the strict JSON text of the ``header`` attribute."""
    return json.dumps({key: _plain(value) for key, value in fields.items()}, ensure_ascii=False)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, int) or value is None:
        return value
    raw = value if isinstance(value, bytes) else str(value).encode(errors="replace")
    return raw.decode(errors="replace")
