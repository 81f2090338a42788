"""A small file of each format, for the tests that every reader must pass."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import gprlab
from tests.io import builders
from tests.io.builders import INTERVAL_NS, SPACING_M


class Case(NamedTuple):
    name: str
    format: str
    build: Callable
    scaled: bool = True


def own(path, values):
    line = gprlab.make_radargram(
        values.astype("f4"), sample_interval_ns=INTERVAL_NS, trace_spacing_m=SPACING_M
    )
    return gprlab.write(line, path)


CASES = [
    Case("a.DZT", "dzt", builders.dzt),
    Case("a.DT1", "dt1", builders.dt1),
    Case("a.gpz", "gpz", builders.gpz),
    Case("a.rd3", "mala", builders.mala),
    Case("a.rd7", "mala", builders.mala),
    Case("a.iprb", "iprb", builders.iprb),
    Case("a.dt", "ids", builders.ids),
    Case("a.sgy", "segy", builders.segy),
    Case("a.out", "gprmax", builders.gprmax),
    Case("runs", "gprmax", builders.gprmax_folder),
    Case("a.s2p", "touchstone", lambda path, values: builders.touchstone(path, values[:, 0]), False),
    Case("sweeps", "touchstone", builders.touchstone_folder, False),
    Case("a.gprrec", "recording", builders.recording, False),
    Case("a.csv", "text", builders.text, False),
    Case("a.npy", "npy", builders.npy, False),
    Case("a.npz", "npy", builders.npz),
    Case("a.mat", "mat", builders.mat),
    Case("plain.mat", "mat", functools.partial(builders.mat, compressed=False)),
    Case("new.mat", "mat", builders.mat_7_3),
    Case("a.png", "picture", builders.picture, False),
    Case("own.nc", "netcdf", own),
    Case("own.sgy", "segy", own),
    Case("own.csv", "text", own),
]
SWEEP_FORMATS = ("touchstone", "recording")
