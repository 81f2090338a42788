"""Scores against a search of every pairing, and the merging of a network's candidates."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gprlab import scoring
from gprlab.detection.deep.search import _SAME_APEX, _merged
from tests.properties.strategies import between, examples, seeds

WITHIN = {"trace": 2, "sample": 3}
# Whole numbers in a small range, so that ties and pairs on the very limit are common.
apexes = st.fixed_dictionaries(
    {"trace": st.integers(0, 8), "sample": st.integers(0, 6), "score": st.sampled_from([0.1, 0.5, 0.6, 1.0])}
)
tables = st.lists(apexes, max_size=5)


def most_pairs(targets, truth):
    few, many = sorted([targets, truth], key=len)
    return max(
        sum(
            all(abs(a[name] - b[name]) <= WITHIN[name] for name in WITHIN)
            for a, b in zip(few, order, strict=True)
        )
        for order in itertools.permutations(many, len(few))
    )


@examples(40)
@given(tables, tables, st.data())
def test_as_many_pairs_as_can_be_in_any_order_and_either_way_round(targets, truth, data):
    result = scoring.score(targets, truth, tolerance=WITHIN)
    assert result.found == most_pairs(targets, truth)
    assert result.pairs["target"].is_unique
    assert result.pairs["truth"].is_unique
    swapped = scoring.score(
        data.draw(st.permutations(truth)), data.draw(st.permutations(targets)), tolerance=WITHIN
    )
    assert (swapped.found, swapped.recall) == pytest.approx((result.found, result.precision), nan_ok=True)
    if targets and truth:
        low, high = sorted([result.precision, result.recall])
        assert 0 <= low <= result.f1 <= high <= 1


@examples(30)
@given(tables, tables.filter(len), st.data())
def test_each_point_of_the_curve_is_the_best_pairing_at_its_threshold(targets, truth, data):
    curve = scoring.precision_recall(targets, truth, tolerance=WITHIN)
    for point in curve.itertuples():
        kept = [target for target in targets if target["score"] >= point.score]
        assert (point.reported, point.found) == (len(kept), most_pairs(kept, truth))
    area = scoring.average_precision(targets, truth, tolerance=WITHIN)
    rescored = [target | {"score": target["score"] ** 3} for target in data.draw(st.permutations(targets))]
    assert scoring.average_precision(rescored, truth, tolerance=WITHIN) == pytest.approx(area)
    assert 0 <= area <= scoring.average_precision(targets, truth, tolerance=WITHIN, interpolated=True) <= 1


@examples(25)
@given(*[st.lists(st.integers(0, 9), min_size=2, max_size=2).map(sorted)] * 4, between(0.01, 1))
def test_boxes_pair_by_the_pixels_that_they_share(a, b, c, d, iou):
    columns = ["trace_min", "trace_max", "sample_min", "sample_max"]
    target, true = (pd.DataFrame([box], columns=columns).assign(score=1) for box in (a + b, c + d))
    ours, theirs = (
        {(i, j) for i in range(x[0], x[1] + 1) for j in range(y[0], y[1] + 1)} for x, y in ((a, b), (c, d))
    )
    is_pair = len(ours & theirs) / len(ours | theirs) >= iou - 1e-9
    assert scoring.average_precision(target, true, iou=iou) == is_pair


def candidates(seed, count):
    return np.random.default_rng(seed).uniform([0] * 6 + [0.01], [30] * 6 + [1], (count, 7))


@examples(40)
@given(seeds, st.integers(1, 40))
def test_suppression_keeps_the_best_and_loses_no_apex_in_any_order(seed, count):
    found = candidates(seed, count)
    merged = _merged([found])
    np.testing.assert_allclose(_merged([found[::-1]]), merged)
    np.testing.assert_allclose(_merged([found, found[::-1]]), merged)
    apart = np.linalg.norm((found[:, None, :2] - found[:, :2]) / _SAME_APEX, axis=2)
    kept = np.isin(found[:, 6], merged[:, 6])
    assert kept.sum() == len(merged)
    assert (apart[kept][:, kept] + 2 * np.eye(len(merged)) > 1).all()
    assert ((apart[:, kept] <= 1) & (found[kept, 6] >= found[:, 6:])).any(axis=1).all()
