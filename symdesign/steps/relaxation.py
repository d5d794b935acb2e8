"""The moment relaxation at a chosen order, and the hierarchy of its bounds."""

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
from symdesign.algebra.fixed_point import WHOLE_DOUBLE_BITS, Array, FixedPoint
from symdesign.certify import single_relaxation
from symdesign.certify.setup import Setup, set_up
from symdesign.certify.squares.multipliers import SumsOfSquares, round_identity
from symdesign.check.polynomial import Polynomial
from symdesign.criteria import KINDS, kind_of
from symdesign.errors import InputError, SolverError
from symdesign.files.arguments import as_flag
from symdesign.model.model import Model
from symdesign.problem import Problem
from symdesign.relax.flat_extension import Functional
from symdesign.relax.hierarchy import least_order, rung
from symdesign.relax.losses import loss_root, paired_factor, with_loss
from symdesign.relax.program import Iterate, Program
from symdesign.relax.solvers import conic_parts, solve_program
from symdesign.report.page import Block, Shown, ShownSequence, TextTable
from symdesign.report.plots.scene import Plotted, Scene, Surface
from symdesign.settings import Settings, read_count
from symdesign.steps.moments import Moments, functional_moments
from symdesign.steps.program import (
    Multiplied,
    multiplied,
    stated_multipliers,
    stated_rung,
)
from symdesign.wording import counted

_NUMERICAL = "numerical, not proven"
_FINEST_SHOWN = 1e-8  # further places differ from one machine to the next
_MOST_SHOWN = 8  # significant digits, likewise
_TINY = 1e-300  # stands in for the size of a factor that is 0 on the region
_SOLVER_DECADES = 6  # that a general solver's own scaling makes up for
_CONVERGED = 1e-4  # the duality gap and residual above which the answer is no solution
_UNBOUNDED = 1e4  # an entry of M, which is I on the nodes, past which the moments are running off


