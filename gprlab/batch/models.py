"""Detectors and estimators that a user has saved, named by their files so that any process can open them."""

import functools
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from gprlab import detection, estimation, pipeline
from gprlab.detection.deep.model import method_in as network_in
from gprlab.errors import ParameterError, require_choice
from gprlab.estimation.learned.estimators import LearnedEstimator
from gprlab.estimation.learned.storage import method_in as estimator_in
from gprlab.io.paths import as_path

Method = str | os.PathLike[str]

_SUFFIXES = (".keras", ".npz")
_WITH_FOCUS = "combined:"
_NETWORKS = {"yolo": detection.YoloDetector, "faster-rcnn": detection.FasterRcnnDetector}
_ESTIMATORS: dict[str, type[LearnedEstimator]] = {
    "svr": estimation.SvrEstimator,
    "svm": estimation.SvmEstimator,
    "ann": estimation.AnnEstimator,
    "cnn": estimation.CnnEstimator,
}
_KEPT = 4


def model_file(method: object) -> Path | None:
    """The file that a detector or an estimator is given as, or ``None`` for a name.

    >>> model_file("combined:site.keras").name, model_file("focus")
    ('site.keras', None)
    """
    if isinstance(method, os.PathLike) or (isinstance(method, str) and method.lower().endswith(_SUFFIXES)):
        return as_path(os.fspath(method).removeprefix(_WITH_FOCUS))
    return None


def checked_detector(detector: Method) -> str:
    """A known name, or a saved detector's full path. No network is loaded to find out."""
    if (file := model_file(detector)) is None:
        return _checked_name("detector", detector, pipeline.DETECTORS)
    _detector_loader(file)
    return (_WITH_FOCUS if os.fspath(detector).startswith(_WITH_FOCUS) else "") + str(file.absolute())


def checked_estimator(estimator: Method) -> str:
    """A known name, or a saved estimator's full path."""
    if (file := model_file(estimator)) is None or os.fspath(estimator).startswith(_WITH_FOCUS):
        return _checked_name("estimator", estimator, pipeline.ESTIMATORS)
    estimator_in(file)
    return str(file.absolute())


def made_detector(detector: Any) -> Any:
    """What ``gprlab.locate`` is given: the detector in a file, or else the same name."""
    if (file := model_file(detector)) is None:
        return detector
    saved = _loaded(_detector_loader, file, _stamp(file))
    return detection.CombinedDetector(network=saved) if os.fspath(detector).startswith(_WITH_FOCUS) else saved


def made_estimator(estimator: Any) -> Any:
    """The same for an estimator."""
    return (
        estimator
        if (file := model_file(estimator)) is None
        else _loaded(_estimator_loader, file, _stamp(file))
    )


def _checked_name(role: str, name: object, names: Iterable[str]) -> str:
    if not isinstance(name, str):
        raise ParameterError(
            f"{role} must be a name or a saved model's path, not a {type(name).__name__}. "
            "Store a trained one with its save() method."
        )
    try:
        require_choice(role, name, names)
    except ParameterError as error:
        raise ParameterError(f"{error} Or give a saved model's .keras or .npz file.") from None
    return name


def _detector_loader(file: Path) -> Callable[[Path], Any]:
    if file.suffix.lower() == ".keras":
        return _NETWORKS[network_in(file)].load
    detection.DictionaryDetector.load(file)
    return detection.DictionaryDetector.load


def _estimator_loader(file: Path) -> Callable[[Path], Any]:
    return _ESTIMATORS[estimator_in(file)].load


def _stamp(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_mtime_ns, status.st_size


@functools.lru_cache(_KEPT)
def _loaded(loader: Callable[[Path], Callable[[Path], Any]], file: Path, _stamp: tuple[int, int]) -> Any:
    """A model is opened once for all the lines, and again if its file has changed."""
    return loader(file)(file)
