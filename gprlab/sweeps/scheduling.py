"""Hand runs to Dask: to its scheduler for one machine, or to a cluster that already exists."""

import concurrent.futures
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from gprlab.errors import warn
from gprlab.simulation.datasets.cluster import cluster_errors, connected, run_in_turn
from gprlab.sweeps.software import package_checksum
from gprlab.sweeps.task import Outcome, Task, now, run_on_worker, run_task

# Enough to keep a large cluster busy, and for an adaptive one to see how much is waiting.
_MOST_SUBMITTED = 1000
_RESUME = "The finished runs are kept: run the same sweep again to resume."

Store = Callable[[Task, Outcome], None]


def run_locally(tasks: Sequence[Task], store: Store, at_once: int) -> None:
    """Each run is a kernel in a process of its own, so threads are enough to attend them. No port listens."""
    import dask.threaded
    from dask.callbacks import Callback

    abandoned = threading.Event()
    # Dask takes tasks that are alike from the last key to the first.
    keyed = {f"run-{len(tasks) - number:06}": task for number, task in enumerate(tasks)}
    outcomes: dict[str, Outcome | None] = {}

    def work(key: str) -> None:  # Dask would hold every result until the end
        outcomes[key] = run_task(keyed[key], abandoned.is_set)

    def finish(key: str, *_: object) -> None:
        if outcome := outcomes.pop(key):
            store(keyed[key], outcome)

    with concurrent.futures.ThreadPoolExecutor(at_once) as pool:
        try:
            graph = {key: (partial(work, key),) for key in keyed}
            dask.threaded.get(graph, list(graph), pool=pool, callbacks=[Callback(posttask=finish)._callback])
        finally:
            abandoned.set()


def run_on_cluster(tasks: Sequence[Task], store: Store, scheduler: Any) -> None:
    """Run on a cluster, given its scheduler's address, a ``Client`` or the cluster. It is left running."""
    with connected(scheduler, "run") as client:
        with cluster_errors(_RESUME):
            threads = client.nthreads()
        if not threads:
            warn("The cluster has no workers yet. The runs start when one joins.")
        run_in_turn(
            tasks,
            client,
            # As a partial, so that Dask does not search the parameters for its own keys.
            submit=lambda task, number: client.submit(
                partial(run_on_worker, task), pure=False, priority=-number
            ),
            room=lambda: _MOST_SUBMITTED,
            lost=_lost,
            store=store,
            resume=_RESUME,
        )


def _lost(task: Task) -> Outcome:
    failure = "Its worker died each time that it took this run, perhaps for lack of memory or time."
    return Outcome(task.text, "failed", failure, now(), 0, package_checksum(), {})
