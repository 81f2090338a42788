"""Each estimator's errors on one line, from the same targets."""

import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from gprlab import detection, estimation, pipeline
from gprlab.errors import GprlabWarning
from gprlab.estimation.waveform.verdict import FROM_RAYS
from gprlab.pipeline.detectors import as_detector
from gprlab.radargram import Radargram

UNITS = {"depth": "m", "velocity": "m_per_ns", "radius": "m"}
COVERING_SDS = 2
_NEAR_TRACES = 3

Estimators = Iterable[str] | Mapping[str, str | estimation.Estimator]


class Remembering:
    """A detector for one line, which it searches once for all the estimators."""

    def __init__(self, detector: str | detection.Detector) -> None:
        self._detector = as_detector(detector)
        self._found: pd.DataFrame | None = None

    def detect(self, radargram: Radargram, *, permittivity: float | None = None) -> pd.DataFrame:
        if self._found is None:
            self._found = self._detector.detect(radargram, permittivity=permittivity)
        return self._found


def pipe_errors(
    line: Radargram, pipes: Sequence[Mapping[str, Any]], estimators: Estimators, detector: str = "focus"
) -> list[dict[str, Any]]:
    """A row for each true pipe and estimator."""
    named = estimators if isinstance(estimators, Mapping) else {name: name for name in estimators}
    finder, rows = Remembering(detector), []
    for name, estimator in named.items():
        start = time.process_time()
        with warnings.catch_warnings(action="ignore", category=GprlabWarning):
            targets = pipeline.locate(line, finder, estimator)
        seconds = (time.process_time() - start) / max(len(targets), 1)
        rows += [{"estimator": name, "seconds": seconds} | row for row in errors_of(pipes, targets, line)]
    return rows


def errors_of(
    pipes: Sequence[Mapping[str, Any]], targets: pd.DataFrame, line: Radargram
) -> list[dict[str, Any]]:
    """Each pipe's errors, as shares of the truth and in the stated standard deviations.

    Pipes and targets pair one to one. A pipe's target is the shallowest within its ``reach``, or else at
    its place along the line. The estimated depth has no part in that choice, so a large error still counts.
    """
    apart = np.empty((len(pipes), len(targets)))
    for number, pipe in enumerate(pipes):
        reach = pipe.get("reach") or {"x_m": _NEAR_TRACES * float(line["x"][1])}
        apart[number] = np.max(
            [(targets[name] - pipe[name]).abs() / limit for name, limit in reach.items()], 0
        )
    is_near, order = apart <= 1, targets["sample"].rank().to_numpy()
    forbidden = len(pipes) * (len(targets) + 1) + 1
    pairs = optimize.linear_sum_assignment(np.where(is_near, order + apart / (len(pipes) + 1), forbidden))
    chosen = {pipe: target for pipe, target in zip(*pairs, strict=True) if is_near[pipe, target]}
    return [
        {"true_material": pipe.get("material")}
        | (_compared(targets.iloc[chosen[n]], pipe) if n in chosen else {})
        for n, pipe in enumerate(pipes)
    ]


def _compared(target: pd.Series, pipe: Mapping[str, Any]) -> dict[str, Any]:
    row = {"material": target["material"], "note": target["note"], "from_rays": FROM_RAYS in target["note"]}
    for name, unit in UNITS.items():
        truth = pipe.get(f"{name}_{unit}", np.nan)
        error = target[f"{name}_{unit}"] - truth
        row[f"{name}_given"] = bool(pd.notna(target[f"{name}_{unit}"]))
        row[f"{name}_error"] = error / truth if truth else np.nan
        row[f"{name}_sds"] = error / max(target[f"{name}_sd_{unit}"], np.finfo(float).tiny ** 0.5)
    return row
