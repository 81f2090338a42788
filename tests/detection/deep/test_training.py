import zipfile
from pathlib import Path

import numpy as np
import pytest

import gprlab
from gprlab.detection import FasterRcnnDetector, YoloDetector
from gprlab.detection.deep import faster_rcnn
from gprlab.detection.deep.checkpoints import Checkpoint
from gprlab.networks import load_keras
from gprlab.views import TrainingCurves

STORED = Path(__file__).parent / "stored"

pytestmark = pytest.mark.usefixtures("small_batches")


class StoppedError(Exception):
    pass


def stop(history):
    raise StoppedError


def weights(detector):
    return np.concatenate([each.ravel() for each in detector.model_.network.get_weights()])


def test_a_run_that_is_stopped_resumes_to_the_weights_of_an_unbroken_one(scans, tmp_path):
    settings = {"examples": scans[:3], "from_scratch": True, "steps": 30, "seed": 3, "validation": scans[3:]}
    unbroken = YoloDetector().fit(**settings)
    with pytest.raises(StoppedError):
        YoloDetector().fit(**settings, checkpoint=tmp_path / "run.npz", watch=stop)
    curves, steps = TrainingCurves(), []

    def watch(history):
        curves(history), steps.append(history["step"].iloc[-1])

    resumed = YoloDetector().fit(**settings, checkpoint=tmp_path / "run.npz", watch=watch)
    assert steps == [20, 30]
    assert weights(resumed) == pytest.approx(weights(unbroken), abs=1e-4)
    assert list(curves.figure.data[1].y) == pytest.approx(unbroken.history["validation_loss"], rel=1e-3)
    assert unbroken.history["loss"].iloc[-1] < unbroken.history["loss"].iloc[0]
    with pytest.raises(gprlab.GprlabError, match=r"run\.npz.*other lines or settings"):
        YoloDetector().fit(**settings | {"seed": 4}, checkpoint=tmp_path / "run.npz")


@pytest.mark.parametrize("kind", [YoloDetector, FasterRcnnDetector])
def test_fine_tuning_learns_a_users_rule_and_survives_saving(kind, scans, tmp_path):
    """This user wants the shallow pipes, and not the deep ones."""
    shallow, deep = scans[0], scans[3]
    pairs = [shallow, (deep.radargram, deep.labels.replace(labels=()))]
    kind().fit(pairs, steps=60, learning_rate=5e-4).save(tmp_path / "site.keras")
    tuned = kind.load(tmp_path / "site.keras")
    assert tuned.detect(shallow.radargram)["score"].max() > 0.5
    assert tuned.detect(deep.radargram).query("score >= 0.5").empty
    assert kind().detect(deep.radargram)["score"].max() > 0.5
    assert tuned.history["step"].iloc[-1] == 60


@pytest.mark.parametrize(
    ("kind", "backbone"),
    [(FasterRcnnDetector, "resnet-50"), (YoloDetector, "resnet-101"), (FasterRcnnDetector, "inception-v3")],
)
def test_a_published_backbone_takes_a_step_from_random_weights(kind, backbone, scans):
    detector = kind(backbone=backbone, input="binary", box_style="surface")
    trained = detector.fit(scans[:1], from_scratch=True, steps=1)
    assert np.isfinite(trained.history["loss"]).all()
    assert trained.model_.network.count_params() > 8e6
    shift = next(each for each in trained.model_.network.weights if each.name == "beta")
    assert np.any(shift.numpy() != 0), "the step did not reach the first layer"
    with pytest.raises(gprlab.GprlabError, match=f"ships no weights.*{backbone}.*from_scratch"):
        detector.detect(scans[0].radargram)


def test_the_anchors_are_the_thesis_twelve():
    widths, heights = faster_rcnn.ANCHORS.T
    assert sorted(set(np.round(heights / widths, 3))) == [0.5, 1, 2]
    assert np.unique(np.sqrt(widths * heights).round()).tolist() == [10, 20, 40, 80]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"steps": 0}, "steps"), ({"learning_rate": -1}, "learning_rate"), ({"seed": -1}, "seed")],
)
def test_impossible_settings_are_refused(scans, options, message):
    with pytest.raises(gprlab.GprlabError, match=message):
        YoloDetector().fit(scans, **options)


