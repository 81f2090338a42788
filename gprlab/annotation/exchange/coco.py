"""COCO: one JSON file for many pictures. A box is its top left corner and its size, in pixels from 0."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gprlab.annotation.documents import read_json
from gprlab.annotation.exchange import common
from gprlab.annotation.exchange.common import NOTES, Edges
from gprlab.annotation.files import labels_from
from gprlab.annotation.labels import Label, Labels, Maker
from gprlab.errors import FileError
from gprlab.io.atomic import atomic_path
from gprlab.io.text import first_text, plain_syntax

_SECTIONS = ("images", "annotations", "categories")


def recognises(path: Path) -> bool:
    """Whether a JSON file starts as COCO's do."""
    head = plain_syntax(first_text(path)).lower()
    return bool(
        re.match(r"(\s|//.*|```\w*)*+\{", head) and re.search('"(file_name|category_id|categories)"', head)
    )


def read(path: Path, made_by: Maker) -> list[Labels]:
    """The labels of every picture that the file lists. A box with a score is a model's."""
    document = read_json(path, max_bytes=common.MAX_BYTES, any_case=True)
    images, annotations, categories = (_section(path, document, name) for name in _SECTIONS)
    pictures, classes = _by_id(path, "images", images), _by_id(path, "categories", categories)
    found: dict[str, list[dict[str, Any]]] = {key: [] for key in pictures}
    for index, annotation in enumerate(annotations):
        source = f"{path.name}: annotations[{index}]"
        category = classes[_reference(source, annotation, "category_id", classes)]
        label = _label(source, annotation, made_by) | {
            "class_name": common.plain_name(category.get("name", ""))
        }
        found[_reference(source, annotation, "image_id", pictures)].append(label)
    return [_line(path, pictures[key], labels, made_by) for key, labels in found.items()]


def write(lines: Sequence[Labels], path: Path) -> None:
    """Write every line, with gprlab's notes under a key that other tools pass over."""
    classes = common.class_names(lines)
    images: list[dict[str, Any]] = []
    annotations: list[dict[str, Any]] = []
    for image, labels in enumerate(lines, start=1):
        size = {"width": labels.traces, "height": labels.samples}
        images.append({"id": image, "file_name": labels.file, **size, NOTES: common.line_notes(labels)})
        for label in labels.labels:
            links = {"image_id": image, "category_id": classes.index(label.class_name) + 1}
            annotations.append({"id": len(annotations) + 1, **links, **_annotation(label, labels)})
    document = {
        "info": {"description": "Ground-penetrating radar labels, from gprlab"},
        "licenses": [],
        "categories": [
            {"id": n, "name": name, "supercategory": ""} for n, name in enumerate(classes, start=1)
        ],
        "images": images,
        "annotations": annotations,
    }
    with atomic_path(path) as temporary:
        temporary.write_text(json.dumps(document, indent=1) + "\n", encoding="ascii")


def _annotation(label: Label, labels: Labels) -> dict[str, Any]:
    left, top, right, bottom = Edges.of(label, labels)
    box = [round(value, common.DECIMALS) for value in (left, top, right - left, bottom - top)]
    area = round(box[2] * box[3], common.DECIMALS)
    return {"bbox": box, "area": area, "iscrowd": 0, "segmentation": [], NOTES: common.label_notes(label)}


def _section(path: Path, document: Any, name: str) -> list[dict[str, Any]]:
    entries = document.get(name) if isinstance(document, dict) else None
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise FileError(
            f'{path.name} has no list of "{name}", so it is not a COCO data set. Export it as COCO instances.'
        )
    return entries


def _by_id(path: Path, name: str, entries: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    keyed = {_key(entry["id"]): entry for entry in entries if "id" in entry}
    if len(keyed) < len(entries):
        raise FileError(f'{path.name} has {name} that share an "id" or lack one. Give each its own.')
    return keyed


def _key(value: object) -> str:
    return str(value).strip().removesuffix(".0")


def _reference(source: str, annotation: Mapping[str, Any], name: str, known: Mapping[str, Any]) -> str:
    if (key := _key(annotation.get(name))) not in known:
        raise FileError(f"{source} has {name} {key:.30}, which the file does not list. Correct that entry.")
    return key


def _label(source: str, annotation: Mapping[str, Any], made_by: Maker) -> dict[str, Any]:
    box = annotation.get("bbox")
    if not isinstance(box, list) or len(box) != len(Edges._fields):
        raise FileError(f'{source} has no "bbox" of four numbers: x, y, width, height. Correct that entry.')
    left, top, width, height = (common.number(value, f"{source}.bbox") for value in box)
    score = annotation.get("score")
    origin = {"made_by": made_by} if score is None else {"made_by": "model", "score": score}
    return (
        origin | (_notes(source, annotation) or {}) | Edges(left, top, left + width, top + height).box(source)
    )


def _line(path: Path, image: Mapping[str, Any], labels: list[dict[str, Any]], made_by: Maker) -> Labels:
    source = f"{path.name}, image {_key(image['id']):.30}"
    if not isinstance(name := image.get("file_name"), str):
        raise FileError(f'{source}, has no "file_name". Add the name of its picture.')
    seen_by = "model" if any("score" in label for label in labels) else made_by
    line = {"file": name.strip()} | common.line_values(path, _notes(source, image), seen_by)
    size = common.size_values(image.get("width"), image.get("height"), source)
    return labels_from(line | size | {"labels": labels}, source)


def _notes(source: str, entry: Mapping[str, Any]) -> dict[str, Any] | None:
    if not isinstance(notes := entry.get(NOTES), dict | None):
        raise FileError(f'{source} has a "{NOTES}" that gprlab did not write. Delete that key.')
    return notes
