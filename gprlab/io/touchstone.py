"""Touchstone sweeps from a VNA: one file is a trace, and a folder of them is a line."""

import io
import re
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from gprlab.errors import FileError, warn
from gprlab.io.cells import Sheet
from gprlab.io.faults import blamed_on
from gprlab.io.formats import Evidence, Format, folder_format
from gprlab.io.headers import as_json
from gprlab.io.limits import MAX_SIDE_FILE_BYTES, require_shape
from gprlab.io.numerals import is_number
from gprlab.io.paths import listed, visible_files
from gprlab.io.series import families, stations
from gprlab.io.text import decode, is_text, plain, read_text, unwrapped
from gprlab.io.traces import amplitudes, require_channel
from gprlab.radargram import Array, Radargram, make_sweep

_SUFFIX = re.compile(r"\.s([1-9][0-9]?)p|\.ts", re.IGNORECASE)
_NUMBER_IN_NAME = re.compile(r"([0-9]+(?:\.[0-9]+)?)")
_COMMENT = re.compile(r"!.*")
# The option line's words may come in any order. The first of each group is its default.
_OPTIONS = (("ghz", "hz", "khz", "mhz"), ("s", "y", "z", "g", "h"), ("ma", "db", "ri"))
_OPTION_LINE = re.compile(
    r"^[ \t]*#(?:[ \t,;]*(?:[kmg]?hz|[syzghr]|ma|db|ri|[0-9][0-9.]*+)\b)*+[ \t,;]*$", re.I | re.M
)
_PLAIN_ROWS = re.compile(r"[-+.e0-9\s]*")
_KEPT_KEYWORDS = ("[version]", "[number of ports]", "[matrix format]", "[two-port data order]")
_PORTS_BY_COLUMNS = {3: 1, 9: 2}
_MAX_PORTS = 99


def recognises(path: Path, head: bytes) -> bool:
    """Whether the file is text with an option line that names a unit, or has the extension."""
    if not is_text(head):
        return False
    options = _OPTION_LINE.search("\n".join(_bare_lines(decode(head))))
    return bool(
        _SUFFIX.fullmatch(path.suffix) or (options and re.search(r"hz.*\b(ma|db|ri)\b", options[0].lower()))
    )


def read(path: Path, channel: int) -> Radargram:
    """Read one sweep."""
    return _line(path, [path], channel)


def sweep_files(folder: Path) -> list[Path]:
    """The files that make a folder's line, in the order of the numbers in their names."""
    groups: dict[tuple[str, ...], list[Path]] = defaultdict(list)
    sweeps = _sweeps_in(folder)
    for file in sweeps:
        groups[(file.suffix.lower(), *_NUMBER_IN_NAME.split(file.stem.lower())[::2])].append(file)
    if largest := max((group for group in groups.values() if len(group) > 1), key=len, default=None):
        return sorted(largest, key=lambda file: [float(text) for text in _NUMBER_IN_NAME.findall(file.stem)])
    suffixes = Counter(file.suffix.lower() for file in sweeps)
    return [file for file in sweeps if file.suffix.lower() == suffixes.most_common(1)[0][0]]


def read_folder(folder: Path, channel: int) -> Radargram:
    """Join a folder's sweeps. Those named otherwise, such as calibration standards, are left out."""
    files = sweep_files(folder)
    if others := sorted(file.name for file in set(_sweeps_in(folder)) - set(files)):
        warn(
            f"{folder.name}: the sweeps named like {files[0].name} were read, and {listed(others)} left out."
        )
    return _line(folder, files, channel)


def _sweeps_in(folder: Path) -> list[Path]:
    return [file for file in visible_files(folder) if _SUFFIX.fullmatch(file.suffix)]


def _line(path: Path, files: list[Path], channel: int) -> Radargram:
    hertz, first = _network(files[0])
    parameters = _measured(first)
    require_channel(path, channel, len(parameters), listed(list(parameters)))
    require_shape(path, len(hertz), len(files))
    name, (receiver, source) = list(parameters.items())[channel]
    values = np.empty((len(hertz), len(files)), complex)
    for trace, file in enumerate(files):
        own_hertz, matrices = _network(file) if trace else (hertz, first)
        if matrices.shape != first.shape or not np.allclose(own_hertz, hertz, rtol=1e-6):
            raise FileError(
                f"{file.name} has other frequencies or ports than {files[0].name}, so it is cut short or "
                "from another survey. Measure it again, or move it out of the folder."
            )
        values[:, trace] = matrices[:, receiver, source]
    counted = len(families(files)) == 1 and not any("." in file.stem for file in files)
    return make_sweep(
        amplitudes(values),
        hertz / 1e6,
        along_trace=stations(path, files) if counted else {},
        channels=len(parameters),
        header=as_json({"parameter": name}),
    )


