"""Read numbers as people write them: with either decimal mark, and with thousands grouped or not."""

import math
import re
import unicodedata
from collections.abc import Iterable

from gprlab.errors import FileError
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


class Notation:
    """How one file writes its numbers, which decides whether ``1,250`` or ``1.250`` is over a thousand.

    >>> Notation("a.csv", ["1,250", "0,5"]).number("1,250"), Notation("a.csv", ["0.5"]).number("1,250")
    (1.25, 1250.0)
    """

    def __init__(self, source: str, cells: Iterable[str], separator: str = ",") -> None:
        self._source = source
        decimal, grouping, has_hundreds = set(), set(), False
        for cell in map(_plain, set(cells)):
            if "," not in cell and "." not in cell:
                has_hundreds = has_hundreds or bool(_HUNDREDS.fullmatch(cell))
            elif not _TWO_WAYS.fullmatch(cell) and is_number(cell):
                groups = {mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(cell)}
                grouping |= groups
                decimal |= {mark for mark in _OTHER if mark in cell} - groups
        # Where semicolons separate the cells, a spreadsheet has decimal commas, and else decimal points.
        if separator == ";":
            unshown = {
                ",": None if "." in decimal else False,
                ".": None if decimal or has_hundreds else False,
            }
        else:
            is_mixed = bool(decimal) and separator != ","
            unshown = {",": True if "." in decimal else None, ".": None if is_mixed else False}
        self._groups: dict[str, bool | None] = {}
        for mark in _OTHER:
            uses = {(True, False): True, (False, True): False, (False, False): unshown[mark]}
            self._groups[mark] = uses.get((mark in grouping, mark in decimal))

    def number(self, cell: str) -> float:
        """A cell's value, or NaN for a missing one. Text raises ``ValueError``."""
        mark = "." if "," not in cell else ","
        if self._groups[mark] is False or not (doubtful := _TWO_WAYS.fullmatch(_plain(cell))):
            return to_number(cell)
        if self._groups[mark]:
            return float(doubtful[0].replace(mark, ""))
        raise FileError(f"{self._source} has {two_readings(doubtful[0])}")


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
