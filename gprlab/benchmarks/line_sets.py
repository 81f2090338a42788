"""Lines whose targets are known, from the user's own labels."""

import functools
import math
import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gprlab import io
from gprlab.annotation import Label, Labels, read_folder
from gprlab.detection.labelled import Example, labelled_lines
from gprlab.errors import DataError, ParameterError, require_choice, require_number, warn
from gprlab.io.paths import as_path, listed
from gprlab.messages import counted
from gprlab.processing.spectrum import dominant_period
from gprlab.radargram import Radargram, history, interval_of, source_name, spacing_of
from gprlab.scoring import Score, score

WAVE_ENGINE, GPRMAX, FIELD = SOURCES = ("wave engine", "gprMax", "field")

_USUAL_VELOCITY_M_PER_NS = 0.1
_LEAST_TRACES = 4
_ACROSS, _ABOVE, _DOWN = 0.3, 0.1, 0.7  # shares of a box's width and height


class Case(NamedTuple):
    """A line, and the truth about it, which no method is shown.

    ``judge`` scores a detector's targets, and ``pipes`` have the sizes that an estimator should give.
    Lines over the same pipes share a ``scene``. Unless the truth is ``complete``, other targets may be real.
    """

    line: Radargram
    judge: Callable[[pd.DataFrame], Score]
    pipes: Sequence[Mapping[str, Any]] = ()
    scene: Hashable = None
    complete: bool = True


@dataclass(frozen=True, eq=False)
class LineSet:
    """Lines of one ``source`` whose targets are known. :func:`labelled_set` makes one."""

    name: str
    source: str
    _cases: Sequence[Case] = field(repr=False)

    def __len__(self) -> int:
        return len(self._cases)

    def __iter__(self) -> Iterator[Case]:
        return iter(self._cases)

    def __repr__(self) -> str:
        return f"<LineSet {self.name} ({self.source}): {counted(len(self), 'line')}>"


def labelled_set(
    examples: str | os.PathLike[str] | Iterable[Example],
    source: str,
    *,
    name: str | None = None,
    tolerance: Mapping[str, float] | None = None,
    same_pipes: bool = False,
    **read_options: Any,
) -> LineSet:
    """Your own labelled lines, to compare methods on.

    - ``examples``: a folder of lines with their labels, ``(radargram, labels)`` pairs, or simulated scans.
    - ``source``: ``"field"``, ``"gprMax"`` or ``"wave engine"``.
    - ``tolerance``: how near an apex a target must be, as ``{"trace": 5, "sample": 20}``. By default it is
      half a wavelength along the line, and one period in time.
    - ``same_pipes``: whether all the lines cross the same pipes, so that they count as one scene.
    - ``read_options``: those of ``gprlab.read``, for a folder.
    """
    spelt = {known.casefold(): known for known in SOURCES}.get(str(source).casefold(), source)
    require_choice("source", spelt, SOURCES)
    for column, limit in (tolerance or {}).items():
        require_choice("A key of tolerance", column, ("trace", "sample"))
        require_number(f"tolerance[{column!r}]", limit, above=0)
    if isinstance(examples, str | os.PathLike):
        name = name or as_path(examples).resolve().name
        labelled = read_folder(examples, channel=read_options.get("channel", 0))
        examples = [(io.read(path, **read_options), labels) for path, labels in _seen(labelled, name)]
    elif read_options:
        raise ParameterError(f"{listed(list(read_options))} is for reading a folder. Pass it to read().")
    name = name or "own"
    lines = [((line, scene), labels) for line, labels, scene in labelled_lines(examples, "labelled_set()")]
    cases = [
        _case(line, labels, 0 if same_pipes else scene, tolerance or {})
        for (line, scene), labels in _seen(lines, name)
    ]
    if partial := [source_name(case.line) for case in cases if not case.complete]:
        warn(f"Precision leaves out {listed(partial)}, which nobody has marked as seen in full.")
    return LineSet(name, spelt, cases)


def boxes_found(targets: pd.DataFrame, boxes: Sequence[Sequence[float]]) -> Score:
    """An apex finds a box in its middle 60 % across, from 10 % above it to 70 % down.

    A box is its left, right, top and bottom. Further apexes in a box that is found count neither way.
    """
    x, y = targets["trace"].to_numpy(), targets["sample"].to_numpy()
    pairs: list[tuple[int, int]] = []
    excused = np.zeros(len(targets), bool)
    for number, (left, right, top, bottom) in enumerate(boxes):
        across, down = (x - left) / (right - left or 1) - 0.5, (y - top) / (bottom - top or 1)
        hits = (np.abs(across) <= _ACROSS) & (down >= -_ABOVE) & (down <= _DOWN)
        hits[[target for target, _ in pairs]] = False
        if hits.any():
            pairs.append((int(np.argmax(hits)), number))
            excused |= hits | ((np.abs(across) <= 0.5) & (np.abs(down - 0.5) <= 0.5))
    reported = len(pairs) + int((~excused).sum())
    return Score(reported, len(boxes), pd.DataFrame(pairs, columns=["target", "truth"]))


def _seen(lines: list[tuple[Any, Labels]], name: str) -> list[tuple[Any, Labels]]:
    """A line that nobody has looked at would make every true target on it count as false."""
    unseen = [labels.file for _, labels in lines if labels.status == "unseen"]
    if len(unseen) == len(lines):
        raise DataError(f"No line of {name} has labels. Label some in notebook 03, or import their labels.")
    if unseen:
        warn(f"These lines of {name} have no labels, and are left out: {listed(unseen)}.")
    return [(line, labels) for line, labels in lines if labels.status != "unseen"]


def _case(line: Radargram, labels: Labels, scene: int, tolerance: Mapping[str, float]) -> Case:
    if history(line) and len(tolerance) < 2:
        raise DataError(
            f"{source_name(line)} has been processed, and labels count in the raw file's traces and samples. "
            "Give the raw line, or a tolerance for both trace and sample."
        )
    reach = {**_usual_reach(line), **tolerance}
    apexes = labels.table.dropna(subset="trace").drop(columns="file")
    pipes = [pipe | {"reach": reach} for pipe in apexes.dropna(subset="depth_m").to_dict("records")]
    judge = functools.partial(score, truth=apexes, tolerance=reach)
    if len(apexes) < len(labels.labels):
        judge = functools.partial(boxes_found, boxes=[_box(label, reach) for label in labels.labels])
    return Case(line, judge, pipes, scene, complete=labels.status != "partial")


def _usual_reach(line: Radargram) -> dict[str, float]:
    """Half a wavelength and one period. On a line with no scale, a period's worth of pixels each way."""
    period = dominant_period(line)
    interval, spacing = interval_of(line), spacing_of(line)
    traces = _USUAL_VELOCITY_M_PER_NS * period * interval / 2 / spacing if interval and spacing else period
    return {"trace": max(math.ceil(traces), _LEAST_TRACES), "sample": math.ceil(period)}


def _box(label: Label, reach: Mapping[str, float]) -> list[float]:
    """The label's box, or one that is found from within ``reach`` of its apex."""
    sides: Any = [label.trace_min, label.trace_max, label.sample_min, label.sample_max]
    if label.trace is None or label.sample is None:
        return list(sides)
    half, height = reach["trace"] / (2 * _ACROSS), 2 * reach["sample"] / (_ABOVE + _DOWN)
    top = label.sample - reach["sample"] + _ABOVE * height
    return [label.trace - half, label.trace + half, top, top + height]
