"""Targets against truth: one-to-one matching, and the figures that follow from it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import optimize

from gprlab.annotation.labels import BOX_COLUMNS, holds_apex
from gprlab.errors import DataError, ParameterError, require_number
from gprlab.radargram import Array

__all__ = ["Score", "average_precision", "precision_recall", "score", "total"]

TableLike: TypeAlias = pd.DataFrame | Iterable[Mapping[str, Any]]
LinesLike: TypeAlias = TableLike | Sequence[pd.DataFrame]

_TOLERANCE = {"x_m": 0.15, "depth_m": 0.15}
_COMPARED = ("trace", "sample", "x_m", "time_ns", "depth_m", "velocity_m_per_ns", "radius_m")
_LINE_KEYS = ("file", "channel")
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Score:
    """How many targets were ``reported``, how many are ``true``, and a row of ``pairs`` for each match.

    ``pairs`` has the row numbers ``target`` and ``truth``, and the error (target less truth) in each
    quantity that both tables have. A ratio with nothing to divide by is NaN.
    """

    reported: int
    true: int
    pairs: pd.DataFrame = field(repr=False)

    @property
    def found(self) -> int:
        """How many true targets have a match."""
        return len(self.pairs)

    @property
    def precision(self) -> float:
        """The share of the reported targets that are true."""
        return _ratio(self.found, self.reported)

    @property
    def recall(self) -> float:
        """The share of the true targets that were reported."""
        return _ratio(self.found, self.true)

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall."""
        return _ratio(2 * self.found, self.reported + self.true)

    @property
    def rms_errors(self) -> dict[str, float]:
        """The root-mean-square error of the matches in each quantity."""
        errors = self.pairs.drop(columns=["target", "truth"])
        return {str(name): math.sqrt(mean) for name, mean in (errors**2).mean().items()}

    def __str__(self) -> str:
        return (
            f"{self.found} of {self.true} found in {self.reported} targets: "
            f"precision {self.precision:.2f}, recall {self.recall:.2f}, F1 {self.f1:.2f}"
        )


def score(targets: TableLike, truth: TableLike, *, tolerance: Mapping[str, float] | None = None) -> Score:
    """Match targets to truth one to one: as many pairs as can be, and of those choices the closest.

    A pair must lie within ``tolerance`` in each column that it names, by default 0.15 m in ``x_m`` and
    in ``depth_m``. Where both tables have ``file`` or ``channel``, pairs share it.

    >>> truth = [{"trace": 10, "sample": 50}, {"trace": 40, "sample": 80}]
    >>> targets = [{"trace": 11, "sample": 52}, {"trace": 13, "sample": 50}]
    >>> print(score(targets, truth, tolerance={"trace": 4, "sample": 10}))
    1 of 2 found in 2 targets: precision 0.50, recall 0.50, F1 0.50
    """
    limits = _limits(tolerance)
    found, true = _table(targets, "targets", limits), _table(truth, "truth", limits)
    ours, theirs = _scaled(found, limits), _scaled(true, limits)
    matches = [
        (rows[i], columns[j])
        for rows, columns in _lines(found, true)
        for i, j in _match(ours[rows], theirs[columns])
    ]
    pairs = pd.DataFrame(sorted(matches), columns=["target", "truth"], dtype=int)
    for name in dict.fromkeys([*limits, *_COMPARED]):
        if name in found and name in true:
            pairs[name] = _numbers(found, name)[pairs["target"]] - _numbers(true, name)[pairs["truth"]]
    return Score(len(found), len(true), pairs)


def total(scores: Iterable[Score]) -> Score:
    """The score of several lines together. Row numbers still count within each line."""
    each = list(scores) or [score([], [])]
    pairs = pd.concat([one.pairs for one in each], ignore_index=True)
    return Score(sum(one.reported for one in each), sum(one.true for one in each), pairs)


