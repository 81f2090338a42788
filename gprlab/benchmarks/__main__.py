"""Measure again every figure that the manual quotes. All of them take several hours on two cores."""

import argparse
import hashlib
import os
import platform
import subprocess
import sys
import time
from collections.abc import Sequence
from datetime import date
from importlib import metadata
from pathlib import Path

from gprlab.benchmarks import references
from gprlab.benchmarks.catalogue import FOLDERS, MEASUREMENTS, Measurement
from gprlab.errors import FileError, GprlabError, require_choice
from gprlab.io.atomic import atomic_path
from gprlab.messages import counted


def regenerate(measurements: Sequence[Measurement], folder: Path, *, resume: bool = False) -> list[str]:
    """Write what each command prints to its page's file. Returns a line for each that is not there."""
    work, gaps = folder / "work", []
    try:
        work.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FileError(f"{work} cannot be made: {error.strerror}. Name another folder with -o.") from None
    for number, one in enumerate(measurements, 1):
        print(
            f"[{number}/{len(measurements)}] {one.page}: python -m {one.command}", file=sys.stderr, flush=True
        )
        if not (resume and _part(one, work).exists()):
            _part(one, work).unlink(missing_ok=True)
            if reason := one.lacking() or _measure(one, work):
                gaps.append(f"{one.command}: {reason}")
        parts = [_text(other, work) for other in measurements if other.page == one.page]
        _write("\n".join([f"# Figures of {one.page}.md\n", *parts]), folder / f"{one.page}.md")
    return gaps


def _measure(one: Measurement, work: Path) -> str | None:
    start = time.monotonic()
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    run = subprocess.run(one.arguments(work), stdout=subprocess.PIPE, encoding="utf-8", env=environment)
    if run.returncode:
        return f"it failed with exit code {run.returncode}, for the reason above"
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    facts = (
        f"gprlab {metadata.version('gprlab')}, {date.today()}, {machine}, {time.monotonic() - start:.0f} s"
    )
    facts += "".join(f", without {name}" for name in FOLDERS.values() if references.folder(name) is None)
    _write(f"{facts}\n\n{run.stdout}", _part(one, work))
    return None


def _part(one: Measurement, work: Path) -> Path:
    return work / f"{one.page}_{hashlib.sha256(one.command.encode()).hexdigest()[:8]}.txt"


def _text(one: Measurement, work: Path) -> str:
    part = _part(one, work)
    printed = part.read_text(encoding="utf-8") if part.exists() else "Not measured.\n"
    return f"## `python -m {one.command}`\n\n{printed}"


def _write(text: str, path: Path) -> None:
    with atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8")


def main() -> None:
    """Run the measurements of the pages named, or of all. The exit code is 1 if any is missing."""
    parser = argparse.ArgumentParser(prog="python -m gprlab.benchmarks", description=__doc__)
    parser.add_argument("pages", nargs="*", metavar="PAGE", help="of the manual, such as template")
    parser.add_argument("-o", "--output", type=Path, default=Path("reports", "figures"), metavar="FOLDER")
    parser.add_argument("--resume", action="store_true", help="keep what the folder already holds")
    parser.add_argument("--list", action="store_true", help="show the commands, and run none")
    given = parser.parse_args()
    pages = [Path(page).stem.lower() for page in given.pages]
    chosen = [one for one in MEASUREMENTS if one.page in pages or not pages]
    try:
        for page in pages:
            require_choice("PAGE", page, dict.fromkeys(one.page for one in MEASUREMENTS))
        if given.list:
            for one in chosen:
                print(f"{one.page}: python -m {one.command}", *filter(None, [one.lacking()]), sep="  # ")
            return
        gaps = regenerate(chosen, given.output, resume=given.resume)
    except GprlabError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted. Add --resume to go on from here.")
    print(f"Wrote {counted(len(chosen) - len(gaps), 'measurement')} to {given.output}.")
    if gaps:
        sys.exit("\n".join(["Not measured:", *gaps]))


if __name__ == "__main__":
    main()
