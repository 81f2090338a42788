"""Matrices as CSV or text, with time down the rows, with or without titles and axes."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gprlab.errors import FileError, warn
from gprlab.io import axes, csv_writing, metadata, touchstone
from gprlab.io.cells import Row, Sheet, filled, filled_width
from gprlab.io.formats import Evidence, Format, data_suffixes, first_bytes
from gprlab.io.limits import require_shape, require_version
from gprlab.io.numerals import count_numbers, is_number, to_number
from gprlab.io.tables import VERSION_COLUMN, column_name
from gprlab.io.text import decode, is_text, read_text
from gprlab.io.traces import TIME_DOUBT, amplitudes
from gprlab.radargram import Array, Radargram, make_radargram

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc")

_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#{3,}")
_MIN_RAMP = 4
_EVEN_WITHIN_STEPS = 0.1
# Times may be rounded by this much, and a missing row moves them by half a step.
_ROUNDED_WITHIN_STEPS = 0.4
# In a folder, a smaller table of numbers is more likely to be labels or positions than a line.
_MIN_LINE_ROWS, _MIN_LINE_COLUMNS = 16, 8

_Lines = Iterable[tuple[int, Row]]


class _Grid(NamedTuple):
    """The numbers in a file, and the rows of labels just above them, as wide as they are."""

    values: Array
    headings: list[Row]
    number: Callable[[str], float]


def recognises(path: Path, head: bytes) -> bool:
    """Whether the file is text, with the extension of a table or a row of numbers near its start."""
    if not is_text(head):
        return False
    return path.suffix.lower() in SUFFIXES or any(
        _is_numeric(row) or VERSION_COLUMN in _names_in(row) for row in _first_rows(path, head)
    )


def holds_a_line(path: Path, head: bytes) -> bool:
    """Whether a text file is gprlab's own radargram, or a table of numbers with the size of one."""
    rows = _first_rows(path, head)
    margin = min((filled_width(row) - len(filled(row)) for row in rows[-_MIN_LINE_ROWS:]), default=0)
    rows = [row[margin : filled_width(row)] for row in rows if filled_width(row) > margin]
    if any(csv_writing.NOTES_COLUMN in _names_in(row) for row in rows):
        return True
    # An accountant's negative numbers count, so that reading the file says what is wrong with it.
    wide = [
        at
        for at, row in enumerate(rows)
        if len(row) >= _MIN_LINE_COLUMNS and _is_numeric([cell.strip("()-") for cell in row[1:]])
    ]
    above = rows[: wide[0]] if wide else []
    if not wide or any(len(row) >= _MIN_LINE_COLUMNS and _names_quantities(row) for row in above):
        return False
    return len(wide) >= _MIN_LINE_ROWS or path.stat().st_size > len(head)


def read(path: Path, channel: int) -> Radargram:
    """Read the matrix, with the scales that its axes give, and gprlab's notes if gprlab wrote it."""
    sheet = Sheet(path.name, read_text(path))
    head = sheet.head()
    titles = next((row for _, row in head if csv_writing.NOTES_COLUMN in _names_in(row)), None)
    if titles is None:
        return _line(path, _grid(path, sheet, head, sheet))
    notes: list[str] = []
    head = list(_without_notes(path, head, titles, []))
    line = _line(path, _grid(path, sheet, head, _without_notes(path, sheet, titles, notes)))
    return metadata.restore(path, line, csv_writing.joined_notes(notes), csv_writing.FORMAT_VERSION)


def _first_rows(path: Path, head: bytes) -> list[Row]:
    """A long row may run past the bytes at hand, so its last cell is dropped."""
    text = decode(head)
    whole = text if len(head) == path.stat().st_size else text.rstrip("0123456789.eE+-")
    return [row for _, row in Sheet(path.name, whole).head()]


def _names_in(row: Row) -> list[str]:
    """The words in a row, as column names. One that ends in a number is taken to have none."""
    return [] if is_number(row[max(filled_width(row), 1) - 1]) else [column_name(cell) for cell in row]


