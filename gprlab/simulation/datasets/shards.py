"""A shard: the B-scans of a few scenes, with their labels and any failures, as one NetCDF file.

Text is kept in arrays of characters, which unlike HDF5's own strings have a checksum and a known size.
"""

import contextlib
import io
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gprlab.annotation.files import labels_from, plain_labels
from gprlab.errors import FileError
from gprlab.io.hdf5 import require_safe
from gprlab.io.limits import require_version
from gprlab.radargram import Array
from gprlab.simulation.labelling import LabelledScan
from gprlab.simulation.scene import Scene
from gprlab.simulation.specification import validate

FORMAT = "gprlab data set shard"
FORMAT_VERSION = 1
REBUILD = "Run the build again, which replaces a damaged shard."
_DAMAGE = (
    OSError,
    LookupError,
    TypeError,
    ValueError,
    RuntimeError,
    OverflowError,
    AttributeError,
    SystemError,
)
_KEPT_ATTRIBUTES = ("engine", "cell_m")


class Entry(NamedTuple):
    """A scan on its way into a shard, with its scene's number and case and the values that varied."""

    scan: LabelledScan
    scene: int
    case: str
    parameters: dict[str, Any]


class Failure(NamedTuple):
    """A scene that could not be simulated, and why."""

    scene: int
    error: str


class Summary(NamedTuple):
    """What a shard holds: each scan's scene, the failures, and how many pipes have no label."""

    scenes: Array
    failures: list[Failure]
    unlabelled_pipes: int


class DamagedShardError(FileError):
    """A shard is cut short, corrupt or from another data set. Building it again mends that."""


def shard_bytes(entries: Sequence[Entry], failures: Sequence[Failure], fingerprint: str) -> bytes:
    """The file's content. Scans smaller than the largest are padded with NaN."""
    import h5netcdf

    buffer = io.BytesIO()
    surveys = [entry.scan.scene.survey for entry in entries]
    unlabelled = {e.scene: len(e.scan.scene.pipes) - len(e.scan.labels.labels) for e in entries}
    columns = {
        "scene": ([entry.scene for entry in entries], "i8"),
        "samples": ([survey.samples for survey in surveys], "i8"),
        "traces": ([survey.traces for survey in surveys], "i8"),
        "sample_interval_ns": ([survey.interval_ns for survey in surveys], "f8"),
        "trace_spacing_m": ([survey.trace_spacing_m for survey in surveys], "f8"),
    }
    with h5netcdf.File(buffer, "w") as file:
        file.attrs.update(format=np.bytes_(FORMAT), format_version=FORMAT_VERSION)
        file.attrs.update(specification=np.bytes_(fingerprint), unlabelled_pipes=sum(unlabelled.values()))
        if failures:
            file.dimensions["failed"] = len(failures)
            _write_texts(file, "failure", "failed", [failure._asdict() for failure in failures])
        if entries:
            _write_amplitudes(file, [entry.scan.radargram.values for entry in entries])
            _write_texts(file, "record", "scan", [_record(entry) for entry in entries])
            for name, (values, kind) in columns.items():
                file.create_variable(name, ("scan",), kind, data=np.array(values, kind), fletcher32=True)
    return buffer.getvalue()


def _write_amplitudes(file: Any, scans: list[Array]) -> None:
    shapes = {values.shape for values in scans}
    samples, traces = map(max, zip(*shapes, strict=True))
    file.dimensions.update({"scan": len(scans), "time": samples, "trace": traces})
    # Simulated samples hardly compress, but padding does.
    packing = {"compression": "gzip", "compression_opts": 1, "shuffle": True} if len(shapes) > 1 else {}
    layout = {"chunks": (1, samples, traces), "fillvalue": np.float32("nan"), "fletcher32": True}
    amplitude = file.create_variable("amplitude", ("scan", "time", "trace"), "f4", **layout, **packing)
    amplitude.attrs["units"] = np.bytes_("V/m")
    for row, values in enumerate(scans):
        amplitude[row, : len(values), : values.shape[1]] = values


def _write_texts(file: Any, name: str, along: str, values: list[dict[str, Any]]) -> None:
    texts = np.array([json.dumps(value).encode() for value in values])
    file.dimensions[f"{name}_character"] = texts.itemsize
    layout = {"chunks": (1, texts.itemsize), "compression": "gzip", "fletcher32": True}
    characters = texts.view("S1").reshape(len(texts), -1)
    file.create_variable(name, (along, f"{name}_character"), "S1", data=characters, **layout)


