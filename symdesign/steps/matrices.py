"""Moment and localizing matrices, and the orthonormal polynomials that they define."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import sympy as sp

from symdesign.errors import InputError
from symdesign.steps.arguments import as_entries, read_polynomial, without_floats
from symdesign.steps.moments import Moments, monomials, read_moments

_LOST_DIGITS = 3  # the moments' last digits: a squared norm that shows only in them counts as 0


def _read_basis(moments: Moments, basis: Any, spent: int = 0) -> list[Any]:
    """The `Poly` objects of a basis. By default, all monomials that fit beside `spent` degrees."""
    if basis is None:
        basis = max(0, moments.degree - spent) // 2
    if (given := as_entries(basis)) is None:
        given = list(monomials(moments.variables, basis))
    terms = [read_polynomial(f, moments.variables, f"term {i}") for i, f in enumerate(given, 1)]
    if not terms:
        raise InputError("the basis has no term")
    return terms


def _mean_products(moments: Moments, terms: list[Any], weight: Any) -> list[list[Any]]:
    """L_y(weight·f_a·f_b), unrounded."""
    mean = cache(lambda product: sp.expand(moments._mean(product * weight)))
    return [[mean(a * b) for b in terms] for a in terms]


def localizing_matrix(polynomial: Any, moments: Mapping[Any, Any], basis: Any = None) -> Any:
    """The matrix M_r(g·y), with the entries L_y(g·xᵅ·xᵝ).

    Parameters
    ----------
    polynomial
        g, or an inequality, which stands for its greater side less its lesser.
    moments
        Symbolic, exact or numerical.
    basis
        The order r, or a list of polynomials in place of the monomials. By default, the highest
        order that the moments allow.

    Returns
    -------
    sympy.ImmutableMatrix

    Examples
    --------
    >>> from symdesign.steps import symbolic_moments
    >>> x = sp.Symbol("x")
    >>> localizing_matrix(x**2 <= 1, symbolic_moments(x, 4))
    Matrix([
    [y_0 - y_2, y_1 - y_3],
    [y_1 - y_3, y_2 - y_4]])
    """
    sequence = read_moments(moments)
    if isinstance(polynomial, sp.Rel):
        is_equality = isinstance(polynomial, sp.Eq | sp.Ne)
        greater, lesser = polynomial.args if is_equality else (polynomial.gts, polynomial.lts)
        polynomial = greater - lesser
    weight = read_polynomial(polynomial, sequence.variables, "the polynomial")
    terms = _read_basis(sequence, basis, weight.total_degree())
    return sp.ImmutableMatrix(_mean_products(sequence, terms, weight)).applyfunc(sequence._rounded)


def moment_matrix(moments: Mapping[Any, Any], basis: Any = None) -> Any:
    """The matrix M_r(y), with the entries y_(α+β).

    `basis` is as for `localizing_matrix`. With a model's terms this is the information matrix.

    >>> from symdesign.steps import symbolic_moments
    >>> moment_matrix(symbolic_moments(sp.symbols("u v"), 2))
    Matrix([
    [y_00, y_10, y_01],
    [y_10, y_20, y_11],
    [y_01, y_11, y_02]])
    """
    return localizing_matrix(1, moments, basis)


def _orthogonal(moments: Moments, basis: Any, weight: Any) -> Iterator[tuple[Any, Any]]:
    """Gram–Schmidt: each orthogonal polynomial, as a `Poly`, with its squared norm."""
    terms = _read_basis(moments, basis, weight.total_degree())
    size, gram = len(terms), sp.flatten(_mean_products(moments, terms, weight))
    if moments.digits and all(entry.is_number for entry in gram):
        # Exact elimination would only grow the digits of numbers that are rounded anyway.
        places = 2 * moments.digits
        field, noise = sp.RealField(dps=places), sp.Integer(10) ** (_LOST_DIGITS - moments.digits)
        entries = [field.from_sympy(entry.evalf(places)) for entry in gram]
    else:
        (field, entries), noise = sp.construct_domain(gram, field=True, extension=True), 0
    rows = [
        entries[i * size : (i + 1) * size] + [field.convert(int(i == j)) for j in range(size)]
        for i in range(size)
    ]
    for i, row in enumerate(rows):
        norm, floor = field.to_sympy(row[i]), noise * abs(gram[i * size + i])
        if (norm + floor).is_negative:
            raise InputError(
                f"the moment matrix is not positive semidefinite, from the term {terms[i].expr} on"
            )
        if not row[i] or (noise and norm <= floor):
            continue
        for later in rows[i + 1 :]:
            factor = later[i] / row[i]
            later[:] = [a - factor * b for a, b in zip(later, row, strict=True)]
        coefficients = (without_floats(field.to_sympy(c)) for c in row[size:])
        parts = (c * f.expr for c, f in zip(coefficients, terms, strict=True))
        yield sp.Poly(sp.Add(*parts), *moments.variables), norm


def orthonormal_polynomials(
    moments: Mapping[Any, Any], basis: Any = None, weight: Any = 1
) -> tuple[Any, ...]:
    """The polynomials P_α with L_y(λ·P_α·P_β) = δ_αβ, by Gram–Schmidt in the basis's order.

    A term that is a combination of earlier ones under L_y, as z² is on a sphere, gives none.

    Parameters
    ----------
    moments
        Symbolic, exact or numerical. `design_moments` gives those of a design.
    basis
        The degree d, or a model's terms. By default, half the degree of the moments.
    weight
        One run's precision λ.

    Examples
    --------
    >>> from symdesign.steps import design_moments
    >>> x = sp.Symbol("x")
    >>> orthonormal_polynomials(design_moments({-1: 1, 0: 1, 1: 1}, 4, x))
    (1, sqrt(6)*x/2, 3*sqrt(2)*x**2/2 - sqrt(2))
    """
    sequence = read_moments(moments)
    precision = read_polynomial(weight, sequence.variables, "the weight")
    return tuple(
        sequence._rounded(polynomial.as_expr() / sp.sqrt(norm))
        for polynomial, norm in _orthogonal(sequence, basis, precision)
    )


def christoffel(moments: Mapping[Any, Any], basis: Any = None, weight: Any = 1) -> Any:
    """The Christoffel polynomial p_d = λ·Σ P_α², which is λ·ΦᵀM⁻¹Φ where M has an inverse.

    The arguments are those of `orthonormal_polynomials`.

    >>> from symdesign.steps import design_moments
    >>> x = sp.Symbol("x")
    >>> sp.factor(3 - christoffel(design_moments({-1: 1, 0: 1, 1: 1}, 4, x)))
    -9*x**2*(x - 1)*(x + 1)/2
    """
    sequence = read_moments(moments)
    precision = read_polynomial(weight, sequence.variables, "the weight")
    total = sp.Poly(0, *sequence.variables)
    for polynomial, norm in _orthogonal(sequence, basis, precision):
        total += polynomial**2 * sp.Poly(sp.radsimp(1 / without_floats(norm)), *total.gens)
    total *= precision
    if total.free_symbols_in_domain:  # expanding would repeat each denominator many times
        return total.as_expr()
    return sequence._rounded(total.as_expr())
