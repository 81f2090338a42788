"""A workbench for finding buried pipes with ground-penetrating radar.

Names are imported on first use, so that the command line answers at once.
"""

import pkgutil
from importlib.metadata import version
from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from gprlab.errors import GprlabError, GprlabWarning
    from gprlab.examples import example_path
    from gprlab.io import read, write
    from gprlab.pipeline import locate
    from gprlab.radargram import history, make_radargram
    from gprlab.simulation import Scene, simulate

__version__ = version("gprlab")

__all__ = [
    "GprlabError",
    "GprlabWarning",
    "Scene",
    "example_path",
    "history",
    "locate",
    "make_radargram",
    "read",
    "simulate",
    "write",
]

__getattr__, __dir__, _ = lazy_loader.attach(
    __name__,
    [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")],
    {
        "errors": ["GprlabError", "GprlabWarning"],
        "examples": ["example_path"],
        "io": ["read", "write"],
        "pipeline": ["locate"],
        "radargram": ["history", "make_radargram"],
        "simulation": ["Scene", "simulate"],
    },
)
