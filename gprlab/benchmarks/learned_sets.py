"""The thesis's designs for estimation, simulated by the wave engine and measured without their truth."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm.auto import tqdm

from gprlab import fitting, processing, simulation
from gprlab.estimation.learned import echoes
from gprlab.estimation.learned.observing import observe
from gprlab.fitting.conic import conic_pipe
from gprlab.fitting.picks import load_picks
from gprlab.fitting.rays import robust_fit
from gprlab.fitting.result import DEPTH, POSITION, RADIUS, VELOCITY
from gprlab.processing.preparation import prepare
from gprlab.processing.spectrum import analytic_signal, dominant_period
from gprlab.radargram import Radargram
from gprlab.simulation.datasets.specification import plan_of
from gprlab.simulation.waves import frequency_response, simulate_waves

GRID, CONTINUOUS, GAS, BENCH = "3_1", "3_7", "3_10", "4_3"
NOISELESS = "3_7_noiseless"  # the same scenes

_SNR_DB = (25, 40)  # the thesis's range. It does not say which level its Tables 3.8 and 3.9 had.
_SWEEP_MHZ = np.linspace(435, 4435, 801)
_SAMPLES_A_PERIOD = 12
_CABLE_NS = 2.0
_STACKS = ((3, np.zeros(1)), (14, np.linspace(0, 4, 17)))  # traces on either side; periods of moveout there
_FIRST_ECHO = 0.35  # of the brightest
_ABOVE_NOISE = 4.0  # times the envelope's median


def specification(table: str) -> simulation.DatasetSpecification:
    """A table's design, from ``simulations/`` in the working folder."""
    if table == NOISELESS:
        return specification(CONTINUOUS)
    noise = {"noise": {"snr_db": {"uniform": list(_SNR_DB)}}} if table == CONTINUOUS else {}
    return simulation.DatasetSpecification(Path("simulations") / f"jaufer_table_{table}.yaml", **noise)


def chosen(table: str, share: float) -> list[int]:
    """The numbers of a random share of a table's scenes. A greater share includes a smaller one."""
    count = len(specification(table))
    return np.random.default_rng(0).permutation(count)[: round(share * count)].tolist()


def lines(table: str, numbers: Sequence[int]) -> Iterator[tuple[int, Radargram, simulation.Scene]]:
    """Each scene's number, line and truth."""
    design = specification(table)
    for number in tqdm(numbers, f"Table {table.replace('_', '.')}", leave=False, disable=None):
        plan = plan_of(design, number)
        noise = plan.noises[0].model_dump(exclude_defaults=True) if table != NOISELESS else {}
        if table == BENCH:
            line = _on_bench(plan.scene, number, noise)
        else:
            interval = {"sample_interval_ns": 1000 / plan.scene.survey.frequency_mhz / _SAMPLES_A_PERIOD}
            line = simulate_waves(plan.scene.replace(survey=plan.scene.survey.replace(**interval)))
            line = processing.correct_time_zero(
                simulation.add_noise(line, seed=number, **noise) if noise else line
            )
        yield number, prepare(line, keep_background=True), plan.scene


def _on_bench(scene: simulation.Scene, seed: int, noise: dict[str, Any]) -> Radargram:
    """Sweeps turned into time, less the air shot, with time zero at the antenna's own echo."""
    cable = np.exp(-2e-3j * np.pi * _SWEEP_MHZ * _CABLE_NS)[:, None]
    sweeps = (frequency_response(one, _SWEEP_MHZ) for one in (scene, scene.replace(pipes=[])))
    line, air = (
        processing.frequency_to_time(
            sweep.copy(data=sweep.values * cable), window_ns=scene.survey.time_window_ns
        )
        for sweep in sweeps
    )
    line = processing.correct_time_zero(simulation.add_noise(line, seed=seed, **noise))
    return processing.remove_background(line, reference=air)


def first_echo(line: Radargram) -> pd.DataFrame | None:
    """The earliest clear echo under the middle of a line, where every design has its pipe, if there is one.

    An echo too faint for the middle traces is sought in a wider stack, along the parabola that suits it best.
    """
    middle, period = line.sizes["trace"] // 2, dominant_period(line)
    signal = analytic_signal(line.values - np.median(line.values, 1, keepdims=True), period)
    signal[: np.searchsorted(line["time"].values, 0) + round(period)] = 0
    for reach, moveouts in _STACKS:
        away = np.arange(-reach, reach + 1)
        delays = np.rint(np.outer(moveouts, period * (away / reach) ** 2)).astype(int)
        rows = np.minimum(np.arange(len(signal))[:, None, None] + delays, len(signal) - 1)
        envelopes = np.abs(signal[rows, middle + away].mean(axis=2))
        envelope = envelopes[:, envelopes.max(axis=0).argmax()]
        clear = envelope >= max(_FIRST_ECHO * envelope.max(), _ABOVE_NOISE * np.median(envelope))
        if clear.any():
            start = int(np.argmax(clear))
            row = start + int(np.argmax(envelope[start : start + round(period * 0.75)]))
            return pd.DataFrame({"trace": [middle], "sample": [row]})
    return None


def truth_of(scene: simulation.Scene) -> dict[str, Any]:
    """The one pipe's depth, radius and material, and the velocity above it."""
    velocity = scene.soil.velocity_m_per_ns(scene.survey.frequency_mhz)
    return scene.pipes[0].model_dump(include={"depth_m", "radius_m", "material"}) | {
        "velocity_m_per_ns": velocity
    }


def ray_fits(table: str, numbers: Sequence[int]) -> dict[str, pd.DataFrame]:
    """The thesis's two baselines, which always fit the radius, and ``rays``, which mostly assumes one."""
    free, known, usual = [], [], []
    for _, line, scene in lines(table, numbers):
        apex = first_echo(line)
        assert apex is not None  # these scenes' echoes have been measured
        picks = fitting.pick_hyperbola(line, *apex.iloc[0])
        free.append(_with_free_radius(picks, None))
        known.append(_with_free_radius(picks, truth_of(scene)["velocity_m_per_ns"]))
        usual.append(vars(fitting.fit_rays(picks)))
    rays = pd.DataFrame(usual)
    return {
        "ray fit": pd.DataFrame(free),
        "ray fit, known velocity": pd.DataFrame(known),
        "rays": rays.fillna({"radius_m": rays["assumed_radius_m"]}),
    }


def _with_free_radius(picks: pd.DataFrame, velocity_m_per_ns: float | None) -> dict[str, float]:
    checked = load_picks(picks, None, None, None)
    free = [POSITION, DEPTH, RADIUS] if velocity_m_per_ns else [POSITION, DEPTH, RADIUS, VELOCITY]
    pipe = robust_fit(checked, conic_pipe(checked, velocity_m_per_ns, None), free, checked.weights)[0]
    return {"radius_m": pipe[RADIUS], "depth_m": pipe[DEPTH], "velocity_m_per_ns": pipe[VELOCITY]}


def measured(table: str, share: float, keep: Path | None) -> echoes.EchoSet:
    """A table's echoes. With a folder to ``keep`` them in, they are simulated only once."""
    file = keep and keep / f"table_{table}_{share:g}.npz"
    if file and file.is_file():
        return echoes.read_echoes(file)
    found = echoes.echo_set(
        (observe(line, apex)[0], truth_of(scene) | {"scene": number})
        for number, line, scene in lines(table, chosen(table, share))
        if (apex := first_echo(line)) is not None
    )
    if file:
        echoes.write_echoes(found, file)
    return found
