import numpy as np
import pytest

import gprlab
from gprlab.errors import ParameterError
from gprlab.fitting import fit_rays, fitted_curve, pick_hyperbola
from gprlab.pipeline import prepare
from tests.lines import VELOCITY, drawn, noisy, pipe, simulated

X = np.arange(201) * 0.02
INTERVAL_NS = 0.1


def curve(x_m, depth_m, amplitude=1.0):
    return 2 * np.hypot(depth_m, X - x_m) / 0.1, amplitude * depth_m**2 / (depth_m**2 + (X - x_m) ** 2)


def errors_in_samples(picks, times):
    return (picks["time_ns"] - times[picks["trace"].astype(int)]) / INTERVAL_NS


def test_picks_are_right_to_a_fraction_of_a_sample():
    times, amplitudes = curve(2.007, 0.813)
    picks = pick_hyperbola(drawn((times, amplitudes)), trace=103, sample=206)
    assert len(picks) > 60
    assert errors_in_samples(picks, times).abs().quantile(0.9) < 0.2


def test_picks_stay_on_their_hyperbola_through_a_crossing():
    wanted = curve(2.0, 0.8)
    picks = pick_hyperbola(noisy(drawn(wanted, curve(2.9, 0.6, 1.5)), 0.02), trace=100, sample=200)
    assert picks["trace"].max() > 130
    assert errors_in_samples(picks, wanted[0]).abs().median() < 0.3
    assert fit_rays(picks, radius_m=0).depth_m == pytest.approx(0.8, rel=0.02)


def test_the_wavelets_delay_is_accounted_for():
    picks = pick_hyperbola(simulated(pipe(2.0, 1.0)), trace=50, sample=160)
    assert picks["time_ns"].min() == pytest.approx(2 * 1.0 / VELOCITY, abs=0.15)
    assert fit_rays(picks, radius_m=0.05).depth_m == pytest.approx(1.0, rel=0.02)


def test_an_apex_outside_the_line_is_refused():
    with pytest.raises(ParameterError, match="outside"):
        pick_hyperbola(drawn(curve(2, 0.8)), trace=500, sample=100)


def test_the_fitted_curve_lies_on_the_echo():
    line = drawn(curve(2.0, 0.8))
    points = fitted_curve(gprlab.locate(line).iloc[0], prepare(line))
    assert np.ptp(points["x_m"]) > 1
    assert points["time_ns"].values == pytest.approx(2 * np.hypot(0.8, points["x_m"] - 2) / 0.1, abs=0.1)


def test_the_fitted_curve_needs_no_scale():
    line = gprlab.make_radargram(drawn(curve(2.0, 0.8)).values)
    with pytest.warns(gprlab.GprlabWarning):
        target = gprlab.locate(line).iloc[0]
    points = fitted_curve(target, prepare(line))
    expected = 40 + 200 * np.hypot(0.8, points["trace"] * 0.02 - 2)
    assert points["sample"].values == pytest.approx(expected, abs=2)
    assert points["x_m"].isna().all()


def test_an_apex_that_is_not_given_is_refused_by_name():
    with pytest.raises(gprlab.GprlabError, match="trace must be a finite number, not None"):
        pick_hyperbola(gprlab.make_radargram(np.ones((20, 20))), None, 5)
