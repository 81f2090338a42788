"""Locate pipes in many files at once, keeping each file's results, warnings and errors apart.

Names are imported on first use, so that describing or converting a file loads no detector.
"""

import pkgutil
from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from gprlab.batch.facts import describe
    from gprlab.batch.run import locate_files
    from gprlab.batch.survey import Line, Survey
    from gprlab.batch.targets_file import read_targets, write_targets

__all__ = ["Line", "Survey", "describe", "locate_files", "read_targets", "write_targets"]

__getattr__, __dir__, _ = lazy_loader.attach(
    __name__,
    submodules=[module.name for module in pkgutil.iter_modules(__path__)],
    submod_attrs={
        "facts": ["describe"],
        "run": ["locate_files"],
        "survey": ["Line", "Survey"],
        "targets_file": ["read_targets", "write_targets"],
    },
)
