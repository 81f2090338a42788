"""Each way of saying where the lines are must put one oblique wire in the same place."""

import numpy as np
import pyproj
import pytest

from gprlab import GprlabError, GprlabWarning
from gprlab.mapping import locate_and_map
from tests.io import builders
from tests.mapping.sites import (
    APART_M,
    INTERVAL_NS,
    LENGTH_M,
    LINES,
    OBLIQUE,
    SAMPLES,
    SPACING_M,
    grid,
    line_over,
    mapped,
    plan_of,
    wire,
    worst_error_m,
    written,
)

CLOSE_M = 0.025
UTM, CORNER, TURN = "EPSG:32756", 334_000 + 6_252_000j, np.exp(2j)
Y = APART_M * np.arange(LINES)


def in_degrees(local):
    world = CORNER + TURN * np.asarray(local)
    return pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform(world.real, world.imag)


def on_grid(pipe_map):
    plan = plan_of(pipe_map)
    east, north = pyproj.Transformer.from_crs(pipe_map.crs, UTM, always_xy=True).transform(
        plan.real, plan.imag
    )
    return (east + 1j * north - CORNER) / TURN


def with_gnss(lines, lever=0j, ground_m=np.nan, **more):
    """Positions for zigzag lines, from an antenna at forward + i·left."""
    placed = []
    for number, line in enumerate(lines):
        heading = (-1) ** number
        local = 1j * Y[number] + LENGTH_M * (number % 2) + heading * (line["x"].values + lever)
        columns = dict(zip(("longitude", "latitude"), in_degrees(local), strict=True))
        columns |= {
            name: np.full(len(local), value) for name, value in (more | {"elevation": ground_m}).items()
        }
        placed.append(line.assign_coords({name: ("trace", values) for name, values in columns.items()}))
    return placed


def test_files_are_taken_in_natural_order_and_a_damaged_one_keeps_its_place(tmp_path):
    paths = written(grid(OBLIQUE, lines=5), tmp_path, [f"line{number}.nc" for number in range(8, 13)])
    paths[1].write_bytes(paths[1].read_bytes()[:500])
    with pytest.warns(GprlabWarning, match=r"line9\.nc"):
        found = mapped(sorted(paths), line_spacing_m=APART_M)
    assert found.pipes["lines"].tolist() == ["line8.nc | line10.nc | line11.nc | line12.nc"]
    assert (len(found.errors), found.crs, found.frame) == (1, None, "local")
    assert worst_error_m(found, OBLIQUE) < CLOSE_M


def test_a_gap_in_the_files_numbers_is_pointed_out(tmp_path):
    written(grid(OBLIQUE), tmp_path, [f"L{number}.nc" for number in (1, 2, 3, 5)])
    with pytest.warns(GprlabWarning, match=r"jump from L3\.nc to L5\.nc"):
        mapped(tmp_path, line_spacing_m=APART_M)


def test_zigzag_lines_that_step_to_the_right():
    found = mapped(grid(OBLIQUE, apart_m=-0.3, zigzag=True), line_spacing_m=-0.3, zigzag=True)
    assert found.pipes["line_count"].tolist() == [LINES]
    assert worst_error_m(found, OBLIQUE) < CLOSE_M


def test_a_forgotten_zigzag_is_pointed_out():
    with pytest.warns(GprlabWarning, match="Pass zigzag"):
        mapped(grid(wire(0.5, 0.4), wire(1.1, 0.7), lines=6, zigzag=True), line_spacing_m=APART_M)


def test_cross_lines_find_a_pipe_that_runs_along_the_others():
    along = wire(1.0, 0.6)[:, [1, 0, 2]]
    cross = [line_over([along], x, x + 2.1j) for x in (0, 0.6, 1.2, 1.8)]
    found = mapped(grid(lines=3), line_spacing_m=APART_M, cross_lines=cross, cross_spacing_m=0.6)
    assert found.pipes["line_count"].tolist() == [4]
    assert worst_error_m(found, along) < CLOSE_M


def test_a_pipe_seen_from_both_directions_is_one_pipe():
    pipe = wire(0.6, 0.5, angle_deg=45)
    cross = [line_over([pipe], x, x + 2.4j) for x in 0.4 * np.arange(6)]
    found = mapped(grid(pipe), line_spacing_m=APART_M, cross_lines=cross)
    assert len(found.pipes) == 1
    assert found.pipes["line_count"][0] >= 7
    assert worst_error_m(found, pipe) < CLOSE_M


