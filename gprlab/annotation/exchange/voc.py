"""Pascal VOC: an XML file for each picture. A box names its first and last pixels, counted from 1."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

from gprlab.annotation.exchange import common
from gprlab.annotation.exchange.common import NOTES, Edges
from gprlab.annotation.files import labels_from
from gprlab.annotation.labels import Label, Labels, Maker
from gprlab.errors import FileError, warn
from gprlab.io.atomic import atomic_path
from gprlab.io.text import first_text, read_text
from gprlab.messages import printable

SIDES = ("xmin", "ymin", "xmax", "ymax")

_MAKE_SENSE_DATABASE = "Unspecified"  # makesense.ai signs its files so, and writes edges counted from 0


def recognises(path: Path) -> bool:
    """Whether a file starts as VOC's do."""
    return bool(re.search(r"<annotation[\s>/]", first_text(path), re.IGNORECASE))


def read(path: Path, made_by: Maker) -> list[Labels]:
    """The labels of the one picture that the file describes."""
    root = _root(path)
    objects = {f"{path.name}, object {n}": item for n, item in enumerate(root.findall("object"), start=1)}
    boxes = {
        source: [common.number(item.findtext(f"bndbox/{side}"), f"{source}: {side}") for side in SIDES]
        for source, item in objects.items()
    }
    from_zero = _text(root, "source/database") == _MAKE_SENSE_DATABASE or any(
        min(box[:2]) < 1 for box in boxes.values()
    )
    first = 0 if from_zero else 1
    labels = [
        {"class_name": _text(objects[source], "name") or "pipe", "made_by": made_by}
        | (_notes(objects[source]) or {})
        | Edges(left - first, top - first, right, bottom).box(source)
        for source, (left, top, right, bottom) in boxes.items()
    ]
    size = common.size_values(_text(root, "size/width"), _text(root, "size/height"), path.name)
    line = {"file": _text(root, "filename") or path.stem} | common.line_values(path, _notes(root), made_by)
    return [labels_from(line | size | {"labels": labels}, path.name)]


def write(labels: Labels, path: Path) -> None:
    """Write boxes to the nearest pixel, with gprlab's notes in elements that other tools pass over."""
    size = {"width": labels.traces, "height": labels.samples, "depth": 3}
    head = {"filename": Path(labels.file).name, "size": size, "segmented": 0}
    root = _fill(Element("annotation"), head | {NOTES: common.line_notes(labels)})
    for label in labels.labels:
        _fill(SubElement(root, "object"), _object(label, labels))
    indent(root)
    with atomic_path(path) as temporary:
        temporary.write_bytes(tostring(root) + b"\n")


def _object(label: Label, labels: Labels) -> dict[str, Any]:
    left, top, right, bottom = (math.floor(edge + 0.5) for edge in Edges.of(label, labels))
    return {
        "name": label.class_name,
        "pose": "Unspecified",
        "truncated": int(left == 0 or right == labels.traces or bottom == labels.samples),
        "difficult": 0,
        "bndbox": dict(zip(SIDES, (left + 1, top + 1, right, bottom), strict=True)),
        NOTES: common.label_notes(label),
    }


def _fill(parent: Element, values: Mapping[str, Any]) -> Element:
    for tag, value in values.items():
        child = SubElement(parent, tag)
        if isinstance(value, Mapping):
            _fill(child, value)
        else:
            child.text = printable(value)
    return parent


def _root(path: Path) -> Element:
    from defusedxml import ElementTree

    text = read_text(path, max_bytes=common.MAX_BYTES, on_garbled=warn)
    try:
        root: Element = ElementTree.fromstring(text.strip())
    except (ParseError, ValueError) as error:
        raise FileError(f"{path.name} is not valid XML: {error}. Correct it, or export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    if root.tag != "annotation":
        raise FileError(f"{path.name} is not Pascal VOC, which starts with <annotation>. Export it as that.")
    return root


def _text(parent: Element, path: str) -> str:
    return common.plain_name(parent.findtext(path) or "")


def _notes(parent: Element) -> dict[str, Any] | None:
    notes = parent.find(NOTES)
    return None if notes is None else {child.tag: text for child in notes if (text := _text(child, "."))}
