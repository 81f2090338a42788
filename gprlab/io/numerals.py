"""Read numbers as people write them: with either decimal mark, and with thousands grouped or not."""

import enum
import math
import re
import unicodedata
from collections.abc import Iterable

from gprlab.errors import FileError, warn
from gprlab.io.text import plain

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "<na>"}
_OTHER = {",": ".", ".": ","}
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_GROUPED_BY_SPACES = re.compile(r"[-+]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?")
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_HUNDREDS = re.compile(r"[-+]?[1-9]\d\d")
_FEW_THOUSANDS = re.compile(r"[-+]?[1-9][.,]\d{3}")


class _Use(enum.Enum):
    """What a mark before three digits is."""

    DECIMAL = enum.auto()
    LIKELY_DECIMAL = enum.auto()
    THOUSANDS = enum.auto()
    UNKNOWN = enum.auto()


class Notation:
    """How one file writes its numbers, which decides whether ``1,250`` or ``1.250`` is over a thousand.

    ``groups`` are its columns, or other cells that share a format.

    >>> Notation("a.csv", [["1,250", "0,5"]]).number("1,250"), Notation("a.csv", [["0.5"]]).number("1,250")
    (1.25, 1250.0)
    """

    def __init__(self, source: str, groups: Iterable[Iterable[str]], separator: str = ",") -> None:
        self._source, self._separator = source, separator
        # The marks that are seen to be decimal, to group, to do either, and to do either beside a bare 980.
        self._decimal: set[str] = set()
        self._grouping: set[str] = set()
        self._doubtful: set[str] = set()
        self._among_hundreds: set[str] = set()
        for group in groups:
            self._learn(set(map(_plain, group)))
        self._uses = {mark: self._use(mark) for mark in _OTHER}

    def number(self, cell: str) -> float:
        """A cell's value, or NaN for a missing one. Text raises ``ValueError``."""
        mark = "," if "," in cell else "."
        if (use := self._uses[mark]) is _Use.DECIMAL or not (doubtful := _TWO_WAYS.fullmatch(_plain(cell))):
            return to_number(cell)
        if use is _Use.THOUSANDS:
            return float(doubtful[0].replace(mark, ""))
        if use is _Use.UNKNOWN:
            raise FileError(f"{self._source} has {two_readings(doubtful[0])}")
        marks = "commas" if mark == "," else "points"
        warn(f"{self._source} has {two_readings(doubtful[0])} Its {marks} were taken as decimal marks.")
        self._uses[mark] = _Use.DECIMAL
        return to_number(cell)

    def _learn(self, cells: set[str]) -> None:
        doubtful = set()
        for cell in cells:
            if "," not in cell and "." not in cell:
                continue
            if match := _TWO_WAYS.fullmatch(cell):
                doubtful.add(match[1])
            elif is_number(cell):
                groups = {mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(cell)}
                self._grouping |= groups
                self._decimal |= {mark for mark in _OTHER if mark in cell} - groups
        self._doubtful |= doubtful
        if any(map(_HUNDREDS.fullmatch, cells)) and any(map(_FEW_THOUSANDS.fullmatch, cells)):
            self._among_hundreds |= doubtful

    def _use(self, mark: str) -> _Use:
        """Other numbers decide. Failing them, semicolons go with decimal commas, and commas with points."""
        if mark in self._decimal | self._grouping:
            if mark in self._decimal & self._grouping:
                return _Use.UNKNOWN
            return _Use.DECIMAL if mark in self._decimal else _Use.THOUSANDS
        by_semicolons, by_commas = self._separator == ";", self._separator == ","
        if mark == ".":
            has_commas = "," in self._decimal or ("," in self._doubtful and "," not in self._grouping)
            if mark not in self._among_hundreds:
                return _Use.UNKNOWN if has_commas and not by_commas else _Use.DECIMAL
            if has_commas or by_semicolons:
                return _Use.UNKNOWN
            return _Use.DECIMAL if by_commas else _Use.LIKELY_DECIMAL
        if "." in self._decimal:
            return _Use.UNKNOWN if by_semicolons else _Use.THOUSANDS
        if by_semicolons:
            return _Use.LIKELY_DECIMAL if mark in self._among_hundreds else _Use.DECIMAL
        return _Use.UNKNOWN if by_commas or mark in self._among_hundreds else _Use.LIKELY_DECIMAL


def two_readings(text: str) -> str | None:
    """What to say of a number that can be read in two ways, or ``None`` of any other.

    >>> two_readings("1,250")
    '1,250, which could be 1250 or 1.25. Write 1250 or 1.2500, and no thousands separators.'
    """
    if not (match := _TWO_WAYS.fullmatch(text)):
        return None
    large, small = text.replace(match[1], ""), text.replace(",", ".")
    way_out = f"Write {large} or {small}0, and no thousands separators."
    return f"{text}, which could be {large} or {float(small):g}. {way_out}"


def to_number(cell: str) -> float:
    """A number that stands alone, in which a single comma or point is the decimal mark.

    >>> to_number("1 250,5"), to_number("1.250.000"), to_number("−1,5e3"), to_number("N/A")
    (1250.5, 1250000.0, -1500.0, nan)
    """
    if "_" in cell:  # Python would read the name 2024_01 as a number
        raise ValueError(cell)
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        text = _plain(cell)
    if text.lower() in _MISSING:
        return math.nan
    if _GROUPED_BY_SPACES.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    elif not _TWO_WAYS.fullmatch(text):
        text = next((text.replace(mark, "") for mark in _OTHER if _GROUPED[mark].fullmatch(text)), text)
    return float(text.replace(",", "."))


def is_number(cell: str) -> bool:
    """Whether a cell is a number in any notation, or stands for a missing one."""
    try:
        to_number(cell)
    except ValueError:
        return False
    return True


def count_numbers(cells: Iterable[str]) -> int:
    """How many cells are numbers, not counting empty ones."""
    return sum(is_number(cell) for cell in cells if cell)


def _plain(cell: str) -> str:
    """Full-width digits and signs become plain ones, and a superscript does not."""
    if cell.isascii():
        return cell
    return re.sub("[\uff01-\uff5e]+", lambda wide: unicodedata.normalize("NFKC", wide[0]), plain(cell))
