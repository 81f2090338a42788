"""What is fuzzed: for each reader, a sound file and a use of it that fails unless it gives data."""

import functools
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.io
from PIL import Image

import gprlab
from gprlab.radargram import make_sweep
from tests.io import builders
from tests.io.cases import CASES

TESTS = Path(__file__).parents[1]


class Subject(NamedTuple):
    """``build(path)`` writes sound files in the path's folder, any of which may be damaged before ``use``."""

    build: Callable
    use: Callable
    spared: tuple[str, ...] = ()


def samples():
    return np.random.default_rng(1).integers(-120, 120, (24, 5))


def read_line(path):
    try:
        gprlab.io.find_lines(path.parent)
    except gprlab.GprlabError as error:
        raise AssertionError(f"one file stops its folder from being listed: {error}") from None
    line = gprlab.read(path)
    assert line.dims in (("time", "trace"), ("frequency", "trace")), "not a radargram"
    assert line.size, "no samples"
    assert line.dtype.kind in "fiuc", "samples that are not numbers"
    for name in {"time", "frequency", "x"} & set(line.coords):
        assert line[name].dtype.kind in "fiu", f"{name} is not numbers"
        assert np.isfinite(line[name].fillna(0) if name == "x" else line[name]).all(), f"{name} is not finite"
    for name in {"antenna_offset_m", "antenna_height_m", "frequency_mhz"} & set(line.attrs):
        assert np.isfinite(float(line.attrs[name])), f"{name} is not finite"
    gprlab.history(line)


def line(build, **options):
    return Subject(lambda path: build(path, samples(), **options), read_line)


def stored(source, use, *spared):
    copy = shutil.copytree if (TESTS / source).is_dir() else shutil.copyfile
    return Subject(functools.partial(copy, TESTS / source), use, spared)


def dzt_with_positions(path, values):
    builders.dzt(path, values, values, bits=32, marks=[2])
    fixes = "".join(f"$GSSIS,{trace},0\n{builders.gga(f'4730.000{trace},N')}\n" for trace in (0, 4))
    path.with_suffix(".DZG").write_text(fixes)
    path.with_suffix(".DZX").write_text("<DZX><WayPt><scan>3</scan><mark>User</mark></WayPt></DZX>")


def jpeg(path, values):
    exif = Image.Exif()
    exif[0x0112] = 6  # stored turned
    Image.fromarray((values + 128).astype(np.uint8)).convert("RGB").save(path, exif=exif)


def mat_structure(path, values):
    scipy.io.savemat(path, {"line": {"data": values * (1 + 1j), "f": np.arange(len(values)) + 100.0}})


def sweep(path, values):
    made = make_sweep(values * 1j, 100.0 + np.arange(len(values)), trace_spacing_m=0.1, antenna_offset_m=0.1)
    gprlab.write(made.assign_attrs(notes=[1, 2]), path)


def open_shards(path):
    dataset = gprlab.simulation.open_dataset(path)
    assert len(dataset.scans) == len(dataset)
    assert dataset.labels["scan"].isin(range(len(dataset))).all()
    for scan in dataset:
        assert scan.radargram.size, "no samples"
    dataset.to_xarray().compute(scheduler="synchronous")


def load_dictionary(path):
    from gprlab.detection.dictionary.model import read_model

    model = read_model(path)
    for machine in (model.coefficients, model.blobs):
        assert np.isfinite(machine.decision(np.ones((2, len(machine.mean))))).all(), "not finite"


def load_estimator(kind, path):
    assert repr(getattr(gprlab.estimation, kind).load(path).model_)


def load_detector(path):
    detector = gprlab.detection.YoloDetector.load(path)
    images = np.zeros((1, 64, 64, detector.model_.network.input_shape[-1]), np.float32)
    assert np.isfinite(detector.model_.predict(images)).all(), "not finite"


def restore_checkpoint(path):
    from gprlab.detection.deep.checkpoints import Checkpoint
    from gprlab.networks import load_keras

    variable = load_keras().Variable(np.zeros(3, np.float32))
    history = Checkpoint(path, "settings", [np.arange(4.0)]).restore([variable])
    assert all(row["step"] >= 0 for row in history)
    assert np.isfinite(variable.numpy()).all(), "not finite"


def estimator(kind, name):
    return stored(f"estimation/learned/stored/{name}", functools.partial(load_estimator, kind))


LINES = {case.name: line(case.build) for case in CASES} | {
    "two.DZT": line(dzt_with_positions),
    "floats.DT1": line(builders.dt1, kind="<f4"),
    "revision_2.sgy": line(builders.segy, order="<", kind="i2", exact_us=1e-4),
    "structure.mat": line(mat_structure),
    "a.jpg": line(jpeg),
    "sweep.nc": line(sweep),
    **{
        f"version_1.{kind}": stored(f"io/stored/version_1.{kind}", read_line)
        for kind in ("nc", "sgy", "gprrec")
    },
}
ARRAYS = {
    "shards": stored("simulation/datasets/data/version_1", open_shards, ".yaml"),
    "dictionary.npz": stored("detection/dictionary/stored/version_1.npz", load_dictionary),
    "svr.npz": estimator("SvrEstimator", "svr_version_1.npz"),
    "svm.npz": estimator("SvmEstimator", "svm_version_1.npz"),
    "ann.npz": estimator("AnnEstimator", "ann_version_1.npz"),
}
NETWORKS = {
    "checkpoint.npz": stored("detection/deep/stored/checkpoint_1.npz", restore_checkpoint),
    "cnn.keras": estimator("CnnEstimator", "cnn_version_1.keras"),
    "yolo.keras": stored("detection/deep/stored/yolo_1.keras", load_detector),
}
SUBJECTS = LINES | ARRAYS | NETWORKS