def _record(entry: Entry) -> dict[str, Any]:
    scan = entry.scan
    return {
        "case": entry.case,
        "parameters": entry.parameters,
        "scene": scan.scene.model_dump(mode="json", exclude_defaults=True),
        "noise": scan.noise,
        "noise_sd": scan.noise_sd,
        "attributes": {
            name: value for name, value in scan.radargram.attrs.items() if name in _KEPT_ATTRIBUTES
        },
        "labels": plain_labels(scan.labels),
    }


class Shard(NamedTuple):
    """A shard on disk, of the data set with this fingerprint. No file stays open between calls."""

    path: Path
    fingerprint: str

    def summary(self, *, verify: bool = False) -> Summary:
        """What it holds. ``verify`` also reads every sample, which tests their checksums."""
        with self._opened() as file:
            scenes = self._read(file, "scene") if "scene" in file else np.zeros(0, int)
            if verify and len(scenes):
                self._read(file, "amplitude")
                self._read(file, "record")
            texts = list(self._read(file, "failure")) if "failure" in file else []
            failures = [Failure(**_parsed(text)) for text in texts]
            return Summary(scenes, failures, int(_attribute(file, "unlabelled_pipes")))

    def records(self) -> list[dict[str, Any]]:
        """All that is known of each scan but its samples, as plain values."""
        with self._opened() as file:
            return [self._checked(_parsed(text)) for text in self._read(file, "record")]

    def amplitudes(self, rows: Sequence[int], shape: tuple[int, int]) -> Array:
        """Some scans' samples, padded with NaN to ``shape``."""
        padded = np.full((len(rows), *shape), np.nan, np.float32)
        with self._opened() as file:
            for target, row in zip(padded, rows, strict=True):
                values = self._read(file, "amplitude", row)[: shape[0], : shape[1]]
                target[: len(values), : values.shape[1]] = values
        return padded

    def scan(self, row: int) -> LabelledScan:
        """One scan, read now."""
        with self._opened() as file:
            record = _parsed(self._read(file, "record", row))
            scene = validate(Scene, record["scene"], self.path.name)
            labels = labels_from(record["labels"], self.path.name)
            values = self._read(file, "amplitude", row)[: scene.survey.samples, : scene.survey.traces].copy()
            radargram = scene.survey.radargram(values, file=labels.file, **record["attributes"])
            return LabelledScan(radargram, labels, scene, record["noise"], record["noise_sd"])

    def _checked(self, record: dict[str, Any]) -> dict[str, Any]:
        """A record that has all that a data set's tables take from it."""
        labels, survey = record["labels"], record["scene"]["survey"]
        labels_from(labels, self.path.name)
        has_keys = record.keys() >= {"case", "noise_sd"} and labels.keys() >= {"samples", "traces", "labels"}
        if not (has_keys and isinstance(record["parameters"], dict) and isinstance(survey, dict)):
            raise ValueError("a scan's record is not as gprlab writes it")
        return record

    def _read(self, file: Any, name: str, rows: int | slice = slice(None)) -> Array:
        variable = file[name]
        require_safe(self.path, variable)
        _require_fixed_size(name, variable.dtype)
        return variable[rows]

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        import h5py

        try:
            # Through a stream HDF5 takes no lock, so it cannot clash with xarray's hold on the same file.
            with self.path.open("rb") as stream, h5py.File(stream, "r") as file:
                require_version(self.path, _attribute(file, "format_version"), FORMAT_VERSION)
                if _attribute(file, "specification") != self.fingerprint:
                    raise DamagedShardError(f"{self.path} belongs to another data set. {REBUILD}")
                yield file
        except _DAMAGE as error:
            raise DamagedShardError(f"{self.path} cannot be read: {error}. {REBUILD}") from error


def _parsed(characters: Array) -> dict[str, Any]:
    return json.loads(characters.tobytes().rstrip(b"\0"))


def _require_fixed_size(name: str, dtype: np.dtype) -> None:
    if dtype.hasobject:
        raise ValueError(f"{name} is not stored as gprlab writes it")


def _attribute(file: Any, name: str) -> Any:
    _require_fixed_size(name, file.attrs.get_id(name).dtype)
    value = np.asarray(file.attrs[name]).item()
    return value.decode() if isinstance(value, bytes) else value
