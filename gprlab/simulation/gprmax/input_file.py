"""Writing a view of a scene as a gprMax input file that a person can read."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gprlab.simulation.gprmax import soil_file
from gprlab.simulation.gprmax.bodies import (
    FREE_SPACE,
    METAL,
    Area,
    Block,
    Disc,
    Material,
    RoughSurface,
    Shape,
    VariedSoil,
)
from gprlab.simulation.gprmax.randomness import surface_heights
from gprlab.simulation.gprmax.sight import PML_CELLS, MeshedScene, View
from gprlab.simulation.survey import Survey

NEGLIGIBLE_SHARE = 1e-6


class Node(NamedTuple):
    """A place on the mesh, counted from a trace's midpoint, and its share of an antenna."""

    column: int
    row: int
    share: float


def field_axis(survey: Survey) -> str:
    """The gprMax axis along which the source drives, and the receiver reads, the electric field."""
    return "z" if survey.polarisation == "parallel" else "x"


def antenna_nodes(meshed: MeshedScene, side: int) -> list[Node]:
    """The source (``side`` -1) or the receiver (+1), shared linearly among the nodes round its true place."""
    columns = _shares(meshed.origin + side * meshed.half_offset - meshed.stagger)
    rows = _shares(-meshed.height)
    return [Node(column, row, across * down) for column, across in columns for row, down in rows]


def _shares(place: float) -> list[tuple[int, float]]:
    below = math.floor(place)
    shares = (below, below + 1 - place), (below + 1, place - below)
    return [(node, round(share, 6)) for node, share in shares if share > NEGLIGIBLE_SHARE]


