"""Every export, read back by GDAL or ezdxf."""

import contextlib
import dataclasses
import json
import shutil
import sqlite3
from pathlib import Path

import ezdxf
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

from gprlab import GprlabError, GprlabWarning
from gprlab.io.tables import read_table
from tests.mapping.sites import (
    CORNER,
    GAUSS_KRUGER,
    GROUND_M,
    OBLIQUE,
    ODD_NAMES,
    TURN,
    empty_map,
    grid,
    local_map,
    map_in_germany,
    plan_of,
    worst_error_m,
    written,
)

STORED = Path(__file__).with_name("stored")
PLACE = ["x_m", "y_m", "z_m"]
WITHIN_M = 0.001


def read(path, layer=None, **options):
    """GDAL's table, with the geometries, and its system."""
    meta, _, geometry, fields = pyogrio.raw.read(path, layer=layer, **options)
    table = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)))
    return table.assign(geometry=shapely.from_wkb(geometry)), meta["crs"] and pyproj.CRS(meta["crs"])


def points_of(table, crs=None):
    """Every point of every geometry, in Gauss-Krüger if ``crs`` says what they are in now."""
    points = shapely.get_coordinates(table["geometry"].to_numpy(), include_z=True)
    if crs is not None:
        to_site = pyproj.Transformer.from_crs(crs.to_2d(), GAUSS_KRUGER, always_xy=True)
        points[:, 0], points[:, 1] = to_site.transform(points[:, 0], points[:, 1])
    return points


def assert_lands(points, expected):
    np.testing.assert_allclose(points, expected, atol=WITHIN_M, rtol=0)


@pytest.fixture
def found():
    return map_in_germany()


def test_the_map_itself_is_where_the_control_points_put_it(found):
    assert worst_error_m(found, OBLIQUE, (plan_of(found) - CORNER) / TURN) < 0.03
    assert (found.vertices["z_m"] + found.vertices["depth_m"]).to_numpy() == pytest.approx(GROUND_M)
    assert found.vertices["pipe"].isna().tolist() == [False] * 4 + [True]


def test_csv(found, tmp_path):
    path = found.write(tmp_path / "pipes.csv")
    for (east, north), crs in {("x_m", "y_m"): GAUSS_KRUGER, ("longitude", "latitude"): "EPSG:4326"}.items():
        table, _ = read(path, X_POSSIBLE_NAMES=east, Y_POSSIBLE_NAMES=north, Z_POSSIBLE_NAMES="z_m")
        assert_lands(points_of(table, pyproj.CRS(crs)), found.vertices[PLACE])
    assert table["pipe"].tolist() == ["1", "1", "1", "1", ""]
    assert table["file"][:4].tolist() == ["'=1+1", *ODD_NAMES[1:]]
    assert set(table["crs"]) == {GAUSS_KRUGER}


def test_geopackage(found, tmp_path):
    path = found.write(tmp_path / "pipes.gpkg")
    (pipes, crs), (vertices, _), (lone, _) = (
        read(path, name) for name in ("pipes", "vertices", "lone_targets")
    )
    assert crs.to_string() == GAUSS_KRUGER
    for table in (pipes, vertices):
        assert_lands(np.vstack([points_of(table), points_of(lone)]), found.vertices[PLACE])
    assert vertices["file"].tolist() == read(path, "survey_lines")[0]["file"].tolist() == ODD_NAMES
    assert pipes[["radius_m", "material"]].isna().all(axis=None)
    (zone,) = read(path, "no_dig_zones")[0]["geometry"]
    assert zone.contains(pipes["geometry"][0])
    assert zone.exterior.distance(pipes["geometry"][0]) == pytest.approx(
        pipes["no_dig_radius_m"][0], abs=0.01
    )


def test_geojson(found, tmp_path):
    path = found.write(tmp_path / "pipes.geojson")
    table, crs = read(path)
    assert table["kind"].tolist() == ["pipe", "lone_target", "no_dig_zone"]
    assert_lands(points_of(table[:2], crs), found.vertices[PLACE])
    assert table["lines"][0] == " | ".join(ODD_NAMES)
    text = json.loads(path.read_text(encoding="utf-8"))
    assert "crs" not in text
    assert text["features"][1]["geometry"]["coordinates"][:2] == pytest.approx([8.68, 50.11], abs=0.01)


def test_kml(found, tmp_path):
    path = found.write(tmp_path / "pipes.kml")
    (pipes, crs), (lone, _) = read(path, "pipes"), read(path, "lone_targets")
    below_ground = found.vertices.assign(z_m=-found.vertices["depth_m"])[PLACE]
    assert_lands(points_of(pd.concat([pipes, lone]), crs), below_ground)
    assert pipes["altitudeMode"].tolist() == ["relativeToGround"]
    assert pipes["lines"][0] == " | ".join(ODD_NAMES).replace("]]>", "]] >")


