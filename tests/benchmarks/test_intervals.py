import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gprlab.benchmarks import intervals

TRIALS = 400


def scenes(top, bottom, lines=1):
    return pd.DataFrame({"top": top, "bottom": bottom, "lines": lines}, dtype=float)


def coverage(draw, truth):
    random = np.random.default_rng(0)
    return np.mean([(found := draw(random)).low <= truth <= found.high for _ in range(TRIALS)])


@pytest.mark.parametrize("found", [0, 3, 14])
def test_one_scene_gives_wilsons_interval(found):
    wilson = stats.binomtest(found, 14).proportion_ci(method="wilson")
    assert intervals.share(scenes([found], [14])) == pytest.approx((found / 14, *wilson))


def test_lines_over_the_same_pipes_add_no_certainty():
    assert intervals.share(scenes([120], [135], 15)) == pytest.approx(intervals.share(scenes([8], [9])))


def test_a_share_is_covered_though_scenes_differ_where_counting_pipes_alone_fails():
    def found(random):
        return random.binomial(10, random.beta(1.6, 0.4, 12))

    assert 0.92 <= coverage(lambda random: intervals.share(scenes(found(random), 10)), 0.8) <= 0.995
    assert coverage(lambda random: intervals.share(scenes([found(random).sum()], [120])), 0.8) < 0.8


def test_a_skewed_mean_is_covered():
    assert 0.9 <= coverage(lambda random: intervals.mean(scenes(random.exponential(2, 10), 1)), 2) <= 0.98


def test_a_difference_is_students_paired_one():
    ours, theirs = np.random.default_rng(1).uniform(size=(2, 9))
    limits = stats.ttest_rel(ours, theirs).confidence_interval()
    assert intervals.difference(scenes(ours, 1), scenes(theirs, 1))[1:] == pytest.approx(tuple(limits))


def test_what_the_scenes_cannot_tell_is_left_empty():
    assert math.isnan(intervals.share(scenes([0], [0])).value)
    assert intervals.mean(scenes([3], [2])) == pytest.approx((1.5, math.nan, math.nan), nan_ok=True)
    same = scenes([1, 2], [2, 2])
    assert intervals.difference(same, same) == pytest.approx((0, math.nan, math.nan), nan_ok=True)
