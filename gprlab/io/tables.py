"""Tables with a header: read as people save them, and written so that a spreadsheet runs nothing."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gprlab.errors import FileError, warn
from gprlab.io import axes
from gprlab.io.atomic import atomic_path
from gprlab.io.cells import Row, Sheet, filled, filled_width
from gprlab.io.numerals import Notation, count_numbers, is_number
from gprlab.io.text import first_text, read_text

VERSION_COLUMN = "format_version"

# Text that is already behind apostrophes gets one more, so that reading can always take one off.
# A spreadsheet that splits at semicolons starts a cell after one.
_FORMULA = r"(?='*(?:\s*[-=+@＝＋－＠]|[\t\r]))"
_UNGUARDED, _GUARDED = re.compile(f"(^|;){_FORMULA}"), re.compile(f"(^|;)'{_FORMULA}")
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,18}")
_PADDED_NAME = re.compile(r"0[0-9]+")
_TRUTH = {"true": True, "false": False}
_NO_UNIT = {"", "px", "pixel", "pixels", "°"}
_UNITS = {*axes.UNITS[axes.TIME], *axes.UNITS[axes.DISTANCE], "m_per_ns", "deg", "db", "mhz"}
_SENTENCE = re.compile(r"\S+\s.*(?<!\.\w\w)(?<!\.\w{3})(?<!\.\w{4})|\W+")

_Lines = list[tuple[int, Row]]
_Known = Callable[[str], object]


def read_table(
    path: str | os.PathLike[str], known: _Known = lambda name: False, *, text: Collection[str] = ()
) -> pd.DataFrame:
    """Read a table with a header, whatever its encoding, separator and decimal mark.

    Titles, remarks and blank rows are skipped. ``Depth (m)`` becomes ``depth_m``. ``known`` says which names
    the caller has a use for: they tell the header from a title, and ``depth_cm`` is converted if ``depth_m``
    is one. A column is numeric if all of its cells are, unless it is among ``text``. Empty cells are NaN.
    """
    source, content = Path(path).name, read_text(path, on_garbled=warn)
    if "\0" in content:
        raise FileError(f"{source} is not a text table. Save it as CSV.")
    sheet = Sheet(source, content)
    titles, body = _header_and_body(source, sheet, known)
    names = [_known_name(title, known) for title in titles]
    cells = [[row[index] for row in body] for index in range(len(titles))]
    notation = sheet.notation(column for name, column in zip(names, cells, strict=True) if name not in text)
    columns = {}
    for index, (given, column) in enumerate(zip(names, cells, strict=True)):
        name, scale = _in_own_unit(given, known)
        if name != given and (name in names or name in columns):
            name, scale = given, 1.0  # the user's own conversion, beside the original
        if name in columns:
            raise FileError(f"{source} has two columns called {name!r}. Rename or delete one.")
        if name or any(column):
            values = _words(column) if name in text else _column(column, notation, given)
            is_scaled = scale != 1 and isinstance(values, np.ndarray)
            columns[name or f"column_{index + 1}"] = np.round(values * scale, 12) if is_scaled else values
    return pd.DataFrame(columns)


def has_columns(path: Path, names: Collection[str]) -> bool:
    """Whether a row near the start of a file has all of these column names."""
    try:
        rows = Sheet(path.name, first_text(path)).head()
    except FileError:
        return False
    return any(
        set(names) <= {column_name(cell) for cell in row if cell[-1:].strip("0123456789")} for _, row in rows
    )


def numbers_in(source: str, column: pd.Series) -> pd.Series:
    """A column of :func:`read_table` that must be numeric."""
    if not pd.api.types.is_numeric_dtype(column):
        cells = column.dropna()
        odd = next((cell for cell in cells if not is_number(cell)), cells.iloc[0])
        raise FileError(
            f"{source} has text in its column {column.name!r}, such as {odd!r:.40}. "
            "Leave a number, or nothing."
        )
    return column


def column_name(title: str) -> str:
    """A title as code would spell it.

    >>> column_name("# Depth (m)"), column_name("Velocity / m/ns"), column_name("start-x")
    ('depth_m', 'velocity_m_per_ns', 'start_x')
    """
    text = re.sub(r"(?<![^\W_])m/ns\b", "m per ns", unicodedata.normalize("NFKC", _restored(title)).lower())
    return "_".join(re.findall(r"[^\s()[\]#%/,:_-]+", text))


def write_table(frame: pd.DataFrame, path: str | os.PathLike[str], *, format_version: int) -> None:
    """Write a table as CSV, atomically, with its version in a last column.

    Text that a spreadsheet would run as a formula is put behind an apostrophe, which
    :func:`read_table` removes.
    """
    table = frame.drop(columns=VERSION_COLUMN, errors="ignore").rename(columns=_neutralised)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = table[name].astype(object).map(_neutralised, na_action="ignore")
    version = pd.Series(format_version, table.index, name=VERSION_COLUMN)
    text = pd.concat([table, version], axis=1).to_csv(index=False, lineterminator="\r\n")
    with atomic_path(path) as temporary:
        # Excel takes a file for UTF-8 only if it has a byte-order mark; ASCII needs none.
        temporary.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace"))


def _neutralised(value: Any) -> Any:
    return _UNGUARDED.sub(r"\1'", str(value)) if isinstance(value, str | os.PathLike) else value


def _restored(cell: str) -> str:
    return _GUARDED.sub(r"\1", cell)


def _known_name(title: str, known: _Known) -> str:
    """A column that is of the user's own making keeps its punctuation."""
    name = column_name(title)
    if known(_in_own_unit(name, known)[0]):
        return name
    return "_".join(re.findall(r"[^\s()[\]]+", _restored(title).lstrip("#").lower()))


