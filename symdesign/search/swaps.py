"""Exchanging a plan's runs for other points of a pool.

Swapping one run changes M by rank two, so the gains of all swaps follow from a few products. That
is exact for det M. Any other objective is stood in for by the loss tr(K·M⁻¹) with the same
gradient, which is exact for A, I and c. The objective itself judges what the stand-in proposes.
It is regularised, so that a singular plan has a value.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.criteria.determinant import LogDeterminant
from symdesign.criteria.objective import Objective, Shifted, with_prior
from symdesign.criteria.stand_ins import Blend
from symdesign.deadline import check_time
from symdesign.model.model import Model, information_of

_RIDGE = 1e-6  # of one run's information: keeps a singular plan invertible, and ranks it last
_GAIN = 1e-11  # a swap that gains less, for each unit of the objective's degree, is noise
_COLLAPSE = 1e-9  # a swap that shrinks det M by this much would leave the inverse no digits
_PROPOSALS = 6  # the stand-in's best swaps that are judged by the objective
_COOLING = 25.0  # the first temperature over the last
LONGEST_SWEEP = 200  # runs of a large plan that are visited between two refreshes
_TINY_RIDGE = 1e-12  # gives a singular plan a value, as c and Ds need, and changes no other's
_GUARD = 1e-4  # the weight of D against the criterion: about the efficiency that it may cost
_SINGULAR = 1e-10  # a direction with less of the largest one's information is not estimated
_SINGULAR_PENALTY = 1e4  # more than two plans' values can differ by
_BITS = 100  # that hold the ridge


@dataclass(frozen=True)
class Scorer:
    """The objective of plans of `runs` runs. `prior` is the sum of f·fᵀ over runs already made."""

    objective: Objective
    runs: int
    prior: Array
    is_determinant: bool

    def value(self, features: Array, counts: Array) -> float:
        """The objective of a plan."""
        return self.objective.value(information_of(features, counts) / self.runs)

    def inverses(self, summed: Array) -> tuple[Array, Array | None]:
        """For a stack of plans' sums of f·fᵀ: each M⁻¹, and the stand-in's K for a loss of 1."""
        summed = summed + _RIDGE * np.eye(len(self.prior))
        total = self.prior + summed
        if self.is_determinant:
            return np.linalg.inv(total), None
        factors = [self.objective.factor(each / self.runs) for each in summed]
        roots = [matrix @ factor for matrix, factor in zip(total, factors, strict=True)]
        losses = [r @ r.T / np.vdot(factor, r) for r, factor in zip(roots, factors, strict=True)]
        return np.linalg.inv(total), np.array(losses)


def _gains(variances: tuple[Array, Array, Array], losses: tuple[Array, ...] | None) -> Array:
    """The factors by which swaps raise det M, or lower the loss.

    `variances` are f·M⁻¹·g and `losses` f·M⁻¹KM⁻¹·g, for the new point, the old one, and both.
    """
    new, old, both = variances
    ratio = (1 + new) * (1 - old) + both * both
    if losses is None:
        return np.asarray(ratio)
    saved = (1 - old) * losses[0] - (1 + new) * losses[1] + 2 * both * losses[2]
    return np.asarray((ratio > _COLLAPSE) * ratio / np.maximum(ratio - saved, _COLLAPSE**2))


def _forms(features: Array, rows: Array, matrix: Array) -> tuple[Array, Array, Array]:
    """f·matrix·g for each point of the pool, for each of these rows, and between them."""
    pulled = features @ matrix
    own = np.einsum("kp,kp->k", pulled, features)
    return own, own[rows, None], pulled[rows] @ features.T


def descend(scorer: Scorer, features: Array, counts: Array) -> Array:
    """Make the best swap until none gains (Fedorov). `counts` are the runs at each point."""
    rows = np.flatnonzero(counts)
    value = scorer.value(features[rows], counts[rows])
    while True:
        check_time()
        rows = np.flatnonzero(counts)
        (inverse,), loss = scorer.inverses(information_of(features[rows], counts[rows])[None])
        losses = None if loss is None else _forms(features, rows, inverse @ loss[0] @ inverse)
        gains = _gains(_forms(features, rows, inverse), losses)
        targets = gains.argmax(axis=1)
        order = np.argsort(-gains.max(axis=1), kind="stable")[: _PROPOSALS if losses else 1]
        swaps = list(zip(rows[order], targets[order], strict=True))
        if losses:  # the steepest swap, which is the best for an objective that is nearly linear
            swaps.append((rows[losses[1].argmin()], losses[0].argmax()))
        best, least = None, value + _GAIN * scorer.objective.degree
        for old, new in swaps:
            changed = np.append(counts[rows] - (rows == old), 1)
            if (reached := scorer.value(features[np.append(rows, new)], changed)) > least:
                best, least = (old, new), reached
        if best is None:
            return counts
        counts, value = counts.copy(), least
        counts[best[0]] -= 1
        counts[best[1]] += 1


class _Chains:
    """Several plans, each with its inverse and with every point's variance, kept up to date."""

    def __init__(self, scorer: Scorer, features: Array, plans: Array) -> None:
        self.features, self.columns = features, np.ascontiguousarray(features.T)
        chosen = features[plans]
        self.inverse, self.loss = scorer.inverses(chosen.mT @ chosen)
        self.variances = self._diagonal(self.inverse)
        if self.loss is not None:
            self.losses = self._diagonal(self.inverse @ self.loss @ self.inverse)

    def _diagonal(self, matrices: Array) -> Array:
        return np.asarray(np.einsum("bpk,pk->bk", matrices @ self.columns, self.columns))

    def _against(self, points: Array) -> tuple[Array, Array, Array | None]:
        """M⁻¹·f for a point of each chain, and both kinds of its products with the whole pool."""
        pulled = self.inverse @ self.features[points, :, None]
        lost = None
        if self.loss is not None:
            lost = (self.inverse @ (self.loss @ pulled))[..., 0] @ self.columns
        return pulled[..., 0], pulled[..., 0] @ self.columns, lost

    def gains(self, old: Array) -> Array:
        """What swapping one run of each chain for each point would gain."""
        chains = np.arange(len(old))
        _, both, lost = self._against(old)
        losses = None if lost is None else (self.losses, self.losses[chains, old, None], lost)
        return _gains((self.variances, self.variances[chains, old, None], both), losses)

    def add(self, points: Array, sign: float) -> None:
        """Add a run to each chain, or take one away (Sherman–Morrison)."""
        chains = np.arange(len(points))
        pulled, both, lost = self._against(points)
        scale = sign / np.maximum(1 + sign * both[chains, points, None], _COLLAPSE)
        share = scale * both
        if lost is not None:
            self.losses += share * (share * lost[chains, points, None] - 2 * lost)
        self.variances -= share * both
        self.inverse -= (scale * pulled)[:, :, None] * pulled[:, None]


