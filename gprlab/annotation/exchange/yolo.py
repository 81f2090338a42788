"""YOLO: a text file for each picture, with a box's class number, centre and size as shares of the picture."""

import functools
import itertools
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gprlab.annotation.exchange import common
from gprlab.annotation.exchange.common import Edges
from gprlab.annotation.files import labels_from
from gprlab.annotation.labels import Labels, Maker
from gprlab.annotation.pictures import Shape, shape_of
from gprlab.errors import FileError, warn
from gprlab.io.atomic import atomic_path
from gprlab.io.cells import Row, Sheet, filled
from gprlab.io.limits import MEGABYTE
from gprlab.io.numerals import count_numbers, is_number, to_number
from gprlab.io.text import first_text, read_text
from gprlab.io.yaml_text import words_in_yaml
from gprlab.messages import printable
from gprlab.records import with_keys

CLASS_FILE = "classes.txt"
SETTINGS_FILE = "data.yaml"

_CLASS_LISTS = (CLASS_FILE, "obj.names", "classes.names", "_darknet.labels")
_CLASS_FILES = (*_CLASS_LISTS, SETTINGS_FILE, "dataset.yaml", "data.yml", "dataset.yml")
_FOLDERS_UP = 3  # from labels/train/ to the data set's own folder
_VALUES = ("the class", "the centre's x", "the centre's y", "the width", "the height", "the confidence")
_OVERHANG = 0.01  # of the picture: rounding may carry a share past 0 or 1
_DECIMALS = 8  # a hundredth of a trace on the longest lines
_STARTS_WITH_A_BOX = re.compile(r"(\s*#.*\n)*\s*(\d+([.,]0*)?\s+[-+]?[\d.]|\S+( +0?\.\d+){4}|$)")


def recognises(path: Path) -> bool:
    """Whether a text file is empty or starts like a box, unlike a note or a list of classes."""
    if _STARTS_WITH_A_BOX.match(head := first_text(path)):
        return True
    rows = _cells(path, head)
    return not rows or _is_box(rows[0][1])


def read(path: Path, made_by: Maker, file: str, shape: Shape) -> Labels:
    """The boxes on a picture of this name and size. A box with a confidence is a model's."""
    rows, names = rows_of(path), classes_for(path)
    if unnamed := sorted({int(row[0]) for row in rows.values()} - set(names or [0])):
        warn(
            f"{path.name} uses class {unnamed[0]}, which has no name, and is called 'class {unnamed[0]}'. "
            f"List the names in {CLASS_FILE} beside it, one a line."
        )
    labels = [_label(source, row, names or {0: "pipe"}, shape, made_by) for source, row in rows.items()]
    seen_by = "model" if any("score" in label for label in labels) else made_by
    line = {"file": file, "samples": shape[0], "traces": shape[1], "seen_by": seen_by}
    return labels_from(line | {"labels": labels}, path.name)


def write(labels: Labels, path: Path, classes: Sequence[str]) -> None:
    """Write a row for each box, which leaves the file empty for a line with no pipes."""
    (height, width), rows = shape_of(labels), []
    for label in labels.labels:
        left, top, right, bottom = Edges.of(label, labels)
        centre = ((left + right) / 2 / width, (top + bottom) / 2 / height)
        shares = (
            f"{share:.{_DECIMALS}f}" for share in (*centre, (right - left) / width, (bottom - top) / height)
        )
        rows.append(f"{classes.index(label.class_name)} {' '.join(shares)}")
    write_list(rows, path)


def write_list(entries: Sequence[str], path: Path) -> None:
    """Write text with an entry on each line."""
    with atomic_path(path) as temporary:
        temporary.write_bytes("".join(f"{printable(entry)}\n" for entry in entries).encode())


def rows_of(path: Path) -> dict[str, list[float]]:
    """The numbers of each box, under what an error calls its line."""
    rows = _cells(path, read_text(path, max_bytes=common.MAX_BYTES))
    return {(source := f"{path.name}, line {line}"): _numbers(source, cells) for line, cells in rows}


