"""Arrays of fixed-point numbers of any precision.

Newton's method needs only its residuals in high precision, and those are sums and products of
numbers near 1. Integers do that fast, and unlike mpmath's and flint's floats they have no global
precision for threads to fight over.

Matrices are multiplied by BLAS, in limbs of 16 bits, whose products and sums are exact in doubles.
flint multiplies as fast, but at the usual sizes converting Python's integers for it takes longer.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from symdesign.check.extensions.field import Algebraic
from symdesign.check.numbers import Number, bit_size

Array: TypeAlias = NDArray[Any]

_FEW_PRODUCTS = 1200  # up to here, cutting the entries into limbs costs more than it saves
_LONG = 500  # bits, past which flint's faster product repays converting the entries for it
_FLOAT_BITS = 160  # kept below a double's scale when converting, so that small entries survive
_LIMB = 16  # bits
WHOLE_DOUBLE_BITS = 200  # keep all of a double, also in a matrix's smallest entries
_MOST_TERMS = 1 << 21  # products of limbs whose sum is still exact in doubles
_SPARE = 3  # limbs that hold the carries of a sum below 2^53


def bits_for(digits: float) -> int:
    """The bits that hold so many decimal digits."""
    return math.ceil(digits * math.log2(10))


def rational(number: Number, bits: int = 64) -> Fraction:
    """The number if it is rational, else a rational that agrees with it to so many bits."""
    return number.bounds(bits)[0] if isinstance(number, Algebraic) else number


def decade(number: Number) -> int:
    """The exponent of the power of ten at or just below a nonzero number's size."""
    value = rational(number)
    return math.floor(math.log10(abs(value.numerator)) - math.log10(value.denominator) + 1e-12)


def round_up(number: Number, places: int) -> Fraction:
    """The least decimal with so many places that is not below the number."""
    unit = Fraction(10) ** places
    guess = Fraction(math.ceil(rational(number, 4 * abs(places) + 200) * unit)) / unit
    return guess if guess >= number else guess + 1 / unit


class FixedPoint:
    """The array entries / 2^bits, where the entries are Python integers.

    A sum or product has the larger precision of its operands.
    """

    def __init__(self, entries: Array, bits: int) -> None:
        self.entries, self.bits = entries, bits

    @staticmethod
    def of(values: Array, bits: int, zoom: int = 0) -> FixedPoint:
        """The doubles `values` / 2^zoom."""
        values = np.atleast_1d(np.asarray(values, dtype=float))
        lead = 62 - math.frexp(np.abs(values).max(initial=0.0))[1]
        entries = np.asarray(np.rint(np.ldexp(values, lead)).astype(np.int64).astype(object))
        return FixedPoint(entries, lead + zoom).at(bits)

    @staticmethod
    def exact(numbers: Sequence[Any], bits: int) -> FixedPoint:
        """A list, or a list of lists, of exact numbers."""
        table = np.array(numbers, dtype=object)
        entries = np.empty(table.size, dtype=object)
        for index, number in enumerate(table.flat):
            value = rational(
                number, bits + bit_size(number) if isinstance(number, Algebraic) else 0
            )
            entries[index] = (value.numerator << bits) // value.denominator
        return FixedPoint(entries.reshape(table.shape), bits)

    @staticmethod
    def zeros(shape: int | tuple[int, ...], bits: int) -> FixedPoint:
        """An array of zeros."""
        return FixedPoint(np.zeros(shape, dtype=object), bits)

    def at(self, bits: int) -> FixedPoint:
        """The same numbers at another precision."""
        if bits == self.bits:
            return self
        if bits > self.bits:
            return FixedPoint(self.entries << (bits - self.bits), bits)
        return FixedPoint(self.entries >> (self.bits - bits), bits)

    def floats(self, zoom: int = 0) -> Array:
        """The numbers times 2^zoom, as doubles."""
        kept = self.at(min(self.bits, zoom + _FLOAT_BITS))
        return np.asarray(np.ldexp(np.asarray(kept.entries).astype(float), zoom - kept.bits))

    def decimals(self, digits: int) -> Array:
        """The numbers times 10^digits, rounded to integers."""
        return np.asarray((self.entries * 10**digits + (1 << self.bits >> 1)) >> self.bits)

    def exponent(self) -> int:
        """The least e for which every entry is smaller than 2^e."""
        return max(map(int.bit_length, self.entries.flat), default=0) - self.bits

    @property
    def shape(self) -> tuple[int, ...]:
        """As NumPy's."""
        return self.entries.shape

    @cached_property
    def T(self) -> FixedPoint:
        """The transpose."""
        return FixedPoint(self.entries.T, self.bits)

    def __getitem__(self, index: Any) -> FixedPoint:
        return FixedPoint(self.entries[index], self.bits)

    def sum(self, axis: int) -> FixedPoint:
        """The sums along an axis."""
        return FixedPoint(np.asarray(self.entries.sum(axis), dtype=object), self.bits)

    def __neg__(self) -> FixedPoint:
        return FixedPoint(-self.entries, self.bits)

    def __add__(self, other: FixedPoint) -> FixedPoint:
        bits = max(self.bits, other.bits)
        return FixedPoint(self.at(bits).entries + other.at(bits).entries, bits)

    def __sub__(self, other: FixedPoint) -> FixedPoint:
        bits = max(self.bits, other.bits)
        return FixedPoint(self.at(bits).entries - other.at(bits).entries, bits)

    def __mul__(self, other: FixedPoint) -> FixedPoint:
        product = FixedPoint(self.entries * other.entries, self.bits + other.bits)
        return product.at(max(self.bits, other.bits))

    @cached_property
    def _limbs(self) -> Array:
        return split_into_limbs(self.entries)

    @cached_property
    def _flint(self) -> fmpz_mat:
        rows, columns = (*self.shape, 1)[:2]
        return fmpz_mat(rows, columns, self.entries.ravel().tolist())

    def __matmul__(self, other: FixedPoint) -> FixedPoint:
        """A matrix times a matrix or a vector."""
        shift, shape = min(self.bits, other.bits), (self.shape[0], *other.shape[1:])
        if math.prod(shape) * self.shape[1] <= _FEW_PRODUCTS:
            product = self.entries.dot(other.entries) >> shift
        elif shift <= _LONG:
            product = multiply_limbs(self._limbs, other._limbs, shift).reshape(shape)
        else:
            entries = [int(entry) >> shift for entry in (self._flint * other._flint).entries()]
            product = np.array(entries, dtype=object).reshape(shape)
        return FixedPoint(product, max(self.bits, other.bits))

    def __getstate__(self) -> dict[str, Any]:
        return {"entries": self.entries, "bits": self.bits}  # flint's matrices do not pickle


