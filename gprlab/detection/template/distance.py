"""The L1 distance map, scaled so that a perfect match is 0 and empty ground is 1."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gprlab.detection.template import kernels
from gprlab.detection.template.grid import Grid
from gprlab.detection.template.stencils import Stencil
from gprlab.processing.preparation import faintest_echo
from gprlab.processing.samples import with_progress
from gprlab.radargram import Array

AMPLITUDES = ("local", "global", "binary")

_BINARY_LEVEL = 0.2  # of the peak; the paper gives none
_NOISE_PERIODS = 8  # the height over which the quietest rows give the noise
_QUIET_PERCENT = 20
_TRACES_SAMPLED = 256
_FEW_TRACES = 24  # below which the rows' medians scatter so much that the quietest understate the noise
_NOISE_COLUMNS = 32  # the width at which noise counts once; it passes more easily for a narrower template
_OVERHANG_WEIGHT = 0.4  # how much of the template beyond the line's end counts as a mismatch
_FAINT_SHARE = 0.12  # of the strongest echo nearby, at which a perfect match is halfway to none
_SPREADING = 0.75  # the power of time by which amplitudes are compensated before they are compared
_NEIGHBOURHOOD = 25  # template half-widths to each side


class DistanceMap(NamedTuple):
    """Traces x rows: the least distance, the number of the stencil that gave it, and the mean |g| there."""

    distance: Array
    best: Array
    level: Array
    stencils: Sequence[Stencil]
    amplitude: str


def distance_map(grid: Grid, stencils: Sequence[Stencil], amplitude: str) -> DistanceMap:
    """Slide every stencil over the line, and keep the nearest at each point."""
    shape, peak = grid.values.shape, float(np.abs(grid.values).max())
    distance, level = np.full(shape, np.inf, np.float32), np.zeros(shape, np.float32)
    found = DistanceMap(distance, np.zeros(shape, np.int32), level, stencils, amplitude)
    faintest = faintest_echo(grid.line, grid.scale)
    if not stencils or not peak > faintest:
        return found._replace(distance=np.ones_like(distance))
    progress = with_progress(stencils, "Matching")
    for step, group in itertools.groupby(enumerate(progress), lambda numbered: numbered[1].step):
        means = ndimage.uniform_filter1d(grid.values, step, axis=0)
        if amplitude == "local":
            compare = functools.partial(_local, np.maximum(_noise(means, grid.period), faintest))
        else:
            means, compare = _levels(means / peak, amplitude), functools.partial(_plain, amplitude)
        margin = max(int(np.abs(stencil.rows).max()) for stencil in stencils if stencil.step == step)
        padded = np.pad(means, ((0, 0), (margin, margin)))
        for number, stencil in group:
            span = slice(stencil.span.start, stencil.span.stop)
            distances, levels = compare(padded, stencil.rows + margin + span.start, stencil)
            nearer = distances < distance[:, span]
            for kept, new in ((distance, distances), (found.best, number), (level, levels)):
                np.copyto(kept[:, span], new, where=nearer)
    np.nan_to_num(distance, copy=False, posinf=1)
    return _with_faint_echoes_discounted(grid, found) if amplitude == "local" else found


def _levels(values: Array, amplitude: str) -> Array:
    """Values whose peak is 1, as they are compared: signed, or 1 on the positive lobes and 0 elsewhere."""
    return np.ascontiguousarray(values > _BINARY_LEVEL if amplitude == "binary" else values, np.float32)


def _plain(amplitude: str, padded: Array, rows: Array, stencil: Stencil) -> tuple[Array, Array]:
    """The paper's equation 4, over the template's own L1 norm. What is matched stands for the level."""
    template = _levels(stencil.values.real, amplitude)
    total = kernels.plain_distance(padded, stencil.columns, rows, template, len(stencil.span))
    distance = total / norm if (norm := np.abs(template).sum()) else np.ones_like(total)
    return distance, np.maximum(1 - distance, 0)


def _local(noise: Array, padded: Array, rows: Array, stencil: Stencil) -> tuple[Array, Array]:
    """The misfit over the window's own L1 norm. Noise is added to both, so that it cannot match well."""
    parts = np.ascontiguousarray(stencil.values.real), np.ascontiguousarray(stencil.values.imag)
    misfit, level, missing = kernels.scaled_distance(padded, stencil.columns, rows, *parts, len(stencil.span))
    columns = (1 - missing[:, None]) * np.float32(2 * stencil.half_width / stencil.step)
    noise = noise[stencil.span] * np.sqrt(_NOISE_COLUMNS / columns)
    distance = (misfit + noise) / (level + noise)
    return distance + (1 - distance) * _OVERHANG_WEIGHT * missing[:, None], level


def _noise(values: Array, period: float) -> Array:
    """Each row's noise, as the median |g| of the quiet rows nearby. Dense bars can fill their own row."""
    medians = np.median(np.abs(values[:: math.ceil(len(values) / _TRACES_SAMPLED)]), axis=0)
    if len(values) < _FEW_TRACES:
        medians = ndimage.uniform_filter1d(medians, round(_NOISE_PERIODS * period / 2))
    return ndimage.percentile_filter(medians, _QUIET_PERCENT, round(_NOISE_PERIODS * period), mode="reflect")


def _with_faint_echoes_discounted(grid: Grid, found: DistanceMap) -> DistanceMap:
    """A stone's echo has a pipe's shape, so only its strength against other echoes tells them apart."""
    likeness = np.maximum(1 - found.distance, 0)
    strength = found.level * (grid.delay(np.arange(likeness.shape[1])) ** _SPREADING).astype(np.float32)
    matched = strength * likeness
    half_width = found.stencils[found.best.flat[matched.argmax()]].half_width
    strongest = ndimage.maximum_filter1d(matched.max(axis=1), 2 * round(_NEIGHBOURHOOD * half_width) + 1)
    faint = _FAINT_SHARE * strongest[:, None]
    return found._replace(distance=1 - likeness * strength**2 / (strength**2 + faint**2 + 1e-30))
