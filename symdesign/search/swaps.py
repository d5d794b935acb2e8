"""Exchanging a plan's runs for other points.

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
_DESCENT_WORK = 3e9  # multiplications, after which annealing gains faster
_PROPOSALS = 6  # the stand-in's best swaps that are judged by the objective
_TINY_RIDGE = 1e-12  # gives a singular plan a value, as c and Ds need, and changes no other's
_GUARD = 1e-4  # the weight of D against the criterion: about the efficiency that it may cost
_SINGULAR = 1e-8  # a direction with less of the largest one's information leans on the ridge
_SINGULAR_PENALTY = 1e4  # more than two plans' values can differ by
_SIGNS = np.diag([1.0, -1.0])  # of a run that comes, and of one that goes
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


def _gains(variances: tuple[Array, ...], losses: tuple[Array, ...] | None = None) -> Array:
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
    """Make the best swap until none gains (Fedorov), or for long enough. `counts` are the runs'."""
    rows = np.flatnonzero(counts)
    value = scorer.value(features[rows], counts[rows])
    for _ in range(1 + int(_DESCENT_WORK / features.size / (features.shape[1] + 4 * len(rows)))):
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
            break
        counts, value = counts.copy(), least
        counts[best[0]] -= 1
        counts[best[1]] += 1
    return counts


class Chains:
    """Several plans, each with its inverse and its variances on a pool, kept up to date.

    `summed` are their sums of f·fᵀ, and `pool` the features of points that all runs are offered.
    """

    def __init__(self, scorer: Scorer, summed: Array, pool: Array) -> None:
        self.pool, self.columns = pool, np.ascontiguousarray(pool.T)
        self.inverse, self.loss = scorer.inverses(summed)
        matrices = (
            [self.inverse]
            if self.loss is None
            else [self.inverse, self.inverse @ self.loss @ self.inverse]
        )
        self.diagonals = [np.einsum("bpk,pk->bk", m @ self.columns, self.columns) for m in matrices]

    def swap(self, own: Array, luck: Array) -> Array:
        """Replace a run of each plan by the offer with the largest gain·luck. Returns its index.

        `own` are features as [plan, offer, feature], the run's first. The pool's points come after.
        """
        pulled = own @ self.inverse
        sides = [pulled] if self.loss is None else [pulled, pulled @ self.loss @ self.inverse]
        forms = []
        for side, diagonal in zip(sides, self.diagonals, strict=True):
            new = np.hstack([np.einsum("bkp,bkp->bk", side, own), diagonal])
            both = np.hstack([(own @ side[:, 0, :, None])[..., 0], side[:, 0] @ self.columns])
            forms.append((new, new[:, :1], both))
        best = (_gains(*forms) * luck).argmax(axis=1)
        if best.any():
            chains, count = np.arange(len(own)), own.shape[1]
            taken = np.where(
                (best < count)[:, None],
                own[chains, best % count],
                self.pool[(best - count).clip(0)],
            )
            self._update(np.stack([taken, own[:, 0]], axis=1))
        return np.asarray(best)

    def _update(self, runs: Array) -> None:
        """Add the first of two runs of each plan, and take the second away (Woodbury)."""
        pulled = runs @ self.inverse
        (new, both), (_, old) = (pulled @ runs.mT + _SIGNS).transpose(1, 2, 0)
        mixing = (
            np.array([[old, -both], [-both, new]]) / np.fmin(new * old - both**2, -_COLLAPSE)
        ).T
        across = pulled @ self.columns
        mixed = mixing @ across
        if self.loss is not None:
            lost = pulled @ self.loss
            rest = 2 * lost @ self.inverse @ self.columns - lost @ pulled.mT @ mixed
            self.diagonals[1] -= np.einsum("bak,bak->bk", mixed, rest)
        self.diagonals[0] -= np.einsum("bak,bak->bk", mixed, across)
        self.inverse -= pulled.mT @ (mixing @ pulled)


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