def precision_recall(
    targets: LinesLike,
    truth: LinesLike,
    *,
    tolerance: Mapping[str, float] | None = None,
    iou: float | None = None,
    in_box: bool = False,
) -> pd.DataFrame:
    """The precision-recall curve: a row for each ``score`` among the targets, from the highest down.

    A row has the ``precision`` and ``recall`` of the targets with at least that score, and how many were
    ``reported`` and ``found``. Pairs are one to one and as many as can be: within ``tolerance``, as in
    :func:`score`; or with boxes whose intersection over union is at least ``iou``; or, with ``in_box``,
    with the target's apex in the upper middle of the true box. For many lines, give two tables with
    a ``file`` column, or two lists with a table for each line.

    >>> truth = [{"trace": 10}, {"trace": 40}]
    >>> targets = pd.DataFrame({"trace": [11, 25, 40], "score": [0.9, 0.8, 0.3]})
    >>> precision_recall(targets, truth, tolerance={"trace": 4}).round(2)
       score  precision  recall  reported  found
    0    0.9       1.00     0.5         1      1
    1    0.8       0.50     0.5         2      1
    2    0.3       0.67     1.0         3      2
    """
    ours, theirs, may_pair = _pairing_rule(tolerance, iou, in_box)
    ranked, true_count = [pd.DataFrame({"score": np.empty(0), "hit": np.empty(0, bool)})], 0
    for given, known in _table_pairs(targets, truth):
        found, true = _table(given, "targets", ours), _table(known, "truth", theirs)
        scores, hits = _scores(found), np.zeros(len(found), bool)
        for rows, others in _lines(found, true):
            hits[rows] = _hits(may_pair(found.iloc[rows], true.iloc[others]), scores[rows])
        ranked.append(pd.DataFrame({"score": scores, "hit": hits}))
        true_count += len(true)
    counts = pd.concat(ranked).groupby("score")["hit"].agg(reported="size", found="sum")[::-1].cumsum()
    ratios = {"precision": counts.found / counts.reported, "recall": counts.found / (true_count or math.nan)}
    curve = pd.DataFrame(ratios).join(counts).reset_index()
    curve.attrs["true"] = true_count
    return curve


def average_precision(
    targets: LinesLike,
    truth: LinesLike,
    *,
    tolerance: Mapping[str, float] | None = None,
    iou: float | None = None,
    in_box: bool = False,
    interpolated: bool = False,
) -> float:
    """The area under :func:`precision_recall`'s curve, Σ (Rₙ - Rₙ₋₁)·Pₙ. It is NaN if nothing is true.

    ``interpolated`` raises each precision to the best at that recall or more, as Pascal VOC does.

    >>> targets = pd.DataFrame({"trace": [11, 25, 40], "score": [0.9, 0.8, 0.3]})
    >>> round(average_precision(targets, [{"trace": 10}, {"trace": 40}], tolerance={"trace": 4}), 3)
    0.833
    """
    curve = precision_recall(targets, truth, tolerance=tolerance, iou=iou, in_box=in_box)
    precision = curve["precision"][::-1].cummax()[::-1] if interpolated else curve["precision"]
    return _ratio(float(np.diff(curve["found"], prepend=0) @ precision.to_numpy()), curve.attrs["true"])


def _pairing_rule(
    tolerance: Mapping[str, float] | None, iou: float | None, in_box: bool
) -> tuple[Iterable[str], Iterable[str], Callable[[pd.DataFrame, pd.DataFrame], Array]]:
    """The columns that targets and truth need, and a function that says which rows may pair."""
    if (tolerance is not None) + (iou is not None) + bool(in_box) > 1:
        raise ParameterError(
            "Give only one of tolerance (apex to apex), iou (box to box) and in_box (apex to box)."
        )
    if in_box:
        return ("trace", "sample"), BOX_COLUMNS, _in_boxes
    if iou is not None:
        require_number("iou", iou, above=0, at_most=1)
        return BOX_COLUMNS, BOX_COLUMNS, lambda found, true: _overlaps(found, true) >= iou - _ROUNDING
    limits = _limits(tolerance)
    return (
        limits,
        limits,
        lambda found, true: _within(_scaled(found, limits)[:, None] - _scaled(true, limits)),
    )


def _table_pairs(targets: LinesLike, truth: LinesLike) -> list[tuple[Any, Any]]:
    ours, theirs = _tables(targets), _tables(truth)
    if len(ours) != len(theirs):
        raise ParameterError(
            f"targets and truth must have as many tables as each other, not {len(ours)} and {len(theirs)}. "
            "Give a table for each line, empty where it has nothing."
        )
    return list(zip(ours, theirs, strict=True))


def _tables(given: LinesLike) -> list[Any]:
    if isinstance(given, pd.DataFrame | Mapping):
        return [given]
    items: list[Any] = list(given)
    return items if any(isinstance(item, pd.DataFrame | list) for item in items) else [items]