def _cells(path: Path, text: str) -> list[tuple[int, Row]]:
    """The rows without comments, and without the titles or column names above the first box."""
    rows = [(line, filled(row)) for line, row in Sheet(path.name, re.sub(r"#.*", "", text))]
    titles = itertools.takewhile(lambda entry: _is_title(entry[1]), rows)
    return rows[len(list(titles)) :] or rows


def _is_title(cells: Row) -> bool:
    return not is_number(cells[0]) and count_numbers(cells) < len(_VALUES) - 2


def _is_box(cells: Row) -> bool:
    is_numeric = len(cells) >= len(_VALUES) - 1 and all(map(is_number, cells))
    return is_numeric and all(abs(to_number(cell)) <= 1 + _OVERHANG for cell in cells[1:5])


def classes_for(path: Path) -> Mapping[int, str]:
    """Each class's name, from the nearest file of classes beside a label file or above it."""
    for folder in path.absolute().parents[:_FOLDERS_UP]:
        for file in (folder / spelling for name in _CLASS_FILES for spelling in _spellings(name)):
            if file.is_file() and (names := _classes_in(read_text(file, max_bytes=MEGABYTE), file)):
                return names
    return {}


def _spellings(name: str) -> list[str]:
    """Listing a folder of many thousands of files for each of them would be slow."""
    stem, _, suffix = name.rpartition(".")
    return [
        f"{start}.{end}" for start in (stem, stem.title(), stem.upper()) for end in (suffix, suffix.upper())
    ]


@functools.lru_cache(maxsize=4)
def _classes_in(text: str, file: Path) -> Mapping[int, str]:
    names = _listed_names(text, file) if file.name.lower() in _CLASS_LISTS else _yaml_names(text, file)
    numbered = names.items() if isinstance(names, dict) else enumerate(names)
    return {
        int(common.number(key, f"{file.name}: a class's number")): common.plain_name(name)
        for key, name in numbered
        if str(name).strip()
    }


def _listed_names(text: str, file: Path) -> list[str]:
    """A class's number is its line's. Where every other line is empty, none of those counts."""
    names = [line.strip() for line in text.strip().split("\n")]
    names = names if any(names[1::2]) else names[::2]
    if "" in names[1:]:
        warn(
            f"{file.name} has an empty line, which was counted as class {names.index('')}. "
            "Delete it if the classes below it should have lower numbers."
        )
    return names


def _yaml_names(text: str, file: Path) -> Any:
    settings = words_in_yaml(text, file.name)
    names = with_keys(settings).get("names", []) if isinstance(settings, dict) else []
    names = [names] if isinstance(names, str) else names
    if not all(isinstance(name, str) for name in (names.values() if isinstance(names, dict) else names)):
        raise FileError(f"{file.name} has nested values under 'names'. Give each class one name.")
    return names


def _numbers(source: str, cells: list[str]) -> list[float]:
    if not len(_VALUES) - 1 <= len(cells) <= len(_VALUES):
        raise FileError(
            f"{source}, has {len(cells)} values. A YOLO box has five: class, centre x, "
            "centre y, width, height. Export boxes, not polygons or keypoints."
        )
    row = [common.number(cell, f"{source}: {name}") for cell, name in zip(cells, _VALUES, strict=False)]
    if row[0] < 0 or not row[0].is_integer():
        raise FileError(f"{source}: the class must be a whole number from 0, not {cells[0]}. Correct it.")
    for value, name in zip(row[1:], _VALUES[1:], strict=False):
        if not -_OVERHANG <= value <= 1 + _OVERHANG:
            raise FileError(f"{source}: {name} is {value:g}, but YOLO gives shares from 0 to 1. Correct it.")
    return row


def _label(
    source: str, row: list[float], names: Mapping[int, str], shape: Shape, made_by: Maker
) -> dict[str, Any]:
    (kind, x, y, across, down, *confidence), (height, width) = row, shape
    left, right = (min(max(x + side * across / 2, 0), 1) * width for side in (-1, 1))
    top, bottom = (min(max(y + side * down / 2, 0), 1) * height for side in (-1, 1))
    origin = {"made_by": "model", "score": confidence[0]} if confidence else {"made_by": made_by}
    name = names.get(int(kind), f"class {kind:.0f}")
    return {"class_name": name, **origin, **Edges(left, top, right, bottom).box(source)}
