import json

import numpy as np
import pytest

from gprlab import GprlabError, GprlabWarning, make_radargram, read
from gprlab.processing import add_depth, correct_time_zero, estimate_time_zero_ns, gain, remove_background
from gprlab.processing.alignment import shift_traces
from gprlab.processing.time_zero import time_zero_index
from tests.processing.lines import INTERVAL, ZERO, flat_line, noise, pipe_line, ricker, times, wrap


@pytest.mark.parametrize("phase", [0, 60, 90, 180])
def test_it_is_the_centre_of_the_pulse_whatever_its_phase(phase):
    t = times() - ZERO
    line = wrap(np.exp(-((t / 1.2) ** 2)) * np.cos(2 * np.pi * 0.6 * t + np.radians(phase)) * np.ones(5))
    assert estimate_time_zero_ns(line) == pytest.approx(ZERO, abs=0.03)


def test_only_the_axis_moves():
    line = pipe_line()
    corrected = correct_time_zero(line)
    np.testing.assert_array_equal(corrected, line)
    np.testing.assert_array_equal(corrected["sample"], line["sample"])
    np.testing.assert_allclose(corrected.time, line.time - ZERO, atol=0.01)
    np.testing.assert_allclose(correct_time_zero(corrected).time, corrected.time, atol=1e-9)


def test_the_direct_waves_flight_through_the_air_is_allowed_for():
    assert estimate_time_zero_ns(flat_line(antenna_offset_m=0.3)) == pytest.approx(ZERO - 1.0007, abs=0.01)
    with pytest.raises(GprlabError, match="antenna_offset_m must be"):
        estimate_time_zero_ns(flat_line(antenna_offset_m="30 cm"))


def test_a_stronger_layer_or_pipe_does_not_pass_for_the_direct_wave():
    layered = flat_line() + 2 * ricker(times() - 15)
    for line in (layered, pipe_line(direct=0.3)):
        assert estimate_time_zero_ns(line + 0.01 * noise(line.shape)) == pytest.approx(ZERO, abs=0.05)


def test_dead_traces_do_not_hide_it():
    line = flat_line() * (np.arange(20) % 2) + 1e-3 * noise((300, 20))
    assert estimate_time_zero_ns(line) == pytest.approx(ZERO, abs=0.02)


def test_a_hyperbola_alone_is_not_a_direct_wave():
    with pytest.warns(GprlabWarning, match="no direct wave"):
        correct_time_zero(pipe_line(direct=0, traces=2000, at=20))


def test_it_survives_removing_the_direct_wave_and_cropping():
    cropped = gain(remove_background(pipe_line())).isel(time=slice(100, None, 2))
    assert estimate_time_zero_ns(cropped) == pytest.approx(ZERO, abs=0.01)
    assert time_zero_index(cropped) == pytest.approx((ZERO / INTERVAL - 100) / 2, abs=0.1)


def test_it_can_be_given():
    assert correct_time_zero(flat_line(), time_ns=2.5).time[0] == pytest.approx(-2.5)
    with pytest.raises(GprlabError, match="not in samples"):
        correct_time_zero(flat_line(), time_ns=40)
    with pytest.raises(GprlabError, match="sample_interval_ns"):
        correct_time_zero(make_radargram(np.ones((9, 9))), time_ns=1)


def test_a_depth_axis_from_another_time_zero_is_dropped():
    assert "depth" not in correct_time_zero(add_depth(flat_line(), permittivity=9), time_ns=1).coords


def test_without_a_time_scale_it_is_kept_as_a_row():
    corrected = correct_time_zero(make_radargram(flat_line().values))
    assert "time" not in corrected.coords
    assert time_zero_index(corrected) == pytest.approx(ZERO / INTERVAL, abs=0.1)


def test_noise_has_no_direct_wave():
    with pytest.warns(GprlabWarning, match="no direct wave"):
        assert correct_time_zero(wrap(noise((300, 60)))).time[0] == 0


@pytest.mark.parametrize("drift_ns", [0.3, 1.2])
def test_per_trace_takes_out_drift_and_jitter(drift_ns):
    delays = np.linspace(-drift_ns, drift_ns, 81) + 0.05 * noise(81)
    delays -= np.median(delays)
    line = wrap(ricker(times() - ZERO - delays) + 0.3 * ricker(times() - 15 - delays))
    aligned = correct_time_zero(line, per_trace=True)
    np.testing.assert_allclose(aligned.sample_shift * INTERVAL, delays, atol=0.01)
    assert aligned.std("trace").max() < 0.01
    assert aligned.time[0] == pytest.approx(-ZERO, abs=0.02)


def test_per_trace_is_not_pulled_by_a_shallow_pipe():
    aligned = correct_time_zero(pipe_line(depth=0.15, direct=1), per_trace=True)
    assert abs(aligned.sample_shift).max() < 0.5


def test_per_trace_needs_the_direct_wave():
    with pytest.raises(GprlabError, match=r"per_trace=True\) first"):
        correct_time_zero(remove_background(pipe_line()), per_trace=True)


def test_shifting_by_a_fraction_of_a_sample_is_exact():
    shifts = np.array([-7.25, 0, 3.5])
    moved = shift_traces(ricker(times() - 10) * np.ones(3), shifts)
    np.testing.assert_allclose(moved, ricker(times() + shifts * INTERVAL - 10), atol=1e-9)


def test_gprmax_starts_its_ricker_wavelet_root_two_periods_early(fdtd_data):
    for path in sorted(fdtd_data.glob("*_0[0-3].h5")):
        period_ns = 1000 / json.loads(path.with_suffix(".json").read_text())["frequency_mhz"]
        assert estimate_time_zero_ns(read(path)) == pytest.approx(2**0.5 * period_ns, abs=0.02 * period_ns)


@pytest.mark.parametrize(
    "name", ["tu1208/400MHz-Limestone_2_rev.dzt", "dzt/FILE____032.DZT", "fhwa-slab/Lab_specimen_data.DZT"]
)
def test_in_the_field_it_lies_between_the_first_two_lobes(field_data, name):
    line = read(field_data / name)
    typical = line.median("trace").values
    assert typical.argmax() <= time_zero_index(line) <= typical.argmin() + 1
