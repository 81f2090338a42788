"""From a radargram to scored candidates."""

from dataclasses import dataclass

import pandas as pd

from gprlab.detection.base import detection_table
from gprlab.detection.focus.pursuit import ground_slope, pursue
from gprlab.detection.focus.verdicts import judge
from gprlab.fitting.axes import Axes
from gprlab.fitting.section import Section
from gprlab.processing.preparation import faintest_echo, prepare
from gprlab.radargram import Radargram


@dataclass(frozen=True)
class FocusDetector:
    """Score each apex and velocity by how coherently energy lies along its hyperbola, against local noise.

    Echoes are subtracted as they are found, so crossing and weak ones come to light. A pipe's
    ringing, and a bounce between two pipes, are listed with a score of 0.
    """

    def detect(self, radargram: Radargram, *, permittivity: float | None = None) -> pd.DataFrame:
        """Every candidate apex. ``permittivity`` is not used, so a wrong one cannot hide a pipe."""
        prepared = prepare(radargram)
        section, axes = Section.of(prepared), Axes(prepared)
        faintest = faintest_echo(prepared, section.scale)
        if slope := ground_slope(section):
            section.remove_flats(slope)
        original, rows = section.copy(), []
        for echo, score, note in judge(section, original, pursue(section, original, faintest)):
            column, _, slope = echo.hyperbola
            row = section.lobe_row(echo) * section.every
            place = {"trace": axes.trace(column), "sample": axes.sample(column, row)}
            rows.append(place | {"score": score, "slope": slope * section.every, "note": note})
        return detection_table(rows)
