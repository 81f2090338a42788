"""The formats that can be read, and the choice of one for a path.

Any module of this package adds a format by holding a :class:`Format`, and a user by :func:`register_format`.
"""

import enum
import functools
import importlib
import mmap
import os
import pickletools
import pkgutil
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO, NamedTuple, TypeVar, cast

from gprlab.errors import FileError, ParameterError
from gprlab.io.paths import beside, existing
from gprlab.radargram import Radargram

_HEAD_BYTES = 2**16 + 1

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


class Evidence(enum.IntEnum):
    """What a format is recognised by. Those with surer evidence are asked first."""

    SIGNATURE = enum.auto()
    CONTAINER = enum.auto()  # a signature that other formats have too, as HDF5's
    HEADER_FILE = enum.auto()
    LAYOUT = enum.auto()
    LOOSE_LAYOUT = enum.auto()  # a few fields that another format's bytes could pass for
    KEYWORDS = enum.auto()
    ANY_TEXT = enum.auto()


def _always(path: Path) -> bool:
    return True


class Format(NamedTuple):
    """A reader. ``docs/extending.md`` describes the fields."""

    name: str
    title: str
    recognises: Callable[[Path, bytes], bool]
    read: Callable[[Path, int], Radargram]
    suffixes: tuple[str, ...] = ()
    side_suffixes: tuple[str, ...] = ()
    evidence: Evidence = Evidence.SIGNATURE
    files: Callable[[Path], list[Path]] | None = None
    is_line: Callable[[Path], bool] = _always
    is_folder: bool = False

    def files_of(self, path: Path) -> list[Path]:
        """Every file that reading a line uses, the data first."""
        if self.files:
            return self.files(path)
        return existing(path, *(beside(path, suffix) for suffix in self.side_suffixes))


def folder_format(
    name: str, files: Callable[[Path], list[Path]], read: Callable[[Path, int], Radargram]
) -> Format:
    """A format whose line is a folder, which is one if ``files`` finds any traces in it."""
    return Format(name, name, lambda folder, _: bool(files(folder)), read, files=files, is_folder=True)


_registered: dict[str, Format] = {}


def register_format(
    name: str,
    read: Callable[[Path, int], Radargram],
    *,
    suffixes: str | Iterable[str] = (),
    recognises: Callable[[Path, bytes], bool] | None = None,
    side_suffixes: str | Iterable[str] = (),
) -> None:
    """Teach :func:`read` and :func:`find_lines` a format, until Python ends or the name is registered again.

    ``read(path, channel)`` returns a radargram. ``recognises(path, head)`` tells the format from a file's
    first 64 kB; without it, every file with one of the ``suffixes`` is taken. ``side_suffixes`` are those of
    its header and position files. A registered format is asked before gprlab's own.
    """
    if not isinstance(name, str) or not name or name in {entry.name for entry in _own_formats()}:
        raise ParameterError(f"A format cannot be called {name!r}. Give a name that none of gprlab's has.")
    if not callable(read) or not (recognises is None or callable(recognises)):
        raise ParameterError(
            f"The format {name!r} needs functions: read(path, channel), and perhaps recognises(path, head)."
        )
    own, side = _suffixes(suffixes), _suffixes(side_suffixes)
    if not own and (side or recognises is None):
        raise ParameterError(f"The format {name!r} needs the suffixes of its data files, such as '.abc'.")
    if shared := set(own) & set(side):
        raise ParameterError(f"{min(shared)} cannot be in both suffixes and side_suffixes. Remove one.")
    _registered[name] = Format(
        name, name, recognises or (lambda path, _: path.suffix.lower() in own), read, own, side
    )


def _suffixes(given: str | Iterable[str]) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else given
    suffixes = tuple("." + str(name).lower().lstrip("*.") for name in names)
    if odd := [suffix for suffix in suffixes if Path("line" + suffix).suffix != suffix or suffix == "."]:
        raise ParameterError(f"{odd[0]!r} is no suffix. Give the last part of a name, such as '.abc'.")
    return suffixes


