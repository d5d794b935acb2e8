"""Writing a file whole or not at all."""

import os
import shutil
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from symdesign.errors import InputError

PathLike = str | os.PathLike[str]

_PICTURE_FORMATS = ("png", "svg", "pdf")


def as_path(path: PathLike) -> Path:
    """The path that the user gave. Anything else, such as an open file, is refused."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a value of type {type(path).__name__}")
    if not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"expected the path of a file, not {os.fspath(path)!r}")
    return Path(path)


def picture_format(path: PathLike) -> str:
    """The format that a picture's file name asks for. Any other name is refused."""
    suffix = as_path(path).suffix.lower().removeprefix(".")
    if suffix not in _PICTURE_FORMATS:
        raise InputError(f"cannot draw to {path}: the name must end in .png, .svg or .pdf")
    return suffix


def _is_stream(path: PathLike) -> bool:
    """Whether the path is a pipe or a device, which must stay one. It may not exist yet."""
    try:
        return not stat.S_ISREG(os.stat(path).st_mode)
    except FileNotFoundError:
        return False


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        raise InputError(f"cannot write {path}: {fault.strerror}") from None


def require_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before any work is spent on its contents."""
    given = as_path(path)
    with _writing(path):
        if given.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if not given.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {given.parent} does not exist")
        changed = [given] if given.exists() else []
        if not _is_stream(path):
            changed.append(given.resolve().parent)
    if not all(os.access(entry, os.W_OK) for entry in changed):
        raise InputError(f"cannot write {path}: permission denied")


def write_whole(path: PathLike, data: bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    require_writable(path)
    with _writing(path):
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
