"""Products of matrices of long integers, by BLAS.

An integer is cut into limbs of 16 bits. Products of limbs, and sums of up to 2^21 of them, are
exact in doubles. flint multiplies as fast, but at the usual sizes and precisions it takes longer to
convert Python's integers to its own and back than to multiply them.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BITS = 16
_MOST_TERMS = 1 << 21
_SPARE = 3  # limbs that hold the carries of a sum below 2^53


def split(matrix: NDArray[Any]) -> NDArray[Any]:
    """The limbs as [row, limb, column], from the lowest. Only the highest has a sign."""
    entries = matrix.ravel().tolist()
    count = max(map(int.bit_length, entries)) // _BITS + 1
    packed = b"".join([entry.to_bytes(2 * count, "little", signed=True) for entry in entries])
    words = np.frombuffer(packed, "<u2").reshape(len(matrix), -1, count).transpose(0, 2, 1)
    limbs = words.astype(float, order="C")
    limbs[:, -1] = words[:, -1].view("<i2")
    return limbs


def multiply(left: NDArray[Any], right: NDArray[Any], shift: int) -> NDArray[Any]:
    """The product of two matrices given by their limbs, over 2^shift, to the nearest integers.

    Limbs that add less than 2^−10 to an entry are left out.
    """
    (rows, first, inner), (_, second, columns) = left.shape, right.shape
    if inner * min(first, second) > _MOST_TERMS:
        halves = (slice(inner // 2), slice(inner // 2, None))
        whole = sum(multiply(left[..., half], right[half], 0) for half in halves)
        return np.asarray((whole + (1 << shift >> 1)) >> shift)
    lowest, rest = max(0, shift // _BITS - _SPARE), shift % _BITS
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
        carried[(shift - 1) // _BITS - lowest] += 1 << (shift - 1) % _BITS
    for lower, higher in pairwise(carried):
        higher += lower >> _BITS
    words = carried[shift // _BITS - lowest :].T.astype("<u2", order="C")
    packed = words.view(f"V{2 * words.shape[1]}").ravel().tolist()
    entries = [int.from_bytes(entry, "little", signed=True) >> rest for entry in packed]
    return np.array(entries, dtype=object).reshape(rows, columns)