def test_a_misspelt_backbone_is_named():
    with pytest.raises(gprlab.GprlabError, match="Did you mean 'resnet-50'"):
        YoloDetector(backbone="resnet50")


def test_a_checkpoint_of_version_1_is_restored():
    variables = [load_keras().Variable(np.zeros(3, np.float32))]
    history = Checkpoint(STORED / "checkpoint_1.npz", "settings", [np.arange(4.0)]).restore(variables)
    assert (variables[0].numpy().tolist(), history) == ([1, 2, 3], [{"step": 10, "loss": 0.5}])


def test_another_file_is_never_taken_for_a_checkpoint(tmp_path):
    np.savez(tmp_path / "line.npz", data=np.eye(3))
    with pytest.raises(gprlab.GprlabError, match=r"line\.npz is not a checkpoint"):
        Checkpoint(tmp_path / "line.npz", "settings", []).restore([])


@pytest.mark.parametrize(("kind", "name"), [(YoloDetector, "yolo"), (FasterRcnnDetector, "faster-rcnn")])
def test_a_model_of_version_1_still_finds_its_pipe(kind, name, scans):
    candidates = kind.load(STORED / f"{name}_1.keras").detect(scans[1].radargram)
    best, [label] = candidates.loc[candidates["score"].idxmax()], scans[1].labels.labels
    assert (best["trace"], best["sample"]) == pytest.approx((label.trace, label.sample), rel=0.05)


def rewritten(path, member, change):
    with zipfile.ZipFile(STORED / "yolo_1.keras") as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return path


@pytest.mark.parametrize(
    ("member", "old", "new", "message"),
    [
        ("gprlab.json", b'"format_version": 1', b'"format_version": 2', "version 2.*Upgrade"),
        ("gprlab.json", b"detector network", b"something else", "not a detector network"),
        ("gprlab.json", b'"yolo"', b'"faster-rcnn"', "damaged"),
        ("gprlab.json", b'"design"', b'"other"', "damaged"),
        ("model.weights.h5", b"HDF", b"xxx", "signature.*train it again"),
    ],
)
def test_a_file_that_cannot_serve_is_refused_by_name(tmp_path, member, old, new, message):
    path = rewritten(tmp_path / "site.keras", member, lambda content: content.replace(old, new))
    with pytest.raises(gprlab.GprlabError, match=rf"site\.keras.*{message}"):
        YoloDetector.load(path)


def test_a_network_of_the_other_method_names_its_class():
    with pytest.raises(gprlab.GprlabError, match=r"faster-rcnn_1\.keras.*FasterRcnnDetector\.load"):
        YoloDetector.load(STORED / "faster-rcnn_1.keras")


def test_a_network_that_holds_code_is_refused(tmp_path):
    keras = load_keras()
    keras.Sequential([keras.Input((2,)), keras.layers.Lambda(lambda x: x + 1)]).save(tmp_path / "code.keras")
    with (
        zipfile.ZipFile(STORED / "yolo_1.keras") as ours,
        zipfile.ZipFile(tmp_path / "code.keras", "a") as file,
    ):
        file.writestr("gprlab.json", ours.read("gprlab.json"))
    with pytest.raises(gprlab.GprlabError, match=r"cannot load code\.keras.*Lambda"):
        YoloDetector.load(tmp_path / "code.keras")


def test_saving_replaces_a_network_and_nothing_else(tmp_path):
    (tmp_path / "notes.keras").write_text("mine")
    for name, message in (("notes.keras", "not replaced"), ("site.h5", r"ends in \.keras")):
        with pytest.raises(gprlab.GprlabError, match=message):
            YoloDetector().save(tmp_path / name)
    assert (tmp_path / "notes.keras").read_text() == "mine"
