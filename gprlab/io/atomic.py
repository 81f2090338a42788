"""Write a file so that it is either complete or untouched."""

import contextlib
import os
import secrets
import shutil
import stat
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from gprlab.errors import FileError

_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_WAITS_S = (0.01, 0.03, 0.1, 0.3, 0.6)


def require_replaceable(path: Path) -> None:
    """Refuse a file that is marked read-only, which a rename would replace all the same."""
    file = path.expanduser()
    if file.exists() and not (os.access(file, os.W_OK) and file.stat().st_mode & _WRITABLE):
        raise FileError(f"{path} is read-only. Give the output another name, or allow writing to it.")


def require_same_kind(path: Path, opener: Callable[[Path], object], what: str) -> None:
    """Refuse to save ``what`` over a file that ``opener`` rejects, since that holds something else."""
    if path.is_file() and path.stat().st_size:
        try:
            opener(path)
        except FileError as error:
            raise FileError(f"{error} It was not replaced; save {what} under another name.") from None


@contextlib.contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path that replaces ``path`` when the block ends without an error.

    The temporary path is in the same folder, has the same extension and does not exist yet.
    Missing folders are made, and a file that is replaced keeps its permissions.
    """
    target = Path(os.path.realpath(Path(path).expanduser()))
    temporary = target.parent / f".{target.stem[:40]}-{secrets.token_hex(6)}{target.suffix}"
    try:
        if target.exists() and not target.is_file():
            raise FileError(f"{path} is a folder or a device. Give the name of a file to write.")
        require_replaceable(Path(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        _replace(temporary, target)
    except OSError as error:
        raise FileError(
            f"{path} cannot be written: {error.strerror or error}. Close any program that has it open, "
            "or choose a folder that you can write to and that has room."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _replace(temporary: Path, target: Path) -> None:
    """Windows refuses while either file is open, as it is for a moment in a reader or a virus scanner."""
    for wait_s in _WAITS_S:
        with contextlib.suppress(PermissionError):
            temporary.replace(target)
            return
        time.sleep(wait_s)
    temporary.replace(target)
