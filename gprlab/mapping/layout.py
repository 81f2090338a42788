"""How the lines of a survey lie on the ground."""

import dataclasses
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gprlab.errors import ParameterError, require_number
from gprlab.io.paths import as_path
from gprlab.messages import printable


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The options of :func:`map_pipes` that place the lines. ``docs/mapping.md`` describes each."""

    line_spacing_m: float | None = None
    zigzag: bool = False
    line_length_m: float | None = None
    cross_lines: Any = None
    cross_spacing_m: float | None = None
    line_table: str | os.PathLike[str] | None = None
    channel_spacing_m: float | None = None
    lever_arm_m: Sequence[float] | None = None
    control_points: Sequence[Sequence[float]] | None = None
    crs: Any = None
    position_sd_m: float | None = None

    def __post_init__(self) -> None:
        for name in ("line_spacing_m", "cross_spacing_m", "channel_spacing_m"):
            require_number(name, getattr(self, name))
            if getattr(self, name) == 0:
                raise ParameterError(f"{name} cannot be 0. Give the metres from one to the next.")
        require_number("line_length_m", self.line_length_m, above=0)
        require_number("position_sd_m", self.position_sd_m, at_least=0)
        if not isinstance(self.zigzag, bool | np.bool_):
            raise ParameterError(f"zigzag must be True or False, not {self.zigzag!r}.")
        if self.lever_arm_m is not None:
            _require_row("lever_arm_m", self.lever_arm_m, (3,), "three numbers: forward, left and up")
        if self.control_points is not None:
            self._check_control_points()
        self._check_combination()

    def _check_control_points(self) -> None:
        points = self.control_points
        if not isinstance(points, Sequence | np.ndarray) or len(points) < 2:
            raise ParameterError("control_points must be given for at least two places, which fix a bearing.")
        for point in points:
            _require_row("control_points", point, (4, 5), "x, y, easting, northing and perhaps elevation")
        if len({len(point) for point in points}) > 1:
            raise ParameterError("control_points must all have an elevation, or none.")
        if self.crs is None:
            raise ParameterError(
                "The control points need crs (--crs), such as EPSG:32631, to say where they are."
            )

    def _check_combination(self) -> None:
        if self.line_spacing_m is not None and self.line_table is not None:
            raise ParameterError(
                "Give line_spacing_m (--line-spacing) or line_table (--line-table), not both."
            )
        if self.line_spacing_m is None and (self.zigzag or self.cross_lines is not None):
            option = "zigzag (--zigzag)" if self.zigzag else "cross_lines (--cross)"
            raise ParameterError(f"{option} is for parallel lines. Give line_spacing_m (--line-spacing) too.")
        if self.line_length_m is not None and not self.zigzag:
            raise ParameterError(
                "line_length_m (--line-length) places reversed lines, so it needs zigzag (--zigzag)."
            )
        if self.cross_spacing_m is not None and self.cross_lines is None:
            raise ParameterError("cross_spacing_m (--cross-spacing) needs cross_lines (--cross).")
        if self.lever_arm_m is not None and self.is_given:
            raise ParameterError(
                "lever_arm_m (--lever-arm) is for lines that are placed by their own positions. "
                "Leave it out, or leave out the line spacing or table."
            )

    def described(self) -> dict[str, Any]:
        """The options that are set. Files appear by name alone, and cross lines only as being there."""
        options = {
            name: value for name, value in vars(self).items() if value is not None and value is not False
        }
        if self.line_table is not None:
            options["line_table"] = printable(as_path(self.line_table).name)
        return options | ({} if self.cross_lines is None else {"cross_lines": True})

    @property
    def is_asked_for(self) -> bool:
        """Whether any option is set, which shows that the user wants a map."""
        return bool(self.described())

    @property
    def is_given(self) -> bool:
        """Whether the user has said where the lines are, so that any positions of their own go unused."""
        return self.line_spacing_m is not None or self.line_table is not None


def split_options(options: dict[str, Any]) -> tuple[Layout, dict[str, Any]]:
    """The layout, and the options that are left for reading and locating."""
    own = {option.name for option in dataclasses.fields(Layout)}
    layout = Layout(**{name: value for name, value in options.items() if name in own})
    return layout, {name: value for name, value in options.items() if name not in own}


def _require_row(name: str, row: Any, sizes: tuple[int, ...], wanted: str) -> None:
    if isinstance(row, str) or not isinstance(row, Sequence | np.ndarray) or len(row) not in sizes:
        raise ParameterError(f"{name} must hold {wanted}, not {row!r}.")
    for value in row:
        require_number(name, value, required=True)
