"""Keras, loaded only when a network is needed, and the ``.keras`` files that hold trained networks.

A file is Keras's own archive with one more member, ``gprlab.json``, which gives its kind, the version of
that kind's format, and the settings that go with the weights. Keras itself opens it unchanged.
"""

import contextlib
import functools
import json
import math
import os
import shutil
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gprlab.errors import FileError
from gprlab.io import archives
from gprlab.io.atomic import atomic_path, require_same_kind
from gprlab.io.faults import blamed_on
from gprlab.io.limits import require_version
from gprlab.io.paths import as_path

__all__: list[str] = []

_SUFFIX, _MEMBER = ".keras", "gprlab.json"
_WEIGHTED = ("Conv2D", "Dense", "BatchNormalization")
_STDERR = 2


@functools.cache
def load_keras() -> Any:
    """The ``keras`` module on TensorFlow. ``OMP_NUM_THREADS``, if set, limits its threads too."""
    if "tensorflow" not in sys.modules:
        os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
        if (threads := os.environ.get("OMP_NUM_THREADS", "")).isdigit():
            os.environ.setdefault("TF_NUM_INTRAOP_THREADS", threads)
            os.environ.setdefault("TF_NUM_INTEROP_THREADS", "1")
    with _without_banners():
        import tensorflow

        tensorflow.config.list_logical_devices()
        import keras
    return keras


def load_tensorflow() -> Any:
    """The ``tensorflow`` module, loaded as by :func:`load_keras`."""
    load_keras()
    return sys.modules["tensorflow"]


def compiled(function: Callable[..., Any], signature: list[Any]) -> Callable[..., Any]:
    """A ``tf.function``. Its first call is silenced, since the graph optimiser then logs harmless errors."""
    graph = load_tensorflow().function(function, signature, autograph=False)
    is_first = True

    def call(*arguments: Any) -> Any:
        nonlocal is_first
        with _without_banners() if is_first else contextlib.nullcontext():
            is_first = False
            return graph(*arguments)

    return call


def write_network(
    network: Any, path: str | os.PathLike[str], kind: str, version: int, settings: Mapping[str, Any]
) -> None:
    """Save a network of Keras's own layers atomically. It replaces one of its kind, and no other file."""
    target = as_path(path)
    if target.suffix.lower() != _SUFFIX:
        raise FileError(f"{target.name} cannot hold a network. Give a name that ends in .keras.")
    require_same_kind(target, lambda file: read_settings(file, kind, version), "the network")
    header = {"format": f"gprlab {kind}", "format_version": version, "settings": dict(settings)}
    with atomic_path(target) as temporary, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        with _as_keras_names_it(temporary) as named:
            network.save(named)
            if named != temporary:
                shutil.copyfile(named, temporary)
        with zipfile.ZipFile(temporary, "a") as archive:
            archive.writestr(_MEMBER, json.dumps(header, indent=1))


def read_settings(path: str | os.PathLike[str], kind: str, version: int) -> dict[str, Any]:
    """The settings saved with a network, once the file is known to be of this kind and not too new."""
    file = as_path(path)
    if not file.is_file():
        raise FileError(f"{file} does not exist, or is not a file. Check the network's path.")
    header = {}
    with blamed_on(file):
        if zipfile.is_zipfile(file):
            with archives.open_archive(file) as archive:
                if _MEMBER in archive.namelist():
                    header = dict(json.loads(archive.read(_MEMBER)))
        if header.get("format") != f"gprlab {kind}":
            held = f" It holds a {header['format']!s:.60}." if "format" in header else ""
            raise FileError(
                f"{file.name} is not a {kind} that gprlab saved, or is cut short.{held} Check it."
            )
        require_version(file, float(header["format_version"]), version)
        return dict(header["settings"])


def read_network(path: str | os.PathLike[str], kind: str, version: int) -> tuple[Any, dict[str, Any]]:
    """A network and its settings. Keras's safe mode refuses a file that would run code."""
    file = as_path(path)
    settings = read_settings(file, kind, version)
    with blamed_on(file):
        _require_room_for_layers(file)
    try:
        with _as_keras_names_it(file) as named:
            if named != file:
                shutil.copyfile(file, named)
            network = load_keras().saving.load_model(named, compile=False, safe_mode=True)
    except Exception as error:  # Keras raises many kinds for a bad file
        reason = (str(error).strip().splitlines() or [type(error).__name__])[0][:200]
        raise FileError(f"Keras cannot load {file.name}: {reason} Save or train it again.") from error
    if not all(np.isfinite(weights).all() for weights in network.get_weights()):
        raise FileError(f"{file.name} has weights that are not finite. Save or train it again.")
    return network, settings


def _require_room_for_layers(file: Path) -> None:
    """Keras takes the memory for each layer before it looks for that layer's weights."""

    def check(node: dict[str, Any]) -> dict[str, Any]:
        if node.get("class_name") in _WEIGHTED and "build_config" in node:
            layer, inputs = node["config"], node["build_config"]["input_shape"][-1]
            sides = [inputs, layer.get("filters", layer.get("units", 1)), *layer.get("kernel_size", ())]
            if not math.prod(map(float, sides)) <= stored_bytes:
                raise ValueError("it describes a layer that is larger than all its weights")
        return node

    with archives.open_archive(file) as archive:
        stored_bytes = sum(member.file_size for member in archive.infolist())
        json.loads(archive.read("config.json"), object_hook=check)


@contextlib.contextmanager
def _as_keras_names_it(file: Path) -> Iterator[Path]:
    """Keras takes only its own extension, in lower case. For any other, this is a name for a copy."""
    if file.suffix == _SUFFIX:
        yield file
        return
    with tempfile.TemporaryDirectory(prefix="gprlab-") as folder:
        yield Path(folder, f"network{_SUFFIX}")


@contextlib.contextmanager
def _without_banners() -> Iterator[None]:
    """TensorFlow writes about GPUs straight to the process's error stream, before its log level applies."""
    try:
        kept = os.dup(_STDERR)
    except OSError:  # a process with no console
        yield
        return
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDERR)
        yield
    finally:
        os.dup2(kept, _STDERR)
        os.close(kept)
