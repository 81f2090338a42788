"""The parts of the survey report, as HTML and figures that a notebook displays."""

import base64
import dataclasses
import math
import platform
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from importlib.metadata import PackageNotFoundError, version
from typing import TYPE_CHECKING

import plotly.graph_objects as go

from gprlab.batch import Line, Survey, readable
from gprlab.batch.sections import time_section, typical_velocity
from gprlab.batch.survey import Settings
from gprlab.batch.targets_file import targets_csv
from gprlab.messages import explain, printable, redirected_warnings
from gprlab.radargram import history
from gprlab.views.certainty import open_points
from gprlab.views.html_parts import display_parts, html_part
from gprlab.views.overview import plot_survey
from gprlab.views.radargrams import MAX_KB
from gprlab.views.targets import plot_depth_section, plot_targets
from gprlab.views.waveform import plot_trade_off, plot_waveform_fit

if TYPE_CHECKING:
    from IPython.display import HTML

# The lines' pictures together. As text they take a third more, and with plotly.js and a map a report
# stays under 10 MB, for email.
_PICTURES_KB = 3600
_SMALLEST_PICTURE_KB = 20
_LIBRARIES = ("numpy", "scipy", "pandas", "xarray", "numba", "keras", "tensorflow")


def show_summary(survey: Survey, *, title: str) -> None:
    """Display the heading, what was found in plain words, what failed, and what was assumed."""
    targets = survey.targets
    lengths = [line.length_m for line in survey.lines]
    display_parts(
        html_part(
            "summary",
            survey=survey,
            title=printable(title),
            date=f"{(now := datetime.now()).day} {now:%B %Y}",
            version=version("gprlab"),
            text=readable.summary(survey),
            count=len(targets),
            depths=readable.depth_range(targets),
            length_m=sum(filter(None, lengths)) if all(lengths) else None,
            csv=base64.b64encode(targets_csv(targets)).decode(),
        )
    )
    if len(survey.lines) > 1:
        display_parts(html_part("contents", lines=survey.lines))
        if len(targets):
            display_parts(
                plot_survey(survey),
                html_part("overview_caption", some_unknown=targets["depth_m"].isna().any()),
            )


def show_lines(survey: Survey, *, progress: bool = False) -> None:
    """Display each line's radargram with its fitted hyperbolas, its depth section and its targets.

    The survey holds no samples, so each file is read again, one at a time. With several lines,
    ``progress`` names each on standard error.
    """
    max_kb = _picture_kb(len(survey.lines))
    said: list[list[str]] = []
    for number, line in enumerate(survey.lines, 1):
        if progress and len(survey.lines) > 1:
            print(f"[{number}/{len(survey.lines)}] {line.label}: drawing", file=sys.stderr, flush=True)
        display_parts(html_part("heading", line=line, number=number, several=len(survey.lines) > 1))
        # Reading and preparing the line warned once already, and the summary has those warnings.
        with redirected_warnings(lambda _: None):
            try:
                for part in _figures(line, survey.settings, max_kb):
                    display_parts(part)
            except Exception as error:
                display_parts(html_part("missing_figure", reason=printable(explain(error))))
        table, notes = readable.readable_targets(line.targets), readable.target_notes(line.targets)
        display_parts(html_part("targets", line=line, table=table, notes=notes))
        if points := open_points(line.targets):
            display_parts(html_part("trust", points=points, is_repeated=points in said))
            said.append(points)
        _show_fits(line)


def show_record(survey: Survey) -> None:
    """Display what it takes to repeat the work: the settings, the versions and the inputs' checksums."""
    software = {}
    for name in ("gprlab", *_LIBRARIES):
        with suppress(PackageNotFoundError):  # TensorFlow is also installed under other names
            software[name] = version(name)
    software["Python"] = platform.python_version()
    checksums = {
        name: digest for line in (*survey.lines, *survey.failed) for name, digest in line.checksums.items()
    }
    settings = dataclasses.asdict(survey.settings)
    display_parts(html_part("record", settings=settings, software=software, checksums=checksums))


def _picture_kb(lines: int) -> float:
    """Each line has two pictures."""
    return min(max(_PICTURES_KB / max(2 * lines, 1), _SMALLEST_PICTURE_KB), MAX_KB)


def _show_fits(line: Line) -> None:
    """The line's waveform fits, each with what was concluded from it."""
    if line.fits:
        display_parts(html_part("fits_heading", line=line))
    for fit in line.fits:
        best, is_sized = fit.hypotheses.iloc[0], math.isfinite(line.targets["radius_m"].iloc[fit.target])
        material = readable.material_name(best["material"])
        caption = html_part("fit_caption", fit=fit, best=best, material=material, is_sized=is_sized)
        display_parts(plot_waveform_fit(fit), caption)
        if is_sized:
            display_parts(plot_trade_off(fit))


def _figures(line: Line, settings: Settings, max_kb: float) -> Iterator["go.Figure | HTML"]:
    section = time_section(settings.open(line))
    yield (figure := plot_targets(section, line.targets, title="Radargram", max_kb=max_kb))
    left, right = figure.layout.xaxis.range
    columns = round((right - left) / figure.data[0].dx)
    steps = [step.name.replace("_", " ") for step in history(section)]
    yield html_part("radargram_caption", line=line, steps=steps, reduced=columns < section.sizes["trace"])
    velocity = typical_velocity(line.targets, settings.permittivity)
    if velocity is None or not {"x", "time"} <= set(section.coords):
        yield html_part("no_depth_section", has_scales={"x", "time"} <= set(section.coords))
        return
    yield plot_depth_section(
        section, line.targets, velocity_m_per_ns=velocity, title="Depth section", max_kb=max_kb
    )
    yield html_part("depth_caption", line=line, velocity=velocity, given=settings.permittivity is not None)
