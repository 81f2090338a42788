"""95 % confidence intervals for a ratio of two sums over scenes.

Pipes of one scene share their ground and their noise, so the scene is the unit that was sampled.
Each function takes a table with a row for each scene: the sums ``top`` and ``bottom``, and its ``lines``.
"""

import math
from typing import NamedTuple

import pandas as pd
from scipy import stats

_QUANTILE = 0.975
_Z = float(stats.norm.ppf(_QUANTILE))


class Interval(NamedTuple):
    """A value and its limits. What the scenes cannot tell is NaN."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


def share(scenes: pd.DataFrame) -> Interval:
    """Wilson's (1927) interval, on the effective number of trials of Korn and Graubard (1998).

    That number is lower where scenes differ more than chance allows. Lines of one scene count as one.

    >>> [round(limit, 2) for limit in share(pd.DataFrame({"top": [135], "bottom": [135], "lines": [15]}))]
    [1.0, 0.7, 1.0]
    """
    if not scenes["bottom"].sum():
        return Interval()
    ratio, shifts = _linearised(scenes)
    trials = float((scenes["bottom"] / scenes["lines"]).sum())
    if (margin := _margin(shifts)) > 0:
        trials = min(trials, ratio * (1 - ratio) * (_Z / margin) ** 2)
    pull = _Z**2 / trials
    middle = (ratio + pull / 2) / (1 + pull)
    half = math.sqrt(pull * ratio * (1 - ratio) + pull**2 / 4) / (1 + pull)
    return Interval(ratio, min(max(middle - half, 0), ratio), max(min(middle + half, 1), ratio))


def mean(scenes: pd.DataFrame) -> Interval:
    """Student's interval for a mean of sizes. It is taken on the logarithm, since sizes are skewed."""
    if not scenes["bottom"].sum():
        return Interval()
    ratio, shifts = _linearised(scenes)
    factor = math.exp(_margin(shifts) / (ratio or 1))
    return Interval(ratio, ratio / factor, ratio * factor)


def difference(ours: pd.DataFrame, theirs: pd.DataFrame, *, power: float = 1) -> Interval:
    """Student's interval for one ratio less another, each to a ``power``. Scenes are paired by index.

    If no scene shows a difference, that does not bound it, and the limits are NaN.
    """
    if not (ours["bottom"].sum() and theirs["bottom"].sum()):
        return Interval()
    sides = [_linearised(scenes) for scenes in (ours, theirs)]
    shifts = [power * (ratio or 1) ** (power - 1) * shift for ratio, shift in sides]
    gap = sides[0][0] ** power - sides[1][0] ** power
    margin = _margin(shifts[0].sub(shifts[1], fill_value=0).round(12)) or math.nan
    return Interval(gap, gap - margin, gap + margin)


def _linearised(scenes: pd.DataFrame) -> tuple[float, pd.Series]:
    """The ratio, and how far each scene that has a part in it moves it."""
    scenes = scenes[scenes["bottom"] > 0]
    whole = scenes["bottom"].sum()
    ratio = float(scenes["top"].sum() / whole)
    return ratio, (scenes["top"] - ratio * scenes["bottom"]) / whole


def _margin(shifts: pd.Series) -> float:
    if (count := len(shifts)) < 2:
        return math.nan
    return float(stats.t.ppf(_QUANTILE, count - 1)) * math.sqrt((shifts**2).sum() * count / (count - 1))
