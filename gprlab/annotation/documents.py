"""JSON documents that name their own format and version."""

import json
import os
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from gprlab.errors import FileError
from gprlab.io.limits import require_version
from gprlab.io.paths import as_path
from gprlab.io.text import plain_syntax, read_text
from gprlab.records import keyword, with_keys

_WAY_OUT = "Correct it, or restore a copy."
# A string, which stays, or what JSON lacks and people type: a comment, or a comma after the last item.
_STRING_OR_SLIP = re.compile(r'("(?:[^"\\\n]|\\.)*+")|//.*|,(?=(?:\s|//.*)*+[\]}])')


def document_text(kind: str, version: int, values: Mapping[str, Any]) -> str:
    """The text of a document."""
    return json.dumps({"format": kind, "format_version": version, **values}, indent=1) + "\n"


def read_json(path: str | os.PathLike[str], *, max_bytes: int, any_case: bool = False) -> Any:
    """Whatever a JSON file holds. With ``any_case``, its keys come back as code spells them."""
    file = as_path(path)
    text = read_text(path, max_bytes=max_bytes, on_garbled=_refuse)

    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        return with_keys(_without_repeats(pairs)) if any_case else _without_repeats(pairs)

    try:
        try:
            return json.loads(text, object_pairs_hook=mapping)
        except json.JSONDecodeError:
            return json.loads(_STRING_OR_SLIP.sub(r"\1", plain_syntax(text)), object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        raise FileError(
            f"{file.name}, line {error.lineno}, is not valid JSON: {error.msg}. {_WAY_OUT}"
        ) from None
    except (RecursionError, ValueError) as error:
        raise FileError(f"{file.name} cannot be read as JSON: {error}. {_WAY_OUT}") from None


def read_document(
    path: str | os.PathLike[str], kind: str, newest: int, *, max_bytes: int, any_case: bool = False
) -> dict[str, Any]:
    """A document's values, once it is known to be of this kind and no newer than ``newest``."""
    file, values = as_path(path), read_json(path, max_bytes=max_bytes, any_case=any_case)
    if not isinstance(values, dict) or keyword(str(values.pop("format", ""))) != keyword(kind):
        raise FileError(f'{file.name} does not say "format": "{kind}". Check that it is the right file.')
    version = values.pop("format_version", None)
    version = int(version) if isinstance(version, str) and re.fullmatch("[0-9]{1,9}", version) else version
    if not isinstance(version, int | float) or not 1 <= version < 2**31:
        raise FileError(f'{file.name} has no valid format_version. Add "format_version": {newest}.')
    require_version(file, version, newest)
    return values


def _refuse(message: str) -> None:
    """A document is saved again, which would make a wrong guess at its code page last."""
    raise FileError(message)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = dict(pairs)
    if len(values) < len(pairs):
        raise ValueError(f"{Counter(key for key, _ in pairs).most_common(1)[0][0]!r} is given twice")
    return values