class InputFile:
    """The model for one trace, or with ``trace=None`` for the whole line.

    gprMax's y points up, and its origin is the bottom left corner of the view.
    """

    def __init__(self, meshed: MeshedScene, trace: int | None) -> None:
        self._meshed, self._trace = meshed, trace
        self._survey = meshed.scene.survey
        self.view: View = meshed.whole_line() if trace is None else meshed.view(trace)

    def text(self) -> str:
        """The file's content."""
        sections = (self._heading(), self._mesh(), self._materials(), self._geometry(), self._antennas())
        return "\n\n".join("\n".join(section) for section in sections) + "\n"

    def commands(self) -> str:
        """What gprMax acts on. Two traces with the same commands have the same result."""
        lines = [line for line in self.text().splitlines() if not line.startswith(("##", "#title"))]
        return "\n".join([*lines, *map(str, self._soil_areas())])

    def write(self, path: Path) -> None:
        """Write the file, and beside it any heterogeneous soil that it imports."""
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(self.text(), encoding="ascii")
        for area in self._soil_areas():
            soil_file.write_soil(path.parent, self._meshed.scene.soil, area, self._meshed.cell_m)

    def point(self, column: float, row: float) -> tuple[float, float]:
        """A place on the mesh in gprMax's coordinates."""
        area, cell_m = self.view.area, self._meshed.cell_m
        return (column - area.left) * cell_m, (area.bottom - row) * cell_m

    def poles(self) -> int:
        """The most Debye poles in any material, which is what gprMax allows for in every cell."""
        media = [self._meshed.scene.soil, *(medium for _, medium in self._used_materials())]
        return max(len(medium.debye) for medium in media if medium)

    def _used_materials(self) -> list[Material]:
        shapes = (shape for body in self.view.bodies for shape in body.shapes)
        return list(dict.fromkeys(shape.material for shape in shapes if isinstance(shape, Block | Disc)))

    def _at(self, column: int, row: int) -> str:
        return "{:.10g} {:.10g}".format(*self.point(column, row))

    def _soil_areas(self) -> list[Area]:
        shapes = (shape for body in self.view.bodies for shape in body.shapes)
        areas = (shape.area.within(self.view.area) for shape in shapes if isinstance(shape, VariedSoil))
        return [area for area in areas if area]

    def _heading(self) -> Iterator[str]:
        traces, (start_m, surface_m) = self._survey.traces, self.point(self._meshed.origin, 0)
        if self._trace is None:
            yield "#title: The whole line"
            yield f"## Run all its traces with: python -m gprMax THIS_FILE -n {traces} --geometry-fixed"
        else:
            yield f"#title: Trace {self._trace + 1} of {traces}"
            yield "## It holds only the ground from which an echo can return within the time window."
        yield f"## The line starts at x = {start_m:.6g}, and the surface is at y = {surface_m:.6g}."

    def _mesh(self) -> Iterator[str]:
        cell = f"{self._meshed.cell_m:.10g}"
        yield f"#domain_mode: {'TM' if field_axis(self._survey) == 'z' else 'TE'}"
        yield f"#domain: {self._at(self.view.area.right, self.view.area.top)} inf"
        yield f"#dx_dy_dz: {cell} {cell} {cell}"
        yield f"#time_window: {self._survey.time_window_ns:.10g}e-9"
        yield f"#pml_cells: {PML_CELLS} {PML_CELLS} 0 {PML_CELLS} {PML_CELLS} 0"

    def _materials(self) -> Iterator[str]:
        yield "## Permittivity, conductivity (S/m), permeability, magnetic loss and name"
        for material in self._used_materials():
            if material not in (METAL, FREE_SPACE):
                yield from _material_commands(material)
        if self.poles():
            yield "#dispersive_averaging: y"

    def _geometry(self) -> Iterator[str]:
        for body in self.view.bodies:
            yield f"## {body.note}"
            for shape in body.shapes:
                yield from self._shape(shape)

    def _shape(self, shape: Shape) -> Iterator[str]:
        if isinstance(shape, Disc):
            centre = self._at(shape.column, shape.row)
            if self._holds_part_of(shape):
                yield f"#cylinder: {centre} 0 {centre} inf {shape.radius_m:.10g} {shape.material.name}"
        elif area := shape.area.within(self.view.area):
            corner = self._at(area.left, area.bottom)
            if isinstance(shape, Block):
                yield f"#box: {corner} 0 {self._at(area.right, area.top)} inf {shape.material.name}"
            elif isinstance(shape, RoughSurface):
                yield from self._air_over_surface(area)
            else:
                yield f"#geometry_objects_read: {corner} 0 {soil_file.GEOMETRY_FILE} {soil_file.DATABASE} y"

    def _holds_part_of(self, disc: Disc) -> bool:
        """gprMax refuses a cylinder that covers no cell's centre."""
        area = self.view.area
        across = max(area.left - disc.column, disc.column - area.right, 0) + 0.5
        down = max(area.top - disc.row, disc.row - area.bottom, 0) + 0.5
        return math.hypot(across, down) * self._meshed.cell_m < disc.radius_m

    def _air_over_surface(self, band: Area) -> Iterator[str]:
        roughness, cell_m = self._meshed.scene.roughness, self._meshed.cell_m
        assert roughness is not None
        heights_m = surface_heights(roughness, (np.arange(band.left, band.right) + 0.5) * cell_m)
        left = band.left
        for row, run in itertools.groupby(np.rint(-heights_m / cell_m).astype(int).tolist()):
            right = left + len(list(run))
            yield from self._shape(Block(Area(left, right, band.top, row), FREE_SPACE))
            left = right

    def _antennas(self) -> Iterator[str]:
        midpoint, axis = (self._trace or 0) * self._meshed.spacing, field_axis(self._survey)
        sources, receivers = antenna_nodes(self._meshed, -1), antenna_nodes(self._meshed, +1)
        yield "## A 1 A source and a receiver. An antenna between nodes is shared among its neighbours."
        for number, (column, row, share) in enumerate(sources, 1):
            yield f"#waveform: ricker {share:.6g} {self._survey.frequency_mhz:.10g}e6 pulse{number}"
            yield f"#hertzian_dipole: {axis} {self._at(midpoint + column, row)} inf pulse{number}"
        if len(receivers) > 1:
            yield "## The trace is " + " + ".join(f"{n.share:.6g} rx{i}" for i, n in enumerate(receivers, 1))
        for number, (column, row, _) in enumerate(receivers, 1):
            yield f"#rx: {self._at(midpoint + column, row)} inf rx{number} E{axis}"
        if self._trace is None and self._survey.traces > 1:
            yield f"#src_steps: {self._survey.trace_spacing_m:.10g} 0 0"
            yield f"#rx_steps: {self._survey.trace_spacing_m:.10g} 0 0"


def _material_commands(material: Material) -> Iterator[str]:
    name, medium = material
    assert medium is not None
    yield f"#material: {medium.permittivity:.8g} {medium.conductivity:.8g} 1 0 {name}"
    if medium.debye:
        poles = " ".join(f"{p.delta_permittivity:.8g} {p.relaxation_ns * 1e-9:.8g}" for p in medium.debye)
        yield f"#add_dispersion_debye: {len(medium.debye)} {poles} {name}"
