"""A model's file: an ``.npz`` archive of plain arrays, or for the CNN a ``.keras`` file that holds them too.

An array is named by its path through the model's dataclasses, as in ``trend.basis``. So those fields' names
are the format, and renaming one needs a new version.
"""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gprlab.errors import FileError
from gprlab.estimation.learned import shallow
from gprlab.estimation.learned.cnn import Convolutions
from gprlab.estimation.learned.echoes import QUANTITIES, echo_set
from gprlab.estimation.learned.inputs import Scope, Trend
from gprlab.estimation.learned.materials import Materials
from gprlab.estimation.learned.model import DEVIATIONS, Model
from gprlab.estimation.learned.observing import MEASURES, PATCH_SHAPE, Observation
from gprlab.estimation.learned.regressors import (
    Classes,
    Convolutional,
    Perceptrons,
    Regressor,
    SupportVectors,
)
from gprlab.estimation.learned.spread import Spread
from gprlab.estimation.learned.tracking import six_features
from gprlab.io.faults import blamed_on
from gprlab.io.paths import as_path
from gprlab.machines import ModelFormat
from gprlab.networks import read_network, read_settings, write_network
from gprlab.radargram import Array

FORMAT_VERSION = 1

_FILE = ModelFormat("gprlab estimator model", FORMAT_VERSION, "an estimator's save()")
_NETWORK_KIND = "cnn estimator"

_Part = TypeVar("_Part")


def suffix_of(kind: type[Regressor]) -> str:
    """The extension of a file that holds this kind of model."""
    return ".keras" if kind is Convolutional else ".npz"


def write_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Save a model atomically. It replaces an estimator's model, and no other file."""
    arrays = _flattened(model, "")
    if isinstance(model.regressor, Convolutional):
        settings = {name: values.tolist() for name, values in arrays.items()}
        write_network(model.regressor.convolutions.network, path, _NETWORK_KIND, FORMAT_VERSION, settings)
    else:
        _FILE.write(arrays | {"method": model.regressor.name}, path)


def method_in(file: Path) -> str:
    """The name of the kind of model that a file holds, found without loading TensorFlow."""
    if file.suffix.lower() == suffix_of(Convolutional):
        read_settings(file, _NETWORK_KIND, FORMAT_VERSION)
        return Convolutional.name
    with blamed_on(file):
        method = str(_FILE.read(file)["method"])
    if method not in (SupportVectors.name, Classes.name, Perceptrons.name):
        raise FileError(f"{file.name} is for the method {method[:20]!r}, which is unknown. Upgrade gprlab.")
    return method


def read_model(kind: type[Regressor], path: str | os.PathLike[str]) -> Model:
    """Open a model's file, and try it once, so that damage shows here and not in its answers."""
    file = as_path(path)
    with blamed_on(file):
        regressor, arrays = _read_regressor(kind, file)
        materials = None
        if "materials.names" in arrays:
            svm = _part(shallow.Vote, arrays, "materials.svm")
            materials = _part(Materials, arrays, "materials", svm=svm)
        trend, scope = _part(Trend, arrays, "trend"), _part(Scope, arrays, "scope")
        limits = arrays["limits"].reshape(2, len(QUANTITIES))
        model = Model(regressor, trend, scope, limits, _part(Spread, arrays, "spread"), materials)
        measures = dict.fromkeys(MEASURES, 1.0) | six_features(np.linspace(10, 12, 5))
        trial = model.predict(echo_set([(Observation(measures, np.ones(PATCH_SHAPE)), {})]), None, None)
        if not np.isfinite(trial[list(DEVIATIONS[:2])]).all(axis=None):
            raise ValueError("its numbers are not finite")
    return model


def _read_regressor(kind: type[Regressor], file: Path) -> tuple[Regressor, dict[str, Array]]:
    if kind is Convolutional:
        network, settings = read_network(file, _NETWORK_KIND, FORMAT_VERSION)
        arrays = {name: np.array(values) for name, values in settings.items()}
        return Convolutional(Convolutions(network), arrays["regressor.radii"]), arrays
    arrays = _FILE.read(file)
    if (method := str(arrays["method"])) != kind.name:
        raise FileError(
            f"{file.name} holds a model for {method[:20]!r}, not {kind.name!r}. Load it with that estimator."
        )
    machines: list[Any] = []
    while f"{(place := f'regressor.machines.{len(machines)}')}.weights" in arrays:
        support = shallow.Vote if f"{place}.classes" in arrays else shallow.Regression
        machines.append(_part(shallow.Perceptron if kind is Perceptrons else support, arrays, place))
    return kind(tuple(machines)), arrays  # type: ignore[call-arg, arg-type]


def _flattened(part: Any, place: str) -> dict[str, Array]:
    if part is None or isinstance(part, Convolutions):
        return {}
    if isinstance(part, np.ndarray):
        return {place.removeprefix("."): part}
    members = enumerate(part) if isinstance(part, tuple) else vars(part).items()
    return {key: array for name, one in members for key, array in _flattened(one, f"{place}.{name}").items()}


def _part(kind: type[_Part], arrays: Mapping[str, Array], place: str, **given: Any) -> _Part:
    names = [field.name for field in dataclasses.fields(kind) if field.name not in given]  # type: ignore[arg-type]
    return kind(**{name: arrays[f"{place}.{name}"] for name in names}, **given)
