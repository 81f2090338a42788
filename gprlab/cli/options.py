"""The arguments and options that several commands share."""

import functools
import inspect
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from gprlab.errors import ParameterError

Command = Callable[..., None]

Files = Annotated[
    list[Path],
    # A file that cannot be read is that file's failure, and must not stop the others.
    typer.Argument(metavar="FILE", readable=False, help="Radar files, or folders of them."),
]


class Setting(NamedTuple):
    """How an option of ``gprlab.read`` or ``gprlab.locate`` appears on the command line.

    ``methods`` names the table in ``gprlab.pipeline`` that the value ``list`` prints.
    """

    flag: str
    kind: type
    metavar: str
    help: str
    parse: Callable[[Any], Any] | None = None
    methods: str | None = None


def _lengths(text: str) -> list[float]:
    """Numbers with commas, semicolons or spaces between them.

    >>> _lengths("0.063, 0.11"), _lengths("0,063; 0,11")
    ([0.063, 0.11], [0.063, 0.11])
    """
    if ambiguous := re.search(r"(?<![\d.])[1-4],\d+(?![\d.])", text):
        raise ParameterError(
            f"In --diameters, {ambiguous[0]} could be one length or two. Write decimals with a point."
        )
    try:
        return [float(word) for word in re.findall(r"[^\s,;]+", re.sub(r"(?<![\d.])0,(?=\d)", "0.", text))]
    except ValueError:
        raise ParameterError(f"--diameters must be metres, such as 0.063,0.11, not {text!r}.") from None


METHOD_HELP = "A saved model's file will do too, and 'list' prints the names."

READING = {
    "channel": Setting("--channel", int, "N", "The channel to read, counted from 0."),
    "trace_spacing_m": Setting(
        "--trace-spacing", float, "M", "Metres between traces, for a picture or a line recorded against time."
    ),
    "sample_interval_ns": Setting(
        "--sample-interval", float, "NS", "Nanoseconds between samples, for a picture or a bare matrix."
    ),
    "antenna_offset_m": Setting("--antenna-offset", float, "M", "Metres from transmitter to receiver."),
    "antenna_height_m": Setting("--antenna-height", float, "M", "Metres from the ground to the antennas."),
    "frequency_mhz": Setting("--frequency", float, "MHZ", "The antenna's nominal frequency."),
}
LOCATING = READING | {
    "channel": Setting(
        "--channel", int, "N", "Only this channel, counted from 0. By default, every line in the file."
    ),
    "detector": Setting(
        "--detector",
        str,
        "NAME",
        f"How hyperbolas are found. By default, combined. {METHOD_HELP}",
        methods="DETECTORS",
    ),
    "estimator": Setting(
        "--estimator",
        str,
        "NAME",
        f"How each is measured. By default, the detector's own way or rays. {METHOD_HELP}",
        methods="ESTIMATORS",
    ),
    "permittivity": Setting(
        "--permittivity", float, "E", "The ground's relative permittivity. By default it is measured."
    ),
    "radius_m": Setting("--radius", float, "M", "The pipes' outer radius in metres, if you know it."),
    "min_score": Setting("--min-score", float, "S", "Keep targets that score at least this, from 0 to 1."),
    "diameters_m": Setting(
        "--diameters", str, "M,M", "Standard outer diameters in metres, for the waveform estimator.", _lengths
    ),
    "known_depth_m": Setting(
        "--known-depth", float, "M", "The depth to one pipe's top, for the waveform estimator."
    ),
    "known_x_m": Setting("--known-x", float, "M", "About where that pipe lies along each line."),
}


def with_settings(table: Mapping[str, Setting]) -> Callable[[Command], Command]:
    """Give a command the table's options. Those that the user sets arrive in its ``**settings``."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            given = {name: value for name, value in given.items() if value is not None or name not in table}
            parsers = {name: parse for name in given if name in table and (parse := table[name].parse)}
            command(**given | {name: parse(given[name]) for name, parse in parsers.items()})

        own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
        parameters = [*own, *(_parameter(name, setting) for name, setting in table.items())]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _parameter(name: str, setting: Setting) -> inspect.Parameter:
    listing: dict[str, Any] = (
        {"callback": _lister(setting.methods), "is_eager": True} if setting.methods else {}
    )
    option = typer.Option(setting.flag, metavar=setting.metavar, help=setting.help, **listing)
    annotation = Annotated[setting.kind | None, option]  # type: ignore[name-defined]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _lister(table: str) -> Callable[[str | None], str | None]:
    """The names are not in the help itself, because finding them takes seconds."""

    def list_if_asked(value: str | None) -> str | None:
        if value != "list":
            return value
        from gprlab import pipeline

        methods = getattr(pipeline, table)
        for name, method in methods.items():
            summary = (method.__doc__ or "").strip().partition("\n")[0]
            print(f"{name:{max(map(len, methods))}}  {re.sub(r':func:|`', '', summary)}")
        raise typer.Exit

    return list_if_asked
