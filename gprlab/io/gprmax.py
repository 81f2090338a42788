"""Output of gprMax 3 and 4: one trace, a merged B-scan, or a folder of traces."""

import contextlib
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gprlab.errors import FileError, warn
from gprlab.io import hdf5
from gprlab.io.faults import blamed_on
from gprlab.io.formats import Format, folder_format
from gprlab.io.headers import as_json, positive
from gprlab.io.limits import require_shape
from gprlab.io.paths import listed, natural_key, visible_files
from gprlab.io.series import families, stations
from gprlab.io.traces import amplitudes, require_channel
from gprlab.radargram import Array, Radargram, make_radargram

_COMPONENTS = ("Ez", "Ey", "Ex", "Hz", "Hy", "Hx", "Iz", "Iy", "Ix")
_SOURCE_GROUPS = ("srcs/src1", "tls/tl1", "frills/frill1")
_HEADER_KEYS = ("gprMax", "Title", "Iterations", "dx_dy_dz", "dx, dy, dz", "rxsteps", "srcsteps")
# Positions are whole cells, so rounding to a nanometre removes only floating-point residue.
_DECIMALS = 9


class _Output(NamedTuple):
    """One receiver's record. Positions are traces x 3, in m."""

    values: Array
    interval_ns: float | None
    receiver: Array | None
    source: Array | None
    receivers: int
    frequency_mhz: float | None
    header: dict[str, Any]


def recognises(path: Path, head: bytes) -> bool:
    """Whether this is an HDF5 file with gprMax's receivers or its version."""
    if not head.startswith(hdf5.SIGNATURE):
        return False
    with hdf5.open_hdf5(path) as file:
        return "rxs" in file or "gprMax" in file.attrs


def read(path: Path, channel: int) -> Radargram:
    """Read receiver number ``channel`` of one file."""
    return _radargram(_read_output(path, channel, None), {})


def trace_files(folder: Path) -> list[Path]:
    """The largest numbered run of single-trace outputs in a folder, in order."""
    runs = _runs(folder)
    return runs[0] if runs else []


def read_folder(folder: Path, channel: int) -> Radargram:
    """Join a folder's numbered traces. Files with other names are no part of the line."""
    files, *others = _runs(folder)
    if others and len(others[0]) == len(files):
        raise FileError(
            f"{folder.name} holds more than one run of gprMax traces ({files[0].name}, {others[0][0].name}). "
            "Move each run to a folder of its own."
        )
    if others:
        left = listed([run[0].name for run in others])
        warn(f"{folder.name}: the run from {files[0].name} was read, and shorter ones ({left}) were not.")
    first = _read_output(files[0], channel, None)
    require_shape(folder, len(first.values), len(files))
    outputs = [first, *(_matching_output(file, channel, first, files[0]) for file in files[1:])]
    joined = first._replace(
        values=np.hstack([output.values for output in outputs]),
        receiver=_stacked([output.receiver for output in outputs]),
        source=_stacked([output.source for output in outputs]),
    )
    return _radargram(joined, stations(folder, files))


def is_single_trace(path: Path) -> bool:
    """Whether a file is a gprMax output that has not been merged."""
    with contextlib.suppress(FileError), blamed_on(path):
        with path.open("rb") as stream:
            if stream.read(len(hdf5.SIGNATURE)) != hdf5.SIGNATURE:
                return False
        with hdf5.open_hdf5(path) as file:
            return any(field.ndim == 1 for name, field in file["rxs/rx1"].items() if name in _COMPONENTS)
    return False


