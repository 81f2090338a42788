"""The lines with known targets on which detectors are scored, and the rule for each.

They are other people's data, or large, so they are not part of the project. ``GPRLAB_FIELD_DATA`` and
``GPRLAB_FDTD_DATA`` name their folders.
"""

import functools
import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from defusedxml import ElementTree

from gprlab import io
from gprlab.benchmarks.line_sets import Case, boxes_found
from gprlab.io.scales import GEOMETRY
from gprlab.radargram import LIGHT_SPEED_M_PER_NS, Radargram
from gprlab.scoring import score

HALVES = ("development", "held-out")

_TU1208 = "tu1208/400MHz-Limestone_2_rev.dzt"
_TU1208_SPACING_M = 0.01724  # its marks, taken as metres
_FHWA = "fhwa-slab/Lab_specimen_data.DZT"
_WALL_BARS = (13, 63, 106, 153, 199, 265, 317, 364, 412)
_REACH: dict[str, dict[str, float]] = {
    _TU1208: {"trace": 15, "sample": 14},
    _FHWA: {"trace": 4, "sample": 35},
    "ids-wall/LID10008.dt": {"trace": 18, "sample": 35},
    "dzt/testdata.dzt": {"trace": 15, "sample": 14},
}


def folder(variable: str) -> Path | None:
    """The folder that an environment variable names, if it is there."""
    name = os.environ.get(variable)
    return Path(name) if name and Path(name).is_dir() else None


def simulated(data: Path, pattern: str, *, with_geometry: bool = False) -> Iterator[Case]:
    """gprMax lines. A pipe is found within 0.15 m along the line and in depth.

    They are read with no options, or with what a user knows of the antennas.
    """
    for path in sorted(data.glob(f"{pattern}.h5")):
        truth = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
        line = io.read(path, **{name: truth[name] for name in GEOMETRY if with_geometry})
        soil = (
            {}
            if truth["cluttered"]
            else {"velocity_m_per_ns": LIGHT_SPEED_M_PER_NS / truth["permittivity"] ** 0.5}
        )
        pipes = [pipe | soil for pipe in truth["pipes"]]
        yield _case(line, pd.DataFrame(pipes), None)._replace(pipes=pipes)


def tu1208(data: Path) -> Iterator[Case]:
    """The three steel pipes. The line holds other pipes too, so extra targets need not be false."""
    line = io.read(data / _TU1208, trace_spacing_m=_TU1208_SPACING_M)
    yield _case(line, _apexes(data, _TU1208)[:3], _REACH[_TU1208])._replace(complete=False)


def fhwa_slab(data: Path) -> Iterator[Case]:
    """Fourteen bars in a concrete slab."""
    yield _case(io.read(data / _FHWA), _apexes(data, _FHWA), _REACH[_FHWA])


def ids_wall(data: Path) -> Iterator[Case]:
    """Nine bars under each of fifteen lines."""
    for path in sorted((data / "ids-wall").glob("*.dt")):
        yield _case(io.read(path), pd.DataFrame({"trace": _WALL_BARS}), {"trace": 18})._replace(scene="wall")


def clear_apexes(data: Path) -> Iterator[Case]:
    """Every apex in ``expected.json``, on lines that are read with no options."""
    for name, reach in _REACH.items():
        yield _case(io.read(data / name), _apexes(data, name), reach)._replace(complete=False)


def picture_files(data: Path, half: str | None = None) -> list[Path]:
    """All the pictures, or one of ``HALVES``: every other one of each folder, by the SHA-256 of its name."""
    files = []
    for group in sorted(data.glob("pictures/*")):
        mixed = sorted(group.glob("*.[jJ][pP][gG]"), key=_shuffled)
        files += mixed if half is None else mixed[HALVES.index(half) :: 2]
    return sorted(files)


def pictures(data: Path, half: str | None = None) -> Iterator[Case]:
    """Pictures with no scale, boxed by Mojahid et al. Some of their hyperbolas have no box.

    They come mixed, so that the first few are of every folder.
    """
    for path in sorted(picture_files(data, half), key=_shuffled):
        yield Case(io.read(path), functools.partial(boxes_found, boxes=boxes_of(path)))


def boxes_of(picture: Path) -> list[list[float]]:
    """The left, right, top and bottom of each box in the VOC file beside a picture."""
    boxes = picture.with_suffix(".xml")
    return [
        [float(box.findtext(side)) for side in ("xmin", "xmax", "ymin", "ymax")]
        for box in (ElementTree.parse(boxes).iter("bndbox") if boxes.exists() else ())
    ]


def _shuffled(path: Path) -> bytes:
    return hashlib.sha256(path.name.encode()).digest()


def _case(line: Radargram, truth: pd.DataFrame, tolerance: dict[str, float] | None) -> Case:
    return Case(line, lambda targets: score(targets, truth, tolerance=tolerance))


def _apexes(data: Path, name: str) -> pd.DataFrame:
    expected: dict[str, Any] = json.loads((data / "expected.json").read_text(encoding="utf-8"))
    return pd.DataFrame(expected[name]["apexes"], columns=["trace", "sample"])
