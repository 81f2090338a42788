"""MALA RD3 and RD7 and their RAD header, with positions from a COR file."""

import re
from pathlib import Path

from gprlab.io import bare
from gprlab.io.formats import Evidence, Format
from gprlab.io.headers import count, header_beside, nominal_frequency, number, positive, read_fields
from gprlab.io.paths import beside, existing
from gprlab.io.positions import cor_fixes, read_positions
from gprlab.io.traces import amplitudes, require_channel
from gprlab.radargram import Radargram, make_radargram

_SAMPLE_BYTES = {".rd7": 4, ".rd3": 2}  # where a line has both, the finer is read


def recognises(path: Path, head: bytes) -> bool:
    """Bare samples have nothing to know them by but their extension and the header beside them."""
    return path.suffix.lower() in _SAMPLE_BYTES and beside(path, ".rad") is not None


def files(path: Path) -> list[Path]:
    """The data file, its header and its positions."""
    return existing(path, beside(path, ".rad"), beside(path, ".cor"))


def read(path: Path, channel: int) -> Radargram:
    """Read the line, or one channel of a MIRA array."""
    header_path = header_beside(path, ".rad")
    fields = read_fields(header_path, ":")
    channels = count(fields.get("NUMBER_OF_CH")) or 1
    require_channel(path, channel, channels)
    stored = bare.stored_traces(path, header_path, fields, _SAMPLE_BYTES[path.suffix.lower()], channels)
    by_wheel = number(fields.get("DISTANCE FLAG")) != 0
    return make_radargram(
        amplitudes(stored[:, channel].T),
        trace_spacing_m=positive(fields.get("DISTANCE INTERVAL")) if by_wheel else None,
        along_trace=read_positions(beside(path, ".cor"), cor_fixes, len(stored)),
        channels=channels,
        frequency_mhz=_frequency(fields.get("ANTENNAS", "")),
        **bare.settings(header_path, fields, stored.shape[-1]),
    )


def _frequency(antenna: str) -> float | None:
    """Names such as ``500_shielded`` leave the unit out."""
    return nominal_frequency(re.sub(r"^(\d{2,4})(?=[ _]*(un)?shielded)", r"\1 MHz", antenna.lower()))


FORMAT = Format(
    "mala",
    "MALA RD3 and RD7",
    recognises,
    read,
    tuple(_SAMPLE_BYTES),
    (".rad", ".cor", ".mrk"),
    Evidence.HEADER_FILE,
    files,
)
