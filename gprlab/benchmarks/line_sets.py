"""Lines whose targets are known, from the user's own labels."""

import functools
import math
import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gprlab import io
from gprlab.annotation import Labels, read_folder
from gprlab.annotation.labels import BOX_COLUMNS, holds_apex
from gprlab.detection.labelled import Example, labelled_lines
from gprlab.errors import DataError, ParameterError, require_choice, require_number, warn
from gprlab.io.paths import as_path, listed
from gprlab.io.scales import ARGUMENTS
from gprlab.messages import counted
from gprlab.processing.samples import with_progress
from gprlab.processing.spectrum import dominant_period
from gprlab.radargram import Radargram, history, interval_of, source_name, spacing_of
from gprlab.scoring import Score, score, total
from gprlab.simulation.datasets.manifest import SHARDS

WAVE_ENGINE, GPRMAX, FIELD = SOURCES = ("wave engine", "gprMax", "field")

_USUAL_VELOCITY_M_PER_NS = 0.1
_LEAST_TRACES = 4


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
    labels: str | os.PathLike[str] | None = None,
    recursive: bool = False,
    **read_options: Any,
) -> LineSet:
    """Your own labelled lines, to compare methods on.

    - ``examples``: a folder of lines with their labels, ``(radargram, labels)`` pairs, or simulated scans.
    - ``source``: ``"field"``, ``"gprMax"`` or ``"wave engine"``.
    - ``tolerance``: how near an apex a target must be, as ``{"trace": 5, "sample": 20}``. By default it is
      half a wavelength along the line, and one period in time.
    - ``same_pipes``: whether all the lines cross the same pipes, so that they count as one scene.
    - ``labels``, ``recursive`` and ``read_options``: for a folder, as in ``read_folder`` and ``gprlab.read``.
    """
    spelt = {known.casefold(): known for known in SOURCES}.get(str(source).casefold(), source)
    require_choice("source", spelt, SOURCES)
    reach = _checked(tolerance)
    if isinstance(examples, str | os.PathLike):
        name = name or as_path(examples).resolve().name
        lines = _read(as_path(examples), name, labels, recursive, read_options)
    elif read_options or labels or recursive:
        raise ParameterError("labels, recursive and the options of read() are for a folder. Leave them out.")
    else:
        name = name or "own"
        given = labelled_lines(examples, "labelled_set()")
        lines = _seen([((line, scene), known) for line, known, scene in given], name)
    cases = [_case(line, known, 0 if same_pipes else scene, reach) for (line, scene), known in lines]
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
        hits = holds_apex((left, right, top, bottom), x, y)
        hits[[target for target, _ in pairs]] = False
        if hits.any():
            pairs.append((int(np.argmax(hits)), number))
            excused |= hits | ((left <= x) & (x <= right) & (top <= y) & (y <= bottom))
    reported = len(pairs) + int((~excused).sum())
    return Score(reported, len(boxes), pd.DataFrame(pairs, columns=["target", "truth"]))


def _checked(tolerance: Mapping[str, float] | None) -> Mapping[str, float]:
    if not isinstance(tolerance, Mapping | None):
        raise ParameterError(f"tolerance must be like {{'trace': 5, 'sample': 20}}, not {tolerance!r}.")
    for column, limit in (tolerance or {}).items():
        require_choice("A key of tolerance", column, ("trace", "sample"))
        require_number(f"tolerance[{column!r}]", limit, above=0)
    return tolerance or {}


def _read(
    folder: Path, name: str, labels: str | os.PathLike[str] | None, recursive: bool, options: dict[str, Any]
) -> list[tuple[Any, Labels]]:
    """Each labelled line with its scene's number, and its labels."""
    for option in options:
        require_choice("An option", option, ["channel", *ARGUMENTS])
    if (folder / SHARDS).is_dir():
        raise ParameterError(f"{folder} is a data set. Pass simulation.open_dataset() of it.")
    found = _seen(
        read_folder(folder, labels=labels, recursive=recursive, channel=options.get("channel", 0)), name
    )
    pairs = labelled_lines([(io.read(path, **options), known) for path, known in with_progress(found, name)])
    return [((line, scene), known) for scene, (line, known, _) in enumerate(pairs)]


def _seen(lines: list[tuple[Any, Labels]], name: str) -> list[tuple[Any, Labels]]:
    """A line that nobody has looked at would make every true target on it count as false."""
    unseen = [labels.file for _, labels in lines if labels.status == "unseen"]
    if len(unseen) == len(lines):
        raise DataError(
            f"No line of {name} has labels. Label some in notebook 03, or name their file with labels=."
        )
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
    boxes = labels.table.query("trace.isna()")[list(BOX_COLUMNS)].to_numpy().tolist()
    judge = functools.partial(_labels_found, apexes=apexes, boxes=boxes, reach=reach)
    return Case(line, judge, pipes, scene, complete=labels.status != "partial")


def _usual_reach(line: Radargram) -> dict[str, float]:
    """Half a wavelength and one period. On a line with no scale, a period's worth of pixels each way."""
    period = dominant_period(line)
    interval, spacing = interval_of(line), spacing_of(line)
    traces = _USUAL_VELOCITY_M_PER_NS * period * interval / 2 / spacing if interval and spacing else period
    return {"trace": max(math.ceil(traces), _LEAST_TRACES), "sample": math.ceil(period)}


def _labels_found(
    targets: pd.DataFrame, apexes: pd.DataFrame, boxes: list[list[float]], reach: Mapping[str, float]
) -> Score:
    """Apexes take their targets first. The labels that have only a box take from the rest."""
    first = score(targets, apexes, tolerance=reach)
    rest = boxes_found(targets.drop(index=targets.index[first.pairs["target"]]), boxes)
    both = total([first, rest])
    return Score(first.found + rest.reported, both.true, both.pairs)
