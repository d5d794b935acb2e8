"""The optimal information matrix and sensitivity, exactly, and the field that holds them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import Any

from symdesign.certify.closed_form.recognition import Near, NearPoint, NoClosedForm, Recogniser
from symdesign.certify.closed_form.systems import LONGEST_PIVOT, MatrixSquares, as_squares
from symdesign.certify.incumbent import Candidate
from symdesign.certify.setup import Setup, set_up
from symdesign.check.criterion import read_criterion
from symdesign.check.extensions.criteria.linear import Linear
from symdesign.check.extensions.gradient import gradient
from symdesign.check.matrices import Matrix, dot, symmetric
from symdesign.check.model import Model as ExactModel
from symdesign.check.model import Sensitivity
from symdesign.check.numbers import Interval, Number, bit_size
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.statement import Statement
from symdesign.criteria import kind_of
from symdesign.deadline import check_time
from symdesign.errors import InputError
from symdesign.model.model import Model
from symdesign.problem import Problem, statement_of
from symdesign.search.newton import Refined
from symdesign.search.smoothed import AnchoredSearch

_DIGITS = 300  # tell a number of degree 8 with 23-digit coefficients from an accident
_ANCHORED_DIGITS = 100  # where each few digits take a Newton iteration of their own
LEAST_DIGITS = 11  # below which not even short rationals can be told


@dataclass(frozen=True)
class ExactOptimum:
    """An optimal design in floats that are good to `digits`, with exact moments and sensitivity.

    `means` holds the mean of 1 and of each distinct entry of λ·ΦΦᵀ.
    """

    pieces: Sequence[int]
    points: Sequence[NearPoint]
    weights: Sequence[Near]
    digits: int
    means: dict[Polynomial, Number]
    sensitivity: Sensitivity


def _points(model: Model, refined: Refined, reader: Recogniser) -> list[NearPoint]:
    points = []
    for row, index in enumerate(refined.sites.pieces):
        piece, size = model.region.pieces[index], model.region.pieces[index].domain.dimension
        if piece.movable:
            local = refined.coordinates[row, :size]
            point = piece.place([Fraction(u, 1 << local.bits) for u in local.entries])
        else:
            point = piece.point_at(refined.sites.coordinates[row])
        points.append(tuple(map(reader.near, point)))
    return points


def _near_information(
    exact: ExactModel, points: Sequence[NearPoint], weights: Sequence[Near], reader: Recogniser
) -> list[list[Near]]:
    """The lower triangle of M."""
    precisions = reader.values(exact.statement.weight, points)
    shares = [w * precision for w, precision in zip(weights, precisions, strict=True)]
    terms = [reader.values(term, points) for term in exact.terms]
    weighted = [[w * value for w, value in zip(shares, term, strict=True)] for term in terms]
    return [[reader.context.fdot(a, b) for b in terms[: i + 1]] for i, a in enumerate(weighted)]


def near_sensitivity(model: Model, refined: Refined, reader: Recogniser) -> list[list[Near]]:
    """The lower triangle of N, scaled so that tr(NM) = 1."""
    factor = refined.factor
    level = (factor * (refined.information @ factor)).entries.sum()
    scales = reader.context.diag([1 / reader.near(scale) for scale in model.scales])
    root = scales * reader.floats(model.basis.T @ factor)
    matrix = root * root.T / reader.context.ldexp(level, -factor.bits)
    return [row[: i + 1] for i, row in enumerate(matrix.tolist())]


def least_field(
    problem: Problem, values: Sequence[Near], reader: Recogniser
) -> tuple[list[Any], list[Number]]:
    """The values in the least field that holds them, and what must be adjoined to make it."""
    extra: list[Any] = []
    numbers: list[Number] = []
    while len(numbers) < len(values):
        check_time()
        value = values[len(numbers)]
        if (number := reader.exact(value)) is not None:
            numbers.append(number)
            continue
        generator, before = reader.generator(value), len(reader.basis)
        if generator is None:
            raise NoClosedForm(
                f"{reader.digits} digits of the optimal moments show no number field of low degree"
            )
        try:
            field = Statement(statement_of(problem, [*extra, generator])).field
        except InputError:
            field = None
        reader = Recogniser(field, reader.digits)
        if len(reader.basis) <= before:
            raise NoClosedForm("the optimal moments need too large a number field")
        extra, numbers = [*extra, generator], []
    return extra, numbers


def from_triangle(numbers: Sequence[Number], size: int) -> list[list[Number]]:
    """A matrix from the rows of its lower triangle, one after the other."""
    stream = iter(numbers)
    return symmetric([list(islice(stream, i + 1)) for i in range(size)])


def _follows_from_moments(exact: ExactModel) -> bool:
    """Whether N is a rational function of M. A single contrast often has a singular M."""
    criterion = read_criterion(exact)
    is_average = isinstance(criterion, Linear) and len(criterion.squares) > 1
    return kind_of(exact.statement).is_determinant or is_average


def of_squares(squares: MatrixSquares | None, size: int) -> Sensitivity | None:
    """The matrix that some squares make, if there are any, with the bound 1."""
    if not squares:
        return None
    return Sensitivity([c for c, _ in squares], [row for _, row in squares], size, Fraction(1))


def at_level(sensitivity: Sensitivity, information: Matrix) -> Sensitivity:
    """With the bound tr(NM), which an optimal design attains."""
    return replace(sensitivity, bound=sum(map(dot, sensitivity.matrix, information), Fraction(0)))


def many_digits(setup: Setup, candidate: Candidate) -> tuple[Refined, int]:
    """A design refined for recognition, and the digits of it that can be relied on."""
    digits = _ANCHORED_DIGITS if isinstance(setup.search, AnchoredSearch) else _DIGITS
    refined = setup.search.refined(candidate.atoms, digits)
    if (digits := min(digits, int(-refined.residuals[-1]))) < LEAST_DIGITS:
        raise NoClosedForm("Newton's method does not converge at the optimum")
    return refined, digits


def exact_optimum(
    problem: Problem, setup: Setup, refined: Refined, digits: int, with_atoms: bool
) -> tuple[Setup, ExactOptimum]:
    """The optimum, and the problem set up over the field of its moments, or of its atoms too."""
    model = setup.model
    reader = Recogniser(model.statement.field, digits)
    points, weights = _points(model, refined, reader), list(reader.floats(refined.weights))
    if kind_of(model.statement).is_linear:
        weights = [reader.context.one / len(points)] * len(points)
    rows = _near_information(model.exact, points, weights, reader)
    if not (derived := _follows_from_moments(model.exact)):
        rows += near_sensitivity(model, refined, reader)
    values = [value for row in rows for value in row]
    coordinates = [x for point in points for x in point] if with_atoms else []
    try:
        extra, numbers = least_field(problem, values + coordinates, reader)
    except NoClosedForm:
        # Of many optima, the search may have stopped at a symmetric one, as far as doubles tell.
        digits = LEAST_DIGITS
        rough = Recogniser(model.statement.field, digits).all_exact(values + coordinates)
        if derived or rough is None:
            raise
        extra, numbers = [], rough
    if extra:
        setup = set_up(problem, setup.settings, statement_of(problem, extra))

    exact = setup.model.exact
    information = from_triangle(numbers, exact.size)
    if isinstance(read_criterion(exact).worth(information), Interval):
        raise NoClosedForm("the checker can only enclose this criterion's value")
    if derived:
        sensitivity = gradient(read_criterion(exact), information)
    else:
        squares = as_squares(from_triangle(numbers[len(values) // 2 :], exact.size))
        sensitivity = of_squares(squares, exact.size)
    if not sensitivity:
        raise NoClosedForm("the moments were recognised, but the optimal sensitivity was not")
    if max(bit_size(c) for c in sensitivity.weights) > LONGEST_PIVOT:
        raise NoClosedForm("its numbers would run to thousands of digits")
    means: dict[Polynomial, Number] = {ONE: Fraction(1)}
    for i, (term, row) in enumerate(zip(exact.terms, information, strict=True)):
        weighted = term * exact.statement.weight
        means |= {
            weighted * other: mean for other, mean in zip(exact.terms[i:], row[i:], strict=True)
        }
    pieces = refined.sites.pieces.tolist()
    return setup, ExactOptimum(
        pieces, points, weights, digits, means, at_level(sensitivity, information)
    )
