"""How well a click agrees with simulated and field labels, and how long it takes on a long line."""

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from gprlab import io, scoring
from gprlab.benchmarks import references
from gprlab.benchmarks.timing import best_seconds
from gprlab.labelling import Session
from gprlab.labelling.snapping import Apex, Snapper
from gprlab.radargram import make_radargram
from gprlab.simulation import LabelledScan, draw_scans

_SCENES = 25
_CLICK_ERROR = (3, 10)  # at most, in traces and samples: 0.12 m and half a period
_FAR = (30, 60)  # a click this far from every apex is on empty ground
_EMPTY_CLICKS = 4
_IOU = 0.8
_FIELD_TOLERANCE = {"trace": 5, "sample": 10}
_REPEATS = 100  # of a scene's traces, in the long line


def _specification(echo_snr_db: float) -> dict[str, Any]:
    pipe = {
        "x_m": {"uniform": [0.3, 7.7]},
        "depth_m": {"uniform": [0.3, 1.2]},
        "radius_m": {"uniform": [0.02, 0.1]},
        "material": {"choice": ["metal", "pvc_air", "pvc_water"]},
    }
    return {
        "seed": 50,
        "count": _SCENES,
        "soil": {"permittivity": {"uniform": [4, 12]}, "conductivity": 0.002},
        "pipes": {"repeat": 3, "min_spacing_m": 0.5, "each": pipe},
        "survey": {"frequency_mhz": 400, "traces": 201, "trace_spacing_m": 0.04, "time_window_ns": 40},
        "noise": {"echo_snr_db": echo_snr_db, "band_mhz": "antenna"},
    }


def _snapped(snapper: Snapper, truth: pd.DataFrame, random: np.random.Generator) -> list[Apex]:
    clicks = truth[["trace", "sample"]].to_numpy() + random.uniform(-1, 1, (len(truth), 2)) * _CLICK_ERROR
    return [apex for click in clicks if (apex := snapper.near(*click))]


def _clicks(scan: LabelledScan, random: np.random.Generator) -> dict[str, int]:
    samples, traces = scan.radargram.shape
    snapper, truth = Snapper(scan.radargram, (samples, traces)), scan.labels.table
    apexes = truth[["trace", "sample"]].to_numpy()
    found = [apex._asdict() | snapper.box(apex) | {"score": 1} for apex in _snapped(snapper, truth, random)]
    points = random.uniform((0, 0), (traces - 1, samples - 1), (100, 2))
    empty = points[(np.abs(points[:, None] - apexes) > _FAR).any(axis=2).all(axis=1)][:_EMPTY_CLICKS]
    return {
        "pipes": len(truth),
        "snapped": len(found),
        "apex within 1 trace, 2 samples": scoring.score(
            found, truth, tolerance={"trace": 1, "sample": 2}
        ).found,
        f"box IoU {_IOU} or more": int(scoring.precision_recall(found, truth, iou=_IOU)["found"].sum()),
        "clicks elsewhere": len(empty),
        "of those snapped": sum(snapper.near(*point) is not None for point in empty),
    }


def _field_clicks(data: Path, random: np.random.Generator) -> pd.DataFrame:
    """The apexes are model-labelled from pictures, and approximate."""
    counts = {}
    for name, facts in json.loads((data / "expected.json").read_text()).items():
        if "apexes" in facts:
            line, truth = io.read(data / name), pd.DataFrame(facts["apexes"], columns=["trace", "sample"])
            snapper = Snapper(line, (line.shape[0], line.shape[1]))
            found = [apex._asdict() for apex in _snapped(snapper, truth, random)]
            near = scoring.score(found, truth, tolerance=_FIELD_TOLERANCE).found
            counts[name] = {"apexes": len(truth), "snapped": len(found), "within 5 traces, 10 samples": near}
    return pd.DataFrame(counts).T


def _long_line(scan: LabelledScan) -> str:
    values, apex = np.tile(scan.radargram.values, _REPEATS), scan.labels.table.iloc[0]
    scales: dict[str, Any] = {
        "sample_interval_ns": scan.scene.survey.interval_ns,
        "trace_spacing_m": scan.scene.survey.trace_spacing_m,
    }
    with tempfile.TemporaryDirectory() as folder:
        io.write(make_radargram(values, **scales), Path(folder) / "long.nc")
        start = time.process_time()
        editor = Session(folder).open(0)
        editor.snap(apex["trace"], apex["sample"])
        first_s = time.process_time() - start
        middle = apex["trace"] + values.shape[1] // 2
        later_s = best_seconds(lambda: editor.snap(middle, apex["sample"]), runs=1)
    return f"{values.shape}: reading and a first click take {first_s:.2f} CPU-s, a later click {later_s:.2f}"


def main() -> None:
    """Print the counts at each noise level, and the times."""
    random, counts = np.random.default_rng(0), {}
    for level in (20, 10, 4):
        scans = list(draw_scans(_specification(level), range(_SCENES)))
        rows = [_clicks(scan, random) for scan in tqdm(scans, f"{level} dB", leave=False, disable=None)]
        counts[f"{level} dB"] = pd.DataFrame(rows).sum()
    print(pd.DataFrame(counts), _long_line(scans[0]), sep="\n")
    if data := references.folder("GPRLAB_FIELD_DATA"):
        print(_field_clicks(data, random))


if __name__ == "__main__":
    main()
