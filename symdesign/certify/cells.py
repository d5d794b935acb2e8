"""The tree of cells that covers the region, and the attempt to bound a sensitivity on one cell.

The tree outlives the design that it was grown for. `attempt` is the unit of parallel work: its
result depends on its argument alone.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice, takewhile

import numpy as np

from symdesign.algebra.chebyshev import Series
from symdesign.algebra.fixed_point import Array, decade, round_up
from symdesign.certify.decompose.flatness import without_slack
from symdesign.certify.squares import bound_above
from symdesign.check.polynomial import Polynomial
from symdesign.deadline import check_time
from symdesign.model.model import Model
from symdesign.region.cell import Cell, box_map, proven_box
from symdesign.region.domain import Domain
from symdesign.region.sites import Sites
from symdesign.region.steps import Proof, Split
from symdesign.relax.hierarchy import Rung, ladder, least_order, rung

_HINTS = 6  # of the nodes with the highest values, and as many with the largest weights
_MOST_RUNGS = 6
_ROUND = 16  # cells cut at a time. It is fixed, so that the tree is the same for any workers.
_DEEPEST = 80  # within the checker's limit on nesting, with room for the outline above

Path = tuple[int, ...]  # a piece, then the side taken at each cut


@dataclass(frozen=True)
class Task:
    """Prove target ≤ goal in a cell. All is in the coordinates of the cell's piece.

    Past the first relaxation, only those within `work` are tried. `order` fixes the order instead.
    `path` is the cell's piece, and then the side taken at each cut.
    """

    cell: Cell
    samples: Array
    target: Polynomial
    goal: Fraction
    digits: int
    work: float
    order: int | None
    solver: str
    seed: int
    path: tuple[int, ...]


@dataclass(frozen=True)
class Attempt:
    """A proof of target ≤ bound, points where the target may be high, and a cut with samples.

    `seconds` is about what checking the proof takes.
    """

    bound: Fraction
    proof: Proof
    seconds: float
    hints: Array
    samples: Array
    cut: tuple[int, Fraction] | None


def _rungs(task: Task, cell: Cell, domain: Domain) -> Iterable[Rung]:
    if domain.dimension == 0:
        return []
    if task.order is not None:
        return [rung(cell, domain, task.order)]
    least = least_order(domain, task.target.degree)
    steps = ladder(cell, domain, task.target.degree)
    return takewhile(lambda r: r.order == least or r.work <= task.work, islice(steps, _MOST_RUNGS))


def _cut(samples: Array, mean: Array, variances: Array) -> tuple[int, Fraction] | None:
    """Across the coordinate of largest variance, near the mean, within the samples' middle half."""
    low, high = samples.min(axis=0, initial=np.inf), samples.max(axis=0, initial=-np.inf)
    width = high - low
    if not (width > 1e-9).any():
        return None
    axis = int(np.argmax((variances.clip(0.0) + 1e-6 * width**2) * (width > 1e-9)))
    at = np.clip(mean[axis], low[axis] + width[axis] / 4, high[axis] - width[axis] / 4)
    places = 1 - decade(Fraction(width[axis]))
    return axis, round_up(Fraction(at), places)


def attempt(task: Task) -> Attempt:
    """Bound the target on the cell, in coordinates in which the cell fills its box."""
    check_time()
    rng = np.random.default_rng((task.seed, *task.path))
    start = task.cell.aim(task.target)
    box = proven_box(start) if len(task.path) > 1 else {}  # a whole piece fills its box already
    centre, half = box_map(start, box)
    cell = without_slack(start.rescale(box))
    domain, target = Domain.of(cell), cell.context.goal
    rungs, samples = _rungs(task, cell, domain), (task.samples - centre) / half
    if domain.dimension:
        order = task.order or least_order(domain, target.degree)
        samples = Rung(domain.dimension, order, ()).enough_samples(domain, samples, rng)
    found = bound_above(
        cell, domain, samples, target, task.goal, rungs, rng, task.digits, task.solver
    )
    proof = [*cell.steps, *found.proof]
    if found.bound <= task.goal or domain.dimension == 0:
        return Attempt(found.bound, proof, found.seconds, samples[:0], task.samples, None)

    # The functional sits on the missing atoms: at its mean, or spread along its main axes.
    spectrum, axes = np.linalg.eigh(found.covariance)
    spread = (axes * np.sqrt(spectrum.clip(0.0))).T[-2:]
    heights = Series.of([target], domain.variables)(found.nodes)[:, 0]
    chosen = [*np.argsort(-heights)[:_HINTS], *np.argsort(-found.y)[:_HINTS]]
    hints = domain.project(np.vstack([found.mean, found.mean + spread, found.mean - spread]))
    hints = np.concatenate([hints[domain.contains(hints)], found.nodes[chosen]])
    hints, samples = centre + half * hints, centre + half * np.concatenate([hints, samples])
    cut = _cut(samples, centre + half * found.mean, half**2 * np.diag(found.covariance))
    return Attempt(found.bound, proof, found.seconds, hints, samples, cut)


@dataclass(frozen=True)
class Leaf:
    """A cell that is not cut, with points of it."""

    cell: Cell
    samples: Array


Prover = Callable[[dict[Path, Leaf]], dict[Path, Attempt]]


@dataclass(frozen=True)
class Cover:
    """The cuts and leaves, with each leaf's latest attempt."""

    model: Model
    cuts: dict[Path, Split]
    leaves: dict[Path, Leaf]
    attempts: dict[Path, Attempt]

    @staticmethod
    def of(model: Model) -> "Cover":
        """One leaf for each piece, none of them attempted."""
        leaves: dict[Path, Leaf] = {
            (i,): Leaf(p.cell, p.samples) for i, p in enumerate(model.region.pieces)
        }
        return Cover(model, {}, leaves, {})

    def attempted(self, prover: Prover) -> "Cover":
        """The same tree, with every leaf attempted anew."""
        return replace(self, attempts=prover(self.leaves))

    @property
    def bound(self) -> Fraction:
        """The bound that is proven on the whole region."""
        return max(attempt.bound for attempt in self.attempts.values())

    @property
    def check_seconds(self) -> float:
        """About what checking its proof will take, which no worker helps with."""
        return sum(attempt.seconds for attempt in self.attempts.values())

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
        return Sites.join(
            [self.model.region.sites(path[0], self.attempts[path].hints) for path in paths]
        )

    def split(self, paths: Sequence[Path], prover: Prover) -> "Cover":
        """Cut these leaves where their attempts say, and attempt the halves."""
        cuts, fresh = dict(self.cuts), {}
        for path in paths:
            cell, attempt = self.leaves[path].cell, self.attempts[path]
            if attempt.cut is not None:
                axis, at = attempt.cut
                plane = Polynomial.variable(cell.variables[axis]) - at
                cuts[path] = Split(plane)
                above = attempt.samples[:, axis] >= float(at)
                for side, half in enumerate(cell.cells(cuts[path])):
                    fresh[*path, side] = Leaf(half, attempt.samples[~above if side else above])
        leaves = {path: leaf for path, leaf in self.leaves.items() if path not in cuts} | fresh
        attempts = {path: found for path, found in self.attempts.items() if path in leaves}
        return Cover(self.model, cuts, leaves, attempts | prover(fresh))

    def proof(self) -> Proof:
        """The proof of `bound` on the whole region."""

        def of(path: Path) -> Proof:
            if path in self.cuts:
                return [replace(self.cuts[path], cells=[of((*path, 0)), of((*path, 1))])]
            return self.attempts[path].proof

        return self.model.region.proof([of((i,)) for i in range(len(self.model.region.pieces))])
