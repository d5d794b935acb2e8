"""Parts of messages and notes: a place, a short quotation, a count, a list in words."""

import difflib
import os
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from decimal import Decimal
from textwrap import TextWrapper

from symdesign.errors import InputError

_QUOTED_LENGTH = 70  # characters
_LISTED = 12
WARNING = "Warning: "
_NAMED_ROWS = 8  # in one sentence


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


def prefixed(prefix: str, note: str) -> str:
    """A note behind the words that say what it is about. A warning still begins as one."""
    return WARNING * note.startswith(WARNING) + prefix + note.removeprefix(WARNING)


def option(keyword: str) -> str:
    """A flag under both of its names, because a message does not know who will read it."""
    return f"--{keyword.replace('_', '-')} ({keyword}=True in Python)"


def first_few(entries: Sequence[str], most: int = _NAMED_ROWS) -> str:
    """The first entries, separated by commas, and the number of the others."""
    more = len(entries) - most
    return ", ".join(entries[:most]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def series(entries: list[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(entries[:-1]), *entries[-1:]]))


def wrapped(text: str, width: int, indent: str = "") -> str:
    """Each line broken at spaces only, with its continuations indented."""
    wrapper = TextWrapper(width, "", indent, break_long_words=False, break_on_hyphens=False)
    return "\n".join(map(wrapper.fill, text.split("\n")))
