"""A bound on the algebra that one check may do, so that a short file cannot ask for hours."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symdesign.check import limits
from symdesign.check.errors import require

_left: ContextVar[list[int] | None] = ContextVar("left", default=None)


@contextmanager
def allowance(size: int) -> Iterator[None]:
    """Allow this thread the work that a file of so many bytes is due."""
    token = _left.set([limits.FREE_WORK + limits.WORK_PER_BYTE * size])
    try:
        yield
    finally:
        _left.reset(token)


def spend(operations: int, bits: int = 0, other_bits: int = 0) -> None:
    """Count multiplications of integers of these lengths, before they are made."""
    if (left := _left.get()) is not None:
        left[0] -= operations * (1 + bits // 500) * (1 + other_bits // 500)
        require(left[0] >= 0, "limit", "it asks for too much work for its size")
