"""The check of a certificate's `witness`, which shows that its design is not optimal."""

import decimal
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from typing import Any

from symdesign.check import limits
from symdesign.check.certificate import Checked, read_arithmetic, read_design
from symdesign.check.criterion import Criterion, Determinant
from symdesign.check.design import Measure, Points
from symdesign.check.errors import InvalidCertificate, require
from symdesign.check.extensions.families import Families
from symdesign.check.extensions.field import number_text
from symdesign.check.extensions.fixed import ends
from symdesign.check.extensions.gradient import gradient
from symdesign.check.matrices import Matrix, dot
from symdesign.check.model import Model
from symdesign.check.numbers import (
    USUAL_DIGITS,
    Arithmetic,
    Interval,
    Number,
    Real,
    Rounding,
    exactly,
    known_sign,
)
from symdesign.check.reading import read_object, read_rational
from symdesign.check.statement import Statement
from symdesign.check.theorem import design_lines, name_text, rounded, scope

VERSION = 2  # of the format, the first that has a witness
_DIGITS = 4  # of the two sides of the inequality
_CLOSE = Fraction(1, 100)  # of the level: so few digits would not show a smaller excess


@dataclass(frozen=True)
class Witness:
    """Why a design is not optimal: `measure` is one point, or else a better design.

    `row` is the point as the certificate writes it. With a `share`, moving so much of the weight to
    it raises the worth. Without, the design's own sensitivity there is at least `height`, which
    exceeds its mean `level`. That sensitivity is p_d if `is_christoffel`.
    """

    measure: Points | Families
    row: list[Any] | None = None
    share: Fraction | None = None
    height: Number = Fraction(0)
    level: Number = Fraction(0)
    is_christoffel: bool = False

    @property
    def radius(self) -> Number | None:
        """How far an enclosed point may lie from `row`."""
        point = self.measure.points[0] if self.row and isinstance(self.measure, Points) else ()
        return None if isinstance(point, tuple) else max(point.radii)

    @property
    def is_close(self) -> bool:
        """Whether the inequality is better shown by the difference of its sides."""
        return self.height - self.level < self.level * _CLOSE

    def conclusion(self, checked: Checked, together: str, bounds: str) -> str:
        """That the design is not optimal, and then the sentence on its efficiency."""
        statement = checked.model.statement
        optimal = f"{statement.problem['criterion']['name']}-optimal{together}{scope(checked)}"
        return f"The design is not {optimal}: {self._reason(statement)}. {bounds}"

    def _reason(self, statement: Statement) -> str:
        if self.row is None:
            return f"the witness, another design on the region, {_words(statement)[0]}"
        pairs = zip(statement.factors.values(), self.row, strict=True)
        place = f"({', '.join(name_text(e) if f.categories else number_text(e) for f, e in pairs)})"
        where = ""
        if self.radius is not None:
            reach = rounded(self.radius, 2, decimal.ROUND_CEILING)
            place, where = "(x)", f", for a point x of the region within {reach} of {place}"
        if self.share is not None:
            share = rounded(self.share, limits.NUMBER_CHARACTERS)
            exact = share if Fraction(share) == self.share else self.share
            return f"moving {exact} of its weight to {place} {_words(statement)[1]}{where}"
        name, level = "p_d" if self.is_christoffel else "ψ", _leading_digits(self.level)
        if self.is_close or where:
            excess = rounded(self.height - self.level, 3, decimal.ROUND_FLOOR)
            return f"{name}{place} exceeds {level} by at least {excess}{where}"
        return f"{name}{place} = {_leading_digits(self.height)} > {level}"

    def lines(self, statement: Statement) -> list[str]:
        """What has been checked, for the theorem."""
        better, improves = _words(statement)
        same = ["the G-optimal designs are those with the largest det M"] * ("det" in better)
        if self.row is None:
            return [*same, f"a design that {better}:", *design_lines(self.measure, statement)]
        if self.share is not None:
            return [*same, f"a point of the region, mixed into the design, {improves}"]
        meaning = (
            "p_d is λ·ΦᵀM⁻¹Φ" if self.is_christoffel else "ψ is λ·ΦᵀGΦ, for the gradient G at M"
        )
        return [
            *same,
            meaning if "weight" in statement.problem else meaning.replace("λ·", ""),
            f"its mean under the design is {_leading_digits(self.level)}, and more weight where it"
            f" is larger {improves}",
        ]


