"""Run ``locate`` over files and folders, so that one bad file does not lose the others."""

import dataclasses
import functools
import hashlib
import sys
from collections.abc import Callable, Container, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from gprlab import io
from gprlab.batch.facts import describe, header_fields, is_simulated, length_of
from gprlab.batch.inputs import Paths, count_lines, distinct_names, gather_lines
from gprlab.batch.problems import naming
from gprlab.batch.survey import Line, Settings, Survey, checked_settings
from gprlab.errors import warn
from gprlab.estimation import WaveformFit
from gprlab.io.formats import with_registered_formats
from gprlab.messages import counted, explain, printable, redirected_warnings
from gprlab.processing.samples import hidden_progress
from gprlab.radargram import Radargram
from gprlab.simulation.cores import in_order

_FITS_KEPT = 6  # of each line, for the report to draw

T = TypeVar("T")
# Gives a line's targets, and whatever else the caller needs of the samples while they are in memory.
Examiner: TypeAlias = Callable[[Radargram, Line, Settings], tuple[pd.DataFrame, T]]


def locate_files(paths: Paths, *, progress: bool = True, **settings: Any) -> Survey:
    """Locate the pipes in each file, and in each line that a folder holds.

    ``settings`` are the options of ``gprlab.read`` and ``gprlab.locate``, with ``detector`` and ``estimator``
    as names or the paths of saved models. Every channel of a file is a line of its own, unless ``channel``
    chooses one; of Touchstone's, only the first is taken. Warnings and errors are kept in the result and
    not raised. ``progress`` shows a bar for slow work, and a line as each of several files is done.

    >>> from gprlab import example_path
    >>> survey = locate_files([example_path(), "missing.dzt"], progress=False)
    >>> [line.name for line in survey.lines], [line.name for line in survey.failed]
    (['simulated_pipes.h5'], ['missing.dzt'])
    """
    options = checked_settings(settings)
    return locate_lines(file_lines(paths), options, progress=progress)


def locate_lines(blanks: Sequence[Line], settings: Settings, *, progress: bool, workers: int = 1) -> Survey:
    """The survey of some blank lines."""
    examined = examine_lines(blanks, settings, _targets_and_fits, progress=progress, workers=workers)
    return survey_of([dataclasses.replace(line, fits=fits or ()) for line, fits in examined], settings)


def file_lines(paths: Paths) -> list[Line]:
    """A blank line for each file, in the order given, with its error if it is plainly not readable."""
    files = gather_lines(paths)
    return [
        Line(path=path, name=name, error=refusal and naming(refusal, path, name))
        for (path, refusal), name in zip(files.items(), distinct_names(files), strict=True)
    ]


def examine_lines(
    blanks: Sequence[Line], settings: Settings, examine: Examiner[T], *, progress: bool, workers: int = 1
) -> list[tuple[Line, T | None]]:
    """Fill in each channel of each blank line, in order, beside what else ``examine`` found on it."""
    files = {blank.path for blank in blanks}
    channels_of = functools.partial(_channels, settings=settings, examine=examine, files=files)
    work = channels_of if progress else functools.partial(_without_bars, channels_of)
    examined = []
    for done, channels in enumerate(in_order(with_registered_formats(work), blanks, workers), 1):
        for line, extra in channels:
            examined.append((dataclasses.replace(line, given=blanks[done - 1].given), extra))
            if progress and len(blanks) > 1:
                outcome = "failed" if line.error else counted(len(line.targets), "target")
                print(f"[{done}/{len(blanks)}] {line.label}: {outcome}", file=sys.stderr, flush=True)
    return examined


def survey_of(lines: Sequence[Line], settings: Settings) -> Survey:
    """The lines, with those that failed set apart."""
    worked = tuple(line for line in lines if line.error is None)
    return Survey(worked, tuple(line for line in lines if line.error is not None), settings)


def kept_fits(estimator: object, targets: pd.DataFrame) -> tuple[WaveformFit, ...]:
    """A few of the fits that a waveform estimator has made. Those of targets with a radius come first."""
    no_radius = targets["radius_m"].isna().tolist()
    kept = sorted(getattr(estimator, "fits_", ()), key=lambda fit: no_radius[fit.target])[:_FITS_KEPT]
    return tuple(sorted(kept, key=lambda fit: fit.target))


def _targets_and_fits(radargram: Radargram, _line: Line, settings: Settings) -> tuple[pd.DataFrame, Any]:
    estimator: Any = settings.made_estimator()
    targets = dataclasses.replace(settings, estimator=estimator).locate(radargram)
    return targets, kept_fits(estimator, targets)


def _without_bars(work: Callable[[Line], T], blank: Line) -> T:
    with hidden_progress():
        return work(blank)


def _channels(
    blank: Line, *, settings: Settings, examine: Examiner[T], files: Container[Path]
) -> list[tuple[Line, T | None]]:
    if blank.error:
        return [(blank, None)]
    if blank.given is not None:
        return [_filled(blank, settings, examine, files)]
    first, extra = _filled(
        dataclasses.replace(blank, channel=int(settings.channel or 0)), settings, examine, files
    )
    count = count_lines(first.path, first.channels) if settings.channel is None else 1
    known = dataclasses.replace(blank, channels=count, checksums=first.checksums)
    others = (dataclasses.replace(known, channel=channel) for channel in range(1, count))
    return [(first, extra), *(_filled(other, settings, examine, files) for other in others)]


def _filled(
    line: Line, settings: Settings, examine: Examiner[T], files: Container[Path]
) -> tuple[Line, T | None]:
    """Fill in a line as far as it goes. A given radargram is left out, so that no worker sends it back."""
    found: dict[str, Any] = {"given": None}
    messages: list[str] = []
    extra = None
    with redirected_warnings(messages.append):
        try:
            found["checksums"] = line.checksums or _checksums(line, settings)
            radargram = settings.open(line)
            found |= {
                "channels": int(radargram.attrs.get("channels", 1)),
                "facts": describe(radargram),
                "traces": radargram.sizes["trace"],
                "length_m": length_of(radargram),
                "simulated": is_simulated(radargram),
                "header": header_fields(radargram),
            }
            _warn_of_slips(line.path, radargram, files)
            targets, extra = examine(radargram, line, settings)
            found["targets"] = targets.assign(file=line.name, channel=line.channel)
        except Exception as error:
            found["error"] = naming(explain(error), line.path, line.name)
    warnings = tuple(dict.fromkeys(naming(message, line.path, line.name) for message in messages))
    return dataclasses.replace(line, warnings=warnings, **found), extra


def _warn_of_slips(path: Path, radargram: Radargram, files: Container[Path]) -> None:
    """Two things that a pattern or a folder brings into a run unnoticed."""
    if radargram.sizes["trace"] == 1:
        warn(
            f"{path.name} is a single trace, and a pipe shows only along a line. If the line's other "
            "traces are in files beside it, name their folder."
        )
    if (source := radargram.attrs.get("source_file")) != path.name and path.parent / str(source) in files:
        warn(f"{path.name} was made from {source}, so that line is counted twice. Name only one of them.")


def _checksums(line: Line, settings: Settings) -> dict[str, str]:
    folder = line.name if line.path.is_dir() else line.name.rpartition("/")[0]
    sources = io.source_files(line.path) if line.given is None else []
    named = {f"{folder}/{printable(source.name)}".removeprefix("/"): source for source in sources}
    named |= {f"{printable(model.name)} (model)": model for model in settings.model_files}
    return {name: _sha256(file) for name, file in named.items()}


def _sha256(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
