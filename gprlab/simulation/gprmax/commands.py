"""Reading a user's gprMax input file as a list of commands. Nothing in it is executed."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gprlab.errors import FileError, ParameterError, warn
from gprlab.io.numerals import two_readings
from gprlab.io.text import plain, read_text

MAX_INCLUDES = 1000
MAX_DEPTH = 20
PYTHON, END_PYTHON = "python", "end_python"

_COMMAND = re.compile(r"#(\w+)\s*:(.*)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_TRAILING_COMMENT = re.compile(r"\s#.*")


class Command(NamedTuple):
    """``#name: values``, and where it stands. A Python block has its lines of code as values."""

    name: str
    values: tuple[str, ...]
    where: str

    def __str__(self) -> str:
        if self.name == PYTHON:
            return "\n".join([f"#{PYTHON}:", *self.values, f"#{END_PYTHON}:"])
        return f"#{self.name}: {' '.join(self.values)}"

    def error(self, problem: str) -> ParameterError:
        """An error that names the file, the line and the command."""
        return ParameterError(f"{self.where}: #{self.name} {problem}")

    def numbers(self, count: int, start: int = 0, *, endless: bool = False) -> list[float]:
        """``count`` of the values as numbers. With ``endless`` one may be ``inf``, as on a 2D model's z."""
        given = self.values[start : start + count]
        if len(given) < count:
            raise self.error(f"needs at least {start + count} values, and has {len(self.values)}.")
        for value in given:
            if not _is_number(value, endless=endless):
                raise self.error(f"has {value!r} where a number belongs. Write it in SI units, with no unit.")
        return [float(value) for value in given]


def _is_number(text: str, *, endless: bool) -> bool:
    try:
        return math.isfinite(float(text)) or (endless and math.isinf(float(text)))
    except ValueError:
        return False


def named(commands: list[Command], *names: str) -> list[Command]:
    """The commands that have one of these names."""
    return [command for command in commands if command.name in names]


def read_commands(path: Path) -> list[Command]:
    """A file's commands, with those of the files that it includes in their places."""
    commands = list(_expand(path, (), []))
    if not commands:
        raise FileError(
            f"{path.name} holds no gprMax commands. Each starts a line, as in '#domain: 0.6 0.4 0.002'."
        )
    return commands


def _expand(path: Path, parents: tuple[Path, ...], included: list[Path]) -> Iterator[Command]:
    for command in _parse(read_text(path), path.name):
        if command.name != "include_file":
            yield command
            continue
        target, chain = (path.parent / " ".join(command.values)).resolve(), (*parents, path.resolve())
        included.append(target)
        if target in chain or len(chain) > MAX_DEPTH or len(included) > MAX_INCLUDES:
            raise command.error("goes round in a circle, or includes too many files. Remove it.")
        if not target.is_file():
            raise command.error(f"names {target}, which is not a file. Put it there, or correct the name.")
        yield from _expand(target, chain, included)


def _parse(text: str, source: str) -> Iterator[Command]:
    """As in gprMax, a line is a comment unless it starts with one ``#``."""
    lines = enumerate(text.splitlines(), 1)
    indented = []
    for number, raw in lines:
        line, where = plain(raw), f"{source}, line {number}"
        if found := _COMMAND.match(line):
            name = found[1].lower()
            values = _code(lines, where) if name == PYTHON else _values(name, found[2], where)
            yield Command(name, values, where)
        elif _COMMAND.match(line.lstrip()):
            indented.append(where)
        elif re.match(r"#\w", line):
            raise ParameterError(
                f"{where}: {line.split()[0]} has no colon. Write '#name: values', or start a comment with ##."
            )
    if indented:
        more = f" and {len(indented) - 1} more" if len(indented) > 1 else ""
        warn(f"{indented[0]}{more}: gprMax ignores an indented command. Remove the indent to use it.")


def _code(lines: Iterator[tuple[int, str]], where: str) -> tuple[str, ...]:
    code: list[str] = []
    for _, line in lines:
        if line.lower().startswith(f"#{END_PYTHON}"):
            return tuple(code)
        code.append(line)
    raise ParameterError(f"{where}: this Python block never ends. Close it with #{END_PYTHON}:")


def _values(name: str, text: str, where: str) -> tuple[str, ...]:
    if name == "title":
        return tuple(text.split())
    values = _TRAILING_COMMENT.sub("", text).split()
    for value in values:
        if "," in value and two_readings(value):
            raise ParameterError(f"{where}: the comma in {value} is ambiguous. Use a decimal point, or none.")
    return tuple(value.replace(",", ".") if _DECIMAL_COMMA.fullmatch(value) else value for value in values)
