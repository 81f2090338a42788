"""ImpulseRadar IPRB and its IPRH header, with positions from a COR file."""

import re
from pathlib import Path

from gprlab.errors import FileError
from gprlab.io import bare
from gprlab.io.formats import Evidence, Format
from gprlab.io.headers import header_beside, nominal_frequency, positive, read_fields, required_count
from gprlab.io.paths import beside, existing
from gprlab.io.positions import cor_fixes, read_positions
from gprlab.io.traces import amplitudes
from gprlab.radargram import Radargram, make_radargram

_CHANNEL_IN_NAME = re.compile(r"_(A\d+|\d)$", re.IGNORECASE)


def recognises(path: Path, head: bytes) -> bool:
    """Bare samples have nothing to know them by but their extension and the header beside them."""
    return path.suffix.lower() == ".iprb" and beside(path, ".iprh") is not None


def files(path: Path) -> list[Path]:
    """The data file, its header and its positions."""
    return existing(path, beside(path, ".iprh"), _positions_file(path))


def read(path: Path, channel: int) -> Radargram:
    """Read the line. Each of an instrument's channels has a file of its own."""
    header_path = header_beside(path, ".iprh")
    fields = read_fields(header_path, ":")
    bits = required_count(header_path, fields, "DATA VERSION")
    if bits not in (16, 32):
        raise FileError(
            f"{header_path.name} gives {bits} for DATA VERSION, and samples have 16 or 32 bits. "
            "Mend that line, or copy the file from the instrument again."
        )
    stored = bare.stored_traces(path, header_path, fields, bits // 8)[:, 0]
    return make_radargram(
        amplitudes(stored.T),
        trace_spacing_m=_spacing(fields),
        along_trace=read_positions(_positions_file(path), cor_fixes, len(stored)),
        frequency_mhz=nominal_frequency(fields.get("ANTENNA", "")),
        **bare.settings(header_path, fields, stored.shape[-1]),
    )


def _spacing(fields: dict[str, str]) -> float | None:
    """The step that the wheel made, or else the one that the operator asked for."""
    if "time" in fields.get("TRIG SOURCE", "").lower():
        return None
    return positive(fields.get("DISTANCE INTERVAL")) or positive(fields.get("USER DISTANCE INTERVAL"))


def _positions_file(path: Path) -> Path | None:
    """Channels share one COR, whose name lacks their number."""
    return beside(path, ".cor") or beside(
        path.with_name(_CHANNEL_IN_NAME.sub("", path.stem) + ".cor"), ".cor"
    )


FORMAT = Format(
    "iprb",
    "ImpulseRadar IPRB",
    recognises,
    read,
    (".iprb",),
    (".iprh", ".cor", ".mrk"),
    Evidence.HEADER_FILE,
    files,
)
