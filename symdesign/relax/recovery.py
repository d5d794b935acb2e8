"""The paper's three routes from the relaxation's moments y* to atoms.

    nie                 minimise tr M_r(y), or a random positive form, with the moments held at y*
    christoffel         minimise L_y(p − p_d)
    christoffel-trace   minimise tr M_r(y) subject to L_y(p − p_d) = 0

Each raises the order r until the rank test holds, extracts the atoms, and solves for the weights.
The equalities leave no strictly feasible point, so they enter the objective as penalties.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from symdesign.algebra.chebyshev import vandermonde
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.monomials import monomials
from symdesign.check.polynomial import ZERO
from symdesign.criteria.objective import whitening
from symdesign.model.model import Model, information_of
from symdesign.region.sampling import sample
from symdesign.region.sites import Atoms, distinct
from symdesign.relax.flat_extension import Functional, flat_order, matching_weights
from symdesign.relax.hierarchy import least_order, rung
from symdesign.relax.program import Iterate, Program, build_program
from symdesign.relax.solvers import solve_program
from symdesign.search.maxima import climb
from symdesign.search.weights import sensitivity

_MOST_RAISES = 4  # of the order. The paper's examples need at most 3.
_MOST_WORK = 1e9  # of one program, as `Rung.work` counts it: a few seconds
_MATCHED = 1e-4  # the error in the moments of orthonormal polynomials that a solver may leave
_OUTSIDE = 1e-3  # an extracted point that breaks a scaled constraint by more is no atom
_CONTACT = 1e-6  # of p: where p_d is closer to it, the point is a zero of p − p_d
_NIE_PULL = 1e-2  # the weight of Nie's objective beside log det. Less would blur the ranks.
_MOST_UPDATES = 6  # of the multipliers that hold the moments.
_HELD = 1e-7  # the error in the moments at which the updates end
_TRACE_PULL = 1e-3  # the weight of the trace beside L(p − p_d)/p
_EARLY = 1e-8  # the duality gap at which zeros of p − p_d still look alike, despite its error


@dataclass(frozen=True)
class Recovered:
    """What a route found.

    `atoms` is a design with the relaxation's moments. If there is none, `note` says why, and
    `closest` holds the points that were found, with the weights that come closest. `extension` is
    the solution of the route's program that was tested last.
    `error` is what the weights leave of the moments of orthonormal polynomials. `gains` counts
    the new points from each solve, where a program is repeated.
    """

    atoms: Atoms | None
    note: str | None
    closest: Atoms | None = None
    extension: Functional | None = None
    error: float = np.inf
    gains: tuple[int, ...] = ()


@dataclass(frozen=True)
class _Aimed(Program):
    """A program whose objective is given by its values at the nodes."""

    heights: Array = field(kw_only=True)

    @cached_property
    def objective(self) -> Array:
        return self.heights


@dataclass(frozen=True)
class _Task:
    """The relaxation's answer: R with RᵀM(y*)R = I, and the dual's, with p_d/p = |Rᵀf|²."""

    model: Model
    whitening: Array
    christoffel: Array
    solver: str
    rng: np.random.Generator

    def programs(self, first: int) -> Iterator[Program]:
        """The relaxations from this order on, for as long as they are affordable."""
        piece = self.model.region.pieces[0]
        for order in range(first, first + _MOST_RAISES + 1):
            step = rung(piece.cell, piece.domain, order)
            if not step.fits or step.work > _MOST_WORK:
                return
            samples = sample(piece.domain, step.samples, self.rng, piece.samples)
            yield build_program(
                piece.domain, order, step.multipliers, samples, self.model.regressors[0]
            )

    def orthonormal(self, points: Array) -> Array:
        return np.asarray(self.model.regressors[0](points) @ self.whitening)

    def contact(self, points: Array) -> Array:
        """p_d/p."""
        return sensitivity(self.model.regressors[0](points), self.christoffel)

    def maximise(self, program: Program, heights: Array, gap: float = 0.0) -> Functional:
        """Maximise L(heights), without log det, and stop at this duality gap."""
        linear = _Aimed(
            program.domain, program.order, program.nodes, program.blocks[1:], ZERO, heights=heights
        )
        iterate = solve_program(
            linear, lambda at: max(at.complementarity, at.residual) < gap, self.solver
        )
        return Functional(program.nodes, iterate.y, program.order)

    def extract(self, extension: Functional) -> Array:
        """The atoms, or none if the rank test fails."""
        domain = self.model.region.pieces[0].domain
        order = flat_order(extension.ranks, least_order(domain, 0))
        if order is not None:
            points = extension.atoms(order)
            if domain.violation(points).max() < _OUTSIDE:
                points = domain.project(points)
                return points[domain.contains(points)]
        return np.zeros((0, domain.dimension))

    def zeros(self, points: Array) -> Array:
        """The zeros of p − p_d beside these points, which a penalty has displaced a little."""
        if len(points) == 0:
            return points
        sites, heights = climb(self.model, self.christoffel, self.model.region.sites(0, points))
        return sites.coordinates[heights > 1 - _CONTACT]

    def weigh(self, points: Array, extension: Functional) -> Recovered:
        """Solve for the weights, from every moment in the information matrix."""
        if len(points) == 0:
            return Recovered(None, None, None, extension)
        values, (rows, columns) = self.orthonormal(points), np.triu_indices(self.model.size)
        products = np.column_stack([values[:, rows] * values[:, columns], np.ones(len(points))])
        weights, error = matching_weights(products, np.append(rows == columns, 1.0))
        sites = self.model.region.sites(0, points)
        if error > _MATCHED:
            return Recovered(None, None, Atoms(sites, weights), extension, error)
        used = weights * np.square(values).sum(axis=1) > _MATCHED / 100
        atoms = Atoms(sites[used], weights[used] / weights[used].sum())
        return Recovered(atoms, None, None, extension, error)


def _trace(task: _Task, program: Program) -> Array:
    """Σ x^(2α) over |α| ≤ r at the nodes, scaled to at most 1.

    The trace depends on the coordinates. The user's serve if they are scaled as the paper assumes.
    """
    piece, points = task.model.region.pieces[0], program.nodes
    extent = piece.to_user(piece.samples)
    if np.abs(extent).max() < 1.01 and np.ptp(extent, axis=0).min() > 0.5:
        points = piece.to_user(points)
    exponents = monomials(points.shape[1], program.order).exponents
    heights = np.prod(points[:, None] ** (2 * exponents), axis=2).sum(axis=1)
    return np.asarray(heights / heights.max())


def _chebyshev(program: Program, order: int, points: Array) -> Array:
    return vandermonde(monomials(program.domain.dimension, order).exponents, points)


def _random_form(program: Program, rng: np.random.Generator) -> Array:
    """A random sum of squares at the nodes, scaled to at most 1."""
    basis = _chebyshev(program, program.order, program.nodes)
    heights = sensitivity(basis, rng.standard_normal((basis.shape[1],) * 2))
    return np.asarray(heights / heights.max())


def _hold_moments(task: _Task, program: Program, cost: Array) -> Functional:
    """Minimise L(cost) with M(y) = M(y*), by the method of multipliers.

    The penalty is −log det M(y), which is least at y*. Its gradient updates the multipliers.
    """
    values, identity = task.orthonormal(program.nodes), np.eye(task.model.size)
    heights, last = -_NIE_PULL * task.model.size * cost, np.inf
    for _ in range(_MOST_UPDATES):
        y = solve_program(_Aimed(**vars(program), heights=heights), solver=task.solver).y
        information = information_of(values, y)
        error = np.abs(information - identity).max()
        if error < _HELD or error > last / 2:
            break
        gradient = np.linalg.inv(information) - identity
        heights, last = heights + ((values @ gradient) * values).sum(axis=1), error
    return Functional(program.nodes, y, program.order)


def _nie(task: _Task, program: Program, random: bool = False) -> Iterator[Recovered]:
    cost = _random_form(program, task.rng) if random else _trace(task, program)
    extension = _hold_moments(task, program, cost)
    points = task.extract(extension)
    # Where the atoms are unique no multipliers exist, and the penalty displaces the points.
    choices = (task.weigh(some, extension) for some in (points, task.zeros(points)))
    yield min(choices, key=lambda found: found.error)


def _christoffel(task: _Task, program: Program) -> Iterator[Recovered]:
    extension = task.maximise(program, task.contact(program.nodes), _EARLY)
    points = task.extract(extension)
    yield task.weigh(task.zeros(points), extension)


def _christoffel_trace(task: _Task, program: Program) -> Iterator[Recovered]:
    """Solved exactly, the program keeps only the zeros of least trace.

    So it is repeated, each time to maximise the trace on the polynomials that vanish at the points
    found so far, until these carry the moments or no new point comes.
    """
    contact, cost = task.contact(program.nodes), _trace(task, program)
    known = np.zeros((0, program.domain.dimension))
    gains: tuple[int, ...] = ()
    while True:
        extension = task.maximise(program, contact - _TRACE_PULL * cost)
        points = task.extract(extension)
        points = np.concatenate([known, task.zeros(points)])
        points = points[np.unique(distinct(task.model.region.sites(0, points), _OUTSIDE))]
        if len(points) == len(known):
            if len(known) == 0:
                yield task.weigh(known, extension)
            return
        known, gains = points, (*gains, len(points) - len(known))
        yield replace(task.weigh(known, extension), gains=gains)
        order = program.order - 1
        vanishing = np.linalg.svd(_chebyshev(program, order, known))[2][len(known) :].T
        if vanishing.size == 0:
            return
        cost = -sensitivity(_chebyshev(program, order, program.nodes), vanishing)
        cost /= np.abs(cost).max()


# Each attempt goes through all orders before the next begins.
_ROUTES: dict[str, tuple[Callable[[_Task, Program], Iterator[Recovered]], ...]] = {
    "nie": (_nie, partial(_nie, random=True)),
    "christoffel": (_christoffel,),
    "christoffel-trace": (_christoffel_trace,),
}
NAMES = tuple(_ROUTES)


def _count(found: Recovered) -> int:
    return len(found.closest.weights) if found.closest else 0


def _failure(name: str, best: Recovered) -> str:
    route = f"The route '{name}'"
    if best.extension is None:
        return f"{route} was not tried: its program would be too large."
    if best.closest is None:
        ranks = ", ".join(map(str, best.extension.ranks))
        return (
            f"{route} extracted no points: up to order {best.extension.order} no flat moment"
            f" matrix gave any (ranks {ranks})."
        )
    count = _count(best)
    return (
        f"{route} lost points, or the relaxation is not tight: no weights on the"
        f" {count} point{'s' * (count > 1)} that it found give the relaxation's moments."
    )


def recover(
    name: str,
    model: Model,
    relaxed: tuple[Program, Iterate],
    solver: str,
    rng: np.random.Generator,
) -> Recovered:
    """Follow one of the routes in `NAMES`, from a solved log det relaxation of the one piece."""
    program, iterate = relaxed
    information = information_of(model.regressors[0](program.nodes), iterate.y)
    dual = program.blocks[0].transforms[0] @ np.linalg.cholesky(iterate.grams[0][0] / iterate.level)
    task = _Task(model, whitening(information), dual, solver, rng)
    best = Recovered(None, None)
    for attempt in _ROUTES[name]:
        for larger in task.programs(max(program.order, (model.degree + 1) // 2 + 1)):
            for found in attempt(task, larger):
                if found.atoms:
                    return found
                best = max(found, best, key=_count)
    return replace(best, note=_failure(name, best))