def _in_own_unit(name: str, known: _Known) -> tuple[str, float]:
    """The known name that differs only in its unit, and the factor that converts to that."""
    stem, _, unit = name.rpartition("_")
    for own, kind in (("m", axes.DISTANCE), ("ns", axes.TIME)):
        if not known(name) and unit in axes.UNITS[kind] and known(f"{stem}_{own}"):
            return f"{stem}_{own}", axes.UNITS[kind][unit]
    return (stem if unit in _NO_UNIT and known(stem) else name), 1.0


def _header_and_body(source: str, sheet: Sheet, known: _Known) -> tuple[Row, list[Row]]:
    start = _header_index(source, [row for _, row in sheet.head()], known)
    lines = list(sheet)
    above, (header_line, header), below = lines[:start], lines[start], lines[start + 1 :]
    if any(count_numbers(row) > 1 and filled_width(row) == filled_width(header) for _, row in above):
        warn(
            f"{source} has values above its column names on line {header_line}, which were left out. "
            "If they belong to the table, move the names to the top."
        )
    below = [
        (line, row)
        for line, row in below
        if row != header and not (row[0].startswith("#") and not count_numbers(row))
    ]
    if header[0] == "#" and all(len(row) < len(header) for _, row in below):
        header = header[1:]  # the comment sign of numpy.savetxt, and no column
    if below and len(below[0][1]) <= len(header) and _is_units(units := below[0][1]):
        header = [*map(_with_unit, header, units), *header[len(units) :]]
        below = below[1:]
    return header, [_fitted(source, *entry, len(header)) for entry in _without_remarks(source, below)]


def _header_index(source: str, rows: list[Row], known: _Known) -> int:
    """The row with most known names. Failing those, the one with most words that is as wide as the table."""
    words = [[cell for cell in row if not is_number(cell)] for row in rows]
    hits = [sum(bool(known(_in_own_unit(column_name(word), known)[0])) for word in row) for row in words]
    if max(hits, default=0) > 1:
        return max(range(len(rows)), key=lambda index: (hits[index], -len(words[index])))
    widths = Counter(len(row) for row in reversed(rows) if count_numbers(row)) or Counter(map(len, rows))
    width = max(widths, key=lambda width: (width > 1, widths[width] * width), default=0)
    fitting = [index for index, row in enumerate(rows) if words[index] and len(row) >= width]
    exact = [index for index in fitting if filled_width(rows[index]) <= width]
    candidates = exact if exact and not count_numbers(rows[exact[0]]) else fitting
    if not candidates:
        fault = "has no row of column names above its values" if rows else "is empty"
        raise FileError(f"{source} {fault}. A table starts with a row that names each column.")
    best = max(candidates, key=lambda index: len(words[index]))
    data = next((index for index in range(best + 1, len(rows)) if count_numbers(rows[index])), 0)
    is_equal = data - 1 in candidates and len(words[data - 1]) == len(words[best])
    return data - 1 if is_equal and not _is_units(rows[data - 1]) else best


def _is_units(row: Row) -> bool:
    return all(column_name(cell) in _UNITS | _NO_UNIT for cell in row)


def _with_unit(title: str, unit: str) -> str:
    is_said = column_name(unit) in _NO_UNIT or column_name(title).endswith(f"_{column_name(unit)}")
    return title if is_said else f"{title} {unit}"


def _without_remarks(source: str, lines: _Lines) -> _Lines:
    """Leave out a lone sentence below the table, and lone words in a column of numbers."""
    while len(lines) > 1 and not count_numbers(last := filled(lines[-1][1])) and len(last) < len(lines[0][1]):
        if not _SENTENCE.fullmatch(last[0]) or not count_numbers(lines[0][1]):
            break
        lines = lines[:-1]
    full = [row for _, row in lines if len(filled(row)) > 1]
    kept = []
    for line, row in lines:
        at = filled_width(row) - 1
        is_lone_word = len(filled(row)) == 1 and not is_number(row[at])
        if is_lone_word and 2 * count_numbers(other[at] for other in full[:20] if at < len(other)) > len(
            full[:20]
        ):
            warn(f"{source}, line {line}, has only the remark {row[at]!r:.40}, which was left out.")
        else:
            kept.append((line, row))
    return kept


def _fitted(source: str, line: int, row: Row, width: int) -> Row:
    if filled_width(row) > width:
        raise FileError(
            f"{source}, line {line}, has {filled_width(row)} cells under {width} column names. "
            "Put quotes round any cell that holds the separator."
        )
    return row + [""] * (width - len(row))


def _column(cells: Row, notation: Notation, name: str) -> Any:
    if cells and all(cell.lower() in _TRUTH for cell in cells):
        return np.array([_TRUTH[cell.lower()] for cell in cells])
    unit = name.rpartition("_")[2]
    bare = [cell.removesuffix(unit).rstrip() or cell for cell in cells] if unit in _UNITS else cells
    if (unit not in _UNITS and any(map(_PADDED_NAME.fullmatch, cells))) or not all(map(is_number, bare)):
        return _words(cells)
    if bare and all(map(_WHOLE_NUMBER.fullmatch, bare)):
        return np.array([int(cell) for cell in bare], np.int64)
    return np.array([notation.number(cell) for cell in bare], float)


def _words(cells: Row) -> pd.Series:
    return pd.Series([_restored(cell) if cell else np.nan for cell in cells])
