"""The parts of a note on how an input was read."""

from collections.abc import Sequence

WARNING = "Warning: "
_NAMED_ROWS = 8  # in one sentence


def prefixed(prefix: str, note: str) -> str:
    """A note behind the words that say what it is about. A warning still begins as one."""
    return WARNING * note.startswith(WARNING) + prefix + note.removeprefix(WARNING)


def option(keyword: str) -> str:
    """A flag under both of its names, because a message does not know who will read it."""
    return f"--{keyword.replace('_', '-')} ({keyword}=True in Python)"


def first_few(labels: Sequence[str]) -> str:
    """The first of some rows' labels, and the number of the others."""
    more = len(labels) - _NAMED_ROWS
    return ", ".join(labels[:_NAMED_ROWS]) + (f" and {more:,} more" if more > 0 else "")