def _scores(found: pd.DataFrame) -> Array:
    scores = _numbers(found, "score") if "score" in found else np.full(len(found), np.nan)
    if np.isnan(scores).any():
        raise DataError("Every target needs a number in the column 'score', by which they are ranked.")
    return scores


def _overlaps(found: pd.DataFrame, true: pd.DataFrame) -> Array:
    """Intersection over union of each pair of boxes. A box includes its last trace and sample."""
    ours, theirs = (_scaled(table, dict.fromkeys(BOX_COLUMNS, 1)) for table in (found, true))
    ours = ours[:, None]
    sides = np.minimum(ours, theirs)[..., 1::2] - np.maximum(ours, theirs)[..., ::2] + 1
    shared = sides.clip(0).prod(axis=-1)
    areas = [(boxes[..., 1::2] - boxes[..., ::2] + 1).prod(axis=-1) for boxes in (ours, theirs)]
    return shared / np.maximum(areas[0] + areas[1] - shared, _ROUNDING)


def _in_boxes(found: pd.DataFrame, true: pd.DataFrame) -> Array:
    trace, sample = (_numbers(found, name)[:, None] for name in ("trace", "sample"))
    return np.asarray(holds_apex([_numbers(true, name) for name in BOX_COLUMNS], trace, sample))


def _hits(allowed: Array, scores: Array) -> Array:
    """Which targets add a pair when they are taken in order of score.

    The sets of targets that can all be paired form a matroid, so the one of greatest total rank is also
    a largest one at every threshold, and a single assignment serves the whole curve.
    """
    ranks = np.argsort(np.argsort(scores)) + 1
    rows, columns = optimize.linear_sum_assignment(allowed * ranks[:, None], maximize=True)
    return np.isin(np.arange(len(scores)), rows[allowed[rows, columns]])


def _limits(tolerance: Mapping[str, float] | None) -> dict[str, float]:
    limits = dict(_TOLERANCE if tolerance is None else tolerance)
    if not limits:
        raise ParameterError("tolerance must name a column, such as {'x_m': 0.15}.")
    for name, limit in limits.items():
        require_number(f"tolerance[{name!r}]", limit, above=0, required=True)
    return limits


def _table(given: TableLike, role: str, needed: Iterable[str]) -> pd.DataFrame:
    table = pd.DataFrame(given).reset_index(drop=True)
    if missing := [name for name in needed if name not in table]:
        if len(table):
            raise DataError(
                f"The table of {role} has no column {missing[0]!r}. Name columns that both tables have "
                "in tolerance, such as {'trace': 5, 'sample': 10}."
            )
        return table.reindex(columns=[*table, *missing])
    return table


def _lines(found: pd.DataFrame, true: pd.DataFrame) -> list[tuple[Array, Array]]:
    """The row numbers of each line in both tables."""
    keys = [key for key in _LINE_KEYS if key in found and key in true]
    if not keys:
        return [(np.arange(len(found)), np.arange(len(true)))]
    ours, theirs = (
        table.groupby([table[key].astype(str) for key in keys]).indices for table in (found, true)
    )
    return [(rows, theirs[line]) for line, rows in ours.items() if line in theirs]


def _numbers(table: pd.DataFrame, name: str) -> Array:
    try:
        return np.asarray(table[name].to_numpy(float, na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise DataError(f"The column {name!r} must hold numbers: {error}") from None


def _scaled(table: pd.DataFrame, limits: Mapping[str, float]) -> Array:
    return np.stack([_numbers(table, name) / limit for name, limit in limits.items()], axis=1)


def _within(apart: Array) -> Array:
    return np.asarray((np.abs(apart) <= 1 + _ROUNDING).all(axis=2))


def _match(found: Array, true: Array) -> list[tuple[int, int]]:
    apart = found[:, None] - true[None]
    allowed = _within(apart)
    # One pair more is worth more than any gain in closeness.
    forbidden = 2.0 * (found.shape[1] * min(allowed.shape) + 1)
    rows, columns = optimize.linear_sum_assignment(np.where(allowed, (apart**2).sum(axis=2), forbidden))
    return [(i, j) for i, j in zip(rows.tolist(), columns.tolist(), strict=True) if allowed[i, j]]


def _ratio(part: float, whole: int) -> float:
    return part / whole if whole else math.nan
