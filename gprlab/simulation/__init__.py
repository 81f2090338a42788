"""Simulated radargrams: one scene, and two engines that run it.

Names are imported on first use, so that a worker process loads only what it needs.
"""

import pkgutil
from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from gprlab.simulation.datasets import (
        Dataset,
        DatasetSpecification,
        build_dataset,
        draw_scans,
        open_dataset,
    )
    from gprlab.simulation.engines import simulate
    from gprlab.simulation.ground import Layer, Soil
    from gprlab.simulation.labelling import LabelledScan, simulate_labelled
    from gprlab.simulation.noise import add_noise
    from gprlab.simulation.scene import Pipe, Scene, load_scene
    from gprlab.simulation.survey import Survey
    from gprlab.simulation.varied.lines import varied_lines

__all__ = [
    "Dataset",
    "DatasetSpecification",
    "LabelledScan",
    "Layer",
    "Pipe",
    "Scene",
    "Soil",
    "Survey",
    "add_noise",
    "build_dataset",
    "draw_scans",
    "load_scene",
    "open_dataset",
    "simulate",
    "simulate_labelled",
    "varied_lines",
]

__getattr__, __dir__, _ = lazy_loader.attach(
    __name__,
    submodules=[module.name for module in pkgutil.iter_modules(__path__)],
    submod_attrs={
        "datasets": ["Dataset", "DatasetSpecification", "build_dataset", "draw_scans", "open_dataset"],
        "engines": ["simulate"],
        "ground": ["Layer", "Soil"],
        "labelling": ["LabelledScan", "simulate_labelled"],
        "noise": ["add_noise"],
        "scene": ["Pipe", "Scene", "load_scene"],
        "survey": ["Survey"],
        "varied.lines": ["varied_lines"],
    },
)
