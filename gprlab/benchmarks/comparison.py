"""The result of comparing methods: figures with their confidence intervals, for each set apart."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gprlab.benchmarks import intervals
from gprlab.benchmarks.intervals import Interval
from gprlab.errors import require_choice

KEYS = ["source", "set", "method"]
_PUBLISHED = Path(__file__).with_name("published.csv")


def _f1(scenes: pd.DataFrame) -> Interval:
    """F1 is 2J / (1 + J), where J is the share of matches among all the true and reported targets."""
    overlap = scenes.assign(top=scenes["top"] / 2, bottom=scenes["bottom"] - scenes["top"] / 2)
    return Interval(*(2 * share / (1 + share) for share in intervals.share(overlap)))


def _rms(scenes: pd.DataFrame) -> Interval:
    return Interval(*np.sqrt(intervals.mean(scenes)))


class Figure(NamedTuple):
    """How a figure is worked out from its sums, and shown: times ``scale``, in the title's unit."""

    title: str
    interval: Callable[[pd.DataFrame], Interval]
    scale: float = 100
    power: float = 1

    @property
    def is_share(self) -> bool:
        return self.interval in (intervals.share, _f1)

    def text(self, value: float) -> str:
        return f"{self.scale * value:z.{0 if self.is_share else 2 if self.scale == 1 else 1}f}"


FIGURES = {
    "recall": Figure("Recall (%)", intervals.share),
    "precision": Figure("Precision (%)", intervals.share),
    "f1": Figure("F1 (%)", _f1),
    "x_error_m": Figure("RMS error along the line (mm)", _rms, 1000, 0.5),
    "depth_given": Figure("Depth given (%)", intervals.share),
    "depth_error": Figure("Depth error (%)", intervals.mean),
    "depth_coverage": Figure("Depth within 2 sd (%)", intervals.share),
    "velocity_error": Figure("Velocity error (%)", intervals.mean),
    "radius_given": Figure("Radius given (%)", intervals.share),
    "radius_error": Figure("Radius error (%)", intervals.mean),
    "radius_coverage": Figure("Radius within 2 sd (%)", intervals.share),
    "material_given": Figure("Material given (%)", intervals.share),
    "material_right": Figure("Material right (%)", intervals.share),
    "seconds": Figure("Seconds a line", intervals.mean, 1),
}

_Wording = Callable[[Figure, float, float, float], str]
Sums = Mapping[str, tuple[pd.Series, pd.Series]]


class Comparison:
    """What ``compare_detectors`` and ``compare_estimators`` return.

    ``rows`` has the counts of each line, or the errors of each pipe, from which every figure follows.
    """

    def __init__(self, rows: pd.DataFrame, sums: Sums) -> None:
        self.rows, self._sums = rows, sums

    def __repr__(self) -> str:
        return self.summary().to_string()

    def _repr_html_(self) -> str:
        return self.summary().to_html()

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each set, method and ``figure``: its ``value``, and ``low`` and ``high`` at 95 %.

        Shares and relative errors run from 0 to 1. ``scenes`` counts those that the figure rests on.
        """
        rows = [
            (*key, name, *FIGURES[name].interval(scenes), int((scenes["bottom"] > 0).sum()))
            for name in self._sums
            for key, scenes in self._scenes(name)
        ]
        return pd.DataFrame(rows, columns=[*KEYS, "figure", "value", "low", "high", "scenes"])

    @cached_property
    def published(self) -> pd.DataFrame:
        """What the papers report for these methods and figures. Each is on its authors' own ``data``."""
        table = pd.read_csv(_PUBLISHED, encoding="utf-8")
        is_ours = table["method"].isin(self.rows["method"]) & table["figure"].isin(list(self._sums))
        return table[is_ours].reset_index(drop=True)

    def summary(self, *figures: str) -> pd.DataFrame:
        """The table to read: a column for each of ``figures``, or for all, as "value (low–high)".

        With just one figure, it has a row for each method and a column for each set.
        """
        return self._readable(self.table, figures, _with_limits)

    def against(self, method: str, *figures: str) -> pd.DataFrame:
        """Each other method less ``method``, as in :meth:`summary`. A lead is real if it exceeds its margin.

        Scenes are paired, so this tells methods apart sooner than their own intervals do.
        """
        require_choice("method", method, self.rows["method"].unique())
        rows = []
        for name in self._sums:
            each = dict(self._scenes(name))
            rows += [
                (*key, name, *intervals.difference(ours, each[*key[:2], method], power=FIGURES[name].power))
                for key, ours in each.items()
                if key[2] != method
            ]
        table = pd.DataFrame(rows, columns=[*KEYS, "figure", "value", "low", "high"])
        return self._readable(table, figures, _with_margin)

    def beside_published(self) -> pd.DataFrame:
        """Each published figure, and ours on each source's sets. Their data differ, so this ranks nothing."""
        ours, rows = self.table.dropna(subset="value"), []
        for theirs in self.published.itertuples():
            figure = FIGURES[theirs.figure]
            row = {
                "method": theirs.method,
                "figure": figure.title,
                "published": f"{theirs.value * figure.scale:.4g}",
                "on": f"{theirs.source}: {theirs.data}, in {theirs.paper}",
            }
            same = ours[(ours["method"] == theirs.method) & (ours["figure"] == theirs.figure)]
            for source in self.table["source"].unique():
                sets = same[same["source"] == source].itertuples()
                row[f"ours, {source}"] = "; ".join(f"{figure.text(one.value)} on {one.set}" for one in sets)
            rows.append(row)
        return pd.DataFrame(rows).set_index(["method", "figure"]) if rows else pd.DataFrame()

    def _scenes(self, figure: str) -> Iterator[tuple[Any, pd.DataFrame]]:
        top, bottom = self._sums[figure]
        parts = self.rows[[*KEYS, "scene", "line"]].assign(top=top.astype(float), bottom=bottom.astype(float))
        for key, rows in parts.groupby(KEYS, sort=False):
            sums = {"top": ("top", "sum"), "bottom": ("bottom", "sum"), "lines": ("line", "nunique")}
            yield key, rows.groupby("scene").agg(**sums)

    def _readable(self, table: pd.DataFrame, figures: tuple[str, ...], worded: _Wording) -> pd.DataFrame:
        for name in figures:
            require_choice("figure", name, self._sums)
        names = list(dict.fromkeys(figures or self._sums))
        table = table[table["figure"].isin(names)]
        table = table.assign(
            text=[
                worded(FIGURES[row.figure], row.value, row.low, row.high) if pd.notna(row.value) else ""
                for row in table.itertuples()
            ]
        )
        if len(names) == 1:
            wide = table.pivot_table("text", "method", KEYS[:2], "first", sort=False)
            return wide.rename_axis(index=FIGURES[names[0]].title, columns=[None, None])
        wide = table.pivot(index=KEYS, columns="figure", values="text")
        wide = wide.reindex(index=pd.MultiIndex.from_frame(table[KEYS].drop_duplicates()), columns=names)
        return wide.set_axis([FIGURES[name].title for name in names], axis="columns")


def _with_limits(figure: Figure, value: float, low: float, high: float) -> str:
    return figure.text(value) + ("" if np.isnan(low) else f" ({figure.text(low)}–{figure.text(high)})")


def _with_margin(figure: Figure, value: float, low: float, high: float) -> str:
    return figure.text(value) + ("" if np.isnan(low) else f" ± {figure.text((high - low) / 2)}")
