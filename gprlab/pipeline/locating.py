"""The one call that finds and measures the pipes on a line."""

import pandas as pd

from gprlab import detection, estimation
from gprlab.detection.base import TARGET_SCORE
from gprlab.errors import require_number
from gprlab.pipeline.caveats import line_notes, require_possible_geometry, warn_of_gaps
from gprlab.pipeline.detectors import DEFAULT_DETECTOR, as_detector, candidates_of
from gprlab.pipeline.estimators import refined, stages
from gprlab.pipeline.measuring import as_measured, measure
from gprlab.pipeline.table import target_table
from gprlab.processing.depth import velocity_from_permittivity
from gprlab.processing.preparation import prepare
from gprlab.radargram import Radargram


def locate(
    radargram: Radargram,
    detector: str | detection.Detector = DEFAULT_DETECTOR,
    estimator: str | estimation.Estimator | None = None,
    permittivity: float | None = None,
    *,
    radius_m: float | None = None,
    min_score: float | None = None,
) -> pd.DataFrame:
    """Find the pipes on a line and measure them. The result has a row for each target.

    Give raw data: the steps that the history does not show yet are taken here, and migrated data
    are refused. The estimator defaults to the detector's own measurement, or to ``"rays"`` for a
    detector that makes none. ``permittivity`` and ``radius_m`` fix what would otherwise be fitted or assumed.
    Lower ``min_score`` from 0.5 to see weaker candidates. A value that cannot be known is empty,
    and one warning says which option would supply it.

    >>> import gprlab
    >>> targets = gprlab.locate(gprlab.read(gprlab.example_path()))
    >>> targets["x_m"].round(1).tolist()
    [0.4, 0.8, 2.2, 3.0]
    """
    finder = as_detector(detector)
    curve_fit, refiner = stages(estimator)
    require_number("permittivity", permittivity, at_least=1)
    require_number("radius_m", radius_m, at_least=0)
    require_number("min_score", min_score, at_least=0, at_most=1)
    with_background = prepare(radargram, keep_background=True)
    require_possible_geometry(with_background)
    candidates = candidates_of(finder, with_background, permittivity)
    prepared = prepare(with_background)
    wanted = candidates["score"] >= (TARGET_SCORE if min_score is None else min_score)
    velocity = None if permittivity is None else float(velocity_from_permittivity(permittivity))
    rows = []
    if estimator is None and radius_m is None and "depth_m" in candidates:
        measured = wanted & candidates["depth_m"].notna()
        rows, wanted = as_measured(prepared, candidates[measured]), wanted & ~measured
    rows += measure(prepared, candidates, wanted, curve_fit, velocity, radius_m)
    for row in rows:
        notes = [*row.pop("notes"), *(line_notes(prepared) if "depth_m" in row else [])]
        row |= {"file": prepared.attrs.get("file", ""), "note": "; ".join(filter(None, notes))}
    targets = target_table(rows)
    if refiner is not None:
        targets = refined(refiner, radargram, targets, permittivity, radius_m)
    warn_of_gaps(prepared, targets)
    return targets
