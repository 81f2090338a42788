import hashlib
import zipfile
from pathlib import Path

import numpy as np
import pytest

import gprlab
from gprlab.batch import locate_files
from gprlab.batch.outputs import checked_output
from gprlab.errors import ParameterError
from tests.io import builders
from tests.point_echoes import line_over, write_line


def counts(*pipes):
    return (1000 * line_over(*pipes).values).astype(int)


def test_each_channel_is_a_line_unless_one_is_chosen(tmp_path):
    path = builders.dzt(tmp_path / "a.DZT", counts((0.6, 0.5)), counts((1.8, 0.5)))
    survey = locate_files(path)
    assert [line.label for line in survey.lines] == ["a.DZT, channel 0", "a.DZT, channel 1"]
    assert survey.targets["channel"].tolist() == [0, 1]
    assert survey.targets["trace"].tolist() == pytest.approx([30, 90], abs=1)
    assert locate_files(path, channel=1).targets["trace"].tolist() == pytest.approx([90], abs=1)


def test_a_line_named_twice_runs_once_and_its_side_file_has_a_checksum(tmp_path):
    data, side = builders.dzt(tmp_path / "a.DZT", counts()), tmp_path / "a.DZG"
    side.write_text("no fix")
    [line] = locate_files([side, data, tmp_path]).lines
    assert line.checksums == {
        path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in (data, side)
    }


def test_files_of_one_name_are_told_apart(tmp_path):
    paths = [write_line(tmp_path / day / "1.nc", (1.2, 0.5)) for day in ("monday", "tuesday")]
    survey = locate_files(paths)
    assert survey.targets["file"].tolist() == ["monday/1.nc", "tuesday/1.nc"]
    assert [list(line.checksums) for line in survey.lines] == [["monday/1.nc"], ["tuesday/1.nc"]]


def test_a_folder_runs_in_natural_order_and_a_shared_warning_is_given_once(tmp_path, capsys):
    for number in (10, 2, 1):
        np.save(tmp_path / f"line{number}.npy", counts((1.2, 0.5)))
    survey = locate_files(tmp_path, progress=False)
    [warning] = survey.warnings
    assert [line.name for line in survey.lines] == ["line1.npy", "line2.npy", "line10.npy"]
    assert warning.startswith("line1.npy has no")
    assert warning.endswith("The same goes for line2.npy, line10.npy.")
    assert not capsys.readouterr().err


def test_an_unforeseen_error_stays_with_its_file(tmp_path, monkeypatch):
    real = gprlab.locate

    def locate(line, **options):
        return 1 / 0 if line.attrs["file"] == "a.nc" else real(line, **options)

    monkeypatch.setattr("gprlab.pipeline.locate", locate)
    survey = locate_files([write_line(tmp_path / name, (1.2, 0.5)) for name in ("a.nc", "b.nc")])
    assert survey.targets["file"].tolist() == ["b.nc"]
    assert survey.errors[0].startswith("a.nc: ")


def test_an_empty_folder_fails_and_the_table_keeps_its_columns(tmp_path):
    survey = locate_files(tmp_path)
    assert "no radar files" in survey.errors[0]
    assert list(survey.targets) == list(locate_files(write_line(tmp_path / "a.nc")).targets)


@pytest.mark.parametrize(
    ("paths", "settings", "words"),
    [
        ([], {}, "No file was named"),
        (None, {}, "path must name"),
        ("a.nc", {"trace_spacing": 1}, "Did you mean 'trace_spacing_m'"),
        ("a.nc", {"channel": 0.5}, "whole number"),
    ],
)
def test_a_wrong_call_is_refused_once(paths, settings, words):
    with pytest.raises(ParameterError, match=words):
        locate_files(paths, **settings)


def test_a_two_port_sweep_is_one_line(tmp_path):
    for trace in range(3):
        rows = (f"{megahertz} 0.1 0 0.5 0.2 0.5 0.2 0.1 0" for megahertz in range(100, 1000, 20))
        (tmp_path / f"p{trace}.s2p").write_text("\n".join(["# MHz S RI R 50", *rows]))
    assert [line.header for line in locate_files(tmp_path).lines] == [{"parameter": "S21"}]
    assert [line.header for line in locate_files(tmp_path, channel=1).lines] == [{"parameter": "S11"}]


def test_an_archives_damaged_first_line_does_not_lose_the_others(tmp_path):
    data = builders.dt1(tmp_path / "b.DT1", counts((1.2, 0.5)))
    with zipfile.ZipFile(tmp_path / "site.gpz", "w") as archive:
        archive.writestr("a.DT1", "damaged")
        for path in gprlab.io.source_files(data):
            archive.write(path, path.name)
    survey = locate_files(tmp_path / "site.gpz")
    assert survey.targets[["channel", "trace"]].values.tolist() == [[1, 60]]
    assert "a.DT1" in survey.errors[0]


def test_a_warning_names_its_channel_unless_all_have_it(tmp_path):
    path = builders.dzt(tmp_path / "a.DZT", counts(), 0 * counts())
    builders.cut(path, 10)
    cut, dead = (
        [text for text in locate_files(path).warnings if word in text]
        for word in ("cut short", "direct wave")
    )
    assert [text.split(":")[0] for text in cut] == ["a.DZT"]
    assert [text.split(" shows")[0] for text in dead] == ["a.DZT, channel 1"]


def test_single_traces_are_not_passed_off_as_clear_lines(tmp_path):
    builders.gprmax_folder(tmp_path / "run", counts()[:, :2])
    survey = locate_files(sorted((tmp_path / "run").iterdir()))
    assert any("is a single trace" in text and "name their folder" in text for text in survey.warnings)


def test_a_converted_copy_beside_its_original_is_pointed_out(tmp_path):
    copy = gprlab.write(gprlab.read(builders.dzt(tmp_path / "a.DZT", counts())), tmp_path / "a.nc")
    assert any("a.nc was made from a.DZT" in text for text in locate_files(tmp_path).warnings)
    assert not any("counted twice" in text for text in locate_files(copy).warnings)


def test_a_folder_of_folders_says_where_the_lines_are(tmp_path):
    write_line(tmp_path / "monday" / "a.nc")
    [error] = locate_files(tmp_path).errors
    assert "only in its subfolders" in error
    assert "monday" in error


@pytest.mark.parametrize("progress", [True, False])
def test_progress_decides_whether_a_detectors_own_bars_show(tmp_path, monkeypatch, capsys, progress):
    monkeypatch.setattr("gprlab.processing.samples.PROGRESS_AFTER_S", 0)
    write_line(tmp_path / "a.nc")
    assert locate_files(tmp_path / "a.nc", detector="dictionary", progress=progress).lines
    assert ("Atoms" in capsys.readouterr().err) == progress


def test_an_output_on_a_drive_that_does_not_exist_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "exists", lambda _: False)
    monkeypatch.setattr(Path, "is_dir", lambda _: False)
    with pytest.raises(gprlab.GprlabError, match="is not a folder that you can write to"):
        checked_output(tmp_path / "out.csv", ())