def test_a_name_is_never_markup_in_a_kml_balloon(found, tmp_path):
    renamed = dataclasses.replace(found, vertices=found.vertices.assign(file="<img src=x>"))
    lone, _ = read(renamed.write(tmp_path / "pipes.kml"), "lone_targets")
    assert lone["description"][0].startswith("&lt;img src=x&gt;")


def test_dxf(found, tmp_path):
    drawing = ezdxf.readfile(path := found.write(tmp_path / "pipes.dxf"))
    assert not drawing.audit().has_errors
    assert (drawing.units, drawing.header.custom_vars.get("GPRLAB_CRS")) == (ezdxf.units.M, GAUSS_KRUGER)
    on = drawing.modelspace().groupby("layer")
    (pipe,), (point,), (wall,) = on["PIPES"], on["LONE_TARGETS"], on["PIPE_WALLS"]
    assert pipe.is_3d_polyline
    assert_lands([*pipe.points(), point.dxf.location], found.vertices[PLACE])
    assert np.array(wall.vertices)[:, 2].max() == pytest.approx(found.vertices["z_m"][:4].max(), abs=WITHIN_M)
    names = [line.get_xdata("GPRLAB")[1].value for line in on["SURVEY_LINES"]]
    assert names == [f"file={name}" for name in ODD_NAMES]
    table, _ = read(path)
    assert_lands(points_of(table[table["Layer"] == "PIPES"]), found.vertices[PLACE][:4])


def test_a_local_grid_is_never_passed_off_as_georeferenced(tmp_path):
    found = local_map()
    table = read_table(found.write(tmp_path / "pipes.csv"))
    assert (set(table["crs"]), "latitude" in table) == ({"local"}, False)
    with pytest.warns(GprlabWarning, match="local grid"):
        geojson = found.write(tmp_path / "pipes.geojson")
    for path in (geojson, found.write(tmp_path / "pipes.gpkg")):
        table, crs = read(path, "pipes")
        assert crs.is_engineering
        assert_lands(points_of(table[:1]), found.vertices[PLACE])
    with pytest.raises(GprlabError, match="local grid"):
        found.write(tmp_path / "pipes.kml")
    assert not (tmp_path / "pipes.kml").exists()


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".gpkg", ".kml", ".dxf"])
def test_a_map_with_nothing_on_it_replaces_an_earlier_one(found, tmp_path, suffix):
    path = found.write(tmp_path / f"pipes{suffix}")
    dataclasses.replace(empty_map(), crs=found.crs).write(path)
    table = pyogrio.read_info(path, layer=0, force_feature_count=True)
    assert table["features"] == (3 if suffix == ".dxf" else 0)  # a drawing has the survey's lines
    assert list(tmp_path.iterdir()) == [path]


def test_other_work_is_never_replaced(found, tmp_path):
    ezdxf.new().saveas(tmp_path / "site.dxf")
    (tmp_path / "site.gpkg").write_text("not a map")
    written(grid(lines=1), tmp_path, ["line.csv"])
    for path in list(tmp_path.iterdir()):
        before = path.read_bytes()
        with pytest.raises(GprlabError, match="would be lost"):
            found.write(path)
        assert path.read_bytes() == before


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".gpkg", ".kml"])
def test_every_field_of_version_1_is_still_written(found, tmp_path, suffix):
    stored = Path(shutil.copy(STORED / f"pipes_v1{suffix}", tmp_path))
    path = found.write(tmp_path / f"pipes{suffix}")
    for layer in [None] if suffix == ".csv" else pyogrio.list_layers(stored)[:, 0]:
        then, now = (read(each, layer)[0] if layer else read_table(each) for each in (stored, path))
        assert set(then["format_version"]) == {1}
        assert set(then) <= set(now)
        assert len(then) == len(now)


def test_every_layer_of_a_drawing_of_version_1_is_still_written(found, tmp_path):
    then, now = (ezdxf.readfile(path) for path in (STORED / "pipes_v1.dxf", found.write(tmp_path / "a.dxf")))
    assert then.header.custom_vars.get("GPRLAB_FORMAT_VERSION") == "1"
    assert then.modelspace().groupby("layer").keys() <= now.modelspace().groupby("layer").keys()


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".kml"])
def test_a_name_that_gdal_would_take_for_an_address_is_a_plain_file(found, tmp_path, monkeypatch, suffix):
    monkeypatch.chdir(tmp_path)
    plain, odd = found.write(f"plain{suffix}"), Path(f"dig!here;2{suffix}")
    for _ in range(2):  # the second replaces the first
        found.write(odd)
    assert {path.name for path in tmp_path.iterdir()} == {plain.name, odd.name}
    copy = shutil.copyfile(odd, f"copy{suffix}")
    assert_lands(points_of(read(copy, "pipes")[0]), points_of(read(plain, "pipes")[0]))


def test_a_map_to_which_a_gis_has_added_its_project_is_not_replaced(found, tmp_path):
    path = found.write(tmp_path / "pipes.gpkg")
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE qgis_projects (name TEXT, content BLOB)")
    with pytest.raises(GprlabError, match="would be lost"):
        found.write(path)