def test_a_table_of_ends_places_a_fan_of_lines_that_have_no_trace_spacing(tmp_path):
    ends = [(0, 3 - 0.2j), (3 + 0.5j, 0.3j), (0.6j, 3 + 1j), (0.2 + 0.9j, 3 + 1.5j)]
    written([line_over([OBLIQUE], *pair, trace_spacing_m=None) for pair in ends], tmp_path)
    rows = [f"LINE{k};{a.real};{a.imag};{b.real};{b.imag};20;20" for k, (a, b) in enumerate(ends, 1)]
    header = "Line;Start X (m);Start Y (m);End X (m);End Y (m);Start Z;End Z"
    (table := tmp_path / "ends.csv").write_text("\n".join([header, *rows[::-1]]).replace(".", ","), "utf-16")
    with pytest.warns(GprlabWarning, match="spread evenly between its ends"):
        found = mapped(tmp_path, line_table=table)
    assert worst_error_m(found, OBLIQUE) < CLOSE_M
    assert found.vertices["z_m"].to_numpy() == pytest.approx(19.5, abs=CLOSE_M)


def test_a_table_in_degrees_is_projected_and_a_line_without_a_row_is_reported(tmp_path):
    written(grid(OBLIQUE), tmp_path)
    rows = [
        "line{}.nc,{},{},{},{}".format(k, *in_degrees(1j * y), *in_degrees(1j * y + LENGTH_M))
        for k, y in enumerate(Y[:3], 1)
    ]
    (table := tmp_path / "ends.csv").write_text("\n".join(["file,lon1,lat1,lon2,lat2", *rows]))
    with pytest.warns(GprlabWarning, match=r"line4\.nc has no rows in ends\.csv"):
        found = mapped(tmp_path, line_table=table)
    assert (found.frame, len(found.errors)) == (UTM, 1)
    assert worst_error_m(found, OBLIQUE, on_grid(found)) < CLOSE_M


def test_a_table_in_the_feet_of_its_own_system(tmp_path):
    to_feet = pyproj.Transformer.from_crs("EPSG:32618", "EPSG:2263", always_xy=True).transform
    rows = [(*to_feet(585e3, 4511e3 + y), *to_feet(585e3 + LENGTH_M, 4511e3 + y)) for y in Y]
    header = "x1 (ft),y1 (ft),x2 (ft),y2 (ft)"
    np.savetxt(table := tmp_path / "ends.csv", rows, "%.4f", ",", header=header, comments="")
    with pytest.warns(GprlabWarning, match="so the map is in WGS 84 / UTM zone 18N"):
        found = mapped(grid(OBLIQUE), line_table=table, crs=2263)
    assert worst_error_m(found, OBLIQUE, plan_of(found) - 585e3 - 4511e3j) < CLOSE_M


def test_one_mira_file_is_a_whole_survey(tmp_path):
    traces = np.stack([line.values for line in grid(OBLIQUE)], axis=-1).reshape(SAMPLES, -1)
    fields = {
        "FREQUENCY": 1000 / INTERVAL_NS,
        "TIMEWINDOW": SAMPLES * INTERVAL_NS,
        "DISTANCE INTERVAL": SPACING_M,
        "ANTENNA SEPARATION": 0.001,
        "LAST TRACE": traces.shape[1] // LINES,
        "NUMBER_OF_CH": LINES,
        "CH_X_OFFSETS": " ".join(map(str, -Y)),
        "CH_Y_OFFSETS": "0 0 0 0",
    }
    builders.mala(tmp_path / "pass.rd3", np.rint(2000 * traces), fields)
    assert worst_error_m(mapped(tmp_path), OBLIQUE) < 2 * CLOSE_M


def test_the_channels_of_an_array_are_placed_by_their_own_offsets_or_by_a_spacing():
    lines = [
        line.assign_attrs(file="pass", channel=k, channels=LINES) for k, line in enumerate(grid(OBLIQUE))
    ]
    own = mapped([line.assign_attrs(channel_offset_m=y) for line, y in zip(lines, Y, strict=True)])
    assert worst_error_m(own, OBLIQUE) < CLOSE_M
    spaced = mapped(lines, channel_spacing_m=APART_M)
    assert worst_error_m(spaced, OBLIQUE, plan_of(spaced) + 1j * Y.mean()) < CLOSE_M


