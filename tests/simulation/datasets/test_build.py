import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import gprlab
from gprlab.errors import FileError, GprlabWarning, ParameterError, RunError
from gprlab.simulation import DatasetSpecification, build_dataset, open_dataset
from gprlab.simulation.datasets import drawing
from tests.simulation.datasets.samples import PIPE, SCENE, SURVEY, VARIED, contents_of, files_in, with_pipe

PATIENCE_S = 300


def build(specification, folder, **options):
    return build_dataset(specification, folder, progress=False, **(options or {"workers": 1}))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_killed_build_resumes_to_the_result_of_one_worker_left_alone(tmp_path):
    specification, folder = DatasetSpecification(VARIED, count=160), tmp_path / "killed"
    (tmp_path / "set.yaml").write_text(specification.to_yaml())
    # As students write it, with no guard against being imported by the workers.
    script = tmp_path / "build.py"
    script.write_text("import gprlab\ngprlab.simulation.build_dataset('set.yaml', 'killed', workers=2)\n")
    with subprocess.Popen([sys.executable, script], cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: process.poll() is not None or any(folder.glob("shards/0*.nc")))
            family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
            sockets = [socket for member in family for socket in member.net_connections()]
        finally:
            process.kill()
    assert {socket.laddr.ip for socket in sockets if socket.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    wait_until(lambda: not any(map(is_alive, family)))

    with pytest.warns(GprlabWarning, match="unfinished"):
        assert 0 < len(open_dataset(folder)) < specification.scans
    kept = {path: path.stat().st_mtime_ns for path in folder.glob("shards/0*.nc")}
    (folder / "shards" / ".00009-0123456789ab.nc").write_bytes(b"half written")
    build(specification, folder)
    build(specification, tmp_path / "whole")
    assert contents_of(folder) == contents_of(tmp_path / "whole")
    assert kept == {path: path.stat().st_mtime_ns for path in kept}


@pytest.mark.skipif(sys.platform == "win32", reason="it has no process groups to interrupt")
def test_ctrl_c_ends_the_workers_without_their_tracebacks(tmp_path):
    (tmp_path / "set.yaml").write_text(DatasetSpecification(VARIED, count=100_000).to_yaml())
    script = (
        "import signal, gprlab.cli; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "gprlab.cli.main('simulate set.yaml -o set --workers 2 --quiet'.split())"
    )
    apart = {"cwd": tmp_path, "start_new_session": True, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **apart) as process:
        try:
            wait_until(lambda: process.poll() is not None or any(tmp_path.glob("set/shards/0*.nc")))
            workers = psutil.Process(process.pid).children(recursive=True)
            os.killpg(process.pid, signal.SIGINT)
            said = process.communicate(timeout=PATIENCE_S)[1]
        finally:
            process.kill()
    assert (process.returncode, "resume" in said, "Traceback" in said) == (130, True, False)
    wait_until(lambda: not any(map(is_alive, workers)))


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(
        n_workers=2, threads_per_worker=2, processes=False, protocol="tcp://", **loopback
    ) as running:
        yield running


def test_an_existing_scheduler_builds_the_same_set_and_is_left_running(tmp_path, cluster):
    assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
    build(VARIED, tmp_path / "cluster", scheduler=cluster.scheduler_address)
    build(VARIED, tmp_path / "alone")
    assert contents_of(tmp_path / "cluster") == contents_of(tmp_path / "alone")
    assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 6
    assert len(cluster.scheduler.workers) == 2


def test_a_cluster_stands_for_its_address(tmp_path, cluster):
    assert len(build(VARIED, tmp_path, scheduler=cluster)) == 12
    assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 6


def test_a_worker_with_another_release_is_refused(tmp_path, cluster, monkeypatch):
    monkeypatch.setattr("gprlab.simulation.datasets.tasks.version", lambda _: "0.0.1")
    with pytest.raises(RunError, match=r"A worker has gprlab 0\.0\.1"):
        build(VARIED, tmp_path, scheduler=cluster.scheduler_address)


def test_a_shard_that_keeps_killing_its_worker_is_recorded_as_failed(tmp_path, cluster, monkeypatch):
    from distributed import Future, KilledWorker

    result, worker = Future.result, next(iter(cluster.scheduler.workers.values()))
    reports = [KilledWorker("a task", worker, allowed_failures=3)]

    def killed_once(future):
        if reports:
            raise reports.pop()
        return result(future)

    monkeypatch.setattr(Future, "result", killed_once)
    with pytest.warns(GprlabWarning, match="1 of 6 scenes failed.*worker died"):
        assert len(build(VARIED, tmp_path, scheduler=cluster.scheduler_address)) == 10


def test_a_scheduler_that_has_stopped_is_named(tmp_path, cluster, monkeypatch):
    monkeypatch.setattr("gprlab.simulation.datasets.cluster.CONNECT_TIMEOUT_S", 0.3)
    address = cluster.scheduler_address
    cluster.close()
    with pytest.raises(RunError, match=f"No Dask scheduler answers at {address}"):
        build(VARIED, tmp_path, scheduler=address)


def test_an_impossible_scene_is_recorded_and_the_rest_are_built(tmp_path):
    grids = with_pipe(radius_m={"grid": [0.003, 0.03]}, material={"grid": ["metal", "pvc_air"]})
    with pytest.warns(GprlabWarning, match="1 of 4 scenes failed.*wall_m"):
        dataset = build(grids, tmp_path)
    assert dataset.scans["scene"].tolist() == [0, 2, 3]
    assert dataset.failures["scene"].tolist() == [1]
    assert "wall_m" in json.loads((tmp_path / "manifest.json").read_text())["outcome"]["failures"]["1"]


def test_a_passing_fault_can_be_tried_again(tmp_path, monkeypatch):
    specification = DatasetSpecification(VARIED, count=20)
    simulate = drawing.wave_echoes

    def short_of_memory(scene, **options):
        if scene == specification.scene(2):
            raise MemoryError("no room")
        return simulate(scene, **options)

    with monkeypatch.context() as patch, pytest.warns(GprlabWarning, match="Scene 2: MemoryError: no room"):  # noqa: PT031
        patch.setattr(drawing, "wave_echoes", short_of_memory)
        assert 3 in build(specification, tmp_path).scans["scene"].tolist()
    with pytest.warns(GprlabWarning, match="retry_failed"):
        assert len(build(specification, tmp_path)) == 38
    assert len(build(specification, tmp_path, workers=1, retry_failed=True)) == 40


def test_a_build_in_which_every_scene_fails_is_an_error(tmp_path):
    with pytest.raises(RunError, match=r"Every scene.*stones\.count"):
        build(SCENE | {"stones": {"count": 50, "radius_m": 0.3}}, tmp_path)


def test_a_damaged_shard_is_built_again(tmp_path):
    build(VARIED, tmp_path)
    whole = contents_of(tmp_path)
    os.truncate(tmp_path / "shards" / "00002.nc", 3000)
    with pytest.warns(GprlabWarning, match="00002.nc is damaged"):
        build(tmp_path / "specification.yaml", tmp_path)
    assert contents_of(tmp_path) == whole


def test_pipes_beyond_the_scan_are_counted_in_one_warning(tmp_path):
    with pytest.warns(GprlabWarning, match="2 pipes .* have no label"):
        dataset = build(with_pipe(x_m={"grid": [0.2, 0.8, 0.9]}) | {"copies": 2}, tmp_path)
    assert dataset.scans["pipes"].tolist() == [1, 1, 0, 0, 0, 0]


def test_a_folder_with_anything_else_in_it_is_left_alone(tmp_path):
    build(SCENE, tmp_path / "set")
    (tmp_path / "notes.txt").write_text("mine")
    before = files_in(tmp_path)
    for name, message in (("set", "other settings"), (".", "holds other files"), ("notes.txt", "is a file")):
        with pytest.raises(FileError, match=message):
            build(VARIED, tmp_path / name)
    assert files_in(tmp_path) == before


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        (SCENE, {"workers": 0}, "workers must be"),
        (SCENE, {"workers": 2, "scheduler": "unused"}, "Give one of them"),
        (SCENE | {"engine": "gprmax", "cell_m": 0.05}, {}, "too coarse.*works"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, settings, options, message):
    with pytest.raises(ParameterError, match=message):
        build(settings, tmp_path / "set", **options)
    assert not any(tmp_path.iterdir())


def test_gprmax_builds_what_the_wave_engine_does(tmp_path):
    scene = SCENE | {
        "pipes": [PIPE | {"x_m": 0.05, "depth_m": 0.25, "radius_m": 0.05}],
        "survey": SURVEY | {"traces": 2, "time_window_ns": 12},
    }
    (scan,) = build(scene | {"engine": "gprmax", "cell_m": 0.01}, tmp_path)
    exact = gprlab.simulation.simulate_labelled(scene)
    assert (scan.radargram.attrs["engine"], scan.radargram.attrs["cell_m"]) == ("gprmax", 0.01)
    assert np.corrcoef(scan.radargram[55:, 1], exact.radargram[55:, 1])[0, 1] > 0.97
    (label,), (expected,) = scan.labels.labels, exact.labels.labels
    assert label.sample == pytest.approx(expected.sample, abs=1)
    assert label.amplitude == pytest.approx(expected.amplitude, rel=0.1)
