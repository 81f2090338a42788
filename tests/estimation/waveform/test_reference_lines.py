"""Lines that the wave engine did not make."""

import json

import pytest

import gprlab
from gprlab.benchmarks import references
from gprlab.estimation import WaveformEstimator

pytestmark = pytest.mark.filterwarnings("ignore:.*does not give the antenna offset")


@pytest.mark.parametrize("name", ["single_00", "single_03", "single_05", "single_07"])
def test_a_gprmax_pipe_is_measured(fdtd_data, name):
    (pipe,) = json.loads((fdtd_data / f"{name}.json").read_text())["pipes"]
    line = gprlab.read(
        fdtd_data / f"{name}.h5", frequency_mhz=900, antenna_offset_m=0, antenna_height_m=0.004
    )
    target = gprlab.locate(line, "focus", "waveform").loc[0]
    assert target["material"] == pipe["material"]
    assert target["depth_m"] == pytest.approx(pipe["depth_m"], rel=0.015)
    assert target["radius_m"] == pytest.approx(pipe["radius_m"], rel=0.15)


def test_the_shallowest_water_filled_pipe_of_tu1208_is_told_from_the_steel_one(field_data):
    ((line, *_),) = references.tu1208(field_data)
    rays = gprlab.locate(line, "focus", "rays").query("trace > 950")  # with the layer whose legs cross theirs
    *_, steel, water = WaveformEstimator(workers=1).estimate(line, rays).to_dict("records")
    assert steel["note"].endswith("depth from rays")
    assert steel["material"] != "pvc_water"
    assert water["material"] == "pvc_water"
    assert water["depth_m"] == pytest.approx(rays["depth_m"].iloc[-1], rel=0.05)


def test_bars_in_concrete_get_no_radius_from_the_antennas_beam(field_data):
    ((line, *_),) = references.fhwa_slab(field_data)
    rays = gprlab.locate(line, "focus", "rays").iloc[2:5]
    targets = WaveformEstimator(workers=1).estimate(line, rays)
    assert targets["radius_m"].isna().all()
    assert targets["depth_m"].equals(rays["depth_m"])
    assert targets["note"].str.endswith("depth from rays").all()


def test_a_coarse_meshs_dispersion_is_not_read_as_radius():
    line = gprlab.read(gprlab.example_path(), frequency_mhz=400, antenna_offset_m=0, antenna_height_m=0.01)
    targets = gprlab.locate(line, "focus", WaveformEstimator(workers=1))
    truth = gprlab.examples.example_truth()
    for name, fewest in (("depth", 4), ("radius", 2)):
        sds = ((targets[f"{name}_m"] - truth[f"{name}_m"]) / targets[f"{name}_sd_m"]).dropna()
        assert len(sds) >= fewest
        assert sds.abs().max() < 2
