"""Label files: one JSON document for each radargram."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

import pydantic

from gprlab.annotation.documents import document_text, read_document
from gprlab.annotation.labels import MATERIALS, TEXT_COLUMNS, Labels, Maker, first_problem
from gprlab.errors import FileError, ParameterError
from gprlab.io.atomic import atomic_path, require_same_kind
from gprlab.io.limits import MEGABYTE
from gprlab.io.numerals import is_number, to_number
from gprlab.io.paths import as_path
from gprlab.records import respelt

FORMAT = "gprlab labels"
FORMAT_VERSION = 2  # adds rejected, and nothing else
SUFFIX = ".labels.json"
MAX_BYTES = 100 * MEGABYTE

_CHOICES = {"made_by": get_args(Maker), "seen_by": get_args(Maker), "material": MATERIALS}


def labels_path(line: Path, channel: int = 0) -> Path:
    """Where a line's own label file lies. The plain name is the first channel's, unless another has it.

    >>> labels_path(Path("7.DZT")).name, labels_path(Path("7.DZT"), 1).name
    ('7.DZT.labels.json', '7.DZT.channel1.labels.json')
    """
    plain, numbered = (line.with_name(line.name + part + SUFFIX) for part in ("", f".channel{channel}"))
    if numbered.exists():
        return numbered
    try:
        holder = _document(plain).get("channel", 0) if plain.exists() else 0
    except FileError:
        holder = 0
    return plain if channel == (holder if isinstance(holder, int) else 0) else numbered


def line_of(label_file: Path) -> Path:
    """The reverse of :func:`labels_path`."""
    return label_file.with_name(
        re.sub(rf"(?i)((?<=.)\.channel\d+)?{re.escape(SUFFIX)}$", "", label_file.name) or "_"
    )


def channel_name(line: Path, channel: int) -> str:
    """A file's name, with its channel unless that is the first."""
    return f"{line.name}.channel{channel}" if channel else line.name


def read_labels(path: str | os.PathLike[str]) -> Labels:
    """Open a label file."""
    return labels_from(_document(path), as_path(path).name, is_own=True)


def write_labels(labels: Labels, path: str | os.PathLike[str]) -> None:
    """Save labels as JSON, atomically. It replaces a label file, and no file of any other kind."""
    if not isinstance(labels, Labels):
        raise ParameterError(
            f"write_labels() needs Labels, not a {type(labels).__name__}. "
            "For a table, use Labels(file=...).with_table(table)."
        )
    target = as_path(path)
    if target.suffix.lower() != ".json":
        raise FileError(f"{target.name} cannot hold labels. Give a name that ends in .json.")
    require_same_kind(target, _document, "the labels")
    version = FORMAT_VERSION if labels.rejected else 1  # which every release can open
    with atomic_path(target) as temporary:
        temporary.write_text(document_text(FORMAT, version, plain_labels(labels)), encoding="utf-8")


def plain_labels(labels: Labels) -> dict[str, Any]:
    """What a label file holds beside its format's name and version. Unknown values are left out."""
    return labels.model_dump(
        mode="json", exclude_none=True, exclude=None if labels.rejected else {"rejected"}
    )


def labels_from(values: Mapping[str, Any], source: str, *, is_own: bool = False) -> Labels:
    """The reverse of :func:`plain_labels`. ``source`` is what an error calls the values."""
    try:
        return Labels.model_validate(_as_meant(values, is_own))
    except pydantic.ValidationError as error:
        raise FileError(f"{source}: {first_problem(error)} Correct that entry.") from None


def _as_meant(values: Mapping[str, Any], is_own: bool, *, nested: bool = False) -> dict[str, Any]:
    """Choices in any letter case, and numbers that were typed as text."""
    meant = dict(values)
    # A material is free text, which gprlab's own file keeps unless its letter case was changed throughout.
    is_as_written = is_own and values.get("made_by") in get_args(Maker)
    for key, value in values.items():
        if key in _CHOICES and not (key == "material" and is_as_written):
            meant[key] = respelt(value, _CHOICES[key])
        elif isinstance(value, str) and key not in ("file", *TEXT_COLUMNS) and value and is_number(value):
            meant[key] = to_number(value)
        elif isinstance(value, list) and not nested:
            meant[key] = [
                _as_meant(one, is_own, nested=True) if isinstance(one, dict) else one for one in value
            ]
    return meant


def _document(path: str | os.PathLike[str]) -> dict[str, Any]:
    return read_document(path, FORMAT, FORMAT_VERSION, max_bytes=MAX_BYTES, any_case=True)
