"""GeoPackage, GeoJSON and KML, through GDAL."""

import contextlib
import html
import json
import sqlite3
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gprlab.errors import FileError, warn
from gprlab.io.tables import VERSION_COLUMN
from gprlab.mapping.exports.features import GEOMETRY_TYPES, heights_of, layers
from gprlab.mapping.exports.table import DECIMALS, DEGREE_DECIMALS, FORMAT_VERSION
from gprlab.mapping.frames import WGS84, transformed
from gprlab.mapping.pipe_map import PipeMap
from gprlab.mapping.readable import descriptions
from gprlab.radargram import Array

# An engineering system, which no program can take for a place on the globe.
_LOCAL_GRID = (
    'ENGCRS["Local survey grid",EDATUM["Local"],'
    'CS[Cartesian,2],AXIS["x",east],AXIS["y",north],LENGTHUNIT["metre",1]]'
)
_BOOKKEEPING = ("gpkg_", "rtree_", "sqlite_")  # the tables that any GeoPackage has
_GEOJSON_KINDS = {"pipes": "pipe", "lone_targets": "lone_target", "no_dig_zones": "no_dig_zone"}
_PIPE_STYLE, _ZONE_STYLE = "PEN(c:#E8590C,w:3px)", "PEN(c:#C92A2A,w:1px);BRUSH(fc:#C92A2A50)"


def write_geopackage(pipe_map: PipeMap, path: Path) -> None:
    """Five layers in the map's own frame."""
    crs = _LOCAL_GRID if pipe_map.crs is None else pipe_map.crs.to_wkt()
    about = {"DESCRIPTION": f"Heights: {heights_of(pipe_map)}"}
    for name, table in layers(pipe_map).items():
        # Version 1.2 is the newest that older programs open without a complaint.
        _write(
            path,
            table,
            name,
            "GPKG",
            crs,
            GEOMETRY_TYPES[name],
            layer_options=about,
            dataset_options={"VERSION": "1.2"},
        )


def write_geojson(pipe_map: PipeMap, path: Path) -> None:
    """Longitude and latitude, as RFC 7946 asks. A local grid keeps its metres, and says so in ``crs``.

    A height there is absolute, so on the globe a map with no elevations has none.
    """
    import shapely

    found = layers(pipe_map)
    table = pd.concat(
        [found[name].assign(kind=kind) for name, kind in _GEOJSON_KINDS.items()], ignore_index=True
    )
    table = table[["kind", *table.columns.drop("kind")]]
    options: dict[str, Any]
    if pipe_map.crs is None:
        warn(
            "This survey is on a local grid, so the GeoJSON holds metres and names that grid. QGIS and GDAL "
            "respect that, but a web map would take them for degrees. "
            "Two control_points (--control-point) place it."
        )
        member = {"crs": {"type": "name", "properties": {"name": _LOCAL_GRID}}}
        crs, options = (
            _LOCAL_GRID,
            {"FOREIGN_MEMBERS_COLLECTION": json.dumps(member), "COORDINATE_PRECISION": DECIMALS},
        )
    else:
        table = _in_degrees(table, pipe_map)
        crs, options = WGS84, {"RFC7946": "YES", "COORDINATE_PRECISION": DEGREE_DECIMALS}
    if pipe_map.crs is None or pipe_map.has_elevations:
        table = table.assign(heights=heights_of(pipe_map))
    else:
        table = table.assign(geometry=shapely.force_2d(table["geometry"].to_numpy()))
    _write(path, table, "pipes", "GeoJSON", crs, "Unknown", layer_options=options)


def write_kml(pipe_map: PipeMap, path: Path) -> None:
    """Pipes at their depth under the viewer's terrain, which hides them, and so again on the ground."""
    found = layers(pipe_map, below_ground=True)
    names = [f"Pipe {number}" for number in pipe_map.pipes["pipe"]]
    about = ["<br>".join(map(html.escape, phrases)) for phrases in descriptions(pipe_map)]
    pipes, lone = (
        found["pipes"].assign(Name=names, description=about, OGR_STYLE=_PIPE_STYLE),
        found["lone_targets"],
    )
    sources = [
        html.escape(f"{file}, trace {trace}") for file, trace in zip(lone["file"], lone["trace"], strict=True)
    ]
    folders = {
        "pipes": pipes.assign(altitudeMode="relativeToGround"),
        "pipes_on_the_ground": pipes[["pipe", "Name", "description", "OGR_STYLE", "geometry"]],
        "lone_targets": lone.assign(description=sources),
        "no_dig_zones": found["no_dig_zones"].assign(Name=names, OGR_STYLE=_ZONE_STYLE),
    }
    for name, table in folders.items():
        if len(table) or name == "pipes":
            # libkml wraps markup in CDATA, and does not guard that section's closing mark.
            safe = table.replace({"]]>": "]] >", "[\ufffe\uffff]": "\ufffd"}, regex=True)
            _write(path, _in_degrees(safe, pipe_map), name, "LIBKML", WGS84, "Unknown")


def holds_other_layers(path: Path) -> bool:
    """Whether a file is anything but a GeoPackage of a map's own layers."""
    try:
        with contextlib.closing(sqlite3.connect(path)) as database:
            tables = database.execute(
                "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
            ).fetchall()
    except sqlite3.Error:
        return True
    return {name for (name,) in tables if not name.startswith(_BOOKKEEPING)} != GEOMETRY_TYPES.keys()


def _in_degrees(table: pd.DataFrame, pipe_map: PipeMap) -> pd.DataFrame:
    import shapely

    def project(points: Array) -> Array:
        degrees = transformed(points[:, 0] + 1j * points[:, 1], pipe_map.crs, WGS84)
        return np.column_stack([degrees.real, degrees.imag, points[:, 2:]])

    shapes = shapely.transform(table["geometry"].to_numpy(object), project, include_z=None)
    return table.assign(geometry=[_cut_at_180(shape) for shape in shapes])


def _cut_at_180(shape: Any) -> Any:
    """An area across the 180th meridian as its two halves, since it would otherwise go round the globe."""
    import shapely

    if shape.geom_type != "Polygon" or not shape.bounds[2] - shape.bounds[0] > 180:
        return shape
    whole = shapely.transform(shape, lambda points: np.column_stack([points[:, 0] % 360, points[:, 1]]))
    near, far = (whole.intersection(shapely.box(west, -90, west + 180, 90)) for west in (0, 180))
    return near.union(shapely.transform(far, lambda points: points - (360, 0)))


def _write(
    path: Path, table: pd.DataFrame, layer: str, driver: str, crs: str, kind: str, **options: Any
) -> None:
    import shapely
    from pyogrio import errors, raw

    fields = table.drop(columns="geometry").assign(**{VERSION_COLUMN: FORMAT_VERSION})
    try:
        raw.write(
            str(path),
            shapely.to_wkb(table["geometry"].to_numpy(object)),
            [_plain(fields[name]) for name in fields],
            list(fields),
            field_mask=[fields[name].isna().to_numpy() for name in fields],
            layer=layer,
            driver=driver,
            crs=crs,
            geometry_type=kind,
            **options,
        )
    except (errors.DataSourceError, errors.DataLayerError) as error:
        raise FileError(
            f"GDAL could not write the {driver} file ({error}). Try another folder or format."
        ) from error


def _plain(column: pd.Series) -> Array:
    if pd.api.types.is_integer_dtype(column):
        return column.fillna(0).to_numpy(np.int32)
    return (
        column.to_numpy(float)
        if pd.api.types.is_float_dtype(column)
        else column.to_numpy(object, na_value=None)
    )
