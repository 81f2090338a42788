"""From the paths that a user names to the lines that they hold."""

import os
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from gprlab import io
from gprlab.errors import FileError, GprlabError, ParameterError, require_number
from gprlab.io import gpz
from gprlab.io.faults import blamed_on
from gprlab.io.formats import identify
from gprlab.io.paths import as_path
from gprlab.io.reading import require_scales
from gprlab.io.scales import ARGUMENTS
from gprlab.messages import explain, printable

Paths: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def as_paths(paths: Paths) -> list[Path]:
    """One path or many, as a list."""
    given = [paths] if isinstance(paths, str | os.PathLike) or not isinstance(paths, Iterable) else paths
    if not (named := [as_path(path) for path in given]):
        raise ParameterError("No file was named. Check the folder, and the letter case of the pattern.")
    return named


def require_reading(channel: int | None = None, **scales: float | None) -> None:
    """Refuse a wrong option of ``gprlab.read`` once, before it could fail on every file."""
    require_scales(**dict.fromkeys(ARGUMENTS) | scales)
    require_number("channel", channel, at_least=0)
    if channel is not None and channel % 1:
        raise ParameterError(f"channel must be a whole number, not {channel!r}.")


def gather_lines(paths: Paths) -> dict[Path, str | None]:
    """Each line once, in the order given, with ``None`` or the reason why it cannot be read.

    A folder stands for the lines in it, and a header or side file for its data.
    """
    lines: dict[str, tuple[Path, str | None]] = {}
    for path in as_paths(paths):
        try:
            for line in _lines_at(path):
                lines.setdefault(os.path.realpath(line), (line, None))
        except (GprlabError, OSError) as error:
            lines.setdefault(os.path.realpath(path), (path, explain(error)))
    return dict(lines.values())


def _lines_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [io.source_files(path)[0]]
    from gprlab.batch.targets_file import is_targets_file  # slow to import

    if lines := [line for line in io.find_lines(path) if not is_targets_file(line)]:
        return lines
    if deeper := io.find_lines(path, recursive=True):
        raise FileError(
            f"{path} has radar files only in its subfolders. Name those, such as {deeper[0].parent}."
        )
    raise FileError(
        f"{path} is a folder with no radar files in it. Name the files, or the folder that has them."
    )


def count_lines(path: Path, channels: int) -> int:
    """How many of a file's channels are lines of their own. ``channels`` is what reading the first gave.

    A VNA's S-parameters all see one line. An archive's lines count even if its first is damaged.
    """
    with suppress(GprlabError), blamed_on(path):
        name = identify(path).name
        return 1 if name == "touchstone" else gpz.count_lines(path) if name == "gpz" else channels
    return channels


def distinct_names(paths: Iterable[Path]) -> list[str]:
    """Each path's name, with as many of its folders as tell it from the others.

    >>> distinct_names([Path("site/mon/1.dzt"), Path("site/tue/1.dzt"), Path("site/tue/2.dzt")])
    ['mon/1.dzt', 'tue/1.dzt', '2.dzt']
    """
    parts = [path.absolute().parts for path in paths]
    endings = Counter(each[start:] for each in parts for start in range(len(each)))
    shortest = (
        next((each[start:] for start in reversed(range(len(each))) if endings[each[start:]] == 1), each)
        for each in parts
    )
    return [printable(Path(*ending).as_posix()) for ending in shortest]
