"""The optimum that an enclosure holds, and the digits of it that the box guarantees."""

import decimal
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from symdesign.check.certificate import Checked
from symdesign.check.extensions.fixed import Vector, ends
from symdesign.check.numbers import Interval
from symdesign.check.statement import Factor, Statement
from symdesign.check.theorem import (
    SHOWN_DIGITS,
    SHOWN_ROWS,
    Rows,
    aligned,
    lost_digits,
    name_text,
    rounded,
    told_apart,
)


def guaranteed(value: Interval, digits: int = SHOWN_DIGITS) -> str:
    """The number that every member of an interval rounds to, in about so many digits.

    An interval that holds 0 has no significant digit, and gives "0".
    """
    low, high = ends(value)
    if low <= 0 <= high:
        return "0"
    for count in (digits, digits + 1, *range(digits - 1, 0, -1)):  # one more digit breaks a tie
        if (text := rounded(low, count)) == rounded(high, count):
            return text
    return f"[{rounded(low, 1, decimal.ROUND_FLOOR)}, {rounded(high, 1, decimal.ROUND_CEILING)}]"


@dataclass(frozen=True)
class Enclosure:
    """The one optimal design, atom by atom in the order of the stored design.

    `points` holds an interval for each of the variables 1, 2, …. No coordinate or weight of the
    stored design is farther from the optimum's than `distance`. `radius` is that of the box.
    """

    points: Sequence[Vector]
    weights: Vector
    radius: Fraction
    distance: Fraction

    @property
    def width(self) -> Fraction:
        """The width of the widest interval of a coordinate."""
        return max(high - low for point in self.points for low, high in map(ends, point))

    def rows(self, statement: Statement) -> Rows:
        """For the first atoms, the factors and the weight in digits that the box guarantees."""
        points = self.points[:SHOWN_ROWS]

        def column(factor: Factor, more: int) -> list[str]:
            if factor.categories:
                pairs = list(zip(factor.categories, factor.variables, strict=True))
                return [next(c for c, v in pairs if point[v - 1].low > 0) for point in points]
            values = [point[factor.variables[0] - 1] for point in points]
            digits = SHOWN_DIGITS + lost_digits([ends(value)[0] for value in values]) + more
            return [guaranteed(value, digits) for value in values]

        def written(more: int) -> Rows:
            columns = (column(factor, more) for factor in statement.factors.values())
            return list(map(list, zip(*columns, strict=True)))

        pairs = zip(told_apart(written, len(points)), self.weights, strict=False)
        return [[*row, guaranteed(weight)] for row, weight in pairs]

    def lines(self, statement: Statement) -> list[str]:
        """The optimum, for the theorem."""
        named = [bool(factor.categories) for factor in statement.factors.values()] + [False]
        rows = [
            [name_text(entry) if name else entry for entry, name in zip(row, named, strict=True)]
            for row in self.rows(statement)
        ]
        count, reach = len(self.weights), rounded(self.distance, 2, decimal.ROUND_CEILING)
        zero = rounded(self.width, 1, decimal.ROUND_CEILING)
        return [
            f"the one zero of the optimality conditions in a box of radius {rounded(self.radius)}",
            f"it has {count} points, all in the region, and is within {reach} of the stored design",
            f"the box guarantees each digit shown; a 0 is at most {zero} in size",
            *aligned([[*map(name_text, statement.factors), "weight"], *rows], count),
        ]

    def claim(self, optimal: str) -> str:
        """That the design in the box is optimal, as these words say."""
        reach = rounded(self.distance, 2, decimal.ROUND_CEILING)
        return (
            f"By an enclosure, one design is {optimal}: it has {len(self.weights)} points, within"
            f" {reach} of the stored design"
        )

    def explain(self, sections: dict[str, list[str]], checked: Checked) -> None:
        """Put into the theorem's sections the optimum, what has been checked, and its gap of 0."""
        statement = checked.model.statement
        slack = f"{checked.model.size} - {'λ·' * ('weight' in statement.problem)}ΦᵀM⁻¹Φ"
        sections["Design"] = self.lines(statement)
        sections["Checked"].append(
            f"{slack} >= 0 on the whole region for the design in the box, with equality at its"
            " points alone"
        )
        sections["Theorem"].append(
            "The gap of 0 is that of the design in the box. The stored design is a rounding of it,"
            f" with a gap of at most {rounded(checked.gap, 3, decimal.ROUND_CEILING)}."
        )
