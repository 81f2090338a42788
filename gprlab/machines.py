"""What scikit-learn fits, kept as plain arrays, and the versioned ``.npz`` files that hold them.

scikit-learn does not promise that an estimator saved by one version works in another, whether pickle or
skops stored it. A fitted machine is only a formula, so its numbers are kept and the formula is applied here.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gprlab.errors import FileError
from gprlab.io import npy
from gprlab.io.atomic import atomic_path, require_same_kind
from gprlab.io.faults import blamed_on
from gprlab.io.limits import require_version
from gprlab.io.paths import as_path
from gprlab.processing.samples import blocks
from gprlab.radargram import Array

__all__: list[str] = []


def kernel_sum(points: Array, support: Array, weights: Array, gamma: float) -> Array:
    """Σ weightᵢ·exp(-γ·|point - supportᵢ|²) for each row of points. ``weights`` may have several columns.

    >>> kernel_sum(np.array([[0.0], [30.0]]), np.array([[0.0]]), np.array([2.0]), 1.0).tolist()
    [2.0, 0.0]
    """
    result, lengths = np.empty((len(points), *weights.shape[1:])), np.square(support).sum(axis=1)
    for block in blocks(len(points), max(len(support), 1)):
        distances = np.square(points[block]).sum(axis=1)[:, None] + lengths - 2 * points[block] @ support.T
        result[block] = np.exp(-gamma * np.maximum(distances, 0)) @ weights
    return result


class ModelFormat(NamedTuple):
    """A kind of model file: its name, its newest version, and the method that writes it."""

    name: str
    version: int
    writer: str

    def write(self, arrays: Mapping[str, Any], path: str | os.PathLike[str]) -> None:
        """Save arrays atomically. They replace a file of this kind, and no other."""
        target = as_path(path)
        if target.suffix.lower() != ".npz":
            raise FileError(f"{target.name} cannot hold a model. Give a name that ends in .npz.")
        require_same_kind(target, self.read, "the model")
        stored: dict[str, Any] = {"format": self.name, "format_version": self.version, **arrays}
        with atomic_path(target) as temporary, temporary.open("wb") as stream:
            np.savez_compressed(stream, **stored)

    def read(self, file: Path) -> dict[str, Array]:
        """The file's arrays, once it is known to be of this kind and not too new."""
        if not file.is_file():
            raise FileError(f"{file} does not exist, or is not a file. Check the model's path.")
        with blamed_on(file):
            arrays = npy.read_npz(file)
            if str(arrays.get("format")) != self.name:
                raise FileError(f"{file.name} is not a model that {self.writer} wrote. Check its name.")
            require_version(file, float(arrays["format_version"]), self.version)
        return arrays
