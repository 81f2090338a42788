"""MALA and ImpulseRadar."""

import numpy as np
import pytest

import gprlab
from gprlab.errors import FileError
from gprlab.io import find_lines
from gprlab.radargram import interval_of, spacing_of
from tests.io import builders


def test_rd3_and_rd7_beside_one_rad(values, tmp_path):
    narrow, wide = (
        builders.mala(tmp_path / "a.rd3", values),
        builders.mala(tmp_path / "a.rd7", values * 65536),
    )
    np.testing.assert_array_equal(gprlab.read(narrow), values)
    np.testing.assert_array_equal(gprlab.read(wide), values * 65536)
    assert gprlab.read(tmp_path / "a.rad").attrs["file"] == "a.rd7"
    assert find_lines(tmp_path) == [wide]


def test_the_antenna_frequency_is_not_the_sampling_frequency(values, tmp_path):
    line = gprlab.read(builders.mala(tmp_path / "a.rd3", values, {"ANTENNAS": "500_shielded_egrip"}))
    assert (line.frequency_mhz, line.antenna_offset_m) == (500, 0.18)


def test_timed_lines_have_no_distance(values, tmp_path):
    assert "x" not in gprlab.read(builders.mala(tmp_path / "a.rd3", values, {"DISTANCE FLAG": 0})).coords
    assert "x" not in gprlab.read(builders.iprb(tmp_path / "b.iprb", values, {"TRIG SOURCE": "time"})).coords


def test_a_contradictory_time_scale_is_named_until_the_user_settles_it(values, tmp_path):
    path = builders.mala(tmp_path / "a.rd3", values, {"TIMEWINDOW": 20})
    with pytest.warns(gprlab.GprlabWarning, match="0.25 ns, which was used, and TIMEWINDOW gives 0.5"):
        assert interval_of(gprlab.read(path)) == 0.25
    assert interval_of(gprlab.read(path, sample_interval_ns=0.5)) == 0.5


@pytest.mark.parametrize("claimed", [4, 12])
def test_mira_channels_alternate(claimed, values, tmp_path):
    path = builders.mala(tmp_path / "a.rd3", values, {"NUMBER_OF_CH": 3, "LAST TRACE": claimed})
    np.testing.assert_array_equal(gprlab.read(path, channel=1), values[:, 1::3])


@pytest.mark.parametrize("samples", [None, 0, "10,5"])
def test_the_trace_length_is_never_guessed(samples, values, tmp_path):
    with pytest.raises(FileError, match=r"a\.rad gives no whole positive number for SAMPLES"):
        gprlab.read(builders.mala(tmp_path / "a.rd3", values, {"SAMPLES": samples}))


def test_iprb_of_32_bits_with_only_the_requested_spacing(values, tmp_path):
    line = gprlab.read(builders.iprb(tmp_path / "a.iprb", values * 70_000, {"DISTANCE INTERVAL": 0}, bits=32))
    np.testing.assert_array_equal(line, values * 70_000)
    assert (spacing_of(line), line.frequency_mhz) == pytest.approx((0.048, 800))
