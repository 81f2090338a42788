"""Sensors & Software GPZ: a ZIP archive of DT1 lines, each of which is a channel."""

import json
import re
import shutil
import tempfile
import zipfile
from pathlib import Path, PurePosixPath

from gprlab.errors import FileError
from gprlab.io import archives, dt1
from gprlab.io.formats import Format
from gprlab.io.headers import as_json
from gprlab.io.paths import natural_key
from gprlab.io.traces import require_channel
from gprlab.radargram import Radargram

_LINE_SUFFIXES = (".dt1", ".hd", ".gps", ".gp2")
_MAX_STEM = 80
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *", re.IGNORECASE)


def recognises(path: Path, head: bytes) -> bool:
    """Whether this is a ZIP archive with a DT1 in it."""
    return archives.holds(path, head, ".dt1")


def read(path: Path, channel: int) -> Radargram:
    """Read line number ``channel``, in the natural order of their names."""
    with archives.open_archive(path) as archive, tempfile.TemporaryDirectory() as folder:
        members, lines = _contents(archive)
        require_channel(path, channel, len(lines), "its lines")
        chosen = lines[channel]
        try:
            line = dt1.read(_unpack(archive, members, chosen, Path(folder)), 0)
        except FileError as error:
            raise FileError(f"In {path.name}, {error}") from error
    header = json.loads(line.attrs["header"]) | {"LINE": str(chosen)}
    return line.assign_attrs(channels=len(lines), header=as_json(header))


def count_lines(path: Path) -> int:
    """How many lines the archive holds, whether or not they can be read."""
    with archives.open_archive(path) as archive:
        return len(_contents(archive)[1])


def _contents(archive: zipfile.ZipFile) -> tuple[dict[PurePosixPath, zipfile.ZipInfo], list[PurePosixPath]]:
    """Every member by its name, and the names of the lines in order."""
    members = {PurePosixPath(info.filename.replace("\\", "/")): info for info in archive.infolist()}
    lines = [name for name in members if name.suffix.lower() == ".dt1" and not name.name.startswith(".")]
    return members, sorted(lines, key=natural_key)


def _unpack(
    archive: zipfile.ZipFile, members: dict[PurePosixPath, zipfile.ZipInfo], line: PurePosixPath, folder: Path
) -> Path:
    """Copy a line's files into ``folder``. No path from the archive is used to write."""
    stem = re.sub(r"[^\w -]", "_", line.stem[:_MAX_STEM], flags=re.ASCII)
    stem += "_" if _WINDOWS_DEVICE.fullmatch(stem) else ""
    by_name = {str(name).lower(): info for name, info in members.items()}
    for suffix in _LINE_SUFFIXES:
        if info := by_name.get(str(line.with_suffix(suffix)).lower()):
            with archive.open(info) as source, (folder / (stem + suffix.upper())).open("wb") as target:
                shutil.copyfileobj(source, target)
    return folder / f"{stem}.DT1"


FORMAT = Format("gpz", "Sensors & Software GPZ", recognises, read, (".gpz",))
