"""A network's answers over a whole line, as one row for each apex.

A candidate is its apex's column and row, its box's left, top, right and bottom, and a score.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gprlab.detection.base import detection_table
from gprlab.detection.deep.backbones import MULTIPLE
from gprlab.detection.deep.image import ROWS_A_PERIOD, SLOPE, Image, image_of
from gprlab.detection.deep.lessons import mirrored
from gprlab.detection.deep.model import Model
from gprlab.fitting.section import leg_fall, pulse_period
from gprlab.processing.images import tiles
from gprlab.processing.samples import with_progress
from gprlab.processing.spectrum import peak_offset
from gprlab.radargram import Array, Radargram
from gprlab.simulation.labelling import BOX_FALL_PERIODS

_LISTED = 0.01
_COARSEST = 1.5  # periods a trace: with steeper legs, a blob on one trace passes for a hyperbola
_SAME_APEX = (7.0, 5.0)  # columns and rows: about a wavelength and a period

_COLUMNS = ["trace", "sample", "trace_min", "sample_min", "trace_max", "sample_max", "score"]
_CORE, _MARGIN = (512, 1024), (96, 128)
_SEAM = 4  # pixels past a tile's core within which it also answers, so that no apex falls between two tiles
_LOBE_ROWS, _LOBE_COLUMNS = 2, 2


class View(NamedTuple):
    """One way of showing a line to a network. Their mistakes differ, so the mean of a few is steadier."""

    stretch: float
    mirror: bool = False
    invert: bool = False


VIEWS = (View(1.0), View(1 / 1.3, mirror=True), View(1.3, invert=True), View(1.0, mirror=True, invert=True))


def search(model: Model, prepared: Radargram, slope: float, views: Sequence[View] = VIEWS) -> pd.DataFrame:
    """A model's candidates, with their mean score over the views, one of which has a stretch of 1."""
    stretches = {view.stretch for view in views}
    images = {stretch: image_of(prepared, slope * stretch, model.design.input) for stretch in stretches}
    each = []
    for view in views:
        pixels = images[view.stretch].pixels
        found = _in_view(model, pixels, view)
        found[:, 0:6:2] = (found[:, 0:6:2] + 0.5) * images[1.0].pixels.shape[1] / pixels.shape[1] - 0.5
        each.append(found)
    found = _merged(each)
    is_resolved = slope < _COARSEST * pulse_period(prepared)
    return _table(images[1.0], found[(found[:, 6] >= _LISTED) & is_resolved])


def _in_view(model: Model, pixels: Array, view: View) -> Array:
    shown = pixels[:, ::-1] if view.mirror else pixels
    if view.invert and model.design.input == "greyscale":
        shown = shown * np.array([-1, -1, 1, 1], np.float32)
    found = _answers(model, shown)
    return mirrored(found, pixels.shape[1]) if view.mirror else found


def _answers(model: Model, pixels: Array) -> Array:
    """Every answer over an image of any size, tile by tile."""
    parts, pieces = [], list(tiles((len(pixels), pixels.shape[1]), _CORE, _MARGIN))
    for tile in with_progress(pieces, "Tiles") if len(pieces) > 1 else pieces:
        top, left = max(tile.rows.start, 0), max(tile.columns.start, 0)
        part = pixels[top : tile.rows.stop, left : tile.columns.stop]
        padding = [(0, -size % MULTIPLE) for size in part.shape[:2]]
        found = model.predict(np.pad(part, [*padding, (0, 0)])[None])[0].astype(float)
        found = found[found[:, 6] >= _LISTED] + [left, top, left, top, left, top, 0]
        rows, columns = tile.core
        low, high = np.array([columns.start, rows.start]), np.array([columns.stop, rows.stop])
        parts.append(found[((found[:, :2] >= low - _SEAM) & (found[:, :2] < high + _SEAM)).all(axis=1)])
    return np.concatenate(parts)


def _merged(each: Sequence[Array]) -> Array:
    """From the best down, a candidate takes in those near it. Each view gives its best score among them."""
    found = np.concatenate(each)
    owners = np.repeat(np.arange(len(each)), [len(part) for part in each])
    tree, taken, merged = KDTree(found[:, :2] / _SAME_APEX), np.zeros(len(found), bool), []
    for best in np.argsort(-found[:, 6], kind="stable"):
        if taken[best]:
            continue
        near = np.array(tree.query_ball_point(tree.data[best], 1))
        near = near[~taken[near]]
        taken[near], scores = True, np.zeros(len(each))
        np.maximum.at(scores, owners[near], found[near, 6])
        merged.append([*np.average(found[near, :6], axis=0, weights=found[near, 6] ** 2), scores.mean()])
    return np.array(merged).reshape(-1, 7)


def _table(image: Image, found: Array) -> pd.DataFrame:
    last = np.array(image.values.shape[::-1]) - 1
    apexes = found[:, :2].clip(0, last)
    slopes = _slopes(image, found)
    apexes[:, 1] = [_lobe(image.values, round(column), round(row)) for column, row in apexes.tolist()]
    corners = np.minimum(found[:, 2:4].clip(0, last), apexes), np.maximum(found[:, 4:6].clip(0, last), apexes)
    places = [raw for points in (apexes, *corners) for raw in image.to_raw(*points.T)]
    table = pd.DataFrame(dict(zip(_COLUMNS, [*places, found[:, 6]], strict=True))).assign(slope=slopes)
    return detection_table(table.to_dict("records")).reindex(columns=[*table, "note"])


def _slopes(image: Image, found: Array) -> Array:
    """The slope that a box implies, in samples a trace. It is NaN where the line cuts off both legs."""
    fall = BOX_FALL_PERIODS * ROWS_A_PERIOD
    half = np.maximum(found[:, 4] - found[:, 0], found[:, 0] - found[:, 2]).clip(1)
    room = np.maximum(found[:, 0], image.values.shape[1] - 1 - found[:, 0])
    slopes = leg_fall(fall, (found[:, 1] - image.zero_row).clip(0)) / half
    slopes = slopes.clip(SLOPE / 3, SLOPE * 3) * image.samples_a_row / image.traces_a_column
    return np.where(half < 0.8 * room, slopes, np.nan)


def _lobe(values: Array, column: int, row: int) -> float:
    """The row of the strongest lobe within about half a period."""
    trace = np.abs(values[:, max(column - _LOBE_COLUMNS, 0) : column + _LOBE_COLUMNS + 1].mean(axis=1))
    first = max(row - _LOBE_ROWS, 0)
    best = first + int(np.argmax(trace[first : row + _LOBE_ROWS + 1]))
    inside = 0 < best < len(trace) - 1 and trace[best] >= max(trace[best - 1], trace[best + 1])
    return best + float(peak_offset(*trace[best - 1 : best + 2])) if inside else best
