"""Choosing the mesh's cell, and refusing one that cannot carry the scene."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gprlab.errors import ParameterError, require_number, warn
from gprlab.simulation.media import AIR, Medium
from gprlab.simulation.scene import ROUGHNESS_LIMIT, Scene
from gprlab.simulation.survey import Survey

HIGHEST_FREQUENCY = 2.8  # times the centre frequency: where a Ricker pulse is 40 dB down
FEWEST_CELLS = 4  # to the shortest wavelength; gprMax itself stops at 3
ROUGH_CELLS = 6
CELLS_IN_GROUND = 15
CELLS_IN_BODIES = 10  # a wave's path through a pipe or a stone is short, so it gathers less phase error
ROUNDER_CELL_SEARCH = 1.25  # how much finer than needed a cell may be, to fall on the antennas
ROUND_LENGTH_M = 1e-4


class _Need(NamedTuple):
    """Cell sizes for one part of the scene: the default, and the largest without a warning or an error."""

    what: str
    good_m: float
    rough_m: float
    limit_m: float


def choose_cell(scene: Scene, cell_m: float | None = None) -> float:
    """The cell in m: the one asked for, or else a good one. It always divides the trace spacing."""
    require_number("cell_m", cell_m, at_least=1e-6)
    needs = list(_needs(scene))
    good_m = _round_cell(scene.survey, min(need.good_m for need in needs))
    if cell_m is None:
        return good_m
    tightest = min(needs, key=lambda need: need.limit_m)
    if cell_m > tightest.limit_m:
        coarsest_m = _round_cell(scene.survey, min(need.rough_m for need in needs))
        raise ParameterError(
            f"cell_m={cell_m:g} is too coarse for {tightest.what}. "
            f"cell_m={good_m:.6g} works, and is the default; {coarsest_m:.6g} will do for a first look."
        )
    used_m = _dividing_cell(scene.survey, float(cell_m))
    tightest = min(needs, key=lambda need: need.rough_m)
    if used_m > tightest.rough_m * (1 + 1e-6):
        warn(f"A {used_m:g} m cell gives only a rough result for {tightest.what}. Use cell_m={good_m:.6g}.")
    return used_m


def _needs(scene: Scene) -> Iterator[_Need]:
    frequency = scene.survey.frequency_mhz
    ground: list[Medium] = [AIR, *(stratum.medium for stratum in scene.strata()), *scene.trenches]
    if varied := scene.soil.heterogeneity:
        highest = scene.soil.permittivity + ROUGHNESS_LIMIT * varied.permittivity_sd
        ground.append(scene.soil.model_copy(update={"permittivity": highest}))
        yield _size_need("soil.heterogeneity.correlation_m", varied.correlation_m, cells=3)
    if scene.roughness:
        yield _size_need("roughness.correlation_m", scene.roughness.correlation_m, cells=3)
        yield _size_need("the roughness's greatest height", scene.relief_m, cells=3)
    for medium in ground:
        yield _wave_need("the ground", medium, frequency, CELLS_IN_GROUND)
    for number, layer in enumerate(scene.layers):
        yield _size_need(f"layers[{number}].thickness_m", layer.thickness_m, cells=2)
    for number, trench in enumerate(scene.trenches):
        yield _size_need(f"the size of trenches[{number}]", min(trench.width_m, trench.depth_m), cells=2)
    for number, box in enumerate(scene.boxes):
        yield _size_need(f"the size of boxes[{number}]", min(box.width_m, box.height_m), cells=2)
        if filling := box.medium():
            yield _wave_need(f"boxes[{number}]", filling, frequency, CELLS_IN_BODIES)
    for stone in scene.placed_stones():
        yield _size_need("a stone's radius_m", stone.radius_m, cells=1.5)
        yield _wave_need("a stone", stone, frequency, CELLS_IN_BODIES)
    yield from _pipe_needs(scene)


def _pipe_needs(scene: Scene) -> Iterator[_Need]:
    for number, pipe in enumerate(scene.pipes):
        name, shells = f"pipes[{number}]", pipe.shells()
        yield _size_need(f"{name}.radius_m", pipe.radius_m, cells=4)
        if pipe.rod_radius_m:
            yield _size_need(f"{name}.rod_radius_m", pipe.rod_radius_m, cells=3)
        if len(shells) > 1:
            yield _size_need(f"the bore of {name}", shells[0].radius_m, cells=2)
            # A wall thinner than a cell is drawn with gaps, but keeps about its area.
            yield _Need(f"{name}.wall_m ({pipe.wall_m:g} m)", pipe.wall_m, 3 * pipe.wall_m, math.inf)
        where = f"the water in {name}" if pipe.material == "pvc_water" else name
        for shell in shells:
            if shell.medium:
                yield _wave_need(where, shell.medium, scene.survey.frequency_mhz, CELLS_IN_BODIES)


def _wave_need(where: str, medium: Medium, frequency_mhz: float, cells: float) -> _Need:
    highest_mhz = HIGHEST_FREQUENCY * frequency_mhz
    shortest_m = 1000 * medium.velocity_m_per_ns(highest_mhz) / highest_mhz
    what = f"a {frequency_mhz:g} MHz pulse in {where}, where its shortest wavelength is {shortest_m:.2g} m"
    return _Need(what, shortest_m / cells, shortest_m / ROUGH_CELLS, shortest_m / FEWEST_CELLS)


def _size_need(name: str, size_m: float, *, cells: float) -> _Need:
    return _Need(f"{name} ({size_m:.3g} m)", size_m / cells, size_m, size_m * (1 + 1e-6))


def _round_cell(survey: Survey, largest_m: float) -> float:
    """A cell that divides the spacing: by preference a round one, with the antennas on its nodes."""
    span_m = survey.trace_spacing_m if survey.traces > 1 else 10 ** math.ceil(math.log10(10 * largest_m))
    fewest = math.ceil(span_m / largest_m - 1e-6)
    counts = range(fewest, min(math.floor(fewest * ROUNDER_CELL_SEARCH), fewest + 1000) + 1)

    def merit(cell_m: float) -> tuple[bool, bool]:
        on_nodes = _divides(cell_m, survey.antenna_offset_m / 2) and _divides(cell_m, survey.antenna_height_m)
        return _divides(ROUND_LENGTH_M, cell_m), on_nodes

    return _as_written(max((span_m / count for count in counts), key=merit))


def _dividing_cell(survey: Survey, cell_m: float) -> float:
    """gprMax puts antennas on its nodes, so any other cell would change the trace spacing."""
    if survey.traces == 1:
        return _as_written(cell_m)
    cells = survey.trace_spacing_m / cell_m
    # A cell that was copied from a message is rounded to six figures.
    if math.isclose(cells, round(cells), rel_tol=1e-5):
        return _as_written(survey.trace_spacing_m / round(cells))
    used_m = _as_written(survey.trace_spacing_m / math.ceil(cells))
    warn(
        f"cell_m={cell_m:g} does not divide survey.trace_spacing_m ({survey.trace_spacing_m:g}), "
        f"so the cell is {used_m:.6g} m, which does."
    )
    return used_m


def _divides(part_m: float, whole_m: float) -> bool:
    return abs(math.remainder(whole_m / part_m, 1)) < 1e-6


def _as_written(cell_m: float) -> float:
    """The value that gprMax will read back from the input file."""
    return float(f"{cell_m:.10g}")
