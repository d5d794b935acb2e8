"""The log det relaxation at a chosen order, and the hierarchy of its bounds."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpz_mat

from symdesign.algebra.doubles import one_thread
from symdesign.algebra.expressions import polynomial_expression
from symdesign.algebra.fixed_point import Array, FixedPoint
from symdesign.certify import single_relaxation
from symdesign.certify.setup import Setup, set_up
from symdesign.check.polynomial import Polynomial
from symdesign.criteria import KINDS
from symdesign.errors import InputError, SolverError
from symdesign.model.model import Model
from symdesign.problem import Problem
from symdesign.relax.flat_extension import Functional
from symdesign.relax.hierarchy import least_order, rung
from symdesign.relax.program import Iterate, Program
from symdesign.report.page import Block, Shown, ShownSequence, TextTable
from symdesign.report.plots.scene import Plotted, Scene, Surface
from symdesign.settings import Settings, read_count
from symdesign.steps.moments import Moments, functional_moments

_NUMERICAL = "numerical, not proven"
_FINEST_SHOWN = 1e-8  # further places differ from one machine to the next
_FACTOR_BITS = 200  # keeps all of a double, also in the factor's smallest entries
_CONVERGED = 1e-4  # the duality gap and residual above which the answer is no solution


@dataclass(frozen=True, repr=False, eq=False)
class Relaxation(Shown, Plotted):
    """The moments y of greatest log det M(y) with M_r(y) ⪰ 0, each M_(r−v_j)(g_j·y) ⪰ 0, y_0 = 1.

    Attributes
    ----------
    problem
        The problem that is relaxed.
    order
        r = d + δ.
    bound
        The maximum: a numerical upper bound on log det M of every design. It is not proven.
    accuracy
        The solver's own estimate of the error in `bound`.
    """

    problem: Problem
    order: int
    bound: float
    accuracy: float
    _model: Model
    _settings: Settings
    _solved: tuple[Program, Iterate]

    @property
    def delta(self) -> int:
        """δ, by which the order exceeds the model's degree d."""
        return self.order - _model_order(self._model)

    @property
    def terms(self) -> tuple[Any, ...]:
        """The model's terms, without those that depend on earlier ones on the region."""
        return tuple(self.problem.terms[index] for index in self._model.exact.kept)

    @cached_property
    def extension(self) -> Moments:
        """All moments, up to degree 2r. Those beyond the information matrix are not unique."""
        program, iterate = self._solved
        return self._moments_of(Functional(program.nodes, iterate.y, self.order))

    @cached_property
    def moments(self) -> Moments:
        """y*: the moments up to degree 2d, in the user's coordinates."""
        return self.extension.up_to(self._model.degree)

    @cached_property
    def christoffel(self) -> Any:
        """The Christoffel polynomial p_d of y*."""
        return polynomial_expression(self._polynomial, self.problem.variables, self.moments.digits)

    def _moments_of(self, functional: Functional) -> Moments:
        return functional_moments(self.problem.variables, functional, self._model.region.pieces[0])

    @cached_property
    def _polynomial(self) -> Polynomial:
        model, factor = self._model, single_relaxation.relaxed_factor(*self._solved)[0]
        root = FixedPoint.of(factor.T, _FACTOR_BITS) @ model.basis
        square = FixedPoint(root.entries.T, 0) @ FixedPoint(root.entries, 0)
        scales = np.array([scale * 2**root.bits for scale in map(Fraction, model.scales)])
        return model.exact.quadratic_form((square.entries / np.outer(scales, scales)).tolist())

    def _scene_with(self, points: Array, weights: Array) -> Scene:
        statement, level = self._model.statement, self._model.size
        surface = Surface(self._polynomial, level, "$p_d$", f"$p_d$ = {level}")
        return Scene(statement, points, weights, surface, {"design": surface})

    def _scene(self) -> Scene:
        return self._scene_with(np.zeros((0, len(self.problem.factors))), np.zeros(0))

    def _bound_text(self) -> str:
        """The bound, to the places that the solver vouches for."""
        places = -math.ceil(math.log10(max(self.accuracy, _FINEST_SHOWN)))
        return f"{self.bound:.{places}f}"

    def _blocks(self) -> list[Block]:
        return [
            f"Relaxation of order {self.order} (δ = {self.delta}), with"
            f" {len(self._solved[0].nodes):,} unknown moments, for {self._model.size} terms.",
            f"Every design has log det M ≤ {self._bound_text()}. This bound is {_NUMERICAL}.",
        ]


class Hierarchy(ShownSequence[Relaxation]):
    """A problem's `Relaxation` at several orders. It can be indexed and iterated over."""

    @property
    def bounds(self) -> dict[int, float]:
        """The numerical bound ρ_δ for each δ."""
        return {relaxation.delta: relaxation.bound for relaxation in self}

    def _blocks(self) -> list[Block]:
        rows = [
            [str(r.delta), str(r.order), f"{len(r._solved[0].nodes):,}", r._bound_text()]
            for r in self
        ]
        table = TextTable(["δ", "order", "moments", "bound on log det M"], rows)
        return [table, f"The bounds are {_NUMERICAL}."]


