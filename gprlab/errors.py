"""Errors and warnings that a user can cause. Each names the file, the cause and the way out."""

import difflib
import math
import numbers
import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar

# Where one thread's warnings go instead. Python's own filters are shared by all threads.
warning_receiver: ContextVar[Callable[[str], object] | None] = ContextVar("warning_receiver", default=None)


class GprlabError(Exception):
    """Base of every error that a user can cause."""


class FileError(GprlabError):
    """A file is missing, damaged, too large or foreign, or cannot be written."""


class ParameterError(GprlabError, ValueError):
    """A setting is misspelt or impossible."""


class DataError(GprlabError, ValueError):
    """The data lack something that the operation needs."""


class RunError(GprlabError):
    """A notebook or a simulation failed while it ran."""


class GprlabWarning(UserWarning):
    """The work went on, but something was lost, assumed or left empty."""


def warn(message: str) -> None:
    """Issue a :class:`GprlabWarning`."""
    if receive := warning_receiver.get():
        receive(message)
    else:
        warnings.warn(message, GprlabWarning, stacklevel=3)


def require_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a value that is not among ``choices``, naming the nearest one."""
    valid = list(choices)
    if value in valid:
        return
    nearest = difflib.get_close_matches(str(value).lower(), valid, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise ParameterError(f"{name} cannot be {value!r}.{hint} Choose from: {', '.join(valid)}.")


def require_number(
    name: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    required: bool = False,
) -> None:
    """Refuse a value that is not a finite number within the limits. ``None`` passes unless ``required``."""
    if value is None and not required:
        return
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if (
            math.isfinite(number)
            and (above is None or number > above)
            and (at_least is None or number >= at_least)
            and (at_most is None or number <= at_most)
        ):
            return
    limits = {"above": above, "at least": at_least, "at most": at_most}
    wanted = " and ".join(f"{word} {limit:g}" for word, limit in limits.items() if limit is not None)
    raise ParameterError(f"{name} must be a finite number{' ' + wanted if wanted else ''}, not {value!r}.")
