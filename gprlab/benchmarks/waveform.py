"""The ``waveform`` estimator on gprMax lines, which are independent of its own engine, and in the field."""

import argparse
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from gprlab import estimation, pipeline
from gprlab.benchmarks import references
from gprlab.benchmarks.estimators import print_summary
from gprlab.benchmarks.pipe_errors import pipe_errors
from gprlab.benchmarks.waveform_scenes import MATERIALS, gprmax_line, random_pipe
from gprlab.errors import GprlabWarning
from gprlab.radargram import Radargram
from gprlab.simulation import add_noise, simulate

_FIRST_SEED, _LINES = 200, 19  # the method was developed on lower seeds
_PIPES = 8  # on the line that is timed
_SNR_DB = 20
_FIELD_COLUMNS = ["x_m", "rays_m", "depth_m", "depth_sd_m", "radius_m", "radius_sd_m", "material", "note"]

Lines = Iterator[tuple[Radargram, list[dict[str, Any]]]]


def _random(folder: Path, count: int, *, snr_db: float | None = None) -> Lines:
    for seed in range(_FIRST_SEED, _FIRST_SEED + count):
        line = gprmax_line(seed, folder)
        yield line if snr_db is None else add_noise(line, seed=seed, echo_snr_db=snr_db), [random_pipe(seed)]


def _reference(pattern: str) -> Lines:
    folder = references.folder("GPRLAB_FDTD_DATA")
    for case in references.simulated(folder, pattern, with_geometry=True) if folder else ():
        yield case.line, [dict(pipe) for pipe in case.pipes]


def _print_set(name: str, lines: Lines, detector: str) -> None:
    """The usual summary, and the figures in which an empty value counts as wholly wrong."""
    estimators = {"rays": "rays", "waveform": estimation.WaveformEstimator(workers=1, progress=False)}
    rows = [
        row
        for line, pipes in tqdm(lines, name, leave=False)
        for row in pipe_errors(line, pipes, estimators, detector)
    ]
    if not rows:
        return
    errors = pd.DataFrame(rows)
    own = errors[errors["estimator"] == "waveform"]
    depth, radius = (100 * own[f"{size}_error"].abs().fillna(1).mean() for size in ("depth", "radius"))
    right, seconds = (own["material"] == own["true_material"]).sum(), own["seconds"]
    print(
        f"\n{name}, with an empty value as wholly wrong: depth {depth:.2f} %, radius {radius:.1f} %, "
        f"material {right}/{len(own)}; {seconds.mean():.1f} s a pipe, and at most {seconds.max():.1f} s"
    )
    print_summary(errors)


def _print_field(detector: str) -> None:
    folder = references.folder("GPRLAB_FIELD_DATA")
    for line, *_ in (*references.tu1208(folder), *references.fhwa_slab(folder)) if folder else ():
        with warnings.catch_warnings(action="ignore", category=GprlabWarning):
            rays = pipeline.locate(line, detector, "rays")
        start = time.process_time()
        targets = estimation.WaveformEstimator(workers=1).estimate(line, rays).assign(rays_m=rays["depth_m"])
        print(f"\n{line.attrs['file']}: {(time.process_time() - start) / len(rays):.1f} s a target")
        print(targets[_FIELD_COLUMNS].round(3).to_string(index=False), flush=True)


def _print_speed(detector: str) -> None:
    """Wall-clock time on a line of overlapping echoes, with the workers' start."""
    pipes = [
        {
            "x_m": 0.4 + 0.6 * n,
            "depth_m": 0.25 + 0.07 * (n % 4),
            "radius_m": 0.04,
            "material": MATERIALS[n % 3],
        }
        for n in range(_PIPES)
    ]
    survey = {"frequency_mhz": 900, "traces": 251, "trace_spacing_m": 0.02, "time_window_ns": 19}
    scene = {"soil": {"permittivity": 7, "conductivity": 0.003}, "pipes": pipes, "survey": survey}
    line = add_noise(simulate(scene), seed=0, echo_snr_db=30)
    rays = pipeline.locate(line, detector, "rays")
    for workers, remark in ((1, ""), (2, ""), (2, ", already started")):
        start = time.perf_counter()
        targets = estimation.WaveformEstimator(workers=workers, progress=False).estimate(line, rays)
        seconds, sized = time.perf_counter() - start, targets["radius_m"].count()
        print(f"workers={workers}{remark}: {seconds:.1f} s for {len(targets)} targets, {sized} with a radius")


def main() -> None:
    """Print the figures of each set that is asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", choices=["single", "random", "noisy", "multi", "field", "speed"])
    parser.add_argument("--keep", type=Path, default=Path("waveform_lines"), help="for the random lines")
    parser.add_argument("--lines", type=int, default=_LINES, help="how many random lines")
    parser.add_argument("--detector", choices=list(pipeline.DETECTORS), default=pipeline.DEFAULT_DETECTOR)
    given = parser.parse_args()
    sets = {
        "single": _reference("single_*"),
        "random": _random(given.keep, given.lines),
        "noisy": _random(given.keep, given.lines, snr_db=_SNR_DB),
        "multi": _reference("multi_*"),
    }
    for name in given.sets:
        if name in sets:
            _print_set(name, sets[name], given.detector)
        else:
            {"field": _print_field, "speed": _print_speed}[name](given.detector)


if __name__ == "__main__":
    main()
