"""The optimal information matrix and sensitivity, exactly, and the field that holds them."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import Any

from symdesign.certify.closed_form.recognition import Near, NearPoint, NoClosedForm, Recogniser
from symdesign.certify.closed_form.systems import Squares, as_squares, inverse_squares
from symdesign.certify.incumbent import Candidate, Session
from symdesign.certify.setup import open_session
from symdesign.check.criterion import read_criterion
from symdesign.check.extensions.criteria.linear import Linear
from symdesign.check.matrices import dot, symmetric
from symdesign.check.model import Model, Sensitivity
from symdesign.check.numbers import Interval, Number
from symdesign.check.polynomial import ONE, Polynomial
from symdesign.check.statement import Statement
from symdesign.errors import InputError
from symdesign.model.model import Space
from symdesign.problem import Problem, statement_of
from symdesign.search.anchored import AnchoredSearch
from symdesign.search.newton import Refined

_DIGITS = 300  # tell a number of degree 8 with 23-digit coefficients from an accident
_ANCHORED_DIGITS = 100  # where each few digits take a Newton iteration of their own
_LEAST_DIGITS = 11  # below which not even short rationals can be told


@dataclass(frozen=True)
class Optimum:
    """An optimal design in floats that are good to `digits`, with exact moments and sensitivity.

    `means` holds the mean of 1 and of each distinct entry of λ·ΦΦᵀ.
    """

    pieces: Sequence[int]
    points: Sequence[NearPoint]
    weights: Sequence[Near]
    digits: int
    means: dict[Polynomial, Number]
    sensitivity: Sensitivity


def _points(space: Space, refined: Refined, reader: Recogniser) -> list[NearPoint]:
    points = []
    for row, index in enumerate(refined.sites.pieces):
        piece, size = space.pieces[index], space.pieces[index].domain.dimension
        if piece.members is None:
            local = refined.coordinates[row, :size]
            point = piece.place([Fraction(u, 1 << local.bits) for u in local.entries])
        else:
            point = piece.member(refined.sites.coordinates[row])
        points.append(tuple(map(reader.near, point)))
    return points


def _near_information(
    model: Model, points: Sequence[NearPoint], weights: Sequence[Near], reader: Recogniser
) -> list[list[Near]]:
    """The lower triangle of M."""
    precisions = reader.values(model.statement.weight, points)
    shares = [w * precision for w, precision in zip(weights, precisions, strict=True)]
    terms = [reader.values(term, points) for term in model.terms]
    weighted = [[w * value for w, value in zip(shares, term, strict=True)] for term in terms]
    return [[reader.context.fdot(a, b) for b in terms[: i + 1]] for i, a in enumerate(weighted)]


def _near_sensitivity(space: Space, refined: Refined, reader: Recogniser) -> list[list[Near]]:
    """The lower triangle of N, scaled so that tr(NM) = 1."""
    factor = refined.factor
    level = (factor * (refined.information @ factor)).entries.sum()
    scales = reader.context.diag([1 / reader.near(scale) for scale in space.scales])
    root = scales * reader.floats(space.basis.T @ factor)
    matrix = root * root.T / reader.context.ldexp(level, -factor.bits)
    return [row[: i + 1] for i, row in enumerate(matrix.tolist())]


def _recognise(
    problem: Problem, values: Sequence[Near], reader: Recogniser, session: Session
) -> tuple[list[Any], list[Number]]:
    """The values in the least field that holds them, and what must be adjoined to make it."""
    extra: list[Any] = []
    numbers: list[Number] = []
    while len(numbers) < len(values):
        session.solver.check_time()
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


def _symmetric(numbers: Sequence[Number], size: int) -> list[list[Number]]:
    """A matrix from the rows of its lower triangle, one after the other."""
    stream = iter(numbers)
    return symmetric([list(islice(stream, i + 1)) for i in range(size)])


def _loss_squares(model: Model) -> Squares:
    """The squares of K, for a criterion that minimises tr(KM⁻); else none."""
    criterion = read_criterion(model)
    return [(d, list(h)) for d, h in criterion.squares] if isinstance(criterion, Linear) else []


def _follows_from_moments(model: Model) -> bool:
    """Whether N is a rational function of M. A single contrast often has a singular M."""
    return (
        model.statement.problem["criterion"]["name"] in ("D", "G") or len(_loss_squares(model)) > 1
    )


def _derived_squares(model: Model, information: Sequence[Sequence[Number]]) -> Squares | None:
    """N = M⁻¹, or M⁻¹KM⁻¹ square by square."""
    inverse, losses = inverse_squares(information), _loss_squares(model)
    if inverse is None or not losses:
        return inverse
    weights, rows = zip(*inverse, strict=True)
    matrix = Sensitivity(weights, rows, model.size, Fraction(1)).matrix
    return [(weight, [dot(row, contrast) for row in matrix]) for weight, contrast in losses]


def many_digits(session: Session, candidate: Candidate) -> tuple[Refined, int]:
    """A design refined for recognition, and the digits of it that can be relied on."""
    digits = _ANCHORED_DIGITS if isinstance(session.search, AnchoredSearch) else _DIGITS
    refined = session.search.refined(candidate.atoms, digits)
    if (digits := min(digits, int(-refined.residuals[-1]))) < _LEAST_DIGITS:
        raise NoClosedForm("Newton's method does not converge at the optimum")
    return refined, digits


def exact_optimum(
    problem: Problem, session: Session, refined: Refined, digits: int, with_atoms: bool
) -> tuple[Session, Optimum]:
    """The optimum, and a session over the field of its moments, or of its atoms too."""
    space = session.space
    reader = Recogniser(space.statement.field, digits)
    points, weights = _points(space, refined, reader), list(reader.floats(refined.weights))
    if space.statement.problem["criterion"]["name"] == "T":  # is linear, so any weights will do
        weights = [reader.context.one / len(points)] * len(points)
    rows = _near_information(space.model, points, weights, reader)
    if not (derived := _follows_from_moments(space.model)):
        rows += _near_sensitivity(space, refined, reader)
    values = [value for row in rows for value in row]
    coordinates = [x for point in points for x in point] if with_atoms else []
    try:
        extra, numbers = _recognise(problem, values + coordinates, reader, session)
    except NoClosedForm:
        # Of many optima, the search may have stopped at a symmetric one, as far as doubles tell.
        digits = _LEAST_DIGITS
        rough = Recogniser(space.statement.field, digits).all_exact(values + coordinates)
        if derived or rough is None:
            raise
        extra, numbers = [], rough
    if extra:
        session.solver.check_time()
        settings = replace(session.settings, time_limit=session.solver.deadline - time.time())
        session = open_session(problem, settings, statement_of(problem, extra))

    model = session.space.model
    information = _symmetric(numbers, model.size)
    if isinstance(read_criterion(model).worth(information), Interval):
        raise NoClosedForm("the checker can only enclose this criterion's value")
    if derived:
        squares = _derived_squares(model, information)
    else:
        squares = as_squares(_symmetric(numbers[len(values) // 2 :], model.size))
    if not squares:
        raise NoClosedForm("the moments were recognised, but the optimal sensitivity was not")
    shares, vectors = zip(*squares, strict=True)
    sensitivity = Sensitivity(shares, vectors, model.size, Fraction(1))
    level = sum(map(dot, sensitivity.matrix, information), Fraction(0))
    means: dict[Polynomial, Number] = {ONE: Fraction(1)}
    for i, (term, row) in enumerate(zip(model.terms, information, strict=True)):
        weighted = term * model.statement.weight
        means |= {
            weighted * other: mean for other, mean in zip(model.terms[i:], row[i:], strict=True)
        }
    pieces = refined.sites.pieces.tolist()
    return session, Optimum(
        pieces, points, weights, digits, means, replace(sensitivity, bound=level)
    )
