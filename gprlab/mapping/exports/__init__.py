"""A map in the files that spreadsheets, GIS and CAD programs open."""

import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from gprlab.batch.outputs import checked_output, checked_table_output
from gprlab.errors import ParameterError
from gprlab.io.atomic import atomic_path
from gprlab.io.paths import as_path
from gprlab.mapping.exports import dxf, gis, table
from gprlab.mapping.pipe_map import PipeMap

_WRITERS: dict[str, Callable[[PipeMap, Path], None]] = {
    ".csv": table.write_csv,
    ".geojson": gis.write_geojson,
    ".gpkg": gis.write_geopackage,
    ".kml": gis.write_kml,
    ".dxf": dxf.write_dxf,
}
# A file of these kinds can hold a whole project, which a map must not replace.
_GUARDS = {".gpkg": gis.holds_other_layers, ".dxf": dxf.is_another_drawing}


def checked_export(output: str | os.PathLike[str], inputs: Sequence[Path], *, is_georeferenced: bool) -> Path:
    """The path, unless the map cannot be written there, or would replace something else."""
    suffix = as_path(output).suffix.lower()
    path = (
        checked_table_output(output, inputs)
        if suffix == ".csv"
        else checked_output(output, inputs, suffixes=_WRITERS)
    )
    if suffix == ".kml" and not is_georeferenced:
        raise ParameterError(
            f"{path.name} would need longitudes and latitudes, and this survey is on a local grid. Place it "
            "with two control_points (--control-point) and crs (--crs), or write .gpkg, .dxf or .csv."
        )
    if suffix in _GUARDS and path.is_file() and path.stat().st_size and _GUARDS[suffix](path):
        raise ParameterError(f"{path} holds other work, which would be lost. Give the output another name.")
    return path


def write_export(pipe_map: PipeMap, path: Path) -> None:
    """Write the format that the extension names, atomically.

    It is made under a plain name, since pyogrio reads a path as an address, in which ``!`` marks an archive.
    """
    suffix = path.suffix.lower()
    with atomic_path(path) as partial, tempfile.TemporaryDirectory(prefix="gprlab-") as folder:
        draft = Path(folder) / f"map{suffix}"
        _WRITERS[suffix](pipe_map, draft)
        shutil.copyfile(draft, partial)
