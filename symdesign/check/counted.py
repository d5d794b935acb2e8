"""Arithmetic on numbers of any kind, in which the work on fractions is counted too."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any, TypeAlias

from symdesign.check.budget import fraction_work, spend

Operand: TypeAlias = Any  # an integer, a number of the field or an interval

_RATIONAL = frozenset((Fraction, int))


def rational_bits(number: Fraction | int) -> int:
    """The length of the numerator or the denominator, whichever is longer."""
    numerator, denominator = number.as_integer_ratio()
    return (abs(numerator) | denominator).bit_length()


def _count(a: Operand, b: Operand) -> None:
    if type(a) in _RATIONAL and type(b) in _RATIONAL:
        (m, d), (n, e) = a.as_integer_ratio(), b.as_integer_ratio()
        spend(fraction_work((abs(m) | d).bit_length(), (abs(n) | e).bit_length()))


def add(a: Operand, b: Operand) -> Operand:
    """a + b."""
    _count(a, b)
    return a + b


def subtract(a: Operand, b: Operand) -> Operand:
    """a − b."""
    _count(a, b)
    return a - b


def multiply(a: Operand, b: Operand) -> Operand:
    """a·b."""
    _count(a, b)
    return a * b


def divide(a: Operand, b: Operand) -> Operand:
    """a/b, which is a fraction if both are integers."""
    _count(a, b)
    return Fraction(a, b) if type(a) is type(b) is int else a / b


def power(base: Operand, exponent: int) -> Operand:
    """base^exponent, for an exponent ≥ 0."""
    if type(base) in _RATIONAL:
        half = rational_bits(base) * exponent // 2
        spend(fraction_work(half, half))
    return base**exponent


def total(numbers: Iterable[Operand]) -> Operand:
    """The sum."""
    stream = iter(numbers)
    return reduce(add, stream, next(stream, Fraction(0)))


def product(numbers: Iterable[Operand]) -> Operand:
    """The product."""
    stream = iter(numbers)
    return reduce(multiply, stream, next(stream, Fraction(1)))


def are_integers(numbers: Iterable[Operand]) -> bool:
    """Whether all are of the type `int`."""
    return {int}.issuperset(map(type, numbers))


def operations(integers: bool) -> tuple[Callable[..., Operand], Callable[..., Operand]]:
    """The product and the sum for a loop that counts itself as one over integers.

    Where it has algebraic numbers instead, these can multiply to fractions, which cost far more.
    """
    return (mul, sum) if integers else (multiply, total)


def less_multiple(
    row: Sequence[Operand], factor: Operand, other: Sequence[Operand]
) -> list[Operand]:
    """row − factor·other, as far as the shorter of the two goes."""
    pairs = zip(row, other, strict=False)
    if type(factor) not in _RATIONAL:
        return [subtract(a, factor * b) for a, b in pairs]
    spend(2 * len(row))
    return [subtract(a, multiply(factor, b)) if factor and b else a for a, b in pairs]


def value_at(coefficients: Sequence[Operand], point: Operand) -> Operand:
    """The polynomial with these coefficients, lowest first, at a point."""
    value = Fraction(0)
    for coefficient in reversed(coefficients):
        value = add(multiply(value, point), coefficient)
    return value
