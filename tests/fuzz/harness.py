"""Run seeded trials in a child process, and go on in a new one after a crash."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
# For a process that waits without working, and for systems without a cap on CPU time.
_WALL_S, _WALL_S_A_TRIAL = 600, 2


class Trial(NamedTuple):
    """One damaged file, which its subject's name and its seed determine."""

    name: str
    seed: int
    outcome: str

    @property
    def is_fault(self):
        return self.outcome not in ("data", "refused")


def fuzz(trials, folder, *, module="tests.fuzz.subjects", cpu_s=20):
    """The outcome of each ``(name, seed)``, where the names are those of the module's ``SUBJECTS``."""
    trials, outcomes = list(trials), []
    while rest := trials[len(outcomes) :]:
        outcomes += _until_a_crash(rest, Path(tempfile.mkdtemp(dir=folder)), module, cpu_s)
    return [Trial(*trial, outcome) for trial, outcome in zip(trials, outcomes, strict=True)]


def _until_a_crash(trials, folder, module, cpu_s):
    job = json.dumps({"module": module, "folder": str(folder), "trials": trials, "cpu_s": cpu_s}).encode()
    command, wall_s = [sys.executable, "-m", "tests.fuzz.child"], _WALL_S + _WALL_S_A_TRIAL * len(trials)
    try:
        child = subprocess.run(command, input=job, cwd=ROOT, capture_output=True, timeout=wall_s)
        ending, said = f"the process ended with {child.returncode}", child.stderr
    except subprocess.TimeoutExpired as error:
        ending, said = "the process hung", error.stderr or b""
    log = folder / "log"
    entries = (
        [json.loads(row) for row in log.read_text(encoding="utf-8").splitlines()] if log.exists() else []
    )
    outcomes = [entry for entry in entries if entry]
    if entries and entries[-1] is None:
        return [*outcomes, ending]
    if len(outcomes) < len(trials):
        raise RuntimeError(
            f"{trials[len(outcomes)]} could not be set up: {said.decode(errors='replace')[-2000:]}"
        )
    return outcomes
