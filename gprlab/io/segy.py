"""SEG-Y as GPR software writes it: either byte order, and intervals in picoseconds."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from gprlab.errors import FileError, warning_receiver
from gprlab.io import metadata
from gprlab.io import segy_layout as layout
from gprlab.io.formats import Evidence, Format
from gprlab.io.headers import as_json, positive
from gprlab.io.limits import MAX_SIDE_FILE_BYTES, require_shape
from gprlab.io.segy_geometry import standard_geometry, zond_geometry
from gprlab.io.text import is_text
from gprlab.io.traces import TIME_DOUBT, amplitudes, read_records
from gprlab.radargram import Array, Radargram, make_radargram

_HEADERS_BYTES = layout.TEXT_BYTES + layout.BINARY_BYTES
_MAX_TEXT_EXTENSIONS = MAX_SIDE_FILE_BYTES // layout.TEXT_BYTES
_UNSIGNED_ZEROS = {10: 2**31, 11: 2**15, 16: 2**7}
# Seismic files hold 2000 or 4000 (µs) in the 16-bit field, and a file that counts in ns holds 1.
_PLAUSIBLE_PS = range(2, 2000)
_MAX_EXACT_INTERVAL_NS = 100


def recognises(path: Path, head: bytes) -> bool:
    """Whether a header of text is followed by a binary one with a known format code."""
    binary = _binary_header(head)
    if binary is None:
        return False
    text = _text(head[: layout.TEXT_BYTES])
    return bool(binary["samples"] or binary["extended_samples"]) and (
        not text.strip() or is_text(text.encode())
    )


def read(path: Path, channel: int) -> Radargram:
    """Read the line, with gprlab's own notes if gprlab wrote it."""
    binary, order, text, start = _file_headers(path)
    headers, values = _traces(path, binary, order, start)
    cards = [text[at : at + layout.CARD_WIDTH] for at in range(0, len(text), layout.CARD_WIDTH)]
    trace_headers = headers.view(layout.trace_header(order))[:, 0]
    notes = _notes(cards)
    if notes:
        geometry = _quietly(standard_geometry, path, trace_headers, int(binary["length_unit"]))
    elif "radar systems" in text[: layout.TEXT_BYTES].lower():
        zond = headers.view(layout.zond_trace_header(order))[:, 0]
        geometry = zond_geometry(path, zond, int(trace_headers["coordinate_unit"].max()))
    else:
        geometry = standard_geometry(path, trace_headers, int(binary["length_unit"]))
    line = make_radargram(values, **_timing(path, binary, trace_headers[0]), **geometry)
    if notes:
        return metadata.restore(path, line, notes, layout.NOTES_VERSION)
    shown = "\n".join(
        card.strip() for card in cards[: layout.TEXT_BYTES // layout.CARD_WIDTH] if card.strip()
    )
    return line.assign_attrs(header=as_json({"text": shown, "format_code": binary["format"]}))


def _quietly(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """gprlab's notes hold the true coordinates, so doubts about those in the trace headers are moot."""
    token = warning_receiver.set(lambda _: None)
    try:
        return function(*arguments)
    finally:
        warning_receiver.reset(token)


def _byte_order(head: bytes) -> str | None:
    """A format code is below 256, so it is a known one in one byte order at most."""
    if len(head) >= _HEADERS_BYTES:
        for order in "><":
            header = np.frombuffer(head, layout.binary_header(order), 1, layout.TEXT_BYTES)[0]
            if header["format"] in layout.SAMPLE_TYPES:
                return order
    return None


def _binary_header(head: bytes) -> Any:
    order = _byte_order(head)
    return (
        None if order is None else np.frombuffer(head, layout.binary_header(order), 1, layout.TEXT_BYTES)[0]
    )


def _text(block: bytes) -> str:
    """EBCDIC has its spaces, letters and digits where ASCII has few."""
    ebcdic = sum(byte == 0x40 or byte > 0x80 for byte in block[: layout.TEXT_BYTES])
    is_ebcdic = 2 * ebcdic > len(block[: layout.TEXT_BYTES].replace(b"\0", b""))
    return block.decode(layout.EBCDIC if is_ebcdic else "latin-1").replace("\0", " ")


def _is_revision_2(binary: Any) -> bool:
    """Little-endian writers swap the revision's two bytes."""
    revision = (binary["major_revision"], binary["minor_revision"])
    return bool(binary["byte_order"] == layout.BYTE_ORDER_MARK or revision[0] == 2 or revision == (0, 2))


def _file_headers(path: Path) -> tuple[Any, str, str, int]:
    """The binary header, its byte order, all the text, and the byte where traces start."""
    with path.open("rb") as stream:
        head = stream.read(_HEADERS_BYTES)
        binary, order = _binary_header(head), _byte_order(head)
        if order is None:
            raise FileError(
                f"{path.name} is not a SEG-Y file, or its header is damaged or names a sample format that "
                "gprlab does not know. Export it again with IEEE floats."
            )
        extensions = int(binary["text_extensions"])
        text = _text(head[: layout.TEXT_BYTES])
        for _ in range(_MAX_TEXT_EXTENSIONS if extensions == -1 else extensions):
            block = _text(stream.read(layout.TEXT_BYTES))
            # Before revision 1 the count of extensions was unassigned, so it may hold anything.
            if not block or not (binary["major_revision"] or is_text(block.encode())):
                break
            text += block
            if extensions == -1 and "endtext" in block.lower():
                break
        return binary, order, text, len(text) + layout.BINARY_BYTES


def _traces(path: Path, binary: Any, order: str, start: int) -> tuple[Array, Array]:
    """Each trace's header as bytes, and the samples x traces."""
    code, revision_2 = int(binary["format"]), _is_revision_2(binary)
    kind = np.dtype(order + layout.SAMPLE_TYPES[code])
    lead = layout.TRACE_HEADER_BYTES * (1 + (int(binary["trace_header_extensions"]) if revision_2 else 0))
    samples = _samples(path, binary, order, start, lead, kind.itemsize)
    claimed = int(binary["traces"]) if revision_2 else None
    records = read_records(path, start, lead + samples * kind.itemsize, samples, claimed)
    headers = np.ascontiguousarray(records[:, : layout.TRACE_HEADER_BYTES])
    if len(np.setdiff1d(headers.view(layout.trace_header(order))["samples"], [0])) > 1:
        raise FileError(
            f"{path.name} has traces of different lengths, or its header gives the wrong length. "
            "Export it again with traces of one length."
        )
    stored = records[:, lead:].view(kind)
    if code == layout.IBM_FLOAT:
        from segyio.tools import native

        stored = native(stored.astype(">u4"), copy=False)
    return headers, amplitudes(stored.T, zero=_UNSIGNED_ZEROS.get(code, 0))


def _samples(path: Path, binary: Any, order: str, start: int, lead: int, width: int) -> int:
    """The length of a trace. Where the headers disagree, the one that fits the file's size is right."""
    first = np.fromfile(path, layout.trace_header(order), 1, offset=start)["samples"].tolist()
    extended = [int(binary["extended_samples"])] if _is_revision_2(binary) else []
    given = [samples for samples in (*extended, int(binary["samples"]), *first) if samples] or [0]
    require_shape(path, given[0], 1)
    data_bytes = path.stat().st_size - start
    return next((samples for samples in given if data_bytes % (lead + samples * width) == 0), given[0])


def _timing(path: Path, binary: Any, first_trace: Any) -> dict[str, Any]:
    picoseconds = int(binary["interval"] or first_trace["interval"])
    exact_ns = positive(float(binary["extended_interval_us"]) * 1000)
    if exact_ns and (_is_revision_2(binary) or not picoseconds):
        if exact_ns <= _MAX_EXACT_INTERVAL_NS:
            return {"sample_interval_ns": exact_ns}
        doubt = (
            f"{path.name} gives a sample interval of {exact_ns / 1000:g} µs, which is implausible for radar"
        )
        if picoseconds not in _PLAUSIBLE_PS:
            return {TIME_DOUBT: f"{doubt}, so it has no time scale."}
        return {"sample_interval_ns": picoseconds / 1000, TIME_DOUBT: f"{doubt}; {picoseconds} ps was used."}
    if not picoseconds or picoseconds in _PLAUSIBLE_PS:
        return {"sample_interval_ns": positive(picoseconds / 1000)}
    doubt = (
        f"{path.name} gives a sample interval of {picoseconds}, taken as {picoseconds / 1000:g} ns. "
        "That is implausible for most radars, so the file may not count in picoseconds."
    )
    return {"sample_interval_ns": picoseconds / 1000, TIME_DOUBT: doubt}


def _notes(cards: list[str]) -> str | None:
    text = "".join(card[layout.CARD_LABEL_WIDTH :] for card in cards)
    _, found, rest = text.partition(layout.NOTES_START)
    return "{" + rest.rpartition(layout.NOTES_END)[0] + "}" if found else None


FORMAT = Format("segy", "SEG-Y", recognises, read, (".sgy", ".segy"), evidence=Evidence.LAYOUT)
