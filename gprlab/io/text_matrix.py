"""Matrices as CSV or text, with time down the rows, with or without titles and axes."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gprlab.errors import FileError, warn
from gprlab.io import axes, csv_writing, metadata
from gprlab.io.cells import Row, filled_width, is_number, number_reader, split_rows
from gprlab.io.formats import Evidence, Format, data_suffixes, first_bytes
from gprlab.io.limits import require_shape, require_version
from gprlab.io.tables import VERSION_COLUMN
from gprlab.io.text import decode, is_text, read_text
from gprlab.io.traces import TIME_DOUBT, amplitudes
from gprlab.radargram import Array, Radargram, make_radargram

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".asc")

_SAMPLE_ROWS = 100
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
    to_number: Callable[[str], float]


def recognises(path: Path, head: bytes) -> bool:
    """Whether the file is text, with the extension of a table or a row of numbers near its start."""
    if not is_text(head):
        return False
    return path.suffix.lower() in SUFFIXES or any(
        _is_numeric(row) or VERSION_COLUMN in row for _, row in _first_rows(path, head)
    )


def holds_a_line(path: Path, head: bytes) -> bool:
    """Whether a text file is gprlab's own radargram, or a table of numbers with the size of one."""
    rows = [row for _, row in _first_rows(path, head)]
    if any(csv_writing.NOTES_COLUMN in row for row in rows[:1]):
        return True
    wide = [row for row in rows if filled_width(row) >= _MIN_LINE_COLUMNS and _is_numeric(row[1:])]
    is_table = any(VERSION_COLUMN in row for row in rows[:1])
    return not is_table and (len(wide) >= _MIN_LINE_ROWS or (bool(wide) and path.stat().st_size > len(head)))


def read(path: Path, channel: int) -> Radargram:
    """Read the matrix, with the scales that its axes give, and gprlab's notes if gprlab wrote it."""
    lines = split_rows(path, read_text(path))
    first = list(itertools.islice(lines, _SAMPLE_ROWS))
    titles = next((row for _, row in first if csv_writing.NOTES_COLUMN in row), None)
    if titles is None:
        return _line(path, _grid(path, itertools.chain(first, lines)))
    notes: list[str] = []
    line = _line(path, _grid(path, _without_notes(path, itertools.chain(first, lines), titles, notes)))
    return metadata.restore(path, line, csv_writing.joined_notes(notes), csv_writing.FORMAT_VERSION)


def _first_rows(path: Path, head: bytes) -> list[tuple[int, Row]]:
    """A long row may run past the bytes at hand, so its last cell is dropped."""
    text = decode(head)
    whole = text if len(head) == path.stat().st_size else text.rstrip("0123456789.eE+-")
    return list(itertools.islice(split_rows(path, whole), _SAMPLE_ROWS))


def _is_numeric(row: Row) -> bool:
    return all(map(is_number, row)) and any(map(str.isdigit, "".join(row)))


def _without_notes(path: Path, lines: _Lines, titles: Row, notes: list[str]) -> _Lines:
    """The rows of gprlab's own file without its last two columns, whose notes are added to ``notes``."""
    notes_at = titles.index(csv_writing.NOTES_COLUMN)
    version_at = titles.index(VERSION_COLUMN)
    for line, row in lines:
        version, note = (row[at] if at < len(row) else "" for at in (version_at, notes_at))
        if version.isdecimal():
            require_version(path, int(version), csv_writing.FORMAT_VERSION)
        if row != titles:
            notes.append(note)
        if any(kept := row[: min(version_at, notes_at)]):
            yield line, kept


def _grid(path: Path, lines: _Lines) -> _Grid:
    lines = iter(lines)
    first = list(itertools.islice(lines, _SAMPLE_ROWS))
    widths = Counter(filled_width(row) for _, row in first if _is_numeric(row))
    if not widths:
        raise _not_a_matrix(path, _fault(*first[-1], 0) if first else "has no rows of numbers")
    width = max(widths, key=lambda width: widths[width] * width)
    start = next(at for at, (_, row) in enumerate(first) if _is_numeric(row) and _spans(row, width))
    if start and _is_spoilt_data(first[start - 1][1], width):
        raise _not_a_matrix(path, _fault(*first[start - 1], width))
    to_number = number_reader(cell for _, row in first[max(start - 1, 0) :] for cell in row)
    titles = [_uncommented(row) for _, row in first[:start]]
    values = _numbers(path, itertools.chain(first[start:], lines), width, to_number, titles)
    # R leaves out the cell above the row names.
    fitting = [row for row in titles if _spans(row, width) or (row and len(row) == width - 1 > 1)]
    headings = [[""] * (width - len(row)) + row[:width] for row in fitting]
    if len(values) < 2 and not any(axes.axes_in(row[0]) for row in headings):
        raise _not_a_matrix(path, "has only one row of numbers")
    return _Grid(values, headings, to_number)