def anneal(
    scorer: Scorer,
    features: Array,
    plans: Array,
    heat: Array,
    sweeps: int,
    rng: np.random.Generator,
) -> Array:
    """Cool several plans at once, each a row of indices into the pool, from its own temperature.

    Each run in turn is drawn anew, with odds that grow with the gain as its power 1/temperature.
    """
    plans, size = plans.copy(), len(features)
    heat = heat[:, None] / (1 if scorer.is_determinant else features.shape[1])
    waits = rng.standard_exponential((len(plans), 2 * size))
    for sweep in range(sweeps):
        check_time()
        chains = _Chains(scorer, features, plans)
        # The largest of gain·wait^(−temperature) is a draw with those odds. The last sweep is cold.
        luck = waits ** (-heat * _COOLING ** (-sweep / sweeps) * (sweep < sweeps - 1))
        visits = rng.permutation(scorer.runs)[:LONGEST_SWEEP]
        for run, shift in zip(visits, rng.integers(size, size=len(visits)), strict=True):
            old = plans[:, run].copy()
            plans[:, run] = new = (chains.gains(old) * luck[:, shift : shift + size]).argmax(axis=1)
            chains.add(new, 1.0)
            chains.add(old, -1.0)
    return plans


def is_singular(information: Array) -> bool:
    """Whether some direction goes unestimated."""
    spectrum = np.linalg.eigvalsh(information)
    return bool(spectrum[0] < _SINGULAR * spectrum[-1])


def ridged(model: Model, objective: Objective) -> Objective:
    """The objective, made finite at singular plans."""
    return Shifted(objective, FixedPoint.of(_TINY_RIDGE * np.eye(model.size), _BITS))


@dataclass(frozen=True)
class _Regular(Blend):
    """A blend by which a singular plan ranks last.

    In plant units the ridge alone can make a singular plan seem the best, even for A. `prior` is
    the information of the runs already made, for each run that is added.
    """

    prior: Array

    def value(self, information: Array) -> float:
        total = self.objective.value(information) + self.share * self.barrier.value(information)
        return total - _SINGULAR_PENALTY * is_singular(self.prior + information)


def kept_regular(model: Model, objective: Objective, prior: Array) -> Objective:
    """The objective with a small multiple of D's, whose best plans are not singular."""
    share = _GUARD * objective.degree / model.size
    return _Regular(objective, with_prior(model, LogDeterminant(model)), share, prior)
