"""The parts of an error message: its place, a short quotation, the nearest known name."""

import difflib
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from symdesign.errors import InputError

_QUOTED_LENGTH = 70


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of an InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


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


def listed(names: Iterable[str], most: int = 12) -> str:
    """The first few names, quoted and separated by commas."""
    names = list(names)
    return ", ".join(map(quoted, names[:most])) + (", …" if len(names) > most else "")


def require_keys(table: Mapping[Any, Any], known: Iterable[str]) -> None:
    """Refuse the first key of `table` that is not among the `known`."""
    known = list(known)
    for key in table:
        if key not in known:
            raise unknown("key", key, known)


def as_list(value: Any, what: str) -> list[Any]:
    """The items of an ordered collection, which `what` describes if `value` is none."""
    if hasattr(value, "tolist") and not hasattr(value, "dtype"):
        value = value.tolist()
    is_scalar = getattr(value, "ndim", 1) == 0 or not isinstance(value, Iterable)
    if is_scalar or isinstance(value, str | bytes | Mapping | set | frozenset):
        raise InputError(f"expected {what}, not {quoted(value)}")
    return list(value)
