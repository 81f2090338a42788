"""A scene: the ground, what is buried in it, and the survey over it. One scene drives both engines.

``x_m`` counts from the midpoint of the first trace's antennas, and depths count down from the surface.
"""

import math
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from gprlab.simulation import placement
from gprlab.simulation.ground import (
    MAX_STONES,
    Box,
    Layer,
    Position,
    RandomStones,
    Roughness,
    Size,
    Slab,
    Soil,
    Stone,
    Substrate,
    Trench,
    check_dielectric,
    dielectric_of,
)
from gprlab.simulation.media import AIR, PVC, WATER, Conductivity, DebyePoles, Medium, Permittivity
from gprlab.simulation.specification import Specification, load_specification
from gprlab.simulation.survey import Survey

FORMAT_VERSION = 1
DEFAULT_WALL_M = 0.004
ROUGHNESS_LIMIT = 3  # random heights and permittivities are clipped at this many standard deviations
_DATA_SET_KEYS = ("cases", "count", "copies", "noise", "seed", "engine", "cell_m")


class Shell(NamedTuple):
    """One of a pipe's concentric parts: its outer radius, and its medium (``None`` is metal)."""

    radius_m: float
    medium: Medium | None


class Stratum(NamedTuple):
    """One flat part of the ground. The last has no bottom, so its ``bottom_m`` is infinite."""

    top_m: float
    bottom_m: float
    medium: Medium


class Pipe(Specification):
    """A pipe that crosses the line at right angles, with ``depth_m`` to its top and its outer radius.

    ``pvc_metal`` is metal in a PVC coat; with ``rod_radius_m`` it is a loose rod lying in an air-filled tube.

    >>> pipe = Pipe(x_m=0.4, depth_m=0.5, radius_m=0.05, material="pvc_water", wall_m=0.01)
    >>> [(round(shell.radius_m, 3), shell.medium.permittivity) for shell in pipe.shells()]
    [(0.04, 81.0), (0.05, 3.0)]
    """

    x_m: Position
    depth_m: Position
    radius_m: Size
    material: Literal["metal", "pvc_air", "pvc_water", "pvc_metal", "dielectric"] = "metal"
    wall_m: Size = DEFAULT_WALL_M
    rod_radius_m: Size | None = None
    permittivity: Permittivity | None = None
    conductivity: Conductivity = 0.0
    debye: DebyePoles = ()

    @field_validator("depth_m")
    @classmethod
    def _is_buried(cls, depth_m: float) -> float:
        if depth_m <= 0:
            raise ValueError(f"at {depth_m:g} the pipe breaks the surface. Give a depth above 0, to its top")
        return depth_m

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        check_dielectric(self)
        bore_m = self.radius_m - self.wall_m
        if self.material.startswith("pvc") and bore_m <= 0:
            raise ValueError(f"wall_m ({self.wall_m:g}) must be less than radius_m ({self.radius_m:g})")
        if self.rod_radius_m is not None and self.material != "pvc_metal":
            raise ValueError(f"rod_radius_m belongs to material 'pvc_metal', not {self.material!r}")
        if self.rod_radius_m is not None and self.rod_radius_m > bore_m + placement.TOUCHING_M:
            raise ValueError(f"rod_radius_m ({self.rod_radius_m:g}) must fit the tube's bore ({bore_m:g})")
        return self

    @property
    def centre_depth_m(self) -> float:
        """From the surface to the axis."""
        return self.depth_m + self.radius_m

    def shells(self) -> tuple[Shell, ...]:
        """The concentric parts, from the axis outwards. A loose rod is not one of them."""
        if not self.material.startswith("pvc"):
            return (Shell(self.radius_m, dielectric_of(self)),)
        core = {"pvc_air": AIR, "pvc_water": WATER, "pvc_metal": AIR if self.rod_radius_m else None}
        return Shell(self.radius_m - self.wall_m, core[self.material]), Shell(self.radius_m, PVC)


_Stones = Annotated[
    Annotated[tuple[Stone, ...], Field(max_length=MAX_STONES), Tag("<listed>")]
    | Annotated[RandomStones, Tag("<random>")],
    Discriminator(lambda given: "<random>" if isinstance(given, Mapping | RandomStones) else "<listed>"),
]


