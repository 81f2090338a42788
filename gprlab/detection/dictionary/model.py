"""The two fitted machines, and their file: an NPZ archive of the arrays in ``docs/dictionary.md``."""

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from gprlab.detection.dictionary.features import METHODS
from gprlab.detection.dictionary.svm import Svm
from gprlab.errors import FileError
from gprlab.io.faults import blamed_on
from gprlab.io.paths import as_path
from gprlab.machines import ModelFormat
from gprlab.radargram import Array

FORMAT = "gprlab dictionary model"
FORMAT_VERSION = 1
SHIPPED = Path(__file__).parent / "models"

_FILE = ModelFormat(FORMAT, FORMAT_VERSION, "DictionaryDetector.save()")
_MACHINES = ("coefficients", "blobs")
_HALF_PRECISION = ("mean", "basis", "support")
_SCALARS = ("intercept", "gamma", "cost")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The paper's dictionary model and blob model, for the features of one method."""

    method: str
    coefficients: Svm
    blobs: Svm

    def __repr__(self) -> str:
        counts = " and ".join(str(np.count_nonzero(getattr(self, name).weights)) for name in _MACHINES)
        return f"<{self.method} model with {counts} support vectors>"


@functools.cache
def shipped_model(method: str) -> Model:
    """The model that ``python -m gprlab.benchmarks.dictionary_models`` makes from simulated scenes."""
    return read_model(SHIPPED / f"{method}.npz")


def write_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Save a model atomically. It replaces a model, and no file of any other kind."""
    arrays = {"method": model.method} | {
        f"{machine}_{name}": np.asarray(value, np.float16 if name in _HALF_PRECISION else None)
        for machine in _MACHINES
        for name, value in vars(getattr(model, machine)).items()
    }
    _FILE.write(arrays, path)


def read_model(path: str | os.PathLike[str]) -> Model:
    """Open a model's file."""
    file = as_path(path)
    arrays = _FILE.read(file)
    with blamed_on(file):
        method = str(arrays["method"])
        if method not in METHODS:
            raise FileError(
                f"{file.name} is for the method {method[:40]!r}, which is unknown. Upgrade gprlab."
            )
        sizes = METHODS[method].sizes
        return Model(method, *(_machine(arrays, *each) for each in zip(_MACHINES, sizes, strict=True)))


def _machine(arrays: Mapping[str, Array], machine: str, size: int) -> Svm:
    stored = {field.name: arrays[f"{machine}_{field.name}"] for field in fields(Svm)}
    count, components = stored["support"].shape
    shapes = {
        "mean": (size,),
        "basis": (size, components),
        "support": (count, components),
        "weights": (count,),
    }
    for name, values in stored.items():
        if not values.size or values.shape != shapes.get(name, ()) or not np.isfinite(values).all():
            raise ValueError(f"{machine}_{name} has the wrong shape, or is not finite")
    if not (stored["gamma"] > 0 and stored["cost"] > 0):
        raise ValueError(f"{machine}_gamma and {machine}_cost must be positive")
    matrices = {name: stored[name].astype(np.float32) for name in shapes}
    svm = Svm(**matrices, **{name: float(stored[name]) for name in _SCALARS})  # type: ignore[arg-type]
    if not np.isfinite(svm.decision(np.ones((1, size), np.float32))).all():
        raise ValueError(f"{machine} has numbers that are too large")
    return svm
