"""Find the detectors and estimators in their packages, so that a new one takes one new file."""

import importlib
import pkgutil
import re
from types import ModuleType
from typing import Any


def methods_in(package: ModuleType, kind: str) -> dict[str, Any]:
    """The classes named ``…<kind>`` that the package's modules offer, by name, in alphabetical order.

    A module offers what is in its ``__all__``, or else the public classes that it defines.

    >>> from gprlab import detection
    >>> methods_in(detection, "Detector")["faster-rcnn"]
    <class 'gprlab.detection.deep.detector.FasterRcnnDetector'>
    """
    found: dict[str, Any] = {}
    for entry in pkgutil.iter_modules(package.__path__):
        if entry.name.startswith("_"):
            continue
        for title, method in _offered(importlib.import_module(f"{package.__name__}.{entry.name}"), kind):
            name = re.sub(r"(?<=[a-z\d])(?=[A-Z])", "-", title.removesuffix(kind)).lower()
            if found.setdefault(name, method) is not method:
                raise ImportError(
                    f"{found[name].__module__} and {method.__module__} both have a {kind.lower()} "
                    f"named {name!r}. Rename one of the classes."
                )
    return dict(sorted(found.items()))


def _offered(module: ModuleType, kind: str) -> list[tuple[str, type]]:
    own = (
        name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__
    )
    titles = [name for name in getattr(module, "__all__", own) if re.fullmatch(rf"[A-Z]\w*{kind}", name)]
    return [(title, method) for title in titles if isinstance(method := getattr(module, title), type)]
