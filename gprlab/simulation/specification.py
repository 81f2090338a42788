"""Checked groups of settings, and saying plainly what is wrong with one."""

import difflib
import os
import re
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
import pydantic
import yaml

from gprlab.errors import ParameterError
from gprlab.io.numerals import is_number, to_number, two_readings
from gprlab.io.yaml_text import read_yaml
from gprlab.records import Record, keyword, with_keys

MAX_PROBLEMS_SHOWN = 5

_Model = TypeVar("_Model", bound=pydantic.BaseModel)


def _plain_number(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        raise ValueError(f"must be a number, not {value}")
    return value.item() if isinstance(value, np.generic) else _with_point(value)


Number = Annotated[float, pydantic.BeforeValidator(_plain_number)]
Integer = Annotated[int, pydantic.BeforeValidator(_plain_number)]


class Specification(Record):
    """A frozen group of settings. A misspelt key or impossible value raises ``ParameterError``."""

    @classmethod
    def _explained(cls, error: pydantic.ValidationError) -> ParameterError:
        return explain(error, cls.__name__)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _known_keys(cls, settings: Any) -> Any:
        if not isinstance(settings, Mapping) or cls.model_config.get("extra") != "forbid":
            return settings
        valid = [field.alias or name for name, field in cls.model_fields.items()]
        for key in settings:
            if key not in valid:
                raise ValueError(f"unknown key {key!r}.{_nearest(key, valid)} Valid keys: {', '.join(valid)}")
        # A key left empty, as when every entry under it is commented out, takes its default.
        return {key: value for key, value in settings.items() if value is not None}

    def to_yaml(self) -> str:
        """The settings that differ from the defaults, as the text of a YAML file."""
        settings = self.model_dump(mode="json", exclude_defaults=True)
        return yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, width=110)


def validate(model: type[_Model], settings: Any, source: str) -> _Model:
    """Build ``model`` from plain data. ``source`` is what an error calls the data, such as a file's name."""
    try:
        return model.model_validate(settings)
    except pydantic.ValidationError as error:
        raise explain(error, source) from None


def load_specification(model: type[_Model], given: Any, what: str) -> _Model:
    """Build ``model`` from an instance, a mapping or the path of a YAML file. ``what`` names the kind."""
    if isinstance(given, model):
        return given
    if isinstance(given, Mapping):
        return validate(model, given, f"The {what}")
    if isinstance(given, str | os.PathLike):
        return validate(model, read_settings(given), Path(given).name)
    raise ParameterError(
        f"A {what} is a {model.__name__}, a mapping or the path of a YAML file, not a {type(given).__name__}."
    )


def explain(error: pydantic.ValidationError, source: str) -> ParameterError:
    """Turn pydantic's report into one that names each field and the way out."""
    problems = [_problem(detail) for detail in error.errors()]
    shown = problems[:MAX_PROBLEMS_SHOWN]
    if len(problems) > len(shown):
        shown.append(f"And {len(problems) - len(shown)} more.")
    return ParameterError(f"{source}: " + "\n  ".join(shown))


def _problem(detail: Mapping[str, Any]) -> str:
    # Tags of a union's branches are written in angle brackets, and are no part of the user's path.
    parts = [part for part in detail["loc"] if not str(part).startswith("<")]
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")
    kind, given = detail["type"], reprlib.repr(detail["input"])
    if kind == "missing":
        return f"{field} is missing."
    if kind == "value_error":
        cause = str(detail["ctx"]["error"]).rstrip(".")
        return f"{field}: {cause}." if field else f"{cause}."
    if kind == "literal_error":
        valid = re.findall(r"'([^']*)'", detail["ctx"]["expected"]) or [detail["ctx"]["expected"]]
        return (
            f"{field} cannot be {given}.{_nearest(detail['input'], valid)} Choose from: {', '.join(valid)}."
        )
    wanted = {
        "model_type": "must hold keys and values",
        "tuple_type": "must be a list",
        "float_parsing": "must be a number, without a unit",
        "int_from_float": "must be a whole number",
        "int_parsing": "must be a whole number",
    }.get(kind, detail["msg"].replace("Input should", "must"))
    if kind in ("too_long", "too_short"):
        return f"{field} {wanted.split(' ', 1)[1].replace(' after validation', '')}."
    return f"{field or 'It'} {wanted}, not {given}."


def _nearest(word: object, valid: list[str]) -> str:
    text = str(word).lower()
    near = [name for name in valid if name.startswith(text)] or difflib.get_close_matches(text, valid, n=1)
    return f" Did you mean {near[0]!r}?" if near else ""


def read_settings(path: str | os.PathLike[str]) -> dict[Any, Any]:
    """The settings of a scene or a data set in a YAML file, spelt as code spells them.

    All of their words are keys or choices, but for the names of a data set's ``cases``.
    """
    settings = with_keys(read_yaml(path))
    spelt = {key: _spelt(value) for key, value in settings.items()}
    if isinstance(cases := settings.get("cases"), dict):
        spelt["cases"] = {name: _spelt(case) for name, case in cases.items()}
    return spelt


def _spelt(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _spelt(item) for key, item in with_keys(value).items()}
    if isinstance(value, list):
        return [_spelt(item) for item in value]
    return keyword(value) if isinstance(value, str) and value.strip()[:1].isalpha() else _with_point(value)


def _with_point(value: Any) -> Any:
    """A number in quotes that has a decimal comma, as a number. Anything else stays as it is."""
    is_decimal = isinstance(value, str) and "," in value and is_number(value) and not two_readings(value)
    return to_number(value) if is_decimal else value
