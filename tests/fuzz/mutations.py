"""Seeded damage to a file's bytes.

A checksum would turn most of it away at the door, so containers are also opened, damaged inside and sealed.
"""

import io
import json
import math
import re
import struct
import zipfile
import zlib

import h5py
import numpy as np

from tests.io.builders import recording_block

INTEGERS = (0, 1, 2, 3, -1, -2, 127, 128, 255, 1024, 2**15 - 1, 2**15, 2**16, 10**6, 2**24, 2**31 - 1, 2**31)
REALS = (0.0, -1.0, 0.5, 1e-45, 5e-324, 1e-30, 1e9, 3e38, 1.7e308, math.inf, -math.inf, math.nan)
VALUES = (*INTEGERS, *REALS, 10**30, None, True, "", "text", [], [1], [[1, 2], [3]], ["a"], {}, {"a": 1})


def pick(rng, choices):
    return choices[rng.randrange(len(choices))]


def mutated(raw, rng):
    """The bytes with one to three faults."""
    inside = next((edit for start, edit in _CONTAINERS.items() if raw.startswith(start)), None)
    if inside and rng.random() < 0.6:
        return inside(raw, rng)
    return _damaged_bytes(raw, rng)


def _damaged_bytes(raw, rng):
    for _ in range(pick(rng, (1, 1, 2, 3))):
        raw = raw and pick(rng, _BYTE_EDITS)(raw, _place(raw, rng), rng)
    return raw


def _place(raw, rng):
    """Mostly in a header, or beside a byte that is in use, since headers are largely padding."""
    reach = min(pick(rng, (64, 256, 1024, 4096, len(raw), len(raw))), len(raw))
    used = np.flatnonzero(np.frombuffer(raw, np.uint8, reach))
    if len(raw) > 3600 and rng.random() < 0.15:  # SEG-Y's headers follow 3200 bytes of text
        return rng.randrange(3200, min(3840, len(raw)))
    if len(used) and rng.random() < 0.6:
        return max(int(pick(rng, used)) - rng.randrange(3), 0)
    return rng.randrange(reach)


def _overwritten(raw, at, new):
    return (raw[:at] + new + raw[at + len(new) :])[: len(raw)]


def _cut(raw, at, rng):
    return raw[: pick(rng, (at, len(raw) - 1 - at))]


def _flipped_bit(raw, at, rng):
    return _overwritten(raw, at, bytes([raw[at] ^ 1 << rng.randrange(8)]))


def _noise(raw, at, rng):
    return _overwritten(raw, at, rng.randbytes(pick(rng, (1, 1, 2, 4, 32))))


def _blanked(raw, at, rng):
    return _overwritten(raw, at, pick(rng, (b"\0", b"\xff")) * pick(rng, (4, 16, 512)))


def _shifted(raw, at, rng):
    """Some bytes lost or repeated."""
    return raw[:at] + raw[max(at + pick(rng, (-512, -8, -1, 1, 8, 512)), 0) :]


def _extreme_integer(raw, at, rng):
    width = pick(rng, (1, 2, 4, 4, 8))
    number = pick(rng, (*INTEGERS, 2 ** (8 * width - 1) - 1)) % 256**width
    return _overwritten(raw, at - at % min(width, 2), number.to_bytes(width, pick(rng, ("little", "big"))))


def _extreme_real(raw, at, rng):
    with np.errstate(over="ignore"):
        number = np.array(pick(rng, REALS)).astype(pick(rng, ("<f4", "<f4", ">f4", "<f8", ">f8")))
    return _overwritten(raw, at - at % 2, number.tobytes())


def _extreme_numeral(raw, at, rng):
    """Another number in a header of text, in the same width where that fits."""
    numerals = list(re.finditer(rb"[0-9][0-9.]*(?:[eE][-+]?[0-9]+)?", raw[:8192]))
    if not numerals:
        return _extreme_integer(raw, at, rng)
    start, end = pick(rng, numerals).span()
    return raw[:start] + str(pick(rng, (*INTEGERS, *REALS))).encode().rjust(end - start) + raw[end:]


_BYTE_EDITS = (_cut, _flipped_bit, _noise, _blanked, _shifted, _extreme_real, _extreme_numeral)
_BYTE_EDITS += (_extreme_integer,) * 2


def _odd_array(array, rng):
    """The array with another shape, type or value."""
    array = np.asarray(array)
    flat = array.ravel()
    arrays = [flat[:0], flat[:1], flat[1:], np.tile(flat, 2), array[None], array.T, np.array(b"text")]
    arrays += [np.array(pick(rng, REALS)), np.array(pick(rng, INTEGERS))]
    if array.ndim:
        arrays += [array[:-1], array[..., :-1], array[::-1]]
    if array.dtype.kind in "fiu" and array.size:
        spoilt = array.astype(float)
        spoilt.flat[rng.randrange(array.size)] = pick(rng, REALS)
        arrays += [spoilt, spoilt, np.full(array.shape, pick(rng, REALS)), array + 1j, array != 0]
        arrays += [np.full(array.shape, pick(rng, INTEGERS)), array.astype("S8")]
    return pick(rng, arrays)


