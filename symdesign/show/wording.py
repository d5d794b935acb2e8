"""Small parts of sentences."""

_MOST_LISTED = 60  # a few lines of them


def counted(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def series(entries: list[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(entries[:-1]), *entries[-1:]]))


def shortened(entries: list[str]) -> str:
    """a, b, c, without the end of a very long list."""
    rest = len(entries) - _MOST_LISTED
    return ", ".join(entries[:_MOST_LISTED]) + f" and {rest:,} more" * (rest > 0)
