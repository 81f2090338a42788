"""Read any radar file into a radargram."""

import functools
import numbers
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from gprlab.errors import ParameterError, require_number, warn
from gprlab.io import recording
from gprlab.io.axes import HERTZ_ABOVE, SECONDS_BELOW
from gprlab.io.faults import blamed_on
from gprlab.io.formats import data_file, identify
from gprlab.io.metadata import OWN_FILE
from gprlab.io.paths import as_path
from gprlab.io.scales import ARGUMENTS, without_impossible_scales
from gprlab.io.series import STATION
from gprlab.io.traces import TIME_DOUBT, require_channel
from gprlab.radargram import Radargram, checked, interval_of

_LOWEST_MHZ = 1.0


def read(
    path: str | os.PathLike[str],
    channel: int = 0,
    trace_spacing_m: float | None = None,
    sample_interval_ns: float | None = None,
    antenna_offset_m: float | None = None,
    antenna_height_m: float | None = None,
    frequency_mhz: float | None = None,
) -> Radargram:
    """Read one line from a radar file, or from a folder of gprMax traces or Touchstone sweeps.

    The format is told from the content, and a header file may be named in place of its data.
    ``channel`` counts from 0; the attribute ``channels`` says how many there are. The other arguments
    supply what the file lacks and override what it has. ``docs/formats.md`` describes each format.
    """
    scales = trace_spacing_m, sample_interval_ns, antenna_offset_m, antenna_height_m, frequency_mhz
    _require_index(channel)
    require_scales(*scales)
    given = [name for name, value in zip(ARGUMENTS, scales, strict=True) if value is not None]
    return with_scales(without_impossible_scales(_read_line(as_path(path), int(channel)), given), *scales)


def with_scales(
    line: Radargram,
    trace_spacing_m: float | None,
    sample_interval_ns: float | None,
    antenna_offset_m: float | None,
    antenna_height_m: float | None,
    frequency_mhz: float | None,
) -> Radargram:
    """The line with those arguments of :func:`read` that are given in place of its own values."""
    geometry = {
        "antenna_offset_m": antenna_offset_m,
        "antenna_height_m": antenna_height_m,
        "frequency_mhz": frequency_mhz,
    }
    line = line.copy(deep=False)
    line.attrs |= {name: float(value) for name, value in geometry.items() if value is not None}
    doubt = line.attrs.pop(TIME_DOUBT, None)
    if sample_interval_ns is not None:
        line = _with_interval(line, float(sample_interval_ns))
    elif doubt:
        warn(f"{doubt} Pass sample_interval_ns (--sample-interval) to set it.")
    return line if trace_spacing_m is None else _with_spacing(line, float(trace_spacing_m))


def read_recording(
    path: str | os.PathLike[str],
    channel: int = 0,
    *,
    parameter: str | None = None,
    calibrated: bool = True,
    references: bool = True,
) -> Radargram:
    """Read a recording as :func:`read` does, or with less done to it.

    ``parameter`` chooses another of the S-parameters that were measured. Without ``references`` only the
    error terms are applied, and without ``calibrated`` the sweeps are as the instrument gave them.
    """
    _require_index(channel)
    reader = functools.partial(
        recording.read, parameter=parameter, calibrated=calibrated, references=references
    )
    return without_impossible_scales(_read_line(as_path(path), int(channel), reader), ())


def _require_index(channel: int) -> None:
    if isinstance(channel, bool) or not isinstance(channel, numbers.Integral) or channel < 0:
        raise ParameterError(f"channel must be a whole number from 0, not {channel!r}.")


def require_scales(
    trace_spacing_m: float | None,
    sample_interval_ns: float | None,
    antenna_offset_m: float | None,
    antenna_height_m: float | None,
    frequency_mhz: float | None,
) -> None:
    """Refuse arguments of :func:`read` that are impossible, or that can only be in another unit."""
    require_number("trace_spacing_m", trace_spacing_m, above=0)
    require_number("sample_interval_ns", sample_interval_ns, above=0)
    require_number("antenna_offset_m", antenna_offset_m, at_least=0)
    require_number("antenna_height_m", antenna_height_m, at_least=0)
    require_number("frequency_mhz", frequency_mhz, above=0)
    if sample_interval_ns and sample_interval_ns < SECONDS_BELOW:
        raise ParameterError(
            f"sample_interval_ns cannot be {sample_interval_ns:g}, which looks like seconds. "
            f"Give it in ns: {sample_interval_ns * 1e9:g}."
        )
    if frequency_mhz and not _LOWEST_MHZ <= frequency_mhz <= HERTZ_ABOVE:
        unit, megahertz = ("GHz", 1e3) if frequency_mhz < _LOWEST_MHZ else ("Hz", 1e-6)
        raise ParameterError(
            f"frequency_mhz cannot be {frequency_mhz:g}, which looks like {unit}. "
            f"Give it in MHz: {frequency_mhz * megahertz:g}."
        )


def source_files(path: str | os.PathLike[str]) -> list[Path]:
    """Every file that reading this line uses: the data first, then its header and side files."""
    named = as_path(path)
    with blamed_on(named):
        source = data_file(named)
        return identify(source).files_of(source)


def _read_line(
    named: Path, channel: int, reader: Callable[[Path, int], Radargram] | None = None
) -> Radargram:
    with blamed_on(named):
        source = data_file(named)
        chosen = identify(source)
        line = (reader or chosen.read)(source, channel)
    is_sweep = "frequency" in getattr(line, "dims", ())
    line = checked(line, f"The {chosen.name} reader's result", axis="frequency" if is_sweep else "time")
    if line.attrs.pop(OWN_FILE, False):
        line.attrs = _with_provenance(line.attrs)
    require_channel(source, channel, line.attrs.setdefault("channels", 1))
    name = source.name.encode(errors="replace").decode()
    line.attrs |= {"file": name, "format": chosen.name, "channel": channel}
    line.encoding["source"] = str(source.resolve())
    return line


def _with_provenance(attrs: dict[str, Any]) -> dict[str, Any]:
    """gprlab's own file holds one line. What it says of the raw file moves to ``source_file`` and so on."""
    raw = {f"source_{name}": attrs[name] for name in ("file", "format", "channel") if name in attrs}
    return raw | attrs | {"channels": 1}


def _with_interval(line: Radargram, interval_ns: float) -> Radargram:
    """Set the interval, keeping time zero on the sample where it is. Stored depths no longer hold."""
    if "time" not in line.dims:
        raise ParameterError(
            f"{line.attrs['file']} is a frequency sweep, which has no sample interval. "
            "Leave sample_interval_ns out."
        )
    stored_ns = interval_of(line)
    first = float(line["time"][0]) / stored_ns if stored_ns else 0.0
    time = (first + np.arange(line.sizes["time"])) * interval_ns
    return line.drop_vars("depth", errors="ignore").assign_coords(time=("time", time, {"units": "ns"}))


def _with_spacing(line: Radargram, spacing_m: float) -> Radargram:
    """Space the traces evenly, leaving room for any whose files are missing."""
    places = line[STATION].values if STATION in line.coords else np.arange(line.sizes["trace"])
    return line.assign_coords(x=("trace", (places - places[0]) * spacing_m, {"units": "m"}))
