"""Coordinates and map exports, anywhere on the globe."""

import dataclasses

import ezdxf
import numpy as np
import pyproj
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from gprlab.io.positions import from_degrees_minutes
from gprlab.mapping.frames import WGS84, Control, transformed, working_crs
from gprlab.mapping.solids import footprint
from tests.mapping.sites import local_map
from tests.mapping.test_exports import PLACE, WITHIN_M, points_of, read
from tests.properties.strategies import between, examples, names, scratch

sites = st.builds(complex, between(-180, 180), between(-80, 84))
turns = between(-np.pi, np.pi).map(lambda angle: np.exp(1j * angle))
GLOBE = pyproj.Geod(ellps="WGS84")


def on_the_map(site):
    crs = working_crs(site, WGS84, None)
    return crs, transformed(np.array([site]), WGS84, crs)[0]


@examples(30)
@given(sites, turns)
def test_the_working_system_keeps_metres_and_gives_the_site_back(site, turn):
    crs, origin = on_the_map(site)
    here, there = transformed(origin + np.array([0, 100 * turn]), crs, WGS84)
    assert GLOBE.inv(here.real, here.imag, site.real, site.imag)[2] < WITHIN_M
    assert GLOBE.inv(here.real, here.imag, there.real, there.imag)[2] == pytest.approx(100, abs=0.11)


@examples(15)
@given(sites, turns, st.builds(complex, between(-500, 500), between(-500, 500)), between(-0.2, 0.2))
def test_control_points_in_degrees_recover_a_turn_a_shift_and_a_slope(site, turn, point, slope):
    crs, origin = on_the_map(site)
    local = np.array([0, 30, 20j])
    world = transformed(origin + turn * local, crs, WGS84)
    rows = np.column_stack([local.real, local.imag, world.real, world.imag, 50 + slope * local.imag])
    control = Control(rows, WGS84)
    carried = transformed(control.carry(np.array([point])), control.crs, crs)[0]
    assert abs(carried - (origin + turn * point)) < 0.01  # a site on a zone's edge may be fitted in the next
    assert control.ground(np.array([point]))[0] == pytest.approx(50 + slope * point.imag)


@examples(50)
@given(st.integers(0, 179), between(0, 59.9999), st.sampled_from([1, -1]))
def test_nmea_angles(degrees, minutes, sign):
    unpacked = from_degrees_minutes(sign * (100 * degrees + minutes))
    assert unpacked == pytest.approx(sign * (degrees + minutes / 60), abs=1e-12)


def exported_vertices(path, crs):
    """As GDAL or ezdxf reads them, in the map's system."""
    if path.suffix == ".dxf":
        (pipe,) = ezdxf.readfile(path).modelspace().groupby("layer")["PIPES"]
        return np.array(list(pipe.points()))
    if path.suffix == ".csv":
        table, _ = read(
            path, X_POSSIBLE_NAMES="longitude", Y_POSSIBLE_NAMES="latitude", Z_POSSIBLE_NAMES="z_m"
        )
        points, stored = points_of(table), WGS84
    else:
        table, stored = read(path, None if path.suffix == ".geojson" else "pipes")
        points = points_of(table[:1])
    plan = transformed(points[:, 0] + 1j * points[:, 1], stored, crs)
    return np.column_stack([plan.real, plan.imag, points[:, 2]])


@pytest.mark.parametrize("suffix", [".csv", ".gpkg", ".geojson", ".kml", ".dxf"])
@examples(5)
@given(site=sites, turn=turns, name=names)
@example(site=179.999995 - 16.8j, turn=np.exp(1j), name="across the 180th meridian")
def test_an_export_puts_every_vertex_within_a_millimetre(suffix, site, turn, name):
    (crs, origin), local = on_the_map(site), local_map()
    plan = origin + turn * (local.vertices["x_m"] + 1j * local.vertices["y_m"]).to_numpy()
    vertices = local.vertices.assign(x_m=plan.real, y_m=plan.imag, file=name)
    moved = dataclasses.replace(local, vertices=vertices, pipes=local.pipes.assign(lines=name), crs=crs)
    with scratch() as folder:
        points = exported_vertices(moved.write(folder / f"pipes{suffix}"), crs)
    columns = 2 if suffix == ".geojson" else 3  # which has no heights without elevations
    assert KDTree(points[:, :columns]).query(vertices[PLACE[:columns]])[0].max() < WITHIN_M
    assert len(points) - len(vertices) in ((0, 2) if suffix == ".geojson" else (0,))  # cut at 180°


@pytest.mark.parametrize("name", ["pipes.kml", "pipes.geojson"])
def test_a_zone_across_the_180th_meridian_keeps_its_area(name, tmp_path):
    (crs, origin), local = on_the_map(180 - 16.8j), local_map()
    centred = local.vertices[["x_m", "y_m"]] - local.vertices[["x_m", "y_m"]].mean()
    vertices = local.vertices.assign(x_m=centred["x_m"] + origin.real, y_m=centred["y_m"] + origin.imag)
    path = dataclasses.replace(local, vertices=vertices, crs=crs).write(tmp_path / name)
    zone = read(path, "no_dig_zones" if name.endswith("kml") else None)[0]["geometry"].iloc[-1]
    areas = [abs(GLOBE.geometry_area_perimeter(half)[0]) for half in zone.geoms]
    assert len(areas) == 2
    assert sum(areas) == pytest.approx(footprint(local.vertices).area, rel=0.01)
