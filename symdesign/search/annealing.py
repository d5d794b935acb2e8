"""Coordinate exchange with annealing: each run in turn is offered moves, and points of a pool."""

from dataclasses import dataclass

import numpy as np

from symdesign.algebra.fixed_point import Array
from symdesign.deadline import check_time
from symdesign.model.model import Model
from symdesign.region.moves import Moves
from symdesign.region.sites import Sites
from symdesign.search.swaps import Chains, Scorer

VISIT_WORK = 8e5  # multiplications of a visit to a run of each plan, whatever is offered
_MOVE_WORK = 2000  # likewise, what making a move takes
_PLANE_WORK, _REPAIR_WORK = 2, 60  # more for each slope of a constraint: of planes alone, or not
_MOVES, _LEAST_OFFERED = 36, 150  # to a run in one visit: its own moves, and points of the pool
_DEAR = 4  # times the usual work of a move, past which fewer are offered
_COOLING = 12.0  # the first temperature over the last
_COLD = 0.1  # the share of the sweeps that end a cooling with no temperature
_NEAR_SHARE = 0.3  # of the moves that are short, on steps: no polishing will follow there
_COLD_NEAR_SHARE = 0.7  # likewise in cold sweeps, which are all the polish that a large plan gets


def _making(model: Model) -> float:
    """The multiplications of making one move."""
    domain = model.region.pieces[0].domain
    constraints = (*domain.inequalities, *domain.equalities)
    is_polytope = all(g.index >= 0 and g.polynomial.degree == 1 for g in constraints)
    slopes = domain.dimension * len(constraints)
    return _MOVE_WORK + slopes * (_PLANE_WORK if is_polytope else _REPAIR_WORK)


def offers_work(model: Model, moves: int, pool: int) -> float:
    """The multiplications of one plan's part in a visit. A second has about 1e10."""
    return moves * (model.size**2 + _making(model)) + pool * (5 * model.size + 100)


def balanced_offers(model: Model) -> tuple[int, int]:
    """How many moves a run is best offered, and points of a pool that take as long."""
    moves = _MOVES if _making(model) < _DEAR * (model.size**2 + _MOVE_WORK) else _MOVES // 3
    return moves, max(_LEAST_OFFERED, int(moves * _making(model) / offers_work(model, 0, 1)))


@dataclass(frozen=True)
class Cooling:
    """Several plans, whose `runs` follow one another, each with its first temperature in `heat`.

    `fixed` is the sum of f·fᵀ over the runs that all of them have besides. A run is offered the
    `pool` and up to `count` moves. It is the unit of parallel work: its result depends on its
    fields alone.
    """

    model: Model
    moves: Moves
    scorer: Scorer
    runs: Sites
    fixed: Array
    pool: Sites
    count: int
    heat: Array
    sweeps: int
    seed: int


def cool(task: Cooling) -> Sites:
    """The runs at the end. Each is drawn anew, with odds of gain^(1/temperature)."""
    model, runs, pool, chains = task.model, task.runs, task.pool, len(task.heat)
    rng = np.random.default_rng(task.seed)
    size, hot = len(runs) // chains, task.sweeps * (1 - _COLD)
    features, pooled = model.features(runs), model.features(pool)
    for done in range(task.sweeps):
        check_time()
        rows = (size * np.arange(chains)[:, None] + rng.permutation(size)).ravel()
        near = _COLD_NEAR_SHARE if done > hot else _NEAR_SHARE * bool(task.moves.steps)
        moved = task.moves.around(runs[rows], task.count, near, rng) if task.count else runs[:0]
        own = np.column_stack([rows, len(runs) + np.arange(len(moved)).reshape(len(rows), -1)])
        table = np.concatenate([features, model.features(moved), pooled])
        width = own.shape[1] + len(pool)
        # The largest of gain·wait^(−temperature) is such a draw.
        temperature = task.heat * _COOLING ** (-done / hot) * (done < hot)
        luck = rng.standard_exponential((chains, 2 * width + size)) ** -temperature[:, None]
        plans, offers = features.reshape(chains, size, -1), table[own.reshape(chains, size, -1)]
        state = Chains(task.scorer, task.fixed + plans.mT @ plans, pooled)
        shifts = enumerate(rng.permutation(width + size)[:size])
        taken = np.ravel(
            [state.swap(offers[:, k], luck[:, at : at + width]) for k, at in shifts], "F"
        )
        kept, is_own = np.empty(len(runs), dtype=int), taken < own.shape[1]
        kept[rows] = np.where(
            is_own, own[np.arange(len(own)), taken * is_own], len(table) - width + taken
        )
        runs, features = Sites.join([runs, moved, pool])[kept], table[kept]
    return runs
