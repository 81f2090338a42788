"""The lines on which gprlab's own figures are measured."""

import functools
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from gprlab import scoring
from gprlab.benchmarks import references
from gprlab.benchmarks.estimator_lines import HELD_OUT, SURVEYS, noisy_line
from gprlab.benchmarks.line_sets import FIELD, GPRMAX, WAVE_ENGINE, Case, LineSet
from gprlab.benchmarks.network_scenes import CLEAR_DB, TEST_SEED, pipes_found, thesis_scans
from gprlab.examples import example_path
from gprlab.processing.samples import with_progress
from gprlab.simulation.cores import require_count
from gprlab.simulation.varied.grounds import gprmax_line, stony_ground

_SHIPPED = Path(__file__).with_name("gprmax_lines")
_THESIS_SCENES = 20
_STONY_SEEDS = (1000, 1001, 1002)
_NOISY_LINES = 75  # every SNR, ground and material together once
_STRIDE = 8

Makers = dict[str, tuple[str, Callable[[], Iterator[Case]]]]


def detection_sets(lines: int | None = None) -> list[LineSet]:
    """Wave-engine, gprMax and field lines for comparing detectors: the first ``lines`` of each set, or all.

    Three gprMax lines come with gprlab. ``GPRLAB_FDTD_DATA`` and ``GPRLAB_FIELD_DATA`` name folders of more.
    """
    makers = detection_makers()
    # One repeats lines of the other sets, and the other guided the design of the detectors.
    passed = "clear-apexes", "development-pictures"
    return made({name: maker for name, maker in makers.items() if name not in passed}, lines)


def estimation_sets(lines: int | None = None) -> list[LineSet]:
    """Wave-engine and gprMax lines over one pipe, for comparing estimators: the first ``lines``, or all.

    They share one 900 MHz survey, so a learned estimator trains once. Four gprMax lines come with gprlab.
    """
    data = references.folder("GPRLAB_FDTD_DATA") or _SHIPPED
    single = functools.partial(references.simulated, data, "single_*", with_geometry=True)
    return made({"noisy": (WAVE_ENGINE, _noisy), "single": (GPRMAX, single)}, lines)


def detection_makers(work: Path | None = None) -> Makers:
    """Each set that is at hand, with its source. gprMax simulates ``stony`` into ``work``, once."""
    makers: Makers = {"thesis": (WAVE_ENGINE, _thesis), "multi": (GPRMAX, _multi)}
    if work:
        makers["stony"] = GPRMAX, functools.partial(_stony, work)
    if field := references.folder("GPRLAB_FIELD_DATA"):
        for cases in (references.tu1208, references.fhwa_slab, references.ids_wall, references.clear_apexes):
            makers[cases.__name__.replace("_", "-")] = FIELD, functools.partial(cases, field)
        for half in references.HALVES:
            makers[f"{half}-pictures"] = FIELD, functools.partial(references.pictures, field, half)
    return makers


def made(makers: Makers, lines: int | None = None) -> list[LineSet]:
    """The sets, each with no more than so many lines."""
    require_count("lines", lines)
    sets = []
    for name, (source, make) in makers.items():
        cases = with_progress(itertools.islice(make(), lines), name, unit="line")
        sets.append(LineSet(name, source, list(cases)))
    return [each for each in sets if each]


def _thesis() -> Iterator[Case]:
    """Wave-engine scenes of the thesis's Table 2.3, each at 20 and 30 dB. Only the clear pipes count."""
    scenes: dict[str, int] = {}
    for scan in thesis_scans(range(_THESIS_SCENES), TEST_SEED, [20, 30]):
        judge = functools.partial(pipes_found, scan=scan, least_db=CLEAR_DB)
        yield Case(scan.radargram, judge, scene=scenes.setdefault(scan.scene.model_dump_json(), len(scenes)))


def _multi() -> Iterator[Case]:
    if data := references.folder("GPRLAB_FDTD_DATA"):
        yield from references.simulated(data, "multi_*")
    else:
        yield from references.simulated(example_path().parent, example_path().stem)
        yield from references.simulated(_SHIPPED, "multi_*")


def _stony(work: Path) -> Iterator[Case]:
    for seed in _STONY_SEEDS:
        line = gprmax_line(stony_ground(seed), work / f"stony_{seed}.nc")
        yield Case(line, functools.partial(scoring.score, truth=pd.DataFrame()))


def _noisy() -> Iterator[Case]:
    """The first survey's lines, in an order that takes every ground and SNR in its first five."""
    for number in range(_NOISY_LINES):
        line, pipe, *_ = noisy_line(HELD_OUT + len(SURVEYS) * (_STRIDE * number % _NOISY_LINES))
        yield Case(line, functools.partial(scoring.score, truth=[pipe]), [pipe])