def _words(statement: Statement) -> tuple[str, str]:
    """What a witness is, and what it does. Under G it need not lower the largest variance."""
    if statement.problem["criterion"]["name"] == "G":
        return "has a larger det M", "raises det M"
    return "is better", "improves it"


def _leading_digits(number: Number) -> str:
    """A positive number, with … for the digits that are cut off."""
    text = rounded(number, _DIGITS, decimal.ROUND_DOWN)
    if Fraction(text) == number:
        return text
    mantissa, mark, exponent = text.partition("e")
    missing = _DIGITS - len(mantissa.replace(".", "").lstrip("0"))
    return (
        f"{mantissa}{'.' * (missing > 0 and '.' not in mantissa)}{'0' * missing}…{mark}{exponent}"
    )


def _trace(left: Matrix, right: Matrix) -> Real:
    return dot(list(chain(*left)), list(chain(*right)))


def _require_better(criterion: Criterion, better: Matrix, own: Matrix) -> None:
    worths = [criterion.worth(matrix) for matrix in (better, own)]
    if any(isinstance(worth, Interval) for worth in worths):
        worths = list(map(Rounding(USUAL_DIGITS), worths))
    holds = known_sign(worths[0] - worths[1]) == 1
    require(holds, "witness", "the witness is not shown to improve the design")


def check_witness(
    document: dict[str, Any], model: Model, criterion: Criterion, design: Measure
) -> Witness:
    """Verify the `witness`, once the model's dropped terms and weight have been verified."""
    require(document["version"] >= VERSION, "version", "a witness needs a later version")
    require("enclosure" not in document, "format", "a witness goes with no enclosure")
    return read_witness(document["witness"], model, criterion, design)


def read_witness(entry: Any, model: Model, criterion: Criterion, design: Measure) -> Witness:
    """A witness, verified to show that the design is not optimal."""
    is_design = isinstance(entry, dict) and "design" in entry
    keys = (("design",), ("digits",)) if is_design else (("point",), ("share", "digits"))
    real: Arithmetic = read_arithmetic(read_object(entry, "the witness", *keys))
    if is_design:
        better = read_design(entry["design"], model.statement)
        _require_better(criterion, model.information(better, real), model.information(design, real))
        return Witness(better)

    point = entry["point"]
    atom = read_design({"kind": "points", "points": [point], "weights": ["1"]}, model.statement)
    row = point["centre"] if isinstance(point, dict) else point
    if "share" in entry:
        share = read_rational(entry["share"])
        require(0 < share <= 1, "witness", "the share is not above 0 and at most 1")
        own, other = (model.information(measure, real) for measure in (design, atom))
        mixed = [
            [dot(pair, (real(1 - share), real(share))) for pair in zip(*rows, strict=True)]
            for rows in zip(own, other, strict=True)
        ]
        _require_better(criterion, mixed, own)
        return Witness(atom, row, share)

    # The worth rises towards the point just if the gradient's form is above its mean there.
    if (slope := gradient(criterion, model.information(design, exactly))) is None:
        raise InvalidCertificate("witness", "the criterion has no exact gradient at the design")
    level = _trace(model.mean_products(design, exactly), slope.matrix)
    real = real if isinstance(point, dict) else exactly  # so that the height is printed as it is
    height = _trace(model.mean_products(atom, real), slope.matrix)
    height = ends(height)[0] if isinstance(height, Interval) else height
    require(height > level, "witness", "the inequality holds at the witness")
    is_christoffel = isinstance(criterion, Determinant) and not model.statement.prior
    return Witness(atom, row, None, height, level, is_christoffel)
