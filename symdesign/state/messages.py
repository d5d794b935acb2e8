"""The parts of an error message: its place, a short quotation, the nearest known name."""

import difflib
import os
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from decimal import Decimal

from symdesign.errors import InputError

_QUOTED_LENGTH = 70  # characters
_LISTED = 12


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of an InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def inside(source: object) -> AbstractContextManager[None]:
    """`located` in a file, if `source` is the path of one."""
    return located(os.fsdecode(source)) if isinstance(source, str | os.PathLike) else nullcontext()


def place(kind: str, source: object) -> str:
    """Where a formula stands, with its text if it has one."""
    return f"{kind} ({quoted(source)})" if isinstance(source, str) else kind


def quoted(value: object) -> str:
    """Show a user's value on one short line, however large it is."""
    if isinstance(value, str):
        return repr(value if len(value) <= _QUOTED_LENGTH else value[:_QUOTED_LENGTH] + "…")
    if isinstance(value, int) and value.bit_length() > 3 * _QUOTED_LENGTH:
        return "a very large integer"
    if isinstance(value, Decimal):
        return str(value)[:_QUOTED_LENGTH]
    if value is None or isinstance(value, int | float):
        return reprlib.repr(value)
    return "a table" if isinstance(value, Mapping) else f"a value of type {type(value).__name__}"


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the `known`, with the nearest one or all of them."""
    by_folded = {option.casefold(): option for option in known}
    folded = name[:_QUOTED_LENGTH].casefold() if isinstance(name, str) else ""
    near = difflib.get_close_matches(folded, by_folded, n=1)
    if near:
        advice = f"did you mean {quoted(by_folded[near[0]])}?"
    else:
        advice = f"expected one of {listed(by_folded.values())}"
    return InputError(f"unknown {kind} {quoted(name)}; {advice}")


def listed(items: Iterable[str | int]) -> str:
    """The first few names or numbers, separated by commas."""
    items = list(items)
    return ", ".join(map(quoted, items[:_LISTED])) + (", …" if len(items) > _LISTED else "")
