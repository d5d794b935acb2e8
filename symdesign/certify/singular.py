"""A singular design, written so that it still estimates what it is for.

Its atoms have to meet equations exactly, which rounded ones may not. If so, a few more atoms of
negligible weight make the information matrix regular, and the rounding harmless.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from symdesign.algebra.fixed_point import decade
from symdesign.algebra.notation import write_number
from symdesign.certify.exact_points import exact_points
from symdesign.check.certificate import read_design
from symdesign.check.criterion import read_criterion
from symdesign.check.errors import InvalidCertificate
from symdesign.check.numbers import Rounding, exactly
from symdesign.check.reading import read_rational
from symdesign.check.statement import Factor
from symdesign.model.model import Model
from symdesign.region.sites import Atoms
from symdesign.search.weights import spanning_rows

_SINGULAR = 1e-9  # a smaller eigenvalue of M, in the working basis, may be 0
_BALLAST = Fraction(1, 10**20)  # costs 1e-12 of the efficiency if the points are read as doubles
_HEAVIEST = -3  # no ballast reaches this power of ten, so a thousand points of it fit
_LOOSE = 9  # digits: where the optimum is not unique, the search stops at no special one

Entry = dict[str, Any]


def _simplified(model: Model, design: Entry, digits: int) -> Entry:
    """The design with each coordinate that is a short fraction, to so many digits, made that."""

    def simplest(number: Any, factor: Factor) -> Any:
        if factor.settings or not isinstance(number, str):
            return number
        value = read_rational(number)
        simple = value.limit_denominator(10 ** (digits // 3))
        return write_number(simple) if abs(simple - value) * 10**digits < 1 else number

    factors = model.statement.factors.values()
    points = [
        list(map(simplest, row, factors)) if isinstance(row, list) else row
        for row in design["points"]
    ]
    return design | {"points": points}


def _with_ballast(design: Entry, points: list[Any], weight: Fraction) -> Entry:
    weights = [read_rational(w) for w in design["weights"]]
    weights[weights.index(max(weights))] -= weight * len(points)
    texts = [write_number(w) for w in (*weights, *[weight] * len(points))]
    return design | {"points": [*design["points"], *points], "weights": texts}


def _worth(model: Model, design: Entry, digits: int) -> Fraction:
    """A lower bound on the worth, as the checker can show it."""
    criterion, intervals = read_criterion(model.exact), Rounding(digits)
    try:
        measure = read_design(design, model.statement)
        for real in (intervals, exactly):
            if low := intervals(criterion.worth(model.exact.information(measure, real))).low:
                return Fraction(low)
    except InvalidCertificate:
        pass
    return Fraction(0)


def regular(model: Model, design: Entry, digits: int) -> Entry:
    """The design with enough ballast for intervals to show its worth, whatever its rank."""
    spare = model.region.samples[spanning_rows(model.sample_features)]
    return _with_ballast(design, exact_points(model, spare, digits), _BALLAST)


def estimating(model: Model, atoms: Atoms, design: Entry, digits: int, goal: Fraction) -> Entry:
    """The plainest version of a design that loses next to nothing of the gap asked for."""
    values, vectors = np.linalg.eigh(model.information(atoms))
    if values[0] > _SINGULAR:
        return design
    spare = model.region.samples[
        spanning_rows(model.sample_features @ vectors[:, values <= _SINGULAR])
    ]
    points = exact_points(model, spare, digits)
    versions = [_simplified(model, design, digits - 8), design, _simplified(model, design, _LOOSE)]
    versions.append(
        _with_ballast(design, points, min(_BALLAST, Fraction(10) ** (decade(goal) - 4)))
    )
    precision = 3 * digits + 4 * model.spread_digits
    worths = [_worth(model, version, precision) for version in versions]
    # Heavier ballast serves a design that could not be refined to all of its digits.
    for exponent in range(decade(goal) - 2, _HEAVIEST):
        versions.append(_with_ballast(design, points, Fraction(10) ** exponent))
        worths.append(_worth(model, versions[-1], precision))
        if worths[-1] <= worths[-2]:
            break
    enough = max(worths) * (1 - goal / 100)
    return next(version for version, worth in zip(versions, worths, strict=True) if worth >= enough)
