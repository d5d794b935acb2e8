"""The best weights on a finite set of points, and the same information from fewer of them."""

import numpy as np
import scipy.linalg

from symdesign.algebra.doubles import cholesky_solver, nonnegative_fit
from symdesign.algebra.fixed_point import Array
from symdesign.criteria.objective import Objective, curvature_in_weights
from symdesign.deadline import check_time
from symdesign.model.model import information_of

_MOST_ITERATIONS = 60
_MOST_ROUNDS = 100
_LOOSE, _LOOSE_ROUNDS = 1e-3, 12  # at such a tolerance, more rounds only go round in circles
_FIRST_STEPS = 12  # of the multiplicative algorithm, which gains little after them
_ROUGH_POOL, _ROUGH_FLOOR = 4_000, 1e-3  # rows that it looks at, and the weight kept on all of them
_MATCHED = 1e-6  # a relaxation's information matrix is no more accurate
NEGLIGIBLE = 1e-13  # a weight that is rounding noise


def sensitivity(features: Array, factor: Array) -> Array:
    """|Rᵀf|² for each row f."""
    return np.asarray(np.square(features @ factor).sum(axis=1))


def spanning_rows(features: Array) -> Array:
    """As many rows as there are columns, as independent as a greedy choice makes them."""
    return np.asarray(scipy.linalg.qr(features.T, mode="r", pivoting=True)[1][: features.shape[1]])


def _interior_weights(objective: Objective, features: Array, tolerance: float) -> Array:
    """A primal-dual method on the simplex. The slack z_i is the level less the sensitivity."""
    count = len(features)
    weights, slacks = np.full(count, 1 / count), np.full(count, objective.degree)

    def reach(values: Array, moves: Array) -> float:
        return float(min(1.0, 0.99 / max((-moves / values).max(), 1e-9)))

    for _ in range(_MOST_ITERATIONS):
        check_time()
        information = information_of(features, weights)
        gradient = sensitivity(features, objective.factor(information))
        level, gap = weights @ gradient, weights @ slacks
        excess = gradient.max() - level
        if max(gap, excess) < tolerance * level:
            break
        hessian = curvature_in_weights(objective, information, features)
        hessian[np.diag_indices(count)] += slacks / weights
        solve = cholesky_solver(hessian)
        unit, pull = solve(np.ones(count)), np.zeros(count)
        for corrected in (False, True):
            dw = solve(gradient - level + pull)
            dw -= unit * (dw.sum() / unit.sum())
            dz = pull - slacks - slacks * dw / weights
            length = min(reach(weights, dw), reach(slacks, dz))
            if not corrected:
                reached = (weights + length * dw) @ (slacks + length * dz)
                # The barrier may not fall far below the excess, or the weights stick at 0.
                centre = max(gap * (reached / gap) ** 2, min(gap / 2, excess / 100)) / count
                pull = (centre - length * dw * dz) / weights
        weights, slacks = weights + length * dw, slacks + length * dz
    kept = np.where(weights * objective.degree > slacks / 100, weights, 0.0)
    if not np.isfinite(objective.value(information_of(features, kept))):
        kept = weights
    return np.asarray(kept / kept.sum())


def most_rows(size: int) -> int:
    """The most rows of this length for which one solve is faster than rounds on fewer."""
    return 16 * size + 120


def multiplied(objective: Objective, features: Array, steps: int, floor: float = 0.0) -> Array:
    """Weights after steps of the multiplicative algorithm. The share `floor` stays even."""
    weights = np.full(len(features), 1 / len(features))
    for _ in range(steps):
        check_time()
        weights *= sensitivity(features, objective.factor(information_of(features, weights))) ** 0.7
        weights = (1 - floor) * weights / weights.sum() + floor / len(weights)
    return weights


def rough_weights(objective: Objective, features: Array, rng: np.random.Generator) -> Array:
    """Fair weights on a few rows, in a moment. They make M regular, whatever the objective."""
    (count, size), weights = features.shape, np.zeros(len(features))
    pool = np.union1d(spanning_rows(features), rng.permutation(count)[:_ROUGH_POOL])
    shares = multiplied(objective, features[pool], 2 * _FIRST_STEPS, _ROUGH_FLOOR)
    drawn = np.searchsorted(np.cumsum(shares), np.linspace(0, 1, 6 * size, endpoint=False))
    chosen = pool[np.union1d(drawn, spanning_rows(features[pool] * shares[:, None]))]
    weights[chosen] = multiplied(objective, features[chosen], 8 * _FIRST_STEPS, _ROUGH_FLOOR)
    return fewer_weights(features, weights)


def optimal_weights(objective: Objective, features: Array, tolerance: float = 1e-10) -> Array:
    """Weights for which no row's sensitivity exceeds the level by more than the tolerance.

    The rows must span. Of many rows, only those that come to matter are worked on.
    """
    count, size = features.shape
    batch = 4 * size + 60
    if count <= most_rows(size):
        return _interior_weights(objective, features, tolerance)
    weights = multiplied(objective, features, _FIRST_STEPS)  # finds where the weight belongs
    chosen = np.union1d(spanning_rows(features * weights[:, None]), np.argsort(-weights)[:batch])
    for _ in range(_MOST_ROUNDS if tolerance < _LOOSE else _LOOSE_ROUNDS):
        some = fewer_weights(
            features[chosen], _interior_weights(objective, features[chosen], tolerance)
        )
        weights = np.zeros(count)
        weights[chosen] = some
        gradient = sensitivity(features, objective.factor(information_of(features[chosen], some)))
        above = np.flatnonzero(gradient > (weights @ gradient) * (1 + 2 * tolerance))
        above = np.setdiff1d(above, chosen)
        if len(above) == 0:
            break
        above = above[np.argsort(-gradient[above])]
        # The very highest rows are neighbours, so take some from all the way down too.
        fresh = np.concatenate([above[: batch // 2], above[:: 1 + 2 * len(above) // batch]])
        near = chosen[np.argsort(-gradient[chosen])[: np.count_nonzero(some) + size]]
        chosen = np.unique(np.concatenate([chosen[some > 0], near, fresh]))
    return weights


def fewer_weights(features: Array, weights: Array) -> Array:
    """Weights with the same information matrix, on points with independent f·fᵀ (Carathéodory)."""
    support = np.flatnonzero(weights)
    some = features[support]
    gram = np.square(some @ some.T) + 1.0  # of the vectors (f·fᵀ, 1)
    spectrum, vectors = np.linalg.eigh(gram)
    kept = spectrum > 1e-14 * len(support) * spectrum[-1]
    if kept.all():
        return weights
    rows = vectors[:, kept].T
    found, misfit = nonnegative_fit(rows, rows @ weights[support])
    if misfit > 1e-9:
        return weights
    result = np.zeros(len(weights))
    result[support] = np.where(found > NEGLIGIBLE, found, 0.0)
    return np.asarray(result / result.sum())


def whitening_weights(features: Array, rank: int, rng: np.random.Generator) -> Array | None:
    """Weights on few rows with Σ w·f·fᵀ = I, if there are any. The f·fᵀ span at most `rank`."""
    probes = rng.standard_normal((features.shape[1], rank + 10))
    probes /= np.linalg.norm(probes, axis=0)
    rows = np.square(features @ probes).T
    found, misfit = nonnegative_fit(rows, np.ones(len(rows)))
    return np.asarray(found / found.sum()) if misfit < _MATCHED * np.sqrt(len(rows)) else None
