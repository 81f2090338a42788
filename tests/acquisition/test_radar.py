import sys

import numpy as np
import pytest

from gprlab import GprlabWarning
from gprlab.acquisition import R60, EthernetSwitch, InstrumentError, LinkError, Radar, UsbSwitch
from gprlab.errors import ParameterError
from tests.acquisition.bench import NOISE, SETTINGS, bare_rig, echo, radar_on, scripted, until

ARRAY = [0.3, 0, -0.3]
UNUSED = "127.0.0.1:1"  # never connected to


def assert_each_antenna_is_itself(radar, rig):
    for antenna in range(3):
        rig.attach(echo(5 + antenna), antenna=antenna)
    for channel in (2, 0, 1):
        expected = echo(5 + channel)(radar.frequencies_mhz)
        np.testing.assert_allclose(radar.measure(channel)[0], expected, atol=NOISE)


@pytest.mark.parametrize("switch", [None, "ethernet", "usb", "usb-text"])
def test_each_channel_is_its_own_antenna(switch):
    with bare_rig(antennas_m=ARRAY, switch=switch) as rig:
        with radar_on(rig) as radar:
            assert_each_antenna_is_itself(radar, rig)
        until(lambda: not any(device.connections for device in [*rig.vnas, rig.switch] if device))


@pytest.mark.parametrize("switch", ["ethernet", "usb"])
@pytest.mark.parametrize("fault", ["no_reply", "dropped_connection"])
def test_a_switch_recovers_or_says_why_not(switch, fault):
    with bare_rig(antennas_m=ARRAY, switch=switch) as rig, radar_on(rig, timeout_s=1) as radar:
        rig.switch.play(fault, after=1)
        assert_each_antenna_is_itself(radar, rig)
        rig.switch.unplug()
        with pytest.raises(LinkError, match="switch"):
            radar.measure(0)


def test_a_switch_that_sticks_is_noticed():
    def stuck(reader, writer):
        answers = {b"MN?": b"MN=RC-1SP4T-A18", b"SN?": b"SN=1", b"SP4TA:STATE?": b"2"}
        for line in reader:
            writer.write(answers.get(line.strip(), b"1") + b"\r\n")

    with scripted(stuck) as address, EthernetSwitch(address) as switch:
        switch.select(2)
        with pytest.raises(LinkError, match="did not move to port 3"):
            switch.select(3)
        with pytest.raises(ParameterError, match="ports 1 to 4"):
            switch.select(5)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "hid", None)
    with pytest.raises(InstrumentError, match="pip install hidapi"):
        UsbSwitch("simulated-switch").connect()


def test_instruments_are_all_triggered_before_any_is_collected():
    with bare_rig(antennas_m=ARRAY) as rig, radar_on(rig) as radar:
        before = [vna.sweeps for vna in rig.vnas]
        next(radar.scan(range(3)))
        until(lambda: [vna.sweeps - 1 for vna in rig.vnas] == before)


def test_swapped_serials_are_refused_and_nothing_stays_connected():
    with bare_rig(antennas_m=ARRAY) as rig:
        vnas = [R60(vna.address, serial=vna.serial) for vna in rig.vnas[::-1]]
        rig.swap_serials()
        with pytest.raises(InstrumentError, match="00111218, and 00111219 was expected"):
            Radar(vnas, offsets_m=ARRAY).connect()
        until(lambda: not any(vna.connections for vna in rig.vnas))


def test_two_servers_on_one_unit_are_refused():
    with bare_rig(antennas_m=ARRAY) as rig:
        rig.vnas[2].serial = rig.vna.serial
        with pytest.raises(InstrumentError, match="same instrument"):
            radar_on(rig)


def test_instruments_that_clamp_differently_are_refused():
    with bare_rig(antennas_m=ARRAY) as rig:
        rig.vnas[1].play("clamped_settings")
        with pytest.warns(GprlabWarning), pytest.raises(InstrumentError, match="different sweeps"):
            radar_on(rig)


def test_averaging_lowers_the_noise():
    with bare_rig() as rig, radar_on(rig, SETTINGS.replace(points=401)) as radar:
        rig.attach("load")
        assert radar.measure(averages=16).std() == pytest.approx(radar.measure().std() / 4, rel=0.2)


def test_top_speed_follows_from_the_time_of_a_scan():
    slow = SETTINGS.replace(bandwidth_hz=300)  # 72 ms a sweep
    with bare_rig(antennas_m=ARRAY, switch="usb", instant=False) as rig, radar_on(rig, slow) as radar:
        assert 0 < radar.top_speed_m_per_s(0.02) < 0.02 / (3 * 0.072)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Radar(UNUSED), "needs an instrument"),
        (lambda: Radar([R60(UNUSED), R60(UNUSED)]), "same address"),
        (lambda: Radar(R60(UNUSED), offsets_m=[0.1, 0.2]), "a value for each antenna"),
        (lambda: Radar(R60(UNUSED), offsets_m=0.1), "must be a list"),
        (lambda: Radar(R60(UNUSED), ports=[1]), "Give switch too"),
        (lambda: Radar(R60(UNUSED), switch=UsbSwitch("a"), ports=[1, 2]), "offsets_m needs"),
        (lambda: Radar(R60(UNUSED), switch=UsbSwitch("a"), ports=[0, 1]), "whole number from 1"),
        (lambda: Radar(R60(UNUSED), switch=UsbSwitch("a"), ports=[1, 1]), "port of its own"),
    ],
)
def test_an_impossible_radar_is_refused(build, message):
    with pytest.raises(ParameterError, match=message):
        build()
