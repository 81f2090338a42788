"""Distance along a line from satellite positions, which jitter even while the antenna stands still."""

import math
from itertools import pairwise

import numpy as np
from scipy import ndimage

from gprlab.errors import DataError, require_number, warn
from gprlab.processing.distance import with_distance
from gprlab.radargram import Array, Radargram, source_name, step

BEND_JITTERS = 5.0  # a smaller departure from a straight course is not a bend
LEAST_BEND_M = 0.02
STRIDE_JITTERS = 10.0  # speed is measured over this much travel
STOPPED = 0.25  # of the usual speed
WILD = 10.0  # times the usual step or the jitter
HELD_REPEATS = 2.0  # times the usual run of a repeated fix, beyond which the antenna stood still
FEW_FIXES = 10  # too few to tell jitter from bends
UNCOVERED_SHARE = 0.1
MEDIAN_BEND = math.sqrt(6 * 2 * math.log(2))  # the median length of white noise's second difference in 2D


@step
def distance_from_gps(radargram: Radargram, *, jitter_m: float | None = None) -> Radargram:
    """Give each trace its ``x``, from latitude and longitude, or easting and northing.

    Adding up the hops between fixes would count their jitter as distance, above all at a stop. So the
    track is reduced to its real bends (Douglas and Peucker 1973), and each fix is placed along that
    course, never behind an earlier one. ``jitter_m`` is the scatter of a fix, by default estimated
    from the track. The distance is horizontal, on the WGS 84 ellipsoid. Follow it with :func:`respace`.
    """
    require_number("jitter_m", jitter_m, at_least=0)
    columns, points, scatter = sound_fixes(radargram)
    jitter = scatter if jitter_m is None else jitter_m
    progress = _progress(points, jitter)
    if not progress[-1] > max(BEND_JITTERS * jitter, LEAST_BEND_M):
        raise DataError(
            f"The positions of {source_name(radargram)} move no further than their jitter of {jitter:.2g} m. "
            "Use distance_from_marks(), or pass trace_spacing_m to gprlab.read()."
        )
    return with_distance(radargram, _for_every_trace(radargram, columns, progress))


def sound_fixes(radargram: Radargram) -> tuple[Array, Array, float]:
    """The columns whose fixes are neither repeats nor wild, those fixes in metres, and their jitter."""
    columns, points = _without_wild(radargram, *_without_held(*_fixes(radargram)))
    return columns, points, _jitter(points)


def _fixes(radargram: Radargram) -> tuple[Array, Array]:
    """The columns that have a fix, and the fixes in metres from the first, as east + i·north."""
    for names in (("longitude", "latitude"), ("easting", "northing")):
        if not all(name in radargram.coords for name in names):
            continue
        east, north = (radargram[name].values.astype(float) for name in names)
        on_globe = names[0] == "longitude"
        columns = np.flatnonzero(
            np.isfinite(east) & (np.abs(north) <= 90 if on_globe else np.isfinite(north))
        )
        if len(columns) < 2:
            continue
        east, north = east[columns], north[columns]
        if not on_globe:
            return columns, east - east[0] + 1j * (north - north[0])
        from pyproj import Geod

        origin = np.full_like(east, east[0]), np.full_like(north, north[0])
        azimuth, _, metres = Geod(ellps="WGS84").inv(*origin, east, north)
        return columns, 1j * metres * np.exp(-1j * np.radians(azimuth))
    raise DataError(
        f"{source_name(radargram)} has fewer than two positions. Keep its GPS file beside it, "
        "use distance_from_marks(), or pass trace_spacing_m to gprlab.read()."
    )


def _without_held(columns: Array, points: Array) -> tuple[Array, Array]:
    """A slow receiver's fix is repeated until the next. Keep the first, and both ends of a true stop."""
    starts = np.flatnonzero(np.concatenate([[True], np.diff(points) != 0]))
    repeats = np.diff(starts, append=len(points))
    usual = int(np.quantile(repeats, 0.5, method="lower"))
    keep = np.union1d(starts, (starts + repeats - usual)[repeats >= HELD_REPEATS * usual])
    return columns[keep], points[keep]


