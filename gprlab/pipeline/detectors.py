"""The detectors that ``locate`` knows by name, and the check of what any detector returns."""

from collections.abc import Callable, Mapping
from types import MappingProxyType

import numpy as np
import pandas as pd

from gprlab import detection
from gprlab.errors import ParameterError, require_choice
from gprlab.pipeline.discovery import methods_in
from gprlab.radargram import Radargram

DEFAULT_DETECTOR = "combined"
DETECTORS: Mapping[str, Callable[[], detection.Detector]] = MappingProxyType(
    methods_in(detection, "Detector")
)


def as_detector(detector: str | detection.Detector) -> detection.Detector:
    """The detector of that name, or the object itself."""
    if isinstance(detector, detection.Detector) and not isinstance(detector, type):
        return detector
    require_choice("detector", detector, DETECTORS)
    return DETECTORS[str(detector)]()


def candidates_of(detector: detection.Detector, line: Radargram, permittivity: float | None) -> pd.DataFrame:
    """What a detector finds on a line that is prepared, but still has its background."""
    candidates = detector.detect(line, permittivity=permittivity)
    needed = ["trace", "sample", "score"]
    if not (
        isinstance(candidates, pd.DataFrame)
        and set(needed) <= set(candidates.columns)
        and np.isfinite(candidates[needed].to_numpy(float)).all()
    ):
        raise ParameterError(
            f"{type(detector).__name__}.detect() must return a DataFrame with a finite trace, sample "
            "and score in each row."
        )
    return candidates.assign(note=candidates["note"].fillna("") if "note" in candidates else "")
