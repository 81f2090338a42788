"""Decode text files, however they were saved. Every text input comes through here."""

import codecs
import contextlib
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from gprlab.errors import FileError
from gprlab.io.limits import MAX_TEXT_BYTES, MEGABYTE

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE_BYTES, _HEAD_BYTES = 4096, 2**16
_DOS_END_OF_FILE = "\x1a"
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)""", re.IGNORECASE)
# Each byte that is no UTF-8, as Python's "surrogateescape" leaves it, and what it is in Windows-1252.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
# Other alphabets fill whole words with such bytes.
_FOREIGN_WORD = re.compile("[\udc80-\udc9f\udca1-\udcff]{3,}")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_CODE_FENCE = re.compile(r"(\s*)```\w*[ \t]*(\n.*\n)```\s*", re.DOTALL)
_ODD_SPACE = re.compile("[\u00a0\u2007\u2009\u202f]")
_ODD_MINUS = re.compile(r"\u2212|(?:(?<!\w)|(?<=\d[eE]))[\u2010-\u2014\uff0d](?=\.?\d)")
_QUOTES = str.maketrans("“”„‘’", '"""\'\'')
_STRING_OR_NOT = re.compile(r'("(?:[^"\\\n]|\\.)*+")|[^"]+')
_QUOTED_LINE = re.compile(r'[ \t]*"((?:[^"]|"")++)"[,;\s]*')


def read_text(
    path: str | os.PathLike[str],
    *,
    max_bytes: int = MAX_TEXT_BYTES,
    on_garbled: Callable[[str], object] | None = None,
) -> str:
    """Return a file's text, with every line ending as a line feed, and without invisible characters.

    A byte-order mark decides the encoding. Without one the text is UTF-16 if every other byte is zero, and
    else UTF-8. What is not valid as that is Windows-1252, or what an XML file declares.
    ``on_garbled`` is given a message if whole words seem to be in some other code page.
    """
    file = Path(path).expanduser()
    try:
        if file.exists() and not file.is_file():
            raise FileError(f"{path} is a folder or a device. Name a text file.")
        if file.stat().st_size > max_bytes:
            raise FileError(
                f"{file.name} is larger than {max_bytes // MEGABYTE} MB, the limit for this kind of text "
                "file. Check that it is the right file, or split it."
            )
        text = _characters(file.read_bytes())
    except OSError as error:
        raise FileError(f"{path} cannot be read: {error.strerror or error}. Check the path.") from error
    if on_garbled and not text.isascii() and (word := _FOREIGN_WORD.search(text)):
        line = text.count("\n", 0, word.start()) + 1
        on_garbled(
            f"{file.name}, line {line}, is not Unicode text, and its code page is unknown "
            f"({word[0].translate(_WESTERN)!r:.20}). Save the file as UTF-8."
        )
    return _tidied(text)


def first_text(path: Path) -> str:
    """The start of a file, by which its kind is told. It is empty if the file cannot be read."""
    try:
        with path.open("rb") as stream:
            return decode(stream.read(_HEAD_BYTES))
    except OSError:
        return ""


def decode(raw: bytes) -> str:
    r"""Decode bytes as :func:`read_text` does.

    >>> decode("5 µs\r\r\n".encode("utf-16-be"))
    '5 µs\n'
    """
    return _tidied(_characters(raw))


def is_text(head: bytes) -> bool:
    """Whether a file that starts with these bytes is text."""
    text = decode(head)
    return bool(text) and not _CONTROL_CHARACTERS.search(text)


def plain(text: str) -> str:
    r"""Text with the plain spaces and minus signs that a word processor or a web page has replaced.

    >>> plain("x:\u00a0\u20130.5 in 3\u20134")
    'x: -0.5 in 3–4'
    """
    return text if text.isascii() else _ODD_MINUS.sub("-", _ODD_SPACE.sub(" ", text))


def plain_syntax(text: str) -> str:
    """:func:`plain`, with straight quotes too. What stands in straight double quotes is left alone."""
    if text.isascii():
        return text
    return _STRING_OR_NOT.sub(lambda part: part[1] or plain(part[0]).translate(_QUOTES), text)


def name_key(name: str) -> str:
    r"""What two spellings of a file's name share, whatever their letter case, accents and spaces.

    >>> name_key("Mala\u030a\u00a01.DZT") == name_key("MALÅ 1.dzt")
    True
    """
    return unicodedata.normalize("NFKC", _INVISIBLE.sub("", name)).strip().casefold()


def unwrapped(line: str) -> str:
    """A line without the quotes that a spreadsheet adds when it holds all of the line in one cell.

    >>> unwrapped('"1,2,""a"" b";;'), unwrapped('"1","2"')
    ('1,2,"a" b', '"1","2"')
    """
    match = _QUOTED_LINE.fullmatch(line)
    return match[1].replace('""', '"') if match else line


def _characters(raw: bytes) -> str:
    """The text, in which a byte of an unknown code page is still a surrogate."""
    if encoding := _unicode_encoding(raw[:_SAMPLE_BYTES]):
        return raw.decode(encoding, errors="surrogateescape" if encoding == "utf-8" else "replace")
    with contextlib.suppress(UnicodeDecodeError):
        return raw.decode("utf-8")
    if declared := _DECLARED_ENCODING.match(raw):
        with contextlib.suppress(ValueError, LookupError):
            return raw.decode(declared[1].decode())
    return raw.decode("utf-8", errors="surrogateescape")


def _tidied(text: str) -> str:
    if not text.isascii():
        text = _INVISIBLE.sub("", re.sub("[\udc80-\udcff]+", lambda raw: raw[0].translate(_WESTERN), text))
    text = text.rstrip("\0" + _DOS_END_OF_FILE)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    fenced = _CODE_FENCE.fullmatch(text)  # as copied from a README
    return fenced[1] + fenced[2] if fenced else text


def _unicode_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