class Scene(Specification):
    """The ground, what is buried in it, and the survey. ``docs/scenes.md`` lists every key.

    >>> scene = Scene(
    ...     soil={"permittivity": 6},
    ...     pipes=[{"x_m": 0.4, "depth_m": 0.5, "radius_m": 0.05, "material": "pvc_air"}],
    ...     survey={"frequency_mhz": 900, "traces": 41, "trace_spacing_m": 0.02, "time_window_ns": 19},
    ... )
    >>> scene.survey.samples, scene.gprmax_only_features()
    (343, [])
    """

    soil: Soil
    layers: Annotated[tuple[Layer, ...], Field(max_length=100)] = ()
    substrate: Substrate | None = None
    pipes: Annotated[tuple[Pipe, ...], Field(max_length=1000)] = ()
    stones: _Stones = ()
    survey: Survey
    slab: Slab | None = None
    trenches: Annotated[tuple[Trench, ...], Field(max_length=1000)] = ()
    boxes: Annotated[tuple[Box, ...], Field(max_length=1000)] = ()
    roughness: Roughness | None = None

    @model_validator(mode="before")
    @classmethod
    def _version_is_known(cls, settings: Any) -> Any:
        if not isinstance(settings, Mapping):
            return settings
        if settings.get("version") not in (None, FORMAT_VERSION, str(FORMAT_VERSION)):
            raise ValueError(
                f"version is {settings['version']!r}, and this gprlab reads scenes of version "
                f"{FORMAT_VERSION}. Update gprlab"
            )
        if key := next((key for key in _DATA_SET_KEYS if key in settings), None):
            raise ValueError(
                f"{key!r} belongs to a data set's specification, not to a scene. Leave it out, or use "
                "draw_scans(), build_dataset() or 'gprlab simulate'"
            )
        return {key: value for key, value in settings.items() if key != "version"}

    @model_validator(mode="after")
    def _nothing_collides(self) -> Self:
        listed = self.stones if isinstance(self.stones, tuple) else ()
        names = [f"pipes[{i}]" for i in range(len(self.pipes))] + [f"stones[{i}]" for i in range(len(listed))]
        if overlap := placement.first_overlap(placement.as_circles([*self.pipes, *listed])):
            first, second, by_m = overlap
            raise ValueError(
                f"{names[first]} and {names[second]} overlap by {by_m:.3g} m. Change x_m, depth_m or radius_m"
            )
        layers_m = sum(layer.thickness_m for layer in self.layers)
        if self.substrate and self.substrate.depth_m <= layers_m:
            raise ValueError(f"substrate.depth_m must be below the layers, which end at {layers_m:g} m")
        return self

    @model_validator(mode="after")
    def _surface_is_clear(self) -> Self:
        relief = f"a surface whose roughness reaches {self.relief_m:g} m"
        if self.survey.antenna_height_m < self.relief_m - placement.TOUCHING_M:
            raise ValueError(f"survey.antenna_height_m must be at least {self.relief_m:g} to clear {relief}")
        for number, pipe in enumerate(self.pipes):
            if pipe.depth_m <= self.relief_m:
                raise ValueError(f"pipes[{number}].depth_m ({pipe.depth_m:g}) may break {relief}")
            if self.slab and pipe.depth_m < self.slab_depth_m:
                start_m, end_m = self.slab.start_m + pipe.radius_m, self.slab.end_m - pipe.radius_m
                if not start_m <= pipe.x_m <= end_m:
                    raise ValueError(f"pipes[{number}].x_m must be in the slab: {start_m:g} to {end_m:g}")
        return self

    def to_yaml(self) -> str:
        """The text of a YAML file that holds this scene."""
        return f"version: {FORMAT_VERSION}\n{super().to_yaml()}"

    @property
    def relief_m(self) -> float:
        """The furthest that the surface strays from its mean level."""
        return ROUGHNESS_LIMIT * self.roughness.height_sd_m if self.roughness else 0.0

    @property
    def slab_depth_m(self) -> float:
        """How far down the air beyond a slab's ends goes."""
        return self.substrate.depth_m if self.substrate else math.inf

    def strata(self) -> tuple[Stratum, ...]:
        """The layers, the soil and the substrate, from the surface down."""
        tops = [0.0]
        for layer in self.layers:
            tops.append(tops[-1] + layer.thickness_m)
        media: list[Medium] = [*self.layers, self.soil]
        if self.substrate:
            tops.append(self.substrate.depth_m)
            media.append(self.substrate)
        return tuple(map(Stratum, tops, [*tops[1:], math.inf], media))

    def vertical_time_ns(self, depth_m: float) -> float:
        """The two-way time from the surface straight down to a depth, through the flat strata."""
        frequency = self.survey.frequency_mhz
        return sum(
            2 * (min(depth_m, bottom) - top) / medium.velocity_m_per_ns(frequency)
            for top, bottom, medium in self.strata()
            if depth_m > top
        )

    def depth_reached_m(self, time_ns: float) -> float:
        """The depth whose two-way vertical time is ``time_ns``."""
        top, _, medium = [s for s in self.strata() if self.vertical_time_ns(s.top_m) <= max(time_ns, 0)][-1]
        left_ns = max(time_ns, 0) - self.vertical_time_ns(top)
        return top + left_ns * medium.velocity_m_per_ns(self.survey.frequency_mhz) / 2

    def placed_stones(self) -> tuple[Stone, ...]:
        """Every stone. Random ones keep clear of the pipes, the strata's boundaries and one another."""
        if isinstance(self.stones, tuple):
            return self.stones
        deepest_m = self.depth_reached_m(self.survey.time_window_ns - self.survey.source_delay_ns)
        return placement.scatter(
            self.stones,
            placement.as_circles(self.pipes),
            [stratum.top_m for stratum in self.strata()],
            self.stones.x_m or (0.0, self.survey.length_m),
            self.stones.depth_m or (self.relief_m, max(deepest_m, self.relief_m)),
        )

    def gprmax_only_features(self) -> list[str]:
        """The fields of this scene that are more than concentric circles within flat, uniform strata."""
        used = {
            "soil.heterogeneity": self.soil.heterogeneity,
            "slab": self.slab,
            "trenches": self.trenches,
            "boxes": self.boxes,
            "roughness": self.roughness,
        }
        features = [name for name, value in used.items() if value]
        features += [f"pipes[{i}].rod_radius_m" for i, pipe in enumerate(self.pipes) if pipe.rod_radius_m]
        boundaries = [stratum.top_m for stratum in self.strata()[1:]]
        listed = self.stones if isinstance(self.stones, tuple) else ()
        for name, bodies in (("pipes", self.pipes), ("stones", listed)):
            for number, (_, centre_m, radius_m) in enumerate(placement.as_circles(bodies)):
                if any(abs(centre_m - depth) < radius_m - placement.TOUCHING_M for depth in boundaries):
                    features.append(f"{name}[{number}] across a boundary between layers")
        return features


SceneLike: TypeAlias = Scene | Mapping[str, Any] | str | os.PathLike[str]


def load_scene(scene: SceneLike) -> Scene:
    """A checked scene from a ``Scene``, a mapping, or the path of a YAML file."""
    return load_specification(Scene, scene, "scene")
