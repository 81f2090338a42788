"""Streets drawn at random, on which the map is measured."""

import dataclasses
import math

import numpy as np

from gprlab.mapping.streets import MATERIALS, Street, StreetPipe
from gprlab.radargram import Array
from gprlab.simulation.noise import checked_seed

_PIPES = (3, 6)
_MOST_ANGLE_DEG = 45.0
_MOST_SLOPE = 0.04
_MOST_BEND_PER_M = 1 / 15
_PIPE_DEPTH_M = (0.4, 1.5)
_PIPE_RADIUS_M = (0.03, 0.15)
_CLEARANCE_M = 0.2  # between the walls of two pipes
_END_CLEARANCE_M = 0.3
_NEIGHBOUR_SHARE, _NEIGHBOUR_M = 0.25, (0.35, 0.7)


def random_street(seed: int = 0) -> Street:
    """A street of 3 to 6 pipes, of any material, which cross its 11 lines at up to 45 degrees from square.

    Half of the pipes bend, a quarter run close beside another, and many pass over one another.
    ``docs/mapping-methods.md`` gives the ranges.
    """
    random = np.random.default_rng(checked_seed(seed))
    street = Street(
        pipes=(),
        permittivity=random.uniform(4, 12),
        conductivity=random.uniform(0.001, 0.008),
        surfacing_m=random.uniform(0.05, 0.15),
        surfacing_permittivity=random.uniform(4, 7),
        echo_snr_db=random.uniform(10, 30),
        seed=seed,
    )
    count = random.integers(*_PIPES, endpoint=True)
    while len(street.pipes) < count:
        if _has_room(street, pipe := _random_pipe(street, random)):
            street = dataclasses.replace(street, pipes=(*street.pipes, pipe))
    return street


def _random_pipe(street: Street, random: np.random.Generator) -> StreetPipe:
    radius_m, material = math.exp(random.uniform(*np.log(_PIPE_RADIUS_M))), str(random.choice(MATERIALS))
    if street.pipes and random.random() < _NEIGHBOUR_SHARE:
        other = street.pipes[-1]
        aside = (
            random.choice([-1, 1]) * random.uniform(*_NEIGHBOUR_M) / math.cos(math.radians(other.angle_deg))
        )
        depth_m = float(np.clip(other.depth_m + random.uniform(-0.1, 0.1), *_PIPE_DEPTH_M))
        return dataclasses.replace(
            other, x_m=other.x_m + aside, depth_m=depth_m, radius_m=radius_m, material=material
        )
    return StreetPipe(
        x_m=random.uniform(0, street.line_length_m),
        y_m=street.width_m / 2,
        depth_m=random.uniform(*_PIPE_DEPTH_M),
        radius_m=radius_m,
        material=material,
        angle_deg=random.uniform(-_MOST_ANGLE_DEG, _MOST_ANGLE_DEG),
        slope=random.uniform(-_MOST_SLOPE, _MOST_SLOPE),
        bend_per_m=random.choice([0, 1]) * random.uniform(-_MOST_BEND_PER_M, _MOST_BEND_PER_M),
    )


def _has_room(street: Street, pipe: StreetPipe) -> bool:
    """Whether the pipe crosses every line, squarely enough, and keeps clear of the others."""
    from scipy.spatial.distance import cdist

    def axis(of: StreetPipe) -> Array:
        top = of.top(street.width_m)
        return top[np.abs(top[:, 1] - street.width_m / 2) <= street.width_m / 2] + (0, 0, of.radius_m)

    own = axis(pipe)
    steps = np.abs(np.diff(own, axis=0))
    return (
        np.abs(own[:, 0] - street.line_length_m / 2).max() < street.line_length_m / 2 - _END_CLEARANCE_M
        and np.degrees(np.arctan2(steps[:, 0], steps[:, 1])).max() <= _MOST_ANGLE_DEG
        and all(
            cdist(own, axis(other)).min() > pipe.radius_m + other.radius_m + _CLEARANCE_M
            for other in street.pipes
        )
    )
