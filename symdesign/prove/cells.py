"""One cell of a piece: bound the sensitivity there, and say where to cut if that fails.

`attempt` is the unit of parallel work. Its result depends on its argument alone.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, takewhile

import numpy as np

from symdesign.check.polynomial import Polynomial
from symdesign.compile.derivation import Derivation
from symdesign.compile.domain import Domain
from symdesign.compile.encoding import Proof
from symdesign.compile.series import Series, decade
from symdesign.compile.wide import Array
from symdesign.prove.flatness import without_slack
from symdesign.prove.framing import box_map, proven_box
from symdesign.prove.maximum import bound_above, enough_samples, round_up
from symdesign.relax.hierarchy import Rung, ladder, least_order, rung
from symdesign.relax.solvers import Solver
from symdesign.relax.threads import one_thread

_HINTS = 6  # of the nodes with the highest values, and as many with the largest weights
_MOST_RUNGS = 6


@dataclass(frozen=True)
class Task:
    """Prove target ≤ goal in a cell. All is in the coordinates of the cell's piece.

    Past the first relaxation, only those within `work` are tried. `order` fixes the order instead.
    `path` is the cell's piece, and then the side taken at each cut.
    """

    cell: Derivation
    samples: Array
    target: Polynomial
    goal: Fraction
    digits: int
    work: float
    order: int | None
    solver: Solver
    seed: int
    path: tuple[int, ...]


@dataclass(frozen=True)
class Attempt:
    """A proof of target ≤ bound, points where the target may be high, and a cut with samples."""

    bound: Fraction
    proof: Proof
    hints: Array
    samples: Array
    cut: tuple[int, Fraction] | None


def _rungs(task: Task, cell: Derivation, domain: Domain) -> Iterable[Rung]:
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
    rng = np.random.default_rng((task.seed, *task.path))
    start = task.cell.aim(task.target)
    box = proven_box(start) if len(task.path) > 1 else {}  # a whole piece fills its box already
    centre, half = box_map(start, box)
    cell = without_slack(start.rescale(box))
    domain, target = Domain.of(cell), cell.context.goal
    rungs, samples = _rungs(task, cell, domain), (task.samples - centre) / half
    if domain.dimension:
        order = task.order or least_order(domain, target.degree)
        samples = enough_samples(domain, Rung(domain.dimension, order, ()), samples, rng)
    found = bound_above(
        cell, domain, samples, target, task.goal, rungs, task.solver, rng, task.digits
    )
    proof = [*cell.steps, *found.proof]
    if found.bound <= task.goal or domain.dimension == 0:
        return Attempt(found.bound, proof, samples[:0], task.samples, None)

    # The functional sits on the missing atoms: at its mean, or spread along its main axes.
    spectrum, axes = np.linalg.eigh(found.covariance)
    spread = (axes * np.sqrt(spectrum.clip(0.0))).T[-2:]
    heights = Series.of([target], domain.variables)(found.nodes)[:, 0]
    chosen = [*np.argsort(-heights)[:_HINTS], *np.argsort(-found.y)[:_HINTS]]
    hints = domain.project(np.vstack([found.mean, found.mean + spread, found.mean - spread]))
    hints = np.concatenate([hints[domain.contains(hints)], found.nodes[chosen]])
    hints, samples = centre + half * hints, centre + half * np.concatenate([hints, samples])
    cut = _cut(samples, centre + half * found.mean, half**2 * np.diag(found.covariance))
    return Attempt(found.bound, proof, hints, samples, cut)


def attempt_alone(task: Task) -> Attempt:
    """`attempt` in a worker. One thread of linear algebra keeps the result the same everywhere."""
    with one_thread():
        return attempt(task)