@dataclass(frozen=True, repr=False, eq=False)
class Relaxation(Shown, Plotted):
    """The moments y of greatest log det M(y) with M_r(y) ⪰ 0, each M_(r−v_j)(g_j·y) ⪰ 0, y_0 = 1.

    For the criteria A and I they are those of least tr(K·M(y)⁻¹).

    Attributes
    ----------
    problem
        The problem that is relaxed.
    order
        r = d + δ.
    bound
        The maximum: a numerical upper bound on log det M of every design. For A and I it is the
        minimum, and a lower bound. It is not proven.
    accuracy
        The solver's own estimate of the error in `bound`.
    """

    problem: Problem
    order: int
    bound: float
    accuracy: float
    _setup: Setup
    _solved: tuple[Program, Iterate]
    _factor: Array  # the R of the sensitivity |Rᵀf|², in the working basis
    _value: float  # the bound, in the terms of the search's objective

    @property
    def _model(self) -> Model:
        return self._setup.model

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
        """The Christoffel polynomial p_d of y*. For A and I, the sensitivity that replaces it."""
        return self._expression(self._polynomial, self.moments.digits)

    @property
    def level(self) -> float:
        """The t in t − `christoffel` ≈ Σ σ_j·g_j, where the equalities hold. For D it is near p."""
        return float(self._solved[1].level)

    @cached_property
    def inequalities(self) -> tuple[Any, ...]:
        """Each g_j that has a localizing matrix, beginning with g_0 = 1."""
        return tuple(sp.Mul(*map(self._expression, m.inequalities)) for m in self._multiplied)

    @cached_property
    def sigmas(self) -> tuple[Any, ...]:
        """The multiplier σ_j of each g_j, in floats, as the solver returned it."""
        return tuple(self._expression(m.sigma, self.moments.digits) for m in self._multiplied)

    @cached_property
    def bases(self) -> tuple[tuple[Any, ...], ...]:
        """For each σ_j, the monomials m that its Gram matrix refers to."""
        return tuple(tuple(map(self._expression, m.basis)) for m in self._multiplied)

    @property
    def grams(self) -> tuple[Array, ...]:
        """For each σ_j, the positive semidefinite G with σ_j = mᵀGm, as an array."""
        return tuple(np.array(m.gram, dtype=float) for m in self._multiplied)

    def to_cvxpy(self) -> Any:
        """The program as a `cvxpy.Problem`, whose optimal value is `bound`.

        Its variable ``var_dict["y"]`` holds the moments, in the order of `extension`. The matrices
        are stated in a better conditioned basis, through two more variables. Where moments would
        span more than six decades, which defeats a solver, each factor is divided by the power of
        ten below its largest size, and the variable is named "y_scaled".

        >>> import symdesign as sd
        >>> program = relax(sd.Problem({"x": (-1, 1)}, model=2)).to_cvxpy()
        >>> round(float(program.solve(solver="CLARABEL")), 4), program.var_dict["y"].shape
        (-1.9095, (5,))
        """
        import cvxpy as cp

        program, piece = self._solved[0], self._model.region.pieces[0]
        weights, objective, cones = conic_parts(program)
        powers = np.array([sp.Poly(m, *self.problem.variables).monoms()[0] for m in self.extension])
        nodes = piece.to_user(program.nodes)
        decades = np.log10(np.abs(nodes).max(axis=0, initial=_TINY))
        is_plain = 2 * self.order * np.abs(decades[nodes.any(axis=0)]).max() < _SOLVER_DECADES
        units = 1.0 if is_plain else 10 ** np.floor(decades)
        y = cp.Variable(len(powers), name="y" if is_plain else "y_scaled")
        constraints = [
            y[0] == 1,
            y == np.prod((nodes / units) ** powers[:, None], axis=2) @ weights,
        ]
        constraints += [constraint for some in cones for constraint in some]
        if (root := loss_root(self._model)) is not None:
            return cp.Problem(cp.Minimize(-with_loss(program, root)[1] * objective), constraints)
        change = 2 * np.linalg.slogdet(program.blocks[0].transforms[0])[1]
        return cp.Problem(cp.Maximize(objective + _log_volume(self._model) - change), constraints)

    @cached_property
    def _identity(self) -> SumsOfSquares:
        return round_identity(*self._solved)

    @cached_property
    def _multiplied(self) -> list[Multiplied]:
        found = multiplied(self._model, self._identity)
        return sorted(found, key=lambda each: (len(each.indices), each.indices))

    @property
    def _uses_lemmas(self) -> bool:
        """Whether some g_j has a factor that the user did not state."""
        stated = {g.index for m in stated_multipliers(self._model, False) for g in m}
        blocks = self._solved[0].blocks
        return any(g.index not in stated for b in blocks for m in b.multipliers for g in m)

    def _expression(self, polynomial: Polynomial, digits: int | None = None) -> Any:
        return polynomial_expression(polynomial, self.problem.variables, digits)

    def _moments_of(self, functional: Functional) -> Moments:
        return functional_moments(self.problem.variables, functional, self._model.region.pieces[0])

    @cached_property
    def _polynomial(self) -> Polynomial:
        model, factor = self._model, self._factor
        root = FixedPoint.of(factor.T, WHOLE_DOUBLE_BITS) @ model.basis
        square = FixedPoint(root.entries.T, 0) @ FixedPoint(root.entries, 0)
        scales = np.array([scale * 2**root.bits for scale in map(Fraction, model.scales)])
        return model.exact.quadratic_form((square.entries / np.outer(scales, scales)).tolist())

    def _scene_with(self, points: Array, weights: Array) -> Scene:
        statement, level = self._model.statement, self._model.size
        surface = Surface(self._polynomial, level, "$p_d$", f"$p_d$ = {level}")
        if self._solved[0].loss is not None:
            surface = Surface(self._polynomial, self.level, "sensitivity", "its bound")
        return Scene(statement, points, weights, surface, {"design": surface})

    def _scene(self) -> Scene:
        return self._scene_with(np.zeros((0, len(self.problem.factors))), np.zeros(0))

    def _bound_text(self) -> str:
        """The bound, to the places that the solver vouches for."""
        places = -math.ceil(math.log10(max(self.accuracy, _FINEST_SHOWN)))
        if self._solved[0].loss is not None:  # which has units
            return f"{self.bound:.{min(_MOST_SHOWN, int(math.log10(self.bound / self.accuracy)))}g}"
        return f"{self.bound:.{places}f}"

    @property
    def _aim(self) -> tuple[str, str]:
        """What is bounded, and from which side."""
        if self._solved[0].loss is None:
            return "log det M", "≤"
        return kind_of(self._model.statement).value_name, "≥"

    def _blocks(self) -> list[Block]:
        known = [m for block in self._solved[0].blocks for m in block.multipliers if m]
        derived = ", some from derived bounds on the factors" * self._uses_lemmas
        return [
            f"Relaxation of order {self.order} (δ = {self.delta}), with"
            f" {len(self._solved[0].nodes):,} unknown moments, for {self._model.size} terms.",
            f"It has {counted(len(known), 'constraint')} g ≥ 0{derived}: see `inequalities`.",
            f"Every design has {' '.join(self._aim)} {self._bound_text()}."
            f" This bound is {_NUMERICAL}.",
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
        table = TextTable(
            ["δ", "order", "moments", f"bound on {self[0]._aim[0] if self else 'log det M'}"], rows
        )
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
    if not (KINDS[name := problem.criterion.name].is_determinant or name in ("A", "I")):
        raise InputError(
            f"the paper's steps are for the criteria D, A and I, not {name}: use solve"
        )
    setup = set_up(problem, Settings(solver=solver, seed=seed))
    if len(setup.model.region.pieces) > 1 or not setup.model.region.pieces[0].movable:
        raise InputError(
            "the paper's steps need a continuous region in one piece, without levels, categories,"
            " candidates or 'or': use solve"
        )
    return setup


def _least_delta(model: Model, bounds: bool) -> int:
    stated = () if bounds else stated_multipliers(model, products=False)
    degree = max([model.degree, *(sum(g.polynomial.degree for g in m) for m in stated)])
    return least_order(model.region.pieces[0].domain, degree) - _model_order(model)


def _order_at(model: Model, delta: int, bounds: bool) -> int:
    return _model_order(model) + read_count("delta", delta, _least_delta(model, bounds))


def _relaxation(
    problem: Problem, opened: Setup, order: int, products: bool, bounds: bool
) -> Relaxation:
    setup = replace(opened, settings=replace(opened.settings, order=order))
    single_relaxation.check_order(setup)
    model, piece = setup.model, setup.model.region.pieces[0]
    if bounds:
        step = rung(piece.cell, piece.domain, order, bool(products))
    else:
        step = stated_rung(model, order, bool(products))
    # A generator of its own, so that the answer does not depend on what was solved before.
    rng = np.random.default_rng(setup.settings.seed)
    program, unit = step.program(piece.domain, piece.samples, model.regressors[0], rng), 1.0
    if (root := loss_root(model)) is not None:
        program, unit = with_loss(program, root)
    with np.errstate(all="ignore"):  # an unbounded program overflows
        iterate = solve_program(program, solver=setup.settings.solver)
    accuracy = float(iterate.complementarity + iterate.residual)
    size = np.abs(program.blocks[0].matrices(iterate.y)).max()
    if not (accuracy < _CONVERGED * model.size and (bounds or size < _UNBOUNDED)):
        advice = "" if bounds else ", or add a ball around the region, as the paper does"
        raise SolverError(
            f"the relaxation of order {order} did not converge: try another order{advice}"
        )
    if root is None:
        factor, value = single_relaxation.relaxed_factor(program, iterate)
        bound = value + _log_volume(model)
    else:
        factor, pairing = paired_factor(program, iterate.grams[0][0])
        bound = unit * pairing**2 / float(iterate.level)
        value = -math.log(bound / np.vdot(root, root))
    return Relaxation(
        problem, order, bound, accuracy * unit, setup, (program, iterate), factor, value
    )


def relax(
    problem: Problem,
    order: int | None = None,
    *,
    delta: int | None = None,
    products: bool = False,
    bounds: bool = True,
    solver: str = "builtin",
    seed: int = 0,
) -> Relaxation:
    """Solve the paper's relaxation of a design problem for the criterion D, A or I.

    Parameters
    ----------
    problem
        Its region must be continuous and in one piece.
    order, delta
        The order r, or else δ = r − d. By default, the least that holds every constraint.
    products
        Whether the pairwise products of the constraints are constraints too, as in `solve`.
    bounds
        Whether to add (x − a)(b − x) ≥ 0 for bounds a and b that are derived from the constraints.
        Without them it is the paper's program, on just the stated ranges and constraints.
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
    It has 1 constraint g ≥ 0: see `inequalities`.
    Every design has log det M ≤ -1.90954250. This bound is numerical, not proven.
    >>> (x,) = relaxation.problem.symbols
    >>> round(relaxation.moments[x**4], 4)
    0.6667
    """
    bounds = as_flag("bounds", bounds)
    if order is not None and delta is not None:
        raise InputError("give the order or delta, not both")
    with one_thread():
        setup = open_steps(problem, solver, seed)
        if order is None:
            model = setup.model
            order = _order_at(
                model, _least_delta(model, bounds) if delta is None else delta, bounds
            )
        return _relaxation(problem, setup, read_count("order", order, 1), products, bounds)


def hierarchy(
    problem: Problem,
    deltas: Iterable[int] | None = None,
    *,
    products: bool = False,
    bounds: bool = True,
    solver: str = "builtin",
    seed: int = 0,
) -> Hierarchy:
    """The relaxations for several δ: by default the least four. The options are those of `relax`.

    >>> import symdesign as sd
    >>> bounds = hierarchy(sd.Problem.example("wynn"), [0, 1]).bounds
    >>> bounds[0] > bounds[1]
    True
    """
    bounds = as_flag("bounds", bounds)
    if deltas is not None and not isinstance(deltas, Iterable | sp.MatrixBase):
        raise InputError(f"deltas must be a list such as range(4), not {deltas!r}")
    with one_thread():
        setup = open_steps(problem, solver, seed)
        if deltas is None:
            deltas = range(least := _least_delta(setup.model, bounds), least + 4)
        orders = [_order_at(setup.model, delta, bounds) for delta in deltas]
        return Hierarchy(tuple(_relaxation(problem, setup, r, products, bounds) for r in orders))