def with_registered_formats(work: Callable[[_Task], _Result]) -> Callable[[_Task], _Result]:
    """``work``, made to know the formats that were registered here also when it runs in another process."""
    return functools.partial(_knowing, dict(_registered), work)


def _knowing(formats: dict[str, Format], work: Callable[[_Task], _Result], task: _Task) -> _Result:
    _registered.update(formats)
    return work(task)


@functools.cache
def _own_formats() -> list[Format]:
    package = importlib.import_module("gprlab.io")
    names = [module.name for module in pkgutil.iter_modules(package.__path__, "gprlab.io.")]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    found = {value for value in values if isinstance(value, Format)}
    return sorted(found, key=lambda entry: (entry.evidence, entry.name))


def known_formats(*, folders: bool = False) -> list[Format]:
    """The formats of files, or those of folders, in the order in which they are asked."""
    return [entry for entry in (*_registered.values(), *_own_formats()) if entry.is_folder == folders]


def data_suffixes(side_suffix: str) -> list[str]:
    """The extensions of the data files that a header or side file may belong to, best first."""
    owners = [entry for entry in known_formats() if side_suffix in entry.side_suffixes]
    return [suffix for entry in owners for suffix in entry.suffixes]


def data_file(path: Path) -> Path:
    """The data file that a header or side file belongs to. Any other path is its own."""
    suffixes = data_suffixes(path.suffix.lower())
    return (beside(path, *suffixes) or path) if suffixes and path.is_file() else path


def identify(path: Path) -> Format:
    """The format of a data file, or of a folder that is one line."""
    if path.is_dir():
        return _identify_folder(path)
    head, suffix, formats = first_bytes(path), path.suffix.lower(), known_formats()
    if _is_pickle(path):
        raise FileError(
            f"{path.name} is a Python pickle. Opening one can run any code, so gprlab never does. "
            "Export the data as NPY or CSV from the program that made it."
        )
    recognised = next((entry for entry in formats if entry.recognises(path, head)), None)
    if found := recognised or next((entry for entry in formats if suffix in entry.suffixes), None):
        return found
    if wanted := " or ".join(path.stem + data for data in data_suffixes(suffix)):
        raise FileError(f"{path.name} holds no radar data itself. Put {wanted} in the same folder.")
    titles = "; ".join(sorted((entry.title for entry in formats), key=str.casefold))
    raise FileError(f"{path.name} is not in a format that gprlab knows, or is damaged. It reads: {titles}.")


def _identify_folder(path: Path) -> Format:
    if found := next((entry for entry in known_formats(folders=True) if entry.recognises(path, b"")), None):
        return found
    raise FileError(
        f"{path} is a folder with neither numbered gprMax traces nor Touchstone sweeps, so it is not one "
        "line. Name a radar file; gprlab.io.find_lines() lists those in a folder."
    )


def first_bytes(path: Path) -> bytes:
    """As much of a file as its format is told from."""
    if not path.is_file():
        missing = "is a link to a file that does not exist" if path.is_symlink() else "does not exist"
        fault = "is not a regular file" if path.exists() else missing
        raise FileError(f"{path} {fault}. Check the name and the folder.")
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    if not head:
        raise FileError(f"{path.name} is empty. Copy it from its source again.")
    return head


def _is_pickle(path: Path) -> bool:
    """Bare samples can start like a pickle by chance, so all of it is parsed. ``genops`` runs nothing."""
    with path.open("rb") as stream:
        last = stream.seek(-1, os.SEEK_END)
        if stream.read(1) != b".":
            return False
        with mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about escapes in what only looks like a string
            try:
                return any(at == last for _, _, at in pickletools.genops(cast(IO[bytes], content)))
            except (ValueError, OverflowError):
                return False
