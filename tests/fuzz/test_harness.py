"""The harness sees each kind of fault. These readers are broken on purpose, and run in its child."""

import os
import random
import signal
import sys

import numpy as np
import pytest

from gprlab.errors import FileError
from gprlab.io.faults import blamed_on
from tests.fuzz import child
from tests.fuzz.harness import fuzz
from tests.fuzz.mutations import mutated
from tests.fuzz.subjects import Subject

SOUND = bytes(range(256))


def on_damage(act):
    return Subject(lambda path: path.write_bytes(SOUND), lambda path: path.read_bytes() == SOUND or act(path))


def refuse(path):
    raise FileError("It is damaged.")


def allocate(path):
    with blamed_on(path):
        np.empty(2 * child.SPARE_BYTES, np.uint8)


def spin(path):
    while True:
        pass


SUBJECTS = {
    "reads": on_damage(lambda path: None),
    "refuses": on_damage(refuse),
    "raises": on_damage(lambda path: [][0]),
    "dies": on_damage(lambda path: os._exit(3)),
    "allocates": on_damage(allocate),
    "spins": on_damage(spin),
}


def outcomes(names, folder):
    trials = fuzz([(name, 0) for name in names], folder, module="tests.fuzz.test_harness", cpu_s=1)
    return [(trial.is_fault, trial.outcome.partition(" in ")[0]) for trial in trials]


def test_it_sees_an_exception_and_a_crash_and_goes_on(tmp_path):
    assert outcomes(["raises", "dies", "refuses", "reads"], tmp_path) == [
        (True, "IndexError"),
        (True, "the process ended with 3"),
        (False, "refused"),
        (False, "data"),
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce both caps")
def test_it_sees_a_huge_allocation_behind_a_gprlab_error_and_a_hang(tmp_path):
    assert outcomes(["allocates", "spins"], tmp_path) == [
        (True, "huge allocation"),
        (True, f"the process ended with {-signal.SIGXCPU}"),
    ]


def test_it_works_without_caps(monkeypatch, tmp_path):
    monkeypatch.setattr(child, "resource", None)
    assert child.outcome(refuse, tmp_path, 1) == "refused"


def test_a_seed_decides_the_damage():
    first, again = ([mutated(SOUND, random.Random(seed)) for seed in range(50)] for _ in range(2))
    assert first == again
    assert len(set(first) - {SOUND}) > 45
