"""A reference scan: how the history holds one, and how it is fitted to a line."""

import base64
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from gprlab.errors import DataError, ParameterError
from gprlab.io import read
from gprlab.processing.alignment import shift_traces
from gprlab.processing.samples import bridge_gaps, float_values
from gprlab.processing.time_zero import direct_wave_row, raw_sample, time_zero_index
from gprlab.radargram import Array, Radargram, checked, history, interval_of, make_radargram, source_name

Reference: TypeAlias = Radargram | str | os.PathLike[str] | Mapping[str, Any]

SAME_INTERVAL = 1e-3  # relative
_TRACE_STEPS = ("frequency_to_time", "dewow", "bandpass", "gain")
_STORED_TYPE = "<f4"


def recordable(reference: object) -> str | Mapping[str, Any]:
    """What the history keeps: a file's full path, or a radargram's mean trace, packed."""
    if isinstance(reference, str | os.PathLike):
        return str(Path(reference).expanduser().absolute())
    if isinstance(reference, Mapping):
        return reference
    if not isinstance(reference, xr.DataArray):
        raise ParameterError(
            f"reference must be a radargram or a file's path, not a {type(reference).__name__}. "
            "Wrap an array with gprlab.make_radargram()."
        )
    scan = checked(reference if reference.ndim > 1 else reference.expand_dims("trace"), "A reference")
    return {
        "file": scan.attrs.get("file"),
        "interval_ns": interval_of(scan),
        "first_sample": raw_sample(scan, 0),
        "steps": _filters_applied(scan),
        "mean_trace": base64.b64encode(_mean_trace(scan).astype(_STORED_TYPE).tobytes()).decode(),
    }


def reference_trace(reference: Reference, line: Radargram) -> Array:
    """The reference's mean trace on the line's own rows, after the filters that the line has had."""
    from gprlab.processing.replaying import replay  # which imports every step

    if "datum_elevation_m" in line.attrs:
        raise DataError(
            f"{source_name(line)} is corrected for topography, so its background is no longer flat. "
            "Subtract the reference before correct_topography()."
        )
    scan, done = _unpack(reference) if isinstance(reference, Mapping) else _open(str(reference))
    steps = [entry for entry in history(line) if entry.name in _TRACE_STEPS]
    if [name for name, _ in steps[: len(done)]] != done:
        raise DataError(
            f"The reference has been through {', '.join(done)}, and {source_name(line)} has not. "
            "Process both alike, or pass the raw reference."
        )
    steps = steps[len(done) :]
    if "frequency" in scan.dims:
        scan, steps = replay(steps[:1], scan), steps[1:]
    _require_match(checked(scan, "A reference"), line)
    scan = replay(steps, _on_clock_of(line, scan))
    wanted, held = (raw_sample(each, np.arange(len(each))) for each in (line, scan))
    return np.interp(wanted, held, _mean_trace(scan))[:, None]


def _on_clock_of(line: Radargram, scan: Radargram) -> Radargram:
    """Give the scan the line's time zero, for gain. If the line's traces were lined up, line it up too."""
    if any(name == "correct_time_zero" and given.get("per_trace") for name, given in history(line)):
        lag = raw_sample(scan, direct_wave_row(scan)) - raw_sample(line, direct_wave_row(line))
        scan = scan.copy(data=shift_traces(bridge_gaps(float_values(scan))[0], np.nan_to_num(lag)))
    return scan.assign_attrs(direct_wave_sample=raw_sample(line, time_zero_index(line)), antenna_offset_m=0.0)


def _filters_applied(radargram: Radargram) -> list[str]:
    return [name for name, _ in history(radargram) if name in _TRACE_STEPS]


def _open(path: str) -> tuple[Radargram, list[str]]:
    scan = read(path)
    return scan, _filters_applied(scan)


def _unpack(packed: Mapping[str, Any]) -> tuple[Radargram, list[str]]:
    try:
        values = np.frombuffer(base64.b64decode(packed["mean_trace"]), _STORED_TYPE)
        scan = make_radargram(values, sample_interval_ns=packed["interval_ns"], file=packed["file"])
        return scan.assign_coords(sample=scan["sample"] + packed["first_sample"]), list(packed["steps"])
    except (KeyError, TypeError, ValueError) as error:
        raise ParameterError(
            f"reference={json.dumps(packed, default=str)[:60]} is not one that gprlab recorded. "
            "Pass a radargram or a file's path."
        ) from error


def _mean_trace(scan: Radargram) -> Array:
    return bridge_gaps(float_values(scan))[0].mean(axis=1, dtype=float)


def _require_match(scan: Radargram, line: Radargram) -> None:
    theirs, ours = interval_of(scan), interval_of(line)
    if theirs and ours and abs(theirs / ours - 1) > SAME_INTERVAL:
        problem = f"is sampled every {theirs:.4g} ns, and {source_name(line)} every {ours:.4g} ns"
    elif len(scan) < len(line):
        problem = f"has {len(scan)} samples, and {source_name(line)} has {len(line)}"
    else:
        return
    raise DataError(f"The reference {problem}. Record it with the line's own settings.")
