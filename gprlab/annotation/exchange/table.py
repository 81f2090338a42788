"""CSV: a row for each label, and one for each line that has none."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from gprlab.annotation.exchange import common
from gprlab.annotation.exchange.common import Edges
from gprlab.annotation.exchange.voc import SIDES
from gprlab.annotation.files import labels_from
from gprlab.annotation.labels import BOX_COLUMNS, TEXT_COLUMNS, Label, Labels, Maker
from gprlab.errors import FileError, warn
from gprlab.io.limits import require_version
from gprlab.io.tables import VERSION_COLUMN, read_table, write_table
from gprlab.io.text import first_text
from gprlab.records import keyword

FORMAT_VERSION = 1

_LINE_COLUMNS = ("file", "channel", "samples", "traces", "surface_sample", "seen_by")
_TEXT = ("file", "seen_by", *TEXT_COLUMNS)
_OTHER_NAMES = {
    "filename": "file",
    "file_name": "file",
    "image": "file",
    "image_name": "file",
    "class": "class_name",
    "label": "class_name",
    "label_name": "class_name",
    "width": "traces",
    "image_width": "traces",
    "height": "samples",
    "image_height": "samples",
    **{f"{side[0]}_{side[1:]}": side for side in SIDES},
}
_NO_FILE = re.compile(r"(grand |sub)?totals?:?|sum:?|\W+", re.IGNORECASE)
_CORNER_AND_SIZE = ("bbox_x", "bbox_y", "bbox_width", "bbox_height")
_PLACES = (("trace", "sample"), BOX_COLUMNS, SIDES, _CORNER_AND_SIZE)
_KNOWN = {*_LINE_COLUMNS, *Label.model_fields, *SIDES, *_CORNER_AND_SIZE, VERSION_COLUMN}
_TELLTALE = re.compile(r"\b((made|seen)[-_\s]by|x[-_\s]?min|trace[-_\s]min|bbox[-_\s]x)\b", re.IGNORECASE)


def recognises(path: Path) -> bool:
    """Whether a table holds labels. One of targets does not, although it can be imported by name."""
    return bool(_TELLTALE.search(first_text(path)))


def read(path: Path, made_by: Maker) -> list[Labels]:
    """The labels of every line that the table names. A row with a score and no maker is a model's."""
    table = _table(path)
    lines: dict[tuple[str, int], dict[str, Any]] = {}
    for count, cells in enumerate(table.to_dict("records"), start=1):
        source = f"{path.name}, row {count} under the header"
        row = {str(name): _value(source, str(name), cell) for name, cell in cells.items() if pd.notna(cell)}
        require_version(path, row.get(VERSION_COLUMN, FORMAT_VERSION), FORMAT_VERSION)
        if "file" not in row:
            raise FileError(f"{source}, names no file. Fill that in, or delete the row.")
        if _NO_FILE.fullmatch(row["file"]):
            warn(f"{source}, is about {row['file']!r}, which is no file, and was left out.")
            continue
        line = lines.setdefault((row["file"], row.get("channel", 0)), {"labels": []})
        maker = row.get("made_by", "model" if "score" in row else made_by)
        _merge(source, line, row if "seen_by" in table else row | {"seen_by": line.get("seen_by", maker)})
        if label := _label(source, row):
            labels_from({"file": "", "labels": [label := label | {"made_by": maker}]}, source)
            line["labels"].append(label)
    return [labels_from(line, f"{path.name}, rows of {line['file']}") for line in lines.values()]


def write(lines: Sequence[Labels], path: Path) -> None:
    """Write everything but rejected proposals."""
    rows = [
        {name: getattr(labels, name) for name in _LINE_COLUMNS} | label
        for labels in lines
        for label in [dict(label) for label in labels.labels] or [{}]
    ]
    table = pd.DataFrame(rows, columns=[*_LINE_COLUMNS, *Label.model_fields], dtype=object)
    write_table(table, path, format_version=FORMAT_VERSION)


def _table(path: Path) -> pd.DataFrame:
    text = [*_TEXT, *(other for other, name in _OTHER_NAMES.items() if name in _TEXT)]
    table = read_table(path, {*_KNOWN, *_OTHER_NAMES}.__contains__, text=text)
    for other, name in _OTHER_NAMES.items():
        if name not in table:
            table = table.rename(columns={other: name})
    if "file" not in table or not any(set(place) <= set(table) for place in _PLACES):
        raise FileError(
            f"{path.name} is not a table of labels. It needs the column file, and then trace and sample, or "
            f"{', '.join(BOX_COLUMNS)}, or {', '.join(SIDES)}."
        )
    return table[[name for name in table if name in _KNOWN]]


def _value(source: str, name: str, cell: Any) -> Any:
    if name not in _TEXT:
        return common.number(cell, f"{source}: {name}")
    return keyword(cell) if name.endswith("_by") else common.plain_name(cell)


def _merge(source: str, line: dict[str, Any], row: dict[str, Any]) -> None:
    for name in row.keys() & _LINE_COLUMNS:
        if line.setdefault(name, row[name]) != row[name]:
            raise FileError(
                f"{source}, gives {row['file']} another {name} than an earlier row does. Make them agree."
            )


def _label(source: str, row: dict[str, Any]) -> dict[str, Any]:
    label = {name: value for name, value in row.items() if name in Label.model_fields}
    for names in (SIDES, _CORNER_AND_SIZE):
        if row.keys() & names:
            left, top, x, y = (common.number(row.get(name), f"{source}: {name}") for name in names)
            label |= Edges(left, top, *((x, y) if names is SIDES else (left + x, top + y))).box(source)
    return label
