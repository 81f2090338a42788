"""Building or resuming a data set. A shard is written whole or not at all, so a build may stop anywhere."""

import contextlib
import json
import math
import os
import re
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gprlab.errors import FileError, ParameterError, RunError, warn
from gprlab.io.limits import MEGABYTE
from gprlab.simulation.cores import core_count
from gprlab.simulation.datasets.dataset import Dataset, open_dataset
from gprlab.simulation.datasets.manifest import (
    MANIFEST,
    SHARDS,
    SPECIFICATION,
    Manifest,
    Outcome,
    dataset_folder,
    read_manifest,
    write_file,
    write_manifest,
)
from gprlab.simulation.datasets.scheduling import run_locally, run_on_scheduler
from gprlab.simulation.datasets.shards import DamagedShardError
from gprlab.simulation.datasets.specification import (
    DatasetSpecification,
    Plan,
    SpecificationLike,
    fingerprint,
    load_dataset_specification,
    plan_of,
)
from gprlab.simulation.datasets.tasks import Task

SHARD_BYTES = 8 * MEGABYTE
MOST_SCENES_PER_SHARD = 64
FEWEST_SHARDS = 16  # so that a small set still spreads over several workers
SCENES_SAMPLED = 16
_SAMPLE_BYTES = 4
_LEFT_OVER = re.compile(r"\.(\d+|manifest|specification)-[0-9a-f]{12}\.(nc|json|yaml)")


def build_dataset(
    specification: SpecificationLike,
    path: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: Any = None,
    retry_failed: bool = False,
    progress: bool = True,
) -> Dataset:
    """Simulate every scene of a specification into a folder, and open it. Call it again to resume.

    - ``workers``: how many of this machine's cores to use, all if not given. The result is the same.
    - ``scheduler``: a Dask cluster to use instead: its scheduler's address, a ``Client`` or the cluster.
    - ``retry_failed``: whether to try again the scenes that an earlier run recorded as failed.
    """
    from tqdm.auto import tqdm

    checked, folder = load_dataset_specification(specification), dataset_folder(path)
    cores = core_count(workers)
    if scheduler is not None and workers is not None:
        raise ParameterError(
            "workers counts this machine's cores, and a scheduler has its own. Give one of them."
        )
    manifest = _started(checked, folder)
    wanted = _unbuilt(folder, manifest, retry_failed)
    settings, release = json.dumps(checked.settings), version("gprlab")
    if wanted and manifest.gprlab_version != release:
        warn(
            f"gprlab {manifest.gprlab_version} began {folder.name}, and {release} goes on. Scans may differ."
        )
    tasks = (Task(n, manifest.scenes_of(n), settings, manifest.specification, release) for n in wanted)
    done = manifest.scenes - sum(len(manifest.scenes_of(number)) for number in wanted)
    hidden = not (progress and wanted)
    with tqdm(desc=folder.name, total=manifest.scenes, initial=done, unit="scene", disable=hidden) as bar:

        def store(task: Task, content: bytes) -> None:
            write_file(manifest.shard(folder, task.shard).path, content)
            bar.update(len(task.scenes))

        if scheduler is None:
            run_locally(tasks, len(wanted), store, cores)
        elif wanted:
            run_on_scheduler(tasks, store, scheduler)
    _finish(folder, manifest)
    return open_dataset(folder)


def _started(specification: DatasetSpecification, folder: Path) -> Manifest:
    """The manifest of a new build, or of the same build begun earlier."""
    if (folder / MANIFEST).exists():
        manifest = read_manifest(folder)
        if manifest.specification != fingerprint(specification):
            raise FileError(
                f"{folder} holds a data set with other settings, which are in its {SPECIFICATION}. "
                "Choose a new folder, or delete that one."
            )
    else:
        _require_unused(folder)
        manifest = Manifest(
            gprlab_version=version("gprlab"),
            engine=specification.engine,
            specification=fingerprint(specification),
            scenes=len(specification),
            scenes_per_shard=_scenes_per_shard(specification),
        )
        write_manifest(folder, manifest)
    if not (folder / SPECIFICATION).exists():
        write_file(folder / SPECIFICATION, specification.to_yaml().encode())
    return manifest


