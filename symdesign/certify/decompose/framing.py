"""Coordinates in which a cell fills [−1, 1]ⁿ, with proven bounds on each of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, takewhile

import numpy as np

from symdesign.algebra.fixed_point import Array, decade, round_up
from symdesign.certify.decompose.bounds import with_ball, with_dominant_bounds
from symdesign.certify.decompose.flatness import (
    Refutation,
    contradiction,
    with_linear_bounds,
    without_slack,
)
from symdesign.certify.squares import CHEAP, as_inequalities, bound_above
from symdesign.check.errors import SymdesignError
from symdesign.check.polynomial import ONE, ZERO, Polynomial, combination
from symdesign.errors import InputError
from symdesign.region.cell import Box, Cell, box_map, outward, proven_box
from symdesign.region.domain import Domain
from symdesign.region.piece import Piece
from symdesign.region.sampling import anywhere, sample, walk
from symdesign.relax.hierarchy import Rung, ladder

_SCOUTS = 200  # points that are enough to see a cell's extent
_NODES = 4000  # points of the box, from which any cheap relaxation can choose its nodes
_THIN = 0.03  # a coordinate that the earlier ones predict to this share of its spread is sheared
_LOOSE = 0.4  # a coordinate that the samples fill less of than this gets bounds of its own
_ROUNDS = 4  # of zooming in on a cell; each can gain a factor of a million
_FAR = 1e6  # a point this far out of the frame, in so many rounds, has escaped
_ESCAPES = 2


class Inhabited(SymdesignError):
    """A point of the cell was found, and that was all that was asked."""


def _sampled_box(cell: Cell, points: Array, variables: Iterable[int]) -> Box:
    box = {}
    for variable in variables:
        column = points[:, cell.variables.index(variable)]
        pad = Fraction(max(1e-9 * np.abs(column).max(), 1e-7) if np.ptp(column) < 1e-7 else 0)
        box[variable] = outward(Fraction(column.min()) - pad, Fraction(column.max()) + pad)
    return box


def _zoom(cell: Cell, points: Array, box: Box) -> tuple[Cell, Array]:
    centre, half = box_map(cell, box)
    return cell.rescale(box), (points - centre) / half


def cheap_rungs(cell: Cell, domain: Domain, degree: int) -> list[Rung]:
    """The first relaxation, and the next few if they are cheap."""
    first, *others = islice(ladder(cell, domain, degree), 4)
    return [first, *takewhile(lambda rung: rung.work <= CHEAP, others)]


@dataclass(frozen=True)
class Framer:
    """Frames cells, with so many samples of each. A `probe` stops at the first point found."""

    rng: np.random.Generator
    count: int
    probe: bool = False

    def __call__(self, cell: Cell) -> Piece | Refutation:
        """The cell, which has no linear equality left, as a piece; or a proof that it is empty."""
        given, cell = len(cell.steps), with_linear_bounds(cell)
        cell = cell.rescale(proven_box(cell))
        seeds = np.zeros((0, len(cell.variables)))
        if len(proven_box(cell)) < len(cell.variables):
            cell, seeds = self._bounded(cell)
        for attempt in range(_ROUNDS):
            if empty := contradiction(cell):
                return empty
            cell = without_slack(cell)
            domain = Domain.of(cell)
            seeds = domain.project(seeds[:_SCOUTS])
            points = self._seen(sample(domain, self.count, self.rng, seeds[domain.contains(seeds)]))
            if len(points) == 0:
                cell, seeds = self._refuted(cell, domain)
                continue
            better = None if attempt == _ROUNDS - 1 else self._closer(cell, domain, points)
            if better is None:
                return Piece(cell, domain, points, framing=cell.steps[given:])
            cell, seeds = better
        raise InputError(
            "no point of the region was found, yet it could not be proven empty: if the"
            " constraints only just touch, loosen one or state the equality with '=='"
        )

    def _seen(self, points: Array) -> Array:
        if self.probe and len(points):
            raise Inhabited
        return points

    def _scouts(self, domain: Domain) -> Array:
        """Points of a cell of unknown place and size."""
        sizes = 10 ** self.rng.uniform(-4, 8, (_SCOUTS, 1))
        found = domain.project(
            sizes * self.rng.standard_normal((_SCOUTS, domain.dimension)), steps=150
        )
        found = found[domain.contains(found)]
        return np.concatenate([found, walk(domain, found, self.rng)]) if len(found) else found

    def _bounded(self, cell: Cell) -> tuple[Cell, Array]:
        """Find where the cell lies, and prove a ball around it."""
        free = [v for v in cell.variables if v not in proven_box(cell)]
        columns = [cell.variables.index(v) for v in free]
        start, domain, escapes = cell, Domain.of(cell), 0
        for _ in range(_ROUNDS):
            points = self._seen(sample(domain, _SCOUTS, self.rng))
            extent = np.ptp(points[:, columns], axis=0) if len(points) else np.zeros(1)
            if extent.min() > 0.05 and np.abs(points).max() < 3:
                framed, points = _zoom(cell, points, _sampled_box(cell, points, free))
                if bounded := with_ball(framed, Domain.of(framed), points, self.rng):
                    return bounded, points
                for plain in (start, framed):
                    if bounded := with_dominant_bounds(plain):
                        return bounded.rescale(proven_box(bounded)), points[:0]
            points = self._seen(self._scouts(domain))
            if len(points) == 0:
                cell, domain = as_inequalities(cell, domain)
                some = anywhere(_NODES, domain.dimension, self.rng)
                if bounded := with_ball(cell, domain, some, self.rng):
                    return bounded, points
                break
            if (escapes := escapes + (np.abs(points).max() > _FAR)) == _ESCAPES:
                break
            cell, _ = _zoom(cell, points, _sampled_box(cell, points, free))
            domain = Domain.of(cell)
        far = np.abs(self._scouts(Domain.of(start))).max(axis=0, initial=0.0) > _FAR
        named = [v for v, column in zip(free, columns, strict=True) if far[column]] or free
        factors = start.context.statement.factors.values()
        names = ", ".join(factor.name for factor in factors if factor.variables[0] in named)
        raise InputError(
            f"the region seems unbounded: no bound on {names} follows from the constraints."
            f" Give {names} a range"
        )

    def _refuted(self, cell: Cell, domain: Domain) -> tuple[Cell, Array]:
        """The cell with a false constant, if a relaxation shows it empty; else where to look."""
        loose, outer = as_inequalities(cell, domain)
        rungs, some = cheap_rungs(loose, outer, 2), anywhere(_NODES, domain.dimension, self.rng)
        found = bound_above(loose, outer, some, ZERO, Fraction(-1), rungs, self.rng)
        seeds = found.mean + 10 ** self.rng.uniform(-6, 0, (_SCOUTS, 1)) * some[:_SCOUTS]
        return loose.lemma(
            Polynomial.of(found.bound), found.proof
        ) if found.bound < 0 else cell, seeds

    def _closer(self, cell: Cell, domain: Domain, points: Array) -> tuple[Cell, Array] | None:
        """Coordinates that fit the samples much better, if there are any."""
        if not domain.dimension or len(points) <= 2 * domain.dimension:
            return None
        centred = points - points.mean(axis=0)
        spreads = np.linalg.norm(centred, axis=0)
        thin = np.abs(np.diag(np.linalg.qr(centred, mode="r"))) < _THIN * spreads
        if thin.any() and not domain.equalities:
            for axis in np.flatnonzero(thin)[::-1]:
                cell, points = _sheared(cell, points, axis)
            cell = with_linear_bounds(cell)
            return _zoom(cell, points, proven_box(cell))
        loose = [
            v
            for v, c in zip(cell.variables, points.T, strict=True)
            if 1e-12 < np.ptp(c) < 2 * _LOOSE
        ]
        if not loose:
            return None
        cell, points = _zoom(cell, points, _sampled_box(cell, points, loose))
        domain, tight, hints = Domain.of(cell), cell, []
        rungs = cheap_rungs(cell, domain, 2)
        for variable in loose:
            for target in (Polynomial.variable(variable), -Polynomial.variable(variable)):
                goal = Fraction(11, 10)
                found = bound_above(tight, domain, points, target, goal, rungs, self.rng)
                tight = tight.lemma(-target + round_up(found.bound, 2), found.proof)
                hints.append(found.mean)  # a part of the cell that the samples have missed
        box = {v: ends for v, ends in proven_box(tight).items() if v in loose}
        return _zoom(tight, np.concatenate([hints, points]), box)


def _sheared(cell: Cell, points: Array, axis: int) -> tuple[Cell, Array]:
    """Replace a coordinate by what the earlier ones leave unexplained of it."""
    earlier = np.column_stack([points[:, :axis], np.ones(len(points))])
    fitted = np.linalg.lstsq(earlier, points[:, axis])[0]
    width = Fraction(max(np.abs(points[:, axis] - earlier @ fitted).max(), 1e-12))
    places = 2 - decade(width)
    slopes = [round_up(Fraction(c), places) for c in fitted]
    width = round_up(width, places)
    basis = [*map(Polynomial.variable, cell.variables[: axis + 1]), ONE]
    by = combination([*slopes[:-1], width, slopes[-1]], basis)
    moved = points.copy()
    moved[:, axis] = (points[:, axis] - earlier @ np.array(slopes, dtype=float)) / float(width)
    return cell.substitute(cell.variables[axis], by), moved
