"""How long processing and locating take on a line of 2000 x 512, and on one ten times as long."""

import argparse
import functools
import struct
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from gprlab import io, pipeline, processing, simulation
from gprlab.benchmarks.timing import best_seconds, floor_seconds, peak_mb
from gprlab.errors import GprlabWarning
from gprlab.radargram import Array, Radargram

TRACES, SAMPLES, PIPES = 2000, 512, 20
SPACING_M, INTERVAL_NS = 0.025, 0.1
LONGER = 10
_NOISE = 0.02  # of the strongest echo
_SECONDS_A_ROW = 30.0


def line_with_pipes() -> Array:
    """The wave engine's samples over metal and water-filled pipes about 2.5 m apart."""
    random = np.random.default_rng(1)
    pipes = [
        {
            "x_m": (number + random.uniform(0.3, 0.7)) * TRACES * SPACING_M / PIPES,
            "depth_m": random.uniform(0.5, 1.6),
            "radius_m": random.uniform(0.03, 0.08),
            "material": ("metal", "pvc_water")[number % 2],
        }
        for number in range(PIPES)
    ]
    survey = {
        "frequency_mhz": 400,
        "traces": TRACES,
        "trace_spacing_m": SPACING_M,
        "sample_interval_ns": INTERVAL_NS,
        "time_window_ns": (SAMPLES - 1) * INTERVAL_NS,
        "antenna_offset_m": 0.16,
        "antenna_height_m": 0.01,
    }
    soil = {"permittivity": 7, "conductivity": 0.002}
    return simulation.simulate({"soil": soil, "pipes": pipes, "survey": survey}).values


def write_dzt(path: Path, line: Array, repeats: int) -> Path:
    """The line over and over, each time with fresh noise, as a 16-bit GSSI file."""
    header = bytearray(1024)
    struct.pack_into("<4H", header, 0, 0x00FF, len(header), SAMPLES, 16)
    struct.pack_into("<5f", header, 10, 0, 1 / SPACING_M, 0, 0, SAMPLES * INTERVAL_NS)
    struct.pack_into("<H", header, 52, 1)
    random, level = np.random.default_rng(2), _NOISE * np.abs(line - np.median(line, axis=1)[:, None]).max()
    with path.open("wb") as file:
        file.write(header)
        for _ in range(repeats):
            noisy = (line + random.normal(0, level, line.shape)) / np.abs(line).max()
            words = np.rint(2**15 + 30_000 * noisy.T).astype("<u2")
            words[:, :2] = 0
            file.write(words.tobytes())
    return path


def process(path: Path) -> Radargram:
    """Read, dewow, background, gain and migration."""
    cleaned = processing.remove_background(processing.dewow(io.read(path)))
    return processing.migrate(processing.gain(cleaned), velocity_m_per_ns=0.11)


def count_targets(detector: str, path: Path) -> int:
    """Read and locate."""
    return len(pipeline.locate(io.read(path, antenna_offset_m=0.16, antenna_height_m=0.01), detector))


def report(name: str, work: Callable[[Path], object], short: Path, long: Path) -> None:
    """Print one row. The first run, which compiles loops and loads models, is left out."""
    result = work(short)
    # A shared machine's speed drifts, so the three are timed in turn, over and over.
    rounds: list[tuple[float, float, float]] = []
    end = time.monotonic() + _SECONDS_A_ROW
    while time.monotonic() < end:
        rounds.append(
            (floor_seconds(), best_seconds(lambda: work(short), 3), best_seconds(lambda: work(long), 1))
        )
    floor, once, tenfold = np.min(rounds, axis=0)
    targets = result if isinstance(result, int) else ""
    print(
        f"| {name} | {once:.3f} | {once / floor:.1f} | {tenfold / once:.1f} | {peak_mb():.0f} | {targets} |",
        flush=True,
    )


def main() -> None:
    """Time processing, then each detector named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detectors", nargs="*", default=["focus"], help=", ".join(pipeline.DETECTORS))
    detectors = parser.parse_args().detectors
    warnings.simplefilter("ignore", GprlabWarning)
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        line = line_with_pipes()
        short, long = (write_dzt(Path(folder, f"{n}.dzt"), line, n) for n in (1, LONGER))
        print(
            f"| Work | Seconds | Floors | {LONGER} times the traces | Peak MB so far | Targets of {PIPES} |"
        )
        print("|---|---|---|---|---|---|")
        report("processing", process, short, long)
        for detector in detectors:
            report(f"locate, {detector}", functools.partial(count_targets, detector), short, long)


if __name__ == "__main__":
    main()
