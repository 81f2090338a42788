"""Handing a data set's shards to Dask, a few at a time, and storing each as it finishes."""

from collections.abc import Callable, Iterable
from typing import Any

from gprlab.simulation.datasets.cluster import connected, local_client, run_in_turn
from gprlab.simulation.datasets.tasks import Task, failed_task, run_task

TASKS_PER_THREAD = 2  # in flight, so that no worker waits and few results are held in memory
RESUME = "The finished shards are kept: run the same build again to resume."
_LOST = "Its worker died each time that it ran this shard, perhaps for lack of memory."

Store = Callable[[Task, bytes], None]


def run_locally(tasks: Iterable[Task], count: int, store: Store, cores: int) -> None:
    """Run ``count`` tasks on this machine. With fewer tasks than cores, gprMax gets the spare ones."""
    processes = min(cores, count)
    if processes <= 1:
        for task in tasks:
            store(task, run_task(task, cores))
        return
    with local_client(processes) as client:
        _run(client, tasks, store, cores // processes)


def run_on_scheduler(tasks: Iterable[Task], store: Store, scheduler: Any) -> None:
    """Run tasks on an existing cluster, which is left running."""
    with connected(scheduler, "build") as client:
        _run(client, tasks, store, 1)


def _run(client: Any, tasks: Iterable[Task], store: Store, cores: int) -> None:
    run_in_turn(
        tasks,
        client,
        submit=lambda task, _: client.submit(run_task, task, cores, pure=False),
        # Asked each time, because a cluster may grow while it works.
        room=lambda: TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1),
        lost=lambda task: failed_task(task, _LOST),
        store=store,
        resume=RESUME,
    )
