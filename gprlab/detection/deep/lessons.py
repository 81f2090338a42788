"""From labelled lines to the batches that a network learns from."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gprlab.annotation import Label, Labels
from gprlab.detection.deep.image import CHANNELS, ROWS_A_PERIOD, SLOPE, Image
from gprlab.fitting.section import leg_fall
from gprlab.radargram import Array
from gprlab.simulation.labelling import BOX_FALL_PERIODS, BOX_MARGIN_PERIODS
from gprlab.simulation.varied.lines import DOUBTFUL

NONE, DOUBT, TARGET = 0, 1, 2  # the last of an object's seven values, after its apex and its box's sides

_FAINTEST_DB = 15.5  # a simulated echo with a lower matched SNR is doubtful
_LEVELS = 32  # stored steps to one unit of a pixel's value
_SHAPES = ((48, 64), (64, 96), (80, 128), (112, 128))
_PIXELS_A_BATCH = 120_000
_FILLS = 0.75  # the share of a shape's height and width that an image must reach to be batched in it
_BEYOND = 8  # pixels outside a crop, within which an apex is still doubtful
_FROM_THE_TOP = 0.5  # the share of crops that start at an image's first row
_SIGNED = 2  # the channels that change sign with the line's polarity


class Lesson(NamedTuple):
    """An image in 8 bits, and a row for each object: column, row, left, top, right, bottom and kind."""

    pixels: Array
    objects: Array


def lesson_of(image: Image, labels: Labels, box_style: str, class_name: str | None = None) -> Lesson:
    """Labels of another class than ``class_name`` are background."""
    kept = [one for one in labels.labels if class_name is None or one.class_name in (class_name, DOUBTFUL)]
    objects = np.array([_object(image, label) for label in kept], np.float32).reshape(-1, 7)
    if box_style == "surface":
        objects[:, 3] = np.minimum(objects[:, 3], max(image.zero_row, 0))
    return Lesson(np.rint(image.pixels * _LEVELS).clip(-127, 127).astype(np.int8), objects)


def _object(image: Image, label: Label) -> list[float]:
    """A label that lacks its apex or its box gets the one that a simulated label would have."""
    margin, fall = BOX_MARGIN_PERIODS * ROWS_A_PERIOD, BOX_FALL_PERIODS * ROWS_A_PERIOD
    values = label.model_dump()
    if label.trace is not None:
        column, row = map(float, image.from_raw(label.trace, values["sample"]))
    if label.trace_min is None:
        half = float(leg_fall(fall, max(row - image.zero_row, 0))) / SLOPE
        left, top, right, bottom = column - half, row - margin, column + half, row + fall + margin
    else:
        left, top = map(float, image.from_raw(label.trace_min, values["sample_min"]))
        right, bottom = map(float, image.from_raw(values["trace_max"], values["sample_max"]))
    if label.trace is None:
        column, row = (left + right) / 2, min(top + margin, (top + bottom) / 2)
    faint = label.matched_snr_db is not None and label.matched_snr_db < _FAINTEST_DB
    return [column, row, left, top, right, bottom, DOUBT if faint or label.class_name == DOUBTFUL else TARGET]


def mirrored(objects: Array, width: int) -> Array:
    """Objects as they lie in the mirror image of an image of this width."""
    turned = objects.copy()
    turned[:, [0, 2, 4]] = width - 1 - objects[:, [0, 4, 2]]
    return turned


class Batches:
    """Random crops, mirrored and inverted at random. A batch depends only on the seed and its number."""

    def __init__(self, lessons: Sequence[Lesson], seed: int, *, signed: bool = True) -> None:
        self._lessons, self._seed, self._signed = lessons, seed, signed
        sizes = np.array([lesson.pixels.shape[:2] for lesson in lessons])
        groups = np.maximum((sizes[:, None] >= _FILLS * np.array(_SHAPES)).all(axis=2).sum(axis=1) - 1, 0)
        # A long line is drawn from as often as the crops that it holds.
        crops = np.maximum(sizes.prod(axis=1) / np.prod(_SHAPES, axis=1)[groups], 1)
        self._members = [np.flatnonzero(groups == group) for group in range(len(_SHAPES))]
        self._weights = [crops[members] for members in self._members]
        shares = np.array([weights.sum() for weights in self._weights]) * np.prod(_SHAPES, axis=1)
        self._shares = shares / shares.sum()

    def __getitem__(self, number: int) -> tuple[Array, Array]:
        """Images x rows x columns x channels, and images x objects x 7."""
        random = np.random.default_rng([self._seed, number])
        group = random.choice(len(_SHAPES), p=self._shares)
        shape, weights = _SHAPES[group], self._weights[group]
        count = _PIXELS_A_BATCH // (shape[0] * shape[1])
        chosen = random.choice(self._members[group], count, p=weights / weights.sum())
        crops = [self._crop(self._lessons[index], shape, random) for index in chosen]
        return np.stack([pixels for pixels, _ in crops]), _padded(objects for _, objects in crops)

    def _crop(
        self, lesson: Lesson, shape: tuple[int, int], random: np.random.Generator
    ) -> tuple[Array, Array]:
        pixels, objects = lesson.pixels, lesson.objects.copy()
        if random.random() < 0.5:
            pixels, objects = pixels[:, ::-1], mirrored(objects, pixels.shape[1])
        # The corner may lie outside the image, so that apexes fall anywhere within a cell.
        spare = np.subtract(pixels.shape[:2], shape)
        top, left = random.integers(np.minimum(spare, -3), np.maximum(spare, 0) + 1)
        if random.random() < _FROM_THE_TOP:
            top = min(top, random.integers(-3, 1))
        part = pixels[max(top, 0) : top + shape[0], max(left, 0) : left + shape[1]]
        down, across = max(-top, 0), max(-left, 0)
        crop = np.zeros((*shape, CHANNELS), np.float32)
        crop[down : down + part.shape[0], across : across + part.shape[1]] = part / np.float32(_LEVELS)
        if self._signed and random.random() < 0.5:
            crop[..., :_SIGNED] *= -1
        objects[:, :6] -= [left, top] * 3
        low, high = np.array([across, down]) - 0.5, np.array([across, down]) + part.shape[1::-1] - 0.5
        outside = np.maximum(low - objects[:, :2], objects[:, :2] - high).max(axis=1)
        objects[outside > 0, 6] = DOUBT
        objects[:, 2:6] = objects[:, 2:6].clip(np.tile(low, 2), np.tile(high, 2))
        return crop, objects[outside < _BEYOND]


def _padded(each: Iterable[Array]) -> Array:
    tables = list(each)
    objects = np.zeros((len(tables), max(1, *map(len, tables)), 7), np.float32)
    for padded, table in zip(objects, tables, strict=True):
        padded[: len(table)] = table
    return objects
