"""A detector's candidates as labels to accept or reject."""

from typing import Any

import pandas as pd

from gprlab.annotation.labels import BOX_COLUMNS, Label
from gprlab.detection import Detector
from gprlab.errors import require_choice
from gprlab.labelling.snapping import Apex, Snapper
from gprlab.pipeline import DETECTORS, prepare
from gprlab.pipeline.detectors import as_detector, candidates_of
from gprlab.radargram import Radargram


def propose(
    line: Radargram, snapper: Snapper, detector: str | Detector, permittivity: float | None, min_score: float
) -> dict[Label, Apex]:
    """Each candidate with at least this score, and its hyperbola. The least certain comes first."""
    author = name_of(detector)
    found = candidates_of(as_detector(detector), prepare(line, keep_background=True), permittivity)
    rows = found[found["score"] >= min_score].sort_values("score", kind="stable").to_dict("records")
    return dict(_proposal(row, snapper, author) for row in rows)


def name_of(detector: str | Detector) -> str:
    """What a label calls a detector. Anything that is none is refused."""
    if isinstance(detector, Detector) and not isinstance(detector, type):
        return type(detector).__name__
    require_choice("detector", detector, DETECTORS)
    return str(detector)


def _proposal(row: dict[Any, Any], snapper: Snapper, author: str) -> tuple[Label, Apex]:
    trace, sample, slope = row["trace"], row["sample"], row.get("slope", 0)
    apex = Apex(trace, sample, slope) if pd.notna(slope) and slope > 0 else snapper.through(trace, sample)
    box: dict[str, Any] = {name: row.get(name) for name in BOX_COLUMNS}
    if any(map(pd.isna, box.values())):
        box = snapper.box(apex)
    return Label(trace=trace, sample=sample, **box, score=row["score"], made_by="model", author=author), apex