def test_gnss_tracks_with_a_lever_arm_and_elevations():
    lines = with_gnss(grid(OBLIQUE, zigzag=True), -0.6 + 0.25j, ground_m=31.8, fix_quality=4)
    found = mapped(lines, lever_arm_m=(-0.6, 0.25, 1.8))
    assert (found.frame, found.pipes["accuracy_class"].tolist()) == (UTM, ["A"])
    assert worst_error_m(found, OBLIQUE, on_grid(found)) < CLOSE_M
    assert found.vertices["z_m"].to_numpy() == pytest.approx(29.5, abs=CLOSE_M)


def test_a_receiver_without_rtk_widens_the_zone_and_one_of_unknown_quality_gives_no_class():
    lines = grid(OBLIQUE, zigzag=True)
    alone = mapped(with_gnss(lines, fix_quality=1)).pipes
    assert (alone["accuracy_class"][0], alone["uncertainty_m"][0] > 5) == ("C", True)
    with pytest.warns(GprlabWarning) as said:
        unknown = mapped(with_gnss(lines, ground_m=30.0)).pipes
    assert unknown["accuracy_class"].isna().tolist() == [True]
    assert ["lever_arm_m" in str(said[0].message), "position_sd_m" in str(said[1].message)] == [True, True]


def test_a_projection_that_stretches_the_ground_is_replaced():
    with pytest.warns(GprlabWarning, match="does not count true metres"):
        found = mapped(with_gnss(grid(OBLIQUE, zigzag=True), fix_quality=4), crs="EPSG:3857")
    assert found.frame == UTM


def test_two_control_points_place_a_local_grid():
    points = [(local.real, local.imag, *in_degrees(local), 12) for local in (0j, 3 + 1j)]
    found = mapped(grid(OBLIQUE), line_spacing_m=APART_M, control_points=points, crs="EPSG:4326")
    assert worst_error_m(found, OBLIQUE, on_grid(found)) < CLOSE_M
    assert found.vertices["ground_m"].tolist() == [12] * LINES


def test_where_no_map_is_asked_for_a_line_with_no_positions_is_no_error(tmp_path):
    lines = grid(OBLIQUE, zigzag=True)
    paths = written([*with_gnss(lines[:3], fix_quality=4), lines[3]], tmp_path)
    survey, found = locate_and_map(paths, detector="focus", progress=False)
    assert (len(survey.lines), found.pipes["line_count"].tolist(), found.errors) == (4, [3], [])
    assert "line4.nc has no positions" in found.warnings[-1]
    assert locate_and_map(iter(paths[3:]), detector="focus")[1] is None


SPACED = {"line_spacing_m": 0.5}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "The lines have no positions"),
        ({"line_spacing": 0.5}, "Did you mean 'line_spacing_m'"),
        ({"line_spacing_m": 0}, "cannot be 0"),
        ({"line_spacing_m": np.nan}, "finite number"),
        ({"zigzag": True}, "is for parallel lines"),
        (SPACED | {"zigzag": "no"}, "True or False"),
        (SPACED | {"line_table": "ends.csv"}, "not both"),
        (SPACED | {"lever_arm_m": (0, 0, 1)}, "placed by their own positions"),
        ({"lever_arm_m": (0, 1)}, "three numbers"),
        (SPACED | {"crs": UTM}, "alone cannot place"),
        (SPACED | {"crs": "EPSG:1"}, "Give an EPSG code"),
        (SPACED | {"crs": UTM, "control_points": [(0, 0, 334e3, 6252e3)]}, "at least two"),
        (SPACED | {"control_points": [(0, 0, 0, 0), (1, 0, 1, 0)]}, "need crs"),
        (SPACED | {"crs": UTM, "control_points": [(0, 0, 334e3, 6252e3), (3, 0, 335e3, 6252e3)]}, "differ"),
        ({"line_table": "missing.csv"}, "missing.csv"),
    ],
)
def test_a_layout_that_cannot_be_right_is_refused(options, words):
    with pytest.raises(GprlabError, match=words):
        mapped(grid(lines=2), **options)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file,x,y\nline 1,0,0", "does not give both ends"),
        ("file,x1,y1,x2,y2\nline 1,0,0,3,wall", "column 'y2', such as 'wall'"),
        ("file,x1,y1,x2,y2\nother,0,0,3,0", "names none of the files"),
        ("x1,y1,x2,y2\n0,0,3,0", "has 1 row for 2 files"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, words):
    (table := tmp_path / "ends.csv").write_text(text)
    with pytest.raises(GprlabError, match=words):
        mapped(grid(lines=2), line_table=table)
