"""Reaching Dask: a cluster started on this machine's loopback address, or one that already exists."""

import concurrent.futures
import contextlib
import itertools
import logging
import os
import signal
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from gprlab.errors import GprlabError, ParameterError, RunError

LOOPBACK = "127.0.0.1"
CONNECT_TIMEOUT_S = 10
_LOCAL_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    # Dask's own value makes the allocator return each array to the system, which slows the wave engine.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}

_Task = TypeVar("_Task")


@contextlib.contextmanager
def connected(scheduler: Any, verb: str) -> Iterator[Any]:
    """The user's own ``Client``, or one for an address or a cluster, which is closed with the block."""
    from distributed import Client

    if isinstance(scheduler, Client):
        yield scheduler
        return
    address = address_of(scheduler)
    if not isinstance(address, str) or not address.strip():
        raise ParameterError(
            f"scheduler must be an address such as 'tcp://head:8786', or a Dask cluster, not {scheduler!r}."
        )
    with connect(scheduler, verb) as client:
        yield client


def connect(scheduler: Any, verb: str) -> Any:
    """A new ``Client`` for an address or a cluster. ``verb`` is what could be done on this machine."""
    from distributed import Client

    try:
        return Client(scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise RunError(
            f"No Dask scheduler answers at {address_of(scheduler)}: {error}. Check the address that "
            f"'dask scheduler' printed, or leave it out to {verb} on this machine."
        ) from None


def address_of(scheduler: Any) -> Any:
    """A cluster's address, and anything else as it is."""
    return getattr(scheduler, "scheduler_address", scheduler)


@contextlib.contextmanager
def cluster_errors(resume: str) -> Iterator[None]:
    """Turn Dask's own failures into an error that ends with how to ``resume``."""
    try:
        yield
    except GprlabError:
        raise
    except (Exception, concurrent.futures.CancelledError) as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0].rstrip(".")
        raise RunError(
            f"The Dask cluster failed with {cause}. Its scheduler and workers need "
            f"gprlab installed, and have to keep running. {resume}"
        ) from error


def run_in_turn(
    tasks: Iterable[_Task],
    client: Any,
    *,
    submit: Callable[[_Task, int], Any],
    room: Callable[[], int],
    lost: Callable[[_Task], Any],
    store: Callable[[_Task, Any], None],
    resume: str,
) -> None:
    """Submit each task and its number, no more than ``room()`` at once, and store each result as it comes.

    ``lost`` gives the result of a task whose workers keep dying.
    """
    from distributed import KilledWorker, as_completed

    waiting, finished = enumerate(tasks), as_completed(loop=client.loop)
    running: dict[Any, _Task] = {}
    try:
        while True:
            with cluster_errors(resume):
                for number, task in itertools.islice(waiting, max(room() - len(running), 0)):
                    running[future := submit(task, number)] = task
                    finished.add(future)
                if not running:
                    return
                future = next(finished)
                try:
                    result = future.result()
                except KilledWorker:
                    result = lost(running[future])
            store(running.pop(future), result)
            future.release()
    finally:
        for future in running:
            future.release()


@contextlib.contextmanager
def local_client(processes: int) -> Iterator[Any]:
    """A ``Client`` of a new cluster of single-threaded processes, which ends with the block."""
    import dask
    from distributed import Client, LocalCluster

    with (
        _session_protected(),
        dask.config.set(_LOCAL_SETTINGS),
        LocalCluster(
            n_workers=processes,
            threads_per_worker=1,
            host=LOOPBACK,
            dashboard_address=f"{LOOPBACK}:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(_ignore_interrupts)
        yield client


def _ignore_interrupts() -> None:
    """Ctrl-C reaches the workers too, and each would print a traceback. The build ends them itself."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextlib.contextmanager
def _session_protected() -> Iterator[None]:
    """Keep new workers from running the user's script, and undo Dask's changes to the environment.

    Python imports the main module in each new process, which would start a second build from any script
    without an ``if __name__ == "__main__"`` guard. The tasks need nothing from it.
    """
    main, environment = sys.modules["__main__"], dict(os.environ)
    sys.modules["__main__"] = types.ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        for name in set(os.environ) - set(environment):
            del os.environ[name]
        os.environ.update(environment)
