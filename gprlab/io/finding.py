"""List the lines in a folder."""

import os
from pathlib import Path

from gprlab.errors import FileError, GprlabError
from gprlab.io import gprmax
from gprlab.io.faults import blamed_on
from gprlab.io.formats import data_file, identify, known_formats
from gprlab.io.paths import as_path, beside, natural_key, visible_files

_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg")


def find_lines(folder: str | os.PathLike[str], *, recursive: bool = False) -> list[Path]:
    """The paths in a folder that :func:`read` takes, one for each line, in natural order.

    Headers, side files, labels, tables and hidden files are left out. A folder of gprMax traces or
    Touchstone sweeps is one line, so it is listed itself. ``recursive`` searches the folders within too.
    """
    top = as_path(folder)
    with blamed_on(top):
        if not top.is_dir():
            raise FileError(f"{top} is not a folder. Check the name.")
        return sorted(_lines_in(top, recursive), key=natural_key)


def _lines_in(folder: Path, recursive: bool) -> list[Path]:
    members = _members(folder)
    files = [file for file in visible_files(folder) if file not in members and _is_line(file)]
    if members:  # single traces under other names are left over from other runs
        files = [file for file in files if not gprmax.is_single_trace(file)]
    stems = {file.stem.lower() for file in files if file.suffix.lower() not in _PICTURE_SUFFIXES}
    lines = [file for file in files if not _repeats_another(file, stems)]
    if members and not _is_merged(members, stems):
        lines.append(folder)
    for inner in folder.iterdir():
        if inner.is_dir() and not inner.name.startswith(".") and os.access(inner, os.R_OK | os.X_OK):
            if recursive and not inner.is_symlink():
                lines += _lines_in(inner, recursive)
            elif _members(inner):
                lines.append(inner)
        elif _is_broken_link(inner):
            lines.append(inner)
    return lines


def _members(folder: Path) -> set[Path]:
    """The files that are single traces of the folder's own line."""
    runs = (entry.files_of(folder) for entry in known_formats(folders=True))
    return set(next(filter(None, runs), ()))


def _has_radar_suffix(path: Path) -> bool:
    """Such a file is listed even if it is damaged, so that reading it says what is wrong."""
    return any(path.suffix.lower() in entry.suffixes for entry in known_formats())


def _is_broken_link(path: Path) -> bool:
    """Whether a radar file's name leads nowhere, as when its data have not been fetched."""
    return _has_radar_suffix(path) and not path.name.startswith(".") and not path.exists()


def _is_merged(members: set[Path], stems: set[str]) -> bool:
    """Whether gprMax's merged copy of these traces lies beside them."""
    return min(members, key=natural_key).stem.lower().rstrip("0123456789") + "_merged" in stems


def _is_line(file: Path) -> bool:
    suffix = file.suffix.lower()
    if _has_radar_suffix(file):
        return True
    try:
        with blamed_on(file):
            return data_file(file) == file and identify(file).is_line(file)
    except GprlabError:
        return suffix in (".nc", ".h5", ".mat", ".npy", *_PICTURE_SUFFIXES)


def _repeats_another(file: Path, stems: set[str]) -> bool:
    """A picture named after a line is its preview, and an RD3 beside an RD7 is a coarser copy."""
    suffix = file.suffix.lower()
    if suffix in _PICTURE_SUFFIXES:
        return file.stem.lower() in stems
    return suffix == ".rd3" and beside(file, ".rd7") is not None
