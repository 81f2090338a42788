"""A user's own detectors and estimators, as saved models and as new files."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gprlab
from gprlab import batch, pipeline, simulation
from gprlab.batch import models
from gprlab.cli.options import LOCATING
from gprlab.detection import CombinedDetector, DictionaryDetector, FasterRcnnDetector
from gprlab.detection.deep.model import SHIPPED
from gprlab.errors import ParameterError
from gprlab.estimation import SvrEstimator
from tests.estimation.learned import designs
from tests.point_echoes import write_line


def test_a_saved_detector_is_used_and_its_checksum_kept(run, tmp_path):
    gprlab.write(gprlab.read(gprlab.example_path()), "a.nc")
    DictionaryDetector(method="paper").save("site.npz")
    assert run("locate", "a.nc", "--detector", "site.npz", "-o", "out.csv").code == 0
    wanted = gprlab.locate(gprlab.read("a.nc"), DictionaryDetector(method="paper"))["score"].tolist()
    assert wanted
    assert batch.read_targets("out.csv")["score"].tolist() == pytest.approx(wanted, abs=1e-6)

    DictionaryDetector().save("site.npz")
    survey = batch.locate_files("a.nc", detector=Path("site.npz"))
    assert (
        survey.targets["score"].tolist() == gprlab.locate(gprlab.read("a.nc"), "dictionary")["score"].tolist()
    )
    assert survey.settings.detector == str(tmp_path / "site.npz")  # a report's kernel runs in another folder
    digest = hashlib.sha256(Path("site.npz").read_bytes()).hexdigest()
    assert survey.lines[0].checksums["site.npz (model)"] == digest


def test_a_saved_estimator_is_used(run):
    svr = SvrEstimator(progress=False).fit(simulation.draw_scans(designs.DESIGN, range(50)))
    svr.save("svr.npz")
    gprlab.write(designs.scan().radargram, "a.nc")
    assert run("locate", "a.nc", "--detector", "focus", "--estimator", "svr.npz", "-o", "out.csv").code == 0
    learnt, rays = (
        gprlab.locate(gprlab.read("a.nc"), "focus", each).loc[0, "depth_m"] for each in (svr, "rays")
    )
    assert batch.read_targets("out.csv").loc[0, "depth_m"] == round(learnt, 6) != round(rays, 6)


def test_a_saved_network_serves_alone_or_with_focus(tmp_path):
    file = shutil.copy(SHIPPED / "faster-rcnn.keras", tmp_path / "site.keras")
    alone = models.made_detector(models.checked_detector(file))
    assert isinstance(alone, FasterRcnnDetector)
    assert alone.model_ is not None
    assert models.made_detector(models.checked_detector(f"combined:{file}")) == CombinedDetector(
        network=alone
    )


@pytest.mark.parametrize(
    ("option", "value", "code", "words"),
    [
        ("--detector", "missing.keras", 1, "missing.keras does not exist"),
        ("--detector", "text.npz", 1, "text.npz is not a model"),
        (
            "--estimator",
            "dictionary.npz",
            1,
            "dictionary.npz is not a model that an estimator's save() wrote",
        ),
        ("--estimator", "yolo.keras", 1, "It holds a gprlab detector network"),
        ("--detector", "site.h5", 2, "Or give a saved model's .keras or .npz file"),
    ],
)
def test_a_wrong_model_is_refused_once_before_any_line_is_read(run, option, value, code, words):
    Path("text.npz").write_text("no model")
    DictionaryDetector().save("dictionary.npz")
    shutil.copy(SHIPPED / "yolo.keras", "yolo.keras")
    outcome = run("locate", "a.nc", "b.nc", option, value)
    assert (outcome.code, outcome.err.count("\n")) == (code, 1)
    assert words in outcome.err


def test_an_object_is_refused_with_the_way_out():
    with pytest.raises(ParameterError, match=r"not a DictionaryDetector\. Store a trained one"):
        batch.locate_files("a.nc", detector=DictionaryDetector())


@pytest.mark.parametrize(("option", "table"), [("--detector", "DETECTORS"), ("--estimator", "ESTIMATORS")])
def test_the_names_that_are_listed_are_the_pipelines(run, monkeypatch, option, table):
    names = [*getattr(pipeline, table), "mine"]
    monkeypatch.setattr(pipeline, table, {**getattr(pipeline, table), "mine": type("Mine", (), {})})
    code, out, _ = run("locate", option, "list")
    assert (code, [line.split()[0] for line in out.splitlines()]) == (0, names)


def test_the_help_names_the_real_default():
    assert f"By default, {pipeline.DEFAULT_DETECTOR}." in LOCATING["detector"].help


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        (["info"], {"numba", "scipy.ndimage", "gprlab.detection"}),
        (["locate", "--detector", "focus"], {"scipy.stats", "scipy.signal", "sklearn", "tensorflow"}),
    ],
)
def test_a_command_loads_only_what_it_uses(tmp_path, arguments, unneeded):
    write_line(tmp_path / "a.nc")
    command = [sys.executable, "-X", "importtime", "-m", "gprlab", *arguments, tmp_path / "a.nc"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pandas.core.frame" in loaded
    assert not {name for name in loaded for top in unneeded if f"{name}.".startswith(f"{top}.")}