def _measured(matrices: Array) -> dict[str, tuple[int, int]]:
    """S21 comes first, as two antennas measure it. A one-path VNA fills what it cannot measure with zeros."""
    ports = range(matrices.shape[1])
    pairs = sorted(((out, into) for into in ports for out in ports), key=lambda pair: pair != (1, 0))
    measured = [pair for pair in pairs if matrices[:, pair[0], pair[1]].any()] or pairs[:1]
    return {f"S{out + 1}{into + 1}": (out, into) for out, into in measured}


def _network(path: Path) -> tuple[Array, Array]:
    """Frequencies in Hz, and the S matrix at each. ``skrf.Network(file)`` would try to unpickle the file."""
    from skrf.io.touchstone import Touchstone

    with blamed_on(path):
        lines = _bare_lines(read_text(path, max_bytes=MAX_SIDE_FILE_BYTES))
        options, lines = _options(lines)
        keywords, rows = _sections(lines)
        if not (rows := _plain_rows(path, rows)):
            raise FileError(f"{path.name} holds no measurements. Save the sweep again.")
        stream = io.StringIO("\n".join([options, *keywords, *rows]))
        stream.name = f"sweep.s{_ports(path, keywords, rows)}p"
        hertz, matrices = Touchstone(stream).get_sparameter_arrays()
    return hertz, matrices


def _bare_lines(text: str) -> list[str]:
    """The lines in small letters, without comments, and without the cells round an option or a keyword."""
    lines = (_COMMENT.sub("", unwrapped(line) if '"' in line else line) for line in plain(text).split("\n"))
    return [
        line.lower() if bare[0] not in "#[" else re.sub(r'(?:[\s";]|,(?!\d)|(?<!\d),)+', " ", bare.lower())
        for line in lines
        if (bare := line.strip('",; \t'))
    ]


def _sections(lines: list[str]) -> tuple[list[str], list[str]]:
    """The keywords that lay out the data, and the rows of network data."""
    keywords, rows, in_data = [], [], True
    for line in lines:
        if line.startswith("["):
            in_data = line.startswith("[network data]")
            keywords += [line] if line.startswith(_KEPT_KEYWORDS) else []
        elif in_data and not line.startswith("#"):
            rows.append(line.strip())
    return keywords, rows


def _plain_rows(path: Path, rows: list[str]) -> list[str]:
    """Rows with spaces between their numbers, and with decimal points."""
    if _PLAIN_ROWS.fullmatch(text := "\n".join(rows)):
        return rows
    sheet = Sheet(path.name, text)
    cells = [
        [one for cell in row if cell for one in ([cell] if is_number(cell) else cell.split())]
        for _, row in sheet
    ]
    number = sheet.notation(cells).number
    return [" ".join(repr(number(cell)) for cell in row) for row in cells]


def _options(lines: list[str]) -> tuple[str, list[str]]:
    """The option line with its defaults filled in, and the lines without the titles above it."""
    marked = [at for at, line in enumerate(lines) if line.startswith("#")]
    at = max(marked, key=lambda at: bool(lines[at] != "#" and _OPTION_LINE.match(lines[at])), default=None)
    line = "#" if at is None else lines[at]
    if not _OPTION_LINE.match(line):
        raise ValueError(f"its option line is {line!r}")
    kept = [above for above in lines[: at or 0] if above.startswith("[") or _is_data(above)]
    words = re.findall(r"[a-z]+|[0-9][0-9.]*", line)
    chosen = [next((word for word in words if word in group), group[0]) for group in _OPTIONS]
    ohms = next((word for word in words if word[0].isdigit()), 50)
    return f"# {' '.join(chosen)} r {ohms}", kept + lines[at or 0 :]


def _is_data(line: str) -> bool:
    return bool(_PLAIN_ROWS.fullmatch(line)) and len(line.split()) >= min(_PORTS_BY_COLUMNS)


def _ports(path: Path, keywords: list[str], rows: list[str]) -> int:
    declared = [int(line.split()[-1]) for line in keywords if line.startswith("[number of ports]")]
    named = _SUFFIX.fullmatch(path.suffix)
    ports = max(declared) if declared else int(named[1]) if named and named[1] else None
    ports = ports or _PORTS_BY_COLUMNS.get(len(rows[0].split()))
    if not ports or not 0 < ports <= _MAX_PORTS:
        raise FileError(f"{path.name} does not say how many ports it has. Name it .s1p, .s2p and so on.")
    return ports


# One sweep is a single trace, so a folder's listing has the folder and not its files.
FORMAT = Format(
    "touchstone", "Touchstone", recognises, read, evidence=Evidence.KEYWORDS, is_line=lambda _: False
)
FOLDER_FORMAT = folder_format("touchstone", sweep_files, read_folder)
