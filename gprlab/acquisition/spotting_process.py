"""The process in which live detection runs, and both ends of the pipes that lead to it.

A request is a line of JSON and then the sweeps' bytes, and its answer is a line of JSON.
"""

import contextlib
import json
import math
import os
import subprocess
import sys
from typing import Any

import numpy as np
import psutil

from gprlab.errors import RunError, warning_receiver
from gprlab.messages import explain
from gprlab.pipeline import locate
from gprlab.processing import estimate_time_zero_ns, frequency_to_time
from gprlab.radargram import Array, Radargram, make_sweep

_NICENESS = 5
_SAMPLE = np.dtype("<c8")
_KEPT_ATTRIBUTES = ("antenna_offset_m", "antenna_height_m", "direct_wave_ns")
_SERVE = f"from {__name__} import serve; serve()"

SearchProcess = subprocess.Popen[bytes]


def start_process() -> SearchProcess:
    """It gives way to the recorder, and ends when its input does.

    It has its own group, so that interrupting a cell spares it.
    """
    options: dict[str, Any] = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.DEVNULL,
        "env": os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OMP_NUM_THREADS": "1"},
    }
    command = [sys.executable, "-P", "-c", _SERVE]
    if sys.platform == "win32":
        # A virtual environment's python.exe starts the real one, which inherits only a priority set here.
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.BELOW_NORMAL_PRIORITY_CLASS
        return subprocess.Popen(command, creationflags=flags, **options)
    # Not a new session, in which Linux would disregard its lower priority.
    process = subprocess.Popen(command, process_group=0, **options)
    with contextlib.suppress(psutil.Error):
        psutil.Process(process.pid).nice(psutil.Process().nice() + _NICENESS)
    return process


def ask(
    process: SearchProcess, sweeps: Radargram, detector: str, window_ns: float, permittivity: float | None
) -> dict[str, Any]:
    """The ``rows`` of the targets in some sweeps, and the ``fault`` if the search failed."""
    assert process.stdin is not None
    assert process.stdout is not None
    request = {
        name: sweeps[name].values.tolist() for name in ("frequency", "trace", "x") if name in sweeps.coords
    }
    request["attrs"] = {name: float(sweeps.attrs[name]) for name in _KEPT_ATTRIBUTES if name in sweeps.attrs}
    request |= {"detector": detector, "window_ns": window_ns, "permittivity": permittivity}
    with contextlib.suppress(OSError):  # a closed pipe, which Windows reports as an invalid argument
        process.stdin.write(json.dumps(request).encode() + b"\n" + sweeps.values.astype(_SAMPLE).tobytes())
        process.stdin.flush()
    if not (line := process.stdout.readline()).endswith(b"\n"):
        raise RunError("Its process ended. The recording goes on, and gprlab.locate() can search it later.")
    return dict(json.loads(line))


def serve() -> None:
    """Answer requests from standard input, until it ends."""
    answers, sys.stdout = sys.stdout, sys.stderr
    warning_receiver.set(lambda _: None)
    while line := sys.stdin.buffer.readline():
        request = json.loads(line)
        shape = len(request["frequency"]), len(request["trace"])
        values = np.frombuffer(sys.stdin.buffer.read(math.prod(shape) * _SAMPLE.itemsize), _SAMPLE)
        try:
            answer = {"rows": _targets(values.reshape(shape), request), "fault": ""}
        except Exception as error:
            answer = {"rows": [], "fault": f"Live detection failed. {explain(error)}"}
        print(json.dumps(answer), file=answers, flush=True)


def _targets(values: Array, request: dict[str, Any]) -> list[list[float]]:
    """Each target's trace, x, time, depth and score."""
    columns = np.arange(values.shape[1])
    x_m = np.array(request.get("x", np.full(len(columns), np.nan)))
    has_moved = np.ptp(x_m) > 0
    sweeps = make_sweep(values, request["frequency"], x_m=x_m if has_moved else None, **request["attrs"])
    traces = frequency_to_time(sweeps)
    traces = traces.sel(time=slice(None, max(estimate_time_zero_ns(traces), 0) + request["window_ns"]))
    targets = locate(traces, request["detector"], permittivity=request["permittivity"])
    places = [
        np.interp(targets["trace"].to_numpy(float), columns, along) for along in (request["trace"], x_m)
    ]
    measured = targets[["time_ns", "depth_m", "score"]].to_numpy(float, na_value=np.nan)
    return list(np.column_stack([*places, measured]).tolist())
