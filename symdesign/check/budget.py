"""A bound on the algebra that one check may do, so that a short file cannot ask for hours.

Work is counted in multiplications of short integers. Outside `allowance` nothing is counted.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from symdesign.check import limits
from symdesign.check.errors import require

FRACTION_WORK = 20  # one operation on fractions or on intervals
_SHORT_BITS = 500
_REFUSAL = "it asks for too much work for its size"


@dataclass
class _Account:
    size: int
    left: int


_account: ContextVar[_Account | None] = ContextVar("account", default=None)


@contextmanager
def allowance(size: int, rate: tuple[int, int] = limits.WORK) -> Iterator[None]:
    """Allow this thread the work that a file of so many bytes is due."""
    free, per_byte = rate
    token = _account.set(_Account(size, free + per_byte * size))
    try:
        yield
    finally:
        _account.reset(token)


@contextmanager
def stage(rate: tuple[int, int]) -> Iterator[None]:
    """Count one part of the check by itself, at another rate."""
    if (account := _account.get()) is None:
        yield
    else:
        with allowance(account.size, rate):
            yield


def spend(operations: int, bits: int = 0, other_bits: int = 0) -> None:
    """Count multiplications of integers of these lengths, before they are made."""
    if (account := _account.get()) is not None:
        account.left -= operations * (1 + bits // _SHORT_BITS) * (1 + other_bits // _SHORT_BITS)
        require(account.left >= 0, "limit", _REFUSAL)


def foresee(operations: int) -> None:
    """Refuse at once if work that is sure to be counted later cannot be afforded."""
    account = _account.get()
    require(account is None or operations <= account.left, "limit", _REFUSAL)
