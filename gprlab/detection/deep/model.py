"""A network with the settings that it was trained for, and its file."""

import dataclasses
import functools
import os
from collections.abc import Callable
from pathlib import Path
from types import MappingProxyType, ModuleType
from typing import Any

import numpy as np

from gprlab import networks
from gprlab.annotation.labels import BOX_STYLES
from gprlab.detection.deep import faster_rcnn, yolo
from gprlab.detection.deep.backbones import BACKBONES
from gprlab.detection.deep.image import CHANNELS, INPUTS
from gprlab.errors import require_choice
from gprlab.io.faults import blamed_on
from gprlab.io.paths import as_path
from gprlab.radargram import Array

KIND = "detector network"
FORMAT_VERSION = 1
SHIPPED = Path(__file__).parent / "models"
METHODS: MappingProxyType[str, ModuleType] = MappingProxyType({"yolo": yolo, "faster-rcnn": faster_rcnn})

_TRIAL_PIXELS = 128


@dataclasses.dataclass(frozen=True)
class Design:
    """What fixes a network's shape and the meaning of its input and output."""

    method: str
    backbone: str = "compact"
    input: str = "greyscale"
    box_style: str = "hyperbola"

    def __post_init__(self) -> None:
        choices = {"method": METHODS, "backbone": BACKBONES, "input": INPUTS, "box_style": BOX_STYLES}
        for name, valid in choices.items():
            require_choice(name, getattr(self, name), valid)


@dataclasses.dataclass(frozen=True, eq=False)
class Model:
    """A Keras network, and a row of losses for each stretch of its training."""

    design: Design
    network: Any = dataclasses.field(repr=False)
    history: tuple[dict[str, float], ...] = dataclasses.field(default=(), repr=False)

    def predict(self, images: Array) -> Array:
        """Images x candidates x 7: apex column and row, the box's left, top, right and bottom, and score."""
        return self._compiled(images).numpy()

    @functools.cached_property
    def _compiled(self) -> Callable[[Array], Any]:
        tf, predict = networks.load_tensorflow(), METHODS[self.design.method].predict
        signature = [tf.TensorSpec((None, None, None, CHANNELS))]
        return networks.compiled(lambda images: predict(self.network, images), signature)


@functools.cache
def shipped_model(method: str) -> Model:
    """The model that ``python -m gprlab.benchmarks.network_models`` makes from simulated lines."""
    return _read(SHIPPED / f"{method}.keras")


def write_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Save a model atomically. It replaces a model, and no file of any other kind."""
    settings = {"design": dataclasses.asdict(model.design), "history": model.history}
    networks.write_network(model.network, path, KIND, FORMAT_VERSION, settings)


def method_in(file: Path) -> str:
    """Which of the ``METHODS`` a file holds, found without loading TensorFlow."""
    settings = networks.read_settings(file, KIND, FORMAT_VERSION)
    with blamed_on(file):
        return Design(**settings["design"]).method


def read_model(path: str | os.PathLike[str]) -> Model:
    """Open a model's file in Keras's safe mode, and try it once, so that damage shows here."""
    model = _read(path)
    with blamed_on(as_path(path)):
        blank = networks.load_tensorflow().zeros((1, _TRIAL_PIXELS, _TRIAL_PIXELS, CHANNELS))
        if np.isnan(METHODS[model.design.method].predict(model.network, blank).numpy()[..., -1]).any():
            raise ValueError("its scores are not numbers")
    return model


def _read(path: str | os.PathLike[str]) -> Model:
    network, settings = networks.read_network(path, KIND, FORMAT_VERSION)
    with blamed_on(as_path(path)):
        return Model(Design(**settings["design"]), network, tuple(map(dict, settings["history"])))
