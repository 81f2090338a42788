"""Live detection, in its own process."""

import errno
import io
import os
import sys
from types import SimpleNamespace
from unittest import mock

import numpy as np
import psutil
import pytest

from gprlab.acquisition import (
    Acquisition,
    ByButton,
    ByTime,
    SweepSettings,
    calibrate,
    spotting,
    spotting_process,
)
from gprlab.acquisition.simulated import SimulatedRig
from gprlab.acquisition.spotting import Spotter
from gprlab.errors import RunError
from gprlab.radargram import make_sweep
from tests.acquisition.bench import PATIENCE_S, bare_rig, radar_on, until

STEP_M = 0.025


@pytest.fixture
def spotter():
    spotter = Spotter(window_ns=14)
    yield spotter
    spotter.close()


def walk(rig, run, to_m):
    for station in range(run.status().scans, round(to_m / STEP_M) + 1):
        rig.cart.move_to(min(station * STEP_M, rig.cart.length_m))
        run.press()
        run.wait(station + 1, timeout_s=PATIENCE_S)


def test_pipes_are_found_as_they_pass_and_kept_once_they_are_far_behind(spotter, monkeypatch):
    monkeypatch.setattr(spotting, "SCANS_SEARCHED", 90)
    monkeypatch.setattr(spotting, "_SETTLED_SCANS", 15)
    with SimulatedRig(instant=True) as rig, rig.radar() as radar:
        radar.configure(SweepSettings(start_mhz=200, stop_mhz=2200, points=101))
        calibration = calibrate(radar, prompt=rig.follow, references=["metal"])
        rig.attach("ground")
        with Acquisition(radar, None, trigger=ByButton(STEP_M), calibration=calibration) as run:
            spotter.follow(run)
            walk(rig, run, 1.2)
            until(lambda: spotter.spots, patience_s=5 * PATIENCE_S)
            assert spotter.spots[0].x_m == pytest.approx(0.7, abs=0.05)
            walk(rig, run, 3)
        until(lambda: not spotter.busy, patience_s=5 * PATIENCE_S)
    assert [(spot.x_m, spot.depth_m) for spot in spotter.spots] == [
        pytest.approx((pipe.x_m, pipe.depth_m), abs=0.05) for pipe in rig.scene.pipes
    ]
    if psutil.LINUX:
        libraries = psutil.Process(spotter._process.pid).memory_maps()
        assert not [library.path for library in libraries if "tensorflow" in library.path]


def test_the_run_outlives_its_detector(spotter):
    with bare_rig() as rig, Acquisition(radar_on(rig), None, trigger=ByTime(0.02)) as run:
        spotter.follow(run)
        until(lambda: spotter._process)
        spotter._process.kill()
        until(lambda: not spotter.busy)
        assert "The recording goes on" in spotter.fault
        assert run.wait(run.status().scans + 2, timeout_s=PATIENCE_S).state == "running"


@pytest.mark.skipif(sys.platform == "win32", reason="it has no POSIX groups")
def test_the_detector_has_its_own_group_and_gives_way():
    with spotting_process.start_process() as process:
        group, niceness = os.getpgid(process.pid), psutil.Process(process.pid).nice()
        process.kill()
    assert group == process.pid
    assert niceness >= min(psutil.Process().nice() + 1, 19)


def test_on_windows_flags_give_it_both(monkeypatch):
    windows = mock.Mock(CREATE_NEW_PROCESS_GROUP=0x200, BELOW_NORMAL_PRIORITY_CLASS=0x4000)
    monkeypatch.setattr(spotting_process, "subprocess", windows)
    monkeypatch.setattr(
        spotting_process, "sys", SimpleNamespace(platform="win32", executable="python", path=[])
    )
    spotting_process.start_process()
    options = windows.Popen.call_args.kwargs
    assert (options["creationflags"], "process_group" in options) == (0x4200, False)


def test_a_pipe_that_windows_calls_invalid_is_a_detector_that_has_ended():
    process = mock.Mock(stdout=io.BytesIO())
    process.stdin.flush.side_effect = OSError(errno.EINVAL, "Invalid argument")
    sweeps = make_sweep(np.ones((3, 2), complex), [400, 500, 600])
    with pytest.raises(RunError, match="The recording goes on"):
        spotting_process.ask(process, sweeps, "focus", 10, None)
