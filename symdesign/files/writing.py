"""Writing a file whole or not at all, and never over a table that holds someone's data."""

import os
import re
import shutil
import stat
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from symdesign.errors import InputError
from symdesign.files.ownership import foreign_data, seal
from symdesign.files.sheets import Sheet

PathLike = str | os.PathLike[str]

_PICTURE_FORMATS = ("png", "svg", "pdf")
_OTHER_SHEETS = (".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".tsv", ".parquet")
_OTHER_FORMATS = (*_OTHER_SHEETS, ".json", ".toml", ".tex", ".html", ".png", ".svg", ".pdf")
_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/([0-9]{1,9})")


def as_path(path: PathLike) -> Path:
    """The path that the user gave, with ~ expanded. An open file or the like is refused."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a value of type {type(path).__name__}")
    if not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"expected the path of a file, not {os.fspath(path)!r}")
    return Path(os.path.expanduser(path))


def picture_format(path: PathLike) -> str:
    """The format that a picture's file name asks for. Any other name is refused."""
    suffix = as_path(path).suffix.lower().removeprefix(".")
    if suffix not in _PICTURE_FORMATS:
        raise InputError(f"cannot draw to {path}: the name must end in .png, .svg or .pdf")
    return suffix


def table_format(path: PathLike) -> str:
    """xlsx if the name says so, else csv. A name that promises another format is refused."""
    if (suffix := as_path(path).suffix.lower()) in _OTHER_FORMATS:
        raise InputError(f"cannot write {path}: use .xlsx or .csv, not {suffix}")
    return "xlsx" if suffix == ".xlsx" else "csv"


def _descriptor(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout stands for. It may be a log, to be added to."""
    name = os.path.abspath(path)
    if numbered := _DESCRIPTOR.fullmatch(name):
        return int(numbered[1])
    if name not in _STANDARD_STREAMS and path.is_symlink() and path.exists():
        return _descriptor(path.parent / path.readlink())
    return _STANDARD_STREAMS.get(name)


def _is_stream(path: Path) -> bool:
    """Whether the path is a pipe, a device or an open file, which must stay one."""
    try:
        return not stat.S_ISREG(path.stat().st_mode) or _descriptor(path) is not None
    except FileNotFoundError:
        return False


def _is_replaced(path: Path) -> bool:
    return path.exists() and not _is_stream(path)


@contextmanager
def _writing(path: PathLike) -> Iterator[Path]:
    try:
        yield as_path(path)
    except OSError as fault:
        raise InputError(f"cannot write {path}: {fault.strerror}") from None


def require_writable(path: PathLike, overwrite: bool, factors: Sequence[str] = ()) -> None:
    """Refuse a path that cannot or must not be written, before any work is spent on its contents.

    `factors` are those of the table that is to go there, if it is one.
    """
    with _writing(path) as given:
        if given.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if not given.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {given.parent} does not exist")
        changed = [given] if given.exists() else []
        if not _is_stream(given):
            changed.append(given.resolve().parent)
        if not all(os.access(entry, os.W_OK) for entry in changed):
            raise InputError(f"cannot write {path}: permission denied")
        if _is_replaced(given) and not overwrite and (reason := foreign_data(given, factors)):
            raise InputError(
                f"cannot write {path}: {reason}. Choose another name, or replace it with --force"
                " (overwrite=True in Python)"
            )


def holds_other_bytes(path: PathLike, data: bytes) -> bool:
    """Whether writing this content would replace any other."""
    with _writing(path) as given:
        return _is_replaced(given) and given.read_bytes() not in (b"", data)


def write_whole(path: PathLike, data: bytes, overwrite: bool, factors: Sequence[str] = ()) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    require_writable(path, overwrite, factors)
    with _writing(path) as given:
        if _is_stream(given):
            descriptor = _descriptor(given)
            with open(given if descriptor is None else os.dup(descriptor), "wb") as stream:
                stream.write(data)
            return
        target = given.resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            seal(draft, data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_table(path: PathLike, sheet: Sheet, overwrite: bool) -> None:
    """Write xlsx if the suffix says so, else CSV."""
    with _writing(path):
        data = sheet.to_xlsx() if table_format(path) == "xlsx" else sheet.to_csv()
    write_whole(path, data, overwrite, sheet.factors)