def _model_order(model: Model) -> int:
    return (model.degree + 1) // 2


def _log_volume(model: Model) -> float:
    """log det M in the user's terms, less log det M in the working basis."""
    determinant = abs(int(fmpz_mat(model.basis.entries.tolist()).det()))
    basis = math.log(determinant) - model.size * model.basis.bits * math.log(2)
    scales = sum(math.log(s.numerator) - math.log(s.denominator) for s in model.scales)
    return 2 * (scales - basis)


def open_steps(problem: Problem, solver: str = "builtin", seed: int = 0) -> Setup:
    """Compile a problem of the kind that the paper treats."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not a {type(problem).__name__}")
    if not KINDS[problem.criterion.name].is_determinant:
        raise InputError(
            f"the paper's steps are for the criterion D, not {problem.criterion.name}: use solve"
        )
    setup = set_up(problem, Settings(solver=solver, seed=seed))
    if len(setup.model.region.pieces) > 1 or not setup.model.region.pieces[0].movable:
        raise InputError(
            "the paper's steps need a continuous region in one piece, without levels, categories,"
            " candidates or 'or': use solve"
        )
    return setup


def _least_delta(model: Model) -> int:
    return least_order(model.region.pieces[0].domain, model.degree) - _model_order(model)


def _order_at(model: Model, delta: int) -> int:
    return _model_order(model) + read_count("delta", delta, _least_delta(model))


def _relaxation(problem: Problem, opened: Setup, order: int, products: bool) -> Relaxation:
    # A generator of its own, so that the answer does not depend on what was solved before.
    search = replace(opened.search, rng=np.random.default_rng(opened.settings.seed))
    setup = replace(opened, search=search, settings=replace(opened.settings, order=order))
    single_relaxation.check_order(setup)
    piece = setup.model.region.pieces[0]
    program, iterate = single_relaxation.relax(
        setup, rung(piece.cell, piece.domain, order, bool(products))
    )
    accuracy = float(iterate.complementarity + iterate.residual)
    if not accuracy < _CONVERGED * setup.model.size:
        raise SolverError(f"the relaxation of order {order} did not converge: try another order")
    bound = single_relaxation.relaxed_factor(program, iterate)[1] + _log_volume(setup.model)
    solved = program, iterate
    return Relaxation(problem, order, bound, accuracy, setup.model, setup.settings, solved)


def relax(
    problem: Problem,
    order: int | None = None,
    *,
    delta: int | None = None,
    products: bool = False,
    solver: str = "builtin",
    seed: int = 0,
) -> Relaxation:
    """Solve the paper's relaxation of a D-optimal design problem.

    Parameters
    ----------
    problem
        Its region must be continuous and in one piece.
    order, delta
        The order r, or else δ = r − d. By default, the least that holds every constraint.
    products
        Whether the pairwise products of the constraints are constraints too, as in `solve`.
    solver
        "builtin", or "clarabel", "scs" or "mosek" through cvxpy.
    seed
        Of the nodes on which the relaxation is written.

    Examples
    --------
    >>> import symdesign as sd
    >>> relaxation = relax(sd.Problem({"x": (-1, 1)}, model=2))
    >>> relaxation
    Relaxation of order 2 (δ = 0), with 5 unknown moments, for 3 terms.
    Every design has log det M ≤ -1.90954250. This bound is numerical, not proven.
    >>> (x,) = relaxation.problem.symbols
    >>> round(relaxation.moments[x**4], 4)
    0.6667
    """
    if order is not None and delta is not None:
        raise InputError("give the order or delta, not both")
    with one_thread():
        setup = open_steps(problem, solver, seed)
        if order is None:
            model = setup.model
            order = _order_at(model, _least_delta(model) if delta is None else delta)
        return _relaxation(problem, setup, read_count("order", order, 1), products)


def hierarchy(
    problem: Problem,
    deltas: Iterable[int] | None = None,
    *,
    products: bool = False,
    solver: str = "builtin",
    seed: int = 0,
) -> Hierarchy:
    """The relaxations for several δ: by default the least four. The options are those of `relax`.

    >>> import symdesign as sd
    >>> bounds = hierarchy(sd.Problem.example("wynn"), [0, 1]).bounds
    >>> bounds[0] > bounds[1]
    True
    """
    if deltas is not None and not isinstance(deltas, Iterable | sp.MatrixBase):
        raise InputError(f"deltas must be a list such as range(4), not {deltas!r}")
    with one_thread():
        setup = open_steps(problem, solver, seed)
        if deltas is None:
            deltas = range(least := _least_delta(setup.model), least + 4)
        orders = [_order_at(setup.model, delta) for delta in deltas]
        return Hierarchy(tuple(_relaxation(problem, setup, r, products) for r in orders))
