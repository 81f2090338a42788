"""gprlab's own NetCDF, which keeps a radargram or a sweep whole."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from gprlab.errors import FileError
from gprlab.io import hdf5
from gprlab.io.formats import Evidence, Format
from gprlab.io.limits import require_shape, require_version
from gprlab.io.metadata import OWN_FILE, VERSION_KEY, to_json
from gprlab.radargram import Array, Radargram

FORMAT_VERSION = 1

_REAL, _IMAGINARY = "amplitude", "amplitude_imaginary"
_DIMS = ({"time", "trace"}, {"frequency", "trace"})
# The attributes that NetCDF would refuse or change (None, booleans, lists, mappings) are kept in this one.
_JSON_ATTRS = "json_attrs"
_CHUNK_VALUES = 2**18


def recognises(path: Path, head: bytes) -> bool:
    """Any HDF5 file that no other reader has claimed."""
    return head.startswith(hdf5.SIGNATURE)


def holds_a_line(path: Path) -> bool:
    """Whether the file is a radargram, and not another kind of NetCDF such as a dataset."""
    with hdf5.open_hdf5(path) as file:
        return _REAL in file and getattr(file[_REAL], "ndim", 0) == 2


def read(path: Path, channel: int) -> Radargram:
    """Read what :func:`write` wrote, or a radargram saved by xarray's ``to_netcdf``."""
    with hdf5.open_hdf5(path) as file:
        require_version(path, float(np.ravel(file.attrs.get(VERSION_KEY, FORMAT_VERSION))[0]), FORMAT_VERSION)
        hdf5.require_safe(path, *hdf5.datasets_in(file).values())
    options: dict[str, Any] = {"engine": "h5netcdf", "phony_dims": "sort", "decode_timedelta": False}
    with xr.open_dataset(path, **options) as dataset:
        line = _variable(path, dataset).load()
        if _IMAGINARY in dataset:
            line = line.copy(data=_complex(line.values, dataset[_IMAGINARY].values))
    line = line.drop_encoding().transpose(..., "trace")
    line.attrs = _restored(line.attrs) | {OWN_FILE: True}
    for coord in line.coords.values():
        coord.attrs = _restored(coord.attrs)
    return line


def write(radargram: Radargram, path: Path) -> None:
    """Write the samples with a checksum, and every coordinate and attribute."""
    line = radargram.drop_encoding().copy(deep=False)
    for coord in line.coords.values():
        coord.attrs = _storable(coord.attrs)
    line.attrs = _storable(line.attrs)
    parts = {_REAL: line}
    if line.dtype.kind == "c":
        parts = {_REAL: line.copy(data=line.values.real), _IMAGINARY: line.imag.drop_attrs(deep=False)}
    rows, traces = line.shape
    chunks = (rows, min(traces, max(_CHUNK_VALUES // rows, 1)))
    encoding = {name: {"fletcher32": True, "chunksizes": chunks} for name in parts}
    xr.Dataset(parts, attrs={VERSION_KEY: FORMAT_VERSION}).to_netcdf(
        path, engine="h5netcdf", encoding=encoding
    )


def _variable(path: Path, dataset: xr.Dataset) -> Radargram:
    names = [name for name, variable in dataset.items() if set(variable.dims) in _DIMS and name != _IMAGINARY]
    if (_REAL not in names and len(names) != 1) or dataset[names[0]].dtype.kind not in "fiuc":
        raise FileError(
            f"{path.name} is an HDF5 or NetCDF file, but neither gprMax output nor one radargram with "
            "dimensions 'time' and 'trace'. Open it with xarray or h5py, and use gprlab.make_radargram()."
        )
    variable = dataset[_REAL if _REAL in names else names[0]]
    require_shape(path, variable.size // max(variable.sizes["trace"], 1), variable.sizes["trace"])
    return variable


def _complex(real: Array, imaginary: Array) -> Array:
    values = real.astype(np.result_type(real, np.complex64))
    values.imag = imaginary
    return values


def _storable(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    native = {name: value for name, value in attrs.items() if _is_native(name, value)}
    others = {str(name): value for name, value in attrs.items() if name not in native}
    return native | ({_JSON_ATTRS: to_json(others)} if others else {})


def _is_native(name: Any, value: Any) -> bool:
    """Whether NetCDF gives the attribute back as it was, and does not act on it."""
    acted_on = (_JSON_ATTRS, "scale_factor", "add_offset", "missing_value", "coordinates", "dtype")
    if not isinstance(name, str) or not (name[:1].islower() and name.isidentifier()) or name in acted_on:
        return False
    if isinstance(value, str):
        return bool(value) and value.isprintable()
    return isinstance(value, float | np.floating | np.integer) or (type(value) is int and abs(value) < 2**63)


def _restored(attrs: Mapping[str, Any]) -> dict[str, Any]:
    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in attrs.items()}
    others = json.loads(plain.pop(_JSON_ATTRS, "{}"))
    return plain | others


FORMAT = Format(
    "netcdf", "gprlab's NetCDF", recognises, read, evidence=Evidence.CONTAINER, is_line=holds_a_line
)
