import math

import numpy as np
import pandas as pd
import pytest

import gprlab
from gprlab import processing
from gprlab.estimation import WaveformEstimator
from gprlab.estimation.waveform import running
from gprlab.estimation.waveform.recording import Recording
from gprlab.simulation import add_noise
from gprlab.simulation.waves import simulate_parts
from tests.estimation.waveform.lines import (
    DEPTH_M,
    RADIUS_M,
    VELOCITY,
    X_M,
    fitted,
    line_over,
    measured,
    pipe,
    scene,
)


def assert_falls_back(line, reason):
    rays = gprlab.locate(line, "focus", "rays")
    target = WaveformEstimator().estimate(line, rays).loc[0]
    assert f"{reason}: depth from rays" in target["note"]
    assert target[["depth_m", "depth_sd_m"]].tolist() == rays.loc[0, ["depth_m", "depth_sd_m"]].tolist()
    assert target[["radius_m", "material"]].isna().all()


def from_point_source(material):
    """The echo spreads in three dimensions, and its wavelet is not the direct wave's."""
    parts = simulate_parts(scene(pipe(material)))
    echo = add_noise(parts.total.copy(data=(parts.total - parts.ground).values), phase_deg=70)
    spreading = np.maximum(echo["time"].values - 1.57, 1)[:, None] ** -0.5
    return add_noise(
        parts.total.copy(data=parts.ground.values + echo.values * spreading), echo_snr_db=30, seed=0
    )


@pytest.mark.parametrize("material", ["metal", "pvc_air", "pvc_water"])
def test_a_pipe_is_measured_within_its_stated_doubt(material):
    target, _ = fitted(material)
    assert (target["material"], target["note"]) == (material, "")
    assert target["x_m"] == pytest.approx(X_M, abs=0.002)
    for name, truth, most in (("depth", DEPTH_M, 0.015), ("radius", RADIUS_M, 0.25)):
        assert abs(target[f"{name}_m"] - truth) < 2 * target[f"{name}_sd_m"] < 2 * most * truth
    assert target["velocity_m_per_ns"] == pytest.approx(VELOCITY, rel=0.01)


def test_a_fit_holds_the_echo_its_model_and_the_hypotheses():
    _, fit = fitted("pvc_water")
    assert np.linalg.norm(fit.residual) < 0.15 * np.linalg.norm(fit.data)
    assert fit.hypotheses["probability"].sum() == pytest.approx(1, abs=0.01)
    assert fit.hypotheses.loc[0, "conductivity"] == pytest.approx(0.002, abs=0.002)


def test_the_model_gets_the_processing_that_the_user_gave_the_data():
    line = processing.correct_time_zero(line_over("pvc_air"))
    line = processing.bandpass(processing.dewow(line, window_ns=1.5), low_mhz=500, high_mhz=1400)
    target = measured(line)
    assert target["material"] == "pvc_air"
    assert target["depth_m"] == pytest.approx(DEPTH_M, rel=0.01)
    assert target["radius_m"] == pytest.approx(RADIUS_M, rel=0.1)


def test_overlapping_pipes_are_fitted_together_and_alike_in_two_processes():
    pipes = pipe("metal", x_m=0.3, radius_m=0.03), pipe("pvc_water", x_m=0.55, depth_m=0.3)
    line = gprlab.simulate(scene(*pipes, traces=37))
    rays = gprlab.locate(line, "focus", "rays")
    untouched = line.copy(deep=True), rays.copy()
    targets = WaveformEstimator(workers=1).estimate(line, rays)
    assert targets["material"].tolist() == ["metal", "pvc_water"]
    assert targets["depth_m"].tolist() == pytest.approx([0.25, 0.3], rel=0.01)
    assert targets["radius_m"].tolist() == pytest.approx([0.03, 0.04], rel=0.15)
    pd.testing.assert_frame_equal(WaveformEstimator(workers=2).estimate(line, rays), targets, rtol=1e-3)
    assert line.identical(untouched[0])
    pd.testing.assert_frame_equal(rays, untouched[1])


def test_processes_start_only_where_they_pay(monkeypatch):
    monkeypatch.setattr(running, "core_count", lambda _: 8)
    assert [running.worker_count(None, pipes) for pipes in (1, 3, 6, 40)] == [1, 1, 3, 8]
    assert running.worker_count(4, 2) == 2
    monkeypatch.setattr(running.multiprocessing, "parent_process", object)
    assert running.worker_count(None, 40) == 1


def test_a_bottom_echo_beyond_the_record_gives_no_false_radius():
    line = gprlab.simulate(scene(pipe("pvc_water", radius_m=0.08), time_window_ns=12))
    target = measured(line)
    assert target["material"] == "pvc_water"
    assert target["radius_m"] == pytest.approx(0.08, rel=0.1)


def test_from_a_point_source_water_still_shows_its_radius():
    target = measured(from_point_source("pvc_water"))
    assert target["material"] == "pvc_water"
    assert target["radius_m"] == pytest.approx(RADIUS_M, rel=0.1)
    assert abs(target["depth_m"] - DEPTH_M) < 2 * target["depth_sd_m"]


def test_from_a_point_source_metal_gets_no_radius():
    target = measured(from_point_source("metal"))
    assert math.isnan(target["radius_m"])
    assert "radius not determined" in target["note"]
    assert target["note"].endswith("depth from rays")


def test_a_stone_is_not_called_a_pipe():
    target = measured(gprlab.simulate(scene(pipe("dielectric", permittivity=15))))
    assert target[["radius_m", "material"]].isna().all()
    assert "a solid such as stone" in target["note"]


def test_an_echo_that_no_pipe_would_give_keeps_the_depth_of_the_rays():
    parts = simulate_parts(scene(pipe("metal")))
    gains = np.resize([1.8, 0.2], parts.total.sizes["trace"])
    line = parts.total.copy(data=parts.ground.values + (parts.total - parts.ground).values * gains)
    assert_falls_back(line, "of the echo unexplained")


def test_the_model_gets_the_lines_own_gain_up_to_its_limit():
    line = processing.dewow(processing.correct_time_zero(line_over("metal")))
    gained = processing.gain(line, method="exponential", db_per_ns=3, max_db=15)
    plain, with_gain = (Recording.of(each, 0.11) for each in (line, gained))
    wave = np.sin(plain.omega * plain.fine_ns)[:, None]
    late = [np.abs(each.processed(wave)[each.time_ns > 8]).max() for each in (plain, with_gain)]
    assert 20 * np.log10(late[1] / late[0]) == pytest.approx(15, abs=1)


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        ("automatic", "automatic gain has changed the echoes' shapes"),
        ("exponential", "the history does not give the exponential gain's rate"),
    ],
)
def test_a_gain_that_came_from_the_data_cannot_be_modelled(method, reason):
    line = processing.gain(processing.correct_time_zero(line_over("metal")), method=method)
    rays = gprlab.locate(line_over("metal"), "focus", "rays")
    target = WaveformEstimator().estimate(line, rays).loc[0]
    assert target["note"] == f"{reason}: depth from rays"
    assert target["depth_m"] == rays.loc[0, "depth_m"]


def test_a_line_without_a_spacing_keeps_its_targets():
    with pytest.warns(gprlab.errors.GprlabWarning, match="has no trace spacing"):
        target = measured(line_over("metal").drop_vars("x"))
    assert target["trace"] == 15
    assert target[["depth_m", "radius_m", "material"]].isna().all()
