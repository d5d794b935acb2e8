"""The sensitivity that proves a given design optimal, where the criterion has no gradient at it.

It is that of the optimum, which is mostly unique, and then recognised. Where E or c have many, the
one that the search has found is rounded, and made to meet the design's linear conditions exactly.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations_with_replacement
from typing import Any

from symdesign.algebra.monomials import derivative, evaluated
from symdesign.certify.closed_form.optimum import (
    LEAST_DIGITS,
    from_triangle,
    many_digits,
    near_sensitivity,
    of_squares,
)
from symdesign.certify.closed_form.recognition import NoClosedForm, Recogniser
from symdesign.certify.closed_form.systems import Column, as_squares, shortened, solutions_near
from symdesign.certify.incumbent import Optimum
from symdesign.check.criterion import read_criterion
from symdesign.check.design import Points
from symdesign.check.extensions.criteria.eigenvalue import LeastEigenvalue
from symdesign.check.extensions.criteria.linear import Linear
from symdesign.check.extensions.families import Families
from symdesign.check.matrices import Matrix, dot
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Number
from symdesign.check.polynomial import Polynomial
from symdesign.check.statement import Point, Statement
from symdesign.region.cell import comparisons

_DIGITS = (3, 6)  # to which a sensitivity is rounded: the search knows it to a few more


def _slopes(statement: Statement, polynomial: Polynomial, point: Point) -> dict[Any, Number]:
    moving = statement.continuous if statement.candidates is None else []
    return {(point, v): evaluated(derivative(polynomial, v), point) for v in moving}


def _stationary(
    model: Model,
    atoms: Sequence[Point],
    columns: Sequence[Column],
    target: Column,
    guess: Sequence[Fraction],
) -> Iterator[list[Number]]:
    """Solutions near a guess. The slopes at an atom may be any that its constraints hold back."""
    statement = model.statement
    sides = [c.numerator for c in comparisons([*statement.ranges, *statement.constraints])]
    normals = [_slopes(statement, g, x) for x in atoms for g in sides if evaluated(g, x) == 0]
    size, zeros = max(map(abs, guess)), [Fraction(0)] * len(normals)
    guesses = ([*zeros, *(shortened(x, size, digits) for x in guess)] for digits in _DIGITS)
    basis = Recogniser(statement.field, LEAST_DIGITS).basis
    for solution in solutions_near([*normals, *columns], target, guesses, basis):
        yield solution[len(normals) :]


def _for_contrast(
    model: Model, atoms: Sequence[Point], information: Matrix, near: Matrix, criterion: Linear
) -> Iterator[Sensitivity | None]:
    """N = l·lᵀ with M·l = c, where λ·(lᵀΦ)² is stationary at each atom."""
    [(weight, contrast)], statement = criterion.squares, model.statement
    pulled = [dot(row, contrast) for row in near]
    scale = 1 / (criterion.worth(information) * weight * dot(pulled, contrast))
    columns: list[dict[Any, Number]] = [dict(enumerate(row)) for row in information]
    for x in atoms:
        precision, rise = evaluated(statement.weight, x), _slopes(statement, statement.weight, x)
        for column, term in zip(columns, model.terms, strict=True):
            slopes, value = _slopes(statement, term, x), evaluated(term, x)
            column |= {key: 2 * precision * slopes[key] + value * rise[key] for key in slopes}
    guess = [Fraction(float(entry * scale)) for entry in pulled]
    for row in _stationary(model, atoms, columns, dict(enumerate(contrast)), guess):
        yield of_squares([(weight, row)], model.size)


def _for_eigenvalue(
    model: Model, atoms: Sequence[Point], information: Matrix, near: Matrix, least: Number
) -> Iterator[Sensitivity | None]:
    """N with M·N = λ_min·N and tr N = 1, whose form is level and stationary on the atoms."""
    statement, columns, guess = model.statement, [], []
    trace = sum(row[i] for i, row in enumerate(near))
    for i, j in sorted(combinations_with_replacement(range(model.size)[::-1], 2)):
        form = model.terms[i] * model.terms[j] * statement.weight * (1 if i == j else 2)
        column: dict[Any, Number] = {"trace": Fraction(i == j)}
        for a, b in {(i, j), (j, i)}:
            column |= {(k, b): row[a] - least * (k == a) for k, row in enumerate(information)}
        for x in atoms:
            column |= {(x, "level"): evaluated(form, x) - evaluated(form, atoms[0])}
            column |= _slopes(statement, form, x)
        columns.append(column)
        guess.append(near[i][j] / trace)
    for numbers in _stationary(model, atoms, columns, {"trace": Fraction(1)}, guess):
        yield of_squares(as_squares(from_triangle(numbers, model.size)), model.size)


def _candidates(
    best: Optimum, design: Points | Families, information: Matrix
) -> Iterator[Sensitivity | None]:
    model, exact = best.setup.model, best.setup.model.exact
    try:
        refined, digits = many_digits(best.setup, best.proven.candidate)
    except NoClosedForm:
        refined, digits = best.proven.candidate.refined, LEAST_DIGITS
    for known in (digits, LEAST_DIGITS):
        reader = Recogniser(exact.statement.field, known)
        values = list(chain(*near_sensitivity(model, refined, reader)))
        if numbers := reader.all_exact(values):
            yield of_squares(as_squares(from_triangle(numbers, exact.size)), exact.size)
    plain = design if isinstance(design, Points) else design.plain
    atoms = [point for point in plain.points if isinstance(point, tuple)]
    near, criterion = (
        from_triangle([*map(reader.fraction, values)], exact.size),
        read_criterion(exact),
    )
    if (worth := criterion.worth(information)) == 0:
        return
    if isinstance(criterion, LeastEigenvalue):
        yield from _for_eigenvalue(exact, atoms, information, near, worth)
    elif isinstance(criterion, Linear) and len(criterion.squares) == 1:
        yield from _for_contrast(exact, atoms, information, near, criterion)


def kink_sensitivity(best: Optimum, design: Points | Families, information: Matrix) -> Sensitivity:
    """An N that may prove the design optimal. Its exact worth must be a number of the field."""
    if found := next(filter(None, _candidates(best, design, information)), None):
        return found
    raise NoClosedForm("the criterion has no gradient there, and no exact sensitivity was found")
