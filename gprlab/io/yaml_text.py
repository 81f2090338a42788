"""Read YAML as people type it. Nothing in it is executed."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from gprlab.errors import FileError, GprlabError, ParameterError, warn
from gprlab.io.numerals import two_readings
from gprlab.io.text import plain_syntax, read_text

MAX_BYTES = 2 * 2**20
MAX_VALUES = 500_000
MAX_NESTING = 100
TAB_WIDTH = 2  # the width of '- ', so that a list's entries line up

_INTEGER = re.compile(r"[-+]?\d+(_\d+)*$")
_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
_WITH_COMMA = re.compile(r"[-+]?\d+,\d+([eE][-+]?\d+)?")
_SHORT_DECIMAL = re.compile(r"[-+]?\d,\d\d?|[-+]?\d+,\d")
_ONLY_A_DECIMAL = re.compile(r"^-0,|,0\d")  # no whole number is written as -0 or 05
_RUN_OF_DECIMALS = re.compile(r"[-+\d,]*,0\d[-+\d,]*|(?=(?:.*\b0,){2})(?:[-+]?\d+,[1-9]\d*(?:,|$))+")
_NUMBER = r"\s*[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?\s*"
_SEMICOLON_LIST = re.compile(rf"(?<=\[){_NUMBER}(?:;{_NUMBER})+(?=\])")
# Two letters in a row, with no curly quote at either end, and no unusual space.
_WORDS = re.compile(r"(?=.*[^\W\d_]{2})(?![“”„‘’])[^\u00a0\u2007-\u200f\u202f\u2060\ufeff]+(?<![“”„‘’])")
_TAG = "tag:yaml.org,2002:"


def read_yaml(path: str | os.PathLike[str]) -> dict[Any, Any]:
    """The keys and values in a YAML file."""
    return parse_yaml(read_text(path, max_bytes=MAX_BYTES), Path(path).name)


def parse_yaml(text: str, source: str) -> dict[Any, Any]:
    r"""The keys and values in YAML text, with numbers read as people write them.

    >>> parse_yaml("conductivity: 1e-5\ndepth_m: 0,5\nradii_m: [0,1, 0,25]\nseed: 010", "example")
    {'conductivity': 1e-05, 'depth_m': 0.5, 'radii_m': [0.1, 0.25], 'seed': 10}
    """
    with _explained(text, source, ParameterError):
        loader = _Loader(_with_decimal_points(_tidied(text), source))
        root = loader.get_single_node()
        if not isinstance(root, yaml.MappingNode):
            raise ParameterError(f"{source} holds no settings. Write one 'key: value' a line.")
        _check_tree(root, source)
        return loader.construct_document(root)


def words_in_yaml(text: str, source: str) -> Any:
    """Another tool's YAML, in which every value is text."""
    with _explained(text, source, FileError):
        return yaml.load(_tidied(text), yaml.BaseLoader)


@contextlib.contextmanager
def _explained(text: str, source: str, kind: type[GprlabError]) -> Iterator[None]:
    try:
        yield
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        indents = "Indent with spaces, not tabs, and check the" if "\t" in text else "Check the indentation,"
        raise kind(
            f"{source}{line} is not valid YAML: {error.problem}. {indents} colons and brackets, "
            "and start a title with #."
        ) from None
    except GprlabError:
        raise
    except (yaml.YAMLError, RecursionError, ValueError, KeyError, AttributeError) as error:
        raise kind(f"{source} cannot be read as YAML: {str(error).splitlines()[0]}.") from None


def _tidied(text: str) -> str:
    """The text with plain spaces, signs and quotes, except in what YAML already reads as words."""
    text = "\n".join(line.expandtabs(TAB_WIDTH) for line in text.splitlines())
    parts, done = [], 0
    for token in () if text.isascii() else _tokens(text):
        if isinstance(token, yaml.ScalarToken) and (not token.plain or _WORDS.fullmatch(token.value)):
            start, end = token.start_mark.index, token.end_mark.index
            parts += [plain_syntax(text[done:start]), text[start:end]]
            done = end
    return "".join([*parts, plain_syntax(text[done:])])


def _tokens(text: str) -> Iterator[Any]:
    """As far as the text can be scanned. Reading it gives the error."""
    with contextlib.suppress(yaml.YAMLError):
        yield from yaml.scan(text, _Loader)


