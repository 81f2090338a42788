"""What the formats share: boxes as a picture's edges, and gprlab's notes beside a format's own fields."""

import math
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gprlab.annotation.labels import BOX_COLUMNS, Label, Labels, Maker
from gprlab.errors import FileError
from gprlab.io.limits import MEGABYTE, require_version
from gprlab.io.numerals import to_number

NOTES = "gprlab"
NOTES_VERSION = 1
MAX_BYTES = 500 * MEGABYTE
DECIMALS = 6


class Edges(NamedTuple):
    """A box in pixels from a picture's top left corner. Trace 0 reaches from 0 to 1."""

    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def of(cls, label: Label, labels: Labels) -> "Edges":
        """A label's box, cut at the picture's edges."""
        left, right, top, bottom = (getattr(label, name) for name in BOX_COLUMNS)
        last_trace, last_sample = ((count or math.inf) - 1 for count in (labels.traces, labels.samples))
        left, right = (min(max(side, 0), last_trace) for side in (left, right))
        top, bottom = (min(max(side, 0), last_sample) for side in (top, bottom))
        return cls(left, top, right + 1, bottom + 1)

    def box(self, source: str) -> dict[str, float]:
        """A label's values. ``source`` is what an error calls the box."""
        if not (self.left <= self.right and self.top <= self.bottom):
            raise FileError(f"{source} has a box of negative width or height. Correct it, or delete it.")
        sides = (self.left, max(self.right - 1, self.left), self.top, max(self.bottom - 1, self.top))
        return {name: round(side, DECIMALS) for name, side in zip(BOX_COLUMNS, sides, strict=True)}


def label_notes(label: Label) -> dict[str, Any]:
    """All that a label has beside its box and class."""
    return label.model_dump(exclude={*BOX_COLUMNS, "class_name"}, exclude_none=True)


def line_notes(labels: Labels) -> dict[str, Any]:
    """All that labels say of the line itself, beside its name and size."""
    values = labels.model_dump(include={"channel", "surface_sample", "seen_by"}, exclude_none=True)
    return {"format_version": NOTES_VERSION, **values}


def line_values(path: Path, notes: Mapping[str, Any] | None, made_by: Maker) -> dict[str, Any]:
    """The reverse of :func:`line_notes`. A picture that another tool lists has been seen."""
    if notes is None:
        return {"seen_by": made_by}
    values = dict(notes)
    version = number(values.pop("format_version", NOTES_VERSION), f"{path.name}: format_version")
    require_version(path, version, NOTES_VERSION)
    return values


def size_values(width: object, height: object, source: str) -> dict[str, float]:
    """A picture's size as labels hold it. Some tools write 0 for a size that they do not know."""
    given = {"traces": (width, "width"), "samples": (height, "height")}
    sizes = {key: number(size, f"{source}: {name}") for key, (size, name) in given.items() if size}
    return sizes if len(sizes) == len(given) and all(sizes.values()) else {}


def number(value: object, source: str) -> float:
    """A finite number, with either decimal mark."""
    text = str(value).strip()
    try:
        if math.isfinite(result := to_number(text)):
            return result
    except ValueError:
        pass
    fault = "is missing" if value is None or not text else f"is {text!r:.30}, which is not a number"
    raise FileError(f"{source} {fault}. Correct it.")


def plain_name(value: object) -> str:
    """A name with its accents in one form, since macOS spells them as two characters and others as one."""
    return unicodedata.normalize("NFC", str(value).strip())


def class_names(lines: Iterable[Labels]) -> list[str]:
    """The classes that occur, in a fixed order."""
    return sorted({label.class_name for labels in lines for label in labels.labels}) or ["pipe"]
