"""Labelled data sets: specified in YAML, drawn in memory or built on Dask, and opened lazily."""

import pkgutil
from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from gprlab.simulation.datasets.build import build_dataset
    from gprlab.simulation.datasets.dataset import Dataset, open_dataset
    from gprlab.simulation.datasets.drawing import draw_scans
    from gprlab.simulation.datasets.specification import DatasetSpecification

__all__ = ["Dataset", "DatasetSpecification", "build_dataset", "draw_scans", "open_dataset"]

__getattr__, __dir__, _ = lazy_loader.attach(
    __name__,
    submodules=[module.name for module in pkgutil.iter_modules(__path__)],
    submod_attrs={
        "build": ["build_dataset"],
        "dataset": ["Dataset", "open_dataset"],
        "drawing": ["draw_scans"],
        "specification": ["DatasetSpecification"],
    },
)
