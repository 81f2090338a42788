"""The base of scenes, specifications and labels: frozen values that are checked when they are made."""

import functools
import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any, Self

import pydantic

from gprlab.errors import ParameterError


class Record(pydantic.BaseModel):
    """A misspelt key or impossible value raises ``ParameterError``, worded by the subclass."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except pydantic.ValidationError as error:
            raise self._explained(error) from None

    # Stops pydantic from calling __init__ for nested records, so that an error keeps its whole path.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def _explained(cls, error: pydantic.ValidationError) -> ParameterError:
        raise NotImplementedError

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some values changed."""
        return type(self)(**{**dict(self), **changes})


@functools.lru_cache(maxsize=1024)
def keyword(word: str) -> str:
    """A key or a choice from a file, as code spells it.

    >>> keyword(" PVC-Air")
    'pvc_air'
    """
    return re.sub(r"(?<=\w)[\s-]+(?=\w)", "_", unicodedata.normalize("NFKC", word).strip().lower())


def respelt(word: Any, names: Collection[str]) -> Any:
    """The one name that a word stands for in another letter case or spacing, or else the word itself."""
    if not isinstance(word, str) or word in names:
        return word
    matches = [name for name in names if keyword(name) == keyword(word)]
    return matches[0] if len(matches) == 1 else word


def with_keys(values: Mapping[Any, Any], names: Collection[str] | None = None) -> dict[Any, Any]:
    """Values under their keys as ``names``, or else code, spell them. Keys that would clash stay as they are.

    >>> with_keys({"Depth m": 1, "X_M": 2, "x_m": 3})
    {'depth_m': 1, 'X_M': 2, 'x_m': 3}
    """
    spelt: dict[Any, Any] = {}
    for key, value in values.items():
        name = keyword(key) if names is None and isinstance(key, str) else respelt(key, names or ())
        spelt[key if name in values or name in spelt else name] = value
    return spelt