def _is_numeric(row: Row) -> bool:
    return all(map(is_number, row)) and any(map(str.isdigit, "".join(row)))


def _without_notes(path: Path, lines: _Lines, titles: Row, notes: list[str]) -> _Lines:
    """The rows of gprlab's own file without its last two columns, whose notes are added to ``notes``."""
    notes_at, version_at = map(_names_in(titles).index, (csv_writing.NOTES_COLUMN, VERSION_COLUMN))
    for line, row in lines:
        version, note = (row[at] if at < len(row) else "" for at in (version_at, notes_at))
        if version.isdecimal():
            require_version(path, int(version), csv_writing.FORMAT_VERSION)
        if row != titles:
            notes.append(note)
        if any(kept := row[: min(version_at, notes_at)]):
            yield line, kept


def _grid(path: Path, sheet: Sheet, head: list[tuple[int, Row]], lines: _Lines) -> _Grid:
    """``head`` is the first of the ``lines``."""
    numeric = [at for at, (_, row) in enumerate(head) if _is_numeric(row)]
    widths = Counter(filled_width(head[at][1]) for at in numeric)
    if not widths:
        raise _not_a_matrix(path, _fault(*head[-1], 0) if head else "has no rows of numbers")
    width = max(widths, key=lambda width: widths[width] * width)
    body = [at for at in numeric if _spans(head[at][1], width)]
    start = body[0]
    margin = min(filled_width(head[at][1]) - len(filled(head[at][1])) for at in body)
    if start and _is_spoilt_data(head[start - 1][1][margin:], width - margin):
        raise _not_a_matrix(path, _fault(*head[start - 1], width))
    rows = [row for _, row in head[max(start - 1, 0) :] if _spans(row, width)]
    # The first column may be an axis, in a format of its own.
    number = sheet.notation([[row[margin] for row in rows], *(row[margin + 1 :] for row in rows)]).number
    titles = [_uncommented(row) for _, row in head[:start]]
    values = _numbers(path, (entry for entry in lines if entry[0] >= head[start][0]), width, number, titles)
    # R leaves out the cell above the row names.
    fitting = [row for row in titles if _spans(row, width) or (row and len(row) == width - 1 > 1)]
    fitting = [row for row in fitting if not _is_setting(row, width)]
    margin = next((at for at in range(margin) if not np.isnan(values[:, at]).all()), margin)
    headings = [([""] * (width - len(row)) + row)[margin:width] for row in fitting]
    if len(values) < 2 and not any(axes.axes_in(row[0]) for row in headings):
        raise _not_a_matrix(path, "has only one row of numbers")
    return _Grid(values[:, margin:], headings, number)


def _is_setting(row: Row, width: int) -> bool:
    """Whether a title, such as ``Spacing;0,05;;;``, is as wide as the numbers only by its empty cells."""
    return bool(count_numbers(row)) and filled_width(row) < min(len(row), width)


def _is_spoilt_data(row: Row, width: int) -> bool:
    """Whether what stands above the numbers is a row of them with a slip in it, and no title or axis."""
    if not _spans(row, width) or 2 * count_numbers(row) <= width:
        return False
    if not all(map(is_number, row[1:])):
        return not _is_comment(row)
    steps = np.diff(list(map(to_number, row[1:width])))
    return not (axes.axes_in(row[0]) or (steps >= 0).all() or (steps <= 0).all())


def _spans(row: Row, width: int) -> bool:
    return filled_width(row) <= width <= len(row)


def _is_comment(row: Row) -> bool:
    return row[0].startswith(("#", "%")) and not (_SPREADSHEET_ERROR.fullmatch(row[0]) and count_numbers(row))


def _uncommented(row: Row) -> Row:
    """A header as ``numpy.savetxt`` writes it, behind a ``#``."""
    first = row[0].lstrip("#% ")
    return row[1:] if row[0] and not first else [first, *row[1:]]


