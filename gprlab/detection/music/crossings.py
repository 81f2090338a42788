"""Triangulation: where rays cross, and which crossings are too dense to be chance."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import ndimage, spatial

from gprlab.detection.music.rays import Ground, along
from gprlab.radargram import Array

_CELL_WAVELENGTHS = np.array([1 / 6, 1 / 12])  # along the line, and in depth
_LEAST_ANGLE_DEG = 5.0  # between two rays: closer ones cross almost anywhere
_NEAR_WAVELENGTHS = 0.7  # between two points of reflection on one target
_END_SCALES = (1, 2)  # a point of reflection is better known in depth than along the line
_NEAR_GROWTH = 3.0  # the range, in wavelengths, at which that distance begins to grow
_SAME_RADIUS_WAVELENGTHS = 0.08
_RADIUS_WAVELENGTHS = (-0.3, 1.3)
_RADIUS_OF_RANGE = 0.3  # more to either side: a wrong velocity looks like a radius
_WINDOW = np.ones((3, 3))  # cells
_FEWEST_IN_WINDOW = 3
_RAYS_AT_ONCE = 2048


def all_crossings(rays: pd.DataFrame, ground: Ground) -> pd.DataFrame:
    """The paper's pattern: every crossing in the ground, with a depth from the nearest trace's best match."""
    deepest = ground.depths_m[-1]
    blocks = _near_pairs(rays[["start_m"]].to_numpy(), np.full(len(rays), 2 * deepest))
    tables = (_intersect(rays, pairs)[0] for pairs in blocks)
    crossings = pd.concat(table[table["crossing_depth_m"] < deepest] for table in tables)
    times = ground.line.strongest_echoes_ns()[ground.line.column(crossings["x_m"])]
    return _on_line(crossings.assign(depth_m=ground.depth_m(times), weight=1.0), ground)


def timed_crossings(rays: pd.DataFrame, ground: Ground) -> pd.DataFrame:
    """The crossings of rays whose echoes could come from one circle round the crossing.

    ``depth_m`` is the top of that circle, so it rests on the matched filter's times of the two echoes.
    """
    wavelength, ranges = ground.wavelength_m, rays["range_m"].to_numpy()
    ends = np.column_stack(along(rays, ranges)) * _END_SCALES / wavelength
    reach = _NEAR_WAVELENGTHS * np.sqrt(np.maximum(ranges / wavelength / _NEAR_GROWTH, 1))
    return _on_line(
        pd.concat(_on_one_circle(rays, pairs, wavelength) for pairs in _near_pairs(ends, reach)), ground
    )


def _near_pairs(points: Array, reach: Array) -> Iterator[Array]:
    """The pairs that are closer than the lesser of their reaches, in blocks that bound the memory."""
    order = np.argsort(reach, kind="stable")
    tree = spatial.KDTree(points[order])
    for block in np.array_split(np.arange(len(order)), len(order) // _RAYS_AT_ONCE + 1):
        reaches = reach[order[block]]
        near = spatial.KDTree(tree.data[block]).sparse_distance_matrix(
            tree, reaches.max(initial=0), output_type="ndarray"
        )
        near = near[(block[near["i"]] < near["j"]) & (near["v"] < reaches[near["i"]])]
        yield order[np.column_stack([block[near["i"]], near["j"]])]


def _on_one_circle(rays: pd.DataFrame, pairs: Array, wavelength: float) -> pd.DataFrame:
    crossings, distances = _intersect(rays, pairs)
    echoes = rays["range_m"].to_numpy()[crossings[["first", "second"]].to_numpy()]
    beyond = distances - echoes
    radius, slack = beyond.mean(axis=1), _RADIUS_OF_RANGE * echoes.mean(axis=1)
    fits = (
        (np.abs(beyond[:, 0] - beyond[:, 1]) < _SAME_RADIUS_WAVELENGTHS * wavelength)
        & (radius > _RADIUS_WAVELENGTHS[0] * wavelength - slack)
        & (radius < _RADIUS_WAVELENGTHS[1] * wavelength + slack)
        & (crossings["crossing_depth_m"] > np.maximum(radius, 0))
    )
    return crossings.assign(depth_m=crossings["crossing_depth_m"] - radius)[fits]


def are_dense(places: Array, ground: Ground, false_alarm: float) -> Array:
    """Whether each place's window is fuller than a Poisson scatter leaves all but ``false_alarm`` of them."""
    from scipy import stats  # slow to import, and no other detector needs it

    cells, counts = gridded(places, ground)
    in_window = ndimage.convolve(counts, _WINDOW, mode="constant")
    threshold = max(stats.poisson.isf(false_alarm, in_window.mean()) + 1, _FEWEST_IN_WINDOW)
    return in_window[cells] >= threshold


def cell_size_m(ground: Ground) -> Array:
    """The grid on which crossings are counted. It has at most two cells a trace, which bounds its size."""
    return np.maximum(_CELL_WAVELENGTHS * ground.wavelength_m, [ground.line.spacing_m / 2, 0])


def gridded(places: Array, ground: Ground, weights: Array | None = None) -> tuple[tuple[Array, Array], Array]:
    """The cell of each (position, depth), and the sum of the weights in every cell."""
    size, line = cell_size_m(ground), ground.line
    shape = (np.array([line.end_m - line.start_m, ground.depths_m[-1]]) / size).astype(int) + 1
    across, down = np.clip(((places - [line.start_m, 0]) / size).astype(int), 0, shape - 1).T
    sums = np.bincount(across * shape[1] + down, weights, minlength=shape.prod())
    return (across, down), sums.reshape(shape).astype(float)


def _intersect(rays: pd.DataFrame, pairs: Array) -> tuple[pd.DataFrame, Array]:
    """The crossings of the pairs that converge, and the distance to each down both rays."""
    start, angle = rays["start_m"].to_numpy(), np.radians(rays["angle_deg"].to_numpy())
    turn = angle[pairs[:, 0]] - angle[pairs[:, 1]]
    apart = start[pairs[:, 1]] - start[pairs[:, 0]]
    converge = (np.abs(turn) > np.radians(_LEAST_ANGLE_DEG)) & (turn * apart > 0)
    pairs, turn, apart = pairs[converge], turn[converge], apart[converge]
    distances = (apart / np.sin(turn))[:, None] * np.cos(angle[pairs[:, ::-1]])
    first, second = pairs.T
    amplitude = rays["amplitude"].to_numpy()
    columns = {
        "first": first,
        "second": second,
        "x_m": start[first] + distances[:, 0] * np.sin(angle[first]),
        "crossing_depth_m": distances[:, 0] * np.cos(angle[first]),
        "weight": np.minimum(amplitude[first], amplitude[second]) * np.abs(np.sin(turn)),
    }
    return pd.DataFrame(columns), distances


def _on_line(crossings: pd.DataFrame, ground: Ground) -> pd.DataFrame:
    """A target under the last trace scatters its crossings a little way past it."""
    first, last = ground.line.start_m - ground.wavelength_m, ground.line.end_m + ground.wavelength_m
    return crossings[crossings["x_m"].between(first, last)].reset_index(drop=True)
