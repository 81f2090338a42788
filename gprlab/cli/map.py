"""``gprlab map``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gprlab.cli import console
from gprlab.cli.map_options import PLACING
from gprlab.cli.options import LOCATING, METHOD_HELP, Files, with_settings
from gprlab.messages import printable

_DETECTOR = LOCATING["detector"]._replace(
    help=f"How hyperbolas are found. For a map, focus by default. {METHOD_HELP}"
)


@with_settings(PLACING | LOCATING | {"detector": _DETECTOR})
def map(
    files: Files,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="PIPES.csv",
            readable=False,
            help="Write .csv (a row for each vertex), .geojson, .gpkg, .kml or .dxf. May be repeated.",
        ),
    ] = None,
    **options: Any,
) -> None:
    """Link the targets of many lines into pipes in three dimensions.

    Parallel lines need --line-spacing, and are taken in the natural order of their names. Lines with GNSS
    positions, and the channels of a recorded array, need no option. If a line fails, the others are still
    mapped, and the exit code is 1. 'gprlab report' takes the same options, and draws the map.

    \b
    Examples:
      gprlab map survey/ --line-spacing 0.5 --zigzag -o pipes.csv
      gprlab map survey/ --line-table lines.csv --crs EPSG:27700 -o pipes.gpkg -o pipes.dxf
      gprlab map with-gnss/ --lever-arm 0,0,1.8 -o pipes.kml
    """
    from gprlab.mapping.exports import checked_export
    from gprlab.mapping.mapper import map_job
    from gprlab.mapping.readable import listing

    job = map_job(files, **options)
    paths = [
        checked_export(path, job.inputs, is_georeferenced=job.is_georeferenced) for path in outputs or ()
    ]
    pipe_map = job.run()
    try:
        print(listing(pipe_map))
        for path in paths:
            print(f"Wrote {printable(pipe_map.write(path))}.")
    finally:
        console.show_problems(pipe_map.warnings, pipe_map.errors)
    raise typer.Exit(console.FAILED if pipe_map.errors else 0)