def inverse_root(matrix: FixedPoint) -> FixedPoint:
    """The upper triangular R with RᵀMR = I, by Newton's method from the factor in doubles.

    Raises `LinAlgError` if that factor has no correct digit.
    """
    size = matrix.shape[0]
    root = FixedPoint.of(np.triu(np.linalg.inv(np.linalg.cholesky(matrix.floats())).T), 62)
    upper, known = np.triu(np.ones((size, size))) - np.eye(size) / 2, 40
    for _ in range(matrix.bits.bit_length()):
        bits = min(matrix.bits, 2 * known + 70)
        root = root.at(bits)
        error = root.T @ (matrix.at(bits) @ root) - FixedPoint.of(np.eye(size), bits)
        # A step doubles the bits that are known. Its term of second order, in doubles, adds more.
        if (zoom := -error.exponent()) < 0:
            raise np.linalg.LinAlgError("the matrix is singular, as far as doubles tell")
        whole = error.floats(zoom)
        part = whole * upper
        second = (whole @ part + part.T @ whole - part.T @ part) * upper
        root -= root @ (error * FixedPoint.of(upper, 1) - FixedPoint.of(second, bits, 2 * zoom))
        known = min(2 * zoom + min(zoom, 50) - 2 * size.bit_length(), bits)
        if known >= matrix.bits:
            break
    return root.at(matrix.bits)


def split_into_limbs(matrix: Array) -> Array:
    """The limbs as [row, limb, column], from the lowest. Only the highest has a sign."""
    entries = matrix.ravel().tolist()
    count = max(map(int.bit_length, entries)) // _LIMB + 1
    packed = b"".join([entry.to_bytes(2 * count, "little", signed=True) for entry in entries])
    words = np.frombuffer(packed, "<u2").reshape(len(matrix), -1, count).transpose(0, 2, 1)
    limbs = words.astype(float, order="C")
    limbs[:, -1] = words[:, -1].view("<i2")
    return limbs


def multiply_limbs(left: Array, right: Array, shift: int) -> Array:
    """The product of two matrices given by their limbs, over 2^shift, to the nearest integers.

    Limbs that add less than 2^−10 to an entry are left out.
    """
    (rows, first, inner), (_, second, columns) = left.shape, right.shape
    if inner * min(first, second) > _MOST_TERMS:
        halves = (slice(inner // 2), slice(inner // 2, None))
        whole = sum(multiply_limbs(left[..., half], right[half], 0) for half in halves)
        return np.asarray((whole + (1 << shift >> 1)) >> shift)
    lowest, rest = max(0, shift // _LIMB - _SPARE), shift % _LIMB
    rising = left.reshape(rows, -1)
    falling = right.transpose(1, 0, 2)[::-1].reshape(-1, columns)
    sums = np.zeros((max(first + second - 1 - lowest, 1) + _SPARE, rows, columns))
    for place in range(lowest, first + second - 1):
        low, high, offset = max(0, place - second + 1), min(first, place + 1), second - 1 - place
        np.matmul(
            rising[:, low * inner : high * inner],
            falling[(low + offset) * inner : (high + offset) * inner],
            out=sums[place - lowest],
        )
    carried = sums.reshape(len(sums), -1).astype(np.int64)
    if shift:
        carried[(shift - 1) // _LIMB - lowest] += 1 << (shift - 1) % _LIMB
    for lower, higher in pairwise(carried):
        higher += lower >> _LIMB
    words = carried[shift // _LIMB - lowest :].T.astype("<u2", order="C")
    packed = words.view(f"V{2 * words.shape[1]}").ravel().tolist()
    entries = [int.from_bytes(entry, "little", signed=True) >> rest for entry in packed]
    return np.array(entries, dtype=object).reshape(rows, columns)
