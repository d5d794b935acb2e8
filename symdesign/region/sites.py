"""Points of the region and designs on them, in doubles and in the coordinates of their pieces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from symdesign.algebra.fixed_point import Array

SAME_POINT = 2e-5  # closer than this, in a piece's coordinates, two maxima are one
_SAME_SITE = 1e-6  # likewise, two runs of a plan


@dataclass(frozen=True)
class Sites:
    """Points of the region: each one's piece, and its coordinates there, padded with zeros."""

    pieces: Array
    coordinates: Array

    def __len__(self) -> int:
        return len(self.pieces)

    def __getitem__(self, index: Array | slice) -> Sites:
        return Sites(self.pieces[index], self.coordinates[index])

    @staticmethod
    def join(parts: Sequence[Sites]) -> Sites:
        """All the points, in order."""
        pieces = np.concatenate([part.pieces for part in parts])
        return Sites(pieces, np.concatenate([part.coordinates for part in parts]))


@dataclass(frozen=True)
class Atoms:
    """A design in doubles."""

    sites: Sites
    weights: Array


def distinct(sites: Sites, distance: float = SAME_POINT) -> Array:
    """For each site, the first that lies within the distance of it, in the same piece."""
    first = np.arange(len(sites))
    for start in range(0, len(sites), 500):
        some = sites[start : start + 500]
        near = some.pieces[:, None] == sites.pieces[: start + 500]
        for mine, all_of in zip(some.coordinates.T, sites.coordinates.T, strict=True):
            near &= np.abs(mine[:, None] - all_of[: start + 500]) <= distance
        first[start : start + 500] = near.argmax(axis=1)
    while (first[first] != first).any():
        first = first[first]
    return first


def unique(sites: Sites) -> tuple[Sites, Array]:
    """The distinct sites in the order of their first appearance, and where each site went."""
    keys = np.column_stack([sites.pieces, np.rint(sites.coordinates / _SAME_SITE) + 0.0])
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return sites[np.sort(first)], np.argsort(np.argsort(first))[inverse.ravel()]
