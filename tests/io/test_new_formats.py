"""A new format takes one call or one file. The readers here are the manual's own text."""

import re
import struct
import sys
from pathlib import Path

import numpy as np
import pytest

import gprlab
from gprlab.batch.run import examine_lines, file_lines
from gprlab.batch.survey import checked_settings
from gprlab.errors import DataError, FileError, ParameterError
from gprlab.io import find_lines, formats, register_format, source_files
from tests.io import builders

DOCS = Path(__file__).parents[2] / "docs"


def example(word):
    text = (DOCS / "extending.md").read_text(encoding="utf-8")
    [code] = [code for code in re.findall(r"```python\n(.*?)```", text, re.S) if word in code]
    return code


def abc(path, values):
    path.write_bytes(
        struct.pack("<4sIff", b"ABC1", len(values), 0.25, 0.5) + values.T.astype("<i2").tobytes()
    )
    return path


def read_ones(path, channel):
    return gprlab.make_radargram(np.ones((4, 3)))


@pytest.fixture(autouse=True)
def no_formats_left_behind(monkeypatch):
    monkeypatch.setattr(formats, "_registered", {})
    yield
    formats._own_formats.cache_clear()


@pytest.fixture(params=["registered", "module"])
def abc_format(request, monkeypatch, tmp_path_factory):
    code = example("register_format")
    if request.param == "registered":
        exec(code, {"__name__": "__main__"})
    else:
        folder = tmp_path_factory.mktemp("io")
        (folder / "abc_radar.py").write_text(code.strip().rpartition("\n")[0] + example("FORMAT = Format("))
        monkeypatch.setattr(gprlab.io, "__path__", [*gprlab.io.__path__, str(folder)])
        formats._own_formats.cache_clear()
    yield
    sys.modules.pop("gprlab.io.abc_radar", None)


def test_the_example_is_short():
    assert len(example("register_format").splitlines()) <= 20


def test_the_example_is_read_and_listed(abc_format, values, tmp_path):
    named, misnamed = abc(tmp_path / "a.ABC", values), abc(tmp_path / "b.bin", values)
    damaged, other = (
        builders.cut(abc(tmp_path / "c.abc", values), 3),
        builders.dzt(tmp_path / "d.dzt", values),
    )
    assert find_lines(tmp_path) == [named, misnamed, damaged, other]
    for path in (named, misnamed):
        line = gprlab.read(path, frequency_mhz=400)
        np.testing.assert_array_equal(line, values)
        assert (float(line.time[1]), float(line.x[1])) == (0.25, 0.5)
        assert {"format": "abc", "file": path.name, "frequency_mhz": 400}.items() <= line.attrs.items()
    assert gprlab.read(other).attrs["format"] == "dzt"
    with pytest.raises(FileError, match=r"c\.abc is damaged"):
        gprlab.read(damaged)
    with pytest.raises(ParameterError, match="only channel 0"):
        gprlab.read(named, channel=1)


def test_the_message_for_a_foreign_file_lists_it(abc_format, tmp_path):
    (tmp_path / "a.bin").write_bytes(b"\0\1\2" * 99)
    with pytest.raises(FileError, match=r"(?i)It reads: abc.*GSSI DZT"):
        gprlab.read(tmp_path / "a.bin")


def test_worker_processes_know_a_registered_format(values, tmp_path):
    exec(example("register_format"), {"__name__": "__main__"})
    blanks = file_lines([abc(tmp_path / name, values) for name in ("a.abc", "b.abc")])
    examined = examine_lines(
        blanks,
        checked_settings({}),
        lambda line, *_: (line.to_pandas(), line.values),
        progress=False,
        workers=2,
    )
    assert [line.error for line, _ in examined] == [None, None]
    np.testing.assert_array_equal([seen for _, seen in examined], [values, values])


def test_side_files_stand_for_their_data_and_are_not_lines(values, tmp_path):
    register_format("pair", read_ones, suffixes="*.PAIR", side_suffixes=["txt"])
    data, header = tmp_path / "a.pair", builders.text(tmp_path / "a.TXT", values)
    matrix = builders.text(tmp_path / "b.txt", values)
    data.write_bytes(b"samples")
    assert source_files(header) == [data, header]
    assert find_lines(tmp_path) == [data, matrix]
    assert [gprlab.read(path).attrs["format"] for path in (header, matrix)] == ["pair", "text"]


def test_registering_again_replaces_the_reader_and_its_result_is_checked(tmp_path):
    (tmp_path / "a.abc").write_bytes(b"samples")
    register_format("abc", read_ones, suffixes=".abc")
    register_format("abc", lambda path, channel: np.ones((4, 3)), suffixes=".abc")
    with pytest.raises(DataError, match="make_radargram"):
        gprlab.read(tmp_path / "a.abc")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("dzt", {"suffixes": ".abc"}, "cannot be called 'dzt'"),
        ("abc", {}, "needs the suffixes"),
        ("abc", {"suffixes": ".tar.gz"}, "is no suffix"),
        ("abc", {"suffixes": [""]}, "is no suffix"),
        ("abc", {"recognises": b"ABC1"}, "needs functions"),
        ("abc", {"suffixes": ".abc", "side_suffixes": ".ABC"}, "in both"),
    ],
)
def test_impossible_registrations_are_refused(name, options, message):
    with pytest.raises(ParameterError, match=message):
        register_format(name, read_ones, **options)
