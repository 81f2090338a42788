"""The ``music`` detector on SPOT-GPR's ten concrete cells beside the paper's tables, and on random slabs."""

import argparse
import json
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from gprlab import io, pipeline, scoring
from gprlab.benchmarks import references
from gprlab.benchmarks.music_published import published_errors
from gprlab.benchmarks.music_scenes import slab_line, slab_scene
from gprlab.detection import MusicDetector
from gprlab.errors import GprlabWarning
from gprlab.processing import velocity_from_permittivity
from gprlab.radargram import Radargram

CELL_PERMITTIVITY = 6
CELL_TOLERANCE_M = 0.045
HELD_OUT_SEEDS = range(1000, 1040)  # the detector was tuned on seeds 0 to 59

_SLAB_TOLERANCE_WAVELENGTHS = 0.55  # as the cells' is
_VARIANTS = {  # the detector, and whether it is told the permittivity
    "gated, MUSIC (default)": (MusicDetector(), True),
    "gated, ESPRIT": (MusicDetector(directions="esprit"), True),
    "paper, MUSIC": (MusicDetector(method="paper"), True),
    "paper, ESPRIT": (MusicDetector(method="paper", directions="esprit"), True),
    "gated, MUSIC, permittivity estimated": (MusicDetector(), False),
}


class Specimen(NamedTuple):
    """A line, the targets under it, and how near a detection must be."""

    name: str
    line: Radargram
    truth: pd.DataFrame
    permittivity: float
    tolerance_m: float


def cells(folder: Path) -> Iterator[Specimen]:
    """The ten cells, read with the paper's antennas."""
    for name in published_errors().index.unique("cell"):
        truth = pd.DataFrame(json.loads((folder / f"{name}.json").read_text())["pipes"])
        line = io.read(folder / f"{name}.h5", frequency_mhz=1500, antenna_offset_m=0.1, antenna_height_m=0.02)
        yield Specimen(name, line, truth, CELL_PERMITTIVITY, CELL_TOLERANCE_M)


def slabs(seeds: Iterable[int]) -> Iterator[Specimen]:
    """Random slabs from the wave engine."""
    for seed in seeds:
        scene = slab_scene(seed)
        truth, permittivity = pd.DataFrame(map(dict, scene.pipes)), scene.soil.permittivity
        wavelength_m = 1000 * velocity_from_permittivity(permittivity) / scene.survey.frequency_mhz
        yield Specimen(
            str(seed), slab_line(seed), truth, permittivity, _SLAB_TOLERANCE_WAVELENGTHS * wavelength_m
        )


def errors(
    specimens: Iterable[Specimen], detector: str | MusicDetector = "music", *, told: bool = True
) -> tuple[pd.DataFrame, int]:
    """A row for each true target, and how many were reported. A missed target's row is empty.

    Errors are estimate less truth, in mm. ``centre`` takes the reported depth for that of the centre.
    """
    tables, reported = {}, 0
    for name, line, truth, permittivity, tolerance_m in specimens:
        targets = pipeline.locate(line, detector, permittivity=permittivity if told else None)
        pairs = scoring.score(targets, truth, tolerance={"x_m": tolerance_m, "depth_m": tolerance_m}).pairs
        found, radii = targets.iloc[pairs["target"]], truth["radius_m"].to_numpy()[pairs["truth"]]
        columns = {
            "along": 1000 * pairs["x_m"],
            "top": 1000 * pairs["depth_m"],
            "centre": 1000 * (pairs["depth_m"] - radii),
            "sds": pairs["depth_m"] / found["depth_sd_m"].to_numpy(),
            "velocity": found["velocity_m_per_ns"].to_numpy() / velocity_from_permittivity(permittivity) - 1,
        }
        tables[name] = pd.DataFrame(columns).set_axis(pairs["truth"] + 1).reindex(range(1, len(truth) + 1))
        reported += len(targets)
    return pd.concat(tables, names=["cell", "target"]), reported


def print_variants(title: str, specimens: list[Specimen]) -> None:
    """A row for each variant of the method, with RMS errors."""
    print(f"\n| {title} | Found | Reported | Along (mm) | Top (mm) | Centre (mm) | Within 2 sd | Velocity |")
    print("|---" * 8 + "|")
    for name, (detector, told) in _VARIANTS.items():
        table, reported = errors(tqdm(specimens, name, leave=False, disable=None), detector, told=told)
        rms, sds = np.sqrt((table**2).mean()), table["sds"].dropna()
        counts = [name, f"{table['top'].count()}/{len(table)}", str(reported)]
        doubts = [
            f"{(sds.abs() < 2).mean():.0%}" if len(sds) else "",
            "" if told else f"{rms['velocity']:.1%}",
        ]
        _print_row([*counts, *(f"{rms[column]:.1f}" for column in ("along", "top", "centre")), *doubts])


def print_targets(specimens: list[Specimen]) -> None:
    """The paper's Tables 3 and 4, with our errors by its method and by the default."""
    published = published_errors()
    methods = (errors(specimens, MusicDetector(method=method))[0] for method in ("paper", "gated"))
    parts = [
        published.iloc[:, :2],
        published.iloc[:, 2:],
        *(ours[["along", "top", "centre"]] for ours in methods),
    ]
    print(
        "\n| Cell | No. | Published hyperbola fit | Published SAP-DoA | `paper` | `gated` |\n"
        + "|---" * 6
        + "|"
    )
    for cell, target in published.index:
        _print_row(
            [cell.removeprefix("cell_"), str(target), *(_listed(part.loc[cell, target]) for part in parts)]
        )
    _print_row(["RMS", "", *(_listed(np.sqrt((part**2).mean())) for part in parts)])


def _listed(values: pd.Series) -> str:
    return "missed" if values.isna().any() else ", ".join(f"{value:z.1f}" for value in values)


def _print_row(entries: list[str]) -> None:
    print("| " + " | ".join(entries) + " |", flush=True)


def main() -> None:
    """Print the tables of ``docs/music.md``."""
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("ignore", GprlabWarning)
    if folder := references.folder("GPRLAB_FDTD_DATA"):
        specimens = list(cells(folder))
        print_variants("Cells", specimens)
        print_targets(specimens)
    else:
        print("The cells are left out. Set GPRLAB_FDTD_DATA to their folder.")
    print_variants("Slabs", list(slabs(HELD_OUT_SEEDS)))


if __name__ == "__main__":
    main()
