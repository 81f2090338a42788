"""Timing in floors, a unit that carries over from one machine to another, and peak memory."""

import sys
import time
from collections.abc import Callable

import numpy as np
import psutil
from scipy import fft

_FLOOR_SHAPE = (2048, 1024)
_FLOOR_RUNS = 15


def best_seconds(work: Callable[[], object], runs: int) -> float:
    """The least processor time of several runs. It adds up over threads, so more cores do not flatter it."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def floor_seconds() -> float:
    """One single-precision ``rfft2`` and ``irfft2`` of 2048 x 1024."""
    values = np.random.default_rng(0).standard_normal(_FLOOR_SHAPE, np.float32)
    return best_seconds(lambda: fft.irfft2(fft.rfft2(values), _FLOOR_SHAPE), _FLOOR_RUNS)


def peak_mb() -> float:
    """The most memory that this process has held so far."""
    if sys.platform == "win32":
        return float(psutil.Process().memory_info().peak_wset) / 1e6
    else:
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
