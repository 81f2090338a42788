"""Where a run's files go."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import TypeAlias

from gprlab.errors import FileError, ParameterError

FINGERPRINT_FILE = ".fingerprint"

Keep: TypeAlias = str | os.PathLike[str] | None


@contextlib.contextmanager
def run_folder(keep: Keep, model: str | None) -> Iterator[Path]:
    """A temporary folder, or the one to keep: new, empty, or left by an earlier run of the same model.

    ``model`` is text that settles the run's results. Without it a run cannot be resumed.
    """
    if keep is not None and not (isinstance(keep, str | os.PathLike) and os.fspath(keep)):
        raise ParameterError(f"keep must be the path of a folder, not {keep!r}.")
    try:
        if keep is None:
            with tempfile.TemporaryDirectory(prefix="gprlab-", ignore_cleanup_errors=True) as scratch:
                yield Path(scratch).resolve()
        else:
            yield _claim(Path(keep).expanduser().resolve(), model)
    except OSError as error:
        raise FileError(
            f"gprMax's files cannot be written in {keep or tempfile.gettempdir()}: "
            f"{error.strerror or error}. Pass as keep a folder that you can write to and that has room."
        ) from error


def _claim(folder: Path, model: str | None) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    marker = folder / FINGERPRINT_FILE
    fingerprint = model and hashlib.sha256(f"{version('gprlab')}\n{model}".encode()).hexdigest()
    if marker.is_file() and marker.read_text(encoding="ascii", errors="replace") == fingerprint:
        return folder
    if any(not entry.name.startswith(".") for entry in folder.iterdir()):
        raise FileError(
            f"{folder} holds files that this run cannot resume from, and nothing is overwritten. "
            "Name a new folder, or empty that one."
        )
    marker.write_text(fingerprint or "", encoding="ascii")
    return folder
