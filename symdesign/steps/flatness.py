"""The rank test, the extraction of atoms and the system for the weights, for any moments."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import scipy.linalg
import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symdesign.algebra.chebyshev import vandermonde
from symdesign.algebra.fixed_point import Array
from symdesign.algebra.monomials import monomials
from symdesign.errors import InputError
from symdesign.relax.flat_extension import Functional, flat_order, matching_weights
from symdesign.report.page import Block, Shown, TextTable
from symdesign.settings import read_count
from symdesign.steps.arguments import read_points
from symdesign.steps.matrices import moment_matrix
from symdesign.steps.moments import AffineMap, Frame, Moments, powers, read_moments

_TIE_PLACES = 4  # decimals, in units of a factor's spread: one fewer than a recovery gets right
_MATCHED = 1e-3  # the error in the moments of Chebyshev polynomials that extracted points may leave


@dataclass(frozen=True, repr=False)
class RankTest(Shown):
    """The ranks of nested moment matrices.

    Attributes
    ----------
    ranks
        Of M_0, M_1, and so on.
    step
        The paper's v: half the highest degree of a constraint, rounded up.
    exact
        Whether the ranks are exact. Otherwise they count the eigenvalues above a clear gap.
    """

    ranks: tuple[int, ...]
    step: int
    exact: bool

    @property
    def order(self) -> int | None:
        """The least s with rank M_s = rank M_(s − step), or None if the test fails."""
        return flat_order(self.ranks, self.step)

    def __bool__(self) -> bool:
        return self.order is not None

    def _sentence(self) -> str:
        if self.order is None:
            return "The rank test fails: the ranks keep growing."
        return (
            f"The rank test holds{'' if self.exact else ' numerically'}:"
            f" rank M_{self.order} = rank M_{self.order - self.step} = {self.ranks[self.order]}."
        )

    def _blocks(self) -> list[Block]:
        header = ["order", *map(str, range(len(self.ranks)))]
        return [TextTable(header, [["rank", *map(str, self.ranks)]]), self._sentence()]


def _numbers(moments: Mapping[Any, Any]) -> Moments:
    sequence = read_moments(moments)
    if not all(y.is_number for y in sequence._values.values()):
        raise InputError("this step needs moments that are numbers, not symbols")
    if not sequence(1) > 0:
        raise InputError("the moment of 1 must be positive")
    return sequence


def _frame(moments: Moments) -> Frame:
    """The moments as a functional on nodes, in a box that about holds their measure."""
    if moments._frame:
        return moments._frame
    variables, even = moments.variables, max(2, moments.degree - moments.degree % 2)
    mass = moments._values[(0,) * len(variables)]

    def mean(polynomial: Any) -> Any:
        return moments._mean(sp.Poly(polynomial, *variables)) / mass

    def rounded(number: Any) -> Any:
        return sp.Rational(float(number))

    centres = [rounded(mean(x)) for x in variables]
    shifted = [
        sp.Poly(x - centre, *variables) for x, centre in zip(variables, centres, strict=True)
    ]
    radii = [rounded(abs(mean(x**even)).evalf() ** (1 / even)) or sp.S.One for x in shifted]
    chebyshev = [
        [
            sp.chebyshevt_poly(k, x.expr / radius).as_poly(*variables)
            for k in range(moments.degree + 1)
        ]
        for x, radius in zip(shifted, radii, strict=True)
    ]
    exponents = powers(len(variables), moments.degree)
    means = [mean(prod(of_x[k] for of_x, k in zip(chebyshev, a, strict=True))) for a in exponents]
    nodes = np.cos(np.pi * np.random.default_rng(0).random((4 * len(means) + 20, len(variables))))
    table = vandermonde(np.array(exponents), nodes)
    y = scipy.linalg.lstsq(table.T, np.array(means, dtype=float))[0]
    functional = Functional(nodes, y, moments.degree // 2)
    return functional, AffineMap(
        np.array(centres, dtype=float), np.diag(np.array(radii, dtype=float))
    )


def _is_exact(moments: Moments, *numbers: Any) -> bool:
    """Whether all are exact and algebraic. Else a 0 may go unseen, as in cos(1)² + sin(1)² − 1."""
    values = sp.Tuple(*moments._values.values(), *numbers)
    parts = values.atoms(sp.Function, sp.NumberSymbol, sp.Pow)
    is_algebraic = all(part.is_algebraic for part in parts)
    return is_algebraic and not moments.digits and not values.has(sp.Float)


def _over_field(matrix: Any) -> Any:
    return DomainMatrix.from_Matrix(sp.Matrix(matrix), field=True, extension=True)


def rank_test(moments: Mapping[Any, Any], step: int = 1) -> RankTest:
    """Test whether rank M_s(y) = rank M_(s − step)(y) at some order s.

    If so, and M_s(y) is positive semidefinite, the moments up to degree 2s are those of a measure
    with that many atoms. The ranks are exact if the moments are exact algebraic numbers.

    >>> from symdesign.steps import design_moments
    >>> rank_test(design_moments({-1: 1, 0: 1, 1: 1}, 6, sp.Symbol("x")))
    order  0  1  2  3
     rank  1  2  3  3
    <BLANKLINE>
    The rank test holds: rank M_3 = rank M_2 = 3.
    """
    sequence = _numbers(moments)
    step = read_count("the step", step, 1)
    if not _is_exact(sequence):
        return RankTest(_frame(sequence)[0].ranks, step, exact=False)
    matrices = (moment_matrix(sequence, order) for order in range(sequence.degree // 2 + 1))
    return RankTest(tuple(_over_field(matrix).rank() for matrix in matrices), step, exact=True)


def lexicographic(points: Array) -> Array:
    """The lexicographic order of points, in which numerical noise breaks no tie."""
    spread = np.ptp(points, axis=0) if len(points) else 1.0
    return np.lexsort(np.round(points / np.where(spread > 0, spread, 1.0), _TIE_PLACES).T[::-1])


def extract_atoms(moments: Mapping[Any, Any]) -> Array:
    """The atoms of moments that pass the rank test, as an array with a row for each.

    >>> from symdesign.steps import design_moments
    >>> y = design_moments({(0, 3): 1, (2, 5): 2}, 4, sp.symbols("u v"))
    >>> abs(extract_atoms(y)).round(9).tolist()
    [[0.0, 3.0], [2.0, 5.0]]
    """
    sequence = _numbers(moments)
    test, (functional, chart) = rank_test(sequence), _frame(sequence)
    if test.order is None:
        ranks = ", ".join(map(str, test.ranks))
        raise InputError(f"the moments fail the rank test, with the ranks {ranks}")
    if functional.ranks[test.order - 1] != test.ranks[test.order]:
        raise InputError("the moments have atoms that cannot be told apart in double precision")
    points = chart.to_user(functional.atoms(test.order))
    return np.asarray(points[lexicographic(points)])


def _exact_weights(moments: Moments, rows: list[list[Any]]) -> tuple[Any, ...] | None:
    """The one solution of the linear system, or None if it has many."""
    system = [
        [*(sp.expand(sp.Mul(*map(pow, row, power))) for row in rows), y]
        for power, y in moments._values.items()
    ]
    reduced, pivots = _over_field(system).rref()
    if len(rows) in pivots:
        raise InputError("no weights on these points give the moments")
    if len(pivots) < len(rows):
        return None
    weights = tuple(reduced[: len(rows), -1:].to_Matrix())
    if any(weight.is_negative for weight in weights):
        raise InputError("only weights of which some are negative give the moments")
    return weights


def solve_weights(moments: Mapping[Any, Any], points: Any) -> tuple[Any, ...]:
    """The weights w ≥ 0 with Σ w_i·x_iᵅ = y_α, for every moment that is given.

    They are exact if the moments and the points are, and the solution is unique. The moments up to
    degree d alone are too few: pass those up to 2d.

    Raises
    ------
    InputError
        If there are no such weights, as when a point is missing.

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> solve_weights({1: 1, x: 0, x**2: sp.Rational(1, 3)}, [-1, 0, 1])
    (1/6, 2/3, 1/6)
    """
    sequence = _numbers(moments)
    rows = read_points(points, sequence.variables)
    entries = sp.Tuple(*sp.flatten(rows))
    if entries.free_symbols:
        raise InputError("the points must be numbers, not symbols")
    is_exact = _is_exact(sequence, *entries) and len(entries.atoms(sp.CRootOf)) <= 1
    if is_exact and (exact := _exact_weights(sequence, rows)):
        return exact
    functional, chart = _frame(sequence)
    nodes, y = functional.nodes, functional.y
    exponents = monomials(nodes.shape[1], sequence.degree).exponents
    values = vandermonde(exponents, chart.from_user(np.array(rows, dtype=float)))
    means = y @ vandermonde(exponents, nodes)
    weights, error = matching_weights(values, means)
    if error > _MATCHED * np.abs(means).max():
        raise InputError(
            f"no weights on these points give the moments: the error that is left is {error:.1g}"
        )
    return tuple(sp.Float(weight * float(sequence(1))) for weight in weights)
