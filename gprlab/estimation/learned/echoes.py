"""Measured echoes with their truth: what an estimator is trained on, and tested on."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from gprlab.annotation import Labels
from gprlab.detection.labelled import Example, labelled_lines
from gprlab.errors import require_number, warn
from gprlab.estimation.learned.observing import MEASURES, PATCH_SHAPE, Observation, observe
from gprlab.io.faults import blamed_on
from gprlab.machines import ModelFormat
from gprlab.messages import counted
from gprlab.processing.preparation import prepare
from gprlab.radargram import Array, Radargram
from gprlab.simulation.noise import checked_seed

QUANTITIES = ("velocity_m_per_ns", "depth_m", "radius_m")
VELOCITY, DEPTH, RADIUS = range(3)

_FILE = ModelFormat("gprlab cached echoes", 1, "gprlab")
_COLUMNS = {**dict.fromkeys((*MEASURES, *QUANTITIES), float), "material": str, "scene": int}


@dataclass(frozen=True, eq=False, repr=False)
class EchoSet:
    """Echoes, measured once for every learned estimator. :func:`measure_echoes` makes one.

    ``table`` has a row for each echo: its six travel-time features, its other measures, its label's values
    and its ``scene``. ``patches`` holds its complex samples, as echo x band x sample. A subset is
    ``echoes[mask]`` or ``echoes[:100]``.
    """

    table: pd.DataFrame
    patches: Array

    def __len__(self) -> int:
        return len(self.table)

    def __repr__(self) -> str:
        return f"<EchoSet of {len(self)} from {counted(self.table['scene'].nunique(), 'scene')}>"

    def __getitem__(self, rows: slice | Sequence[int] | Array | pd.Series) -> Self:
        chosen = np.atleast_1d(np.arange(len(self))[rows])
        return type(self)(self.table.iloc[chosen].reset_index(drop=True), self.patches[chosen])

    def split(self, share: float = 0.8, *, seed: int = 0) -> tuple[Self, Self]:
        """A random ``share`` of the scenes, and the rest."""
        require_number("share", share, above=0, at_most=1, required=True)
        first = in_share(self.table["scene"].to_numpy(), share, seed)
        return self[first], self[~first]


def in_share(scenes: Array, share: float, seed: int) -> Array:
    """Whether each echo belongs to a random share of the scenes."""
    order = np.random.default_rng(checked_seed(seed)).permutation(np.unique(scenes))
    return np.isin(scenes, order[: round(share * len(order))])


def measure_echoes(examples: Iterable[Example], *, progress: bool = True) -> EchoSet:
    """Measure the echo at each label's apex, on labelled scans or ``(radargram, labels)`` pairs.

    A label gives only the place to start from. A data set, or ``draw_scans(...)``, will do as it is.

    >>> from gprlab import simulation
    >>> scan = simulation.simulate_labelled({
    ...     "soil": {"permittivity": 9},
    ...     "pipes": [{"x_m": 0.4, "depth_m": 0.5, "radius_m": 0.05}],
    ...     "survey": {"frequency_mhz": 1500, "traces": 41, "trace_spacing_m": 0.02, "time_window_ns": 16},
    ... })
    >>> measure_echoes([scan]).table[["t_a_ns", "half_width_m", "depth_m"]].round(1).values.tolist()
    [[10.0, 0.4, 0.5]]
    """
    found = [
        pair for line in labelled_lines(examples, progress=progress) for pair in labelled_observations(*line)
    ]
    echoes = echo_set(found)
    if lost := len(found) - len(echoes):
        warn(
            f"{lost} of {len(found)} labelled echoes were too faint or too short to follow, and are left out."
        )
    return echoes


def labelled_observations(
    radargram: Radargram, labels: Labels, scene: int
) -> list[tuple[Observation | None, dict[str, Any]]]:
    """The echo at each label that has an apex, with what the label knows."""
    placed = [label for label in labels.labels if label.trace is not None]
    if not placed:
        return []
    apexes = pd.DataFrame([(label.trace, label.sample) for label in placed], columns=["trace", "sample"])
    truths = [label.model_dump(include={*QUANTITIES, "material"}) | {"scene": scene} for label in placed]
    return list(zip(observe(prepare(radargram, keep_background=True), apexes), truths, strict=True))


def echo_set(found: Iterable[tuple[Observation | None, Mapping[str, Any]]]) -> EchoSet:
    """The observations that there are, each with whatever is known of it."""
    seen = [(observation, truth) for observation, truth in found if observation]
    rows = [{"scene": 0, **observation.measures, **truth} for observation, truth in seen]
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype({"material": object}).fillna({"material": ""})
    patches = np.array([observation.patch for observation, _ in seen], np.complex64)
    return EchoSet(table.astype(_COLUMNS), patches.reshape(-1, *PATCH_SHAPE))


def write_echoes(echoes: EchoSet, file: Path) -> None:
    """Cache a set. This is not a format for keeping: it changes whenever the measures do."""
    columns: dict[str, Array] = {
        name: np.array(echoes.table[name].tolist(), kind) for name, kind in _COLUMNS.items()
    }
    _FILE.write(columns | {"patches": echoes.patches}, file)


def read_echoes(file: Path) -> EchoSet:
    """The set that :func:`write_echoes` cached."""
    with blamed_on(file):
        arrays = _FILE.read(file)
        table = pd.DataFrame({name: arrays[name] for name in _COLUMNS})
        return EchoSet(table, arrays["patches"].reshape(len(table), *PATCH_SHAPE))