def _is_spoilt_data(row: Row, width: int) -> bool:
    """Whether what stands above the numbers is a row of them with a slip in it, and no title or axis."""
    if not _spans(row, width) or 2 * sum(bool(cell) and is_number(cell) for cell in row) <= width:
        return False
    if not all(map(is_number, row[1:])):
        return not row[0].startswith(("#", "%"))
    steps = np.diff(list(map(number_reader(row), row[1:width])))
    return not (axes.axes_in(row[0]) or (steps >= 0).all() or (steps <= 0).all())


def _spans(row: Row, width: int) -> bool:
    return filled_width(row) <= width <= len(row)


def _uncommented(row: Row) -> Row:
    """A header as ``numpy.savetxt`` writes it, behind a ``#``."""
    first = row[0].lstrip("#% ")
    return row[1:] if row[0] and not first else [first, *row[1:]]


def _numbers(
    path: Path, lines: _Lines, width: int, to_number: Callable[[str], float], titles: list[Row]
) -> Array:
    """Rows that do not fit may end the file, as a footer or a cut does, but may not interrupt it."""
    rows: list[Array] = []
    misfit: tuple[int, Row] | None = None
    for line, row in lines:
        try:
            numbers = np.fromiter(map(to_number, row[:width]), float) if _spans(row, width) else None
        except ValueError:
            numbers = None
        if numbers is not None and misfit is None:
            rows.append(numbers)
        elif numbers is not None and misfit:
            raise _not_a_matrix(path, _fault(*misfit, width))
        elif not row[0].startswith(("#", "%")) and _uncommented(row) not in titles:
            misfit = misfit or (line, row)
    if len(rows) < 2 and misfit:
        raise _not_a_matrix(path, _fault(*misfit, width))
    if misfit and any(cell and is_number(cell) for cell in misfit[1]):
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
    values, headings, to_number = grid
    _require_matrix(path, headings)
    named = {axis.kind: axis for row in headings for axis in axes.axes_in(row[0])}
    values, top = _top_axis(values, headings, to_number)
    if top is not None and np.isnan(values[:, 0]).all():  # a blank margin
        values, top = values[:, 1:], top[1:]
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


def _require_matrix(path: Path, headings: list[Row]) -> None:
    """Refuse tables whose columns are different quantities, and sweeps, whose notation nothing states."""
    for row in headings:
        kinds = {found[0].kind for cell in row[1:] if (found := axes.axes_in(cell))}
        first = {axis.kind for axis in axes.axes_in(row[0])}
        if VERSION_COLUMN in row or kinds & {axes.TIME, axes.DISTANCE, axes.FREQUENCY} or (kinds and first):
            raise _not_a_matrix(path, f"is a table with columns such as {row[0]!r:.30} and {row[-1]!r:.30}")
        if axes.FREQUENCY in first:
            raise FileError(f"{path.name} holds values against frequency. Save sweeps as Touchstone or MAT.")


def _is_axis(values: Array, neighbours: Array) -> bool:
    """Whether unlabelled values are an axis: a ramp, where the samples beside it are not."""
    long_enough = len(values) >= _MIN_RAMP or (len(values) == _MIN_RAMP - 1 and axes.is_count(values))
    is_ramp = long_enough and axes.is_ramp(values, within_steps=_EVEN_WITHIN_STEPS)
    return is_ramp and not axes.is_ramp(neighbours, within_steps=_EVEN_WITHIN_STEPS)


def _top_axis(
    values: Array, headings: list[Row], to_number: Callable[[str], float]
) -> tuple[Array, Array | None]:
    """The samples, and the number that stands above each column. Above a side axis that is NaN."""
    for row in reversed(headings):
        if len(row) > 1 and all(row[1:]) and _is_numeric(row[1:]):
            numbers = [to_number(cell) for cell in row[1:]]
            return values, np.array([to_number(row[0]) if is_number(row[0]) else np.nan, *numbers])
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
    return is_side_file or suffix in (".in", ".json", ".ipynb", ".py", ".xml", ".yaml")


FORMAT = Format(
    "text",
    "matrices in CSV or text",
    lambda path, head: not _is_other_text(path.suffix.lower()) and recognises(path, head),
    read,
    evidence=Evidence.ANY_TEXT,
    is_line=lambda path: path.suffix.lower() in SUFFIXES and holds_a_line(path, first_bytes(path)),
)
