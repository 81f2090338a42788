"""Whatever is written in a radar format is read back."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import gprlab
from gprlab.io.recording_blocks import Channel, Header, Stamp
from gprlab.io.recording_writing import RecordingWriter
from gprlab.radargram import make_sweep
from tests.io import builders
from tests.properties.strategies import between, examples, names, noise, scratch, seeds

READ_ANEW = ("file", "format", "channel", "channels")
plain = st.one_of(st.booleans(), st.integers(), st.floats(allow_nan=False), st.text(max_size=20), names)
notes = st.dictionaries(
    st.sampled_from(["site", "Operator name", "units", "scale_factor", "_FillValue", "größe", "a/b"]),
    st.one_of(plain, st.lists(plain, max_size=3)),
    max_size=3,
)


@st.composite
def lines(draw, kinds):
    """Any samples, with or without scales, positions, marks and notes, and perhaps cut or reversed."""
    samples, traces = draw(st.integers(1, 12)), draw(st.integers(1, 12))
    kind = np.dtype(draw(st.sampled_from(kinds)))
    along = {
        "mark": arrays(bool, traces),
        "latitude": arrays(float, traces, elements=between(-90, 90) | st.just(np.nan)),
        "longitude": arrays(float, traces, elements=between(-180, 180)),
        "easting": arrays(float, traces, elements=between(-1e7, 1e7)),
        "northing": arrays(float, traces, elements=between(-1e7, 1e7)),
        "elevation": arrays(float, traces, elements=between(-500, 9000) | st.just(np.nan)),
    }
    line = gprlab.make_radargram(
        draw(arrays(kind, (samples, traces))),
        sample_interval_ns=draw(st.none() | between(1e-3, 50)),
        x_m=draw(st.none() | arrays(float, traces, elements=between(1e-3, 20)).map(np.cumsum)),
        along_trace=draw(st.fixed_dictionaries({}, optional=along)),
        antenna_offset_m=draw(st.none() | between(0, 5)),
    )
    part = {
        "time": slice(draw(st.integers(0, samples - 1)), None),
        "trace": slice(None, None, draw(st.sampled_from([1, -1, 2]))),
    }
    return line.isel(part).assign_attrs(draw(notes))


def assert_returns(line, name):
    with scratch() as folder:
        back = gprlab.read(gprlab.write(line, folder / name))
    np.testing.assert_array_equal(back, line)
    assert set(back.coords) == set(line.coords)
    for coord in line.coords:
        xr.testing.assert_allclose(back[coord].variable, line[coord].variable, rtol=1e-11, atol=1e-11)
    assert {name: value for name, value in back.attrs.items() if name not in READ_ANEW} == line.attrs


@pytest.mark.parametrize(
    ("name", "kinds"),
    [("a.nc", ["f4", "f8", "i2", "u1", "c8"]), ("a.SGY", ["f4", "i2"]), ("a.csv", ["f4", "f8", "i4"])],
)
@examples(25)
@given(data=st.data())
def test_a_written_line_comes_back_whole(name, kinds, data):
    assert_returns(data.draw(lines(kinds)), name)


@examples(8)
@given(seeds, st.lists(between(1, 2e4), min_size=1, max_size=9), st.integers(1, 5))
def test_a_written_sweep_comes_back_whole(seed, frequencies, traces):
    real, imaginary = noise(seed, 2, len(frequencies), traces)
    assert_returns(make_sweep(real + 1j * imaginary, frequencies, trace_spacing_m=0.1), "a.nc")


@pytest.mark.parametrize(
    ("name", "bits", "build", "options"),
    [
        *[("a.dzt", bits, builders.dzt, {"bits": bits}) for bits in (8, 16, 32)],
        ("a.dt1", 16, builders.dt1, {}),
        ("a.dt1", 29, builders.dt1, {"kind": "<i4"}),
        ("a.dt1", 24, builders.dt1, {"kind": "<f4"}),
        ("a.gpz", 16, builders.gpz, {}),
        ("a.rd3", 16, builders.mala, {}),
        ("a.rd7", 32, builders.mala, {}),
        ("a.iprb", 32, builders.iprb, {"bits": 32}),
        ("a.dt", 16, builders.ids, {}),
        ("a.sgy", 32, builders.segy, {"kind": "i4"}),
        ("a.sgy", 16, builders.segy, {"kind": "i2", "order": "<"}),
        ("a.out", 24, builders.gprmax, {}),
        ("a.npz", 54, builders.npz, {}),
        ("a.mat", 54, builders.mat, {}),
        ("a.png", 8, builders.picture, {}),
    ],
)
@examples(8)
@given(data=st.data())
def test_any_samples_that_an_instrument_can_store_are_read_exactly(name, bits, build, options, data):
    shape = st.tuples(st.integers(3, 64), st.integers(1, 6))
    values = data.draw(arrays(np.int64, shape, elements=st.integers(-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)))
    if build is builders.dzt:
        values[:2] = values[2]
    with scratch() as folder:
        np.testing.assert_array_equal(gprlab.read(build(folder / name, values, **options)), values)


@examples(15)
@given(seeds, st.integers(2, 9), st.lists(st.integers(0, 1), min_size=1, max_size=9), st.data())
def test_a_recording_that_is_cut_anywhere_keeps_every_whole_sweep(seed, points, channels, data):
    real, imaginary = noise(seed, 2, len(channels), 1, points)
    sweeps = (real + 1j * imaginary).astype(np.complex64)
    header = Header(100.0 + np.arange(points), ("S11",), (Channel(None, {}, None),) * 2, None, None, {})
    with scratch() as folder:
        writer, ends = RecordingWriter(path := folder / "a.gprrec", header), []
        for number, (channel, sweep) in enumerate(zip(channels, sweeps, strict=True)):
            writer.add_sweep(Stamp(number, number / 10, channel, False), sweep)
            ends.append(path.stat().st_size)
        writer.close()
        size = data.draw(st.integers(ends[0], ends[-1]))
        path.write_bytes(path.read_bytes()[:size])
        with pytest.warns(gprlab.GprlabWarning, match="unfinished"):
            line = gprlab.read(path, channel=channels[0])
    kept = (np.array(ends) <= size) & (np.array(channels) == channels[0])
    np.testing.assert_array_equal(line, sweeps[kept, 0].T)
