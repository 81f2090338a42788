"""From a point near an apex to the apex itself, its hyperbola and its box, all in raw traces and samples."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from gprlab.annotation.labels import BOX_COLUMNS, Label, holds_apex
from gprlab.annotation.pictures import Shape
from gprlab.detection.base import TARGET_SCORE
from gprlab.detection.focus import FocusDetector
from gprlab.detection.focus.evidence import noise_level, shape_of
from gprlab.detection.focus.scan import candidates
from gprlab.fitting.axes import Axes
from gprlab.fitting.picking import lift_echoes
from gprlab.fitting.section import Hyperbola, Section, leg_fall, pulse_period
from gprlab.processing.preparation import prepare
from gprlab.processing.time_zero import time_zero_index
from gprlab.radargram import Array, Radargram, interval_of
from gprlab.simulation.labelling import BOX_FALL_PERIODS, BOX_MARGIN_PERIODS

Slack: TypeAlias = tuple[float, float]  # traces, samples

_REACH_PERIODS = 1.25  # how far above or below an apex a click may be
_REACH_SHARE = 0.4  # and how far to its side, as a share of the box's half-width
_LEAST_REACH_TRACES = 3.0
_SAME_APEX = 0.5  # of that reach
_DOUBT_COST = 0.5  # a clear apex is preferred to a doubtful one that is somewhat nearer
_WINDOW_TRACES = (150, 1000)  # the least and most that are searched to each side of a click
_NOMINAL_PERIODS = (0.5, 2.0)  # of the measured period: beyond, the header's frequency is not the pulse's
_FAINT_COHERENCE, _FAINT_SNR = 0.6, 2.0
_FAINT_SUPPORT = 0.5  # of the amplitude, from the cap and from each leg
_CURVE_POINTS = 61


class Apex(NamedTuple):
    """An apex, and the slope of its asymptotes in rows a column. ``is_clear`` if a detector would agree."""

    trace: float
    sample: float
    slope: float
    is_clear: bool = False


class Snapper:
    """Fits hyperbolas on one line. Only the traces near a point are used, so a long line is no slower."""

    def __init__(self, line: Radargram, shape: Shape) -> None:
        self._prepared, self._shape = prepare(line), shape
        self._axes, self._zero = Axes(self._prepared), time_zero_index(self._prepared)
        self._period = _box_period(self._prepared)
        self._gentlest = _gentlest_slope(self._prepared)

    def near(self, trace: float, sample: float, slack: Slack = (0, 0)) -> Apex | None:
        """The apex that a click means, if any. ``slack`` is how many traces and samples it may be off."""
        column, row = self._place(trace, sample)
        window = self._window(column, row)

        def distance(apex: Apex) -> float:
            return float(self._distance(apex, trace, sample, slack))

        if close := [apex for apex in _detected(window) if distance(apex) <= 1]:
            return min(close, key=lambda apex: distance(apex) + _DOUBT_COST * (not apex.is_clear))
        return _faint(window, distance)

    def within(self, box: Mapping[str, float], *, from_surface: bool = False) -> Apex | None:
        """The apex that a drawn box is about, a clear one before any other.

        That is the highest in the box, or the one that suits its bottom if it was drawn ``from_surface``.
        """
        left, right, top, bottom = (box[name] for name in BOX_COLUMNS)
        fall = (BOX_FALL_PERIODS + BOX_MARGIN_PERIODS) * self._period
        expected, lowest = (bottom - fall, math.inf) if from_surface else (top, bottom)
        found = _detected(self._window(*self._place((left + right) / 2, bottom)))
        inside = [
            apex
            for apex in found
            if top <= apex.sample <= bottom
            and holds_apex((left, right, top, lowest), apex.trace, apex.sample)
        ]
        return min(inside, key=lambda apex: (not apex.is_clear, abs(apex.sample - expected)), default=None)

    def through(self, trace: float, sample: float) -> Apex:
        """The hyperbola that fits best at an apex that is already known."""
        window = self._window(*self._place(trace, sample))
        section = Section.of(window)
        [echo] = lift_echoes(section, Axes(window), pd.DataFrame({"trace": [trace], "sample": [sample]}))
        return Apex(trace, sample, echo.hyperbola.slope * section.every)

    def marked(self, apexes: Sequence[Apex], labels: Sequence[Label]) -> Array:
        """For each apex, whether one of the labels marks it already."""
        trace, sample, slope, _ = np.array(apexes, float).T[..., None]
        places = [[getattr(label, name) for name in ("trace", "sample", *BOX_COLUMNS)] for label in labels]
        traces, samples, left, right, top, bottom = np.array(places, float).reshape(-1, 6).T
        is_near = self._distance((trace, sample, slope), np.nan_to_num(traces), samples) <= _SAME_APEX
        is_boxed = np.isnan(traces) & holds_apex((left, right, top, bottom), trace, sample)
        return np.asarray((is_near | is_boxed).any(axis=1))

    def box(self, apex: Apex) -> dict[str, float]:
        """The box that a simulation would give this hyperbola."""
        column, row = self._place(apex.trace, apex.sample)
        half = self._half_width(row, apex.slope)
        rows = row + self._period * np.array([-BOX_MARGIN_PERIODS, BOX_FALL_PERIODS + BOX_MARGIN_PERIODS])
        left, right = np.sort(self._axes.trace([column - half, column + half])).tolist()
        top, bottom = np.clip(self._axes.sample(column, rows), 0, self._shape[0] - 1).tolist()
        return {"trace_min": left, "trace_max": right, "sample_min": top, "sample_max": bottom}

    def curve(self, apex: Apex) -> Array:
        """Points along the hyperbola, as rows of trace and sample."""
        column, row = self._place(apex.trace, apex.sample)
        half, delay = self._half_width(row, apex.slope), self._delay(row)
        ends = np.clip([column - half, column + half], 0, self._prepared.sizes["trace"] - 1)
        columns = np.linspace(ends[0], ends[1], _CURVE_POINTS)
        rows = row - delay + np.hypot(delay, apex.slope * (columns - column))
        return np.column_stack([self._axes.trace(columns), self._axes.sample(column, rows)])

    def _distance(self, apex: Sequence[Any], trace: Any, sample: Any, slack: Slack = (0, 0)) -> Any:
        """How far points are from apexes, where 1 is as far as a click may be."""
        (column, row), (other_column, other_row) = self._place(apex[0], apex[1]), self._place(trace, sample)
        across = np.maximum(_REACH_SHARE * self._half_width(row, apex[2]), max(_LEAST_REACH_TRACES, slack[0]))
        down = max(_REACH_PERIODS * self._period, slack[1])
        return np.hypot((column - other_column) / across, (row - other_row) / down)

    def _window(self, column: float, row: float) -> Radargram:
        reach = np.clip(2 * self._half_width(row, self._gentlest), *_WINDOW_TRACES)
        return self._prepared.isel(trace=slice(max(int(column - reach), 0), int(column + reach) + 1))

    def _place(self, trace: Any, sample: Any) -> tuple[Any, Any]:
        return self._axes.column(trace), self._axes.row(trace, sample)

    def _delay(self, row: Any) -> Any:
        return np.maximum(row - self._zero, self._period / 10)

    def _half_width(self, row: Any, slope: Any) -> Any:
        return leg_fall(BOX_FALL_PERIODS * self._period, self._delay(row)) / slope


def _detected(window: Radargram) -> list[Apex]:
    found = FocusDetector().detect(window)[["trace", "sample", "slope", "score"]]
    rows = found.to_numpy().tolist()
    return [Apex(trace, sample, slope, score >= TARGET_SCORE) for trace, sample, slope, score in rows]


def _faint(window: Radargram, distance: Callable[[Apex], float]) -> Apex | None:
    """The strongest hyperbola near a click that stands out at all, since a person has vouched for it."""
    section, axes = Section.of(window), Axes(window)

    def placed(hyperbola: Hyperbola, row: float) -> Apex:
        place = axes.places(hyperbola.centre, row * section.every)
        return Apex(float(place["trace"]), float(place["sample"]), hyperbola.slope * section.every)

    for guess in candidates(section):
        if distance(placed(guess, guess.apex)) <= 1:
            shape = shape_of(section, hyperbola := section.refine(guess))
            stands_out = shape.amplitude > _FAINT_SNR * noise_level(section, hyperbola)
            is_curved = min([shape.cap, *shape.legs]) > _FAINT_SUPPORT and shape.flat < 1
            if stands_out and is_curved and shape.coherence > _FAINT_COHERENCE:
                return placed(hyperbola, section.lobe_row(section.model(hyperbola)))
    return None


def _box_period(prepared: Radargram) -> float:
    """The antenna's nominal period in rows, which simulated boxes use, or else the echoes' own."""
    measured, frequency = pulse_period(prepared), prepared.attrs.get("frequency_mhz")
    nominal = 1000 / frequency / interval if frequency and (interval := interval_of(prepared)) else 0.0
    return nominal if _NOMINAL_PERIODS[0] < nominal / measured < _NOMINAL_PERIODS[1] else measured


def _gentlest_slope(prepared: Radargram) -> float:
    section = Section.of(prepared.isel(trace=slice(_WINDOW_TRACES[0])))
    return section.slopes[0] * section.every
