"""Turn whatever a damaged file makes a decoder raise into an error that names the file."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gprlab.errors import FileError, GprlabError


@contextlib.contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """Let only a :class:`GprlabError`, or a warning that the caller has made an error, out of the block."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (GprlabError, Warning):
        raise
    except MemoryError as error:
        raise FileError(f"{path.name} does not fit in this computer's memory. Split the line.") from error
    except PermissionError as error:
        raise FileError(f"{error.filename or path} may not be read. Check its permissions.") from error
    except Exception as error:
        reason = str(error).strip().partition("\n")[0][:200] or type(error).__name__
        raise FileError(
            f"{path.name} is damaged or cut short ({reason}). Copy or export it again."
        ) from error
