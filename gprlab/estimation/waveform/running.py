"""Doing each pipe's work, on several cores where that pays, with a progress bar."""

import multiprocessing
import threading
from collections.abc import Callable, Mapping

from threadpoolctl import threadpool_limits

from gprlab.estimation.waveform.search import Echo
from gprlab.processing.samples import with_progress
from gprlab.simulation.cores import core_count, in_order

_PIPES_A_WORKER = 2  # a worker takes about as long to start as a pipe takes to fit
_IDLE_S = 15  # longer than the pause between two rounds of work


def worker_count(workers: int | None, pipes: int) -> int:
    """The processes to use. By default a worker of some other pool, such as one for files, starts none."""
    if workers is not None:
        return max(min(workers, pipes), 1)
    is_worker = multiprocessing.parent_process() or threading.current_thread() is not threading.main_thread()
    return 1 if is_worker or pipes < 2 * _PIPES_A_WORKER else min(core_count(None), pipes // _PIPES_A_WORKER)


def run(
    label: str, work: Mapping[int, Callable[[], Echo]], *, workers: int, progress: bool
) -> dict[int, Echo]:
    """The result of each piece of work, under the same number."""
    results = in_order(_on_one_thread, list(work.values()), workers if len(work) > 1 else 1, idle_s=_IDLE_S)
    bar = with_progress(results, label, shown=progress and len(work) > 1, total=len(work), unit="pipe")
    return dict(zip(work, bar, strict=True))


def _on_one_thread(task: Callable[[], Echo]) -> Echo:
    """The matrices are too small for threads to help."""
    with threadpool_limits(1):
        return task()
