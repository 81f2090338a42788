"""A data set on disk, read a scan at a time."""

import functools
import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, overload

import numpy as np
import pandas as pd
import xarray as xr

from gprlab.annotation.labels import label_table
from gprlab.errors import DataError, ParameterError, require_number, warn
from gprlab.messages import counted
from gprlab.radargram import Array
from gprlab.simulation.datasets.manifest import SPECIFICATION, Manifest, dataset_folder, read_manifest
from gprlab.simulation.datasets.rules import Draw
from gprlab.simulation.datasets.shards import Failure, Shard
from gprlab.simulation.datasets.specification import DatasetSpecification
from gprlab.simulation.labelling import LabelledScan
from gprlab.simulation.noise import checked_seed
from gprlab.simulation.survey import Survey

SCAN_COLUMNS = ("scan", "scene", "case", "file", "samples", "traces", "pipes", "noise_sd")


class _Index(NamedTuple):
    """For each scan in the folder: its shard, its row there, and its scene."""

    shard: Array
    row: Array
    scene: Array
    failures: list[Failure]


class _Store:
    """The shards that were on disk when the set was opened, shared by all of its subsets."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest
        self.shards = [manifest.shard(folder, number) for number in manifest.built(folder)]

    @functools.cached_property
    def index(self) -> _Index:
        summaries = [shard.summary() for shard in self.shards]
        scans = [(n, *scan) for n, summary in enumerate(summaries) for scan in enumerate(summary.scenes)]
        shard, row, scene = np.array(scans, int).reshape(-1, 3).T
        return _Index(shard, row, scene, [failure for summary in summaries for failure in summary.failures])


class Dataset:
    """Labelled B-scans in a folder, from :func:`open_dataset`. It holds no samples, and no open file.

    ``dataset[i]`` reads one ``LabelledScan``. A slice, a list of positions or a mask gives a subset.
    """

    def __init__(self, store: _Store, numbers: Array | None = None) -> None:
        self._store, self._chosen = store, numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[LabelledScan]:
        return map(self._scan, self._numbers)

    def __repr__(self) -> str:
        scenes = len(np.unique(self._scenes))
        failed = f", {len(self.failures):,} failed" if self._chosen is None and len(self.failures) else ""
        state = "" if self.complete else ", unfinished"
        sizes = f"{counted(len(self), 'scan')} of {counted(scenes, 'scene')}"
        return f"<Dataset {self.folder.name}: {sizes}{failed}{state}>"

    @overload
    def __getitem__(self, key: int) -> LabelledScan: ...
    @overload
    def __getitem__(self, key: slice | Sequence[int] | Array | pd.Series) -> "Dataset": ...
    def __getitem__(self, key: Any) -> "LabelledScan | Dataset":
        try:
            numbers = self._numbers[key]
        except IndexError:
            raise _NoSuchScanError(
                f"This data set has {len(self):,} scans. Index it with a position from 0, a slice, a list of "
                f"positions or a mask of that length, not {key!r:.60}."
            ) from None
        return self._scan(numbers) if numbers.ndim == 0 else Dataset(self._store, numbers.ravel())

    @property
    def folder(self) -> Path:
        """Where it is stored."""
        return self._store.folder

    @property
    def complete(self) -> bool:
        """Whether every scene has been tried. Some may have failed."""
        return len(self._store.shards) == self._store.manifest.shards

    @property
    def specification(self) -> DatasetSpecification:
        """What it was built from."""
        return DatasetSpecification(self.folder / SPECIFICATION)

    @property
    def failures(self) -> pd.DataFrame:
        """A row for each scene of the whole set that could not be simulated: ``scene`` and ``error``."""
        return pd.DataFrame(self._store.index.failures, columns=list(Failure._fields))

    @property
    def scans(self) -> pd.DataFrame:
        """A row for each B-scan: its scene, size, count of labels, noise and each value that varied."""
        rows = []
        for scan, (scene, record) in enumerate(zip(self._scenes, self._records(), strict=True)):
            labels = record["labels"]
            sizes = labels["file"], labels["samples"], labels["traces"], len(labels["labels"])
            fixed = zip(SCAN_COLUMNS, (scan, scene, record["case"], *sizes, record["noise_sd"]), strict=True)
            rows.append(dict(fixed) | record["parameters"])
        return pd.DataFrame(rows, columns=None if rows else list(SCAN_COLUMNS))

    @property
    def labels(self) -> pd.DataFrame:
        """A row for each label. ``scan`` is its B-scan's position in this data set or subset."""
        rows = (
            {"scan": scan, "scene": scene, "file": record["labels"]["file"], **label}
            for scan, (scene, record) in enumerate(zip(self._scenes, self._records(), strict=True))
            for label in record["labels"]["labels"]
        )
        return label_table(rows, first=("scan", "scene"))

    def split(self, *shares: float, seed: int = 0) -> tuple["Dataset", ...]:
        """Deal the scenes at random into parts of these relative sizes, by default 0.8 and 0.2.

        All the scans of a scene go to the same part.
        """
        shares, seeds = shares or (0.8, 0.2), checked_seed(seed)
        for share in shares:
            require_number("Each share", share, above=0, required=True)
        draw = Draw(("split", *seeds), 0, {})
        scenes = sorted(np.unique(self._scenes), key=lambda scene: draw.fraction(str(scene)))
        parts = np.split(scenes, np.rint(np.cumsum(shares)[:-1] / sum(shares) * len(scenes)).astype(int))
        if not all(map(len, parts)):
            raise DataError(
                f"{len(scenes)} scenes are too few to split as {', '.join(map(str, shares))}: "
                "a part would be empty. Build more scenes, or make the shares more even."
            )
        return tuple(Dataset(self._store, self._numbers[np.isin(self._scenes, part)]) for part in parts)

    def to_xarray(self) -> xr.DataArray:
        """Every sample as one lazy Dask array, with dims ``("scan", "time", "trace")``.

        Smaller scans are padded with NaN. ``time`` and ``x`` are present if all scans share their steps.
        """
        import dask
        import dask.array

        if not len(self):
            raise DataError(f"This part of {self.folder.name} has no scans, so it makes no array.")
        surveys = [Survey(**record["scene"]["survey"]) for record in self._records()]
        shape = max(survey.samples for survey in surveys), max(survey.traces for survey in surveys)
        blocks = [
            dask.array.from_delayed(dask.delayed(shard.amplitudes)(rows, shape), (len(rows), *shape), "f4")
            for shard, rows in self._runs()
        ]
        coords: dict[str, Any] = {"scan": np.arange(len(self)), "scene": ("scan", self._scenes)}
        coords["trace"] = np.arange(shape[1])
        if len({survey.interval_ns for survey in surveys}) == 1:
            coords["time"] = ("time", np.arange(shape[0]) * surveys[0].interval_ns, {"units": "ns"})
        if len({survey.trace_spacing_m for survey in surveys}) == 1:
            coords["x"] = ("trace", np.arange(shape[1]) * surveys[0].trace_spacing_m, {"units": "m"})
        values = dask.array.concatenate(blocks)
        return xr.DataArray(values, coords, ("scan", "time", "trace"), "amplitude", {"units": "V/m"})

    @property
    def _numbers(self) -> Array:
        return np.arange(len(self._store.index.scene)) if self._chosen is None else self._chosen

    @property
    def _scenes(self) -> Array:
        return self._store.index.scene[self._numbers]

    def _scan(self, number: int) -> LabelledScan:
        index = self._store.index
        return self._store.shards[int(index.shard[number])].scan(int(index.row[number]))

    def _runs(self) -> Iterator[tuple[Shard, list[int]]]:
        """Each run of scans that are in the same shard, with their rows."""
        index = self._store.index
        for shard, numbers in itertools.groupby(self._numbers, index.shard.__getitem__):
            yield self._store.shards[shard], [int(index.row[number]) for number in numbers]

    def _records(self) -> Iterator[dict[str, Any]]:
        for shard, rows in self._runs():
            yield from map(shard.records().__getitem__, rows)


class _NoSuchScanError(ParameterError, IndexError):
    """An index that is out of range, as a sequence would report it."""


def open_dataset(path: str | os.PathLike[str]) -> Dataset:
    """Open a data set's folder, reading only its manifest. An unfinished set gives the scans that it has."""
    folder = dataset_folder(path)
    store = _Store(folder, read_manifest(folder))
    if len(store.shards) < store.manifest.shards:
        warn(
            f"{folder.name} is unfinished: it has {len(store.shards):,} of {store.manifest.shards:,} shards. "
            f"Resume it with: gprlab simulate {folder / SPECIFICATION} -o {folder}"
        )
    return Dataset(store)
