"""What Windows and macOS do differently, imitated here."""

import zipfile
from pathlib import Path

import pytest

import gprlab
from gprlab.errors import FileError
from gprlab.io import atomic
from gprlab.io.recording_writing import new_recording_path


def write_over_an_open_file(target, refusals, monkeypatch):
    replace, left = Path.replace, [PermissionError(13, "Access is denied")] * refusals

    def as_on_windows(source, destination):
        if left:
            raise left.pop()
        return replace(source, destination)

    target.write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr(atomic, "_WAITS_S", (0, 0, 0))
    with atomic.atomic_path(target) as temporary:
        temporary.write_bytes(b"new")


def test_a_file_that_is_open_for_a_moment_is_replaced(monkeypatch, tmp_path):
    write_over_an_open_file(tmp_path / "a.csv", 3, monkeypatch)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_a_file_that_stays_open_is_named_and_kept(monkeypatch, tmp_path):
    with pytest.raises(FileError, match=r"a\.csv.*Close any program"):
        write_over_an_open_file(tmp_path / "a.csv", 4, monkeypatch)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_recordings_are_numbered_past_names_in_another_case(tmp_path):
    (tmp_path / "LINE_007.GPRREC").touch()
    assert new_recording_path(tmp_path).name == "line_008.gprrec"


def test_a_line_is_not_unpacked_under_the_name_of_a_device(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.gpz", "w") as archive:
        archive.writestr("aux.DT1", bytes(200))
    with pytest.raises(FileError, match=r"aux_\.DT1 cannot be read without its header"):
        gprlab.read(tmp_path / "a.gpz")
