"""A table that gives the two ends of each line."""

import os
import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from gprlab.batch import Line
from gprlab.errors import DataError, FileError, warn
from gprlab.io.paths import as_path, listed
from gprlab.io.tables import numbers_in, read_table
from gprlab.io.text import name_key
from gprlab.messages import counted
from gprlab.radargram import Array

_NAME_COLUMNS = ("file", "filename", "file_name", "path", "name", "line", "line_name", "profile", "id")
_WORDS = {
    "x": ("x", "e", "east", "easting"),
    "y": ("y", "n", "north", "northing"),
    "z": ("z", "h", "elev", "elevation", "height"),
    "lon": ("lon", "long", "lng", "longitude"),
    "lat": ("lat", "latitude"),
}
_AXES = {word: axis for axis, words in _WORDS.items() for word in words}
# Each end's rank: of the two columns for an axis, the lower is the start.
_ENDS = {"start": 0, "begin": 0, "from": 0, "0": 0, "1": 1, "2": 2, "end": 2, "stop": 2, "to": 2}
_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048, "deg": 1.0}
_SAME_UNIT = 1e-5  # "ft" is whichever foot the system counts in
_COLUMN = re.compile(
    "(?P<before>{ends})?(?P<axis>{axes})(?P<after>{ends})?(?P<unit>{units})?".format(
        ends="|".join(_ENDS), axes="|".join(_AXES), units="|".join(_UNITS)
    )
)
_EXAMPLE = "file, start_x, start_y, end_x and end_y"


class Ends(NamedTuple):
    """A line's first and last points as x + iy, or as longitude + i·latitude, and the ground there."""

    plan: Array
    ground_m: Array


class LineTable:
    """Each row's ends, and which file it is for. ``on_globe`` says that they are longitudes and latitudes.

    ``grid_unit_m`` is the unit of their system, into which a column that names another one is converted.
    """

    def __init__(self, path: str | os.PathLike[str], grid_unit_m: float = 1.0) -> None:
        self.path = as_path(path)
        table = read_table(self.path, _is_known, text=_NAME_COLUMNS)
        pairs = _pairs(self.path, table, grid_unit_m)
        self.on_globe = not {"x", "y"} <= pairs.keys()
        if self.on_globe and not {"lon", "lat"} <= pairs.keys():
            raise FileError(
                f"{self.path.name} does not give both ends of its lines. Name its columns {_EXAMPLE}."
            )
        east, north = (pairs[axis] for axis in (("lon", "lat") if self.on_globe else ("x", "y")))
        self._plan, self._ground = east + 1j * north, pairs.get("z", np.full(east.shape, np.nan))
        if not np.isfinite(self._plan).all(axis=1).any():
            raise FileError(f"{self.path.name} has no row with both ends of a line. Fill in {_EXAMPLE}.")
        column = next((name for name in _NAME_COLUMNS if name in table), None)
        self._names = None if column is None else [_plain(cell) for cell in table[column]]
        self._channels = pd.to_numeric(
            table.reindex(columns=["channel"])["channel"], errors="coerce"
        ).to_numpy()
        self._rows: dict[str, list[int]] = {}

    @property
    def first_point(self) -> complex:
        """A point on the site."""
        return complex(self._plan[np.isfinite(self._plan)][0])

    def match(self, files: Sequence[Line]) -> None:
        """Find each file's rows, and warn of rows that are for none of the files."""
        if self._names is None:
            if len(files) != len(self._plan):
                raise FileError(
                    f"{self.path.name} has {counted(len(self._plan), 'row')} for "
                    f"{counted(len(files), 'file')}, and does not name them. Add a column called file."
                )
            self._rows = {file.name: [row] for row, file in enumerate(files)}
            return
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(self._names):
            rows.setdefault(name, []).append(row)
        for row, name in enumerate(self._names):  # a path from another computer still ends in the file's name
            if (short := PurePosixPath(name).name) not in self._names:
                rows.setdefault(short, []).append(row)
        self._rows = {file.name: next(filter(None, map(rows.get, _spellings(file))), []) for file in files}
        if not (used := {row for rows in self._rows.values() for row in rows}):
            raise FileError(
                f"{self.path.name} names none of the files: it has {self._names[0]!r}, and they start with "
                f"{files[0].name!r}. Put each file's name in a column called file."
            )
        if spare := [name for row, name in enumerate(self._names) if name and row not in used]:
            warn(f"{self.path.name} has rows for {listed(spare)}, which are not among the files.")

    def ends(self, line: Line) -> Ends:
        """The line's own row. One with no channel serves every channel."""
        rows = self._rows.get(line.name, [])
        rows = [row for row in rows if self._channels[row] == line.channel] or [
            row for row in rows if np.isnan(self._channels[row])
        ]
        if len(np.unique(self._plan[rows], axis=0)) != 1:
            raise DataError(f"{line.name} has {counted(len(rows), 'row')} in {self.path.name}. Give it one.")
        plan = self._plan[rows[0]]
        if not np.isfinite(plan).all() or plan[0] == plan[1]:
            raise DataError(f"{line.name} needs two different ends in {self.path.name}. Fill in its row.")
        return Ends(plan, self._ground[rows[0]])

    def has_channel(self, line: Line) -> bool:
        """Whether a row gives the ends of this very channel, and not those of its array."""
        return any(self._channels[row] == line.channel for row in self._rows.get(line.name, []))


def _pairs(path: Path, table: pd.DataFrame, grid_unit_m: float) -> dict[str, Array]:
    """Each axis that has two columns, as rows of start and end."""
    found: dict[str, dict[int, Array]] = {}
    for name in table:
        if (parts := _parts(name)) and (end := parts["before"] or parts["after"]):
            axis = _AXES[parts["axis"]]
            wanted_m = grid_unit_m if axis in ("x", "y") else 1.0
            scale = _UNITS.get(parts["unit"], wanted_m) / wanted_m
            scale = 1.0 if abs(scale - 1) < _SAME_UNIT else scale
            found.setdefault(axis, {})[_ENDS[end]] = (
                numbers_in(path.name, table[name]).to_numpy(float) * scale
            )
    return {
        axis: np.column_stack([ends[rank] for rank in sorted(ends)])
        for axis, ends in found.items()
        if len(ends) == 2
    }


def _parts(name: str) -> re.Match[str] | None:
    return _COLUMN.fullmatch(re.sub(r"[\W_]", "", name))


def _is_known(name: str) -> bool:
    parts = _parts(name)
    return name in (*_NAME_COLUMNS, "channel") or bool(parts and (parts["before"] or parts["after"]))


def _plain(name: object) -> str:
    """A name without what differs between computers and spreadsheets: case, slashes and a number's zeros."""
    text = "" if pd.isna(name) else name_key(str(name)).replace("\\", "/")
    return str(int(number[1])) if (number := re.fullmatch(r"([0-9]+)([.,]0+)?", text)) else text


def _spellings(file: Line) -> list[str]:
    """What a table may call a file, from the most exact: its path, name, stem, or the number in that."""
    parts = file.path.absolute().parts
    paths = ["/".join(parts[start:]).replace("//", "/") for start in range(len(parts))]
    stems = [path.removesuffix(file.path.suffix) for path in paths]
    return [*map(_plain, [file.name, *paths, *stems, *re.findall(r"[0-9]+", file.path.stem)[-1:]])]
