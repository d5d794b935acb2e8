"""The region. Whether it holds a point is cheap to ask, and its pieces are made on demand."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.check.points import admitted, batches
from symdesign.check.statement import Point, Statement
from symdesign.deadline import check_time
from symdesign.region.piece import Piece
from symdesign.region.sampling import landmarks, sample
from symdesign.region.sites import Sites
from symdesign.region.steps import Division, Proof, Step

_MOST_LANDMARKS = 20_000  # of all pieces together
_SEEDS = 50  # known points of a piece, from which new ones spread


@dataclass(frozen=True)
class OnPiece(Step):
    """Stands for the proof on one piece, which is still to come."""

    index: int


@dataclass(frozen=True)
class Decomposition:
    """The pieces, and the outline of a proof that they cover the region. An empty one has none.

    `findings` are sentences on what the region turned out to be.
    """

    pieces: tuple[Piece, ...]
    outline: Proof = (OnPiece(0),)
    findings: tuple[str, ...] = ()


def meet_constraints(statement: Statement, points: Sequence[Point]) -> list[bool]:
    """Whether each point meets the ranges, levels and constraints, exactly."""
    return [ok for b in batches(points) for ok in admitted(statement, b.points, b.signs)]


@dataclass(frozen=True)
class Region(ABC):
    """Where runs may lie."""

    statement: Statement

    def contains(self, points: Sequence[Point]) -> list[bool]:
        """Whether each point lies in the region, exactly."""
        return meet_constraints(self.statement, points)

    @property
    @abstractmethod
    def decomposition(self) -> Decomposition:
        """The pieces with their proof, which may take long to find."""

    @property
    def pieces(self) -> tuple[Piece, ...]:
        """Those of the decomposition."""
        return self.decomposition.pieces

    @property
    def movable(self) -> bool:
        """Whether some point can move in the region."""
        return any(piece.movable for piece in self.pieces)

    def proof(self, of_pieces: Sequence[Proof], framed: bool = True) -> Proof:
        """A proof on the whole region, from one on each piece: by default, after its framing."""

        def filled(outline: Proof) -> Proof:
            *steps, last = outline
            if isinstance(last, OnPiece):
                return [*steps, *self.pieces[last.index].framing * framed, *of_pieces[last.index]]
            if isinstance(last, Division):
                last = replace(last, cells=list(map(filled, last.cells)))
            return [*steps, last]

        return filled(self.decomposition.outline)

    def sites(self, piece: int, points: Array) -> Sites:
        """Points of one piece."""
        padded = np.zeros((len(points), max(each.domain.dimension for each in self.pieces)))
        padded[:, : points.shape[1]] = points
        return Sites(np.full(len(points), piece), padded)

    def by_piece(self, sites: Sites) -> Iterator[tuple[int, Array, Array]]:
        """For each piece that has some of the sites: its index, their rows, their coordinates."""
        for piece in np.unique(sites.pieces).tolist():
            rows = np.flatnonzero(sites.pieces == piece)
            yield piece, rows, sites.coordinates[rows, : self.pieces[piece].domain.dimension]

    def to_user(self, sites: Sites) -> Array:
        """The sites in the user's variables 1, 2, …, as doubles."""
        table = np.empty((len(sites), self.statement.variables - 1))
        for piece, rows, points in self.by_piece(sites):
            table[rows] = self.pieces[piece].to_user(points)
        return table

    @cached_property
    def samples(self) -> Sites:
        """The samples and landmarks of all pieces."""
        each, parts = _MOST_LANDMARKS // len(self.pieces), []
        for index, piece in enumerate(self.pieces):
            check_time()
            marks = landmarks(piece.domain, piece.samples)[:each]
            parts.append(self.sites(index, np.concatenate([piece.samples, marks])))
        return Sites.join(parts)

    def new_samples(self, times: int, rng: np.random.Generator) -> Sites:
        """So many times as many samples again, on each piece in which points can move."""
        count, parts = times * len(self.pieces[0].samples), [self.samples[:0]]
        for index, piece in enumerate(self.pieces):
            if piece.movable:
                points = sample(piece.domain, count, rng, piece.samples[:_SEEDS])
                parts.append(self.sites(index, points))
        return Sites.join(parts)


@dataclass(frozen=True)
class ContinuousRegion(Region):
    """A region in which some factor has a range. It takes a prover to `decompose` it."""

    decompose: Callable[[], Decomposition]

    @cached_property
    def decomposition(self) -> Decomposition:
        """A piece for each setting of the discrete factors and each branch of an `or`."""
        return self.decompose()
