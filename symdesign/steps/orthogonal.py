"""The orthonormal polynomials of a moment sequence, and the sum of their squares."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from symdesign.errors import InputError
from symdesign.steps.arguments import read_polynomial, without_floats
from symdesign.steps.matrices import mean_products, read_basis
from symdesign.steps.moments import Moments, read_moments

_LOST_DIGITS = 3  # of the moments' own, below which a squared norm is taken for 0


def _orthogonal(moments: Moments, basis: Any, weight: Any) -> Iterator[tuple[Any, Any]]:
    """Gram–Schmidt: each orthogonal polynomial, as a `Poly`, with its squared norm."""
    terms = read_basis(moments, basis, weight.total_degree())
    size, gram = len(terms), sp.flatten(mean_products(moments, terms, weight))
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
