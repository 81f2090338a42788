"""Split delimited text into rows of cells, whatever separates them. Every table is split here."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from gprlab.errors import FileError
from gprlab.io.numerals import Notation, count_numbers, is_number
from gprlab.io.text import plain, unwrapped

Row = list[str]

# In order of preference: beside a semicolon or a tab, a comma is a decimal mark.
_SEPARATORS = ("\t", ";", "|", ",")
# The head of a file reaches past any titles, but stops early where the rows are long.
_MOST_HEAD_LINES, _FEWEST_HEAD_LINES, _HEAD_CHARACTERS = 1000, 100, 200_000
_VOTING_LINES, _VOTING_CHARACTERS = 30, 1000
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
# What lies between two decimal commas, as in 1,5 2,5.
_CUT_NUMBERS = re.compile(r"\d+([eE][-+]?\d+)?([;|\s]+[-+−]?\d+)+")


class Sheet:
    r"""The rows of a text that are not blank, each as its line number and its trimmed cells.

    >>> list(Sheet("a.csv", "x;t\n;\n0,5; 12\n"))
    [(1, ['x', 't']), (3, ['0,5', '12'])]
    """

    def __init__(self, source: str, text: str) -> None:
        self._source = source
        if declared := _DECLARED_SEPARATOR.match(text):
            text = "\n" * declared[0].count("\n") + text[declared.end() :]
        head = _head(text)
        # A spreadsheet that expected another separator saves each line as one cell.
        wrapped = [line for line in head if unwrapped(line) != line and not is_number(unwrapped(line))]
        if 2 * len(wrapped) > len(head):
            text = "\n".join(map(unwrapped, text.split("\n")))
            head = _head(text)
        self._text, self._head_rows = text, len(head)
        self.separator = declared[1] if declared else _separator(head)

    def __iter__(self) -> Iterator[tuple[int, Row]]:
        try:
            yield from _rows(_lines(_without_open_quotes(self._text, self.separator)), self.separator)
        except csv.Error as error:
            raise FileError(f"{self._source} is not a table ({error}). Save it as CSV.") from error

    def head(self) -> list[tuple[int, Row]]:
        """Enough of the first rows to tell the layout from."""
        return list(itertools.islice(self, self._head_rows))

    def notation(self, groups: Iterable[Row]) -> Notation:
        """The reader of numbers that are written as in these rows or columns."""
        return Notation(self._source, groups, self.separator)


def filled_width(row: Row) -> int:
    """A row's length without the empty cells that end it."""
    return next((len(row) - index for index, cell in enumerate(reversed(row)) if cell), 0)


def filled(row: Row) -> Row:
    """A row without the empty cells at either end."""
    return list(itertools.dropwhile(lambda cell: not cell, row[: filled_width(row)]))


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r".*\n|.+", text))


def _head(text: str) -> list[str]:
    lines: list[str] = []
    size = 0
    for line in itertools.islice(filter(str.strip, _lines(text)), _MOST_HEAD_LINES):
        lines.append(line)
        if (size := size + len(line)) > _HEAD_CHARACTERS and len(lines) >= _FEWEST_HEAD_LINES:
            break
    return lines


def _without_open_quotes(text: str, separator: str) -> str:
    """A quote that opens a cell and is never closed would swallow the rows below it."""
    if '"' not in text:
        return text
    ends = rf"[{re.escape(separator)}\n]"
    opens = rf'"(?<![^\n{re.escape(separator)}]")(?!"| *+(?:{ends}|\Z))'
    return re.sub(rf'{opens}(?=[^"\n]*+(?:\n|\Z))(?![^"]*+"(?:"| *(?:{ends}|\Z)))', "", text)


def _rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, Row]]:
    if separator == " ":
        lines = (plain(line).replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip() for cell in row]
        if cells and separator in ", ":  # the padding of a spreadsheet that did not split the line
            cells[-1] = cells[-1].rstrip(";\t ")
        if any(cells):
            yield reader.line_num, cells


def _separator(head: list[str]) -> str:
    """The one that gives most numbers, or else most rows of one width. Spaces are the last resort."""
    step = max(len(head) // _VOTING_LINES, 1)
    lines = [line[:_VOTING_CHARACTERS] for line in {*head[::step], *head[-_VOTING_LINES // 3 :]}]
    # Each line votes alone, also one that is part of a quoted cell of several lines.
    lines = [line.replace('"', "") if line.count('"') % 2 else line for line in lines]
    votes = {separator: _votes(lines, separator) for separator in (*_SEPARATORS, " ")}
    kind = 0 if any(numbers for numbers, _ in votes.values()) else 1
    best = max(_SEPARATORS, key=lambda separator: votes[separator][kind])
    is_spaced = votes[" "][kind] > max(2 * votes[best][kind], 1)
    return " " if is_spaced and (not votes[best][0] or votes[" "][1] >= votes[best][1]) else best


def _cuts_numbers(row: Row) -> bool:
    """Whether splitting at commas has gone through decimal marks."""
    return any(map(_CUT_NUMBERS.fullmatch, row)) and not count_numbers(cell for cell in row if "." in cell)


def _votes(lines: list[str], separator: str) -> tuple[int, int]:
    """How many numbers stand in rows of several, and how many rows are of the most usual width."""
    rows = [row for line in lines for _, row in _rows([line.replace("\0", "")], separator) if len(row) > 1]
    if separator == ",":
        rows = [row for row in rows if not _cuts_numbers(row)]
    numbers = sum(count for count in map(count_numbers, rows) if count > 1)
    return numbers, max(Counter(map(len, rows)).values(), default=0)
