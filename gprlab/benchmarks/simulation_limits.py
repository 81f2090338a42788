"""What the engines' approximations cost, each on one small 900 MHz scene. It takes a few minutes."""

import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gprlab.benchmarks.wave_engine import agreement, gprmax_scan
from gprlab.benchmarks.wave_scenes import SOIL, SURVEY, comparisons
from gprlab.errors import GprlabError, GprlabWarning
from gprlab.radargram import Array
from gprlab.simulation import Scene, load_scene, simulate, simulate_labelled


def _scene(depth_m: float, radius_m: float, survey: dict[str, Any], **parts: Any) -> Scene:
    whole = SURVEY | survey
    pipe = {"x_m": (whole["traces"] - 1) * whole["trace_spacing_m"] / 2, "depth_m": depth_m}
    return load_scene({"soil": SOIL, "pipes": [pipe | {"radius_m": radius_m}], "survey": whole, **parts})


def _echo(scene: Scene, engine: str, **options: Any) -> Array:
    return (
        simulate(scene, engine, **options).values
        - simulate(scene.replace(pipes=[]), engine, **options).values
    )


def staircase() -> None:
    """gprMax's echo from a metal pipe against the exact series, on its default mesh and a finer one."""
    scene = _scene(0.15, 0.04, {"traces": 1})
    for cell_m in (None, 0.002):
        ratio = agreement(_echo(scene, "gprmax", cell_m=cell_m), _echo(scene, "waves")).amplitude
        print(f"Staircase, cell_m={cell_m}: the echo is {ratio - 1:+.1%} from the series", flush=True)


def stones_as_pipes() -> None:
    """Stones solved exactly, against gprMax's finest mesh."""
    scene, cells_m = comparisons()["stones"]
    pipes = [
        {
            "x_m": stone.x_m,
            "depth_m": stone.depth_m,
            "radius_m": stone.radius_m,
            "material": "dielectric",
            "permittivity": stone.permittivity,
        }
        for stone in scene.placed_stones()
    ]
    with tempfile.TemporaryDirectory() as scratch:
        truth = gprmax_scan("stones", scene, cells_m[-1], Path(scratch))
    exact = simulate(scene.replace(stones=None, pipes=pipes)).values
    print(f"Stones listed as pipes: {agreement(exact, truth).difference:.1%} from gprMax", flush=True)


def under_a_trench() -> None:
    """A label's ``echo_norm``, which takes the ground as flat, against the echo that gprMax gives."""
    survey = {"traces": 9, "trace_spacing_m": 0.08, "time_window_ns": 10}
    for width_m in (4, 0.3):
        trench = {"x_m": 0.32, "width_m": width_m, "depth_m": 0.2, "permittivity": 12}
        scene = _scene(0.25, 0.04, survey, trenches=[trench])
        (label,) = simulate_labelled(scene, "gprmax", cell_m=0.004).labels.labels
        ratio = (label.echo_norm or 0) / np.linalg.norm(_echo(scene, "gprmax", cell_m=0.004))
        print(f"A trench {width_m} m wide: echo_norm is {ratio - 1:+.1%} from gprMax's", flush=True)


def largest_pipe() -> None:
    """Where the wave engine's series gives out."""
    for radius_m in (1.6, 2):
        start = time.process_time()
        try:
            simulate(_scene(0.5, radius_m, {"time_window_ns": 19}))
            print(f"A radius of {radius_m} m: {time.process_time() - start:.1f} s", flush=True)
        except GprlabError as error:
            print(f"A radius of {radius_m} m: {error}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", GprlabWarning)  # coarse meshes are the point
    staircase()
    stones_as_pipes()
    under_a_trench()
    largest_pipe()