def _in_array(raw, rng):
    stream = io.BytesIO()
    np.save(stream, _odd_array(np.load(io.BytesIO(raw)), rng))
    return stream.getvalue()


def _in_json(raw, rng):
    """One value replaced or removed. Counts are chosen often, and of a long list only the ends."""
    root, places = json.loads(raw), []

    def visit(node):
        keys = list(node) if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
        for key in keys if len(keys) < 50 or isinstance(node, dict) else (keys[0], keys[-1]):
            places.append((node, key))
            visit(node[key])

    visit(root)
    counts = [(node, key) for node, key in places if type(node[key]) is int]
    node, key = pick(rng, counts if counts and rng.random() < 0.4 else places)
    if rng.random() < 0.15:
        del node[key]
    else:
        node[key] = pick(rng, VALUES)
    return json.dumps(root).encode()


def _in_zip(raw, rng):
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = pick(rng, sorted(members))
    if rng.random() < 0.05:
        del members[name]
    else:
        members[name] = mutated(members[name], rng)
    return zipped(members)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()


def _in_hdf5(raw, rng):
    """An attribute or an array replaced or removed."""
    stream = io.BytesIO(raw)
    with h5py.File(stream, "r+") as file:
        names = []
        file.visit(names.append)
        item = file[pick(rng, ["/", *names, *["record"] * 8 * ("record" in names)])]
        keys = [key for key in item.attrs if not key.endswith("_LIST")]
        if keys and (item.name == "/" or rng.random() < 0.5):
            key = pick(rng, keys)
            old = item.attrs.pop(key)
            if rng.random() < 0.85:
                item.attrs[key] = (
                    pick(rng, ("text", "{}", "[1]")) if isinstance(old, str) else _plain(old, rng)
                )
        elif isinstance(item, h5py.Dataset) and item.size and item.dtype.kind in "fiu" and rng.random() < 0.4:
            values = np.array(item[()])
            with np.errstate(all="ignore"):
                values.flat[rng.randrange(values.size)] = np.array(pick(rng, REALS)).astype(values.dtype)
            item[()] = values
        elif isinstance(item, h5py.Dataset) and item.dtype == "S1" and item.ndim == 2:  # a shard's JSON
            text = _in_json(item[0].tobytes().rstrip(b"\0"), rng).replace(b'": ', b'":')
            item[0] = np.frombuffer(text.ljust(item.shape[1], b"\0"), "S1", item.shape[1])
        elif (name := item.name) != "/":
            old = item[()] if isinstance(item, h5py.Dataset) else 1.0
            del file[name]
            if rng.random() < 0.1:
                file.create_group(name)
            elif rng.random() < 0.9:
                file[name] = _plain(old, rng)
    return stream.getvalue()


def _plain(old, rng):
    return _odd_array(old if np.asarray(old).dtype.kind in "fiuS" else 1.0, rng)


def _in_png(raw, rng):
    chunks, at = [], 8
    while at < len(raw):
        end = at + 8 + int.from_bytes(raw[at : at + 4], "big")
        chunks.append([raw[at + 4 : at + 8], raw[at + 8 : end]])
        at = end + 4
    chunk = pick(rng, chunks[:-1])
    chunk[1] = _damaged_bytes(chunk[1], rng)
    sealed = (
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks
    )
    return raw[:8] + b"".join(sealed)


def _in_recording(raw, rng):
    blocks, at = [], 12
    while at < len(raw):
        end = at + 8 + int.from_bytes(raw[at + 4 : at + 8], "little")
        blocks.append([raw[at : at + 4], raw[at + 8 : end]])
        at = end + 4
    kind = pick(rng, sorted({kind for kind, _ in blocks}))
    block = pick(rng, [block for block in blocks if block[0] == kind])
    block[1] = mutated(block[1], rng) if kind in (b"HEAD", b"EVNT") else _damaged_bytes(block[1], rng)
    return raw[:12] + b"".join(recording_block(*block) for block in blocks)


_CONTAINERS = {
    b"PK\x03\x04": _in_zip,
    b"\x93NUMPY": _in_array,
    b'{"': _in_json,
    b"{\n": _in_json,
    b"\x89HDF": _in_hdf5,
    b"MATLAB 7.3": _in_hdf5,
    b"\x89PNG": _in_png,
    b"\x89GPRREC": _in_recording,
}
