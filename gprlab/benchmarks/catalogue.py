"""Every command behind a figure in the manual. A test holds this list and the manual together."""

import shlex
import sys
from pathlib import Path
from typing import NamedTuple

from gprlab.benchmarks.references import folder

FOLDERS = {"{field}": "GPRLAB_FIELD_DATA", "{fdtd}": "GPRLAB_FDTD_DATA"}
_IN_CHECKOUT = ("simulations", "reports", "tests")


class Measurement(NamedTuple):
    """A page of the manual, and a command that prints some of its figures.

    In the command, ``{work}`` is a folder for what it keeps, and ``{field}`` and ``{fdtd}`` are the data
    folders. It cannot run without those that it names, nor without those that it ``needs``.
    """

    page: str
    command: str
    needs: str = ""

    def lacking(self) -> str | None:
        """Why it cannot run here."""
        for mark, variable in FOLDERS.items():
            if mark in self.command + self.needs and folder(variable) is None:
                return f"{variable} names no folder"
        for name in _IN_CHECKOUT:
            if name in self.needs and not Path(name).is_dir():
                return f"it needs the repository's {name}/, so run it from there"
        return None

    def arguments(self, work: Path) -> list[str]:
        """The command for this interpreter."""
        places = {mark.strip("{}"): folder(variable) for mark, variable in FOLDERS.items()}
        words = [word.format(work=work, **places) for word in shlex.split(self.command)]
        return [sys.executable, "-m", *words]


def _own(page: str, command: str, needs: str = "") -> Measurement:
    return Measurement(page, f"gprlab.benchmarks.{command}", needs)


def _sweep(name: str) -> Measurement:
    return Measurement("sweeps", f"gprlab sweep reports/{name}.yaml -o {{work}}/{name}", "reports")


_IN_NOISE = "bench continuous noise noiseless materials noiseless-materials"

MEASUREMENTS = (
    _own("benchmarks", "detectors --work {work}"),
    _own("benchmarks", "estimators"),
    Measurement(
        "benchmarks",
        "gprlab locate {field}/tu1208/400MHz-Limestone_2_rev.dzt --detector focus --trace-spacing 0.01724",
    ),
    _own("benchmarks", "speed focus template dictionary music combined"),
    _own("processing", "processing", "{fdtd}"),
    _own("template", "template"),
    _own("dictionary", "dictionary"),
    _own("music", "music", "{fdtd}"),
    _own("networks", "network_studies --shipped --test-scenes 272"),
    _own("networks", "network_studies --scenes 150 --test-scenes 40 --steps 1000"),
    _own("estimation", "estimators rays conic waveform --lines 75"),
    _own("estimation", "estimators svr ann cnn --frequency 900"),
    _own("learned-estimators", "learned grid classes --keep {work}/echoes", "simulations"),
    _own("learned-estimators", "learned gas --share 0.4", "simulations"),
    _own("learned-estimators", f"learned {_IN_NOISE} --keep {{work}}/echoes", "simulations"),
    _own("waveform", "waveform single random --keep {work}/waveform"),
    _own("waveform", "waveform speed --detector focus"),
    _own("waveform", "waveform field --detector focus", "{field}"),
    _own("annotating", "annotation"),
    _own("mapping-methods", "map_oblique --keep {work}/oblique"),
    _own("mapping-methods", "map_streets"),
    _own("mapping-methods", "map_streets --detector combined --count 8"),
    Measurement("mapping-methods", "gprlab map {field}/ids-wall --line-spacing 0.1 -o {work}/wall.csv"),
    _own("mapping-methods", "map_scale"),
    _own("wave-engine", "wave_engine"),
    _own("wave-engine", "wave_engine reference --folder {fdtd}"),
    _own("wave-engine", "wave_engine meshes --keep {work}/meshes"),
    _own("wave-engine", "simulation_limits"),
    _own("gprmax", "gprmax_engine"),
    _own("gprmax", "gprmax_engine --length 0.8 --spacing 0.08 --workers 1"),
    _own("datasets", "dataset_build", "simulations"),
    _own("acquisition", "acquisition"),
    Measurement("acquisition", "tests.acquisition.panel_benchmark", "tests"),
    Measurement("acquisition", "pytest -q -s tests/acquisition/test_survey.py", "tests {field}"),
    _sweep("detection_against_noise"),
    _sweep("estimation_against_frequency"),
    _sweep("accuracy_against_training_size"),
    _own("sweeps", "sweep_speed"),
    # These two train the shipped models afresh, into a folder of their own.
    _own("dictionary", "dictionary_models {work}/dictionary_models"),
    _own("networks", "network_models {work}/network_scenes {work}/network_models"),
)