def _numbers(
    path: Path, lines: _Lines, width: int, number: Callable[[str], float], titles: list[Row]
) -> Array:
    """Rows that do not fit may end the file, as a footer or a cut does, but may not interrupt it."""
    rows: list[Array] = []
    misfit: tuple[int, Row] | None = None
    for line, row in lines:
        try:
            numbers = np.fromiter(map(number, row[:width]), float) if _spans(row, width) else None
        except ValueError:
            numbers = None
        if numbers is not None and misfit is None:
            rows.append(numbers)
        elif numbers is not None and misfit:
            raise _not_a_matrix(path, _fault(*misfit, width))
        elif not _is_comment(row) and _uncommented(row) not in titles:
            misfit = misfit or (line, row)
    if len(rows) < 2 and misfit:
        raise _not_a_matrix(path, _fault(*misfit, width))
    if misfit and count_numbers(misfit[1]):
        warn(f"{path.name} {_fault(*misfit, width)}, so it was read up to the line before.")
    require_shape(path, len(rows), width)
    return np.array(rows)


def _fault(line: int, row: Row, width: int) -> str:
    """What is wrong with a row. Its first cell is blamed last, since that may be a label."""
    if word := next((cell for cell in (*row[1:], row[0]) if not is_number(cell)), None):
        return f"has {word!r:.40} on line {line}, which is not a number"
    return f"has {filled_width(row)} values on line {line}, where other lines have {width}"


def _not_a_matrix(path: Path, fault: str) -> FileError:
    return FileError(
        f"{path.name} {fault}. A radargram as text has a row for each sample and a column for each trace."
    )


def _line(path: Path, grid: _Grid) -> Radargram:
    values, headings, number = grid
    _require_matrix(path, headings)
    named = {axis.kind: axis for row in headings for axis in axes.axes_in(row[0])}
    values, top = _top_axis(values, headings, number)
    if top is not None and _has_traces_as_rows(headings):
        values, top = np.column_stack([top[1:], values[:, 1:].T]), np.append(np.nan, values[:, 0])
    timing: dict[str, Any] = {}
    if _has_side_axis(values, named, top):
        timing = _timing(path, values[:, 0], named)
        values, top = values[:, 1:], None if top is None else top[1:]
    distance = named.get(axes.DISTANCE)
    counts_traces = top is None or (axes.is_count(top) and distance is None)
    x_m = None if top is None or counts_traces else axes.distances(top, distance.scale if distance else None)
    return make_radargram(amplitudes(values), x_m=x_m, **timing)


def _has_traces_as_rows(headings: list[Row]) -> bool:
    r"""Whether a corner such as ``x_m\time_ns`` names the columns, after its backslash, as times."""
    corners = (row[0].partition("\\") for row in headings)
    return any(
        [axis.kind for axis in axes.axes_in(top)] == [axes.TIME] and axes.axes_in(side)
        for side, _, top in corners
    )


def _names_quantities(row: Row) -> bool:
    """Whether a header's columns are different quantities, and not traces."""
    kinds = {found[0].kind for cell in row[1:] if (found := axes.axes_in(cell))}
    is_mixed = kinds & {axes.TIME, axes.DISTANCE, axes.FREQUENCY} or (kinds and axes.axes_in(row[0]))
    return bool(is_mixed and not count_numbers(row[1:])) or VERSION_COLUMN in _names_in(row)


def _require_matrix(path: Path, headings: list[Row]) -> None:
    """Refuse tables of different quantities, and sweeps, whose notation nothing states."""
    for row in headings:
        if _names_quantities(row):
            raise _not_a_matrix(path, f"is a table with columns such as {row[0]!r:.30} and {row[-1]!r:.30}")
        if any(axis.kind == axes.FREQUENCY for axis in axes.axes_in(row[0])):
            raise FileError(f"{path.name} holds values against frequency. Save sweeps as Touchstone or MAT.")


