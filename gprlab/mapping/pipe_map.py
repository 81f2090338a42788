"""The result of mapping a survey."""

import dataclasses
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from gprlab.batch import Survey
from gprlab.errors import require_number
from gprlab.mapping.cube import migrated_cube, placed_section
from gprlab.mapping.pipes import Conditions
from gprlab.mapping.placing import PlacedLine
from gprlab.messages import counted
from gprlab.radargram import Radargram
from gprlab.simulation.cores import require_count

if TYPE_CHECKING:
    from pyproj import CRS

DEFAULT_MARGIN_M = 0.3
LOCAL = "local"

PIPE_COLUMNS = (
    "pipe", "length_m", "depth_m", "depth_sd_m", "radius_m", "radius_sd_m", "assumed_radius_m", "material",
    "uncertainty_m", "no_dig_radius_m", "accuracy_class", "velocity_m_per_ns", "velocity_sd_m_per_ns",
    "angle_deg", "score", "line_count", "lines", "note",
)  # fmt: skip
VERTEX_COLUMNS = (
    "pipe", "vertex", "x_m", "y_m", "z_m", "ground_m", "depth_m", "depth_sd_m", "plan_sd_m", "radius_m",
    "radius_sd_m", "assumed_radius_m", "material", "uncertainty_m", "no_dig_radius_m", "accuracy_class",
    "velocity_m_per_ns", "score", "file", "channel", "trace", "sample", "note",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True, eq=False)
class PipeMap:
    """Pipes and lone targets in three dimensions. ``docs/mapping.md`` lists the tables' columns.

    ``pipes`` has a row for each pipe. ``vertices`` has one for each vertex along a pipe's top, and one for
    each lone target, whose ``pipe`` is empty. ``crs`` is ``None`` on a local grid. ``options`` are those that
    placed the lines, and ``survey`` has each line's own targets. ``errors`` says why any line is not on the
    map, and ``warnings`` what was assumed.
    """

    pipes: pd.DataFrame
    vertices: pd.DataFrame
    crs: "CRS | None"
    margin_m: float
    options: dict[str, Any]
    survey: Survey
    warnings: list[str]
    errors: list[str]
    _placed: tuple[PlacedLine, ...] = field(repr=False)
    _conditions: Conditions = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False)

    @property
    def velocity_m_per_ns(self) -> float:
        """The site's velocity: the median of the pipes', or else a rough one from the lone targets."""
        return (
            float(self.pipes["velocity_m_per_ns"].median()) if len(self.pipes) else self._conditions.velocity
        )

    @property
    def frame(self) -> str:
        """The system's code, such as ``EPSG:32631``, or ``local``."""
        return LOCAL if self.crs is None else self.crs.to_string()

    @property
    def lone_targets(self) -> pd.DataFrame:
        """The rows of ``vertices`` that belong to no pipe."""
        return self.vertices[self.vertices["pipe"].isna()]

    @property
    def has_elevations(self) -> bool:
        """Whether ``z_m`` is an elevation. Otherwise the ground is taken as level, at 0."""
        return bool(np.isfinite(self._placed[0].track.ground_m).all())

    @property
    def lines(self) -> pd.DataFrame:
        """Points along each line that is on the map. ``line`` counts from 1."""
        tables = [
            pd.DataFrame(
                {
                    "line": number,
                    "name": placed.line.label,
                    "along_m": placed.track.along_m,
                    "x_m": placed.track.plan.real,
                    "y_m": placed.track.plan.imag,
                    "z_m": np.nan_to_num(placed.track.ground_m),
                }
            )
            for number, placed in enumerate(self._placed, 1)
        ]
        return pd.concat(tables, ignore_index=True)

    def with_margin(self, margin_m: float) -> "PipeMap":
        """The same map with another margin on its no-dig zones."""
        require_number("margin_m", margin_m, at_least=0, required=True)
        pipes, vertices = (
            table.assign(no_dig_radius_m=outer_radius_m(table) + table["uncertainty_m"] + margin_m)
            for table in (self.pipes, self.vertices)
        )
        return dataclasses.replace(self, pipes=pipes, vertices=vertices, margin_m=float(margin_m))

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write ``.csv``, ``.geojson``, ``.gpkg``, ``.kml`` or ``.dxf``, atomically."""
        from gprlab.mapping.exports import checked_export, write_export

        output = checked_export(path, self._inputs, is_georeferenced=self.crs is not None)
        write_export(self, output)
        return output

    def section(self, line: int) -> Radargram:
        """One of ``lines`` against depth, with ``x_m``, ``y_m`` and ``ground_m`` for each trace."""
        require_count("line", line, required=True)
        require_number("line", line, at_most=len(self._placed))
        return placed_section(self._placed[line - 1], self.survey.settings, self.velocity_m_per_ns)

    def cube(self, *, cell_m: float | None = None, progress: bool = True) -> xr.DataArray:
        """The strength of the migrated echoes, over ``("depth", "y", "x")``, with each depth's ``time``.

        Each line is read again and migrated, and the ground between lines is interpolated.
        """
        require_number("cell_m", cell_m, above=0)
        site = self._conditions._replace(velocity=self.velocity_m_per_ns)
        cube = migrated_cube(self._placed, self.survey.settings, site, cell_m, progress)
        return cube.assign_attrs(crs=self.frame)

    def __str__(self) -> str:
        found = f"{counted(len(self.pipes), 'pipe')} and {counted(len(self.lone_targets), 'lone target')}"
        frame = "on a local grid" if self.crs is None else f"in {self.crs.name}"
        left_out = f" {counted(len(self.errors), 'line')} could not be mapped." if self.errors else ""
        return f"Mapped {found} from {counted(len(self._placed), 'line')}, {frame}.{left_out}"

    def __repr__(self) -> str:
        return f"<PipeMap: {self}>"


def outer_radius_m(table: pd.DataFrame) -> pd.Series:
    """Each row's measured radius, or else its assumed one."""
    return table["radius_m"].fillna(table["assumed_radius_m"]).fillna(0)
