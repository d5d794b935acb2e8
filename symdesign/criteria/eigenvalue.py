"""E: the least eigenvalue of M in the user's terms, and its smooth stand-ins."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy.linalg

from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.criteria.kind import TRACE, Argument, CriterionKind
from symdesign.criteria.objective import pairing
from symdesign.criteria.power_mean import LogPowerMean
from symdesign.criteria.units import DOUBLE_BITS, Quadratic
from symdesign.model.model import Model

_LIKE_E = Fraction(-40)  # an exponent whose mean is within a few per cent of the least eigenvalue


def _gram(identity: Quadratic) -> Array:
    root = identity.root()
    return np.asarray(root @ root.T)


class LogLeastEigenvalue(LogPowerMean):
    """log λ_min. It has no derivatives where λ_min is multiple, so a mean near it lends its own."""

    def __init__(self, model: Model) -> None:
        super().__init__(model, _LIKE_E)

    def _mean(self, logs: Array) -> float:
        return float(logs[0])

    @cached_property
    def metric(self) -> Callable[[int], FixedPoint]:
        """The user's identity matrix in the working basis, at any number of bits."""
        return self.identity.constant(_gram)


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

    def __init__(
        self, metric: Callable[[int], FixedPoint], anchor: FixedPoint, stiffness: float
    ) -> None:
        self._precise_metric, self._precise_anchor, self._stiffness = metric, anchor, stiffness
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

    def precise_factor(self, information: FixedPoint) -> FixedPoint:
        """`factor`, by Newton's method with the Jacobian in doubles."""
        found, bits = self._solve(information.floats()), information.bits
        factor, stiffness = (
            FixedPoint.of(found.factor, bits),
            FixedPoint.of(np.array([self._stiffness]), bits),
        )
        anchor, last = self._precise_anchor.at(bits), 0
        while True:
            image = self._precise_metric(bits) @ factor
            scaled = FixedPoint((image.entries << bits) // (factor * image).entries.sum(), bits)
            misfit = information @ factor + (factor - anchor) * stiffness - scaled
            if (zoom := -misfit.exponent()) <= last:
                return factor
            pull, last = misfit.floats(zoom), zoom
            step = found.root @ (found.root.T @ pull)
            step -= found.response * np.vdot(found.response, pull)
            factor -= FixedPoint.of(step, bits, zoom)


E = CriterionKind(
    name="E",
    objective=lambda model, _: LogLeastEigenvalue(model),
    argument=Argument(
        "E",
        r"\lambda_{\min}(M)",
        "It is the least eigenvalue, and measures the worst variance of a combination of the "
        "coefficients of length~1.",
        rf"Since $M' \succeq \lambda_{{\min}}(M')\,I$, we have $\lambda_{{\min}}(M') {TRACE} N "
        rf"\le {TRACE}(NM')$.",
        rf"@/{TRACE} N",
    ),
    value_name="λ_min(M)",
    depends_on_units=True,
    needs_eigenvalues=True,
)
