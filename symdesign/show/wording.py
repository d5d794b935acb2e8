"""Small parts of sentences."""


def counted(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def series(entries: list[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(entries[:-1]), *entries[-1:]]))
