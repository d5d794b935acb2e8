"""Moment and localizing matrices."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp

from symdesign.errors import InputError
from symdesign.steps.arguments import as_entries, read_polynomial
from symdesign.steps.moments import Moments, monomials, read_moments


def read_basis(moments: Moments, basis: Any, spent: int = 0) -> list[Any]:
    """The `Poly` objects of a basis. By default, all monomials that fit beside `spent` degrees."""
    if basis is None:
        basis = max(0, moments.degree - spent) // 2
    if (given := as_entries(basis)) is None:
        given = list(monomials(moments.variables, basis))
    terms = [read_polynomial(f, moments.variables, f"term {i}") for i, f in enumerate(given, 1)]
    if not terms:
        raise InputError("the basis has no term")
    return terms


def mean_products(moments: Moments, terms: list[Any], weight: Any) -> list[list[Any]]:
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
    terms = read_basis(sequence, basis, weight.total_degree())
    return sp.ImmutableMatrix(mean_products(sequence, terms, weight)).applyfunc(sequence._rounded)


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