def _without_wild(radargram: Radargram, columns: Array, points: Array) -> tuple[Array, Array]:
    if len(points) < FEW_FIXES:
        return columns, points
    east, north = (ndimage.median_filter(part, 5, mode="mirror") for part in (points.real, points.imag))
    hops = np.abs(np.diff(points))
    pace = np.quantile((hops / np.diff(columns))[hops > 0], 0.8)
    wild = np.abs(points - east - 1j * north) > WILD * np.maximum(pace * np.gradient(columns), LEAST_BEND_M)
    if wild.any():
        warn(f"{source_name(radargram)} has positions far off its track ({wild.sum()}). They were left out.")
    return columns[~wild], points[~wild]


def _jitter(points: Array) -> float:
    """The standard deviation of one coordinate. A steady walk has no second differences; noise has."""
    return float(np.median(np.abs(np.diff(points, 2)))) / MEDIAN_BEND if len(points) >= FEW_FIXES else 0.0


def _progress(points: Array, jitter: float) -> Array:
    """Each fix's distance along the course."""
    from scipy.optimize import isotonic_regression

    if len(points) < 2:
        return np.zeros(1)
    tolerance = max(BEND_JITTERS * jitter, LEAST_BEND_M)
    stride = _stride(points, jitter)
    points = _steadied(_smoothed(points, stride), stride)
    progress = np.zeros(len(points))
    for first, last in pairwise(_bends(points, tolerance / math.sqrt(stride))):
        heading = np.exp(-1j * np.angle(points[last] - points[first]))
        progress[first : last + 1] = (
            progress[first] + ((points[first : last + 1] - points[first]) * heading).real
        )
    progress = isotonic_regression(progress).x
    return progress - progress[0]


def _stride(points: Array, jitter: float) -> int:
    """How many fixes it takes, while walking, to travel well clear of the jitter."""
    stride = 1
    while 8 * stride < len(points):
        if np.quantile(np.abs(points[stride:] - points[:-stride]), 0.9) >= STRIDE_JITTERS * jitter:
            break
        stride *= 2
    return stride


def _smoothed(points: Array, stride: int) -> Array:
    """A running straight-line fit, which does not shorten the ends as a running mean would."""
    from scipy.signal import savgol_filter

    if stride == 1:
        return points
    return savgol_filter(points.real, stride + 1, 1) + 1j * savgol_filter(points.imag, stride + 1, 1)


def _steadied(points: Array, stride: int) -> Array:
    """Put the fixes of each stop on a straight line across it, so that their wandering is not a detour."""
    if len(points) < FEW_FIXES:
        return points
    span = 2 * stride
    travel = np.abs(points[span:] - points[:-span])
    ordered = np.sort(travel)
    usual = ordered[np.searchsorted(np.cumsum(ordered**2), np.sum(ordered**2) / 2)]
    stopped = np.pad(ndimage.median_filter(travel, 2 * span + 1) < STOPPED * usual, stride, mode="edge")
    steadied = points.copy()
    for (run,) in ndimage.find_objects(ndimage.label(stopped)[0]):
        steadied[run] = np.linspace(points[run][0], points[run][-1], len(points[run]))
    return steadied


def _bends(points: Array, tolerance: float) -> list[int]:
    """The fixes that a course must pass through to stay within ``tolerance`` of all of them."""
    import shapely

    # Each fix's number rides along as its height, which the simplification keeps and does not use.
    track = shapely.LineString(np.column_stack([points.real, points.imag, np.arange(len(points))]))
    kept = shapely.get_coordinates(track.simplify(tolerance, preserve_topology=False), include_z=True)
    return sorted({0, *kept[:, 2].astype(int).tolist(), len(points) - 1})


def _for_every_trace(radargram: Radargram, columns: Array, progress: Array) -> Array:
    """Interpolate between the fixes, and carry on at the same pace before the first and after the last."""
    every = np.arange(radargram.sizes["trace"])
    before, after = np.minimum(every - columns[0], 0), np.maximum(every - columns[-1], 0)
    uncovered = np.count_nonzero(before + after)
    if uncovered > max(UNCOVERED_SHARE * len(every), 2 * np.median(np.diff(columns))):
        warn(
            f"{source_name(radargram)} has no positions for {uncovered} traces at its ends. "
            "They were placed as if the pace had stayed the same."
        )
    few = max(min(len(columns) // 4, FEW_FIXES), 1)
    first_pace = (progress[few] - progress[0]) / (columns[few] - columns[0])
    last_pace = (progress[-1] - progress[-1 - few]) / (columns[-1] - columns[-1 - few])
    return np.interp(every, columns, progress) + before * first_pace + after * last_pace
