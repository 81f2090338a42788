"""MATLAB's MAT files, of versions 5 to 7.3.

SciPy's reader of version 5 unpacks without a bound and trusts type codes, so a damaged file can end the
process. Only arrays of numbers are wanted here, and those take few lines to read.
"""

import itertools
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gprlab.io import hdf5
from gprlab.io.arrays import line_from
from gprlab.io.formats import Format
from gprlab.io.limits import require_unpacked_size
from gprlab.radargram import Array, Radargram

_HEADER_BYTES, _HDF5_AT = 128, 512
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCTURE_CLASS, _NUMBER_CLASSES = 2, range(6, 16)
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200
_MAX_ELEMENTS, _MAX_DEPTH = 10_000, 4
_TAG_BYTES, _FIRST_BLOCK_BYTES = 8, 1024

_Element = tuple[int, memoryview]


def recognises(path: Path, head: bytes) -> bool:
    """Whether the file has MATLAB's header."""
    return head.startswith(b"MATLAB ") and head[_HEADER_BYTES - 2 : _HEADER_BYTES] in _BYTE_ORDERS


def read(path: Path, channel: int) -> Radargram:
    """Read the largest matrix, at the top level or in a structure."""
    with path.open("rb") as stream:
        head = stream.read(_HDF5_AT + len(hdf5.SIGNATURE))
    if head[_HDF5_AT:] == hdf5.SIGNATURE:
        return line_from(path, _version_7_3(path), channel)
    return line_from(path, _version_5(path, _BYTE_ORDERS[head[_HEADER_BYTES - 2 : _HEADER_BYTES]]), channel)


def _version_7_3(path: Path) -> dict[str, Array]:
    arrays = {}
    with hdf5.open_hdf5(path) as file:
        datasets = {name: item for name, item in hdf5.datasets_in(file).items() if not name.startswith("#")}
        hdf5.require_safe(path, *datasets.values())
        for name, dataset in datasets.items():
            is_text = dataset.attrs.get("MATLAB_class") in (b"char", b"logical", "char", "logical")
            if dataset.dtype.names == ("real", "imag"):
                parts = dataset[()].T
                arrays[name.replace("/", ".")] = parts["real"] + 1j * parts["imag"]
            elif dataset.dtype.kind in "iuf" and not is_text and "MATLAB_empty" not in dataset.attrs:
                arrays[name.replace("/", ".")] = np.asarray(dataset[()]).T
    return arrays


def _version_5(path: Path, order: str) -> dict[str, Array]:
    require_unpacked_size(path, path.stat().st_size)
    arrays: dict[str, Array] = {}
    unpacked_bytes = 0
    for kind, body in _elements(memoryview(path.read_bytes())[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            unpacked = _unpacked(path, body, order, unpacked_bytes)
            unpacked_bytes += len(unpacked)
            kind, body = next(_elements(unpacked, order))
        if kind == _MATRIX:
            arrays.update(_variables(body, order, ()))
    return arrays


def _unpacked(path: Path, packed: memoryview, order: str, already: int) -> memoryview:
    """One compressed variable. Its tag declares its size, and no more than that is unpacked."""
    tag = zlib.decompressobj().decompress(packed[:_FIRST_BLOCK_BYTES], _TAG_BYTES)
    size = _TAG_BYTES + struct.unpack(f"{order}2I", tag)[1]
    require_unpacked_size(path, already + size)
    inflater = zlib.decompressobj()
    unpacked = inflater.decompress(packed, size + _TAG_BYTES)
    if not inflater.eof:  # zlib has then not verified its checksum
        raise ValueError("a compressed variable does not end where it should")
    return memoryview(unpacked)


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    """Each element's type and body. Up to four bytes share their tag, and more are padded to eight."""
    at = 0
    for _ in range(_MAX_ELEMENTS):
        if at + _TAG_BYTES > len(data):
            return
        kind, size = struct.unpack_from(f"{order}2I", data, at)
        if kind >> 16:
            yield kind & 0xFFFF, data[at + 4 : at + _TAG_BYTES][: kind >> 16]
            at += _TAG_BYTES
            continue
        if at + _TAG_BYTES + size > len(data):
            raise ValueError("a variable runs past the end")
        yield kind, data[at + _TAG_BYTES : at + _TAG_BYTES + size]
        at += _TAG_BYTES + size + (0 if kind == _COMPRESSED else -size % _TAG_BYTES)


def _numbers(element: _Element, order: str) -> Array:
    return np.frombuffer(element[1], order + _NUMBER_TYPES[element[0]])


def _variables(body: memoryview, order: str, names: tuple[str, ...]) -> Iterator[tuple[str, Array]]:
    """The arrays of numbers in a variable, each under its dotted name."""
    parts = _elements(body, order)
    leading = list(itertools.islice(parts, 3))
    flags = int(_numbers(leading[0], order)[0]) if leading else 0
    if flags & 0xFF not in (_STRUCTURE_CLASS, *_NUMBER_CLASSES) or flags & _LOGICAL_FLAG:
        return
    shape, names = _numbers(leading[1], order).tolist(), names or (_name(leading[2][1]),)
    if flags & 0xFF in _NUMBER_CLASSES and names[0]:  # MATLAB's own workspace has no name
        values = _numbers(next(parts), order)
        if flags & _COMPLEX_FLAG:
            values = values + 1j * _numbers(next(parts), order)
        yield ".".join(names), values.reshape(shape, order="F")
    elif flags & 0xFF == _STRUCTURE_CLASS and set(shape) == {1} and len(names) < _MAX_DEPTH:
        width, fields = int(_numbers(next(parts), order)[0]), next(parts)[1]
        for index, (_, field) in enumerate(parts):
            yield from _variables(field, order, (*names, _name(fields[index * width :][:width])))


def _name(raw: memoryview) -> str:
    return bytes(raw).split(b"\0")[0].decode("latin-1")


FORMAT = Format("mat", "MAT", recognises, read)
