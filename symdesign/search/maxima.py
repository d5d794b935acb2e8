"""Local maxima, above all of the sensitivity, from many starts at once."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.deadline import check_time
from symdesign.model.model import Model, Regressors
from symdesign.region.domain import Domain
from symdesign.region.sites import Sites, distinct
from symdesign.search.weights import sensitivity

_MOST_STEPS = 40
_FIRST_BARRIER = 1e-4  # of the sensitivity's level: small, so that a start stays in its basin
_LAST_BARRIER = 1e-12
_ARRIVED = 1e-7  # the length of a last step
_ASTRAY = 1e3  # so long a step, or its square as a price, means that a start is stuck outside

Jets = Sequence[Array]  # values, gradients and Hessians


def sensitivity_jets(jets: Jets, factor: Array) -> Jets:
    """|Rᵀf|² with its gradient and Hessian, from those of the features f."""
    f, df, ddf = jets
    pulled, slopes = f @ factor, df @ factor
    back = (pulled @ factor.T)[..., None]
    hessian = slopes @ slopes.mT + (ddf @ back[:, None])[..., 0]
    return np.square(pulled).sum(axis=1), 2 * (df @ back)[..., 0], 2 * hessian


@np.errstate(all="ignore")
def ascend(domain: Domain, jets: Callable[[Array], Jets], turns: float, starts: Array) -> Array:
    """Where the starts lead, uphill on a function of size 1 that turns about so often.

    A primal-dual barrier method with slacks, whose Hessian is made negative definite.
    """
    count, identity = len(domain.inequalities), np.eye(domain.dimension)
    points, moving = starts.copy(), np.arange(len(starts))
    barrier = np.full((len(points), 1), _FIRST_BARRIER)
    slacks = np.maximum(domain.series(points)[:, :count], 1e-3)
    prices = barrier / slacks
    radius = np.full(len(points), min(0.4, 2 / turns))
    previous = np.zeros_like(points)
    for _ in range(_MOST_STEPS):
        check_time()
        _, slope, bend = jets(points[moving])
        g, dg, ddg = domain.series.jets(points[moving])
        normals, misfit, stiffness = dg[..., :count], g[:, :count] - slacks, prices / slacks
        matrix = (normals * stiffness[:, None]) @ normals.mT - bend
        matrix -= (ddg[..., :count] @ prices[:, None, :, None])[..., 0]
        pull = slope[..., None] + normals @ (barrier / slacks - stiffness * misfit)[..., None]
        back = np.zeros_like(pull)
        if domain.equalities:
            across = dg[..., count:]
            gram = across.mT @ across + 1e-14 * np.eye(across.shape[2])
            inverse = np.linalg.solve(gram, across.mT)
            multipliers = inverse @ (slope[..., None] + normals @ prices[..., None])
            matrix += (ddg[..., count:] @ multipliers[:, None])[..., 0]
            along, back = identity - across @ inverse, -inverse.mT @ g[:, count:, None]
            pull, matrix = along @ (pull - matrix @ back), along @ matrix @ along + identity - along
        spectrum, vectors = np.linalg.eigh(matrix)
        damping = 1e-6 + 1e-15 * np.abs(spectrum).max(axis=1, keepdims=True)
        reach = vectors.mT @ pull / (np.abs(spectrum) + damping)[..., None]
        step = (vectors @ reach.clip(-radius[:, None, None], radius[:, None, None]) + back)[..., 0]

        change = (step[:, None] @ normals)[:, 0] + misfit
        length = 1 / np.maximum(1.0, (-change / slacks).max(axis=1, initial=0.0) / 0.995)
        prices = np.maximum(barrier / slacks - stiffness * change, prices / 100)
        slacks = slacks + length[:, None] * change
        points[moving] += length[:, None] * step
        size = np.linalg.norm(step, axis=1)
        turned = ((step * previous).sum(axis=1) < 0) & (size > radius / 2)
        radius, previous = np.where(turned, radius / 2, radius), step
        going = (size > _ARRIVED) | (barrier[:, 0] > _LAST_BARRIER)
        going &= (size < _ASTRAY) & (prices.max(axis=1, initial=0.0) < _ASTRAY**2)
        # The barrier follows the square of the step, so that it falls only as the point settles.
        barrier = np.clip(np.square(size)[:, None] * 1e-2, barrier / 1000, barrier).clip(
            _LAST_BARRIER
        )
        moving, slacks, prices, barrier, radius, previous = (
            array[going] for array in (moving, slacks, prices, barrier, radius, previous)
        )
        if len(moving) == 0:
            break
    return domain.project(points)


def _scaled_jets(regressors: Regressors, factor: Array, points: Array) -> Jets:
    return sensitivity_jets(regressors.jets(points), factor)


def climb(model: Model, factor: Array, starts: Sites) -> tuple[Sites, Array]:
    """The distinct local maxima that the starts lead to, highest first, with their heights."""
    scale = np.sqrt(sensitivity(model.features(starts), factor).max()) + 1e-300
    reached = []
    for index, _, points in model.region.by_piece(starts):
        piece, f = model.region.pieces[index], model.regressors[index]
        if piece.movable:
            ends = ascend(piece.domain, partial(_scaled_jets, f, factor / scale), f.turns, points)
            heights = [sensitivity(f(p), factor) for p in (points, ends)]
            better = piece.domain.contains(ends) & (heights[1] >= heights[0] * (1 - 1e-9))
            points = np.where(better[:, None], ends, points)
        reached.append(model.region.sites(index, points))
    sites = Sites.join(reached)
    values = sensitivity(model.features(sites), factor)
    order = np.argsort(-values, kind="stable")
    kept = order[np.unique(distinct(sites[order]))]
    return sites[kept], values[kept]