def _runs(folder: Path) -> list[list[Path]]:
    """Families of single traces. A damaged member stays in its family, so that reading names it."""
    candidates = [family for family in families(visible_files(folder)) if len(family) > 1]
    return [run for run in candidates if any(map(is_single_trace, (run[0], run[len(run) // 2], run[-1])))]


def _matching_output(path: Path, channel: int, first: _Output, first_path: Path) -> _Output:
    output = _read_output(path, channel, first.header["component"])
    same_interval = math.isclose(output.interval_ns or 0, first.interval_ns or 0, rel_tol=1e-6)
    if output.values.shape != first.values.shape or not same_interval:
        raise FileError(
            f"{path.name} has another length or time step than {first_path.name}, so it comes from "
            "another model. Run it again, or move it out of the folder."
        )
    return output


def _stacked(positions: list[Array | None]) -> Array | None:
    known = [position for position in positions if position is not None]
    return np.vstack(known) if len(known) == len(positions) else None


def _read_output(path: Path, channel: int, component: str | None) -> _Output:
    with blamed_on(path):  # and not on its folder
        try:
            with hdf5.open_hdf5(path) as file:
                return _receiver_output(path, file, channel, component)
        except OSError as error:
            raise FileError(
                f"{path.name} is damaged, or gprMax had not finished writing it ({error}). "
                "Run that model again."
            ) from error


def _receiver_output(path: Path, file: Any, channel: int, component: str | None) -> _Output:
    receivers = sorted(file.get("rxs", ()), key=natural_key)
    if not receivers:
        raise FileError(f"{path.name} has no receiver. Add an #rx command to the model, and run it again.")
    require_channel(path, channel, len(receivers), "its receivers")
    receiver = f"rxs/{receivers[channel]}"
    source = next((name for name in _SOURCE_GROUPS if name in file or f"trace_metadata/{name}" in file), "")
    component, values = _signal(path, file[receiver], component or _driven_component(file, source))
    seconds = positive(float(file[receiver][component].attrs.get("SampleInterval", file.attrs.get("dt", 0))))
    header = {key: file.attrs[key] for key in _HEADER_KEYS if key in file.attrs}
    return _Output(
        values,
        seconds and positive(seconds * 1e9),
        _positions(path, file, receiver, "rxsteps", values.shape[1]),
        _positions(path, file, source, "srcsteps", values.shape[1]) if source else None,
        len(receivers),
        _source_frequency(file, source),
        header | {"component": component},
    )


def _driven_component(file: Any, source: str) -> str | None:
    """The electric field along an electric source, which is what an antenna like it would receive."""
    attrs = file[source].attrs if source and source in file else {}
    electric = "Polarisation" in attrs and "Magnetic" not in str(attrs.get("Type"))
    return f"E{attrs['Polarisation']}" if electric else None


def _signal(path: Path, receiver: Any, preferred: str | None) -> tuple[str, Array]:
    """The preferred component, else the strongest electric one, else the strongest magnetic one."""
    stored = [name for name in _COMPONENTS if name in receiver]
    if not stored:
        raise FileError(f"{path.name} has a receiver with no field in it. Run the model again.")
    if preferred in stored:
        return str(preferred), _field(path, receiver[preferred])
    for kind in "EHI":
        peaks = {name: np.abs(_field(path, receiver[name])).max() for name in stored if name[0] == kind}
        if any(peaks.values()):
            strongest = max(peaks, key=peaks.__getitem__)
            return strongest, _field(path, receiver[strongest])
    return stored[0], _field(path, receiver[stored[0]])


def _field(path: Path, dataset: Any) -> Array:
    if dataset.ndim not in (1, 2) or dataset.dtype.kind not in "fiu":
        raise FileError(f"{path.name} has a field that is not samples x traces. Run the model again.")
    require_shape(path, dataset.shape[0], math.prod(dataset.shape[1:]))
    return hdf5.load(path, dataset).reshape(dataset.shape[0], -1)


def _positions(path: Path, file: Any, group: str, steps_key: str, traces: int) -> Array | None:
    """An antenna's position at each trace: as stored, or from its start and step."""
    stored = file.get(f"trace_metadata/{group}/Position")
    if stored is not None and stored.shape == (traces, 3):
        return hdf5.load(path, stored).astype(float)
    if group not in file or "Position" not in file[group].attrs:
        return None
    start, cell = np.reshape(file[group].attrs["Position"], (1, 3)), _cell_m(file.attrs)
    if cell is None or steps_key not in file.attrs:
        return start.repeat(traces, axis=0)
    return start + np.arange(traces)[:, None] * file.attrs[steps_key] * cell


def _cell_m(attrs: Any) -> Array | None:
    return attrs.get("dx_dy_dz", attrs.get("dx, dy, dz"))


def _source_frequency(file: Any, source: str) -> float | None:
    excitation = file.get(f"{source}/excitation") if source else None
    if excitation is None or excitation.attrs.get("WaveformType") in ("user", "impulse"):
        return None
    return positive(float(excitation.attrs.get("WaveformFrequency", 0)) / 1e6)


def _radargram(output: _Output, along_trace: dict[str, Array]) -> Radargram:
    known = [place for place in (output.receiver, output.source) if place is not None]
    x_m = _distance(np.mean(known, axis=0)) if known else None
    return make_radargram(
        amplitudes(output.values),
        sample_interval_ns=output.interval_ns,
        trace_spacing_m=_step_m(output.header) if x_m is None and not along_trace else None,
        x_m=x_m,
        along_trace=along_trace,
        channels=output.receivers,
        frequency_mhz=output.frequency_mhz,
        antenna_offset_m=_constant_offset(*known) if len(known) == 2 else None,
        header=as_json(output.header),
    )


def _distance(midpoints: Array) -> Array | None:
    steps = np.linalg.norm(np.diff(midpoints, axis=0), axis=1)
    distance = np.round(np.concatenate([[0], np.cumsum(steps)]), _DECIMALS)
    return distance if positive(distance[-1]) else None


def _step_m(header: dict[str, Any]) -> float | None:
    """The spacing of a file that has steps but no positions."""
    cell = _cell_m(header)
    if cell is None or "rxsteps" not in header:
        return None
    steps = (header["rxsteps"] + header.get("srcsteps", header["rxsteps"])) / 2
    return positive(round(float(np.linalg.norm(steps * cell)), _DECIMALS))


def _constant_offset(receiver: Array, source: Array) -> float | None:
    offsets = np.linalg.norm(receiver - source, axis=1)
    return round(float(offsets[0]), _DECIMALS) if np.allclose(offsets, offsets[0]) else None


FORMAT = Format("gprmax", "gprMax output", recognises, read)
FOLDER_FORMAT = folder_format("gprmax", trace_files, read_folder)
