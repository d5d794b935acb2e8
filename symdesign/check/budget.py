"""A bound on the work of one check, so that a short file cannot ask for hours.

The unit is one step of a loop over short integers, about 0.1 µs. Work is counted before it is done,
from the lengths of the operands, so the count is the same on every machine. The formulas are fits
to the times of CPython's `int`, `Fraction` and `Decimal`. Outside `allowance` nothing is counted.

Polynomials, intervals and algebraic numbers count their own operations. A loop over integers counts
itself with `spend`, and one over fractions goes through `counted`.
"""

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from symdesign.check import limits
from symdesign.check.errors import InvalidCertificate, require

STORED_BITS = 400  # count as one unit, so that work also bounds the memory that is filled
_REFUSAL = "it asks for too much work for its size"


@dataclass(slots=True)
class Account:
    """The work that may still be done."""

    left: int


_account: ContextVar[Account | None] = ContextVar("account", default=None)


def work_for(size: int) -> int:
    """The work that a file of so many bytes may ask for."""
    work = limits.WORK
    for start, rate in reversed(limits.WORK_PER_BYTE):
        work, size = work + rate * max(0, size - start), min(size, start)
    return work


def size_for(work: int) -> int:
    """The least size of a file that may ask for so much work, or the largest that a file has."""
    return bisect_left(range(limits.FILE_BYTES), work, key=work_for)


@contextmanager
def allowance(work: int) -> Iterator[Account]:
    """Count this thread's work, and allow so much of it."""
    token = _account.set(account := Account(work))
    try:
        yield account
    finally:
        _account.reset(token)


@contextmanager
def at_most(work: int) -> Iterator[None]:
    """Let one part of the check use no more than this of what is left."""
    account = _account.get() or Account(0)
    held_back = max(0, account.left - work)
    account.left -= held_back
    try:
        yield
    finally:
        account.left += held_back


def spend(work: int) -> None:
    """Count work that is about to be done."""
    if (account := _account.get()) is not None:
        account.left -= work
        if account.left < 0:
            raise InvalidCertificate("limit", _REFUSAL)


def foresee(work: int) -> None:
    """Refuse at once if work that is sure to be counted later cannot be afforded."""
    account = _account.get()
    require(account is None or work <= account.left, "limit", _REFUSAL)


def integer_work(count: int, bits: int, other_bits: int) -> int:
    """Of so many products or quotients of integers of these lengths."""
    return count + count * (bits + other_bits) // STORED_BITS + count * bits * other_bits // 75_000


def fraction_work(bits: int, other_bits: int) -> int:
    """Of one operation on fractions of these lengths, most of which goes to common divisors."""
    shorter = bits if bits < other_bits else other_bits
    return 28 + shorter // 12 + (bits + other_bits) // 200 + bits * other_bits // 15_000


def conversion_work(bits: int) -> int:
    """Of turning an integer into a decimal, or back."""
    return 3 + bits // 100 + bits * bits // 40_000


def decimal_work(digits: int) -> int:
    """Of one product or quotient of decimals, with the sum that it goes into."""
    return 4 + digits // 100 + digits * digits // 6_000


def root_work(digits: int) -> int:
    """Of the square root of a decimal."""
    return 20 * decimal_work(digits)


def logarithm_work(digits: int) -> int:
    """Of the logarithm of a short decimal."""
    return 400 + digits**2 // 14 + digits**3 // 4_000
