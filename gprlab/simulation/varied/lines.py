"""Varied lines with their labels."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from gprlab.annotation import Label, Labels
from gprlab.radargram import Radargram, make_radargram
from gprlab.simulation.cores import require_count
from gprlab.simulation.labelling import BOX_FALL_PERIODS, BOX_MARGIN_PERIODS
from gprlab.simulation.noise import checked_seed
from gprlab.simulation.varied.draws import Draws
from gprlab.simulation.varied.pictures import as_picture
from gprlab.simulation.varied.recordings import Recording, as_in_the_field, as_simulated
from gprlab.simulation.varied.sites import Ground, Site, draw_site

DOUBTFUL = "doubtful"  # the class of a label that is neither a target nor background

_AS_SIMULATED = {"shallow": 0.7, "stony": 0.5, "gprmax": 0.5}  # the share of recordings, by kind of site
_AS_SIMULATED_ELSE = 0.15
_PICTURES = 0.5  # of the others
_BEYOND_PERIODS = 1.5  # an apex further outside the record than this gets no label
_LAST_PERIODS = 0.6  # and one this near to its end shows no hyperbola


class VariedLine(NamedTuple):
    """A line with no scale, its labels, and the ``slope`` of its hyperbolas in samples a trace."""

    radargram: Radargram
    labels: Labels
    slope: float


def varied_lines(sites: int, *, copies: int = 4, seed: int = 0) -> Iterator[tuple[Radargram, Labels]]:
    """Lines like those that the shipped networks learnt from, with their labels: ``copies`` of each site.

    They have no scale. A pipe that is there but does not show has a label of the class ``doubtful``.
    Seed 0 gives sites that the shipped networks have seen, so test those with another.

    >>> [labels.file for line, labels in varied_lines(2, copies=2)]
    ['site 0', 'site 0', 'site 1', 'site 1']
    """
    require_count("sites", sites, required=True)
    require_count("copies", copies, required=True)
    seed = checked_seed(seed)[0]
    return (
        (line, labels) for number in range(sites) for line, labels, _ in lines_of_site(number, seed, copies)
    )


def lines_of_site(number: int, seed: int, count: int, grounds: Sequence[Ground] = ()) -> Iterator[VariedLine]:
    """Recordings of one site, which depend only on its number and the seed."""
    site = draw_site(Draws(seed, number), grounds)
    for copy in range(count):
        yield varied_line(Draws(seed, number, copy + 1), site, f"site {number}")


def varied_line(draws: Draws, site: Site, name: str) -> VariedLine:
    """One recording of a site, or a picture of one."""
    attrs: dict[str, Any] = {"file": name}
    if draws.chance(_AS_SIMULATED.get(site.kind, _AS_SIMULATED_ELSE)):
        recording = as_simulated(draws, site)
    else:
        recording = as_in_the_field(draws, site)
        if draws.chance(_PICTURES):
            recording, attrs["format"] = as_picture(draws, recording), "picture"
    samples, traces = recording.values.shape
    labels = Labels(
        file=name,
        samples=samples,
        traces=traces,
        surface_sample=recording.zero,
        seen_by="simulation",
        labels=tuple(_labels(recording)),
    )
    return VariedLine(make_radargram(recording.values.astype(np.float32), **attrs), labels, recording.slope)


def _labels(recording: Recording) -> Iterator[Label]:
    (samples, traces), period = recording.values.shape, recording.period
    for trace, sample, radius, clear in zip(*recording[-4:], strict=True):
        outside = max(-sample, sample - samples + 1, recording.slope * max(-trace, trace - traces + 1))
        if outside > _BEYOND_PERIODS * period:
            continue
        to_centre = max(sample - recording.zero, 0) + 2 * radius * period
        fall = BOX_FALL_PERIODS * period
        half = np.sqrt(fall * (fall + 2 * to_centre)) / recording.slope
        left, right = np.clip([trace - half, trace + half], 0, traces - 1)
        margin = BOX_MARGIN_PERIODS * period
        top, bottom = np.clip([sample - margin, sample + fall + margin], 0, samples - 1)
        shows = clear and outside <= 0 and sample < samples - _LAST_PERIODS * period
        yield Label(
            trace=trace,
            sample=sample,
            trace_min=left,
            trace_max=right,
            sample_min=top,
            sample_max=bottom,
            class_name="pipe" if shows else DOUBTFUL,
            made_by="simulation",
        )
