"""How large a certificate may be, and how much work it may ask for. They come from strangers.

A clock would make the verdict depend on the machine. So each loop that can be long says how many
operations it is about to do. The unit is one product of short integers, about 0.1 µs.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from symdesign.check.errors import require

FILE_BYTES = 200_000_000
JSON_VALUES = 20_000_000  # with a list or an object counted thrice: about 1.5 GB once read
JSON_DEPTH = 500  # more than the deepest proof needs, and less than any Python can read
NUMBER_CHARACTERS = 4_000  # Python refuses to read integers past 4,300 digits
DECIMAL_EXPONENT = 4_000
INTEGER_BITS = 1_000_000  # of any intermediate coefficient
FIELD_DEGREE = 16
VARIABLES = 500
TERMS = 2_000
DEGREE = 1_000  # of any intermediate polynomial; an exponent must fit in 16 bits
PRODUCT_WORK = 30_000_000  # of one product of polynomials
PRODUCT_MONOMIALS = 1_000_000
GRAM_WORK = 130_000_000  # squares times their length squared: 500 of 500 terms
CONSTRAINTS = 5_000
SUM_FACTORS = 100  # inequalities that multiply one sum of squares
NESTING = 120  # of expressions and of proofs
FINITE_POINTS = 1_000_000
ROW_VALUES = 50_000_000  # in one list of points, with a value for each category: 400 MB
ROW_BITS = 700_000_000  # of those values: as many as the largest file could write out in full
INTERVAL_DIGITS = 5_000
UNKNOWNS = 2_000  # of an enclosure's box or identity; also the monomials of one of its lists
HELD_WORDS = 15_000_000  # in one list of polynomials, or one table of values: about 1 GB
WORD_BITS = 400  # that take as much memory as an object's own overhead

WORK = 600_000_000  # for any file: about a minute
WORK_FOR_SIZE, WORK_PER_BYTE = 435_000_000, 500  # or so much, for a file that is large enough


@dataclass(slots=True)
class Account:
    """The work that may still be done."""

    left: int


_account: ContextVar[Account | None] = ContextVar("account", default=None)


def require_room(count: int, bits: int) -> None:
    """Verify that so many numbers of this length will fit in memory."""
    words = count + count * bits // WORD_BITS
    require(words <= HELD_WORDS, "limit", "its numbers would fill the memory")


def work_for(size: int) -> int:
    """The work that a file of so many bytes may ask for."""
    return max(WORK, WORK_FOR_SIZE + WORK_PER_BYTE * size)


@contextmanager
def allowance(work: int) -> Iterator[Account]:
    """Count this thread's work, and allow so much of it. Outside an allowance none is counted."""
    token = _account.set(account := Account(work))
    try:
        yield account
    finally:
        _account.reset(token)


def _cost(number: Any) -> int:
    """The length of an integer that takes as long to multiply as this number takes to work with."""
    if type(number) is int:
        return number.bit_length()
    if type(number) is Fraction:
        number = abs(number.numerator) | number.denominator
    return 1_200 + 2 * int(number.bit_length())


def costliest(numbers: Iterable[Any]) -> Any:
    """The one that takes longest to work with, of integers, exact numbers or intervals."""
    return max(numbers, key=_cost, default=0)


def spend(count: int, left: Any = 0, right: Any = 0) -> int:
    """Count so many operations, each on a pair of numbers like these. Returns their work."""
    a, b = _cost(left), _cost(right)
    work = count + count * (a + b) // 400 + count * a * b // 75_000
    if (account := _account.get()) is not None:
        account.left -= work
        require(account.left >= 0, "limit", "it asks for too much work; --effort allows more")
    return work
