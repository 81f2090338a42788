"""Time zero, and the velocity that focuses best, against the truth of the gprMax reference lines."""

import json
import math
import sys
import warnings
from pathlib import Path

import numpy as np

from gprlab import io, processing
from gprlab.benchmarks import references
from gprlab.errors import GprlabWarning


def _row(path: Path) -> str:
    truth = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    line = io.read(path, antenna_offset_m=truth["antenna_offset_m"])
    period_ns = 1000 / truth["frequency_mhz"]
    late = processing.estimate_time_zero_ns(line) / period_ns - math.sqrt(2)
    true_velocity = processing.velocity_from_permittivity(truth["permittivity"])
    radius_m = float(np.mean([pipe["radius_m"] for pipe in truth["pipes"]]))
    usual = processing.velocity_from_focusing(line)
    informed = processing.velocity_from_focusing(line, radius_m=radius_m)
    errors = " | ".join(f"{scan.velocity_m_per_ns / true_velocity - 1:+.0%}" for scan in (usual, informed))
    return f"| {path.stem} | {truth['antenna_offset_m']} | {late:+.3f} | {errors} |"


def main() -> None:
    """Print a row for each line."""
    if (folder := references.folder("GPRLAB_FDTD_DATA")) is None:
        sys.exit("Set GPRLAB_FDTD_DATA to the folder of gprMax reference lines.")
    warnings.simplefilter("ignore", GprlabWarning)
    print("| Line | Offset (m) | Time zero (periods) | Velocity | With radius_m |\n" + "|---" * 5 + "|")
    for path in sorted(folder.glob("*.h5")):
        print(_row(path), flush=True)


if __name__ == "__main__":
    main()