def _with_decimal_points(text: str, source: str) -> str:
    """Replace each decimal comma. In brackets and braces, YAML would end a value at it."""
    if not re.search(r"\d,\d|\d\s*;", text):
        return text
    lists = {
        token.end_mark.index for token in _tokens(text) if isinstance(token, yaml.FlowSequenceStartToken)
    }
    has_decimal_commas = False
    for items in _SEMICOLON_LIST.finditer(text):
        if items.start() in lists:
            has_decimal_commas |= "," in items[0]
            text = text[: items.start()] + items[0].replace(",", ".").replace(";", ",") + text[items.end() :]
    found = list(_numbers_with_commas(text))
    has_decimal_commas |= any(
        not two_readings(text[start:end]) and (not in_list or _ONLY_A_DECIMAL.search(text[start:end]))
        for start, end, in_list, _ in found
    )
    letters = list(text)
    for start, end, in_list, is_likely in found:
        number = text[start:end]
        if has_decimal_commas:
            letters[start:end] = number.replace(",", ".")
            continue
        other, line = number.replace(",", ", " if in_list else ""), text.count("\n", 0, start) + 1
        doubt = f"{source}, line {line}: {number} could be {other} or {number.replace(',', '.')}."
        if is_likely:
            raise ParameterError(f"{doubt} Write one of those.")
        warn(f"{doubt} It was read as {other}. Write one of those.")
    return "".join(letters)


def _numbers_with_commas(text: str) -> Iterator[tuple[int, int, bool, bool]]:
    """Where each ``0,5`` starts and ends, whether it is in a list, and whether a decimal is likely there.

    A list that has no space after any of its commas, as ``[4,9]`` or ``[1,2,3]``, is one of whole numbers.
    """
    # For each open bracket or brace: its runs of values that nothing but a comma separates.
    opened: list[list[list[int]]] = []
    for token in yaml.scan(text, _Loader):
        start, end = token.start_mark.index, token.end_mark.index
        if isinstance(token, yaml.FlowSequenceStartToken | yaml.FlowMappingStartToken):
            opened.append([])
        elif isinstance(token, yaml.FlowSequenceEndToken | yaml.FlowMappingEndToken) and opened:
            runs, in_list = opened.pop(), isinstance(token, yaml.FlowSequenceEndToken)
            is_likely = not in_list or all(_SHORT_DECIMAL.fullmatch(text, *run) for run in runs)
            for first, last in runs:
                run = text[first:last]
                if _WITH_COMMA.fullmatch(run):
                    if not in_list or len(runs) > 1 or _ONLY_A_DECIMAL.search(run):
                        yield first, last, in_list, is_likely
                elif _RUN_OF_DECIMALS.fullmatch(run):
                    raise yaml.MarkedYAMLError(
                        problem=f"the commas in {run:.40} could be decimal marks or end items. "
                        "Use decimal points, and a space after each item's comma",
                        problem_mark=token.start_mark,
                    )
        elif isinstance(token, yaml.ScalarToken) and not opened:
            if _WITH_COMMA.fullmatch(text, start, end):
                yield start, end, False, True
        elif isinstance(token, yaml.ScalarToken):
            runs = opened[-1]
            if (
                runs
                and text[runs[-1][1] : start] == ","
                and text[end : end + 1] != ":"
                and text[start].isdigit()
            ):
                runs[-1][1] = end
            else:
                runs.append([start, end])


def _check_tree(root: yaml.Node, source: str) -> None:
    """Walk the document as its aliases would expand it, giving up when it grows without reason."""
    waiting, count = [(root, 0)], 1
    while waiting:
        node, nesting = waiting.pop()
        if isinstance(node, yaml.ScalarNode):
            continue
        count += len(node.value)
        if count > MAX_VALUES or nesting > MAX_NESTING:
            raise ParameterError(
                f"{source} expands to over {MAX_VALUES:,} values or {MAX_NESTING} levels. Check its *aliases."
            )
        if isinstance(node, yaml.MappingNode):
            _check_keys(node, source)
            waiting.extend((value, nesting + 1) for _, value in node.value)
        else:
            waiting.extend((item, nesting + 1) for item in node.value)


def _check_keys(mapping: yaml.MappingNode, source: str) -> None:
    seen = set()
    for key, value in mapping.value:
        where = f"{source}, line {key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode):
            raise ParameterError(f"{where}: a key must be a plain name.")
        if mapping.flow_style and key.value[:1].isdigit() and value.value == "":
            raise ParameterError(
                f"{where}: inside braces a comma separates entries, so ',{key.value}' cannot be "
                "part of a number. Use a decimal point."
            )
        if key.value in seen:
            raise ParameterError(f"{where}: {key.value!r} is given twice. Keep one.")
        seen.add(key.value)


class _Loader(yaml.SafeLoader):
    """YAML 1.1 reads 1e-5 as text, 010 as 8 and 1:30 as 90. This loader does none of that."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        tag = super().resolve(kind, value, implicit)
        if kind is not yaml.ScalarNode or not implicit[0]:
            return tag
        if _INTEGER.match(value):
            return _TAG + "int"
        if _FLOAT.match(value):
            return _TAG + "float"
        special = value.lower().lstrip("+-") in (".inf", ".nan")
        misread = tag in (_TAG + "int", _TAG + "float", _TAG + "timestamp") and not special
        return _TAG + "str" if misread else tag


_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value))