def _is_axis(values: Array, neighbours: Array) -> bool:
    """Whether unlabelled values are an axis: a ramp, where the samples beside it are not."""
    long_enough = len(values) >= _MIN_RAMP or (len(values) == _MIN_RAMP - 1 and axes.is_count(values))
    is_ramp = long_enough and axes.is_ramp(values, within_steps=_EVEN_WITHIN_STEPS)
    return is_ramp and not axes.is_ramp(neighbours, within_steps=_EVEN_WITHIN_STEPS)


def _top_axis(
    values: Array, headings: list[Row], number: Callable[[str], float]
) -> tuple[Array, Array | None]:
    """The samples, and the number that stands above each column. Above a side axis that is NaN."""
    for row in reversed(headings):
        if len(row) > 1 and all(row[1:]) and _is_numeric(row[1:]):
            numbers = [number(cell) for cell in row[1:]]
            return values, np.array([number(row[0]) if is_number(row[0]) else np.nan, *numbers])
    first, second = values[:2]
    if _is_axis(first, second) and not _is_axis(values[1:, 0], values[1:, -1]):
        return values[1:], first
    blank_corner = np.isnan(first[0]) and np.isfinite(values[1:, 0]).all() and (np.diff(first[1:]) > 0).all()
    if _is_axis(first[1:], second[1:]) or (blank_corner and len(first) > 1):
        return values[1:], np.concatenate([[np.nan], first[1:]])
    return values, None


def _has_side_axis(values: Array, named: dict[str, axes.Axis], top: Array | None) -> bool:
    if values.shape[1] < 2:
        return False
    labelled = bool(named) or (top is not None and np.isnan(top[0]))
    rises = bool((np.diff(values[:, 0]) >= 0).all()) and values[-1, 0] > values[0, 0]
    in_corner = bool(named) and top is not None
    return in_corner or (labelled and rises) or _is_axis(values[:, 0], values[:, 1])


def _timing(path: Path, side: Array, named: dict[str, axes.Axis]) -> dict[str, Any]:
    time = named.get(axes.TIME)
    if len(side) < 2:
        return {}
    if time is None and axes.DEPTH in named:
        doubt = f"{path.name} has depths down its rows, which give no time scale without their velocity."
        return {TIME_DOUBT: doubt}
    if named.keys() == {axes.DISTANCE} and not axes.is_count(side):
        raise _not_a_matrix(path, "has distance down its rows, so it needs transposing or a label for time")
    if time is None and (axes.COUNT in named or axes.is_count(side)):
        return {}
    if not axes.is_ramp(side, within_steps=_ROUNDED_WITHIN_STEPS):
        raise _not_a_matrix(path, "has uneven times in its first column, so rows are missing or out of order")
    return axes.timing(path, axes.mean_step(side), time.scale if time else None)


def _is_other_text(suffix: str) -> bool:
    """Whether the extension is that of a document, a program or another format's side file."""
    is_side_file = suffix not in SUFFIXES and bool(data_suffixes(suffix))
    return is_side_file or suffix in (".in", ".json", ".ipynb", ".py", ".xml", ".yaml", ".yml")


FORMAT = Format(
    "text",
    "matrices in CSV or text",
    lambda path, head: not _is_other_text(path.suffix.lower()) and recognises(path, head),
    read,
    evidence=Evidence.ANY_TEXT,
    is_line=lambda path: path.suffix.lower() in SUFFIXES and holds_a_line(path, first_bytes(path)),
)
# Every other byte of UTF-16 is zero, so that a tab passes for SEG-Y's format code and a space for DZT's bits.
UTF16_FORMAT = FORMAT._replace(
    title="matrices in UTF-16",
    recognises=lambda path, head: (
        b"\0" in head and FORMAT.recognises(path, head) and not touchstone.recognises(path, head)
    ),
    evidence=Evidence.HEADER_FILE,
)
