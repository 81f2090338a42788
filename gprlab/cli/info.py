"""``gprlab info``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gprlab.cli import console
from gprlab.cli.options import READING, Files, with_settings
from gprlab.errors import GprlabError
from gprlab.messages import printable


@with_settings(READING)
def info(
    files: Files,
    header: Annotated[bool, typer.Option("--header", help="List the header's other fields too.")] = False,
    **settings: Any,
) -> None:
    """Show a file's format, size, scales and antenna.

    What the file does not say is shown as 'not given', and an option can supply it.

    \b
    Example:
      gprlab info line1.DZT --header
    """
    from gprlab.batch.inputs import gather_lines, require_reading

    require_reading(**settings)
    failed = False
    for path, refusal in gather_lines(files).items():
        if error := refusal or _show(path, settings, header):
            console.show_error(error)
            failed = True
    raise typer.Exit(console.FAILED if failed else 0)


def _show(path: Path, settings: dict[str, Any], header: bool) -> str | None:
    """Describe one line, or return the reason why not."""
    from gprlab import io
    from gprlab.batch.facts import describe, header_fields

    try:
        radargram = io.read(path, **settings)
        facts = describe(radargram)
    except GprlabError as error:
        return str(error)
    print(printable(path))
    _print_fields(facts, indent=2)
    if header and (fields := header_fields(radargram)):
        print("  Header")
        _print_fields(fields, indent=4)
    return None


def _print_fields(fields: dict[str, str], *, indent: int) -> None:
    width = max(map(len, fields))
    for name, text in fields.items():
        print(f"{'':{indent}}{name:{width}}  {text}")
