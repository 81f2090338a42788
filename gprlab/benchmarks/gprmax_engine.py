"""The gprMax engine against plain gprMax on one long line: ``python -m gprlab.benchmarks.gprmax_engine``.

Both run every trace, on the same mesh and cores. Stones lie under the whole line, so no two traces share a
run. Plain gprMax has its best chance: the smallest domain that holds the line, built once, and a process on
each core. With ``--openmp`` it runs as it does by default, as one process with a thread on each core.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gprlab.errors import RunError
from gprlab.radargram import Array
from gprlab.simulation import Scene, load_scene, simulate
from gprlab.simulation.cores import core_count
from gprlab.simulation.gprmax.input_file import InputFile
from gprlab.simulation.gprmax.mesh import choose_cell
from gprlab.simulation.gprmax.outputs import read_trace
from gprlab.simulation.gprmax.sight import MeshedScene

CELL_M = 0.005
LONG_M = 12
STONES_PER_M = 5
PIPE_SPACING_M = 1.3
LEAST_SPEED_UP, LARGEST_MISFIT = 2.0, 0.02


class Timed(NamedTuple):
    """A B-scan, and the time that it took by the clock and on the processors."""

    values: Array
    wall_s: float
    cpu_s: float


def long_line(length_m: float, spacing_m: float) -> Scene:
    """A paved line over stony soil, with metal and air-filled pipes in turn."""
    pipes = [
        {
            "x_m": x_m,
            "depth_m": 0.2 + 0.07 * (n % 3),
            "radius_m": 0.04,
            "material": ("metal", "pvc_air")[n % 2],
        }
        for n, x_m in enumerate(np.arange(0.6, length_m, PIPE_SPACING_M))
    ]
    antennas = {"frequency_mhz": 900, "antenna_offset_m": 0.06, "antenna_height_m": 0.01}
    line = {"traces": round(length_m / spacing_m) + 1, "trace_spacing_m": spacing_m}
    return load_scene(
        {
            "soil": {"permittivity": 6, "conductivity": 0.002},
            "layers": [{"thickness_m": 0.06, "permittivity": 4}],
            "pipes": pipes,
            "stones": {"count": round(STONES_PER_M * length_m)},
            "survey": {**antennas, **line, "time_window_ns": 9},
        }
    )


def plain_gprmax(scene: Scene, processes: int, threads: int) -> Array:
    """Every trace from gprMax's own command line, on one model of the whole line."""
    meshed, traces = MeshedScene(scene, choose_cell(scene, CELL_M)), np.arange(1, scene.survey.traces + 1)
    environment = os.environ | {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as scratch, contextlib.ExitStack() as stack:
        model, runs = Path(scratch) / "line.in", []
        InputFile(meshed, None).write(model)
        for share in np.array_split(traces, min(processes, len(traces) // 2)):
            options = f"-i {share[0]} -n {len(share)} --geometry-fixed --log-level 40".split()
            command = [sys.executable, "-m", "gprMax", str(model), *options]
            runs.append(stack.enter_context(subprocess.Popen(command, env=environment)))
            stack.callback(runs[-1].kill)
        if any(run.wait() for run in runs):
            raise RunError("Plain gprMax failed. Its own message is above.")
        return np.column_stack([read_trace(model.with_name(f"line{n}.h5"), meshed) for n in traces])


def timed(make: Callable[[], Array]) -> Timed:
    """CPU time counts this process and those that it has waited for."""
    wall_s, cpu_s = time.perf_counter(), sum(os.times()[:4])
    values = make()
    return Timed(values, time.perf_counter() - wall_s, sum(os.times()[:4]) - cpu_s)


def echo_misfits(values: Array, truth: Array) -> tuple[float, float]:
    """The whole difference against the echoes alone, the truth less its mean trace: by RMS, and by peak.

    >>> truth = np.array([[101.0, 99.0], [5.0, 5.0]])
    >>> echo_misfits(truth + [[0.5, 0.5], [0, 0]], truth)
    (0.5, 0.5)
    """
    echoes, difference = truth - truth.mean(axis=1, keepdims=True), values - truth
    by_rms = np.linalg.norm(difference) / np.linalg.norm(echoes)
    return float(by_rms), float(np.abs(difference).max() / np.abs(echoes).max())


def main() -> int:
    """Print the comparison. The exit status is 1 if the echoes differ, or a long line gains too little."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--length", type=float, default=LONG_M, help="of the line, in m (default 12)")
    parser.add_argument("--spacing", type=float, default=0.8, help="of the traces, in m (default 0.8)")
    parser.add_argument("--workers", type=int, help="cores for each (default all)")
    parser.add_argument("--openmp", action="store_true", help="run plain gprMax as one threaded process")
    options = parser.parse_args()
    if not 0 < options.spacing <= options.length:
        parser.error("--spacing must be above 0, and no more than --length")
    scene, cores = long_line(options.length, options.spacing), core_count(options.workers)
    print(f"{options.length:g} m, {scene.survey.traces} traces, {CELL_M * 1000:g} mm cells, {cores} cores")
    engine = timed(lambda: simulate(scene, "gprmax", cell_m=CELL_M, workers=cores).values)
    print("Running plain gprMax, which takes a few times as long", flush=True)
    plain = timed(lambda: plain_gprmax(scene, *((1, cores) if options.openmp else (cores, 1))))
    for name, run in (("Engine", engine), ("Plain gprMax", plain)):
        print(f"{name:<13}{run.wall_s:7.1f} s by the clock{run.cpu_s:7.1f} s of CPU")
    speed_up, misfits = plain.wall_s / engine.wall_s, echo_misfits(engine.values, plain.values)
    print(f"{'Speed-up':<13}{speed_up:7.1f} x by the clock{plain.cpu_s / engine.cpu_s:7.1f} x in CPU")
    print("Echoes differ by {:.2%} RMS, and by {:.2%} of their peak at most".format(*misfits))
    is_slow = options.length >= LONG_M and speed_up < LEAST_SPEED_UP
    return int(is_slow or max(misfits) > LARGEST_MISFIT)


if __name__ == "__main__":
    sys.exit(main())
