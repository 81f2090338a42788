"""Read one file of another tool's labels."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from types import ModuleType
from typing import get_args

from gprlab.annotation.exchange import coco, table, voc, yolo
from gprlab.annotation.labels import Labels, Maker
from gprlab.annotation.pictures import open_line, raw_shape
from gprlab.errors import FileError, require_choice
from gprlab.io.paths import as_path, beside

# Where a line has labels in several formats, the first is taken: it can hold the most.
FORMATS: Mapping[str, ModuleType] = {"csv": table, "coco": coco, "voc": voc, "yolo": yolo}
SUFFIXES = {".csv": "csv", ".json": "coco", ".xml": "voc", ".txt": "yolo"}
READERS: Mapping[str, Callable[[Path, Maker], list[Labels]]] = {
    "csv": table.read,
    "coco": coco.read,
    "voc": voc.read,
}
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg")


def import_labels(
    path: str | os.PathLike[str], *, line: str | os.PathLike[str] | None = None, made_by: Maker = "person"
) -> list[Labels]:
    """The labels in a Pascal VOC (.xml), YOLO (.txt), COCO (.json) or CSV file: an item for each line.

    ``made_by`` serves where the file does not say who made it. YOLO gives shares of a picture's size,
    so it needs ``line``, the radargram or picture, unless that lies where YOLO keeps it.
    """
    require_choice("made_by", made_by, get_args(Maker))
    file = as_path(path)
    if (name := format_in(file)) in READERS:
        return READERS[name](file, made_by)
    yolo.rows_of(file)  # a fault in the file itself is named before a missing picture
    picture = _picture_of(file) if line is None else as_path(line)
    return [yolo.read(file, made_by, picture.name, raw_shape(open_line(picture)))]


def format_of(file: Path) -> str:
    """The format that a file's extension names."""
    if (name := SUFFIXES.get(file.suffix.lower())) is None:
        raise FileError(
            f"gprlab cannot tell a label format from the name {file.name}. "
            "It takes .xml (Pascal VOC), .txt (YOLO), .json (COCO) and .csv."
        )
    return name


def format_in(file: Path) -> str:
    """The format of a file to be read. A spreadsheet saves a table with tabs as .txt or .tsv."""
    suffix = file.suffix.lower()
    is_table = suffix == ".txt" and table.recognises(file) and not yolo.recognises(file)
    return "csv" if is_table or suffix == ".tsv" else format_of(file)


def swapped(folder: Path, old: str, new: str) -> Path:
    """A folder's twin in a data set, where the last part of its path that is ``old`` becomes ``new``.

    >>> swapped(Path("set/images/train"), "images", "labels").as_posix()
    'set/labels/train'
    """
    places = [index for index, part in enumerate(folder.parts) if part == old]
    return Path(*folder.parts[: places[-1]], new, *folder.parts[places[-1] + 1 :]) if places else folder


def _picture_of(file: Path) -> Path:
    for folder in (file.parent, swapped(file.absolute().parent, "labels", "images")):
        if folder.is_dir() and (found := beside(folder / file.name, "", *PICTURE_SUFFIXES)):
            return found
    raise FileError(
        f"{file.name} gives its boxes as shares of a picture, and no picture of that name is beside it. "
        "Name the picture or radargram with line=."
    )
