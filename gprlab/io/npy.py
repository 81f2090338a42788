"""NumPy's NPY and NPZ files. Arrays of Python objects are refused, since they are pickles."""

import math
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy_format

from gprlab.errors import FileError
from gprlab.io import archives
from gprlab.io.arrays import line_from
from gprlab.io.formats import Format
from gprlab.radargram import Array, Radargram


def recognises(path: Path, head: bytes) -> bool:
    """Whether this is an NPY file, or a ZIP archive of them."""
    return head.startswith(npy_format.MAGIC_PREFIX) or archives.holds(path, head, ".npy")


def read(path: Path, channel: int) -> Radargram:
    """Read the matrix, and from an NPZ file its axes too."""
    with path.open("rb") as stream:
        if stream.read(len(npy_format.MAGIC_PREFIX)) == npy_format.MAGIC_PREFIX:
            return line_from(path, {"": _array(path, stream, path.stat().st_size)}, channel)
    return line_from(path, read_npz(path), channel)


def read_npz(path: Path) -> dict[str, Array]:
    """An NPZ file's arrays by name. A file of another kind has none."""
    arrays: dict[str, Array] = {}
    with path.open("rb") as stream:
        if not archives.holds(path, stream.read(4), ".npy"):
            return arrays
    with archives.open_archive(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy"):
                with archive.open(member) as packed:
                    arrays[member.filename.removesuffix(".npy")] = _array(path, packed, member.file_size)
    return arrays


def _array(path: Path, stream: IO[bytes], stored_bytes: int) -> Array:
    stream.seek(0)
    first_version = npy_format.read_magic(stream) == (1, 0)
    shape, _, kind = (
        npy_format.read_array_header_1_0 if first_version else npy_format.read_array_header_2_0
    )(stream)
    if kind.hasobject:
        raise FileError(
            f"{path.name} holds pickled Python objects. Opening those can run any code, so gprlab never "
            "does. Save the samples as a plain array of numbers."
        )
    if math.prod(shape) * max(kind.itemsize, 1) > stored_bytes - stream.tell():
        raise FileError(
            f"{path.name} claims an array of shape {shape}, which is more than it holds. It was cut "
            "short or its header is damaged; save it again."
        )
    stream.seek(0)
    return np.asarray(npy_format.read_array(stream, allow_pickle=False))


FORMAT = Format("npy", "NPY and NPZ", recognises, read)
