"""What a run over many files was asked for, and what came of it."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from gprlab import estimation, io, pipeline
from gprlab.batch import models
from gprlab.batch.inputs import require_reading
from gprlab.batch.problems import merged
from gprlab.errors import ParameterError, require_choice, require_number
from gprlab.io.reading import with_scales
from gprlab.io.scales import ARGUMENTS
from gprlab.messages import counted
from gprlab.radargram import Radargram

_FOR_WAVEFORM = ("diameters_m", "known_depth_m", "known_x_m")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of ``gprlab.read`` and ``gprlab.locate``. ``channel=None`` means every channel.

    ``detector`` and ``estimator`` are names, or the paths of saved models.
    """

    channel: int | None = None
    trace_spacing_m: float | None = None
    sample_interval_ns: float | None = None
    antenna_offset_m: float | None = None
    antenna_height_m: float | None = None
    frequency_mhz: float | None = None
    detector: str = pipeline.DEFAULT_DETECTOR
    estimator: str | None = None
    permittivity: float | None = None
    radius_m: float | None = None
    min_score: float | None = None
    diameters_m: Sequence[float] | None = None
    known_depth_m: float | None = None
    known_x_m: float | None = None

    @property
    def scales(self) -> dict[str, Any]:
        """The options that supply what a file lacks, and override what it has."""
        return {name: getattr(self, name) for name in ARGUMENTS}

    @property
    def model_files(self) -> list[Path]:
        """The saved models that the settings name."""
        return [file for method in (self.detector, self.estimator) if (file := models.model_file(method))]

    def read(self, path: Path, channel: int) -> Radargram:
        """Open one channel of a file."""
        return io.read(path, channel=channel, **self.scales)

    def open(self, line: "Line") -> Radargram:
        """A line's radargram, whether it is in a file or was given."""
        if line.given is None:
            return self.read(line.path, line.channel)
        return with_scales(line.given, **self.scales).assign_attrs(file=line.name)

    def made_estimator(self) -> str | estimation.Estimator | None:
        """What ``gprlab.locate`` is given: the name, a saved model, or ``waveform`` with its options."""
        if self.estimator != "waveform":
            return models.made_estimator(self.estimator)
        return estimation.WaveformEstimator(**{name: getattr(self, name) for name in _FOR_WAVEFORM})

    def locate(self, radargram: Radargram) -> pd.DataFrame:
        """Find and measure the targets of one line."""
        return pipeline.locate(
            radargram,
            detector=models.made_detector(self.detector),
            estimator=self.made_estimator(),
            permittivity=self.permittivity,
            radius_m=self.radius_m,
            min_score=self.min_score,
        )


def checked_settings(given: dict[str, Any]) -> Settings:
    """Refuse a wrong setting once, before it could fail on every file."""
    for name in given:
        require_choice("A setting", name, [option.name for option in dataclasses.fields(Settings)])
    settings = Settings(**given)
    settings = dataclasses.replace(
        settings,
        detector=models.checked_detector(settings.detector),
        estimator=None if settings.estimator is None else models.checked_estimator(settings.estimator),
    )
    require_reading(settings.channel, **settings.scales)
    require_number("radius_m", settings.radius_m, at_least=0)
    require_number("permittivity", settings.permittivity, at_least=1)
    require_number("min_score", settings.min_score, at_least=0, at_most=1)
    return _with_waveform_options(settings)


def _with_waveform_options(settings: Settings) -> Settings:
    """An option that only ``waveform`` takes chooses that estimator."""
    given = [name for name in _FOR_WAVEFORM if getattr(settings, name) is not None]
    if not given:
        return settings
    if settings.estimator not in (None, "waveform"):
        raise ParameterError(
            f"Only the waveform estimator takes {given[0]}, and {settings.estimator} was named."
        )
    estimator = estimation.WaveformEstimator(**{name: getattr(settings, name) for name in given})
    estimator.require_compatible(settings.permittivity, settings.radius_m)
    return dataclasses.replace(settings, estimator="waveform", diameters_m=estimator.diameters_m or None)


@dataclass(frozen=True, kw_only=True, eq=False)
class Line:
    """One channel of one file: its targets, or the error that stopped it.

    ``name`` is the file's name, with as much of its path as tells it from the survey's other files.
    ``checksums`` has the SHA-256 of the line's files and of any saved model, ``facts`` is what
    :func:`describe` says of it, and ``header`` has the file's other fields. It holds no samples, unless
    it was ``given`` as a radargram and has no file to be read from again. ``fits`` are the ``waveform``
    estimator's first few.
    """

    path: Path
    name: str
    channel: int = 0
    channels: int = 1
    traces: int = 0
    length_m: float | None = None
    simulated: bool = False
    facts: dict[str, str] = field(default_factory=dict)
    header: dict[str, str] = field(default_factory=dict, repr=False)
    checksums: dict[str, str] = field(default_factory=dict)
    targets: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    warnings: tuple[str, ...] = ()
    error: str | None = None
    fits: tuple[estimation.WaveformFit, ...] = field(default=(), repr=False)
    given: Radargram | None = field(default=None, repr=False)

    @property
    def label(self) -> str:
        """The name, with the channel where the file has several."""
        return f"{self.name}, channel {self.channel}" if self.channels > 1 else self.name


@dataclass(frozen=True, eq=False)
class Survey:
    """The result of :func:`locate_files`: the lines that worked, those that failed, and the settings."""

    lines: tuple[Line, ...]
    failed: tuple[Line, ...]
    settings: Settings

    @property
    def targets(self) -> pd.DataFrame:
        """Every line's targets in one table, with a further column, ``channel``."""
        tables = [line.targets for line in self.lines]
        if filled := [table for table in tables if len(table)]:
            return pd.concat(filled, ignore_index=True)
        return tables[0].copy() if tables else pd.DataFrame(columns=[*pipeline.COLUMNS, "channel"])

    @property
    def warnings(self) -> list[str]:
        """What was assumed, lost or left empty. A warning that several files share is given once."""
        lines = (*self.lines, *self.failed)
        channels = Counter(line.name for line in lines)
        said = Counter((line.name, text) for line in lines for text in line.warnings)
        return merged(
            (line.name, text)
            if said[line.name, text] == channels[line.name]
            else (line.label, _of_channel(line, text))
            for line in lines
            for text in line.warnings
        )

    @property
    def errors(self) -> list[str]:
        """Why each failed line failed."""
        return [_of_channel(line, str(line.error)) for line in self.failed]

    def __str__(self) -> str:
        found = counted(sum(len(line.targets) for line in self.lines), "target")
        failures = f" Another {len(self.failed)} failed." if self.failed else ""
        return f"Found {found} on {counted(len(self.lines), 'line')}.{failures}"

    def __repr__(self) -> str:
        return f"<Survey: {self}>"


def _of_channel(line: Line, message: str) -> str:
    """A message that holds for one channel of a file, and not for the others."""
    return message.replace(line.name, line.label, 1)
