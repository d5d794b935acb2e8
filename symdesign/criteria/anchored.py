"""Smooth stand-ins for a criterion at an optimum where it has no derivative.

At a singular M, or a multiple least eigenvalue, the design does not determine N = RRᵀ. A stand-in
chooses R near an *anchor*, and a small *stiffness* μ says how near. Moving the anchor to the R of
the stand-in's optimum is the proximal point method on the dual problem. Its fixed points are the
criterion's own optima for any μ, so μ need never get small enough to spoil the arithmetic.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy.linalg

from symdesign.algebra.fixed_point import Array, Wide, inverse_root
from symdesign.criteria.determinant import Subset
from symdesign.criteria.linear import Variance
from symdesign.criteria.objective import Objective, pairing
from symdesign.criteria.shifted import Shifted, with_prior, without_prior
from symdesign.criteria.spectral import LeastEigenvalue
from symdesign.criteria.units import DOUBLE_BITS, Quadratic
from symdesign.model.model import Space

Anchoring = Callable[[Wide, float], Objective]  # the stand-in for an anchor and a stiffness


def _filled(objective: Objective, anchor: Wide, stiffness: float) -> Objective:
    """For c and Ds: M gets μ times the projector on the directions that the anchor does not use."""
    unit = anchor @ inverse_root(anchor.T @ anchor)
    projector = Wide.of(np.eye(anchor.shape[0]), anchor.bits) - unit @ unit.T
    return Shifted(objective, projector * Wide.of(np.array([stiffness]), anchor.bits))


@dataclass(frozen=True)
class _Solved:
    """The R of `AnchoredEigenvalue`, with t = 1/tr(RᵀGR) and a factor of Z⁻¹ = (M + μ − tG)⁻¹."""

    factor: Array
    t: float
    root: Array
    image: Array  # G·R

    @cached_property
    def response(self) -> Array:
        """The y for which the inverse of the equation's Jacobian is Z⁻¹ − y·yᵀ."""
        pulled = self.root @ (self.root.T @ self.image)
        return np.asarray(pulled / np.sqrt(0.5 / self.t**2 + np.vdot(self.image, pulled)))


class AnchoredEigenvalue:
    """For E: the least tr(RᵀMR) + μ·|R − anchor|² − log tr(RᵀGR), where G is the user's identity.

    Without μ that is 1 + log λ_min. R solves (M + μ − t·G)·R = μ·anchor.
    """

    degree = 1.0

    def __init__(self, metric: Callable[[int], Wide], anchor: Wide, stiffness: float) -> None:
        self._wide_metric, self._wide_anchor, self._stiffness = metric, anchor, stiffness
        self._metric, self._anchor = metric(DOUBLE_BITS).floats(), anchor.floats()

    def _solve(self, information: Array) -> _Solved:
        shifted = information + self._stiffness * np.eye(len(information))
        sizes, vectors = scipy.linalg.eigh(self._metric, shifted)
        pull = vectors.T @ self._anchor * self._stiffness
        masses, gaps = sizes.clip(0.0) * np.square(pull).sum(axis=1), sizes[-1] - sizes
        # With 1/t = sizes[-1] + s, the equation is Σ masses·(1/t)/(gaps + s)² = 1. Its left side
        # falls as s grows, and Newton's method on its inverse root rises to the solution.
        s = max(np.sqrt(masses[-1] * sizes[-1]), 1e-17 * sizes[-1])
        for _ in range(100):
            terms = masses * (sizes[-1] + s) / np.square(gaps + s)
            slope = (terms * (2 / (gaps + s) - 1 / (sizes[-1] + s))).sum()
            step = 2 * terms.sum() * (np.sqrt(terms.sum()) - 1) / slope
            if not step > 1e-16 * s:
                break
            s += step
        gains = (sizes[-1] + s) / (gaps + s)
        factor = (vectors * gains) @ pull
        return _Solved(factor, 1 / (sizes[-1] + s), vectors * np.sqrt(gains), self._metric @ factor)

    def value(self, information: Array) -> float:
        """The least value."""
        found = self._solve(information)
        factor = found.factor
        spring = self._stiffness * np.square(factor - self._anchor).sum()
        mean = np.vdot(factor, information @ factor)
        return float(mean + spring - np.log(np.vdot(factor, found.image)))

    def factor(self, information: Array) -> Array:
        """The R that attains it."""
        return self._solve(information).factor

    def curvature(self, information: Array, left: Array, right: Array) -> Array:
        """2·⟨U·R, J⁻¹·V·R⟩, where J is the Jacobian of R's equation."""
        found = self._solve(information)
        mixed = found.response @ found.factor.T
        along = (left @ (mixed + mixed.T) * right).sum(axis=1)
        paired = pairing(found.root, found.factor, left, right)
        return np.asarray(2 * (paired - np.outer(along, along)))

    def wide_factor(self, information: Wide) -> Wide:
        """`factor`, by Newton's method with the Jacobian in doubles."""
        found, bits = self._solve(information.floats()), information.bits
        factor, stiffness = Wide.of(found.factor, bits), Wide.of(np.array([self._stiffness]), bits)
        anchor, last = self._wide_anchor.at(bits), 0
        while True:
            image = self._wide_metric(bits) @ factor
            scaled = Wide((image.entries << bits) // (factor * image).entries.sum(), bits)
            misfit = information @ factor + (factor - anchor) * stiffness - scaled
            if (zoom := -misfit.exponent()) <= last:
                return factor
            pull, last = misfit.floats(zoom), zoom
            step = found.root @ (found.root.T @ pull)
            step -= found.response * np.vdot(found.response, pull)
            factor -= Wide.of(step, bits, zoom)


def _gram(identity: Quadratic) -> Array:
    root = identity.root()
    return np.asarray(root @ root.T)


def is_partial(objective: Objective, size: int) -> bool:
    """Whether the criterion asks for less than all of so many terms, so that M may be singular."""
    plain = without_prior(objective)
    return isinstance(plain, Variance | Subset) and plain.factor(np.eye(size)).shape[1] < size


def anchoring_for(space: Space, objective: Objective) -> Anchoring | None:
    """The stand-ins for an objective, or None if it is smooth at its optimum."""
    plain = without_prior(objective)
    if isinstance(plain, LeastEigenvalue):
        metric = plain.identity.constant(_gram)
        return lambda anchor, mu: with_prior(space, AnchoredEigenvalue(metric, anchor, mu))
    return partial(_filled, objective) if is_partial(objective, space.size) else None
