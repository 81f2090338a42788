"""A map against the pipes that are really there."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gprlab.errors import DataError, ParameterError, require_number
from gprlab.mapping.pipe_map import PipeMap, outer_radius_m
from gprlab.radargram import Array

_STEP_M = 0.01
_MATCH_TOLERANCES = 2.5
_TRUTH_COLUMNS = ("pipe", "x_m", "y_m", "depth_m", "radius_m")


@dataclass(frozen=True, kw_only=True)
class MapScore:
    """Lengths of true pipe in metres, counts of pipes, and each mapped pipe's uncertainty.

    ``matched_m`` is the whole length of the true pipes that were mapped, however little of them was. Of
    that, ``held_m`` has both its top and its axis in a no-dig zone with no margin, and ``enclosed_m`` its
    whole girth.
    """

    true_m: float
    recovered_m: float
    matched_m: float
    held_m: float
    enclosed_m: float
    true_pipes: int
    mapped_pipes: int
    false_pipes: int
    uncertainties_m: tuple[float, ...]

    def __add__(self, other: "MapScore") -> "MapScore":
        return MapScore(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    def __str__(self) -> str:
        def share(part: float, whole: float) -> str:
            return f"{part / whole:.1%}" if whole else "none"

        median = np.median(self.uncertainties_m) if self.uncertainties_m else math.nan
        return (
            f"Recovered {share(self.recovered_m, self.true_m)} of {self.true_m:.1f} m in {self.true_pipes} "
            f"pipes. Of {self.mapped_pipes} mapped pipes, {self.false_pipes} false. With no margin, the "
            f"zones hold {share(self.held_m, self.matched_m)} of the mapped pipes' true length "
            f"({share(self.enclosed_m, self.matched_m)} with its whole girth). "
            f"Median uncertainty {median:.3f} m."
        )


def score_map(pipe_map: PipeMap, truth: pd.DataFrame, *, tolerance_m: float = 0.1) -> MapScore:
    """Compare a map with ``truth``: points along the tops of pipes, as :meth:`Street.truth` gives them.

    A true length is recovered if a mapped top is within ``tolerance_m`` of it in three dimensions. A mapped
    pipe is false unless most of it is within 2.5 tolerances of a true one, along a stretch that is not
    covered by a longer mapped pipe.
    """
    require_number("tolerance_m", tolerance_m, above=0, required=True)
    if not isinstance(pipe_map, PipeMap) or not isinstance(truth, pd.DataFrame):
        raise ParameterError(
            "score_map() takes the result of map_pipes(), and a table such as street.truth()."
        )
    if missing := [name for name in _TRUTH_COLUMNS if name not in truth]:
        raise DataError(f"The truth has no column {missing[0]!r}. It needs {', '.join(_TRUTH_COLUMNS)}.")
    real = [_sampled(rows, rows["radius_m"]) for _, rows in truth.groupby("pipe")]
    mapped = [
        _sampled(rows, outer_radius_m(rows), rows["uncertainty_m"])
        for _, rows in pipe_map.vertices.groupby("pipe")
    ]
    matches = _matches(mapped, real, _MATCH_TOLERANCES * tolerance_m)
    lengths = np.zeros(5)
    for number, pipe in enumerate(real):
        own = [course for course, match in zip(mapped, matches, strict=True) if match == number]
        lengths[0] += len(pipe)
        if own:
            points = np.concatenate(own)
            recovered = _nearest(pipe[:, :3], points[:, :3])[0] <= tolerance_m
            room, top_room = _room(_axis(pipe), points), _room(pipe[:, :3], points)
            lengths[1:] += (
                recovered.sum(),
                len(pipe),
                ((room >= 0) & (top_room >= 0)).sum(),
                (room >= pipe[:, 3]).sum(),
            )
    return MapScore(
        **dict(
            zip(
                ("true_m", "recovered_m", "matched_m", "held_m", "enclosed_m"), _STEP_M * lengths, strict=True
            )
        ),
        true_pipes=len(real),
        mapped_pipes=len(mapped),
        false_pipes=matches.count(None),
        uncertainties_m=tuple(pipe_map.pipes["uncertainty_m"]),
    )


def _sampled(rows: pd.DataFrame, *more: pd.Series) -> Array:
    """Rows of x, y, depth and any further values, at even steps along a polyline."""
    table = np.column_stack([rows[["x_m", "y_m", "depth_m"]], *more]).astype(float)
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(table[:, :3], axis=0), axis=1)))
    even = np.linspace(0, along[-1], max(round(along[-1] / _STEP_M), 2))
    return np.column_stack([np.interp(even, along, column) for column in table.T])


def _axis(points: Array) -> Array:
    return points[:, :3] + points[:, 3:4] * (0, 0, 1)


def _nearest(points: Array, others: Array) -> tuple[Array, Array]:
    from scipy.spatial import KDTree

    return KDTree(others).query(points)


def _room(points: Array, mapped: Array) -> Array:
    """How far inside the zone each point is."""
    distances, which = _nearest(points, _axis(mapped))
    return mapped[which, 3] + mapped[which, 4] - distances


def _matches(mapped: Sequence[Array], real: Sequence[Array], reach_m: float) -> list[int | None]:
    """The true pipe of each mapped one. A second pipe along the same stretch is false."""
    matches: list[int | None] = [None] * len(mapped)
    covered = [np.zeros(len(pipe), bool) for pipe in real]
    for number in sorted(range(len(mapped) if real else 0), key=lambda number: -len(mapped[number])):
        nearest = [_nearest(mapped[number][:, :3], pipe[:, :3]) for pipe in real]
        best = int(np.argmin([np.median(distances) for distances, _ in nearest]))
        distances, which = nearest[best]
        if np.mean((distances <= reach_m) & ~covered[best][which]) > 0.5:
            matches[number] = best
            covered[best][which.min() : which.max() + 1] = True
    return matches
