"""How many of this machine's cores a job uses, and sharing its tasks among them."""

import numbers
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import TypeVar

from gprlab.errors import ParameterError, RunError, require_number

Task = TypeVar("Task")
Result = TypeVar("Result")

MOST_WORKERS = 1024


def require_count(name: str, count: object, *, at_least: int = 1, required: bool = False) -> None:
    """Refuse anything but a whole number from ``at_least``. ``None`` passes unless ``required``."""
    if count is None and not required:
        return
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or int(count) < at_least:
        raise ParameterError(f"{name} must be a whole number from {at_least}, not {count!r}.")


def core_count(workers: int | None) -> int:
    """The cores asked for, or all that this process may use, within a container's or a sweep's limit."""
    from dask.system import CPU_COUNT

    require_count("workers", workers)
    require_number("workers", workers, at_most=MOST_WORKERS)
    share = os.environ.get("GPRLAB_CORES", "")
    return int(workers or (share.isdecimal() and int(share)) or CPU_COUNT)


def in_order(
    work: Callable[[Task], Result], tasks: Sequence[Task], workers: int, *, idle_s: int = 2
) -> Iterator[Result]:
    """Each task's result as soon as it and those before it are done.

    The processes start afresh, so TensorFlow is never forked, and they do not run the user's script again.
    They wait ``idle_s`` for further work.
    """
    if workers <= 1:
        yield from map(work, tasks)
        return
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1, idle_worker_timeout=idle_s):
        pool = Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None)
    try:
        yield from pool(delayed(work)(task) for task in tasks)
    except BrokenExecutor as error:
        raise RunError(
            "A worker process ended without an answer, most likely for lack of memory. "
            "Try again with workers (--workers) set to 1."
        ) from error
