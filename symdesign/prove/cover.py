"""The tree of cells that covers the region. It outlives the design that it was grown for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from symdesign.check.polynomial import Polynomial
from symdesign.compile.derivation import Derivation
from symdesign.compile.encoding import Proof, Step, write_polynomial
from symdesign.compile.space import Sites, Space
from symdesign.compile.wide import Array
from symdesign.prove.cells import Attempt

_ROUND = 16  # cells cut at a time. It is fixed, so that the tree is the same for any workers.
_DEEPEST = 80  # within the checker's limit on nesting, with room for the outline above

Path = tuple[int, ...]  # a piece, then the side taken at each cut


@dataclass(frozen=True)
class Leaf:
    """A cell that is not cut, with points of it."""

    cell: Derivation
    samples: Array


Prover = Callable[[dict[Path, Leaf]], dict[Path, Attempt]]


@dataclass(frozen=True)
class Cover:
    """The cuts and leaves, with each leaf's latest attempt."""

    space: Space
    cuts: dict[Path, Step]
    leaves: dict[Path, Leaf]
    attempts: dict[Path, Attempt]

    @staticmethod
    def of(space: Space) -> "Cover":
        """One leaf for each piece, none of them attempted."""
        leaves: dict[Path, Leaf] = {
            (i,): Leaf(p.cell, p.samples) for i, p in enumerate(space.pieces)
        }
        return Cover(space, {}, leaves, {})

    def attempted(self, prover: Prover) -> "Cover":
        """The same tree, with every leaf attempted anew."""
        return replace(self, attempts=prover(self.leaves))

    @property
    def bound(self) -> Fraction:
        """The bound that is proven on the whole region."""
        return max(attempt.bound for attempt in self.attempts.values())

    def worst(self, goal: Fraction) -> list[Path]:
        """The leaves whose bounds exceed the goal, the highest first."""
        paths = [path for path, attempt in self.attempts.items() if attempt.bound > goal]
        return sorted(paths, key=lambda path: (-self.attempts[path].bound, path))

    def _can_cut(self, path: Path) -> bool:
        return self.attempts[path].cut is not None and len(path) < _DEEPEST

    def next_cuts(self, worst: Sequence[Path]) -> list[Path]:
        """Which of the worst leaves to cut. None, if the very worst cannot be cut."""
        if not (worst and self._can_cut(worst[0])):
            return []
        return list(filter(self._can_cut, worst[:_ROUND]))

    def hints(self, paths: Sequence[Path]) -> Sites:
        """Where the attempts on these leaves suspect a missing atom."""
        return Sites.join([self.space.sites(path[0], self.attempts[path].hints) for path in paths])

    def split(self, paths: Sequence[Path], prover: Prover) -> "Cover":
        """Cut these leaves where their attempts say, and attempt the halves."""
        cuts, fresh = dict(self.cuts), {}
        for path in paths:
            cell, attempt = self.leaves[path].cell, self.attempts[path]
            if attempt.cut is not None:
                axis, at = attempt.cut
                plane = Polynomial.variable(cell.variables[axis]) - at
                cuts[path] = {"rule": "split", "polynomial": write_polynomial(plane)}
                above = attempt.samples[:, axis] >= float(at)
                for side, half in enumerate(cell.cells(cuts[path])):
                    fresh[*path, side] = Leaf(half, attempt.samples[~above if side else above])
        leaves = {path: leaf for path, leaf in self.leaves.items() if path not in cuts} | fresh
        attempts = {path: found for path, found in self.attempts.items() if path in leaves}
        return Cover(self.space, cuts, leaves, attempts | prover(fresh))

    def proof(self) -> Proof:
        """The proof of `bound` on the whole region."""

        def of(path: Path) -> Proof:
            if path in self.cuts:
                return [self.cuts[path] | {"cells": [of((*path, 0)), of((*path, 1))]}]
            return self.attempts[path].proof

        return self.space.region.proof([of((i,)) for i in range(len(self.space.pieces))])
