"""What holds for every reader."""

import json
import pickle

import numpy as np
import pytest

import gprlab
from gprlab.errors import FileError, ParameterError
from gprlab.io import find_lines, source_files
from gprlab.io.formats import known_formats
from gprlab.radargram import interval_of, spacing_of
from tests.io import builders
from tests.io.builders import INTERVAL_NS, SPACING_M
from tests.io.cases import CASES, SWEEP_FORMATS

FILE_CASES = [case for case in CASES if "." in case.name]


def every(cases):
    return pytest.mark.parametrize("case", cases, ids=lambda case: case.name)


def test_every_reader_has_a_case():
    assert {case.format for case in FILE_CASES} == {entry.name for entry in known_formats()}
    assert {case.format for case in CASES if case not in FILE_CASES} == {
        entry.name for entry in known_formats(folders=True)
    }


@every(CASES)
def test_gives_the_stored_samples_and_invents_nothing(case, values, tmp_path):
    line = gprlab.read(case.build(tmp_path / case.name, values))
    is_sweep = case.format in SWEEP_FORMATS
    np.testing.assert_array_equal(line, values[:, :1] if case.name == "a.s2p" else values)
    assert line.dims == ("frequency" if is_sweep else "time", "trace")
    assert line.dtype == (np.complex64 if is_sweep else np.float32)
    assert line.values.flags.writeable
    assert (line.attrs["file"], line.attrs["format"], line.attrs["channel"]) == (case.name, case.format, 0)
    assert isinstance(json.loads(line.attrs.get("header", "{}")), dict)
    assert gprlab.history(line) == []
    if case.scaled:
        np.testing.assert_allclose(line.time, np.arange(40) * INTERVAL_NS)
        np.testing.assert_allclose(line.x, np.arange(12) * SPACING_M)
    else:
        assert not {"time", "x"} & set(line.coords)


@every(CASES)
def test_arguments_override_the_file(case, values, tmp_path):
    path = case.build(tmp_path / case.name, values)
    antenna = {"antenna_offset_m": 0.0, "antenna_height_m": 0.02, "frequency_mhz": 900}
    interval = None if case.format in SWEEP_FORMATS else 0.1
    line = gprlab.read(str(path), trace_spacing_m=0.3, sample_interval_ns=interval, **antenna)
    assert antenna.items() <= line.attrs.items()
    np.testing.assert_allclose(line.x, np.arange(line.sizes["trace"]) * 0.3)
    assert interval_of(line) == pytest.approx(interval)
    with pytest.raises(ParameterError, match="channel cannot be 7"):
        gprlab.read(path, channel=7)


@every([case for case in FILE_CASES if case.format not in ("mala", "iprb")])
def test_content_decides_the_format_and_not_the_name(case, values, tmp_path):
    path = case.build(tmp_path / case.name, values)
    misnamed = path.rename(path.with_suffix(".sgy" if case.format == "dzt" else ".dzt"))
    assert gprlab.read(misnamed).attrs["format"] == case.format


@every(CASES)
def test_a_line_is_listed_once_with_all_of_its_files(case, values, tmp_path):
    path = case.build(tmp_path / case.name, values)
    assert find_lines(tmp_path) == [tmp_path if case.name == "a.s2p" else path]
    assert set(source_files(path)) == {file for file in tmp_path.rglob("*") if file.is_file()}


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


@every(FILE_CASES)
@pytest.mark.parametrize("content", ["empty", "prose", "pdf", 0, 2, 5])
def test_foreign_files_and_pickles_are_refused_by_name(case, content, tmp_path):
    sprung, path = tmp_path / "sprung", tmp_path / case.name
    foreign = {
        "empty": b"",
        "prose": b"Dear reader,\nno radar here.\n" * 200,
        "pdf": b"%PDF-1.7\n\xe2\0" * 900,
    }
    path.write_bytes(foreign[content] if content in foreign else pickle.dumps(Trap(sprung), content))
    with pytest.raises(FileError, match=case.name):
        gprlab.read(path)
    assert not sprung.exists()


def test_pickled_arrays_are_refused(tmp_path):
    objects = np.array([[Trap(tmp_path / "sprung")] * 2] * 2)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", data=objects)
    for name in ("a.npy", "a.npz"):
        with pytest.raises(FileError, match="pickled"):
            gprlab.read(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def test_a_pickle_beside_a_header_is_not_taken_for_samples(values, tmp_path):
    path = builders.mala(tmp_path / "a.rd3", values)
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        path.write_bytes(pickle.dumps({"data": values}, protocol))
        with pytest.raises(FileError, match="pickle"):
            gprlab.read(path)


@every(
    [case for case in CASES if case.format in ("dzt", "dt1", "mala", "iprb", "ids") or case.name == "a.sgy"]
)
def test_a_cut_last_trace_is_left_out_and_named(case, values, tmp_path):
    path = builders.cut(case.build(tmp_path / case.name, values), 11)
    with pytest.warns(gprlab.GprlabWarning, match="last trace is cut short.* 11 whole traces"):
        line = gprlab.read(path)
    np.testing.assert_array_equal(line, values[:, :11])
    assert spacing_of(line) == pytest.approx(SPACING_M)
