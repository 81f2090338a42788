"""The state of an unfinished training run, in one NPZ file."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gprlab.errors import FileError
from gprlab.io import npy
from gprlab.io.atomic import atomic_path
from gprlab.io.faults import blamed_on
from gprlab.io.limits import require_version
from gprlab.io.paths import as_path
from gprlab.radargram import Array

FORMAT = "gprlab training checkpoint"
FORMAT_VERSION = 1


class Checkpoint:
    """The weights, optimiser and history of one run, which its settings and arrays identify."""

    def __init__(self, path: str | os.PathLike[str], settings: str, arrays: Iterable[Array]) -> None:
        digest = hashlib.sha256(settings.encode())
        for array in arrays:
            digest.update(np.ascontiguousarray(array).tobytes())
        self._path, self._run = as_path(path), digest.hexdigest()

    def restore(self, variables: Sequence[Any]) -> list[dict[str, float]]:
        """Set the variables as they were stored, and give the history so far. Without a file it is empty."""
        path = self._path
        if not path.exists():
            return []
        with blamed_on(path):
            stored = npy.read_npz(path)
            if str(stored.get("format")) != FORMAT:
                raise FileError(f"{path.name} is not a checkpoint, and was left as it is. Give another name.")
            require_version(path, float(stored["format_version"]), FORMAT_VERSION)
            if str(stored["run"]) != self._run:
                raise FileError(
                    f"{path.name} is the checkpoint of a run with other lines or settings. "
                    "Give another name, or delete it to start afresh."
                )
            for number, variable in enumerate(variables):
                variable.assign(stored[f"variable_{number}"])
                if not np.isfinite(variable.numpy()).all():
                    raise ValueError("its weights are not finite")
            history = list(json.loads(str(stored["history"])))
            if not all(type(row["step"]) is int and row["step"] > 0 for row in history):
                raise ValueError("its steps are not counts")
            return history

    def store(self, variables: Sequence[Any], history: list[dict[str, float]]) -> None:
        """Replace the file atomically."""
        header = {"format": FORMAT, "format_version": FORMAT_VERSION, "run": self._run}
        values = {f"variable_{number}": variable.numpy() for number, variable in enumerate(variables)}
        with atomic_path(self._path) as temporary, temporary.open("wb") as stream:
            np.savez(stream, history=json.dumps(history), **header, **values)  # type: ignore[arg-type]
