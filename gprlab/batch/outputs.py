"""Refuse, before any work is done, an output that would lose data or cannot be written."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from gprlab import io
from gprlab.batch.inputs import Paths, as_paths, gather_lines
from gprlab.errors import FileError, GprlabError, ParameterError
from gprlab.io.atomic import require_replaceable
from gprlab.io.paths import as_path
from gprlab.io.writing import WRITERS
from gprlab.messages import redirected_warnings
from gprlab.radargram import Radargram


def checked_output(output: str | os.PathLike[str], inputs: Paths, *, suffixes: Iterable[str] = ()) -> Path:
    """The path, unless it is an input, is misnamed or cannot be written."""
    path, allowed = as_path(output), list(suffixes)
    if path.is_dir():
        raise ParameterError(f"{path} is a folder. Give the name of a file to write.")
    if path.exists() and any(source.exists() and path.samefile(source) for source in _sources(inputs)):
        raise ParameterError(f"{path} is one of the inputs, and would be lost. Give the output another name.")
    if allowed and path.suffix.lower() not in allowed:
        endings = " or ".join(allowed)
        raise ParameterError(f"{path} cannot be the output. Give a name that ends in {endings}.")
    parents = path.absolute().parents
    folder = next((parent for parent in parents if parent.exists()), parents[-1])  # a drive may be missing
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise FileError(f"{path} cannot be written, since {folder} is not a folder that you can write to.")
    require_replaceable(path)
    return path


def checked_table_output(output: str | os.PathLike[str], inputs: Paths) -> Path:
    """As :func:`checked_output` for a CSV, which may be no radargram: ``-o *.csv`` would name the first."""
    from gprlab.batch.targets_file import is_targets_file  # slow to import

    path = checked_output(output, inputs, suffixes=[".csv"])
    if not is_targets_file(path) and _line_in(path) is not None:
        raise _would_lose_data(path)
    return path


def checked_copy_output(output: str | os.PathLike[str], source: Path) -> Path:
    """As :func:`checked_output` for a converted line, which may replace an earlier copy and no original.

    In a folder of two lines, ``convert *.sgy`` would name the second as the output.
    """
    path = checked_output(output, source, suffixes=WRITERS)
    if (line := _line_in(path)) is not None and "source_file" not in line.attrs:
        raise _would_lose_data(path)
    return path


def checked_simulation_output(output: str | os.PathLike[str], source: Path) -> Path:
    """As :func:`checked_output` for a simulated line, which may replace an earlier one and its labels."""
    from gprlab.annotation.files import labels_path, read_labels  # slow to import

    path = checked_output(output, source, suffixes=WRITERS)
    if path.is_file() and path.stat().st_size and "engine" not in getattr(_opened(path), "attrs", ()):
        raise ParameterError(f"{path} is not a simulation, and would be lost. Give the output another name.")
    if (beside := labels_path(path)).exists():
        labels = read_labels(beside)
        if {labels.seen_by, *(label.made_by for label in labels.labels)} - {"simulation", None}:
            raise ParameterError(f"{beside} holds labels that would be lost. Give the output another name.")
    return path


def _opened(path: Path) -> Radargram | None:
    with suppress(GprlabError), redirected_warnings(lambda _: None):
        return io.read(path)
    return None


def _line_in(path: Path) -> Radargram | None:
    return line if (line := _opened(path)) is not None and min(line.shape) > 1 else None


def _would_lose_data(path: Path) -> ParameterError:
    return ParameterError(f"{path} holds radar data, which would be lost. Give the output another name.")


def _sources(inputs: Paths) -> list[Path]:
    if inputs == ():  # the lines were radargrams, and no files
        return []
    sources = as_paths(inputs)
    for line in gather_lines(sources):
        with suppress(GprlabError):
            sources += io.source_files(line)
    return sources