def _require_unused(folder: Path) -> None:
    if folder.is_file() or any(not path.name.startswith(".") for path in folder.glob("*")):
        fault = "is a file" if folder.is_file() else "holds other files"
        raise FileError(f"{folder} {fault}. A data set needs a new or empty folder.")


def _scenes_per_shard(specification: DatasetSpecification) -> int:
    """It depends on the specification alone, so that the files do not depend on the workers.

    A gprMax scene takes minutes, so each is saved as soon as it is done.
    """
    plans = _sampled(specification)
    if specification.engine == "gprmax":
        _require_mesh(specification, plans)
        return 1
    values = [plan.scene.survey.samples * plan.scene.survey.traces * len(plan.noises) for plan in plans]
    fitting = SHARD_BYTES // (_SAMPLE_BYTES * max(values, default=1))
    return max(min(fitting, MOST_SCENES_PER_SHARD, math.ceil(len(specification) / FEWEST_SHARDS)), 1)


def _sampled(specification: DatasetSpecification) -> list[Plan]:
    """The first few scenes, and a few from all through the set."""
    count, plans = len(specification), []
    for number in {*range(min(count, SCENES_SAMPLED)), *range(0, count, math.ceil(count / SCENES_SAMPLED))}:
        with contextlib.suppress(ParameterError):
            plans.append(plan_of(specification, number))
    return plans


def _require_mesh(specification: DatasetSpecification, plans: list[Plan]) -> None:
    """Refuse, before anything runs, a cell that is too coarse for every scene tried."""
    from gprlab.simulation.gprmax.mesh import choose_cell

    faults = []
    for plan in plans:
        try:
            choose_cell(plan.scene, specification.cell_m)
            return
        except ParameterError as error:
            faults.append(error)
    if faults:
        raise ParameterError(f"{specification.name}: {faults[0]}")


def _unbuilt(folder: Path, manifest: Manifest, retry_failed: bool) -> list[int]:
    """The shards that are missing or damaged, and on request those with a failed scene."""
    good = set()
    for number in manifest.built(folder):
        shard = manifest.shard(folder, number)
        try:
            if not (shard.summary(verify=True).failures and retry_failed):
                good.add(number)
        except DamagedShardError:
            warn(f"{shard.path} is damaged, so it is built again.")
    return [number for number in range(manifest.shards) if number not in good]


def _finish(folder: Path, manifest: Manifest) -> None:
    """Record the outcome, clear away what a killed build left, and say what is missing."""
    shards = [manifest.shard(folder, number) for number in range(manifest.shards)]
    summaries = [shard.summary() for shard in shards]
    failures = dict(failure for summary in summaries for failure in summary.failures)
    names = tuple(f"{SHARDS}/{shard.path.name}" for shard in shards)
    outcome = Outcome(
        scans=sum(len(summary.scenes) for summary in summaries), shards=names, failures=failures
    )
    if outcome != manifest.outcome:
        write_manifest(folder, manifest.replace(outcome=outcome))
    for path in [*folder.glob(".*"), *(folder / SHARDS).glob(".*")]:
        if _LEFT_OVER.fullmatch(path.name):
            path.unlink(missing_ok=True)
    if failures:
        first = f"Scene {min(failures)}: {failures[min(failures)]}"
        again = "To try them again, pass retry_failed=True (--retry-failed)."
        if not outcome.scans:
            raise RunError(f"Every scene of {folder.name} failed. {first} {again}")
        warn(
            f"{len(failures):,} of {manifest.scenes:,} scenes failed; {MANIFEST} lists them. {first} {again}"
        )
    if unlabelled := sum(summary.unlabelled_pipes for summary in summaries):
        warn(
            f"{unlabelled:,} pipes in {folder.name} have no label, because the scan never reaches them or "
            "they are deeper than the time window sees. If that is not meant, check x_m, depth_m and survey."
        )
