"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path

from symdesign.errors import InputError

PathLike = str | os.PathLike[str]

_PICTURE_FORMATS = ("png", "svg", "pdf")


def picture_format(path: PathLike) -> str:
    """The format that a picture's file name asks for. Any other name is refused."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _PICTURE_FORMATS:
        raise InputError(f"cannot draw to {path}: the name must end in .png, .svg or .pdf")
    return suffix


def require_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before any work is spent on its contents."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def write_whole(path: PathLike, data: bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    require_writable(path)
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device stays one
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
    except OSError as fault:
        raise InputError(f"cannot write {path}: {fault.strerror}") from None
