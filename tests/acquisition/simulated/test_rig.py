import threading

import numpy as np
import pytest

from gprlab.acquisition import SweepSettings
from gprlab.acquisition.simulated import BARE_GROUND, FAULTS, SimulatedRig
from gprlab.errors import ParameterError
from gprlab.processing import envelope, frequency_to_time
from gprlab.radargram import make_sweep
from gprlab.simulation import load_scene
from gprlab.simulation.waves import frequency_response
from tests.acquisition.simulated.clients import bare_rig, complex_values, lines_to

BAND_MHZ = np.linspace(200, 2200, 201)
PIPE = {"x_m": 0.4, "depth_m": 0.3, "radius_m": 0.02}
SHORT_LINE = load_scene(BARE_GROUND | {"pipes": [PIPE], "survey": BARE_GROUND["survey"] | {"traces": 41}})


def peak_ns(values):
    return float(envelope(frequency_to_time(make_sweep(values, BAND_MHZ), padding=16)).idxmax("time")[0])


def echo(rig, surface="ground", less="site", **options):
    """What a surface adds to another, at the cable's end."""
    rig.attach(less)
    background = rig.expected(BAND_MHZ, raw=False, **options)
    rig.attach(surface)
    return rig.expected(BAND_MHZ, raw=False, **options) - background


def test_echoes_come_when_rays_say():
    with bare_rig(scene=SHORT_LINE) as rig:
        rig.cart.move_to(0.4)
        plate_ns, pipe_ns = peak_ns(echo(rig, "metal", "air")), peak_ns(echo(rig))
        light_ns = 2 * (0.02 + 0.3 * 6**0.5 - rig.plate_distance_m) / 0.2998
        assert pipe_ns - plate_ns == pytest.approx(light_ns, abs=0.1)
        rig.attach("short")
        assert 8 < peak_ns(rig.expected(BAND_MHZ)) < 12.5


def test_between_its_grid_points_the_rig_agrees_with_the_wave_engine():
    """The antenna's response cancels in the ratio of two places' echoes."""
    band = slice(20, 130)
    exact = frequency_response(SHORT_LINE, BAND_MHZ[band], ground=False).values
    with bare_rig(scene=SHORT_LINE) as rig:
        rig.cart.move_to(0.4)
        apex = echo(rig)[band]
        rig.cart.move_to(0.22)
        np.testing.assert_allclose(echo(rig)[band] / apex, exact[:, 11] / exact[:, 20], rtol=0.02)


def test_a_skewed_pipe_passes_under_each_antenna_in_turn():
    with bare_rig(scene=SHORT_LINE, antennas_m=[0.2, -0.2], skew_deg=30) as rig:
        rig.cart.move_to(0.3 / np.cos(np.pi / 6))
        left = echo(rig, antenna=0)
        rig.cart.move_to(0.5 / np.cos(np.pi / 6))
        np.testing.assert_allclose(echo(rig, antenna=1), left, atol=1e-6)
        assert peak_ns(echo(rig, antenna=0)) > peak_ns(left) + 0.5


def test_noise_falls_with_the_bandwidth():
    with bare_rig(noise=0.01, errors=False) as rig, lines_to(rig.vna) as link:
        rig.attach("load")
        for bandwidth_hz, rms in [(10_000, 0.01), (100, 0.001)]:
            values = complex_values(link.ask(f"SENS:BWID {bandwidth_hz};SWE:POIN 2001;:CALC:DATA:SDAT?"))
            assert np.std(values) == pytest.approx(rms, rel=0.05)


def test_swapped_units_take_their_antennas_with_them():
    with bare_rig(antennas_m=[0.2, -0.2], errors=False) as rig, lines_to(rig.vna) as link:
        second = rig.vnas[1].serial
        rig.attach("short", antenna=1)
        rig.swap_serials()
        assert link.ask("*IDN?").split(", ")[2] == second
        np.testing.assert_allclose(complex_values(link.ask("CALC:DATA:SDAT?")), -1, atol=1e-3)


def test_closing_ends_every_thread_even_in_the_middle_of_a_fault():
    before = set(threading.enumerate())
    with bare_rig(antennas_m=[0, 0.3], switch="ethernet", encoder="serial", gnss=True) as rig:
        rig.vna.play("late_reply", seconds=600)
        with lines_to(rig.vna) as link:
            link.write("*IDN?")
            rig.close()
    assert set(threading.enumerate()) <= before


def test_every_fault_belongs_to_a_device():
    with bare_rig("vna-master", encoder="serial", gnss=True) as rig, bare_rig("librevna") as other:
        assert {*rig.vna.faults, *rig.encoder.faults, *rig.gnss.faults, *other.vna.faults} == set(FAULTS)
        with pytest.raises(ParameterError, match="fault cannot be 'lost_fix'"):
            rig.vna.play("lost_fix")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"instrument": "r6"}, "Did you mean 'r60'"),
        ({"antennas_m": 3}, "must list places"),
        ({"antennas_m": [0, "left"]}, "finite number"),
        ({"antennas_m": range(5), "switch": "usb"}, "has 4 ports"),
        ({"encoder": "wheel"}, "Choose from: serial, phidget"),
        ({"skew_deg": 90}, "at most 60"),
        ({"seed": -1}, "seed must be"),
        ({"transport": "usb"}, "transport cannot be"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(ParameterError, match=words):
        SimulatedRig(scene=BARE_GROUND, **options)


def test_without_pseudo_terminals_as_on_windows_every_serial_port_is_a_socket(monkeypatch):
    monkeypatch.setattr("gprlab.acquisition.simulated.rig.HAS_TERMINALS", False)
    with SimulatedRig("nanovna-h", scene=BARE_GROUND, encoder="serial", gnss=True, instant=True) as rig:
        assert all(
            each.address.startswith("socket://127.0.0.1:") for each in (rig.vna, rig.encoder, rig.gnss)
        )
        with rig.radar() as radar, rig.wheel() as wheel, rig.receiver() as receiver:
            radar.configure(SweepSettings(start_mhz=400, stop_mhz=1400, points=21))
            assert radar.measure()[0] == pytest.approx(rig.expected(radar.frequencies_mhz), abs=2e-3)
            assert (wheel.connected, receiver.connected) == (True, True)
    with pytest.raises(ParameterError, match=r"Choose from: socket\.$"):
        SimulatedRig(scene=BARE_GROUND, transport="pty")
